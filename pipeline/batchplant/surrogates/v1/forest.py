"""A boosted model as plain numbers, whichever library grew it: a linear start plus a sum of trees.

Stored as JSON, it loads without that library, runs no code from the file and outlives library versions.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.plant.arrays import Array


class Trees(NamedTuple):
    """The nodes of all trees. A node's children come after it."""

    roots: Array  # (tree,)
    feature: Array  # (node,), -1 at a leaf
    threshold: Array  # (node,): rows at or below it go left
    left: Array  # (node,)
    right: Array  # (node,)
    value: Array  # (node,)
    slopes: Array  # (node, feature) of linear leaves, or (node, 0)

    @staticmethod
    def of(roots: Any, feature: Any, threshold: Any, left: Any, right: Any, value: Any, slopes: Any) -> Trees:
        links = [np.array(part, dtype=np.int64) for part in (roots, feature, left, right)]
        numbers = [np.array(part, dtype=float) for part in (threshold, value)]
        slopes = np.array(slopes, dtype=float).reshape(len(value), -1 if np.size(slopes) else 0)
        return Trees(links[0], links[1], numbers[0], links[2], links[3], numbers[1], slopes)


NO_TREES = Trees.of([], [], [], [], [], [], [])


@dataclass(frozen=True)
class Forest:
    """The trees see features clipped to the range that they were grown on; the linear start extrapolates."""

    intercept: float
    slopes: Array  # (feature,)
    low: Array  # (feature,)
    high: Array  # (feature,)
    trees: Trees = NO_TREES

    def predict(self, features: Array) -> Array:
        """Predictions for rows, (row, feature)."""
        total = features @ self.slopes + self.intercept
        if len(self.trees.roots):
            compiled(_add_trees)(
                self.trees, np.ascontiguousarray(np.clip(features, self.low, self.high)), total
            )
        return total

    def to_json(self) -> dict[str, Any]:
        start = {"intercept": self.intercept, "slopes": self.slopes, "low": self.low, "high": self.high}
        return start | {"trees": self.trees._asdict()}

    @staticmethod
    def from_json(data: dict[str, Any], features: int) -> Forest:
        """Raises ValueError, KeyError or TypeError unless the data are a sound model of so many features."""
        slopes, low, high = (
            np.array(data[key], dtype=float).reshape(features) for key in ("slopes", "low", "high")
        )
        forest = Forest(float(data["intercept"]), slopes, low, high, Trees.of(**data["trees"]))
        trees, nodes = forest.trees, np.arange(len(forest.trees.value))
        if any(part.shape != nodes.shape for part in trees[1:6]) or trees.slopes.shape[1] not in (
            0,
            features,
        ):
            raise ValueError("its trees have parts of unequal length")
        inner = trees.feature >= 0
        children = np.array([trees.left[inner], trees.right[inner]])
        linked = (children > nodes[inner]).all() and (children < len(nodes)).all()
        if not linked or trees.roots.ndim != 1 or not np.isin(trees.roots, nodes).all():
            raise ValueError("its trees point to nodes that do not follow")
        numbers = (forest.intercept, slopes, low, high, trees.threshold, trees.value, trees.slopes)
        if (trees.feature >= features).any() or not all(np.isfinite(part).all() for part in numbers):
            raise ValueError("it holds an unknown feature or a number that is not finite")
        return forest


@allocation_free
def _add_trees(trees: Trees, features: Array, total: Array) -> None:
    roots, feature, threshold, left, right, value, slopes = trees
    for first in range(0, len(total), 2048):  # a block of rows stays in the cache while the trees pass
        for root in roots:
            for row in range(first, min(first + 2048, len(total))):
                node = root
                while feature[node] >= 0:
                    node = left[node] if features[row, feature[node]] <= threshold[node] else right[node]
                leaf = value[node]
                for k in range(slopes.shape[1]):
                    leaf += slopes[node, k] * features[row, k]
                total[row] += leaf
