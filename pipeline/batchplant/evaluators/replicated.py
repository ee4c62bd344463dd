"""The evaluator that rates designs by replications of a simulator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.evaluators import estimates
from batchplant.evaluators.equations import equipment_costs, excess, limit_violation, service_level
from batchplant.evaluators.evaluator import Ratings
from batchplant.evaluators.runs import Job, Runner
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.simulation.simulator import Run, Simulator
from batchplant.simulation.years import CONFIRMATION, SEARCH


@dataclass(frozen=True)
class Verdict:
    """One design on years that no search has seen."""

    rating: Ratings  # one row
    makespans: Array  # (replication,), empty if the simulator failed
    lower_bound: float  # one-sided, on the service level
    interval: tuple[float, float]  # two-sided
    errors: list[str]  # of the calls that failed

    @property
    def passed(self) -> bool:
        return bool(self.rating.feasible[0])


class Replicated:
    """`rate` estimates whether designs would pass a verdict, and counts. `confirm` gives the verdict.

    The estimates' `horizon_needed` is that of `aim`, a service level a little above the plant's, because a
    verdict asks that the lower confidence bound reach the plant's.
    """

    def __init__(
        self,
        plant: Plant,
        simulator: Simulator,
        settings: EvaluatorSettings,
        cluster: ClusterSettings,
        seed: int,
    ) -> None:
        if settings.replications < 2 and plant.arrays.covariance.any():
            raise InputError("replications must be at least 2 when demand is uncertain, got 1")
        self.name, self.plant, self.simulator, self.seed = simulator.name, plant, simulator, seed
        self.evaluations = 0
        self.runner = Runner(plant, simulator, settings, cluster, seed)
        self.replications = 1 if simulator.certain else settings.replications
        self.confirmation = settings.confirmation or estimates.confirmation_size(plant.service_level)
        self.aim = estimates.aim(plant.service_level, self.confirmation)

    @property
    def failures(self) -> list[dict[str, Any]]:
        return self.runner.failures

    def rate(self, designs: Designs) -> Ratings:
        return self.judge(designs, self.replicate(designs, range(1)), range(1))

    def replicate(self, designs: Designs, blocks: range) -> list[list[Run]]:
        """The runs of each design on some blocks of the search's years. Each run is one exact evaluation."""
        jobs = [
            Job(designs[row], SEARCH, b, self.replications) for row in range(len(designs)) for b in blocks
        ]
        runs = self.runner.runs(jobs)
        self.evaluations += len(jobs)
        return [runs[first : first + len(blocks)] for first in range(0, len(runs), len(blocks))]

    def judge(self, designs: Designs, runs: list[list[Run]], blocks: range) -> Ratings:
        """The estimates that follow from each design's runs on these blocks, as far as they worked."""
        demands = [self.runner.years(SEARCH, b, self.replications).demand for b in blocks]
        mean, spread, needed = np.full((3, len(designs)), np.nan)
        for row, own in enumerate(runs):
            worked = [
                (d, run.makespans) for d, run in zip(demands, own, strict=True) if run.makespans is not None
            ]
            if worked:
                demand, makespans = map(np.concatenate, zip(*worked, strict=True))
                mean[row], spread[row] = estimates.moments(self.plant.arrays, demand, makespans)
                needed[row] = estimates.quantile(makespans, mean[row], spread[row], self.aim)
        level = service_level(mean, spread, self.plant.horizon)
        violation = limit_violation(self.plant, designs) + excess(needed, self.plant.horizon)
        cost = np.where(np.isnan(mean), np.nan, self._costs(designs, runs))
        return Ratings(cost, mean, needed, level, violation)

    def confirm(self, design: Designs, replications: int | None = None) -> Verdict:
        """Count the years on time. This is no part of a search, and is not counted as exact evaluations."""
        count = 1 if self.simulator.certain else replications or self.confirmation
        runs = self._confirming_runs(design[0], count)
        makespans = np.hstack([np.empty(0), *(run.makespans for run in runs if run.makespans is not None)])
        errors = [run.error for run in runs if run.makespans is None]
        if len(makespans) < count:
            return Verdict(Ratings(*np.full((5, 1), np.nan)), np.empty(0), np.nan, (np.nan, np.nan), errors)
        target, horizon = self.plant.service_level, self.plant.horizon
        on_time = int(np.count_nonzero(makespans <= horizon * (1 + TOLERANCE)))
        level = on_time / count
        if self._is_certain(makespans):
            bound, interval, mark = level, (level, level), count
        else:
            bound, interval = estimates.lower_bound(on_time, count), estimates.interval(on_time, count)
            mark = estimates.pass_mark(target, count)
        needed = np.sort(makespans)[[min(mark, count) - 1]]
        late = excess(needed, horizon) + (target - bound if mark > count else 0.0)
        violation = limit_violation(self.plant, design[0]) + late
        cost = self._costs(design[0], [runs])
        rating = Ratings(cost, makespans.mean(keepdims=True), needed, np.array([level]), violation)
        return Verdict(rating, makespans, bound, interval, errors)

    def _confirming_runs(self, design: Designs, count: int) -> list[Run]:
        """Further blocks of years stand in for those that fail, unless most do."""
        sizes = [min(self.replications, count - done) for done in range(0, count, self.replications)]
        most_failures = len(sizes)
        runs: list[Run] = []
        while sizes and sum(run.makespans is None for run in runs) < most_failures:
            jobs = [Job(design, CONFIRMATION, block, size) for block, size in enumerate(sizes, len(runs))]
            runs += self.runner.runs(jobs)
            sizes = [
                size for size, run in zip(sizes, runs[-len(jobs) :], strict=True) if run.makespans is None
            ]
        return runs

    def check_confirmation(self) -> None:
        """Raise before a search is paid for if no design could pass its verdict."""
        fewest = estimates.fewest_replications(self.plant.service_level)
        chance = self.simulator.certain is False or self.plant.arrays.covariance.any()
        if chance and self.confirmation < fewest:
            raise InputError(
                f"confirmation must be at least {fewest} replications to show a service level of "
                f"{100 * self.plant.service_level:g}%, got {self.confirmation}"
            )

    def _is_certain(self, makespans: Array) -> bool:
        if self.simulator.certain is None:
            return not self.plant.arrays.covariance.any() and bool(np.ptp(makespans) == 0)
        return self.simulator.certain

    def _costs(self, designs: Designs, runs: list[list[Run]]) -> Array:
        costs = equipment_costs(self.plant, designs).sum(axis=1)
        for row, own in enumerate(runs):
            if reported := [run.cost for run in own if run.cost is not None]:
                costs[row] = reported[0] if len(set(reported)) == 1 else np.mean(reported)
        return costs
