"""The SVC: does this design make this demand within the horizon?

It stands on the makespan regressor, and learns where that one's errors put the true boundary.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.surrogates.makespan import Paces

FEATURES = [
    "predicted makespan over the horizon",
    "part of it in which a tank slows the line",
    "predicted load of the fullest `cycle` tank",
]
GAMMA, PENALTY, MOST_ITERATIONS = 0.3, 30.0, 2_000_000


def classifier_features(paces: Paces, demands: Array, horizon: float) -> Array:
    """Features, (design, draw, feature), for demands (design, draw, product)."""
    makespans = np.einsum("dkp,dp->dk", demands, paces.hours_per_mass)
    slowed = np.einsum("dkp,dp->dk", demands, paces.hours_per_mass * paces.slowed_by_tank)
    load = np.broadcast_to(_stretched(paces.tank_load)[:, None], makespans.shape)
    return np.stack([_stretched(makespans / horizon), slowed / np.maximum(makespans, 1e-300), load], axis=2)


def _stretched(ratio: Array) -> Array:
    """Fine near 1, where the answer changes, and level far from it, so that nothing lies beyond the data."""
    return np.arcsinh(np.log(np.clip(ratio, 0.8, 1.25)) / 0.02)


@dataclass(frozen=True)
class Classifier:
    """An RBF support vector classifier as plain numbers. Without support vectors it saw only one class."""

    support: Array  # (vector, feature)
    weights: Array  # (vector,)
    intercept: float
    gamma: float = GAMMA
    slope: float = 2.0  # of the logistic curve that turns a decision value into a probability
    offset: float = 0.0

    @staticmethod
    def fit(features: Array, labels: Array) -> Classifier:
        if labels.all() or not labels.any():
            return Classifier(np.empty((0, len(FEATURES))), np.empty(0), 1.0 if labels.all() else -1.0)
        from sklearn.svm import SVC

        svc = SVC(C=PENALTY, gamma=GAMMA, max_iter=MOST_ITERATIONS).fit(features, labels)
        return Classifier(svc.support_vectors_, svc.dual_coef_[0], float(svc.intercept_[0]))

    def calibrated(self, features: Array, labels: Array) -> Classifier:
        """With Platt's logistic curve, fitted to rows that the SVC has not seen."""
        if min(labels.sum(), (~labels).sum(), len(self.support)) < 2:
            return self
        from sklearn.linear_model import LogisticRegression

        curve = LogisticRegression(C=10).fit(self.decision(features)[:, None], labels)
        return replace(self, slope=float(curve.coef_[0, 0]), offset=float(curve.intercept_[0]))

    def decision(self, features: Array) -> Array:
        """Positive on the feasible side, for features (…, feature)."""
        rows = features.reshape(-1, len(FEATURES))
        values = np.full(len(rows), self.intercept)
        for first in range(0, len(rows), 2000):
            some = rows[first : first + 2000]
            distance = (some**2).sum(1)[:, None] - 2 * some @ self.support.T + (self.support**2).sum(1)
            values[first : first + 2000] += np.exp(-self.gamma * distance) @ self.weights
        return values.reshape(features.shape[:-1])

    def boundary_error(self) -> float:
        """How far short of the horizon a predicted makespan can be, relatively, and still be refused."""
        gaps = np.geomspace(1e-4, 0.2, 60)
        features = np.tile(_stretched(np.zeros(1)), (2, len(gaps), len(FEATURES)))
        features[..., 0], features[..., 1] = _stretched(1 / (1 + gaps)), [[0.0], [0.5]]
        return float(gaps[(self.decision(features) <= 0).all(axis=0)].max(initial=0.0)) * 1.2

    def probability(self, decision: Array) -> Array:
        return 0.5 + 0.5 * np.tanh((self.slope * decision + self.offset) / 2)

    def to_json(self) -> dict[str, Any]:
        return {"features": FEATURES, **asdict(self)}

    @staticmethod
    def from_json(data: dict[str, Any]) -> Classifier:
        weights = np.array(data["weights"], dtype=float).ravel()
        support = np.array(data["support"], dtype=float).reshape(len(weights), len(FEATURES))
        return Classifier(
            support, weights, *(float(data[k]) for k in ("intercept", "gamma", "slope", "offset"))
        )
