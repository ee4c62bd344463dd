"""The tables of a design, for its page and for the terminal. `rated` is a full rating as a dict."""

from collections.abc import Mapping
from typing import Any

from batchplant.plant.design import Design
from batchplant.plant.model import Item, Plant
from batchplant.report.amounts import BLANK, Table, amount, cents, chance, heading, share
from batchplant.report.equipment import digits_to_show, equipment_rows, size_text
from batchplant.report.page import number
from batchplant.report.verdict import CAUSES, OBJECTIVES, Answer

Rated = Mapping[str, Any]
BATCH_LIMITS = {"batch_sizes": "the stated batch size", "none": BLANK}
NEGLIGIBLE = 2e-4  # of the horizon


def purchase_table(plant: Plant, design: Design, *, arrangement: bool = False) -> Table:
    """What to buy and what to keep. With `arrangement`, the units out of phase and in phase too."""
    digits, rows = digits_to_show(plant, design), []
    for row in equipment_rows(plant, design):
        unit = "" if row["kind"] == "duty" else plant.units.get("volume", "")
        buy, keep = (
            f"{count} × {size_text(size, digits)} {unit}".rstrip() if count else BLANK
            for count, size in ((row["new_units"], row["size"]), (row["kept_units"], row["owned_size"]))
        )
        counts = [str(row[key]) if arrangement else BLANK for key in ("out_of_phase", "in_phase")]
        keep = "none: replaced" if row["replace_owned"] else keep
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
        used = [item for item in stage.items if f"{stage.name}.{item.name}" in rated["fills"][product]]
        names = [f"{item.name} " * (len(stage.items) > 1) for item in used]
        fills = [_fill(rated, product, f"{stage.name}.{item.name}") for item in used]
        limits = dict.fromkeys(fill_limits(item) for item in used)
        rows.append([
            stage.name,
            number(rated["batch_sizes"][product][stage.name]),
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
            times = [
                number(rated[key][product][stage]) if "cycle_times" in rated else BLANK
                for key in ("cycle_times", "idle_times")
            ]
            rows.append([product, stage, row[1], *times, fill])
    times = [heading(title, plant, "time") for title in ("Cycle time", "Idle time")]
    head = ["Product", "Stage", heading("Batch", plant, "mass"), *times, "Fill"]
    return Table(head, rows, text=2).without_blank_columns()


def _fill(rated: Rated, product: str, vessel: str) -> str:
    """A range where owned and new units differ in size."""
    ends = (f"{rated[key][product][vessel]:.0%}" for key in ("lowest_fills", "fills"))
    return " to ".join(dict.fromkeys(ends))


def fill_limits(item: Item) -> str:
    limited = item.min_fill > 0 or item.max_fill < 1
    return f"{share(item.min_fill)} to {share(item.max_fill)}" if limited else BLANK


def bottleneck_table(plant: Plant, rated: Rated) -> Table:
    slowest = "Slowest stage" if "cycle_times" in rated else "Busiest stage"
    limits = {f"{stage.name}.tank": f"tank after {stage.name}" for stage in plant.stages} | BATCH_LIMITS
    limits |= {
        f"{stage.name}.{item.name}": f"{stage.name} {item.name}" for stage, item in plant.stage_items()
    }
    rows = [
        [
            name,
            own["time"],
            limits.get(own["size"], own["size"]),
            number(rated["hours_by_product"][name]),
        ]
        for name, own in rated["bottlenecks"].items()
    ]
    return Table(["Product", slowest, "Batch limited by", heading("Campaign", plant, "time")], rows, text=3)


def yearly_cost_table(plant: Plant, figures: Rated) -> Table:
    """The annual cost in its parts, and for each unit of mass. It needs economics."""
    economics, a = plant.economics, plant.arrays
    assert economics is not None
    parts = {
        "Repaying the capital, with interest": figures["capital"] * economics.annuity,
        "Maintenance": figures["capital"] * economics.maintenance,
        "Materials": float(a.material_cost @ a.demand),
        "Running hours": economics.hourly_cost * figures["makespan"],
    }
    parts["Batches and other running costs"] = figures["annual_cost"] - sum(parts.values())
    parts = {name: cost for name, cost in parts.items() if abs(cost) > 1e-9 * figures["annual_cost"]}
    rows = [
        [name, number(cost), cents(cost / a.demand.sum())]
        for name, cost in (parts | {"Annual cost": figures["annual_cost"]}).items()
    ]
    head = ["Part", heading("Cost", plant, "currency", "year"), heading("Cost", plant, "currency", "mass")]
    return Table(head, rows)


def unit_cost_table(plant: Plant, figures: Rated) -> Table:
    rows = []
    for name, cost in figures["unit_costs"].items():
        price = plant.products[name].price
        rows.append([name, cents(cost), cents(price), cents(None if price is None else price - cost)])
    head = [heading(title, plant, "currency", "mass") for title in ("Cost", "Price", "Margin")]
    return Table(["Product", *head], rows).without_blank_columns()


def economic_pairs(plant: Plant, figures: Rated) -> list[tuple[str, str]]:
    """Those of the economic figures that the plant allows, each with its name."""
    names = {
        "capital": ("Capital", ", installed"),
        "annual_cost": ("Annual cost", ""),
        "expected_profit": ("Profit", " a year, expected"),
        "npv": ("Present value", " (net)"),
    }
    pairs = [
        (name, amount(figures[key], plant, "currency") + more)
        for key, (name, more) in names.items()
        if key in figures
    ]
    return [*pairs, ("Payback", payback_text(figures))] if "payback" in figures else pairs


def payback_text(figures: Rated) -> str:
    years = figures["payback"]
    return "never" if years is None else f"{years:.1f} years" if years >= 0.1 else "under 0.1 years"


def textbook_table(plant: Plant, answer: Answer) -> Table:
    """The recommendation beside the optimum of the equations."""
    textbook, built_in = answer["textbook"], answer["evaluator"] == "simulation"
    simulation = "the simulation" if built_in else "the built-in simulation"
    rows = [[heading("Investment", plant, "currency"), number(answer["cost"]), number(textbook["cost"])]]
    if plant.objective != "investment":
        title = heading(f"Simulated {OBJECTIVES[plant.objective]}", plant, "currency")
        rows.append([title, number(answer["objective_value"]), number(textbook["simulated_objective_value"])])
    own, passes = chance(answer["service_level"]), "yes" if textbook["simulated_feasible"] else "no"
    has_passed = built_in and (answer["corrected"] or {}).get("decides") != "corrected"
    rows += [
        ["On time by the equations", BLANK, chance(textbook["service_level"])],
        [f"On time in {simulation}", own if built_in else BLANK, chance(textbook["simulated_service_level"])],
        ["Reaches the target there, with 95% confidence", "yes" if has_passed else BLANK, passes],
    ]
    if built_in:
        makespans = number(answer["makespan"]), number(textbook["simulated_makespan"])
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
