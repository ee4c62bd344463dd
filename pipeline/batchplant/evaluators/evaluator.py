"""What every exact evaluator offers. tests/evaluators/test_contract.py holds each of them to it."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from batchplant.equations.horizon import excess, service_level
from batchplant.equations.production import steady_plan, steady_production
from batchplant.ledger.objective import expense_of_work
from batchplant.ledger.production import Campaigns, Production, Work
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.rows import Rows
from batchplant.plant.years import CONFIRMATION
from batchplant.settings.kinds import EvaluatorKind


@dataclass(frozen=True)
class Ratings(Rows):
    """What an evaluator says of designs. Arrays are (design,) unless noted; a failure leaves NaN."""

    cost: Array  # of what is bought
    expense: Array  # what a search minimises; see ledger/objective.py
    makespan: Array  # the mean
    makespan_sd: Array
    horizon_needed: Array  # the shortest horizon within which the design reaches the plant's service level
    service_level: Array
    broken_limits: Array  # the sum of the relative amounts by which sizes, counts and batches are wrong
    violation: Array  # that, and the relative overrun of the horizon where it must be met; 0 when feasible
    hours_per_mass: Array  # (design, product): with changeovers, on average
    batch_costs: Array  # (design, product): running costs but materials and hours, for each unit of mass

    @staticmethod
    def of(
        a: PlantArrays,
        *,
        cost: Array,
        hours_per_mass: Array,
        batch_costs: Array,
        makespan: Array,
        makespan_sd: Array,
        horizon_needed: Array,
        broken_limits: Array,
        level: Array | None = None,
        planned: Work | None = None,
    ) -> Ratings:
        """With what follows from these.

        Without a counted service `level` and the `planned` work of some years, both are a steady flow's.
        """
        return Ratings(
            cost=cost,
            expense=expense_of_work(a, cost, planned or steady_plan(a, hours_per_mass, batch_costs)),
            makespan=makespan,
            makespan_sd=makespan_sd,
            horizon_needed=horizon_needed,
            service_level=service_level(makespan, makespan_sd, a.horizon) if level is None else level,
            broken_limits=broken_limits,
            violation=broken_limits + lateness(a, horizon_needed),
            hours_per_mass=hours_per_mass,
            batch_costs=batch_costs,
        )

    @staticmethod
    def failed(a: PlantArrays) -> Ratings:
        """One row of NaN."""
        return Ratings(*np.full((8, 1), np.nan), *np.full((2, 1, len(a.demand)), np.nan))

    @property
    def feasible(self) -> Array:
        return self.violation == 0

    def ranking(self) -> Array:
        """Rows from the best feasible design to the one furthest from feasible, and then the failed ones.

        Among equals the fastest comes first.
        """
        return np.lexsort((self.makespan, self.expense, self.violation))


def lateness(a: PlantArrays, horizon_needed: Array) -> Array:
    """The relative overrun of the horizon, where the objective asks that it be met."""
    return excess(horizon_needed, a.horizon) * a.meets_demand


@dataclass(frozen=True)
class Responses(Rows):
    """How each design's makespan answered the demands that it was given."""

    paces: Array  # (design, product): the hours that one more unit of demand takes; NaN where unknown
    pace_errors: Array  # (design, product): their standard errors
    demands: Array  # (design, draw, product): some of those demands
    makespans: Array  # (design, draw)


def picked_years(designs: Designs, draws: int, years: int) -> Array:
    """The years that `Responses` keep, (design, draw). They depend on that design alone."""
    first = np.array(
        [zlib.crc32(key) for key in designs.identities()] if draws else [0] * len(designs), dtype=np.int64
    )
    return (first[:, None] + np.arange(draws) * max(years // max(draws, 1), 1)) % years


@dataclass(frozen=True)
class Verdict:
    """The last word on one design. A simulator gives it on years that no search has seen."""

    rating: Ratings  # one row
    production: Production  # for the ledger
    lower_bound: float  # on the service level, one-sided
    interval: tuple[float, float]  # two-sided
    makespans: Array = field(default_factory=lambda: np.empty(0))  # (replication,) of a simulator that worked
    errors: list[str] = field(default_factory=list)  # of the calls that failed
    campaigns: Campaigns | None = None  # of those replications, if the simulator tells products apart

    @staticmethod
    def exact(a: PlantArrays, rating: Ratings) -> Verdict:
        """For a rating of a steady flow, which has no sampling error."""
        production = steady_production(a, rating.hours_per_mass[0], rating.batch_costs[0])
        level = float(rating.service_level[0])
        return Verdict(rating, production, level, (level, level))

    @staticmethod
    def unanswered(a: PlantArrays, errors: list[str]) -> Verdict:
        return Verdict(Ratings.failed(a), Production.unknown(a), np.nan, (np.nan, np.nan), errors=errors)

    @property
    def passed(self) -> bool:
        return bool(self.rating.feasible[0])

    @property
    def certain(self) -> bool:
        """Other years would give the same."""
        return self.interval[0] == self.interval[1]

    @property
    def failed(self) -> bool:
        """The evaluator gave no answer."""
        return bool(np.isnan(self.rating.makespan[0]))


class Evaluator(Protocol):
    """Rates designs of one plant, and counts the exact evaluations that this takes."""

    kind: EvaluatorKind
    plant: Plant

    @property
    def evaluations(self) -> int: ...

    @property
    def confirmation_calls(self) -> int:
        """Of a simulator, for verdicts."""
        ...

    @property
    def failures(self) -> list[dict[str, Any]]:
        """Each `design` on which it failed, with the `error`."""
        ...

    def rate(self, designs: Designs) -> Ratings:
        """One exact evaluation of each design."""
        ...

    def examine(self, designs: Designs, draws: int, years: int | None = None) -> tuple[Ratings, Responses]:
        """As `rate`, keeping so many demands of each design. A simulator may be asked for fewer `years`."""
        ...

    def confirm(
        self, design: Designs, replications: int | None = None, stream: int = CONFIRMATION
    ) -> Verdict:
        """This is no part of a search, and takes no exact evaluation. A simulator counts the years."""
        ...

    def check_confirmation(self) -> None:
        """Raise before a search is paid for if no design could pass its verdict."""
        ...

    def check_working(self, *, strictly: bool = False) -> None:
        """Raise if it has failed on every design so far or, `strictly`, on any."""
        ...
