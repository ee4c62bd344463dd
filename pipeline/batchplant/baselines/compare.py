"""Methods side by side, on the same evaluator, budget and seeds."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any, get_args

import numpy as np

from batchplant.baselines import RIVALS
from batchplant.baselines.compare_statistics import anova, rank_tests
from batchplant.baselines.methods import run_method
from batchplant.errors import InfeasibleError, InputError, suggest
from batchplant.files.params import override
from batchplant.parallel import parallel_map
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.search.outcome import Outcome
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.study import Method, Settings
from batchplant.settings.surrogate import ObservationSettings

MOST_RUNS = 10_000
NEAR = 0.01
"""The gap at which `evaluations_to_near` is read."""


@dataclass(frozen=True)
class Run:
    """One method with one seed. It has a cost and a design only if the exact evaluator passed them."""

    method: str
    seed: int
    cost: float | None
    exact_evaluations: int
    seconds: float
    convergence: list[tuple[int, float]]  # evaluations spent and cost reached, at each improvement
    design: dict[str, Any] | None

    def evaluations_to(self, cost: float) -> float:
        """The evaluations that the run took to reach a cost; inf if it never did."""
        return next((spent for spent, reached in self.convergence if reached <= cost), math.inf)


@dataclass(frozen=True)
class Comparison:
    """Every run, and what follows from them. docs/methods.md lists the keys."""

    plant: Plant
    evaluator: str
    runs: list[Run]
    lower_bound: float | None  # only on the equations

    @property
    def reference(self) -> float | None:
        """What gaps are measured from: the lower bound or, without one, the cheapest run."""
        return self.lower_bound or min((run.cost for run in self.runs if run.cost), default=None)

    def by_method(self) -> dict[str, list[Run]]:
        methods = dict.fromkeys(run.method for run in self.runs)
        return {method: [run for run in self.runs if run.method == method] for method in methods}

    def summary(self) -> dict[str, dict[str, Any]]:
        """By method: its costs, gaps, evaluations and time."""
        return {method: _summary(runs, self.reference) for method, runs in self.by_method().items()}

    def tests(self) -> dict[str, Any]:
        """The `anova` and the `rank_test` of the methods' costs."""
        costs = {method: _costs(runs) for method, runs in self.by_method().items()}
        return {"anova": anova(costs), "rank_test": rank_tests(costs)}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "evaluator": self.evaluator,
            "service_level": self.plant.service_level,
            "lower_bound": self.lower_bound,
            "gaps_from": "lower_bound" if self.lower_bound else "cheapest run",
            "methods": self.summary(),
            **self.tests(),
            "runs": [asdict(run) for run in self.runs],
        }


def compare(plant: Plant, settings: Settings, methods: Sequence[str] | None, runs: int) -> Comparison:
    """Run these methods, or all that suit the evaluator, with so many seeds each."""
    names = _checked(methods, settings.evaluator)
    if not 1 <= runs <= MOST_RUNS:
        raise InputError(f"runs must be from 1 to {MOST_RUNS}, got {runs}")
    if settings.observations.path:
        log.warning("Records of whole plants are left out, so that every method faces the same evaluator.")
    alone = settings.model_copy(
        update={"cluster": ClusterSettings(workers=1), "observations": ObservationSettings()}
    )
    seeded = [override(alone, {"seed": settings.seed + k}) for k in range(runs)]
    proof, bound = _prove(plant, alone) if settings.evaluator == "equations" else (None, None)
    jobs = [(name, own) for own in seeded for name in names if name != "minlp"]
    done = list(parallel_map(partial(_run, plant), jobs, settings.cluster, "runs"))
    done += [proof] if proof and "minlp" in names else []
    return Comparison(plant, settings.evaluator, sorted(done, key=lambda run: names.index(run.method)), bound)


def _checked(methods: Sequence[str] | None, evaluator: str) -> list[str]:
    if methods is None:
        return ["surrogate", "minlp" if evaluator == "equations" else "scale-up", *RIVALS]
    words = methods if isinstance(methods, str) else " ".join(methods)
    names = list(dict.fromkeys(words.replace(",", " ").casefold().split()))
    if not names:
        raise InputError(f"name at least one method. Choose from: {', '.join(get_args(Method))}.")
    for name in names:
        if name not in get_args(Method):
            raise InputError(f'there is no method "{name}". {suggest(name, get_args(Method))}')
    if "minlp" in names and evaluator != "equations":
        raise InputError(f"minlp solves the equations, and cannot search the {evaluator}. Leave it out.")
    return names


def _prove(plant: Plant, settings: Settings) -> tuple[Run, float | None]:
    """This runs before the others, which would otherwise take from its time limit."""
    log.info("Solving the MINLP for a lower bound")
    outcome = run_method("minlp", plant, settings)
    if outcome.lower_bound == math.inf:
        raise InfeasibleError("no design can meet this demand. Allow larger sizes or more units.")
    return _record(plant, settings, outcome, outcome.details["seconds"]), outcome.lower_bound


def _run(plant: Plant, job: tuple[str, Settings]) -> Run:
    from threadpoolctl import threadpool_limits

    name, settings = job
    with threadpool_limits(1):  # sums, and so results, could otherwise depend on where the run takes place
        began = time.perf_counter()
        outcome = run_method(name, plant, settings)
        return _record(plant, settings, outcome, time.perf_counter() - began)


def _record(plant: Plant, settings: Settings, outcome: Outcome, seconds: float) -> Run:
    passed = bool(outcome.rating.feasible[0])
    spent, reached = outcome.history.convergence()
    return Run(
        method=outcome.method,
        seed=settings.seed,
        cost=float(outcome.rating.cost[0]) if passed else None,
        exact_evaluations=int(outcome.evaluations),
        seconds=seconds,
        convergence=list(zip(spent.tolist(), reached.tolist(), strict=True)),
        design=outcome.design.design(plant).model_dump() if passed else None,
    )


def _costs(runs: list[Run]) -> Array:
    return np.array([math.inf if run.cost is None else run.cost for run in runs])


def _summary(runs: list[Run], reference: float | None) -> dict[str, Any]:
    """Medians count a run without a feasible design as the worst. The other costs leave it out."""
    costs = _costs(runs)
    feasible = costs[np.isfinite(costs)]
    figures: dict[str, Any] = {"best": np.min, "mean": np.mean, "worst": np.max}
    cost: dict[str, Any] = {
        name: float(of(feasible)) if len(feasible) else None for name, of in figures.items()
    }
    cost["median"] = _finite_median(costs)
    near = [run.evaluations_to((reference or 0) * (1 + NEAR)) for run in runs]
    return {
        "runs": len(runs),
        "feasible": len(feasible),
        "cost": cost | {"sd": float(feasible.std(ddof=1)) if len(feasible) > 1 else None},
        "gap": {name: value / reference - 1 if value and reference else None for name, value in cost.items()},
        "exact_evaluations": _finite_median([run.exact_evaluations for run in runs]),
        "evaluations_to_near": _finite_median(near),
        "seconds": _finite_median([run.seconds for run in runs]),
    }


def _finite_median(values: Any) -> float | None:
    median = float(np.median(values))
    return median if median < math.inf else None
