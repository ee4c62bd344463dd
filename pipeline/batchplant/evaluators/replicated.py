"""The evaluator that rates designs by replications of a simulator."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.economics import operating_cost
from batchplant.equations.flow import solve_flow
from batchplant.equations.limits import limit_violation
from batchplant.errors import InputError
from batchplant.evaluators import estimates
from batchplant.evaluators.evaluator import Ratings, Responses, Verdict
from batchplant.evaluators.runs import Job, Runner
from batchplant.plant.arrays import PROFIT, TOLERANCE, Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.simulation.simulator import Run, Simulator
from batchplant.simulation.years import CONFIRMATION, PROBING, SEARCH, picked_years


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
        self.evaluations = self.confirmation_calls = 0
        self.runner = Runner(plant, simulator, settings, cluster, seed)
        self.replications = 1 if simulator.certain else settings.replications
        self.confirmation = settings.confirmation or estimates.confirmation_size(plant.service_level)
        self.aim = estimates.aim(plant.service_level, self.confirmation)
        self._most_replications = settings.replications

    @property
    def failures(self) -> list[dict[str, Any]]:
        return self.runner.failures

    def rate(self, designs: Designs) -> Ratings:
        return self._estimate(designs, SEARCH, self.replications, draws=0)[0]

    def examine(self, designs: Designs, draws: int) -> tuple[Ratings, Responses]:
        """Where demand is certain, half the years get other demands, which show each product's pace."""
        a = self.plant.arrays
        if a.covariance.any() or self._most_replications < 2 * estimates.fewest_to_regress(len(a.demand)):
            return self._estimate(designs, SEARCH, self.replications, draws)
        return self._estimate(designs, PROBING, self._most_replications, draws)

    def _estimate(self, designs: Designs, stream: int, years: int, draws: int) -> tuple[Ratings, Responses]:
        a, count = self.plant.arrays, len(designs)
        runs = self.runner.runs([Job(designs[row], stream, 0, years) for row in range(count)])
        self.evaluations += count
        demand, picked = self.runner.years(stream, 0, years).demand, picked_years(designs, draws, years)
        usual = np.flatnonzero(np.isclose(demand, a.demand).all(axis=1) | a.covariance.any())
        mean, spread, needed, cost, operating = np.full((5, count), np.nan)
        paces, errors = np.full((2, count, len(a.demand)), np.nan)
        drawn = np.full(picked.shape, np.nan)
        for row, run in enumerate(runs):
            if run.makespans is None:
                continue
            drawn[row] = run.makespans[picked[row]]
            paces[row], errors[row] = estimates.paces(demand, run.makespans)
            mean[row], spread[row] = estimates.moments(a, demand[usual], run.makespans[usual])
            needed[row] = estimates.quantile(run.makespans[usual], mean[row], spread[row], self.aim)
            cost[row], operating[row] = self._own_costs(demand, run, usual)
        ratings = self._ratings(designs, cost, operating, mean, spread, needed)
        return ratings, Responses(paces, errors, demand[picked], drawn)

    def confirm(self, design: Designs, replications: int | None = None) -> Verdict:
        """Count the years on time."""
        count = 1 if self.simulator.certain else replications or self.confirmation
        years, runs = self._confirming_runs(design[0], count)
        self.confirmation_calls += len(runs)
        errors = [run.error for run in runs if run.makespans is None]
        demand, run = _pooled(years, runs)
        if run.makespans is None or len(run.makespans) < count:
            return Verdict(Ratings.failed(self.plant.arrays), np.nan, (np.nan, np.nan), errors=errors)
        makespans = run.makespans
        mean, spread = makespans.mean(), makespans.std(ddof=1) if count > 1 else 0.0
        figures = np.array([*self._own_costs(demand, run, slice(None)), mean, spread, mean])
        certain = self._is_certain(makespans)
        return replace(
            counted(self.plant, self._ratings(design[0], *figures[:, None]), makespans, certain),
            errors=errors,
        )

    def _confirming_runs(self, design: Designs, count: int) -> tuple[list[Array], list[Run]]:
        """Demands and runs. Further blocks of years stand in for those that fail, unless most do."""
        sizes = [min(self.replications, count - done) for done in range(0, count, self.replications)]
        most_failures = len(sizes)
        years: list[Array] = []
        runs: list[Run] = []
        while sizes and sum(run.makespans is None for run in runs) < most_failures:
            jobs = [Job(design, CONFIRMATION, block, size) for block, size in enumerate(sizes, len(runs))]
            years += [self.runner.years(*job[1:]).demand for job in jobs]
            runs += self.runner.runs(jobs)
            sizes = [
                size for size, run in zip(sizes, runs[-len(jobs) :], strict=True) if run.makespans is None
            ]
        return years, runs

    def check_working(self, *, strictly: bool = False) -> None:
        if self.runner.never_worked or (strictly and self.failures):
            raise self.runner.give_up()

    def check_confirmation(self) -> None:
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

    def _own_costs(self, demand: Array, run: Run, usual: Array | slice) -> tuple[float, float]:
        """The simulator's own cost and mean operating cost, or NaN for each that it does not give."""
        cost = np.nan if run.cost is None else run.cost
        if run.operating_costs is None:
            return cost, np.nan
        return cost, estimates.moments(self.plant.arrays, demand[usual], run.operating_costs[usual])[0]

    def _ratings(
        self, designs: Designs, cost: Array, operating: Array, mean: Array, spread: Array, needed: Array
    ) -> Ratings:
        """The plant's own figures stand in for costs that are NaN, and share totals out over products."""
        a = self.plant.arrays
        flow = solve_flow(a, designs, tank_rule=False, compile=len(designs) > 1 or self.evaluations > 0)
        weights = np.where(flow.hours_per_mass @ a.demand > 0, flow.hours_per_mass.T, 1.0).T
        hours = weights * (mean / (weights @ a.demand))[:, None]
        extra = np.nan_to_num(operating - operating_cost(a, hours, flow.batch_costs)) / a.demand.sum()
        cost = np.where(np.isnan(cost), equipment_costs(self.plant, designs).sum(axis=1), cost)
        return Ratings.of(
            a,
            cost=np.where(np.isnan(mean), np.nan, cost),
            hours_per_mass=hours,
            batch_costs=flow.batch_costs + extra[:, None],
            makespan_sd=spread,
            horizon_needed=needed,
            broken_limits=limit_violation(self.plant, designs) + flow.misfit.sum(axis=1),
        )


