"""Linear, polynomial and RBF support-vector classifiers: fitted, chosen, scored and turned into algebra."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any, get_args

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.scheduling.region.constraint import Constraint
from batchplant.scheduling.region.samples import Dataset, Question, Samples, joined
from batchplant.scheduling.region_models import Score
from batchplant.settings.region import Kernel

MAX_ITERATIONS = 300_000
CORRECTIONS, TAKEN_AT_ONCE = 6, 60
MISSED_CORNER = 0.5  # when choosing, a cheapest target that is 2% too dear counts as 1% of errors
FALSE_PROMISE = 2.0  # when choosing, a target wrongly called feasible counts as so many errors

# For targets scaled so that the feasible ones span −0.5 to 0.5. Smoother candidates come first, to win ties.
CANDIDATES: dict[Kernel, list[dict[str, Any]]] = {
    "linear": [{"C": 10}, {"C": 1000}],
    "polynomial": [{"C": c, "degree": 3, "gamma": 2.0, "coef0": 1.0} for c in (1, 100)],
    "rbf": [
        {"C": c, "gamma": g} for c, g in ((10, 1), (100, 3), (1000, 3), (100, 10), (1000, 10), (100, 30))
    ],
}
# The cheapest target that earns a profit lies in a corner, which cross-validation hardly sees.
FOR_CORNERS: list[dict[str, Any]] = [{"C": 1000, "gamma": gamma} for gamma in (10, 30)]
_SCIKIT_NAMES = {"linear": "linear", "polynomial": "poly", "rbf": "rbf"}


@dataclass(frozen=True, eq=False)
class Classifier:
    """A fitted `SVC`, whose inputs are (target − offset) / scale."""

    kernel: Kernel
    svc: Any
    offset: Array  # (product,)
    scale: Array  # (product,)

    def decision(self, targets: Array) -> Array:
        return self.svc.decision_function((targets - self.offset) / self.scale)

    @property
    def support_vectors(self) -> Array:
        return self.svc.support_vectors_ * self.scale + self.offset

    def constraint(self, products: list[str], upper: dict[str, float]) -> Constraint:
        intercept, weights = float(self.svc.intercept_[0]), self.svc.dual_coef_[0]
        terms: dict[str, Any]
        if self.kernel == "rbf":
            gamma = self.svc.gamma / self.scale**2
            terms = {
                "weights": weights.tolist(),
                "centres": self.support_vectors.tolist(),
                "gamma": gamma.tolist(),
            }
        else:
            monomials = {powers: float(factors @ weights) for powers, factors in self._expanded().items()}
            intercept += monomials.pop((0,) * len(products))
            terms = {"weights": list(monomials.values()), "powers": list(map(list, monomials))}
        return Constraint(kernel=self.kernel, products=products, upper=upper, intercept=intercept, **terms)

    def _expanded(self) -> dict[tuple[int, ...], Array]:
        """Each support vector's kernel is (constant + slopes·target)^degree. Its coefficients, by powers."""
        svc = self.svc
        gamma, coef0, degree = (
            (1.0, 0.0, 1) if self.kernel == "linear" else (svc.gamma, svc.coef0, svc.degree)
        )
        slopes = gamma * svc.support_vectors_ / self.scale
        constant = coef0 - slopes @ self.offset
        product = {(0,) * len(self.scale): np.ones(len(constant))}
        for _ in range(degree):
            factors, product = product, defaultdict(partial(np.zeros, len(constant)))
            for powers, factor in factors.items():
                product[powers] += factor * constant
                for i, slope in enumerate(slopes.T):
                    product[*powers[:i], powers[i] + 1, *powers[i + 1 :]] += factor * slope
        return product


def fit(
    kernel: Kernel,
    options: dict[str, Any],
    offset: Array,
    scale: Array,
    samples: Samples,
    *,
    prices: Array | None = None,
) -> Classifier:
    """With `prices`, the fit is closest where the cheapest target is to be found."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import SVC

    inputs = (samples.targets - offset) / scale
    weights = None if prices is None else _weights(samples, scale, prices)
    options = {"gamma": 1 / (inputs.shape[1] * (inputs.var() or 1.0))} | options  # scikit-learn's default
    svc = SVC(kernel=_SCIKIT_NAMES[kernel], max_iter=MAX_ITERATIONS, **options)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # the scores tell
        return Classifier(kernel, svc.fit(inputs, samples.inside, sample_weight=weights), offset, scale)


def _weights(samples: Samples, scale: Array, prices: Array) -> Array:
    """An error is a larger share of a small target's cost, and the cheapest samples must be accepted."""
    weights = np.linalg.norm(samples.targets / scale, axis=1).clip(0.15, 1) ** -4
    feasible = np.flatnonzero(samples.inside & samples.known)
    cheapest = feasible[np.argsort(samples.targets[feasible] @ prices)[:3]]
    weights[cheapest] = np.maximum(weights[cheapest], 100)
    return weights


