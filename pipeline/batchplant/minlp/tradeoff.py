"""What a higher service level, a shorter makespan and more demand cost, by the equations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from batchplant.errors import InfeasibleError, InputError
from batchplant.evaluators.equations import Equations
from batchplant.minlp.designs import scaled
from batchplant.minlp.solve import size_structure, solve_minlp
from batchplant.minlp.stand_in import site_statement
from batchplant.minlp.tradeoff_points import Point, changes, cheapest_for, front, structure_changes
from batchplant.parallel import parallel_map
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.objectives import ANNUAL_COST
from batchplant.plant.offer import sizes_on_offer
from batchplant.plant.variants import scale_demand
from batchplant.plant.years import is_certain
from batchplant.progress import counted, log
from batchplant.settings.minlp import MinlpSettings
from batchplant.settings.study import Settings

LEVELS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99, 0.995, 0.999)
QUICK_LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 0.999)
HORIZON_SHARES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5)
MORE_DEMAND = 0.01

QUICK_WORK = 2e8
"""What the MINLP may spend on a quick answer, in nodes times the square of products times equipment."""
FEWEST_NODES, MOST_NODES = 20, 700
STEPS = 200


@dataclass(frozen=True)
class Tradeoff:
    """A plant's fronts. docs/methods.md lists the keys of their points."""

    plant: Plant
    service_levels: list[Point]
    makespans: list[Point]
    demand_costs: dict[str, Point]  # by product; empty if no design reaches the plant's own service level
    caution: str = ""  # what the figures leave out

    def to_dict(self) -> dict[str, Any]:
        """Return the content of tradeoff.json."""
        fronts = {"service_levels": self.service_levels, "makespans": self.makespans}
        return {
            "format": 1,
            "evaluator": "equations",
            "objective": by_cost(self.plant).objective,
            "caution": self.caution or None,
            **fronts,
            "demand_costs": self.demand_costs,
        }


def tradeoff(
    plant: Plant,
    settings: Settings,
    service_levels: Sequence[float] | None,
    makespans: Sequence[float] | None,
) -> Tradeoff:
    """Solve the MINLP at these service levels and makespans, or at the usual ones."""
    if not settings.kind.closed_form:
        log.warning("The fronts are those of the equations, not of the evaluator %s.", settings.evaluator)
    given, plant = plant, by_cost(plant)
    by_level = _at_levels(plant, _default_levels(plant, LEVELS) if service_levels is None else service_levels)
    by_time = _at_makespans(
        plant, plant.horizon * np.array(HORIZON_SHARES) if makespans is None else makespans
    )
    if not by_level + by_time:
        raise InputError("give at least one service level or makespan")
    log.info("Solving the plant as it stands")
    if plant.arrays.is_site:
        raise InputError(
            f"{site_statement(plant)} For a trade-off, run optimize with other values of --service-level or "
            "--demand-factor."
        )
    own = solve_minlp(plant, settings.certify)
    variants = by_level + by_time
    work = partial(_solve, settings.certify, own.design)
    solved = parallel_map(work, variants, settings.cluster, "points", seconds_each=own.details["seconds"])
    designs, bounds = zip(*solved, strict=True)
    found = Designs.join([own.design, *designs])
    start = cheapest_for(plant, found)
    result = Tradeoff(
        given,
        front(plant, by_level, found, bounds[: len(by_level)]),
        front(plant, by_time, found, bounds[len(by_level) :]),
        {} if start is None else demand_costs(plant, start),
    )
    if not any("cost" in point for point in result.service_levels + result.makespans):
        raise InfeasibleError(
            "no design was found for any service level or makespan. "
            "Allow larger sizes or more units, or ask for longer makespans."
        )
    return result


def service_curve(plant: Plant, start: Designs) -> list[Point]:
    """Cost against service level, with a fixed amount of work that sets out from one design.

    With certain demand there is one point. A large plant keeps the start's counts and tanks where it can.
    """
    plant = by_cost(plant)
    variants = _at_levels(plant, _default_levels(plant, QUICK_LEVELS))
    nodes = _affordable_nodes(plant, len(variants))
    found: list[Designs] = [start]
    bounds: list[float | None] = []
    for variant in counted(variants, "service levels", len(variants)):
        if nodes < FEWEST_NODES:
            design, bound = _resized(variant, start, nodes), None
        else:
            design, bound = _solve(_quick(nodes), start, variant)
        found.append(design)
        bounds.append(bound)
    return front(plant, variants, Designs.join(found), bounds)


