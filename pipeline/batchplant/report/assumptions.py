"""Every figure of a plant that a result rests on, as tables."""

from collections.abc import Iterator

from batchplant.plant.arrays import per_name
from batchplant.plant.calendar import staffed_share
from batchplant.plant.model import Item, Plant, Tank
from batchplant.plant.objectives import objective_of
from batchplant.plant.years import is_certain
from batchplant.report.amounts import BLANK, Table, amount, heading, share
from batchplant.report.design_tables import fill_limits
from batchplant.report.page import number

TANK_RULES = {
    "sum": "the batches on its two sides together",
    "max": "the larger of the batches on its two sides",
    "cycle": "what arrives during the cycles on its two sides",
}
DIGITS = 6


def assumption_tables(plant: Plant) -> dict[str, Table]:
    """By their titles."""
    tables = {
        "The plant": Table(["Assumption", "Value"], list(_general(plant)), text=2),
        "Products": _products(plant),
        "Recipes": Table(["Stage and figure", *plant.products], list(_recipes(plant))),
        "Stages": _stages(plant),
        "Owned units": _listed_units(plant),
        "Equipment on offer": _offers(plant),
    }
    return {title: table for title, table in tables.items() if table.rows}


def _given(value: float | None) -> str:
    return number(value, DIGITS) if value else BLANK


def _general(plant: Plant) -> Iterator[tuple[str, str]]:
    yield (
        "Objective",
        f"the {'most' if objective_of(plant).maximised else 'least'} {objective_of(plant).title}",
    )
    yield "Horizon", f"{amount(plant.horizon, plant, 'time', DIGITS)} in a year"
    yield from _of_site(plant)
    if plant.arrays.meets_demand:
        yield "Service level", f"all demand is made in time in {share(plant.service_level)} of years"
    if isinstance(plant.demand_correlation, dict):
        for first, row in plant.demand_correlation.items():
            yield f"Correlation of {first} with", ", ".join(f"{name} {r:.2f}" for name, r in row.items())
    elif not is_certain(plant.arrays):
        yield "Correlation of demands", f"{plant.demand_correlation:g}"
    if plant.arrays.tank_place.any():
        yield "In the equations a tank holds", TANK_RULES[plant.storage.rule]
        if ratio := plant.storage.max_batch_ratio:
            yield "Batches beside a tank differ", f"by a factor of {ratio:g} at most"
    if economics := plant.economics:
        yield "Capital", f"{economics.installation_factor:g} times the price of what is bought"
        yield "Repaid", f"over {economics.years:g} years, at {share(economics.interest)} interest"
        yield "Maintenance", f"{share(economics.maintenance)} of the capital each year"
        yield heading("Running cost", plant, "currency", "time"), number(economics.hourly_cost, DIGITS)


def _of_site(plant: Plant) -> Iterator[tuple[str, str]]:
    calendar, overlap = plant.calendar, plant.simulation.overlap
    if staffed_share(calendar) < 1:
        yield "Staffed", f"{calendar.hours_per_day:g} hours a day, on {calendar.days_per_week} days a week"
    for name, count in plant.resources.items():
        yield f"Shared: {name}", str(count)
    yield "A campaign starts", "while the last is still in the line" if overlap else "in an empty line"
    for before, row in plant.simulation.changeover_between.items():
        for after, hours in row.items():
            yield f"Changeover from {before} to {after}", amount(hours, plant, "time", DIGITS)


def _listed_units(plant: Plant) -> Table:
    rows = [
        [
            unit.tag,
            stage.name,
            ", ".join(
                f"{item.name} {_given(unit.sizes[item.name])} {plant.size_unit(item)}".rstrip()
                for item in stage.items
            ),
            ", ".join(unit.products or ["all"]),
        ]
        for stage in plant.stages
        for unit in (stage.owned.units if stage.owned else ())
    ]
    return Table(["Tag", "Stage", "Sizes", "Products"], rows, text=4)


def _products(plant: Plant) -> Table:
    changeovers = per_name(plant.simulation.changeover, list(plant.products))
    rows = [
        [
            name,
            number(p.demand, DIGITS),
            *map(_given, (p.demand_sd, p.price, p.material_cost, p.min_batch, p.max_batch, hours)),
            str(p.campaigns),
        ]
        for (name, p), hours in zip(plant.products.items(), changeovers, strict=True)
    ]
    head = [
        "Product",
        heading("Mean demand", plant, "mass", "year"),
        heading("Standard deviation", plant, "mass"),
        heading("Price", plant, "currency", "mass"),
        heading("Materials", plant, "currency", "mass"),
        heading("Smallest batch", plant, "mass"),
        heading("Largest batch", plant, "mass"),
        heading("Changeover", plant, "time"),
        "Campaigns",
    ]
    return Table(head, rows).without_blank_columns()


