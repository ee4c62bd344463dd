"""A design's equipment list, and the tables of the result's workbook."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.rating import Rating
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant

Row = dict[str, Any]
FEWEST_DIGITS = 4


def equipment_rows(plant: Plant, design: Design) -> list[Row]:
    """Items and tanks in process order, priced by the plant's cost laws."""
    costs = equipment_costs(plant, Designs.of(plant, design))[0].tolist()
    items, tanks = iter(costs), costs[-len(plant.stages) :]
    rows = []
    for stage, tank_cost in zip(plant.stages, tanks, strict=True):
        chosen = design.stages[stage.name]
        for item in stage.items:
            kind = "vessel" if item.duty is None else "duty"
            counts = chosen.out_of_phase, chosen.in_phase
            rows.append(_row(stage.name, item.name, kind, *counts, chosen.sizes[item.name], next(items)))
        if chosen.tank:
            rows.append(_row(stage.name, "tank after", "tank", 1, 1, chosen.tank, tank_cost))
    return rows


def _row(stage: str, item: str, kind: str, out_of_phase: int, in_phase: int, size: float, cost: float) -> Row:
    units = out_of_phase * in_phase
    counts = {"out_of_phase": out_of_phase, "in_phase": in_phase, "units": units}
    return {
        "stage": stage,
        "item": item,
        "kind": kind,
        **counts,
        "size": size,
        "unit_cost": cost / units,
        "cost": cost,
    }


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
    plant: Plant, answer: Mapping[str, Any], rating: Rating
) -> dict[str, dict[str, list[Any]]]:
    figures = {key: value for key, value in answer.items() if not isinstance(value, dict) and key != "format"}
    figures |= {f"corrected {key}": value for key, value in (answer["corrected"] or {}).items()}
    figures |= {f"unit of {kind}": unit for kind, unit in plant.units.items()}
    products = [
        {
            "product": name,
            "demand": product.demand,
            "hours": rating.hours_by_product[name],
            "batch limited by": rating.bottlenecks[name]["size"],
            "slowest stage": rating.bottlenecks[name]["time"],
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
        "equipment": as_columns(equipment_rows(plant, Design.model_validate(answer["design"]))),
        "products": as_columns(products),
        "batches by the equations": as_columns(batches),
    }
