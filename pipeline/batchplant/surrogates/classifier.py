"""The support vector classifiers (SVC).

One tells where the evaluator works: where it neither fails nor answers with a penalty. The other tells
whether a design makes a given demand in time.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.surrogates.features import Features

PENALTY, MOST_ITERATIONS = 100.0, 1_000_000
MOST_BORDERS = 6
"""This many single features may each explain some failures. One slanted border is fitted to the rest."""
NEAR_HORIZON = 0.02
"""The relative distance from the horizon within which the second SVC looks closely."""


@dataclass(frozen=True)
class Classifier:
    """An SVC with a Gaussian kernel that sees a table along some directions, each squashed by tanh.

    An SVC follows from its support vectors alone. So those are stored, and it is fitted to them again.
    """

    directions: Array  # (direction, column)
    offsets: Array  # (direction,)
    support: Array  # (vector, direction)
    labels: Array  # (vector,) bool
    gamma: float

    @staticmethod
    def fitted(table: Array, labels: Array, directions: Array, offsets: Array, gamma: float) -> Classifier:
        whole = Classifier(directions, offsets, squash(table, directions, offsets).round(6), labels, gamma)
        rows = whole.svc.support_
        return replace(whole, support=whole.support[rows], labels=labels[rows])

    @cached_property
    def svc(self) -> Any:
        from sklearn.svm import SVC

        return SVC(C=PENALTY, gamma=self.gamma, max_iter=MOST_ITERATIONS).fit(self.support, self.labels)

    def decisions(self, table: Array) -> Array:
        """Positive for yes. Beyond ±1, a row lies outside the margin."""
        return np.asarray(self.svc.decision_function(squash(table, self.directions, self.offsets)))

    def beyond(self, table: Array) -> Array:
        """How far each row lies beyond the border in each direction, (row, direction)."""
        return np.asarray(table @ self.directions.T - self.offsets)

    def estimator(self, names: list[str]) -> Any:
        """A fitted scikit-learn pipeline, for a table with columns of these names."""
        import pandas as pd
        from sklearn.pipeline import Pipeline
        from sklearn.preprocessing import FunctionTransformer

        along = FunctionTransformer(
            squash, kw_args={"directions": self.directions, "offsets": self.offsets}, validate=True
        )
        return Pipeline([("squash", along.fit(pd.DataFrame(0.0, [0], names))), ("svc", self.svc)])

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @staticmethod
    def from_json(data: dict[str, Any]) -> Classifier:
        offsets, labels = np.array(data["offsets"], float).ravel(), np.array(data["labels"], bool).ravel()
        directions = np.array(data["directions"], float).reshape(len(offsets), -1)
        support = np.array(data["support"], float).reshape(len(labels), len(offsets))
        return Classifier(directions, offsets, support, labels, float(data["gamma"]))


def squash(table: Any, directions: Array, offsets: Array) -> Array:
    return np.tanh(np.asarray(table, dtype=float) @ directions.T - offsets)


def works_columns(features: Features) -> dict[str, Array]:
    """With a column for each small count, since a simulator may fail on one count between two that work."""
    a, counts = features.a, features.designs.out_of_phase
    return features.of_design | {
        f"{stage.name}.out_of_phase is {count}": counts[:, j] == count
        for j, stage in enumerate(features.plant.stages)
        for count in range(2, min(a.max_out_of_phase[j], 5))
    }


def in_time_columns(features: Features, demands: Array, makespans: Array) -> dict[str, Array]:
    """For one demand of each design, (design, product), and the regressors' makespan for it."""
    a = features.a
    relative = demands / np.where(a.demand > 0, a.demand, 1.0)
    return {
        "log predicted makespan over the horizon": np.log(np.maximum(makespans / a.horizon, 1e-9)),
        **{f"demand.{name} over its mean": relative[:, i] for i, name in enumerate(features.plant.products)},
        **features.of_design,
    }


def as_table(columns: dict[str, Array]) -> Array:
    return np.array(list(columns.values()), dtype=float).T


def fit_works(table: Array, works: Array, rng: np.random.Generator) -> Classifier | None:
    """A few dozen failures cannot place a border in all columns at once, so the directions are picked first.

    Each is one column in which some failures lie beyond every design that worked. The border then falls
    halfway, and designs that are tried at it halve the gap.
    """
    if works.all() or not works.any():
        return None
    signed = np.vstack([np.eye(table.shape[1]), -np.eye(table.shape[1])])
    along = table @ signed.T
    last = along[works].max(axis=0)
    beyond = (along - last) / (along.std(axis=0) + 1e-9)
    picked = _columns_that_explain(beyond[~works], rng)
    explained = beyond[:, picked] > 1e-6
    borders = []
    for k, own in zip(picked, explained.T, strict=True):
        first = along[
            own & (explained.sum(axis=1) == 1), k
        ].min()  # the others may have failed for another cause
        half = (first - last[k]) / 2
        borders.append((signed[k] / half, last[k] / half + 1))
    if (rest := ~explained.any(axis=1)).sum() > works.sum():
        borders.append(_slanted_border(table[rest], works[rest]))
    directions, offsets = map(np.array, zip(*borders, strict=True))
    return Classifier.fitted(table, works, directions, offsets, gamma=0.5)


def _columns_that_explain(beyond: Array, rng: np.random.Generator) -> list[int]:
    """A greedy cover of the failures, (failure, column), without columns that the others make needless."""
    explains, picked = beyond > 1e-6, list[int]()
    while (left := ~explains[:, picked].any(axis=1)).any() and len(picked) < MOST_BORDERS:
        # Where columns explain about as much, chance picks one, so that later rounds tell them apart.
        counts, clearness = explains[left].sum(axis=0), np.tanh(beyond[left].clip(0)).sum(axis=0)
        k = int(np.argmax((counts + 0.3 * clearness) * rng.uniform(0.85, 1, len(counts))))
        if counts[k] < max(0.15 * left.sum(), 1):
            break
        picked.append(k)
    for k in picked.copy():
        if (explains[explains[:, k]][:, picked].sum(axis=1) > 1).all():
            picked.remove(k)
    return picked


def _slanted_border(table: Array, works: Array) -> tuple[Array, float]:
    from sklearn.svm import SVC

    centre, spread = table.mean(axis=0), table.std(axis=0) + 0.1
    plane = SVC(kernel="linear", C=1.0, max_iter=MOST_ITERATIONS).fit((table - centre) / spread, ~works)
    direction = plane.coef_[0] / spread
    return direction, float(direction @ centre - plane.intercept_[0])


def fit_in_time(table: Array, in_time: Array) -> Classifier | None:
    """It learns where the regressors' errors put the true border, for which designs and demands.

    It sees the predicted makespan sharply and broadly, and the first principal components of the rest.
    """
    if in_time.all() or not in_time.any():
        return None
    centre, spread = table.mean(axis=0), table.std(axis=0)
    scale = np.where(spread > 1e-9, 0.3 / np.maximum(spread, 1e-9) / math.sqrt(len(spread)), 0.0)
    components = np.linalg.svd((table - centre) * scale, full_matrices=False)[2][:MOST_BORDERS] * scale
    load = np.outer([1.0, 0.1], np.eye(1, len(scale))) / NEAR_HORIZON
    offsets = np.append([0, 0], components @ centre)
    return Classifier.fitted(table, in_time, np.vstack([load, components]), offsets, gamma=0.3)
