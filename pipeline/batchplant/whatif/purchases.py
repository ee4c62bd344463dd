"""Which purchase relieves the bottleneck next, and what it gains."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import solve_flow
from batchplant.equations.horizon import makespan_moments
from batchplant.plant.design import Design, Designs
from batchplant.whatif.growth import growth_point
from batchplant.whatif.judge import Judge
from batchplant.whatif.options import Option, options

MOST_OPTIONS, MOST_PAIRS = 40, 10  # that the judge rates
LEAST_GAIN = 0.01  # of the horizon
CLEARLY_MORE = 1.25
MOST_SHOWN = 4
FREE = 1e-9  # stands in for a price of nothing, as a divisor


class Purchase(NamedTuple):
    words: str
    design: Design  # with the purchase, and its batches chosen again
    price: float  # above that of the design without it
    hours_freed: float  # by which the horizon could shrink, at the plant's service level
    service_level: float  # at the grown demand


def next_purchases(judge: Judge, demand_factor: float) -> list[Purchase]:
    """The purchase that frees most hours for its price, then the best of those that free clearly more.

    Args:
        judge: The design, and the evaluator that rates each purchase.
        demand_factor: The growth at which each purchase's service level is given.
    """
    plant, design = judge.plant, judge.design.design(judge.plant)
    before = judge.with_new_batches(plant, judge.design)[1]
    rated = []
    for option in shortlist(judge):
        bought, after = judge.with_new_batches(plant, Designs.of(plant, option.applied_to(design)))
        if after.broken_limits[0] == 0:
            freed = float(before.horizon_needed[0] - after.horizon_needed[0])
            rated.append((option.words, bought, float(after.cost[0] - before.cost[0]), freed))
    purchases: list[Purchase] = []
    least = LEAST_GAIN * plant.horizon
    for words, bought, price, freed in sorted(rated, key=lambda row: row[2] / max(row[3], least)):
        if freed >= least and len(purchases) < MOST_SHOWN:
            level = growth_point(judge, bought, demand_factor).service_level
            purchases.append(Purchase(words, bought.design(plant), price, freed, level))
            least = CLEARLY_MORE * freed
    return purchases


def shortlist(judge: Judge) -> list[Option]:
    """In a balanced line two stages often limit together, so pairs are tried too."""
    singles = _by_promise(judge, options(judge.plant, judge.design))[:MOST_OPTIONS]
    pairs = [
        first.together_with(second)
        for first, second in combinations(singles, 2)
        if not first.changes.keys() & second.changes.keys()
    ]
    return singles + _by_promise(judge, pairs)[:MOST_PAIRS]


def _by_promise(judge: Judge, candidates: list[Option]) -> list[Option]:
    """By the hours that the equations free for the price, with full vessels. It only picks what to rate."""
    plant, design = judge.plant, judge.design.design(judge.plant)
    designs = Designs.of(plant, *(own.applied_to(design) for own in [Option("", {}), *candidates]))
    flow = solve_flow(plant.arrays, designs, tank_rule=judge.kind.closed_form)
    hours, costs = (
        makespan_moments(plant.arrays, flow.hours_per_mass)[0],
        equipment_costs(plant, designs).sum(axis=1),
    )
    promise = (hours[0] - hours[1:]) / np.maximum(costs[1:] - costs[0], FREE) * ~flow.misfit[1:].any(axis=1)
    return [candidates[k] for k in np.argsort(-promise, kind="stable")]
