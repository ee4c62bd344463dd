"""What a few years say about a design's makespan, with far less noise than counting them gives.

Makespans are (design, year).
"""

import math
from statistics import NormalDist

import numpy as np

from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.years import Years, fewest_to_regress, is_certain, variance_from_demand

RANK_ERRORS = 3.0
"""The normal quantile is believed within so many standard errors of the rank that it should have."""


def paces(demand: Array, makespans: Array) -> tuple[Array, Array, Array]:
    """The regression of makespans on demand, (year, product). What the years cannot tell is NaN.

    Returns:
        The slopes and their standard errors, each (design, product), and the variance about them, (design,).
    """
    slopes, errors = np.full((2, len(makespans), demand.shape[1]), np.nan)
    varied = np.flatnonzero(np.ptp(demand, axis=0))
    if not len(varied) or len(demand) < fewest_to_regress(len(varied)):
        return slopes, errors, np.full(len(makespans), np.nan)
    scale, means = demand[:, varied].std(axis=0), makespans.mean(axis=1, keepdims=True)
    terms, rises = (demand[:, varied] - demand[:, varied].mean(axis=0)) / scale, makespans - means
    # The small ridge gives demands that always move together a huge error.
    inverse = np.linalg.inv(terms.T @ terms + 1e-9 * np.eye(len(varied)))
    fit = rises @ terms @ inverse
    scatter = np.sum((rises - fit @ terms.T) ** 2, axis=1) / (len(demand) - len(varied) - 1)
    slopes[:, varied] = fit / scale
    errors[:, varied] = np.sqrt((scatter[:, None] + (1e-6 * means) ** 2) * inverse.diagonal()) / scale
    return slopes, errors, scatter


def moments(a: PlantArrays, years: Years, makespans: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation, each (design,), without the luck of the years' demands."""
    own = makespans[:, years.weights != 0]
    spread = own.std(axis=1, ddof=min(own.shape[1] - 1, 1))
    if not is_certain(a):
        slopes, _, scatter = paces(years.demand, makespans)
        regressed = np.sqrt(variance_from_demand(a, np.nan_to_num(slopes)) + scatter)
        spread = np.where(np.isnan(regressed), spread, regressed)
    constant = np.ptp(own, axis=1) == 0
    mean = [years.mean(row) for row in makespans]
    return np.where(constant, own[:, 0], mean), np.where(constant, 0.0, spread)


def quantile(makespans: Array, mean: Array, spread: Array, level: float) -> Array:
    """The normal quantile, which has little noise, moved as far as the years show it to be wrong.

    They do so where a few whole batches make the makespan stepped, or where it is skewed.
    """
    count = makespans.shape[1]
    rank, error = level * count, RANK_ERRORS * math.sqrt(count * level * (1 - level)) + 1
    ordered = np.pad(np.sort(makespans), [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))
    least, most = ordered[:, np.clip([math.floor(rank - error), math.ceil(rank + error)], 0, count + 1)].T
    return np.asarray(np.clip(mean + NormalDist().inv_cdf(level) * spread, least, most))
