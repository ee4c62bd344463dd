"""What a simulator adds to the equations: a smooth trend, and boosted trees on what the trend misses."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.horizon import makespan_moments
from batchplant.evaluators.evaluator import Ratings
from batchplant.plant.arrays import Array, per_name
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.surrogates.boosting import BACKENDS, Booster
from batchplant.surrogates.forest import Forest
from batchplant.surrogates.trend import SHARED, SPREAD, Lines, fit_trend, lines_of, log_horizon, prior

ELASTICITY = 0.6
"""By the six-tenths rule, 1% more capacity costs about 0.6% more."""
TREND_CELLS = 60_000  # products times stages times the designs that the trend is fitted to


@dataclass(frozen=True)
class RatioModel:
    """Predicts a simulator's ratings. Times and costs are logarithms."""

    plant: Plant
    terms: Array  # of the trend
    rest: Forest  # the horizon needed, over the trend's
    cost: Forest | None  # the simulator's own cost, over that of the cost laws
    failure: Forest | None  # 1 where the simulator fails, 0 where it works
    mean_shift: float  # the mean makespan, over what follows from the horizon needed
    card: dict[str, Any]

    @staticmethod
    def fit(
        plant: Plant, designs: Designs, ratings: Ratings, booster: Booster, earlier: RatioModel | None = None
    ) -> RatioModel:
        """At least one rating must have worked. The trend listens most to the best designs."""
        failed, all_lines = np.isnan(ratings.horizon_needed), lines_of(plant, designs)
        features = _line_features(plant, designs, all_lines)
        failure = _trees(booster, features, failed.astype(float)) if failed.any() else None
        designs, ratings, features = designs[~failed], ratings[~failed], features[~failed]
        lines, needed = all_lines.take(~failed), np.log(np.maximum(ratings.horizon_needed, 1e-300))
        lateness = needed - np.log(plant.horizon)
        worth = (
            np.log(ratings.cost + 1e-300) + ELASTICITY * lateness + 0.5 * np.maximum(abs(lateness) - 0.01, 0)
        )
        rows = np.argsort(worth, kind="stable")
        rows = rows[:: -(-len(rows) // max(TREND_CELLS // plant.arrays.time.size, 60))]
        weights = (1 + (worth[rows] - worth.min()) / 0.01) ** -0.5
        terms = fit_trend(plant, lines.take(rows), needed[rows], weights, earlier.terms if earlier else None)
        trend = log_horizon(plant.arrays, lines, terms)
        missed = needed - trend
        limit = max(0.03, 5 * float(np.median(abs(missed))))
        laws = equipment_costs(plant, designs)
        extra = np.log((ratings.cost + 1e-300) / (laws.sum(axis=1) + 1e-300))
        mean = np.log(np.maximum(ratings.makespan, 1e-300))
        return RatioModel(
            plant,
            terms,
            _trees(booster, features, np.clip(missed, -limit, limit)),
            booster.fit(_cost_features(laws, trend), extra) if abs(extra).max() > 1e-9 else None,
            failure,
            float(np.median(mean - needed + _reserve(plant, lines, terms))),
            {"designs": len(failed), "failed": int(failed.sum()), "backend": booster.backend},
        )

    def predict(self, designs: Designs) -> tuple[Array, Array]:
        """The cost, with a fine where the simulator may fail, and the horizon needed over the horizon."""
        lines, laws = lines_of(self.plant, designs), equipment_costs(self.plant, designs)
        features = _line_features(self.plant, designs, lines)
        trend = log_horizon(self.plant.arrays, lines, self.terms)
        cost = np.log(laws.sum(axis=1) + 1e-300)
        if self.cost:
            cost += self.cost.predict(np.clip(_cost_features(laws, trend), *_widened(self.cost)))
        if self.failure:
            cost += np.maximum(self.failure.predict(features) - 0.4, 0)
        return cost, trend + self.rest.predict(features) - np.log(self.plant.horizon)

    def trend(self, designs: Designs) -> Array:
        """The horizon needed, without the trees."""
        return log_horizon(self.plant.arrays, lines_of(self.plant, designs), self.terms)

    def makespan(self, designs: Designs) -> Array:
        """The mean makespan itself, not its logarithm."""
        reserve = _reserve(self.plant, lines_of(self.plant, designs), self.terms)
        return self.plant.horizon * np.exp(self.predict(designs)[1] - reserve + self.mean_shift)

    def factors(self, plant: Plant, designs: Designs, hours_per_mass: Array) -> Array:
        """The simulated mean makespan over that of these hours, (design, 1)."""
        return (self.makespan(designs) / np.maximum(hours_per_mass @ plant.arrays.demand, 1e-300))[:, None]

    def slowed_plant(self) -> Plant:
        """The plant with each stage as much slower as the trend finds it, for the equations to size."""
        data = self.plant.model_dump()
        for stage, term in zip(data["stages"], self.terms[SHARED:].tolist(), strict=False):
            places = [(stage, "time"), (stage["time_growth"], "coefficient")]
            for owner, key in places + [(item, "duty") for item in stage["items"]]:
                if owner and owner[key]:
                    slower = per_name(owner[key], list(data["products"])) * np.exp(term)
                    owner[key] = dict(zip(data["products"], slower.tolist(), strict=True))
        return Plant.model_validate(data)

    def describe(self) -> dict[str, Any]:
        return self.card | {"own_cost": self.cost is not None}

    def to_json(self) -> dict[str, Any]:
        forests = {"rest": self.rest, "cost": self.cost, "failure": self.failure}
        numbers = {"terms": self.terms, "mean_shift": self.mean_shift, "card": self.card}
        return numbers | {name: forest and forest.to_json() for name, forest in forests.items()}

    @staticmethod
    def from_json(plant: Plant, data: dict[str, Any]) -> RatioModel:
        """Raises ValueError, KeyError or TypeError unless the data are a sound model of this plant."""
        a = plant.arrays
        terms = np.array(data["terms"], dtype=float).reshape(len(prior(plant)[0]))
        if not np.isfinite(terms).all():
            raise ValueError("its trend holds a number that is not finite")
        width = 3 * len(a.time) + 2 * int(a.tank_place.sum()) + len(a.demand) + len(a.item_stage)
        return RatioModel(
            plant,
            terms,
            Forest.from_json(data["rest"], width),
            data["cost"] and Forest.from_json(data["cost"], len(a.size_min) + 2),
            data["failure"] and Forest.from_json(data["failure"], width),
            float(data["mean_shift"]),
            dict(data["card"]),
        )


def _line_features(plant: Plant, designs: Designs, lines: Lines) -> Array:
    """How busy stages are, how tight tanks are and how batches change there, averaged over the horizon."""
    a = plant.arrays
    slowest = np.maximum(lines.pace.max(axis=2), 1e-300)
    share = slowest * a.demand / np.maximum(slowest @ a.demand, 1e-300)[:, None]
    given, taken = (
        np.maximum(b[:, :, a.tank_place], 1e-9) for b in (lines.batch, np.roll(lines.batch, -1, 2))
    )
    holds = lines.holds[:, :, a.tank_place]
    by_product = (
        np.square(np.square(lines.pace / slowest[:, :, None])),
        2 * (holds > 0) * (given + taken) / (holds + given + taken),
        0.3 * np.log(given / taken),
    )
    capacity = designs.sizes[:, : len(a.item_stage)] * designs.in_phase[:, a.item_stage]
    return np.hstack(
        [np.einsum("dp,dps->ds", share, values) for values in by_product]
        + [3 * share, np.log(capacity), 0.3 * designs.out_of_phase, 0.3 * designs.in_phase]
    )


def _cost_features(laws: Array, trend: Array) -> Array:
    total = laws.sum(axis=1) + 1e-300
    return np.column_stack([laws / total[:, None], np.log(total), trend])


def _widened(forest: Forest) -> tuple[Array, Array]:
    """The range of the features, a little wider. A line through few rows cannot be trusted further."""
    margin = 0.3 * (forest.high - forest.low)
    return forest.low - margin, forest.high + margin


def _reserve(plant: Plant, lines: Lines, terms: Array) -> Array:
    """The horizon needed over the mean makespan."""
    mean, spread = makespan_moments(plant.arrays, lines.pace.max(axis=2))
    return np.log1p(max(terms[SPREAD], 0) * spread / np.maximum(mean, 1e-300))


def _trees(booster: Booster, features: Array, labels: Array) -> Forest:
    """Trees without a linear start, which so few rows could not pin down."""
    flat = Forest(
        float(labels.mean()), np.zeros(features.shape[1]), features.min(axis=0), features.max(axis=0)
    )
    scale = float(labels.std())
    if scale < 1e-9 or len(labels) < 2 * booster.least_rows:
        return flat
    trees = BACKENDS[booster.backend](booster, features, (labels - flat.intercept) / scale)
    return replace(flat, trees=trees._replace(value=trees.value * scale, slopes=trees.slopes * scale))
