"""Methods side by side, on the same evaluator, budget and seeds."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from batchplant.baselines import RIVALS
from batchplant.baselines.compare_statistics import anova, rank_tests
from batchplant.baselines.methods import evaluator_of, run_method
from batchplant.errors import InfeasibleError, InputError, suggest
from batchplant.evaluators.outcome import Outcome
from batchplant.files.params import override
from batchplant.ledger.objective import objective_value
from batchplant.minlp.solve import check_provable
from batchplant.parallel import parallel_map
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.plant.objectives import objective_of
from batchplant.progress import log
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.kinds import EvaluatorKind
from batchplant.settings.study import METHODS, Settings
from batchplant.settings.surrogate import ObservationSettings

MOST_RUNS = 10_000
NEAR = 0.01
"""The gap at which `evaluations_to_near` is read."""


@dataclass(frozen=True)
class Run:
    """One method with one seed. It has a cost and a design only if the exact evaluator passed them.

    Its `cost` is the plant's objective: the investment, the annual cost or the expected profit.
    """

    method: str
    seed: int
    cost: float | None
    exact_evaluations: int
    seconds: float
    convergence: list[tuple[int, float]]  # evaluations spent and cost reached, at each improvement
    design: dict[str, Any] | None
    confirmation_calls: int = 0  # of a simulator, after the search

    def evaluations_to(self, cost: float, sign: int = 1) -> float:
        """The evaluations taken to reach a cost or, with the sign −1, a profit; inf if it never did."""
        return next((spent for spent, reached in self.convergence if sign * reached <= sign * cost), math.inf)


@dataclass(frozen=True)
class Comparison:
    """Every run, and what follows from them. docs/methods.md lists the keys."""

    plant: Plant
    evaluator: str
    runs: list[Run]
    lower_bound: float | None  # only on the equations
    caution: str = ""  # what the figures leave out

    @property
    def sign(self) -> int:
        """1 where less is better, and −1 for a profit."""
        return -1 if objective_of(self.plant).maximised else 1

    @property
    def reference(self) -> float | None:
        """What gaps are measured from: the lower bound or, without one, the best run."""
        best = self._losses(self.runs).min(initial=math.inf)
        return self.lower_bound or (self.sign * float(best) if best < math.inf else None)

    def gap(self, value: float | None) -> float | None:
        """Measure a figure against the `reference`.

        Args:
            value: A cost or, under the objective `profit`, a profit.

        Returns:
            The share of the reference by which it is worse. None where that has no meaning.
        """
        reference = self.reference
        if value is None or reference is None:
            return None
        return self.sign * (value - reference) / abs(reference) if reference else None if value else 0.0

    def by_method(self) -> dict[str, list[Run]]:
        """Return the runs of each method."""
        methods = dict.fromkeys(run.method for run in self.runs)
        return {method: [run for run in self.runs if run.method == method] for method in methods}

    def summary(self) -> dict[str, dict[str, Any]]:
        """Return the costs, gaps, evaluations and time of each method."""
        return {method: self._summary(runs) for method, runs in self.by_method().items()}

    def tests(self) -> dict[str, Any]:
        """Return the `anova` and the `rank_test` of the methods' costs."""
        costs = {method: self._losses(runs) for method, runs in self.by_method().items()}
        return {"anova": anova(costs), "rank_test": rank_tests(costs)}

    def to_dict(self) -> dict[str, Any]:
        """Return the content of compare.json."""
        return {
            "format": 1,
            "evaluator": self.evaluator,
            "objective": self.plant.objective,
            "caution": self.caution or None,
            "service_level": self.plant.service_level,
            "lower_bound": self.lower_bound,
            "gaps_from": "lower_bound" if self.lower_bound else "cheapest run",
            "methods": self.summary(),
            **self.tests(),
            "runs": [asdict(run) for run in self.runs],
        }

    def _losses(self, runs: list[Run]) -> Array:
        """Less is better, and a run without a feasible design is the worst."""
        return np.array([math.inf if run.cost is None else self.sign * run.cost for run in runs])

    def _summary(self, runs: list[Run]) -> dict[str, Any]:
        """Medians count a run without a feasible design as the worst. The other costs leave it out."""
        losses, reference = self._losses(runs), self.reference or 0.0
        feasible = losses[np.isfinite(losses)]
        figures: dict[str, Any] = {"best": np.min, "mean": np.mean, "worst": np.max}
        found = {name: float(of(feasible)) if len(feasible) else None for name, of in figures.items()}
        found["median"] = _finite_median(losses)
        cost = {name: loss and self.sign * loss for name, loss in found.items()}
        near = reference + self.sign * NEAR * abs(reference)
        return {
            "runs": len(runs),
            "feasible": len(feasible),
            "cost": cost | {"sd": float(feasible.std(ddof=1)) if len(feasible) > 1 else None},
            "gap": {name: self.gap(value) for name, value in cost.items()},
            "exact_evaluations": _finite_median([run.exact_evaluations for run in runs]),
            "confirmation_calls": _finite_median([run.confirmation_calls for run in runs]),
            "evaluations_to_near": _finite_median([run.evaluations_to(near, self.sign) for run in runs]),
            "seconds": _finite_median([run.seconds for run in runs]),
        }


