"""A Gaussian process for one product's sales per period:

    sales(t) = level + slope·t + drift(t) + season(t) + swing(t) + noise

The drift is a random walk, the season repeats each year, and a swing fades within months. In half of the
candidates the slope and the season also change slowly. A few years of sales cannot tell how strong each part
is, so forecasts are averaged over a grid of strengths, each weighted by its marginal likelihood. The level
and the noise are integrated out exactly. A single best fit would give intervals that are too narrow.

The first m rows of a Cholesky factor belong to the first m observations alone, so one factorisation gives the
forecast from every origin of a backtest.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from batchplant.plant.arrays import Array

# Variances, as multiples of that of a month's noise. Time is in years.
_DRIFTS = (0.003, 0.03, 0.3, 3)
_SLOPES = (0.001, 0.05, 1, 30, 1000)
_SEASONS = (0.05, 0.6, 5, 50, 1000)
_SWINGS = (0, 0.7, 3, 15)
# Before any data, the noise is as if two periods had differed from the rest by 3%.
_PRIOR_PERIODS, _PRIOR_NOISE = 2, 0.03
_NEGLIGIBLE = 18  # a candidate whose log likelihood is this far behind has no weight worth computing


class Prediction(NamedTuple):
    mean: Array  # (target, product)
    sd: Array  # (target, product)
    errors: (
        Array  # (observation - 1, product): each less its forecast from those before, in standard deviations
    )


def predict(seen: Array, amounts: Array, targets: Array, origins: Array, months: int) -> Prediction:
    """Forecast sums of periods for products that were recorded in the same periods.

    `seen`, (observation,), holds those periods' positions and `amounts` is (observation, product). A row of
    `targets`, (target, period), marks the periods of one sum. It is forecast from the observations before its
    position in `origins`, of which there must be at least three.
    """
    known = np.searchsorted(seen, origins) - 1  # (target,), how many differences each may use
    usable = np.arange(len(seen) - 1)[:, None] < known
    changes, sizes, latest = amounts[1:] - amounts[0], targets.sum(axis=1), np.argmax(known)
    typical = np.cumsum(np.abs(amounts), axis=0) / np.arange(1, len(seen) + 1)[:, None]
    prior = _PRIOR_PERIODS * (_PRIOR_NOISE * typical[known]) ** 2 * months + 1e-200
    freedom, noise, block = (known + _PRIOR_PERIODS)[:, None], 1 / months, np.ix_(seen[1:], seen[1:])
    moments, surprises = _Average(), _Average()
    for kernel in _kernels(targets.shape[1], months):
        # Differences from the first observation do not depend on the level.
        first = kernel[seen[0]]
        kernel = kernel - first - (first - first[seen[0]] - noise)[:, None]
        factor = cholesky(kernel[block] + noise * np.eye(len(changes)), lower=True, check_finite=False)
        errors = solve_triangular(factor, changes, lower=True, check_finite=False)
        squares = np.cumsum(errors**2, axis=0)[known - 1] + prior
        evidence = -np.cumsum(np.log(np.diag(factor)))[known - 1, None] - freedom / 2 * np.log(squares)
        if (evidence < moments.evidence - _NEGLIGIBLE).all():
            continue
        spread = targets @ kernel
        gains = solve_triangular(factor, spread[:, seen[1:]].T, lower=True, check_finite=False) * usable
        left = (spread * targets).sum(axis=1) + noise * sizes - (gains**2).sum(axis=0)
        mean, variance = gains.T @ errors, np.maximum(left, 0)[:, None] * squares / (freedom - 2)
        moments.add(np.array([mean, variance + mean**2]), evidence)
        surprises.add(errors / np.sqrt((errors**2).mean(axis=0) + 1e-200), evidence[latest])
    mean, square = moments.value
    return Prediction(
        mean + sizes[:, None] * amounts[0], np.sqrt(np.maximum(square - mean**2, 0)), surprises.value
    )


class _Average:
    """A running mean whose weights are given as logarithms."""

    def __init__(self) -> None:
        self.value, self.evidence = np.array(0.0), np.array(-np.inf)

    def add(self, value: Array, evidence: Array) -> None:
        self.evidence = np.logaddexp(self.evidence, evidence)
        self.value = self.value + np.exp(evidence - self.evidence) * (value - self.value)


def _kernels(count: int, months: int) -> Iterator[Array]:
    """The covariance of `count` periods, without noise, for each candidate."""
    years = (np.arange(count) + 0.5) * months / 12
    apart, earlier = np.abs(years[:, None] - years), np.minimum(years[:, None], years)
    line, bend = np.outer(years, years), earlier**3 / 3 + apart * earlier**2 / 2
    circle = np.sin(np.pi * apart) ** 2
    season = 0.8 * np.exp(-2 * circle) + 0.2 * np.exp(-60 * circle)
    swing = np.exp(-3 * apart) / max(months / 8, 1)
    for trend, shape in ((line, season), (line + 0.3 * bend, season * np.exp(-apart / 30))):
        for drift, slope, strength, fading in product(
            _DRIFTS, _SLOPES, _SEASONS if months < 12 else [0], _SWINGS
        ):
            yield drift * earlier + slope * trend + strength * shape + fading * swing
