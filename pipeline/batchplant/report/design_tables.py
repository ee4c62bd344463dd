"""The tables of a design, for its page and for the terminal."""

from collections.abc import Mapping

from batchplant.evaluators.rating import Rating
from batchplant.evaluators.stress import SimulatedRating
from batchplant.plant.design import Design
from batchplant.plant.model import Item, Plant
from batchplant.plant.objectives import objective_of
from batchplant.report.amounts import BLANK, Table, chance, heading, share
from batchplant.report.equipment import digits_to_show, equipment_rows, size_text
from batchplant.report.page import number
from batchplant.report.verdict import CAUSES
from batchplant.results.result import DesignResult, Textbook

Rated = Rating | SimulatedRating
BATCH_LIMITS = {"batch_sizes": "the stated batch size", "none": BLANK}
NEGLIGIBLE = 2e-4  # of the horizon


def purchase_table(plant: Plant, design: Design, *, arrangement: bool = False) -> Table:
    """What to buy and what to keep. With `arrangement`, the units out of phase and in phase too."""
    digits, rows = digits_to_show(plant, design), []
    for row in equipment_rows(plant, design):
        unit = row["size_unit"]
        buy, keep = (
            f"{count} × {size_text(size, digits)} {unit}".rstrip() if count else BLANK
            for count, size in ((row["new_units"], row["size"]), (row["kept_units"], row["owned_size"]))
        )
        counts = [str(row[key]) if arrangement else BLANK for key in ("out_of_phase", "in_phase")]
        keep = "none: replaced" if row["replace_owned"] else row["listed_units"] or keep
        rows.append([row["stage"], row["item"], buy, keep, *counts, number(row["cost"])])
    head = ["Stage", "Item", "Buy", "Keep", "Out of phase", "In phase", heading("Price", plant, "currency")]
    return Table(head, rows, text=4).without_blank_columns()


def batch_table(plant: Plant, rated: Rated, product: str) -> Table:
    """One product's batch at each stage that it uses, and how full each vessel then is."""
    a, i, rows = plant.arrays, list(plant.products).index(product), []
    for j, stage in enumerate(plant.stages):
        at_stage = a.item_stage == j
        if not (a.time[j, i] or a.size_factor[at_stage, i].any() or a.duty[at_stage, i].any()):
            continue
        used = [item for item in stage.items if f"{stage.name}.{item.name}" in rated.fills[product]]
        names = [f"{item.name} " * (len(stage.items) > 1) for item in used]
        fills = [_fill(rated, product, f"{stage.name}.{item.name}") for item in used]
        batches = [number(own[product][stage.name]) for own in (rated.smallest_batches, rated.batch_sizes)]
        limits = dict.fromkeys(fill_limits(item) for item in used)
        rows.append([
            stage.name,
            " to ".join(dict.fromkeys(batches)),
            ", ".join(name + fill for name, fill in zip(names, fills, strict=True)) or BLANK,
            ", ".join(limits) or BLANK,
        ])  # fmt: skip
    return Table(["Stage", heading("Batch", plant, "mass"), "Fill", "Allowed"], rows).without_blank_columns()


def all_batches_table(plant: Plant, rated: Rated) -> Table:
    """Every product's `batch_table` in one, with the cycle and idle times of the equations."""
    rows = []
    for product in plant.products:
        table = batch_table(plant, rated, product)
        for row in table.rows:
            stage, fill = row[0], dict(zip(table.head, row, strict=True)).get("Fill", BLANK)
            times = [BLANK, BLANK]
            if isinstance(rated, Rating):
                times = [number(own[product][stage]) for own in (rated.cycle_times, rated.idle_times)]
            rows.append([product, stage, row[1], *times, fill])
    times = [heading(title, plant, "time") for title in ("Cycle time", "Idle time")]
    head = ["Product", "Stage", heading("Batch", plant, "mass"), *times, "Fill"]
    return Table(head, rows, text=2).without_blank_columns()


def _fill(rated: Rated, product: str, vessel: str) -> str:
    """A range where owned and new units differ in size."""
    ends = (f"{fills[product][vessel]:.0%}" for fills in (rated.lowest_fills, rated.fills))
    return " to ".join(dict.fromkeys(ends))


def fill_limits(item: Item) -> str:
    limited = item.min_fill > 0 or item.max_fill < 1
    return f"{share(item.min_fill)} to {share(item.max_fill)}" if limited else BLANK


def bottleneck_table(plant: Plant, rated: Rated) -> Table:
    slowest = "Slowest stage" if isinstance(rated, Rating) else "Busiest stage"
    limits = {f"{stage.name}.tank": f"tank after {stage.name}" for stage in plant.stages} | BATCH_LIMITS
    limits |= {
        f"{stage.name}.{item.name}": f"{stage.name} {item.name}" for stage, item in plant.stage_items()
    }
    rows = [
        [
            name,
            own["time"],
            limits.get(own["size"], own["size"]),
            number(rated.hours_by_product[name]),
        ]
        for name, own in rated.bottlenecks.items()
    ]
    return Table(["Product", slowest, "Batch limited by", heading("Time", plant, "time")], rows, text=3)


def textbook_table(result: DesignResult, textbook: Textbook) -> Table:
    """The recommendation beside the optimum of the equations."""
    plant, built_in = result.plant, not result.verified_by.slow
    simulation = "the simulation" if built_in else "the built-in simulation"
    rows = [[heading("Investment", plant, "currency"), number(result.cost), number(textbook.cost)]]
    if plant.arrays.yearly and built_in:  # else the two figures are of different simulators
        title = heading(f"Simulated {objective_of(plant).title}", plant, "currency")
        rows.append([title, number(result.objective_value), number(textbook.simulated_objective_value)])
    own, passes = chance(result.service_level), "yes" if textbook.simulated_feasible else "no"
    has_passed = built_in and not (result.corrected and result.corrected.decide_alone)
    rows += [
        ["On time by the equations", BLANK, chance(textbook.service_level)],
        [f"On time in {simulation}", own if built_in else BLANK, chance(textbook.simulated_service_level)],
        ["Reaches the target there, with 95% confidence", "yes" if has_passed else BLANK, passes],
    ]
    if built_in:
        makespans = number(result.makespan), number(textbook.simulated_makespan)
        rows.append([heading("Simulated mean makespan", plant, "time"), *makespans])
    else:
        rows.append(["On time in your simulator", own, "not run"])
    return Table(["", "Recommended", "Textbook"], rows)


def lost_hours_table(plant: Plant, lost_hours: Mapping[str, float]) -> Table:
    """The causes that matter, the largest first."""
    causes = sorted(lost_hours.items(), key=lambda cause: -cause[1])
    named = [(CAUSES[name], hours) for name, hours in causes if abs(hours) > NEGLIGIBLE * plant.horizon]
    rows = [[name, number(hours, 3)] for name, hours in [*named, ("In all", sum(lost_hours.values()))]]
    return Table(["Cause", heading("Time lost", plant, "time", "year")], rows)
