"""What every exact evaluator offers. tests/evaluators/test_contract.py holds each of them to it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from batchplant.equations.economics import expense
from batchplant.equations.horizon import excess, service_level
from batchplant.plant.arrays import PROFIT, Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.rows import Rows


@dataclass(frozen=True)
class Ratings(Rows):
    """What an evaluator says of designs. Arrays are (design,) unless noted; a failure leaves NaN."""

    cost: Array  # of what is bought
    expense: Array  # what a search minimises; see equations/economics.py
    makespan: Array  # the mean
    makespan_sd: Array
    horizon_needed: Array  # the shortest horizon within which the design reaches the plant's service level
    service_level: Array
    broken_limits: (
        Array  # the sum of the relative amounts by which sizes, counts, batches and tanks are wrong
    )
    violation: Array  # that, and the relative overrun of the horizon where it must be met; 0 when feasible
    hours_per_mass: Array  # (design, product): the mean makespan, shared out over the mean demand
    batch_costs: Array  # (design, product): running costs but materials and hours, for each unit of mass

    @staticmethod
    def of(
        a: PlantArrays,
        *,
        cost: Array,
        hours_per_mass: Array,
        batch_costs: Array,
        makespan_sd: Array,
        horizon_needed: Array,
        broken_limits: Array,
        level: Array | None = None,
    ) -> Ratings:
        """With what follows from these. Without a counted service `level`, the makespan is Gaussian."""
        makespan = hours_per_mass @ a.demand
        overrun = excess(horizon_needed, a.horizon) * (a.objective != PROFIT)
        return Ratings(
            cost=cost,
            expense=expense(a, cost, hours_per_mass, batch_costs),
            makespan=makespan,
            makespan_sd=makespan_sd,
            horizon_needed=horizon_needed,
            service_level=service_level(makespan, makespan_sd, a.horizon) if level is None else level,
            broken_limits=broken_limits,
            violation=broken_limits + overrun,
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
        """Rows from the best feasible design to the one furthest from feasible, and then the failed ones."""
        return np.lexsort((self.expense, self.violation))


@dataclass(frozen=True)
class Responses(Rows):
    """How each design's makespan answered the demands that it was given."""

    paces: Array  # (design, product): the hours that one more unit of demand takes; NaN where unknown
    pace_errors: Array  # (design, product): their standard errors
    demands: Array  # (design, draw, product): some of those demands
    makespans: Array  # (design, draw)


@dataclass(frozen=True)
class Verdict:
    """The last word on one design. A simulator gives it on years that no search has seen."""

    rating: Ratings  # one row
    lower_bound: float  # on the service level, one-sided
    interval: tuple[float, float]  # two-sided
    makespans: Array = field(default_factory=lambda: np.empty(0))  # (replication,) of a simulator that worked
    errors: list[str] = field(default_factory=list)  # of the calls that failed

    @property
    def passed(self) -> bool:
        return bool(self.rating.feasible[0])

    @property
    def failed(self) -> bool:
        """The evaluator gave no answer."""
        return bool(np.isnan(self.rating.makespan[0]))


class Evaluator(Protocol):
    """Rates designs of one plant, and counts the exact evaluations that this takes."""

    name: str  # equations, simulation or command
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

    def examine(self, designs: Designs, draws: int) -> tuple[Ratings, Responses]:
        """As `rate`, keeping so many demands of each design."""
        ...

    def confirm(self, design: Designs) -> Verdict:
        """This is no part of a search, and takes no exact evaluation."""
        ...

    def check_confirmation(self) -> None:
        """Raise before a search is paid for if no design could pass its verdict."""
        ...

    def check_working(self, *, strictly: bool = False) -> None:
        """Raise if it has failed on every design so far or, `strictly`, on any."""
        ...
