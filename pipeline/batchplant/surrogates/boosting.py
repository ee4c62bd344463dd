"""One interface to the gradient boosting of LightGBM, XGBoost and scikit-learn."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.plant.arrays import Array
from batchplant.surrogates.trees import leaf_count, tree_of

LEAST_ROWS = 2
"""In a leaf."""


@dataclass(frozen=True)
class Booster:
    """A library and how it grows trees. One thread and a fixed seed make every fit repeatable."""

    backend: str = "lightgbm"
    trees: int = 4
    leaves: int = 4
    learning_rate: float = 0.3
    seed: int = 0

    def grow(self, features: Array, labels: Array, weights: Array) -> list[Array]:
        """The splits of the trees that boosting grows on these rows. Their leaves are left at 0."""
        if len(labels) < 2 * LEAST_ROWS or not np.ptp(labels) or not np.ptp(features, axis=0).any():
            return []
        labels = labels - np.average(labels, weights=weights)
        labels /= np.sqrt(
            np.average(labels**2, weights=weights)
        )  # the libraries' defaults suit labels near 1
        own = replace(self, seed=self.seed % 2**31)
        grown = BACKENDS[self.backend](own, features, labels, weights / weights.mean())
        return [tree for tree in grown if leaf_count(tree) > 1]


def library(backend: str) -> Any:
    try:
        return import_module("sklearn.ensemble" if backend == "sklearn" else backend)
    except Exception as error:  # XGBoost reports a missing library with an error class of its own
        raise InputError(
            f"train.backend: {backend} cannot be loaded ({str(error).strip()[:200]}). It needs OpenMP: "
            "`brew install libomp` on macOS, `apt install libgomp1` on Debian. Or choose sklearn."
        ) from None


def _lightgbm(booster: Booster, features: Array, labels: Array, weights: Array) -> Iterator[Array]:
    lightgbm = library("lightgbm")
    options = {
        "num_leaves": booster.leaves, "seed": booster.seed, "learning_rate": booster.learning_rate,
        "min_data_in_leaf": LEAST_ROWS, "min_data_in_bin": 1, "max_bin": 511, "feature_pre_filter": False,
        "num_threads": 1, "force_row_wise": True, "deterministic": True, "verbosity": -1,
    }  # fmt: skip
    data = lightgbm.Dataset(features, labels, weight=weights, params=options)
    for tree in lightgbm.train(options, data, booster.trees).dump_model()["tree_info"]:
        nodes, rows = [tree["tree_structure"]], []
        for node in nodes:  # grows as children are found
            rows.append((node.get("split_feature", -1), node.get("threshold", 0), len(nodes), len(nodes) + 1))
            nodes += [node[side] for side in ("left_child", "right_child") if side in node]
        yield tree_of(*zip(*rows, strict=True))


def _xgboost(booster: Booster, features: Array, labels: Array, weights: Array) -> Iterator[Array]:
    xgboost = library("xgboost")
    options = {
        "tree_method": "hist", "grow_policy": "lossguide", "max_leaves": booster.leaves, "max_depth": 0,
        "eta": booster.learning_rate, "min_child_weight": 0.1, "base_score": 0.0, "max_bin": 511,
        "nthread": 1, "seed": booster.seed,
    }  # fmt: skip
    model = xgboost.train(
        options, xgboost.DMatrix(features, labels, weight=weights, nthread=1), booster.trees
    )
    for tree in json.loads(model.save_raw("json"))["learner"]["gradient_booster"]["model"]["trees"]:
        left, number = tree["left_children"], np.array(tree["split_conditions"], dtype=np.float32)
        # XGBoost sends a row left if, in single precision, it is below the threshold.
        threshold = (number.astype(float) + np.nextafter(number, np.float32(-np.inf))) / 2
        feature = np.where(np.array(left) < 0, -1, tree["split_indices"]).tolist()
        yield tree_of(feature, threshold, left, tree["right_children"])


def _sklearn(booster: Booster, features: Array, labels: Array, weights: Array) -> Iterator[Array]:
    model = library("sklearn").GradientBoostingRegressor(
        n_estimators=booster.trees,
        max_leaf_nodes=booster.leaves,
        max_depth=None,
        learning_rate=booster.learning_rate,
        min_samples_leaf=LEAST_ROWS,
        random_state=booster.seed,
    )
    for (estimator,) in model.fit(features, labels, sample_weight=weights).estimators_:
        tree = estimator.tree_
        yield tree_of(np.maximum(tree.feature, -1), tree.threshold, tree.children_left, tree.children_right)


BACKENDS: dict[str, Callable[[Booster, Array, Array, Array], Iterator[Array]]] = {
    "lightgbm": _lightgbm,
    "xgboost": _xgboost,
    "sklearn": _sklearn,
}