def demand_costs(plant: Plant, start: Designs) -> dict[str, Point]:
    """By product, the `extra_cost` of 1% more demand, mean and spread. It is None where no design was found.

    The start's counts and tanks are sized again, for the plant as it is too. They change only if they must.
    A large plant is sized once for 1% more of everything, and each product takes a part of that step.
    """
    plant = by_cost(plant)
    names = [name for name, product in plant.products.items() if product.demand or product.demand_sd]
    variants = {name: scale_demand(plant, 1 + MORE_DEMAND, name) for name in names}
    nodes = _affordable_nodes(plant, len(names))
    own = _resized(plant, start, nodes)
    if nodes < FEWEST_NODES:
        found = _between(plant, own, _resized(scale_demand(plant, 1 + MORE_DEMAND), own, nodes))
    else:
        found = Designs.join([own, *(_resized(variant, own, nodes) for variant in variants.values())])
    alike = found[(found.counts() == own.counts()).all(axis=1)]
    base = cheapest_for(plant, alike)
    return {
        name: _demand_point(
            plant, variant, name, base, cheapest_for(variant, alike) or cheapest_for(variant, found)
        )
        for name, variant in counted(variants.items(), "demands", len(names))
    }


def by_cost(plant: Plant) -> Plant:
    """The objective `profit` asks for no service level, so the price of one is taken as an annual cost."""
    return plant if plant.arrays.meets_demand else plant.replace(objective=ANNUAL_COST.name)


def _resized(plant: Plant, start: Designs, nodes: int) -> Designs:
    """The start with the best sizes for a plant or, if no sizes will do, with other counts."""
    settings = _quick(max(nodes, FEWEST_NODES))
    kept = cheapest_for(plant, Designs.join([start, size_structure(plant, settings, start).design]))
    if kept is not None and not structure_changes(plant, start, kept):
        return kept
    if nodes >= FEWEST_NODES:
        return solve_minlp(plant, settings).design
    refits = scaled(plant.arrays, start, np.geomspace(0.5, 2, STEPS))
    return cheapest_for(plant, refits if kept is None else Designs.join([kept, refits])) or start


def _between(plant: Plant, first: Designs, last: Designs) -> Designs:
    """Designs on the way from one to another in logarithms, where the model is convex."""
    if structure_changes(plant, first, last):
        return Designs.join([scaled(plant.arrays, first, np.geomspace(1, 1 + 5 * MORE_DEMAND, STEPS)), last])
    shares = np.append(0, np.geomspace(1e-4, 1, STEPS - 1))[:, None]
    sizes = sizes_on_offer(plant.arrays, first.sizes ** (1 - shares) * last.sizes**shares)
    copies = first[np.zeros(STEPS, dtype=int)]
    return Designs.join([copies.with_sizes(np.where(first.sizes == last.sizes, first.sizes, sizes)), last])


def _demand_point(
    plant: Plant, variant: Plant, name: str, base: Designs | None, raised: Designs | None
) -> Point:
    product = plant.products[name]
    more = product.demand * MORE_DEMAND
    point = {"extra_demand": more, "extra_revenue": None if product.price is None else more * product.price}
    if base is None or raised is None:
        return point | {"extra_cost": None, "changes": [], "size_changes": []}
    extra = Equations(variant).rate(raised).expense[0] - Equations(plant).rate(base).expense[0]
    return point | {"extra_cost": max(float(extra), 0.0), **changes(plant, base, raised)}


def _solve(settings: MinlpSettings, start: Designs, variant: Plant) -> tuple[Designs, float | None]:
    outcome = solve_minlp(variant, settings, start=start)
    return outcome.design, outcome.lower_bound


def _affordable_nodes(plant: Plant, solves: int) -> int:
    size = len(plant.products) * len(plant.arrays.size_min)
    return min(int(QUICK_WORK / (solves * size**2)), MOST_NODES)


def _quick(nodes: int) -> MinlpSettings:
    """A limit in nodes ends every run at the same point. The time limit is a backstop for huge plants."""
    return MinlpSettings(node_limit=nodes, structures=2, time_limit=30)


def _default_levels(plant: Plant, levels: Iterable[float]) -> list[float]:
    return [*(() if is_certain(plant.arrays) else levels), plant.service_level]


def _at_levels(plant: Plant, levels: Iterable[float]) -> list[Plant]:
    return [plant.replace(service_level=level) for level in sorted({float(level) for level in levels})]


def _at_makespans(plant: Plant, makespans: Iterable[float]) -> list[Plant]:
    limits = sorted({float(makespan) for makespan in makespans})
    for makespan in limits:
        if not 0 < makespan <= 1e15:
            raise InputError(f"a makespan must be a number above 0, got {makespan:g}")
    return [plant.replace(service_level=0.5, horizon=limit) for limit in limits]
