"""The points of a front: for each of several variants of a plant, the cheapest design that it accepts."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from batchplant.equations.horizon import makespan_moments
from batchplant.evaluators.equations import Equations
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant

Point = dict[str, Any]


def cheapest_for(plant: Plant, designs: Designs) -> Designs | None:
    """The cheapest of these designs that the equations find feasible, and the first of equals."""
    ratings = Equations(plant).rate(designs)
    cost = np.where(ratings.feasible, ratings.cost, np.inf)
    return designs[int(np.argmax(cost <= cost.min() * (1 + 1e-12)))] if ratings.feasible.any() else None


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
        bound = None if bound is None else min(bound, point["cost"])
        point |= {
            "status": "verified",
            "lower_bound": bound,
            "gap": point["cost"] / bound - 1 if bound else None,
            "changes": [] if last is None else structure_changes(plant, last, design),
            "design": design.design(plant).model_dump(),
        }
        points.append(point)
        last = design
    return points


def _figures(plant: Plant, design: Designs) -> Point:
    equations = Equations(plant)
    flow = equations.flow(design)
    rating = equations.judge(design, flow)
    return {
        "cost": float(rating.cost[0]),
        "makespan": float(rating.makespan[0]),
        "service_level": float(rating.service_level[0]),
        "lost_revenue": lost_revenue(plant, flow.hours_per_mass[0]),
    }


def structure_changes(plant: Plant, before: Designs, after: Designs) -> list[str]:
    """How the counts and tanks of one design differ from another's, in words."""
    changes = []
    for j, stage in enumerate(plant.stages):
        for words, old, new in (
            ("out of phase", before.out_of_phase[0, j], after.out_of_phase[0, j]),
            ("in phase", before.in_phase[0, j], after.in_phase[0, j]),
        ):
            if old != new:
                changes.append(f"{stage.name}: {old} to {new} {words}")
        if (before.tanks[0, j] > 0) != (after.tanks[0, j] > 0):
            changes.append(f"tank after {stage.name} {'added' if after.tanks[0, j] else 'removed'}")
    return changes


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
        lost += hourly * (_overrun(mean - limit, spread) - _overrun(mean - limit - length, spread))
        limit += length
    return lost


def _overrun(mean: float, spread: float) -> float:
    """The expectation of the positive part of a Gaussian."""
    if spread == 0:
        return max(mean, 0.0)
    normal = NormalDist()
    return max(mean * normal.cdf(mean / spread) + spread * normal.pdf(mean / spread), 0.0)
