"""The evaluator that rates designs by replications of a simulator."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import Flow, solve_flow
from batchplant.equations.limits import limit_violation
from batchplant.errors import InputError
from batchplant.evaluators import estimates, on_time
from batchplant.evaluators.evaluator import Ratings, Responses, Verdict, picked_years
from batchplant.evaluators.runs import Job, Runner
from batchplant.evaluators.totals import estimated_campaigns
from batchplant.ledger.production import Campaigns, Production, Work, demanded_work, made_work
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import (
    CONFIRMATION,
    PROBING,
    SEARCH,
    Years,
    fewest_to_regress,
    is_certain,
    pooled_years,
)
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.simulation.layout import Layout
from batchplant.simulation.simulator import Run, Simulator

FEWER_YEARS = ((6630, 32), (3300, 64))
"""Above so many batches in a year, counted at every stage, our simulation gives a design so many years."""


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
        if settings.replications < 2 and not is_certain(plant.arrays):
            raise InputError("replications must be at least 2 when demand is uncertain, got 1")
        self.kind, self.plant, self.simulator, self.seed = simulator.kind, plant, simulator, seed
        self.evaluations = self.confirmation_calls = 0
        self.runner = Runner(plant, simulator, settings, cluster, seed)
        self.replications = 1 if simulator.certain else settings.replications
        self.confirmation = settings.confirmation or on_time.confirmation_size(plant.service_level)
        self.aim = on_time.aim(plant.service_level, self.confirmation)
        self._most_replications = settings.replications

    @property
    def failures(self) -> list[dict[str, Any]]:
        return self.runner.failures

    def rate(self, designs: Designs) -> Ratings:
        return self._estimate(designs, SEARCH, min(self.replications, self._affordable(designs)), draws=0)[0]

    def examine(self, designs: Designs, draws: int, years: int | None = None) -> tuple[Ratings, Responses]:
        """Where demand is certain, half the years get other demands, which show each product's pace."""
        a = self.plant.arrays
        fewest = fewest_to_regress(len(a.demand)) * (2 if is_certain(a) else 1)
        count = min(max(years or self._most_replications, fewest), self._affordable(designs))
        if is_certain(a) and count >= fewest:
            return self._estimate(designs, PROBING, count, draws)
        return self._estimate(designs, SEARCH, min(count, self.replications), draws)

    def _affordable(self, designs: Designs) -> int:
        """The years for each of some designs. Our own simulation gives fewer, the busier the first one is."""
        if self.kind.slow or not len(designs):
            return self._most_replications
        a = self.plant.arrays
        batches = Layout(a, designs).batches_in(a.demand)
        years = next((years for least, years in FEWER_YEARS if batches > least), self._most_replications)
        return min(max(years, 2 * fewest_to_regress(len(a.demand))), self._most_replications)

    def _estimate(self, designs: Designs, stream: int, count: int, draws: int) -> tuple[Ratings, Responses]:
        runs = self.runner.runs([Job(designs[row], stream, 0, count) for row in range(len(designs))])
        self.evaluations += len(designs)
        years, picked = self.runner.years(stream, 0, count), picked_years(designs, draws, count)
        makespans = np.full((len(designs), count), np.nan)
        for row, run in enumerate(runs):
            makespans[row] = np.nan if run.makespans is None else run.makespans
        mean, spread = estimates.moments(self.plant.arrays, years, makespans)
        own = makespans[:, years.weights != 0]
        ratings, _ = self._ratings(
            designs,
            years,
            runs,
            in_time=not self.plant.arrays.meets_demand,
            makespan=mean,
            makespan_sd=spread,
            horizon_needed=estimates.quantile(own, mean, spread, self.aim),
            level=np.where(np.isnan(mean), np.nan, on_time.is_on_time(own, self.plant.horizon).mean(axis=1)),
        )
        paces, errors, _ = estimates.paces(years.demand, makespans)
        return ratings, Responses(
            paces, errors, years.demand[picked], np.take_along_axis(makespans, picked, 1)
        )

    def confirm(
        self, design: Designs, replications: int | None = None, stream: int = CONFIRMATION
    ) -> Verdict:
        """Count the years on time."""
        a, count = self.plant.arrays, 1 if self.simulator.certain else replications or self.confirmation
        blocks, runs = self._confirming_runs(design[0], stream, count)
        self.confirmation_calls += len(runs)
        errors = [run.error for run in runs if run.makespans is None]
        run = _pooled([run for run in runs if run.makespans is not None])
        if run.makespans is None or len(run.makespans) < count:
            return Verdict.unanswered(a, errors)
        years = pooled_years(
            a, [own for own, run in zip(blocks, runs, strict=True) if run.makespans is not None]
        )
        makespans = run.makespans
        mean, spread = np.array([[makespans.mean()], [makespans.std(ddof=min(count - 1, 1))]])
        rating, [production] = self._ratings(
            design[0], years, [run], in_time=True, makespan=mean, makespan_sd=spread, horizon_needed=mean
        )
        verdict = on_time.counted(self.plant, rating, production, makespans, self._is_certain(makespans))
        return replace(verdict, errors=errors, campaigns=run.campaigns)

    def _confirming_runs(self, design: Designs, stream: int, count: int) -> tuple[list[Years], list[Run]]:
        """Further blocks of years stand in for those that fail, unless most do."""
        sizes = [min(self.replications, count - done) for done in range(0, count, self.replications)]
        most_failures = len(sizes)
        years: list[Years] = []
        runs: list[Run] = []
        while sizes and sum(run.makespans is None for run in runs) < most_failures:
            jobs = [Job(design, stream, block, size) for block, size in enumerate(sizes, len(runs))]
            years += [self.runner.years(*job[1:]) for job in jobs]
            runs += self.runner.runs(jobs)
            sizes = [
                size for size, run in zip(sizes, runs[-len(jobs) :], strict=True) if run.makespans is None
            ]
        return years, runs

    def check_working(self, *, strictly: bool = False) -> None:
        if self.runner.never_worked or (strictly and self.failures):
            raise self.runner.give_up()

    def check_confirmation(self) -> None:
        fewest = on_time.fewest_replications(self.plant.service_level)
        chance = self.simulator.certain is False or not is_certain(self.plant.arrays)
        if chance and self.confirmation < fewest:
            raise InputError(
                f"confirmation must be at least {fewest} replications to show a service level of "
                f"{100 * self.plant.service_level:g}%, got {self.confirmation}"
            )

    def _is_certain(self, makespans: Array) -> bool:
        if self.simulator.certain is None:
            return is_certain(self.plant.arrays) and bool(np.ptp(makespans) == 0)
        return self.simulator.certain

    def _ratings(
        self, designs: Designs, years: Years, runs: list[Run], *, in_time: bool, **times: Array
    ) -> tuple[Ratings, list[Production]]:
        """A simulator's own cost stands in place of the plant's prices.

        Unless `in_time`, what is demanded stands in for what is made, which saves working that out.
        """
        a, cost = self.plant.arrays, equipment_costs(self.plant, designs).sum(axis=1)
        flow = self._flow(designs)
        hours = (flow if self.kind.by_product else self._flow(designs.with_batches(None))).hours_per_mass
        productions = []
        for row, run in enumerate(runs):
            if run.makespans is None:
                cost[row] = np.nan
                productions.append(Production.unknown(a))
                continue
            cost[row] = cost[row] if run.cost is None else run.cost
            expected = Work(a.expected_demand, hours[row], flow.batch_costs[row])
            campaigns = run.campaigns or estimated_campaigns(a, years, run, expected)
            demanded = demanded_work(years, campaigns, expected)
            productions.append(
                Production(demanded, made_work(a, years, campaigns, demanded) if in_time else demanded)
            )
        demanded = Work.stacked([own.demanded for own in productions], len(a.demand))
        ratings = Ratings.of(
            a,
            cost=cost,
            hours_per_mass=demanded.hours_per_mass,
            batch_costs=demanded.batch_costs,
            broken_limits=limit_violation(self.plant, designs) + flow.misfit.sum(axis=1),
            planned=Work.stacked([own.planned(a) for own in productions], len(a.demand)),
            **times,
        )
        return ratings, productions

    def _flow(self, designs: Designs) -> Flow:
        """One rating by a user's simulator does not wait for the compiler."""
        compile = not self.kind.slow or len(designs) > 1 or self.evaluations > 0
        return solve_flow(self.plant.arrays, designs, tank_rule=False, compile=compile)


def _pooled(runs: list[Run]) -> Run:
    """Runs that worked, as one."""
    if len(runs) < 2:
        return runs[0] if runs else Run(None)
    costs = [run.cost for run in runs if run.cost is not None]
    operating = [run.operating_costs for run in runs if run.operating_costs is not None]
    campaigns = [run.campaigns for run in runs if run.campaigns]
    return Run(
        np.hstack([run.makespans for run in runs if run.makespans is not None]),
        (costs[0] if len(set(costs)) == 1 else float(np.mean(costs))) if costs else None,
        operating_costs=np.hstack(operating) if len(operating) == len(runs) else None,
        campaigns=Campaigns.join(campaigns) if campaigns else None,
    )
