"""What the models miss at the evaluations near the best design, interpolated by kriging.

A design beside an evaluated one is then predicted almost exactly, so that no search is drawn to the same
error twice. Further away, kriging says how much may still come as a surprise.
"""

import math

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.judging import LogFigures, log_figures
from batchplant.surrogates.models import Models
from batchplant.surrogates.prediction import Figures

LENGTH, EXPONENT = 0.6, 1.8
"""Residuals at a distance d have the correlation exp(−(d / LENGTH)^EXPONENT)."""
NUGGET = 1e-4
PRIOR_SD = 0.12
"""However well the models fit, they may miss by about so much far from every evaluation."""
LEAST_WEIGHT = 0.2
"""In a distance, equipment counts by its share of the price, but at least by this part of an equal share."""


class Kriging:
    def __init__(self, models: Models, known: Evidence, floor: float) -> None:
        self.models, self.a, self.floor = models, models.plant.arrays, floor
        predictor = models.predictor(known.designs)
        prices = predictor.features.prices.mean(axis=0) + 1e-100
        shares = np.maximum(prices / prices.sum(), LEAST_WEIGHT / len(prices))
        self._scales = shares / np.linalg.norm(shares)
        self._points = self._positions(known.designs)
        residuals = np.subtract(
            log_figures(self.a, known.ratings, floor), log_figures(self.a, predictor.figures(), floor)
        )
        self._inverse = np.linalg.inv(
            _correlation(self.distances(known.designs)) + NUGGET * np.eye(len(known))
        )
        self._weights = residuals @ self._inverse

    def distances(self, designs: Designs) -> Array:
        """To the known designs: the typical change in logarithms of sizes, counts and batches."""
        return _distances(self._positions(designs), self._points)

    def expected(self, figures: Figures, distances: Array) -> LogFigures:
        return LogFigures(
            *(log_figures(self.a, figures, self.floor) + self._weights @ _correlation(distances).T)
        )

    def scenarios(self, designs: Designs, count: int, rng: np.random.Generator) -> LogFigures:
        """(scenario, design). The surprises have heavy tails, and are alike for designs that are alike."""
        points, distances = self._positions(designs), self.distances(designs)
        explained = _correlation(distances) @ self._inverse @ _correlation(distances).T
        variances, axes = np.linalg.eigh(_correlation(_distances(points, points)) - explained)
        surprises = rng.standard_normal((2, count, len(points))) @ (axes * np.sqrt(variances.clip(0))).T
        surprises *= PRIOR_SD * rng.exponential(size=(count, 1))
        value, late = self.expected(self.models.figures(designs), distances)
        costs_unsure = self.a.yearly or "cost" in self.models.costs
        return LogFigures(
            value + 0.5 * costs_unsure * surprises[0], late + self.a.meets_demand * surprises[1]
        )

    def _positions(self, designs: Designs) -> Array:
        assert designs.batches is not None
        a, items = self.a, len(self.a.duty)
        sizes = np.log(np.maximum(designs.sizes, a.size_min / math.e)) * self._scales
        counts = np.log([designs.out_of_phase, designs.in_phase, 1 + designs.replace_owned])
        counts *= np.bincount(a.item_stage, self._scales[:items])
        batches = np.log(designs.batches.reshape(len(designs), -1) + 1e-9) * 0.3 / np.sqrt(a.time.size)
        return np.hstack([sizes, *counts, batches])


def _distances(points: Array, others: Array) -> Array:
    points, others = points - others[0], others - others[0]
    squares = np.sum(points**2, axis=1)[:, None] - 2 * points @ others.T + np.sum(others**2, axis=1)
    return np.asarray(np.sqrt(np.maximum(squares, 0)))


def _correlation(distances: Array) -> Array:
    return np.exp(-((distances / LENGTH) ** EXPONENT))
