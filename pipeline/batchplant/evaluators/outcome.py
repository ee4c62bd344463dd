"""What every search method hands back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.ledger.production import Production
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs


class Recorder:
    """An evaluator that keeps every design it rates, in order, within a budget of exact evaluations."""

    def __init__(self, evaluator: Evaluator, budget: int) -> None:
        self.evaluator, self.budget = evaluator, budget
        self.kind, self.plant = evaluator.kind, evaluator.plant
        self.evaluations = 0
        self.phase = "search"
        self._parts: list[tuple[Designs, Ratings, Array, Array]] = []

    @property
    def remaining(self) -> int:
        return max(self.budget - self.evaluations, 0)

    def rate(self, designs: Designs) -> Ratings:
        """Rate the designs. The caller keeps within `remaining`."""
        before = self.evaluator.evaluations
        ratings = self.evaluator.rate(designs)
        self.record(designs, ratings, self.evaluator.evaluations - before)
        return ratings

    def record(self, designs: Designs, ratings: Ratings, evaluations: int) -> None:
        """Enter designs that were rated elsewhere, at the cost of so many evaluations."""
        count = len(designs)
        spent = self.evaluations + -(-np.arange(1, count + 1) * evaluations // max(count, 1))
        self._parts.append((designs[np.arange(count)], ratings, spent, np.full(count, self.phase)))
        self.evaluations += evaluations

    def history(self) -> "History":
        designs, ratings, spent, phase = zip(*self._parts, strict=True)
        return History(Designs.join(designs), Ratings.join(ratings), np.hstack(spent), np.hstack(phase))


@dataclass(frozen=True)
class History:
    """Rated designs in the order of their rating."""

    designs: Designs
    ratings: Ratings
    spent: Array  # (design,) exact evaluations so far
    phase: Array  # (design,) such as "sample", "round 2" or "polish"
    predicted: dict[str, Array] = field(default_factory=dict)  # predicted_cost and predicted_makespan, or NaN

    def best(self) -> int:
        """The row of the cheapest feasible design or, without one, of the nearest to feasible."""
        return int(self.ratings.ranking()[0])

    def convergence(self) -> tuple[Array, Array]:
        """The evaluations spent and the expense reached, at each improvement."""
        least = np.minimum.accumulate(np.where(self.ratings.feasible, self.ratings.expense, np.inf))
        improved = least < np.append(np.inf, least[:-1])
        return self.spent[improved], least[improved]


@dataclass(frozen=True)
class Outcome:
    """One method's answer. Its design is infeasible only if the method found no feasible one."""

    method: str
    design: Designs  # one row
    rating: Ratings  # one row, from the exact evaluator
    history: History
    evaluations: int
    lower_bound: float | None = None  # on the equations' least cost; inf proves that no design is feasible
    details: dict[str, Any] = field(default_factory=dict)  # kept in result.json under the method's name
    production: Production | None = None  # of a simulator's verdict on the design

    @staticmethod
    def best_of(method: str, recorder: Recorder, **extras: Any) -> "Outcome":
        history = recorder.history()
        row = history.best()
        return Outcome(
            method, history.designs[row], history.ratings[row], history, recorder.evaluations, **extras
        )