def _recipes(plant: Plant) -> Iterator[list[str]]:
    for stage in plant.stages:
        figures = {heading("time", plant, "time"): stage.time}
        if growth := stage.time_growth:
            figures[heading("growth of time", plant, "time")] = growth.coefficient
            figures["its exponent"] = growth.exponent
        for item in stage.items:
            if item.size_factor is not None:
                figures[heading(f"{item.name} size factor", plant, "volume", "mass")] = item.size_factor
            elif item.duty is not None:
                figures[
                    heading(f"{item.name} duty", plant, "time", "mass").replace(
                        "(", f"({item.unit or 'size'}·", 1
                    )
                ] = item.duty
        figures[heading("longest time allowed", plant, "time")] = stage.max_time or 0
        for name, task in (("set-up", stage.setup), ("cleaning", stage.cleaning)):
            if task:
                figures[heading(name + f" with {task.uses}" * bool(task.uses), plant, "time")] = task.time
        if stage.tank_after:
            figures[heading("tank size factor", plant, "volume", "mass")] = stage.tank_after.size_factor
        figures[heading("cost of a batch", plant, "currency")] = stage.batch_cost
        for name, given in figures.items():
            if (values := per_name(given, list(plant.products))).any():
                yield [f"{stage.name}: {name}", *map(_given, values)]


def _stages(plant: Plant) -> Table:
    a, names = plant.arrays, [stage.name for stage in plant.stages]
    chances = [
        per_name(given, names) * ~a.semicontinuous
        for given in (plant.simulation.time_cv, plant.simulation.repeat_rate, plant.simulation.loss_rate)
    ]
    rows = [
        [
            name + " (semi-continuous)" * bool(a.semicontinuous[j]),
            str(a.max_out_of_phase[j]),
            str(a.max_in_phase[j]),
            *(share(own[j]) if own[j] else BLANK for own in chances),
            plant.stages[j].off_shift.replace("_", " ") if staffed_share(plant.calendar) < 1 else BLANK,
        ]
        for j, name in enumerate(names)
    ]
    head = [
        "Stage",
        "Most units out of phase",
        "Most units in phase",
        "Spread of times",
        "Batches repeated",
        "Batches lost",
        "Off shift",
    ]
    return Table(head, rows).without_blank_columns()


def _offers(plant: Plant) -> Table:
    rows, volume = [], plant.units.get("volume", "")
    for stage in plant.stages:
        for item in stage.items:
            unit, owned = plant.size_unit(item), BLANK
            if (units := stage.owned) and not units.units:
                owned = f"{units.out_of_phase * units.in_phase} of {units.sizes[item.name]:g} {unit}".rstrip()
            rows.append([stage.name, item.name, *_offer(item, unit), fill_limits(item), owned])
        if tank := stage.tank_after:
            name, owned = (
                "tank after" + " (required)" * tank.required,
                f"{tank.owned:g} {volume}" if tank.owned else BLANK,
            )
            rows.append([stage.name, name, *_offer(tank, volume), BLANK, owned])
    head = ["Stage", "Item", "Sizes", heading("Price of one", plant, "currency"), "Fill", "Owned"]
    return Table(head, rows, text=len(head)).without_blank_columns()


def _offer(piece: Item | Tank, unit: str) -> tuple[str, str]:
    """The sizes and their prices."""
    size, law = piece.size or list(piece.prices or ()), piece.cost
    if isinstance(size, list):
        sizes = f"{'; '.join(map(_given, size))} {unit}".rstrip()
    else:
        sizes = f"{_given(size.min)} to {_given(size.max)} {unit}".rstrip()
        sizes += (
            f", series {size.series}" if size.series else f", in steps of {size.step:g}" if size.step else ""
        )
    if law is None:
        return sizes, "; ".join(number(price, DIGITS) for price in (piece.prices or {}).values())
    fixed = f"{_given(law.fixed)} + " * bool(law.fixed)
    return sizes, f"{fixed}{number(law.coefficient, DIGITS)}·size^{law.exponent:g}"
