"""Gradient boosting by LightGBM, XGBoost or scikit-learn, behind one interface.

One thread and a fixed seed make every fit repeatable.
"""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from importlib import import_module
from typing import Any, NamedTuple, Self

import numpy as np

from batchplant.errors import InputError
from batchplant.plant.arrays import Array
from batchplant.settings.surrogate import TrainSettings

PATIENCE = 40
"""Trees stop growing after this many that have not lowered the validation error."""
LEAST_IN_LEAF, COLUMN_SHARE, BINS = 5, 0.3, 63


class Examples(NamedTuple):
    table: Array  # (row, column)
    labels: Array
    weights: Array


class Booster(ABC):
    """`model` is the library's own object."""

    backend: str
    suffix: str  # of its file

    def __init__(self, model: Any) -> None:
        self.model = model

    @classmethod
    @abstractmethod
    def grow(
        cls, train: Examples, valid: Examples, names: list[str], settings: TrainSettings, seed: int
    ) -> Self:
        """With as many trees as give the least error on the `valid` examples."""

    @classmethod
    @abstractmethod
    def from_text(cls, text: str) -> Self: ...

    @abstractmethod
    def to_text(self) -> str: ...

    @property
    @abstractmethod
    def trees(self) -> int: ...

    @abstractmethod
    def predict(self, table: Array) -> Array: ...

    @abstractmethod
    def contributions(self, table: Array) -> Array:
        """What each column adds to each prediction, (row, column)."""

    @classmethod
    def library(cls) -> Any:
        try:
            return import_module("sklearn.ensemble" if cls.backend == "sklearn" else cls.backend)
        except Exception as error:  # XGBoost reports a missing library with an error class of its own
            raise InputError(
                f"train.backend: {cls.backend} cannot be loaded ({str(error).strip()[:200]}). It needs "
                "OpenMP: `brew install libomp` on macOS, `apt install libgomp1` on Debian. Or choose sklearn."
            ) from None


class LightGbm(Booster):
    backend, suffix = "lightgbm", ".lightgbm.txt"

    @classmethod
    def grow(
        cls, train: Examples, valid: Examples, names: list[str], settings: TrainSettings, seed: int
    ) -> Self:
        lightgbm = cls.library()
        options = {
            "num_leaves": settings.leaves, "learning_rate": settings.learning_rate, "metric": "l1",
            "min_data_in_leaf": LEAST_IN_LEAF, "feature_fraction": COLUMN_SHARE, "max_bin": BINS,
            "min_data_in_bin": 1, "seed": seed, "num_threads": 1, "force_col_wise": True,
            "deterministic": True, "verbosity": -1,
        }  # fmt: skip
        data = lightgbm.Dataset(
            train.table, train.labels, weight=train.weights, feature_name=names, params=options
        )
        check = data.create_valid(valid.table, valid.labels, weight=valid.weights)
        stop = lightgbm.early_stopping(PATIENCE, verbose=False)
        return cls.from_text(
            lightgbm.train(options, data, settings.trees, [check], callbacks=[stop]).model_to_string()
        )

    @classmethod
    def from_text(cls, text: str) -> Self:
        return cls(cls.library().Booster(model_str=text))

    def to_text(self) -> str:
        return str(self.model.model_to_string())

    @property
    def trees(self) -> int:
        return int(self.model.num_trees())

    def predict(self, table: Array) -> Array:
        return np.asarray(self.model.predict(table, num_threads=1))

    def contributions(self, table: Array) -> Array:
        return np.asarray(self.model.predict(table, pred_contrib=True, num_threads=1)[:, :-1])


class XgBoost(Booster):
    backend, suffix = "xgboost", ".xgboost.json"

    @classmethod
    def grow(
        cls, train: Examples, valid: Examples, names: list[str], settings: TrainSettings, seed: int
    ) -> Self:
        xgboost = cls.library()
        options = {
            "max_leaves": settings.leaves, "eta": settings.learning_rate, "eval_metric": "mae",
            "min_child_weight": LEAST_IN_LEAF, "colsample_bytree": COLUMN_SHARE, "max_bin": BINS,
            "tree_method": "hist", "grow_policy": "lossguide", "max_depth": 0, "seed": seed, "nthread": 1,
        }  # fmt: skip
        data, check = (
            xgboost.DMatrix(own.table, own.labels, weight=own.weights, feature_names=names, nthread=1)
            for own in (train, valid)
        )
        stop = xgboost.callback.EarlyStopping(rounds=PATIENCE, save_best=True)
        return cls(
            xgboost.train(
                options, data, settings.trees, evals=[(check, "valid")], callbacks=[stop], verbose_eval=False
            )
        )

    @classmethod
    def from_text(cls, text: str) -> Self:
        return cls(cls.library().Booster({"nthread": 1}, model_file=bytearray(text.encode())))

    def to_text(self) -> str:
        return str(self.model.save_raw("json").decode())

    @property
    def trees(self) -> int:
        return int(self.model.num_boosted_rounds())

    def predict(self, table: Array) -> Array:
        return np.asarray(self.model.inplace_predict(table, validate_features=False), dtype=float)

    def contributions(self, table: Array) -> Array:
        data = self.library().DMatrix(table, feature_names=self.model.feature_names, nthread=1)
        return np.asarray(self.model.predict(data, pred_contribs=True)[:, :-1])


