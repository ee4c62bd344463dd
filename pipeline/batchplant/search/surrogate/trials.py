"""One round of Optuna on the surrogates.

A trial names a structure: units and tanks. Annealing on the cost regressor's prices sizes it, and may
change the counts that the trial does not hold; the study is told of both structures. No evaluator is called.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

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
FREE_HEATS = (0.04, 0.01, 0.1, 0.02)  # relative changes of cost that annealing accepts at its start
WARM = 4e-3
SETTLED = 3  # structures of a round that are annealed once more, with their counts held
AUDITED, NEAR_MISS = 2, 0.002
MOST_VARIABLES = 50  # that count towards the steps of a trial
REMEMBERED = 30  # verified structures that a new study starts from
RESERVE = 1e-7  # of the horizon, so that rounding never puts the service level below its target


@dataclass(frozen=True)
class Proposal:
    """The candidates of a round, the most promising first, and a table of its trials."""

    designs: Designs
    predicted: dict[str, Array]  # predicted_cost and predicted_makespan
    trials: dict[str, Array]


class Found(NamedTuple):
    plan: Plans
    design: Designs
    seen: Screening
    heat: float
    kind: str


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
        from optuna.distributions import IntDistribution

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
        }
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            sampler = optuna.samplers.TPESampler(seed=int(self.rng.integers(2**31)), n_startup_trials=8)
        self.study = optuna.create_study(sampler=sampler)
        self.found: list[Found] = []

    def propose(self) -> Proposal:
        self._remember_verified()
        trials = self.settings.trials
        share = 2 if self.number == 1 else 3
        free = max(trials // share, 1) if self.genes else 2
        beside = self._neighbours()[:trials] if self.number > 1 else []
        label = f"Round {self.number}"
        for k in counted(range(free), f"{label}, free trials", free):
            # Holding a count keeps annealing from falling into the same valley every time.
            held = self.rng.permutation(list(self.genes))[: k % 3 if self.number > 1 else 0]
            heat = FREE_HEATS[k % len(FREE_HEATS)]
            self._run_trial("free", self.start, {}, held, heat, self.steps)
        for name, count in counted(beside, f"{label}, neighbours", len(beside)):
            params = self._params(self.start.counts[0]) | {name: count}
            self._run_trial("neighbour", self.start, params, [name], WARM, self.steps // 4)
        leaders = [self.found[row].plan for row in self._ranked()[:SETTLED]]
        for plan in [*leaders, *leaders[:1], self.start]:
            heat = WARM * self.rng.choice([0.3, 1, 3])
            self._run_trial("settle", plan, self._params(plan.counts[0]), self.genes, heat, self.steps // 2)
        return self._hand_on()

    def _neighbours(self) -> list[tuple[str, int]]:
        """Each count of the best design, one up or down. Every round starts further along the same order."""
        counts = self.start.counts[0]
        beside = [
            (name, int(counts[at]) + way)
            for name, at in self.genes.items()
            for way in (-1, 1)
            if self.space.fewest[at] <= counts[at] + way <= self.space.most[at]
        ]
        order = np.random.default_rng(self.seed).permutation(len(beside))
        return [beside[k] for k in np.roll(order, -self.number * self.settings.trials)]

    def _remember_verified(self) -> None:
        verified = self.evidence[(self.evidence.phase != "sample") & self.evidence.ratings.feasible]
        ranked = verified[verified.ranking()]
        firsts = np.sort(np.unique(ranked.designs.structure(), axis=0, return_index=True)[1])
        for row in firsts[:REMEMBERED]:
            self._tell_settled(ranked.designs[row], float(ranked.ratings.cost[row]), 0.0, 0.0)

    def _tell_settled(self, design: Designs, cost: float, late: float, refused: float) -> None:
        from optuna.trial import create_trial

        params = self._params(design.structure().reshape(3, -1))
        constraints = {"makespan": late, "svc": refused}
        self.study.add_trial(
            create_trial(params=params, distributions=self.distributions, value=cost, constraints=constraints)
        )

    def _params(self, counts: Array) -> dict[str, Any]:
        return {name: int(counts[at]) for name, at in self.genes.items()}

    def _run_trial(
        self, kind: str, start: Plans, params: dict[str, Any], held: Iterable[str], heat: float, steps: int
    ) -> None:
        """Optuna suggests what `params` leaves open. Annealing keeps the counts named in `held`."""
        self.study.enqueue_trial(params)
        trial = self.study.ask(self.distributions)
        plan, limits = start[[0]], np.array([self.space.fewest, self.space.most], dtype=np.int64)
        for name, at in self.genes.items():
            plan.counts[0][at] = trial.params[name]
        for name in held:
            limits[(slice(None), *self.genes[name])] = trial.params[name]
        asked = plan.counts.copy()
        design = self._anneal(plan, limits, heat, steps)
        seen = screen(self.models, self.target, design)
        cost, late, refused = float(seen.cost[0]), float(seen.late[0]), float(seen.refused[0])
        trial.set_constraint("makespan", late)
        trial.set_constraint("svc", refused)
        self.study.tell(trial, cost)
        if not np.array_equal(plan.counts, asked):
            self._tell_settled(design, cost, late, refused)
        self.found.append(Found(plan, design, seen, heat, kind))

    def _anneal(self, plan: Plans, limits: Array, heat: float, steps: int) -> Designs:
        a = self.target.arrays
        sizes, counts = np.zeros((1, len(a.size_min))), plan.counts
        compiled(anneal)(
            a._replace(horizon=a.horizon * (1 - RESERVE)),
            self.prices,
            limits,
            counts[0],
            plan.hours[0],
            plan.effort[0],
            sizes[0],
            float(heat),
            max(steps, 1),
            int(self.rng.integers(2**31)),
        )
        return Designs(counts[:, OUT].copy(), counts[:, IN].copy(), sizes)

    def _results(self) -> tuple[Designs, Screening]:
        screenings = zip(*(found.seen for found in self.found), strict=True)
        return Designs.join([found.design for found in self.found]), Screening(*map(np.hstack, screenings))

    def _ranked(self) -> Array:
        """The cheapest trial of each structure that passes both constraints; without any, the nearest ones.

        The cheapest near misses join them: if the models are wrong there, verification teaches them.
        """
        designs, seen = self._results()
        order, doubtful = np.argsort(seen.cost, kind="stable"), ~seen.passed & (seen.late < NEAR_MISS)
        audited = order[doubtful[order]][:AUDITED]
        order = np.append(order[seen.passed[order]], audited)
        order = order if len(order) else np.argsort(seen.late, kind="stable")[:SETTLED]
        firsts = np.unique(designs[order].structure(), axis=0, return_index=True)[1]
        order = np.union1d(order[firsts], audited)
        return order[np.argsort(seen.cost[order], kind="stable")]

    def _hand_on(self) -> Proposal:
        designs, seen = self._results()
        known, keys = set(self.evidence.designs.identities()), designs.identities()
        chosen = [row for row in self._ranked() if keys[row] not in known][: self.settings.candidates]
        predicted = {"predicted_cost": seen.cost, "predicted_makespan": seen.makespan}
        trials = {
            "round": np.full(len(designs), self.number),
            "kind": np.array([found.kind for found in self.found]),
            "heat": np.array([found.heat for found in self.found]),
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
