"""A design's equipment list."""

import math
from itertools import count
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs, units_bought
from batchplant.evaluators.equations import Equations
from batchplant.files.result_names import TANK_ITEM
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Item, ListedUnit, Plant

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
        `listed_units` names those that are listed and kept, whose largest is the `owned_size`.
    """
    a, designs = plant.arrays, Designs.of(plant, design)
    bought, costs = units_bought(a, designs)[0], equipment_costs(plant, designs)[0]

    def row(e: int, stage: str, item: str, kind: str, unit: str, out_of_phase: int, in_phase: int) -> Row:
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
            "size_unit": unit,
            "listed_units": "",
        }

    rows, items = [], count()
    for j, stage in enumerate(plant.stages):
        chosen = design.stages[stage.name]
        for item in stage.items:
            kind = "vessel" if item.duty is None else "duty"
            own = row(
                next(items),
                stage.name,
                item.name,
                kind,
                plant.size_unit(item),
                chosen.out_of_phase,
                chosen.in_phase,
            )
            kept = stage.owned.units[: own["kept_units"]] if stage.owned else []
            rows.append(own | {"listed_units": listed_text(plant, item, kept)})
        if chosen.tank:
            rows.append(
                row(len(a.item_stage) + j, stage.name, TANK_ITEM, "tank", plant.units.get("volume", ""), 1, 1)
            )
    return rows


def listed_text(plant: Plant, item: Item, units: list[ListedUnit]) -> str:
    """Such as: R-101 4 m³; R-102 6.3 m³."""
    return "; ".join(
        f"{unit.tag} {size_text(unit.sizes[item.name])} {plant.size_unit(item)}".rstrip() for unit in units
    )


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
    return {key: [row[key] for row in rows] for key in rows[0]} if rows else {}
