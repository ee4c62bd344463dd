"""The points of a front: for each of several variants of a plant, the cheapest design that it accepts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.equations.flow import with_batches
from batchplant.evaluators.equations import Equations
from batchplant.ledger.accounts import accounts_of, unpriced
from batchplant.minlp.bound import checked_bound, gap_to
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.plant.objectives import objective_of

Point = dict[str, Any]
NOTICEABLE = 5e-4
"""A size that changes by a smaller share is not named."""


def cheapest_for(plant: Plant, designs: Designs) -> Designs | None:
    """The feasible design with the least objective, and the first of equals. It states its batches."""
    a = plant.arrays
    if a.yearly:  # then the batches count
        designs = with_batches(a, designs, tank_rule=True, compile=True)
    ratings = Equations(plant).rate(designs)
    if not ratings.feasible.any():
        return None
    expense = np.where(ratings.feasible, ratings.expense, np.inf)
    best = designs[int(np.argmax(expense <= expense.min() * (1 + 1e-12)))]
    return with_batches(a, best, tank_rule=True, compile=True)


def front(
    plant: Plant, variants: Sequence[Plant], found: Designs, bounds: Sequence[float | None]
) -> list[Point]:
    """A point for each variant. All choose among all designs found, so an easier variant never costs more.

    A point's figures are those of its design in the plant itself. It has none where no design was found.
    """
    points, last = [], None
    for variant, bound in zip(variants, bounds, strict=True):
        design = cheapest_for(variant, found)
        point: Point = {"target_service_level": variant.service_level, "horizon": variant.horizon}
        if design is None:
            points.append(point | {"status": "infeasible" if bound == np.inf else "none found"})
            continue
        point |= _figures(plant, design)
        expense = point[objective_of(variant).figure]
        bound = checked_bound(bound, expense)
        point |= {
            "status": "verified",
            "lower_bound": bound,
            "gap": gap_to(bound, expense),
            **changes(plant, last or design, design),
            "design": design.design(plant).model_dump(),
        }
        points.append(point)
        last = design
    return points


def _figures(plant: Plant, design: Designs) -> Point:
    verdict = Equations(plant).confirm(design)
    cost = float(verdict.rating.cost[0])
    year = accounts_of(plant, cost, verdict.production)
    yearly = {"annual_cost": year.annual_cost, "expected_profit": year.expected_profit}
    return {
        "cost": cost,
        **{key: value for key, value in yearly.items() if value is not None},
        "makespan": float(verdict.rating.makespan[0]),
        "service_level": float(verdict.rating.service_level[0]),
        "lost_revenue": None if unpriced(plant) else 0.0 - year.ledger["lost_sales"],
    }


def changes(plant: Plant, before: Designs, after: Designs) -> Point:
    """A point's `changes` and `size_changes`."""
    return {
        "changes": structure_changes(plant, before, after),
        "size_changes": _size_changes(plant, before, after),
    }


def structure_changes(plant: Plant, before: Designs, after: Designs) -> list[str]:
    """How the counts, the tanks and the use of owned units differ between two designs, in words."""
    found = []
    for stage, old, new in zip(plant.stages, before.counts()[0], after.counts()[0], strict=True):
        if old.replace_owned != new.replace_owned:
            found.append(f"{stage.name}: owned units {'replaced' if new.replace_owned else 'kept'}")
        for key in ("out_of_phase", "in_phase"):
            if old[key] != new[key]:
                found.append(f"{stage.name}: {old[key]} to {new[key]} {key.replace('_', ' ')}")
        if old.tank != new.tank:
            found.append(f"tank after {stage.name} {'added' if new.tank else 'removed'}")
    return found


def _size_changes(plant: Plant, before: Designs, after: Designs) -> list[Point]:
    """The size of each item's new units and of each tank, where it differs; None where there is none.

    The largest change comes first.
    """
    both = Designs.join([before, after])
    is_tank = np.arange(both.sizes.shape[1]) >= len(plant.arrays.item_stage)
    old, new = both.sizes * (is_tank | (units_bought(plant.arrays, both) > 0))
    change = np.abs(new - old) / np.where(new + old > 0, np.maximum(new, old), 1)
    names = equipment_names(plant)
    return [
        {"item": names[e], "from": float(old[e]) or None, "to": float(new[e]) or None}
        for e in np.argsort(-change, kind="stable")
        if change[e] > NOTICEABLE
    ]
