"""What a sample of makespans says about the service level.

A *verdict* counts the years that were on time, and assumes nothing about their distribution. A search needs
far less noise than counting gives, so it uses an *estimate*, which takes the luck of the demand out.
"""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from batchplant.equations.economics import mean_above_zero
from batchplant.plant.arrays import Array, PlantArrays

CONFIDENCE = 0.95
CONFIRMATION_REPLICATIONS = 2000
NORMAL = NormalDist()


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
    from bisect import bisect_left

    return bisect_left(range(count + 1), target, key=lambda on_time: lower_bound(on_time, count))


def fewest_replications(target: float) -> int:
    """With fewer, not even a perfect record reaches the target."""
    return math.ceil(math.log(1 - CONFIDENCE) / math.log(target))


def aim(target: float, count: int) -> float:
    """The true service level that passes a verdict on `count` replications about two times in three."""
    mark = min(pass_mark(target, count), count - 0.5) / count
    return mark + 0.5 * math.sqrt(mark * (1 - mark) / count)


def moments(a: PlantArrays, demand: Array, makespans: Array) -> tuple[float, float]:
    """The makespan's mean and standard deviation, by regression on demand, whose true moments are known.

    `demand` is (replication, product).
    """
    if np.ptp(makespans) == 0:
        return float(makespans[0]), 0.0
    sd = np.sqrt(np.diag(a.covariance))
    varied = np.flatnonzero(sd)
    if len(makespans) < fewest_to_regress(len(varied)):
        return float(makespans.mean()), float(makespans.std(ddof=1))
    means = [mean_above_zero(a.demand[i], sd[i]) for i in varied]
    terms = np.column_stack([np.ones(len(demand)), (demand[:, varied] - means) / sd[varied]])
    fit, _, rank, _ = np.linalg.lstsq(terms, makespans, rcond=1e-6)
    rest = float(np.sum((makespans - terms @ fit) ** 2)) / (len(makespans) - rank)
    slopes = fit[1:] / sd[varied]
    explained = max(float(slopes @ a.covariance[np.ix_(varied, varied)] @ slopes), 0.0)
    return float(fit[0]), math.sqrt(explained + rest)


def fewest_to_regress(products: int) -> int:
    return 2 * products + 4


def paces(demand: Array, makespans: Array) -> tuple[Array, Array]:
    """The slope of the makespan in each product's demand, and its standard error; NaN if unknown."""
    slopes, errors = np.full((2, demand.shape[1]), np.nan)
    varied = np.flatnonzero(np.ptp(demand, axis=0))
    if len(varied) and len(makespans) >= fewest_to_regress(len(varied)):
        scale = demand[:, varied].std(axis=0)
        terms, rises = (
            (demand[:, varied] - demand[:, varied].mean(axis=0)) / scale,
            makespans - makespans.mean(),
        )
        # The small ridge gives demands that always move together a huge error.
        inverse = np.linalg.inv(terms.T @ terms + 1e-9 * np.eye(len(varied)))
        fit = inverse @ (terms.T @ rises)
        scatter = (
            np.sum((rises - terms @ fit) ** 2) / (len(rises) - len(varied) - 1)
            + (1e-6 * makespans.mean()) ** 2
        )
        slopes[varied], errors[varied] = fit / scale, np.sqrt(scatter * inverse.diagonal()) / scale
    return slopes, errors


def quantile(makespans: Array, mean: float, spread: float, level: float) -> float:
    """The normal quantile, which has little noise, unless a large sample shows another shape."""
    score, expected = NORMAL.inv_cdf(level), (1 - level) * len(makespans)
    if spread and expected >= 30:
        scores = (makespans - makespans.mean()) / makespans.std()
        if abs(np.count_nonzero(scores > score) - expected) > 3 * math.sqrt(expected * level):
            score = float(np.quantile(scores, level))
    return mean + score * spread
