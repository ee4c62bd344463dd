"""The support vector classifier (SVC), for what regression cannot learn.

One head tells where the evaluator works: where it neither fails nor answers with a penalty. The other tells
whether a design makes a given demand in time. Both read the design.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array

PENALTY, MOST_ITERATIONS = 100.0, 1_000_000
MOST_LIMITS = 6
"""So many single features may each explain some failures. One more direction is fitted to the rest."""
NEAR_HORIZON = 0.02
"""The relative distance from the horizon within which the second head looks closely."""


class Classifier(NamedTuple):
    """An SVC with a Gaussian kernel, as plain numbers. It looks along a few directions, through tanh."""

    directions: Array  # (direction, feature)
    offsets: Array  # (direction,)
    support: Array  # (vector, direction)
    weights: Array  # (vector,)
    intercept: float
    gamma: float

    @staticmethod
    def constant(features: int, answer: bool = True) -> Classifier:
        return Classifier(
            np.zeros((0, features)), np.zeros(0), np.zeros((0, 0)), np.zeros(0), 2.0 * answer - 1, 1.0
        )

    def decisions(self, features: Array) -> Array:
        """`decide` for many rows, (row, feature)."""
        seen = np.tanh(features @ self.directions.T - self.offsets)
        distances = (seen**2).sum(axis=1)[:, None] - 2 * seen @ self.support.T + (self.support**2).sum(axis=1)
        return np.asarray(np.exp(-self.gamma * distances) @ self.weights + self.intercept)

    @staticmethod
    def from_json(data: dict[str, Any], features: int) -> Classifier:
        offsets, weights = (np.array(data[key], dtype=float).ravel() for key in ("offsets", "weights"))
        directions = np.array(data["directions"], dtype=float).reshape(len(offsets), features)
        support = np.array(data["support"], dtype=float).reshape(len(weights), len(offsets))
        return Classifier(
            directions, offsets, support, weights, float(data["intercept"]), float(data["gamma"])
        )


@allocation_free
def decide(svc: Classifier, features: Array, seen: Array) -> float:
    """Positive for yes. `seen` is room for one number for each direction."""
    for k in range(len(svc.offsets)):
        along = -svc.offsets[k]
        for f in range(len(features)):
            along += svc.directions[k, f] * features[f]
        seen[k] = math.tanh(along)
    decision = svc.intercept
    for v in range(len(svc.weights)):
        distance = 0.0
        for k in range(len(svc.offsets)):
            distance += (seen[k] - svc.support[v, k]) ** 2
        decision += svc.weights[v] * math.exp(-svc.gamma * distance)
    return decision


def fit_works(features: Array, works: Array, rng: np.random.Generator) -> Classifier:
    """A few dozen failures cannot place a border in all features at once, so the directions are picked first.

    Each is one feature in which some failures lie beyond every design that worked. The border then falls
    halfway, and designs that are tried at it halve the gap.
    """
    if works.all() or not works.any():
        return Classifier.constant(features.shape[1])
    signed = np.vstack([np.eye(features.shape[1]), -np.eye(features.shape[1])])
    along, spread = features @ signed.T, np.tile(features.std(axis=0), 2) + 1e-9
    beyond = along - along[works].max(axis=0)
    unexplained, directions = ~works, []
    if gap := _failing_count(features, works):
        directions.append(gap[:2])
        unexplained = unexplained & ~gap[2]
    while unexplained.any() and len(directions) < MOST_LIMITS:
        explained = (beyond[unexplained] > 1e-9).sum(axis=0)
        # Where features explain about as much, chance picks one, so that later rounds tell them apart.
        clearness = np.tanh(beyond[unexplained].clip(0) / spread).sum(axis=0)
        k = int(np.argmax((explained + 0.3 * clearness) * rng.uniform(0.85, 1, len(explained))))
        if explained[k] < max(0.15 * unexplained.sum(), 1):
            break
        directions.append(_border(signed[k], along[:, k], works, beyond[:, k] > 1e-9))
        unexplained = unexplained & (beyond[:, k] <= 1e-9)
    if unexplained.any():
        directions.append(_slanted_border(features[works | unexplained], works[works | unexplained]))
    ways, offsets = map(np.array, zip(*directions, strict=True))
    return _fitted(features, works, ways, offsets, gamma=0.5)


def _failing_count(features: Array, works: Array) -> tuple[Array, float, Array] | None:
    """A count that has only ever failed, between counts that work, if it explains most of the failures.

    Returns a direction and an offset that put it at 0, and the rows that have it.
    """
    found = []
    for k in np.flatnonzero((features == features.round()).all(axis=0)):
        counts, worked = features[:, k], features[works, k]
        between = np.setdiff1d(counts[(counts > worked.min()) & (counts < worked.max())], worked)
        found += [(int((counts == count).sum()), -k, count) for count in between]
    if not found or max(found)[0] < max(0.8 * (~works).sum(), 3):
        return None
    k, count = -max(found)[1], max(found)[2]
    return 2 * np.eye(features.shape[1])[k], 2 * count, features[:, k] == count


def _border(direction: Array, along: Array, works: Array, explained: Array) -> tuple[Array, float]:
    """The direction and offset at which the nearest designs on the two sides lie at ∓1."""
    last, first = along[works].max(), along[explained].min()
    half = (first - last) / 2
    return direction / half, (first + last) / 2 / half


def _slanted_border(features: Array, works: Array) -> tuple[Array, float]:
    from sklearn.svm import SVC

    centre, spread = features.mean(axis=0), features.std(axis=0) + 0.1
    plane = SVC(kernel="linear", C=1.0, max_iter=MOST_ITERATIONS).fit((features - centre) / spread, ~works)
    direction = plane.coef_[0] / spread
    return direction, float(direction @ centre - plane.intercept_[0])


def in_time_features(design: Array, demands: Array, usual: Array, load: Array) -> Array:
    """The predicted makespan over the horizon, the demands over their means, and the design's features."""
    relative = demands / np.where(usual > 0, usual, 1.0)
    return np.column_stack([np.log(np.maximum(load, 1e-9)), relative, design])


def fit_in_time(features: Array, in_time: Array) -> Classifier:
    """It learns where the regressor's errors put the true border, for which designs and demands."""
    if in_time.all() or not in_time.any():
        return Classifier.constant(features.shape[1], bool(in_time.all()))
    centre, spread = features.mean(axis=0), features.std(axis=0)
    scale = np.where(spread > 1e-9, 0.3 / np.maximum(spread, 1e-9) / math.sqrt(len(spread)), 0.0)
    directions = np.vstack(
        [np.diag(scale), np.eye(1, len(scale)) / NEAR_HORIZON, 0.1 * np.eye(1, len(scale)) / NEAR_HORIZON]
    )
    return _fitted(features, in_time, directions, np.append(scale * centre, [0, 0]), gamma=0.3)


def _fitted(features: Array, labels: Array, directions: Array, offsets: Array, gamma: float) -> Classifier:
    from sklearn.svm import SVC

    svc = SVC(C=PENALTY, gamma=gamma, max_iter=MOST_ITERATIONS).fit(
        np.tanh(features @ directions.T - offsets), labels
    )
    return Classifier(
        directions,
        offsets,
        svc.support_vectors_.copy(),
        svc.dual_coef_[0].copy(),
        float(svc.intercept_[0]),
        gamma,
    )
