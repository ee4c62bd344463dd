"""The one rule for being on time in a simulator: enough years are, to show the target with 95% confidence.

A verdict applies it to thousands of years, and assumes nothing about their distribution. A search only
estimates whether it will hold; see estimates.py.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cache

import numpy as np

from batchplant.evaluators.evaluator import Ratings, Verdict, lateness
from batchplant.ledger.production import Production
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.model import Plant

CONFIDENCE = 0.95
CONFIRMATION_REPLICATIONS = 2000


def is_on_time(makespans: Array, horizon: float) -> Array:
    return makespans <= horizon * (1 + TOLERANCE)


def counted(
    plant: Plant, rating: Ratings, production: Production, makespans: Array, certain: bool
) -> Verdict:
    """The verdict of counting the years on time. The other figures are those of `rating`."""
    a, count, target = plant.arrays, len(makespans), plant.service_level
    on_time = int(np.count_nonzero(is_on_time(makespans, plant.horizon)))
    level = on_time / count
    if certain:
        bound, both_bounds, mark = level, (level, level), count
    else:
        bound, both_bounds, mark = (
            lower_bound(on_time, count),
            interval(on_time, count),
            pass_mark(target, count),
        )
    needed = np.sort(makespans)[[min(mark, count) - 1]]
    too_few_years = target - bound if mark > count and a.meets_demand else 0.0
    violation = rating.broken_limits + lateness(a, needed) + too_few_years
    rating = replace(rating, horizon_needed=needed, service_level=np.array([level]), violation=violation)
    return Verdict(rating, production, bound, both_bounds, makespans)


def confirmation_size(target: float) -> int:
    """The replications of a verdict: 2,000, or for a very high target enough to expect ten late years."""
    return min(max(CONFIRMATION_REPLICATIONS, round(10 / (1 - target))), 1_000_000)


def lower_bound(on_time: int, count: int, confidence: float = CONFIDENCE) -> float:
    """The one-sided Clopper-Pearson bound on the service level."""
    from scipy.special import betaincinv

    return float(betaincinv(on_time, count - on_time + 1, 1 - confidence)) if on_time else 0.0


def interval(on_time: int, count: int) -> tuple[float, float]:
    """The two-sided Clopper-Pearson interval."""
    one_side = (1 + CONFIDENCE) / 2
    return lower_bound(on_time, count, one_side), 1 - lower_bound(count - on_time, count, one_side)


@cache
def pass_mark(target: float, count: int) -> int:
    """The fewest years on time whose lower bound reaches the target; `count` + 1 if all are too few."""
    return bisect_left(range(count + 1), target, key=lambda on_time: lower_bound(on_time, count))


def fewest_replications(target: float) -> int:
    """With fewer, not even a perfect record reaches the target."""
    return math.ceil(math.log(1 - CONFIDENCE) / math.log(target))


def aim(target: float, count: int) -> float:
    """The true service level that passes a verdict on `count` replications about two times in three."""
    mark = min(pass_mark(target, count), count - 0.5) / count
    return mark + 0.5 * math.sqrt(mark * (1 - mark) / count)
