"""Models made ready to be shown: how well they do on designs that they had not seen, and what they attend to.

Every error stands beside that of the equations alone.
"""

from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from batchplant.equations.horizon import excess
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Ratings
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.sampling.evidence import Evidence
from batchplant.settings.surrogate import TrainSettings
from batchplant.surrogates.importance import Table, contributions
from batchplant.surrogates.judging import adjusted_log_expense, worked
from batchplant.surrogates.models import Models
from batchplant.surrogates.training import SVC_ROWS

LIBRARIES = ("batchplant", "numpy", "scikit-learn", "lightgbm", "xgboost", "xgboost-cpu", "optuna")
MOST_SCORED = 600
UNSCORED = dict.fromkeys(
    ("balanced_accuracy", "false_feasible_rate", "confusion", "brier_score", "calibration")
)
"""The SVC's scores where no design was held out."""
NEAR_BEST = 0.03
"""A design is near the best if it would cost at most so much more when it just met the horizon."""


def assessed(models: Models, evidence: Evidence, settings: TrainSettings) -> Models:
    """The models with a full card. The evidence is corrected."""
    plant, works = models.plant, worked(models.plant, evidence)
    trained, tested = evidence.split == "train", evidence.split == "test"
    seen = evidence[trained & works] if (trained & works).any() else evidence
    merit = adjusted_log_expense(plant, evidence, works)
    foreseen = works & np.isfinite(evidence.proposals.predicted_makespan)
    near = foreseen & (merit <= merit.min() + NEAR_BEST)
    card: dict[str, Any] = {
        "data": {
            "hash": evidence.digest(),
            **{name: int((evidence.split == name).sum()) for name in ("train", "validation", "test")},
            "verified": int(np.char.startswith(evidence.phase, "round").sum()),
            "failed": int((~works).sum()),
            "makespan_rows": len(seen) * (2 + len(plant.products)),
            "classifier_rows": min(seen.responses.makespans.size, SVC_ROWS),
            "draws": evidence.responses.makespans.shape[1],
        },
        "settings": settings.model_dump(),
        "versions": _versions(),
        "near_best": _as_foreseen(models, evidence[near])[0] if near.any() else None,
        "scores": None,
        "importance": None,
        "contributions": contributions(models, seen),
        "charts": None,
    }
    if (tested & works).any():
        scores, parity = _on_held_out(models, evidence[tested & works][:MOST_SCORED])
        scores["feasibility"] = _verdicts(models, evidence[tested][:MOST_SCORED], works[tested][:MOST_SCORED])
    elif foreseen.any():
        scores, parity = _as_foreseen(models, evidence[foreseen])
    else:
        return replace(models, card=models.card | card)
    table = Table(models, seen)
    importance = table.importance()
    curves = {figure: table.curves(figure, importance[figure]) for figure in ("cost", "makespan")}
    card |= {"scores": scores, "importance": importance, "charts": {"parity": parity, "dependence": curves}}
    return replace(models, card=models.card | card)


def learned_in_brief(models: Models, evidence: Evidence) -> dict[str, Any]:
    """`surrogate.ratio` of a result: the mean errors in makespan of the candidates, as each was predicted."""
    works = worked(models.plant, evidence)
    foreseen = evidence[works & np.isfinite(evidence.proposals.predicted_makespan)]
    errors = _as_foreseen(models, foreseen)[0]["makespan"] if len(foreseen) else {}
    return {
        "designs": len(evidence),
        "failed": int((~works).sum()),
        "backend": models.card["backend"],
        "equations_error": errors.get("equations_error"),
        "ratio_error": errors.get("mean_error"),
        "trend_error": errors.get("mean_error"),  # for programs of the first release
        "own_cost": "cost" in models.costs,
    }


def _made(evidence: Evidence, horizon: float) -> Array:
    """(design·draw,): whether each demand was made in time."""
    return np.asarray(excess(evidence.responses.makespans.ravel(), horizon) == 0)


def _on_held_out(models: Models, held: Evidence) -> tuple[dict[str, Any], dict[str, Any]]:
    figures, smooth = models.figures(held.designs), replace(models, boosters={}).figures(held.designs)
    scores, parity = _scores(models, held, figures.cost, figures.expense, figures.makespan)
    for name in parity:
        errors = relative_error(getattr(smooth, name), getattr(held.ratings, name))
        scores[name]["error_without_boosters"] = float(np.abs(errors).mean())
    return scores | {"basis": "held out"}, parity