class ScikitLearn(Booster):
    """It needs no OpenMP. Its only file format is pickle, so its trees' arrays are stored as JSON."""

    backend, suffix = "sklearn", ".sklearn.json"

    @classmethod
    def grow(
        cls, train: Examples, valid: Examples, names: list[str], settings: TrainSettings, seed: int
    ) -> Self:
        predicted, errors = np.zeros(len(valid.labels)), []

        def has_stalled(count: int, model: Any, _: Any) -> bool:
            predicted[:] += settings.learning_rate * model.estimators_[count, 0].predict(valid.table)
            errors.append(np.abs(predicted - valid.labels) @ valid.weights)
            return bool(count - np.argmin(errors) >= PATIENCE)

        model = cls.library().GradientBoostingRegressor(
            n_estimators=settings.trees, learning_rate=settings.learning_rate, max_leaf_nodes=settings.leaves,
            min_samples_leaf=LEAST_IN_LEAF, max_features="sqrt", max_depth=None, init="zero",
            random_state=seed,
        )  # fmt: skip
        model.fit(train.table, train.labels, train.weights, monitor=has_stalled)
        model.estimators_, model.feature_names_in_ = (
            model.estimators_[: np.argmin(errors) + 1],
            np.array(names),
        )
        return cls.from_text(cls(model).to_text())

    @classmethod
    def from_text(cls, text: str) -> Self:
        """A model of this many trees is fitted to nothing, and then takes the stored nodes."""
        import pandas as pd

        data = json.loads(text)
        model = cls.library().GradientBoostingRegressor(
            n_estimators=len(data["trees"]), learning_rate=data["learning_rate"]
        )
        model.fit(pd.DataFrame(0.0, range(2), data["feature_names"]), np.zeros(2))
        for (estimator,), stored in zip(model.estimators_, data["trees"], strict=True):
            values = np.array(stored["values"], dtype=float).reshape(-1, 1, 1)
            nodes = np.zeros(len(values), estimator.tree_.__getstate__()["nodes"].dtype)
            for field in set(nodes.dtype.names or ()) & set(stored):
                nodes[field] = stored[field]
            _check_nodes(nodes, len(data["feature_names"]))
            state = {
                "max_depth": stored["max_depth"],
                "node_count": len(nodes),
                "nodes": nodes,
                "values": values,
            }
            kind, arguments, _ = estimator.tree_.__reduce__()
            estimator.tree_ = kind(*arguments)
            estimator.tree_.__setstate__(state)
        return cls(model)

    def to_text(self) -> str:
        trees = [
            {field: state["nodes"][field].tolist() for field in state["nodes"].dtype.names}
            | {"values": state["values"].ravel().tolist(), "max_depth": state["max_depth"]}
            for state in (estimator.tree_.__getstate__() for (estimator,) in self.model.estimators_)
        ]
        names = self.model.feature_names_in_.tolist()
        return json.dumps({"feature_names": names, "learning_rate": self.model.learning_rate, "trees": trees})

    @property
    def trees(self) -> int:
        return len(self.model.estimators_)

    def predict(self, table: Array) -> Array:
        import pandas as pd

        return np.asarray(self.model.predict(pd.DataFrame(table, columns=self.model.feature_names_in_)))

    def contributions(self, table: Array) -> Array:
        """The library has no SHAP values. Each split on a row's path is credited with the change it makes."""
        total = np.zeros(table.shape)
        for (estimator,) in self.model.estimators_:
            tree, changes = estimator.tree_, np.zeros((estimator.tree_.node_count, table.shape[1]))
            parents, values = np.flatnonzero(tree.feature >= 0), tree.value.ravel()
            for children in (tree.children_left[parents], tree.children_right[parents]):
                changes[children, tree.feature[parents]] = values[children] - values[parents]
            total += self.model.learning_rate * (estimator.decision_path(table) @ changes)
        return total


def _check_nodes(nodes: Array, columns: int) -> None:
    """scikit-learn follows them unchecked."""
    inner = np.flatnonzero(nodes["left_child"] != -1)
    children, read = np.array([nodes["left_child"], nodes["right_child"]])[:, inner], nodes["feature"][inner]
    if (
        not len(nodes)
        or ((children <= inner) | (children >= len(nodes)) | (read < 0) | (read >= columns)).any()
    ):
        raise ValueError("a tree points to nodes or features that do not exist")


BACKENDS: dict[str, type[Booster]] = {own.backend: own for own in (LightGbm, XgBoost, ScikitLearn)}