def train(
    question: Question, dataset: Dataset, rng: np.random.Generator, *, tuned: bool
) -> tuple[list[Classifier], Dataset]:
    """A classifier for each kernel, the best in cross-validation first, and the data that they learned.

    Without `tuned`, they have scikit-learn's default settings, on targets in per cent of their range.
    """
    offset, scale = 0 * question.upper, question.upper / 100
    if tuned:
        inside = dataset.training.targets[dataset.training.inside]
        offset = (inside.min(axis=0) + inside.max(axis=0)) / 2
        scale = np.maximum(np.ptp(inside, axis=0), 0.02 * question.upper)
    cornered = question.min_profit is not None and dataset.reserve is not None

    def loss(fitter: Callable[[Samples], Classifier]) -> float:
        dearer = _dearer(fitter(dataset.training), question, dataset.training) if cornered else 0.0
        return _error_rate(fitter, dataset) + MISSED_CORNER * dearer

    chosen = []
    for kernel in get_args(Kernel):
        prices = question.prices if cornered and kernel == "rbf" else None
        candidates = FOR_CORNERS if prices is not None else CANDIDATES[kernel] if tuned else [{}]
        fits = [partial(fit, kernel, options, offset, scale, prices=prices) for options in candidates]
        chosen.append(min(((loss(each), each) for each in fits), key=itemgetter(0)))
    best, *others = (each for _, each in sorted(chosen, key=itemgetter(0)))
    classifier, dataset = _corrected(best, dataset, rng)
    return [classifier, *(each(dataset.training) for each in others)], dataset


def _error_rate(fitter: Callable[[Samples], Classifier], dataset: Dataset) -> float:
    folds = [(fitted, check[check.known]) for fitted, check in dataset.folds if fitted.two_sided]
    errors = []
    for fitted, check in [fold for fold in folds if len(fold[1])] or [(dataset.training,) * 2]:
        called = fitter(fitted).decision(check.targets) >= 0
        errors.append(FALSE_PROMISE * (called & ~check.inside) + (~called & check.inside))
    return float(np.concatenate(errors).mean())


def _dearer(classifier: Classifier, question: Question, samples: Samples) -> float:
    """How much dearer its cheapest feasible sample is than the cheapest of all, from 0 to 1."""
    feasible = samples.targets[samples.inside]
    costs = np.maximum(feasible @ question.prices - (question.min_profit or 0.0), 0)
    least = costs[classifier.decision(feasible) >= 0].min(initial=np.inf)
    return 1 - costs.min() / least if least else 0.0


def _corrected(
    fitter: Callable[[Samples], Classifier], dataset: Dataset, rng: np.random.Generator
) -> tuple[Classifier, Dataset]:
    """Between its samples a kernel can swing into islands and holes. The reserve shows where."""
    reserve = dataset.reserve
    if not reserve:
        return fitter(dataset.training), dataset
    rounds = []
    for _ in range(CORRECTIONS):
        classifier = fitter(dataset.training)
        wrongness = np.clip(classifier.decision(reserve.targets) * np.where(reserve.inside, -1, 1), 0, 1)
        rounds.append(((wrongness * np.where(reserve.inside, 1, FALSE_PROMISE)).sum(), classifier, dataset))
        count = min(int(np.count_nonzero(wrongness)), TAKEN_AT_ONCE)
        if not count:
            break
        taken = rng.choice(len(reserve), count, replace=False, p=wrongness / wrongness.sum())
        dataset = replace(dataset, training=joined([dataset.training, reserve[taken]]))
    return min(rounds, key=itemgetter(0))[1:]


def score(classifier: Classifier, held_out: Samples) -> Score:
    known = held_out[held_out.known]
    called = classifier.decision(known.targets) >= 0 if len(known) else known.inside

    def share(these: Array, of: Array) -> float | None:
        return float((these & of).sum() / of.sum()) if of.any() else None

    return Score(
        accuracy=share(called == known.inside, known.known),
        false_feasible=share(called & ~known.inside, known.known),
        precision=share(known.inside, called),
        recall=share(called, known.inside),
        support_vectors=len(classifier.support_vectors),
    )
