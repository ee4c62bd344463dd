"""The points of a front: for each of several variants of a plant, the cheapest design that it accepts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.equations.economics import economic_figures, mean_above_zero
from batchplant.equations.flow import with_batches
from batchplant.equations.horizon import makespan_moments
from batchplant.evaluators.equations import Equations
from batchplant.minlp.bound import checked_bound, gap_to
from batchplant.plant.arrays import INVESTMENT, Array
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant

Point = dict[str, Any]
NOTICEABLE = 5e-4
"""A size that changes by a smaller share is not named."""


def cheapest_for(plant: Plant, designs: Designs) -> Designs | None:
    """The feasible design with the least objective, and the first of equals. It states its batches."""
    a = plant.arrays
    if a.objective != INVESTMENT:  # then the batches count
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
        expense = point["cost" if variant.objective == "investment" else "annual_cost"]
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
    rating = Equations(plant).rate(design)
    cost, hours = float(rating.cost[0]), rating.hours_per_mass[0]
    yearly = economic_figures(plant, cost, hours, rating.batch_costs[0])
    return {
        "cost": cost,
        **{key: yearly[key] for key in ("annual_cost", "expected_profit") if key in yearly},
        "makespan": float(rating.makespan[0]),
        "service_level": float(rating.service_level[0]),
        "lost_revenue": lost_revenue(plant, hours),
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


def unpriced(plant: Plant) -> list[str]:
    """The products that have a demand and no price."""
    return [name for name, product in plant.products.items() if product.demand and product.price is None]


def lost_revenue(plant: Plant, hours_per_mass: Array) -> float | None:
    """The expected revenue of what is not made within the horizon. None unless every product has a price.

    The Gaussian overrun is cut from the product that earns least in an hour, up to its mean campaign, then
    from the next.
    """
    if unpriced(plant):
        return None
    a = plant.arrays
    mean, spread = (float(moment[0]) for moment in makespan_moments(a, hours_per_mass[None]))
    campaigns = sorted(
        ((product.price or 0.0) / hours, product.demand * hours)
        for product, hours in zip(plant.products.values(), hours_per_mass.tolist(), strict=True)
        if product.demand * hours > 0
    )
    lost, limit = 0.0, a.horizon
    for hourly, length in campaigns:
        lost += hourly * (
            mean_above_zero(mean - limit, spread) - mean_above_zero(mean - limit - length, spread)
        )
        limit += length
    return lost
