"""One round of Optuna on the surrogates.

A trial names a structure (units and tanks) and a heat. Annealing on the cost regressor's prices then sizes
it, and may change the structure as far as the heat allows. Nothing here calls an evaluator.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchplant.compiled import compiled
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import counted
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.sizing import IN, OUT
from batchplant.sampling.space import Plans, PlanSpace
from batchplant.search.annealing import anneal
from batchplant.search.surrogate.screen import Screening, screen
from batchplant.settings.surrogate import SearchSettings
from batchplant.surrogates.models import Models

KNOTS = 1024
HEATS = (1e-3, 2e-2)  # relative changes of cost that annealing accepts at its start
COOL = 1e-3
MOST_VARIABLES = 50  # that count towards the steps of a trial
REMEMBERED = 30  # verified structures that a new study starts from
RESERVE = 1e-7  # of the horizon, so that rounding never puts the service level below its target


@dataclass(frozen=True)
class Proposal:
    """The candidates of a round, the most promising first, and a table of its trials."""

    designs: Designs
    predicted: dict[str, Array]  # predicted_cost and predicted_makespan
    trials: dict[str, Array]


class Round:
    """`target` is the plant whose demand the designs are sized for."""

    def __init__(
        self,
        models: Models,
        target: Plant,
        evidence: Evidence,
        settings: SearchSettings,
        seed: int,
        number: int,
    ) -> None:
        import optuna
        from optuna.distributions import FloatDistribution, IntDistribution

        self.models, self.target, self.settings, self.number = models, target, settings, number
        self.seed, self.rng = seed, np.random.default_rng([seed, number])
        self.space = space = PlanSpace(target)
        self.evidence, self.best = evidence, evidence[evidence.ranking()[0]]
        self.start = space.plans_of(self.best.designs, self.best.outputs["hours_per_mass"])
        self.prices = _prices(models)
        self.steps = settings.steps * min(max(space.dimension, 8), MOST_VARIABLES)
        kinds = ("out_of_phase", "in_phase", "tank")
        self.genes = {f"{target.stages[j].name}.{kinds[k]}": (k, j) for k, j in np.argwhere(space.free)}
        self.distributions: dict[str, Any] = {
            name: IntDistribution(int(space.fewest[at]), int(space.most[at]))
            for name, at in self.genes.items()
        } | {"heat": FloatDistribution(*HEATS, log=True)}
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            sampler = optuna.samplers.TPESampler(seed=int(self.rng.integers(2**31)), n_startup_trials=8)
        self.study = optuna.create_study(sampler=sampler)
        self.found: list[tuple[Designs, Screening, float, str]] = []

    def propose(self) -> Proposal:
        self._remember_verified()
        plan = list(self._plan_of_trials())
        for kind, pinned in counted(plan, f"Round {self.number}, trials", len(plan)):
            self._run_trial(kind, pinned)
        return self._hand_on()

    def _plan_of_trials(self) -> Iterator[tuple[str, tuple[str, int] | None]]:
        """Free trials explore. Later rounds also pin one count of the best design beside its value."""
        trials = self.settings.trials
        if self.number == 1:
            yield from [("free", None)] * (max(trials // 2, 1) if self.genes else 2)
            return
        yield "best", None
        counts = self.start.counts[0]
        beside = [
            (name, int(counts[at]) + way)
            for name, at in self.genes.items()
            for way in (-1, 1)
            if self.space.fewest[at] <= counts[at] + way <= self.space.most[at]
        ]
        order = np.roll(np.random.default_rng(self.seed).permutation(len(beside)), -self.number * trials)
        yield from (("pinned", beside[k]) for k in order[:trials])
        yield from [("free", None)] * (max(trials // 4, 1) if self.genes else 1)

    def _remember_verified(self) -> None:
        verified = self.evidence[(self.evidence.phase != "sample") & self.evidence.ratings.feasible]
        ranked = verified[verified.ranking()]
        firsts = np.sort(np.unique(ranked.designs.structure(), axis=0, return_index=True)[1])
        for row in firsts[:REMEMBERED]:
            self._tell_settled(ranked.designs[row], float(ranked.ratings.cost[row]), HEATS[1] / 4, 0.0, 0.0)

    def _tell_settled(self, design: Designs, cost: float, heat: float, late: float, refused: float) -> None:
        from optuna.trial import create_trial

        params = self._params(design.structure().reshape(3, -1)) | {"heat": heat}
        constraints = {"makespan": late, "svc": refused}
        self.study.add_trial(
            create_trial(params=params, distributions=self.distributions, value=cost, constraints=constraints)
        )

    def _params(self, counts: Array) -> dict[str, Any]:
        return {name: int(counts[at]) for name, at in self.genes.items()}

    def _run_trial(self, kind: str, pinned: tuple[str, int] | None) -> None:
        limits, steps = np.array([self.space.fewest, self.space.most], dtype=np.int64), self.steps
        if kind != "free":
            self.study.enqueue_trial(
                self._params(self.start.counts[0]) | dict([pinned] if pinned else []) | {"heat": COOL}
            )
        if pinned:
            limits[(slice(None), *self.genes[pinned[0]])] = pinned[1]
            steps //= 4
        trial = self.study.ask(self.distributions)
        plan = self.start[[0]]
        for name, at in self.genes.items():
            plan.counts[0][at] = trial.params[name]
        heat = trial.params["heat"]
        design, miss = self._anneal(plan, limits, heat, steps)
        seen = screen(self.models, self.target, design)
        cost, late, refused = float(seen.cost[0]), float(seen.late[0]), float(seen.refused[0])
        trial.set_constraint("makespan", late)
        trial.set_constraint("svc", refused)
        self.study.tell(trial, cost)
        if not np.array_equal(plan.counts[0][self.space.free], [trial.params[name] for name in self.genes]):
            self._tell_settled(design, cost, heat, late, refused)
        self.found.append((design, seen, heat, kind))

    def _anneal(self, plan: Plans, limits: Array, heat: float, steps: int) -> tuple[Designs, float]:
        a = self.target.arrays
        sizes, counts = np.zeros((1, len(a.size_min))), plan.counts
        _, miss = compiled(anneal)(
            a._replace(horizon=a.horizon * (1 - RESERVE)),
            self.prices,
            limits,
            counts[0],
            plan.hours[0],
            plan.effort[0],
            sizes[0],
            heat,
            max(steps, 1),
            int(self.rng.integers(2**31)),
        )
        return Designs(counts[:, OUT].copy(), counts[:, IN].copy(), sizes), miss

    def _hand_on(self) -> Proposal:
        """The cheapest trial of each structure that passes both constraints; without any, the nearest ones."""
        found, screenings, heats, kinds = zip(*self.found, strict=True)
        designs, seen = Designs.join(found), Screening(*map(np.concatenate, zip(*screenings, strict=True)))
        order = np.lexsort((seen.cost, np.maximum(seen.late, 0), ~seen.passed))
        order = order[seen.passed[order]] if seen.passed.any() else order[:3]
        known, keys = set(self.evidence.designs.identities()), designs.identities()
        order = order[[keys[row] not in known for row in order]]
        firsts = np.sort(np.unique(designs[order].structure(), axis=0, return_index=True)[1])
        chosen = order[firsts[: self.settings.candidates]]
        predicted = {"predicted_cost": seen.cost, "predicted_makespan": seen.makespan}
        trials = {
            "round": np.full(len(designs), self.number),
            "kind": np.array(kinds),
            "heat": np.array(heats),
            **designs.columns(self.target),
            **predicted,
            "makespan_constraint": seen.late,
            "svc_constraint": seen.refused,
            "handed_on": np.isin(np.arange(len(designs)), chosen),
        }
        return Proposal(designs[chosen], {name: values[chosen] for name, values in predicted.items()}, trials)


def _prices(models: Models) -> Array:
    """The predicted cost of one unit at sizes spaced evenly in logarithms, (equipment, knot)."""
    a = models.plant.arrays
    sizes = np.geomspace(a.size_min, a.size_max, KNOTS)
    return np.ascontiguousarray((models.cost.unit_costs(sizes) * models.correction.cost_factors(sizes)).T)
