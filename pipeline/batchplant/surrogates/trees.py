"""Regression trees as plain numbers, whichever library grew them.

Stored as JSON, they load without that library, run no code from the file and outlive its versions.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array

NODE = np.dtype((np.record, [
    ("feature", np.int64),  # -1 at a leaf
    ("threshold", float),  # rows at or below it go left
    ("left", np.int64),  # a node's children come after it
    ("right", np.int64),
    ("value", float),  # of a leaf
]))  # fmt: skip


class Forest(NamedTuple):
    """Trees end to end, for compiled code."""

    roots: Array  # (tree,)
    nodes: Array  # (node,) of NODE; children are counted from their tree's root

    @staticmethod
    def of(trees: Sequence[Array]) -> Forest:
        roots = np.cumsum([0, *map(len, trees)])[:-1]
        return Forest(roots.astype(np.int64), np.concatenate([np.zeros(0, NODE), *trees]).astype(NODE))


def tree_of(feature: Sequence[int], threshold: Array, left: Sequence[int], right: Sequence[int]) -> Array:
    """(node,) of NODE, with leaves of 0."""
    tree = np.zeros(len(feature), NODE)
    tree["feature"], inner = feature, np.asarray(feature) >= 0
    for name, values in (("threshold", threshold), ("left", left), ("right", right)):
        tree[name] = np.where(inner, values, 0)
    return tree


def check_tree(tree: Array, features: int) -> None:
    """Raise ValueError unless every path ends at a leaf, and reads only so many features."""
    inner = np.flatnonzero(tree["feature"] >= 0)
    children = np.array([tree["left"][inner], tree["right"][inner]])
    if not len(tree) or (children <= inner).any() or (children >= len(tree)).any():
        raise ValueError("a tree points to nodes that do not follow")
    if (tree["feature"] >= features).any() or not np.isfinite(tree["threshold"]).all():
        raise ValueError("a tree holds an unknown feature, or a number that is not finite")


def leaves_of(tree: Array, rows: Array) -> Array:
    """The leaf of each row, (row,), counted among the leaves."""
    node = np.zeros(len(rows), dtype=np.int64)
    for k in np.flatnonzero(tree["feature"] >= 0):
        feature, threshold, left, right, _ = tree[k].item()
        node = np.where(node == k, np.where(rows[:, feature] <= threshold, left, right), node)
    return np.asarray((np.cumsum(tree["feature"] < 0) - 1)[node])


def leaf_count(tree: Array) -> int:
    return int((tree["feature"] < 0).sum())


@allocation_free
def sum_of_trees(forest: Forest, row: Array) -> float:
    total = 0.0
    for root in forest.roots:
        node = forest.nodes[root]
        while node.feature >= 0:
            node = forest.nodes[root + (node.left if row[node.feature] <= node.threshold else node.right)]
        total += node.value
    return total
