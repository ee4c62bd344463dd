"""One interface to LightGBM, XGBoost and scikit-learn: each grows trees, which are copied into a `Forest`."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.plant.arrays import Array
from batchplant.surrogates.forest import Forest, Trees

EXPLAINED = 1e-6
"""Labels are logarithms. Where the linear start misses none by more than this, no trees are grown."""


@dataclass(frozen=True)
class Booster:
    """A library and how it grows trees. One thread and a fixed seed make every fit repeatable."""

    backend: str = "lightgbm"
    trees: int = 100
    leaves: int = 16
    learning_rate: float = 0.2
    seed: int = 0
    least_rows: int = 20  # in a leaf

    def fit(self, features: Array, labels: Array, prior: Array | None = None) -> Forest:
        """Boost from a least-squares line. Slopes that the rows leave open stay at `prior`, or 0."""
        prior = np.zeros(features.shape[1]) if prior is None else prior
        if not len(labels):
            return Forest(0.0, prior, np.zeros_like(prior), np.zeros_like(prior))
        centred, rest = features - features.mean(axis=0), labels - features @ prior
        normal = centred.T @ centred + 1e-9 * np.eye(len(prior))
        slopes = prior + np.linalg.lstsq(normal, centred.T @ (rest - rest.mean()), rcond=1e-12)[0]
        start = Forest(float((labels - features @ slopes).mean()), slopes, features.min(0), features.max(0))
        residuals = labels - start.predict(features)
        if np.abs(residuals).max() < EXPLAINED or len(labels) < 4:
            return start
        fitting = replace(
            self, least_rows=max(min(self.least_rows, len(labels) // 8), 2), seed=self.seed % 2**31
        )
        scale = float(residuals.std())  # the libraries' thresholds of gain suit labels of about 1
        trees = BACKENDS[self.backend](fitting, features, residuals / scale)
        return replace(start, trees=trees._replace(value=trees.value * scale, slopes=trees.slopes * scale))


def library(backend: str) -> Any:
    try:
        return import_module("sklearn.ensemble" if backend == "sklearn" else backend)
    except Exception as error:  # XGBoost reports a missing library with an error class of its own
        raise InputError(
            f"train.backend: {backend} cannot be loaded ({str(error).strip()[:200]}). It needs OpenMP: "
            "`brew install libomp` on macOS, `apt install libgomp1` on Debian. Or choose sklearn."
        ) from None


def _lightgbm(booster: Booster, features: Array, labels: Array) -> Trees:
    lightgbm = library("lightgbm")
    options = {
        "linear_tree": True, "linear_lambda": 1e-3, "num_leaves": booster.leaves, "seed": booster.seed,
        "learning_rate": booster.learning_rate, "min_data_in_leaf": booster.least_rows, "min_data_in_bin": 1,
        "feature_pre_filter": False, "num_threads": 1, "force_row_wise": True, "deterministic": True,
        "verbosity": -1,
    }  # fmt: skip
    model = lightgbm.train(options, lightgbm.Dataset(features, labels, params=options), booster.trees)
    return _from_lightgbm(model, features.shape[1])


def _from_lightgbm(model: Any, width: int) -> Trees:
    def flat(root: dict[str, Any]) -> list[Any]:
        nodes, rows = [root], []
        for node in nodes:  # grows as children are found
            slopes = np.zeros(width)
            if "split_feature" in node:
                rows.append((node["split_feature"], node["threshold"], len(nodes), len(nodes) + 1, 0, slopes))
                nodes += [node["left_child"], node["right_child"]]
            else:
                slopes[node.get("leaf_features", [])] = node.get("leaf_coeff", [])
                rows.append((-1, 0, 0, 0, node.get("leaf_const", node["leaf_value"]), slopes))
        return list(zip(*rows, strict=True))

    return _joined(flat(tree["tree_structure"]) for tree in model.dump_model()["tree_info"])


def _xgboost(booster: Booster, features: Array, labels: Array) -> Trees:
    xgboost = library("xgboost")
    options = {
        "tree_method": "hist", "grow_policy": "lossguide", "max_leaves": booster.leaves, "max_depth": 0,
        "eta": booster.learning_rate, "min_child_weight": booster.least_rows, "base_score": 0.0,
        "nthread": 1, "seed": booster.seed,
    }  # fmt: skip
    return _from_xgboost(xgboost.train(options, xgboost.DMatrix(features, labels, nthread=1), booster.trees))


def _from_xgboost(model: Any) -> Trees:
    def flat(tree: dict[str, Any]) -> list[Any]:
        left, number = np.array(tree["left_children"]), np.array(tree["split_conditions"], dtype=np.float32)
        # XGBoost sends a row left if, in single precision, it is below the threshold.
        threshold = (number.astype(float) + np.nextafter(number, np.float32(-np.inf))) / 2
        feature = np.where(left < 0, -1, tree["split_indices"])
        return [feature, threshold, left, tree["right_children"], number, np.empty((len(left), 0))]

    return _joined(
        map(flat, json.loads(model.save_raw("json"))["learner"]["gradient_booster"]["model"]["trees"])
    )


def _sklearn(booster: Booster, features: Array, labels: Array) -> Trees:
    from threadpoolctl import threadpool_limits

    model = library("sklearn").HistGradientBoostingRegressor(
        max_iter=booster.trees,
        max_leaf_nodes=booster.leaves,
        learning_rate=booster.learning_rate,
        min_samples_leaf=booster.least_rows,
        early_stopping=False,
        random_state=booster.seed,
    )
    with threadpool_limits(1):
        return _from_sklearn(model.fit(features, labels))


def _from_sklearn(model: Any) -> Trees:
    """scikit-learn has no public view of these trees. The labels' mean, its own start, is 0 here."""

    def flat(nodes: Array) -> list[Any]:
        feature = np.where(nodes["is_leaf"], -1, nodes["feature_idx"])
        rest = [nodes[name] for name in ("num_threshold", "left", "right", "value")]
        return [feature, *rest, np.empty((len(nodes), 0))]

    return _joined(flat(tree.nodes) for (tree,) in model._predictors)


def _joined(trees: Iterable[list[Any]]) -> Trees:
    """Each tree is its columns of `Trees` but the roots, with nodes counted from 0."""
    columns = list(zip(*trees, strict=True))
    sizes = [len(feature) for feature in columns[0]]
    roots = np.cumsum([0, *sizes[:-1]])
    feature, threshold, left, right, value, slopes = (np.concatenate(column) for column in columns)
    leaf, offset = feature < 0, np.repeat(roots, sizes)
    left, right = (np.where(leaf, 0, child + offset) for child in (left, right))
    return Trees.of(
        roots, feature, np.where(leaf, 0, threshold), left, right, np.where(leaf, value, 0), slopes
    )


BACKENDS: dict[str, Callable[[Booster, Array, Array], Trees]] = {
    "lightgbm": _lightgbm,
    "xgboost": _xgboost,
    "sklearn": _sklearn,
}
