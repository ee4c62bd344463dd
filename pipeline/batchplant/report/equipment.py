"""A design's equipment list, and the tables of the result's workbook."""

import math
from itertools import count
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs, units_bought
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.rating import Rating
from batchplant.evaluators.stress import SimulatedRating
from batchplant.files.result_names import BATCH_SHEET, EQUIPMENT_SHEET, TANK_ITEM
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.results.result import DesignResult

Row = dict[str, Any]
FEWEST_DIGITS = 4


def equipment_rows(plant: Plant, design: Design) -> list[Row]:
    """The items and tanks of a design in process order, with what is bought and what is kept.

    Args:
        plant: Gives the prices, and what is owned.
        design: A design of that plant.

    Returns:
        A row for each item and tank. Its `units` are `new_units` of `size`, bought at `unit_cost` each, and
        `kept_units` of `owned_size`, which are free. Where nothing is bought, `size` is the owned size.
        Where nothing is owned, `owned_size` is None. `replace_owned` says that what is owned stays idle.
    """
    a, designs = plant.arrays, Designs.of(plant, design)
    bought, costs = units_bought(a, designs)[0], equipment_costs(plant, designs)[0]

    def row(e: int, stage: str, item: str, kind: str, out_of_phase: int, in_phase: int) -> Row:
        units, new_units, owned_size = out_of_phase * in_phase, int(bought[e]), float(a.owned_size[e])
        return {
            "stage": stage,
            "item": item,
            "kind": kind,
            "out_of_phase": out_of_phase,
            "in_phase": in_phase,
            "units": units,
            "size": float(designs.sizes[0, e]) if new_units else owned_size,
            "unit_cost": float(costs[e]) / max(new_units, 1),
            "cost": float(costs[e]),
            "new_units": new_units,
            "kept_units": units - new_units,
            "owned_size": owned_size or None,
            "replace_owned": owned_size > 0 and new_units == units,
        }

    rows, items = [], count()
    for j, stage in enumerate(plant.stages):
        chosen = design.stages[stage.name]
        for item in stage.items:
            kind = "vessel" if item.duty is None else "duty"
            rows.append(row(next(items), stage.name, item.name, kind, chosen.out_of_phase, chosen.in_phase))
        if chosen.tank:
            rows.append(row(len(a.item_stage) + j, stage.name, TANK_ITEM, "tank", 1, 1))
    return rows


def _rounded_up(size: float, digits: int) -> float:
    if not size or abs(float(f"{size:.6g}") / size - 1) < 1e-12:
        return size
    step = min(10.0 ** (math.floor(math.log10(size)) + 1 - digits), 1.0)
    return math.ceil(size / step - 1e-9) * step


def size_text(size: float, digits: int = FEWEST_DIGITS) -> str:
    """A short size as it is; any other rounded up, so that a copy of it is large enough."""
    return f"{_rounded_up(size, digits):,.12g}"


def digits_to_show(plant: Plant, design: Design) -> int:
    """The fewest that keep a copy feasible. Under the `cycle` rule, larger vessels need larger tanks."""
    if plant.storage.rule != "cycle":
        return FEWEST_DIGITS
    exact, tries = Designs.of(plant, design), range(FEWEST_DIGITS, 10)
    sizes = [[_rounded_up(size, digits) for size in exact.sizes[0].tolist()] for digits in tries]
    feasible = (
        Equations(plant, compile=False).rate(exact[[0] * len(tries)].with_sizes(np.array(sizes))).feasible
    )
    return tries[int(np.argmax(feasible))]


def as_columns(rows: list[Row]) -> dict[str, list[Any]]:
    return {key: [row[key] for row in rows] for key in rows[0]}


def workbook_sheets(
    result: DesignResult, rating: Rating, verified: Rating | SimulatedRating
) -> dict[str, dict[str, list[Any]]]:
    """`rating` is by the equations, and `verified` is the page's."""
    plant, content = result.plant, result.to_dict()
    figures = {key: value for key, value in content.items() if not isinstance(value, dict | list)}
    del figures["format"]
    for part in ("ledger", "corrected", "simulated", "textbook"):
        entries = (content.get(part) or {}).items()
        figures |= {f"{part} {key}": value for key, value in entries if isinstance(value, int | float | str)}
    figures |= {f"unit of {kind}": unit for kind, unit in plant.units.items()}
    products = [
        {
            "product": name,
            "demand": product.demand,
            "hours": verified.hours_by_product[name],
            "batch limited by": verified.bottlenecks.get(name, {}).get("size"),
            "slowest stage": verified.bottlenecks.get(name, {}).get("time"),
            "shortfall": result.shortfall[name],
        }
        for name, product in plant.products.items()
    ]
    batches = [
        {
            "product": name,
            "stage": stage,
            "batch size": size,
            "cycle time": rating.cycle_times[name][stage],
            "idle time": rating.idle_times[name][stage],
        }
        for name, sizes in rating.batch_sizes.items()
        for stage, size in sizes.items()
    ]
    return {
        "result": {"figure": list(figures), "value": list(figures.values())},
        EQUIPMENT_SHEET: as_columns(equipment_rows(plant, result.design)),
        "products": as_columns(products),
        BATCH_SHEET: as_columns(batches),
    }
