"""The smooth model of a cost: one for what is bought, and one for running costs beyond materials and hours.

It is the equations' figure, plus a sum over the equipment of what else may be paid for: a share of each
price, and amounts such as units and batches. Terms are shares of a typical cost, or of the price.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from batchplant.evaluators.evaluator import Ratings
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.surrogates.effects import Effect, Effects
from batchplant.surrogates.features import Features
from batchplant.surrogates.fitting import Observed, Prior, Terms, fit

EFFECTS = {
    "on the price": [
        *(Effect(name, 0.12, 0.08) for name in ("log size", "log units out of phase", "log units in phase")),
        Effect("log size", 0.02, 0, pieces=10),
        Effect("log size", 0, 0.03, pieces=8),
        Effect("log units out of phase", 0, 0.03, pieces=3),
    ],
    "amounts": [
        *(Effect(name, 0.008, 0.006) for name in ("units bought", "further units in phase")),
        *(Effect(name, 0.008, 0.006, relative=True) for name in ("size bought", "unit batches")),
    ],
}


def exact_costs(plant: Plant, ratings: Ratings) -> dict[str, Array]:
    """The evaluator's figures for `Features.costs`."""
    return {"cost": ratings.cost, "running_cost": ratings.batch_costs @ plant.arrays.demand}


@dataclass(frozen=True)
class SmoothCost:
    effects: dict[str, Effects]  # by the keys of EFFECTS
    terms: dict[str, Array]  # by the blocks of the prior, in their order
    typical: float
    usual_price: float  # of all that a design buys

    @staticmethod
    def fitted(
        features: Features, name: str, makespan: Array, costs: Array, noise_scale: Array
    ) -> SmoothCost:
        """`name` is a key of `Features.costs`."""
        effects = {kind: Effects.placed(own, features.of_equipment) for kind, own in EFFECTS.items()}
        price = float(features.costs["cost"].mean()) or 1.0
        typical = float(np.median(np.abs(costs)) + (name != "cost") * features.a.charge * price) or 1.0
        model = SmoothCost(effects, {}, typical, price)
        blocks = {
            "whole": Terms(np.array([1, 0, 0]), np.array([0.4, 0.1, 0.03]), group=np.arange(3)),
            "price": Terms(np.zeros(features.prices.shape[1]), 0.08),
        }
        for kind, own in effects.items():
            blocks |= own.prior(kind)
        observed = Observed(costs / typical, 0 * costs, noise_scale, np.zeros(len(costs), dtype=int))
        problem = _Problem(Prior(blocks), observed, model._columns(features, name, makespan))
        return replace(model, terms=fit(problem))

    def costs(self, features: Features, name: str, makespan: Array) -> Array:
        values = np.concatenate(list(self.terms.values()), axis=None)
        return np.asarray(self.typical * (self._columns(features, name, makespan) @ values))

    def _columns(self, features: Features, name: str, makespan: Array) -> Array:
        """(design, term). The "whole" are the equations' figure, a constant, and the year's length."""
        prices = features.prices / self.usual_price
        blocks = [
            features.costs[name] / self.typical,
            np.ones(len(prices)),
            makespan / features.a.horizon,
            prices,
        ]
        for kind, effects in self.effects.items():
            weights = prices[:, None] if kind == "on the price" else 1.0
            jacobian = Effects.jacobian(kind, effects.columns(features.of_equipment), weights)
            blocks += [own.reshape(len(prices), -1) for own in jacobian.values()]
        return np.column_stack(blocks)


@dataclass
class _Problem:
    """A `fitting.Problem` with one row for each design."""

    prior: Prior
    observed: Observed
    columns: Array

    def predict(self, values: Array) -> Array:
        return np.asarray(self.columns @ values)

    def jacobian(self, values: Array) -> Array:
        return self.columns
