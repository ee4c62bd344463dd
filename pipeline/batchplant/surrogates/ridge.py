"""Which model of the ratio of observed to exact values does cross-validation support?"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array

FOLDS, FEWEST_ROWS, FEWEST_FOR_TERMS = 10, 3, 10
CONVINCING = 1.5  # standard errors by which a richer model must lower the cross-validated squared error
MATERIAL = 0.001  # and the least by which it must lower the root of that error
LARGE = 0.05  # a mean difference that would matter to a design
PENALTIES = np.logspace(-5, 1, 13)


@dataclass(frozen=True)
class Choice:
    kind: str  # "none", "constant" or a key of the candidates
    intercept: float
    weights: Array  # (term,); 0 for the terms that the kind does not use
    standard_error: float  # of the mean ratio, relative
    report: dict[str, Any]


def choose(ratios: Array, terms: Array, candidates: dict[str, int], rng: np.random.Generator) -> Choice:
    """Go from no correction through a constant to ridge regressions on the first this many terms."""
    kept = _ordinary(ratios)
    report: dict[str, Any] = {"rows": int(kept.sum()), "outliers": int((~kept).sum())}
    ratios, terms, count = ratios[kept], terms[kept], int(kept.sum())
    kind, width, predicted = "none", 0, np.ones(count)
    fold = rng.permutation(count) % FOLDS
    for name, used in ({"constant": 0} | candidates).items():
        if count < (FEWEST_FOR_TERMS if used else FEWEST_ROWS):
            break
        trial = np.empty(count)
        for held in (fold == k for k in range(min(FOLDS, count))):
            intercept, weights = _fit(terms[~held, :used], ratios[~held])
            trial[held] = intercept + terms[held, :used] @ weights
        new, old = (trial - ratios) ** 2, (predicted - ratios) ** 2
        if _improves(new, old) or (not used and new.mean() < old.mean() and _clearly_off(ratios)):
            kind, width, predicted = name, used, trial
    intercept, weights = (1.0, np.empty(0)) if kind == "none" else _fit(terms[:, :width], ratios)
    if count:
        report["error_before"] = float(np.abs(1 / ratios - 1).mean())
        report["error_after"] = float(np.abs(predicted / ratios - 1).mean())
        report["mean_ratio"] = float(ratios.mean())
    spread = (
        0.0 if kind == "none" else float(np.sqrt(np.mean((ratios - predicted) ** 2) / count) / ratios.mean())
    )
    return Choice(kind, intercept, np.pad(weights, (0, terms.shape[1] - width)), spread, report)


def _ordinary(ratios: Array) -> Array:
    """All but the slips: rows that are off by more than a factor of 2, and by six times the usual scatter."""
    if len(ratios) < 5:
        return np.ones(len(ratios), dtype=bool)
    off = np.abs(np.log(ratios) - np.median(np.log(ratios)))
    return off <= max(6 * 1.4826 * float(np.median(off)), np.log(2))


def _fit(terms: Array, ratios: Array) -> tuple[float, Array]:
    if not terms.shape[1]:
        return float(ratios.mean()), np.empty(0)
    from sklearn.linear_model import RidgeCV

    ridge = RidgeCV(alphas=PENALTIES).fit(terms, ratios)
    return float(ridge.intercept_), ridge.coef_


def _clearly_off(ratios: Array) -> bool:
    """Squared errors are a weak test on a few rows, so a large difference may pass a t test instead."""
    from scipy.special import stdtrit

    half_width = stdtrit(len(ratios) - 1, 0.975) * ratios.std(ddof=1) / np.sqrt(len(ratios))
    return bool(abs(ratios.mean() - 1) > max(half_width, LARGE))


def _improves(new: Array, old: Array) -> bool:
    gain = old - new
    convincing = gain.mean() > CONVINCING * gain.std(ddof=1) / np.sqrt(len(gain))
    return bool(convincing and np.sqrt(old.mean()) - np.sqrt(new.mean()) > MATERIAL)
