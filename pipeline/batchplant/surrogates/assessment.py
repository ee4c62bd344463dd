"""How well the models do on held-out designs, and what they attend to, in the plant's own names.

These figures are of the models of the equations, without any correction.
"""

from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.progress import counted
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.sample import draw_outcomes
from batchplant.surrogates.classifier import classifier_features
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.models import Models
from batchplant.surrogates.training import affordable, relative_error, truths

LIBRARIES = ("batchplant", "numpy", "scikit-learn", "lightgbm", "xgboost", "xgboost-cpu", "optuna")
CELLS = 1_000_000  # products times stages times designs, for the scores and again for the importances
POINTS, CURVES, GRID = 600, 4, 12


def assessed(models: Models, evidence: Evidence) -> Models:
    """The models with `scores`, `importance`, `charts` and `versions` in their card."""
    bare, held = replace(models, correction=Correction(), ratio=None), evidence[evidence.split == "test"]
    card: dict[str, Any] = {"versions": _versions(), "scores": None, "importance": None, "charts": None}
    if len(held):
        card["scores"], parity = _scores(bare, affordable(bare.plant, held, CELLS))
        table = _Table(bare, held)
        card["importance"] = importance = table.importance()
        curves = {figure: table.curves(figure, importance[figure]) for figure in ("cost", "makespan")}
        card["charts"] = {"parity": parity, "dependence": curves}
    return replace(models, card=models.card | card)


def _versions() -> dict[str, str]:
    found = {}
    for name in LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def _scores(models: Models, held: Evidence) -> tuple[dict[str, Any], dict[str, Any]]:
    plant, demands = models.plant, held.outputs["demands"]
    paces, (makespans, made) = models.paces(held.designs), draw_outcomes(plant, held)
    pairs = {
        "cost": (models.costs(held.designs)[:, None], truths(plant, held)[0][:, None]),
        "makespan": (np.einsum("dkp,dp->dk", demands, paces.hours_per_mass), makespans),
    }
    unbalanced = held.outputs["unbalanced"] == 1
    scores: dict[str, Any] = {"designs": len(held), "unbalanced_designs": int(unbalanced.sum())}
    for figure, (predicted, exact) in pairs.items():
        error = np.abs(relative_error(predicted, exact))
        scores[figure] = {
            "mean_error": float(error.mean()),
            "mean_error_unbalanced": float(error[unbalanced].mean()) if unbalanced.any() else None,
            "worst_error": float(error.max()),
            "rank_correlation": _rank_correlation(predicted.ravel(), exact.ravel()),
        }
    decision = models.classifier.decision(classifier_features(paces, demands, plant.horizon)).ravel()
    scores["feasibility"] = _verdicts(decision > 0, models.classifier.probability(decision), made.ravel())
    parity = {
        figure: {"predicted": predicted[:POINTS, 0], "exact": exact[:POINTS, 0]}
        for figure, (predicted, exact) in pairs.items()
    }
    return scores, parity | {"unbalanced": unbalanced[:POINTS]}


def _rank_correlation(one: Array, other: Array) -> float | None:
    if not (np.ptp(one) and np.ptp(other)):
        return None
    from scipy.stats import spearmanr

    return float(spearmanr(one, other).statistic)


def _verdicts(called: Array, probability: Array, made: Array) -> dict[str, Any]:
    right = [float((called == made)[made == side].mean()) for side in (True, False) if (made == side).any()]
    bins = np.minimum((probability * 5).astype(int), 4)
    return {
        "balanced_accuracy": float(np.mean(right)),
        "false_feasible_rate": float(called[~made].mean()) if (~made).any() else None,
        "confusion": {
            "true_feasible": int((called & made).sum()),
            "false_feasible": int((called & ~made).sum()),
            "false_infeasible": int((~called & made).sum()),
            "true_infeasible": int((~called & ~made).sum()),
        },
        "brier_score": float(((probability - made) ** 2).mean()),
        "calibration": [
            {
                "predicted": float(probability[own].mean()),
                "observed": float(made[own].mean()),
                "rows": int(own.sum()),
            }
            for own in (bins == k for k in np.unique(bins))
        ],
    }


class _Table:
    """Some held-out designs as the columns that users know, with predictions for changes of one column."""

    def __init__(self, models: Models, held: Evidence) -> None:
        self.models, self.plant = models, models.plant
        columns = len(held.designs.columns(self.plant))
        held = affordable(self.plant, held[:200], CELLS // columns, fewest=6)
        self.demands = [f"demand.{name}" for name in self.plant.products]
        self.columns = held.designs.columns(self.plant) | dict(
            zip(self.demands, held.outputs["demands"][:, 0].T, strict=True)
        )
        self.paces, self.costs = models.paces(held.designs), models.costs(held.designs)
        self.exact = truths(self.plant, held)[0], *(part[:, 0] for part in draw_outcomes(self.plant, held))

    def predict(self, name: str, values: Array) -> dict[str, Array]:
        columns = self.columns | {name: values}
        demands = np.column_stack([columns[name] for name in self.demands])
        paces, costs = self.paces, self.costs
        if name not in self.demands:
            designs = Designs.from_columns(self.plant, columns)
            paces, costs = self.models.paces(designs), self.models.costs(designs)
        makespans = (paces.hours_per_mass * demands).sum(axis=1)
        return {"cost": costs, "makespan": makespans, "feasibility": self.models.decide(paces, demands) > 0}

    def _errors(self, name: str, values: Array) -> Array:
        cost, makespan, made = self.predict(name, values).values()
        errors = [relative_error(cost, self.exact[0]), relative_error(makespan, self.exact[1])]
        return np.array(
            [*(np.log1p(np.abs(error)).mean() for error in errors), (made != self.exact[2]).mean()]
        )

    def importance(self) -> dict[str, dict[str, float]]:
        """Each column's share of the rise in error when its values change places between designs."""
        base = self._errors(self.demands[0], self.columns[self.demands[0]])
        varied = [name for name, values in self.columns.items() if np.ptp(np.nan_to_num(values)) > 0]
        rises = np.zeros((len(varied), 3))
        for k, name in enumerate(counted(varied, "Importance of columns", len(varied))):
            rises[k] = np.maximum(self._errors(name, np.roll(self.columns[name], 1)) - base, 0)
        return {
            figure: {
                varied[k]: float(rise[k] / rise.sum())
                for k in np.argsort(-rise, kind="stable")
                if rise[k] > 1e-9
            }
            for figure, rise in zip(("cost", "makespan", "feasibility"), rises.T, strict=True)
        }

    def curves(self, figure: str, importance: dict[str, float]) -> dict[str, dict[str, Array]]:
        """Partial dependence: the mean prediction when every design takes the same value in one column."""
        curves = {}
        for name in list(importance)[:CURVES]:
            values = self.columns[name]
            grid = np.unique(
                np.quantile(values[~np.isnan(values)], np.linspace(0.02, 0.98, GRID), method="nearest")
            )
            means = [self.predict(name, np.full(len(values), value))[figure].mean() for value in grid]
            curves[name] = {"values": grid, "predicted": np.array(means)}
        return curves