def compare(plant: Plant, settings: Settings, methods: Sequence[str] | None, runs: int) -> Comparison:
    """Run these methods, or all that suit the evaluator, with so many seeds each."""
    names = _checked(methods, settings.kind, plant)
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"runs must be from 1 to {MOST_RUNS}, got {runs}")
    alone = settings.model_copy(
        update={"cluster": ClusterSettings(workers=1), "observations": ObservationSettings()}
    )
    seeded = [override(alone, {"seed": settings.seed + k}) for k in range(runs)]
    provable = settings.kind.closed_form and objective_of(plant).provable
    proof, bound = _prove(plant, alone) if provable else (None, None)
    jobs = [(name, own) for own in seeded for name in names if name != "minlp"]
    done = list(parallel_map(partial(_run, plant), jobs, settings.cluster, "runs"))
    done += [proof] if proof and "minlp" in names else []
    return Comparison(plant, settings.evaluator, sorted(done, key=lambda run: names.index(run.method)), bound)


def _checked(methods: Sequence[str] | None, kind: EvaluatorKind, plant: Plant) -> list[str]:
    if methods is None:
        textbook = "minlp" if kind.closed_form else "scale-up"
        return ["surrogate", *[textbook] * objective_of(plant).provable, *RIVALS]
    words = methods if isinstance(methods, str) else " ".join(methods)
    names = list(dict.fromkeys(words.replace(",", " ").casefold().split()))
    if not names:
        raise InputError(f"name at least one method. Choose from: {', '.join(METHODS)}.")
    for name in names:
        if name not in METHODS:
            raise InputError(f'there is no method "{name}". {suggest(name, METHODS)}')
    if "minlp" in names and not kind.closed_form:
        raise InputError(f"minlp solves the equations, and cannot search the {kind.name}. Leave it out.")
    if "minlp" in names:
        check_provable(plant)
    return names


def _prove(plant: Plant, settings: Settings) -> tuple[Run, float | None]:
    """This runs before the others, which would otherwise take from its time limit."""
    log.info("Solving the MINLP for a lower bound")
    began = time.perf_counter()
    outcome = run_method("minlp", plant, settings)
    if outcome.lower_bound == math.inf:
        raise InfeasibleError("no design can meet this demand. Allow larger sizes or more units.")
    return _record(
        plant, settings, outcome, outcome.details.get("seconds", time.perf_counter() - began)
    ), outcome.lower_bound


def _run(plant: Plant, job: tuple[str, Settings]) -> Run:
    from threadpoolctl import threadpool_limits

    name, settings = job
    with threadpool_limits(1):  # sums, and so results, could otherwise depend on where the run takes place
        began = time.perf_counter()
        evaluator = evaluator_of(plant, settings)
        outcome = run_method(name, plant, settings, evaluator)
        run = _record(plant, settings, outcome, time.perf_counter() - began)
        return replace(run, confirmation_calls=evaluator.confirmation_calls)


def _record(plant: Plant, settings: Settings, outcome: Outcome, seconds: float) -> Run:
    passed = bool(outcome.rating.feasible[0])
    spent, reached = outcome.history.convergence()
    return Run(
        method=outcome.method,
        seed=settings.seed,
        cost=float(objective_value(plant.arrays, outcome.rating.expense[0])) if passed else None,
        exact_evaluations=int(outcome.evaluations),
        seconds=seconds,
        convergence=list(zip(spent.tolist(), objective_value(plant.arrays, reached).tolist(), strict=True)),
        design=outcome.design.design(plant).model_dump() if passed else None,
    )


def _finite_median(values: Any) -> float | None:
    median = float(np.median(values))
    return median if median < math.inf else None