def counted(plant: Plant, rating: Ratings, makespans: Array, certain: bool) -> Verdict:
    """The verdict of counting the years on time. The other figures are those of `rating`."""
    count, target = len(makespans), plant.service_level
    on_time = int(np.count_nonzero(makespans <= plant.horizon * (1 + TOLERANCE)))
    level = on_time / count
    if certain:
        bound, interval, mark = level, (level, level), count
    else:
        bound, interval = estimates.lower_bound(on_time, count), estimates.interval(on_time, count)
        mark = estimates.pass_mark(target, count)
    too_few_years = target - bound if mark > count and plant.arrays.objective != PROFIT else 0.0
    rating = Ratings.of(
        plant.arrays,
        cost=rating.cost,
        hours_per_mass=rating.hours_per_mass,
        batch_costs=rating.batch_costs,
        makespan_sd=rating.makespan_sd,
        horizon_needed=np.sort(makespans)[[min(mark, count) - 1]],
        broken_limits=rating.broken_limits,
        level=np.array([level]),
    )
    return Verdict(replace(rating, violation=rating.violation + too_few_years), bound, interval, makespans)


def _pooled(years: list[Array], runs: list[Run]) -> tuple[Array, Run]:
    """The demands of the runs that worked, and those runs as one."""
    worked = [(demand, run) for demand, run in zip(years, runs, strict=True) if run.makespans is not None]
    if len(worked) < 2:
        return worked[0] if worked else (np.empty(0), Run(None))
    costs = [run.cost for _, run in worked if run.cost is not None]
    operating = [run.operating_costs for _, run in worked if run.operating_costs is not None]
    return np.vstack([demand for demand, _ in worked]), Run(
        np.hstack([run.makespans for _, run in worked if run.makespans is not None]),
        (costs[0] if len(set(costs)) == 1 else float(np.mean(costs))) if costs else None,
        operating_costs=np.hstack(operating) if len(operating) == len(worked) else None,
    )