def _as_foreseen(models: Models, held: Evidence) -> tuple[dict[str, Any], dict[str, Any]]:
    """The search's candidates, each as it was predicted before it was evaluated."""
    own = held.proposals
    scores, parity = _scores(models, held, own.predicted_cost, own.predicted_expense, own.predicted_makespan)
    return scores | {"basis": "predicted before they were evaluated", "feasibility": UNSCORED}, parity


def _scores(
    models: Models, held: Evidence, cost: Array, expense: Array, makespan: Array
) -> tuple[dict[str, Any], dict[str, Any]]:
    prior = _by_equations(models, held.designs)
    unbalanced = (np.ptp(held.plans.pace, axis=2) > 1e-9 * held.plans.pace.max(axis=2)).any(axis=1)
    scores: dict[str, Any] = {"designs": len(held), "unbalanced_designs": int(unbalanced.sum())}
    parity = {}
    for name, predicted in {"cost": cost, "expense": expense, "makespan": makespan}.items():
        exact, by_equations = getattr(held.ratings, name), getattr(prior, name)
        error = np.abs(relative_error(predicted, exact))
        scores[name] = {
            "mean_error": float(error.mean()),
            "mean_error_unbalanced": float(error[unbalanced].mean()) if unbalanced.any() else None,
            "worst_error": float(error.max()),
            "equations_error": float(np.abs(relative_error(by_equations, exact)).mean()),
            "rank_correlation": _rank_correlation(predicted, exact),
        }
        parity[name] = {"predicted": predicted, "exact": exact, "equations": by_equations}
    return scores, parity


def _by_equations(models: Models, designs: Designs) -> Ratings:
    return Equations(models.plant).rate(designs if models.follows_batches else designs.with_batches(None))


def relative_error(predicted: Array, exact: Array) -> Array:
    return np.asarray((predicted - exact) / np.where(exact > 0, exact, 1.0))


def _verdicts(models: Models, held: Evidence, works: Array) -> dict[str, Any]:
    """For every demand of every design. One on which the evaluator fails makes none.

    The threshold asks that the predicted makespan be within the horizon, in place of the second SVC.
    """
    demands, horizon = held.responses.demands, models.plant.horizon
    rows = np.repeat(np.arange(len(held)), demands.shape[1])
    made = _made(held, horizon) & (works & (held.ratings.broken_limits == 0))[rows]
    predicted = models.predict(held.designs[rows], demands.reshape(len(rows), -1))
    chance = predicted.probability
    called, bins = chance > 0.5, np.minimum((5 * chance).astype(int), 4)
    prior = _by_equations(models, held.designs)
    by_equations = excess(np.einsum("dkp,dp->dk", demands, prior.hours_per_mass).ravel(), horizon) == 0

    def balanced_accuracy(called: Array) -> float:
        return float(np.mean([(called == made)[made == side].mean() for side in np.unique(made)]))

    return {
        "balanced_accuracy": balanced_accuracy(called),
        "threshold_balanced_accuracy": balanced_accuracy((predicted.makespan <= horizon) & (chance > 0)),
        "equations_balanced_accuracy": balanced_accuracy(
            by_equations & (held.ratings.broken_limits == 0)[rows]
        ),
        "false_feasible_rate": float(called[~made].mean()) if (~made).any() else None,
        "confusion": {
            "true_feasible": int((called & made).sum()),
            "false_feasible": int((called & ~made).sum()),
            "false_infeasible": int((~called & made).sum()),
            "true_infeasible": int((~called & ~made).sum()),
        },
        "brier_score": float(((chance - made) ** 2).mean()),
        "calibration": [
            {
                "predicted": float(chance[own].mean()),
                "observed": float(made[own].mean()),
                "rows": int(own.sum()),
            }
            for own in (bins == k for k in np.unique(bins))
        ],
    }


def _rank_correlation(one: Array, other: Array) -> float | None:
    if not (np.ptp(one) and np.ptp(other)):
        return None
    ranks = np.array([np.unique(values, return_inverse=True)[1] for values in (one, other)])
    return float(np.corrcoef(ranks)[0, 1])


def _versions() -> dict[str, str]:
    found = {}
    for name in LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found
