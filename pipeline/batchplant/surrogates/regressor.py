"""A regressor: smooth terms and boosted trees, and how sure it is of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.surrogates.trees import NODE, Forest, check_tree, leaf_count


class Term(NamedTuple):
    """What is believed of some numbers before any evidence. Each field is one number, or one for each."""

    mean: Any
    doubt: Any  # the standard deviation; 0 fixes a number at its mean
    low: Any = -math.inf
    high: Any = math.inf


class Prior:
    """Named arrays of terms, end to end."""

    def __init__(self, **blocks: Term) -> None:
        arrays = {name: np.broadcast_arrays(*block) for name, block in blocks.items()}
        self.shapes = {name: parts[0].shape for name, parts in arrays.items()}
        self.mean, self.doubt, self.low, self.high = (
            np.concatenate([parts[k].ravel() for parts in arrays.values()]).astype(float) for k in range(4)
        )

    def split(self, values: Array) -> dict[str, Array]:
        """Views of the values by name. The leaves' values, which follow, are left out."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        parts = zip(self.shapes.items(), np.split(values, ends), strict=False)
        return {name: part.reshape(shape) for (name, shape), part in parts}


class Tree(NamedTuple):
    level: str  # the field of `Features` that it reads: "stage" or "design"
    nodes: Array  # of NODE; the leaves' values are among the regressor's


@dataclass(frozen=True)
class Regressor:
    values: Array  # the terms, then each tree's leaves
    doubts: Array  # their prior standard deviations, as the evidence has revised them
    trees: tuple[Tree, ...] = ()
    noise: tuple[float, ...] = ()  # the scatter that is left, for each kind of row
    deviations: Array | None = None  # (draw, value): how far values that fit about as well may lie

    @staticmethod
    def of(prior: Prior) -> Regressor:
        """Before any evidence."""
        return Regressor(prior.mean.copy(), prior.doubt.copy())

    def bare(self) -> Regressor:
        """Without its trees."""
        terms = len(self.values) - sum(leaf_count(tree.nodes) for tree in self.trees)
        return Regressor(self.values[:terms], self.doubts[:terms], (), self.noise)

    def drawn(self, prior: Prior, daring: float, rng: np.random.Generator) -> Array:
        """Values that the evidence allows. A `daring` of 0 gives the likeliest, and 1 a fair draw."""
        values = self.values.copy()
        if daring and self.deviations is not None:
            mixture = rng.standard_normal(len(self.deviations)) / math.sqrt(len(self.deviations))
            values += daring * mixture @ self.deviations
        values[: len(prior.mean)] = np.clip(values[: len(prior.mean)], prior.low, prior.high)
        return values

    def forest(self, values: Array, level: str) -> Forest:
        """The trees of one level, with their leaves' values filled in."""
        trees = []
        for tree, leaves in zip(self.trees, leaf_slices(self.trees, len(values)), strict=True):
            if tree.level == level:
                trees.append(tree.nodes.copy())
                trees[-1]["value"][tree.nodes["feature"] < 0] = values[leaves]
        return Forest.of(trees)

    def to_json(self) -> dict[str, Any]:
        trees = [{"level": tree.level, "nodes": tree.nodes.tolist()} for tree in self.trees]
        return vars(self) | {"trees": trees}

    @staticmethod
    def from_json(data: dict[str, Any], prior: Prior, features: dict[str, int]) -> Regressor:
        """Raises ValueError, KeyError or TypeError unless the data fit the prior and the levels' features."""
        trees = tuple(
            Tree(own["level"], np.array(list(map(tuple, own["nodes"])), NODE)) for own in data["trees"]
        )
        for tree in trees:
            check_tree(tree.nodes, features[tree.level])
        count = len(prior.mean) + sum(leaf_count(tree.nodes) for tree in trees)
        values, doubts = (np.array(data[key], dtype=float).reshape(count) for key in ("values", "doubts"))
        if not np.isfinite(values).all():
            raise ValueError("it holds a number that is not finite")
        deviations = data["deviations"] and np.array(data["deviations"], dtype=float).reshape(-1, count)
        return Regressor(values, doubts, trees, tuple(map(float, data["noise"])), deviations)


def leaf_slices(trees: tuple[Tree, ...], values: int) -> list[slice]:
    """Where each tree's leaves stand among so many values."""
    counts = [leaf_count(tree.nodes) for tree in trees]
    ends = values - sum(counts) + np.cumsum(counts, dtype=int)
    return [slice(end - count, end) for end, count in zip(ends.tolist(), counts, strict=True)]
