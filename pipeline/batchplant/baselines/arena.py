"""What the rivals share: one design space, one evaluator and one budget."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from batchplant.baselines.spaces import PlanSpace, RawSpace
from batchplant.equations.cost import unit_prices
from batchplant.equations.flow import solve_flow, with_batches
from batchplant.errors import InputError
from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.plant.arrays import Array, PlantArrays

WORST = 1e30
"""The score of a design that failed in the evaluator, or that the budget did not reach."""
PENALTY = 3.0


class Scores(NamedTuple):
    """Finite scores of points, each (point,)."""

    expense: Array
    violation: Array
    penalised: Array


def strides(points: Array, count: int, random: np.random.Generator) -> Array:
    """Steps, (count, dimension), along the differences of random pairs, as in differential evolution.

    Cheap designs lie on ridges where several products fill one vessel. No step in a single gene follows them.
    """
    one, other = points[random.integers(len(points), size=(2, count))]
    return random.uniform(0.5, 1.5, (count, 1)) * (one - other)


class Arena:
    """Scores points of the unit cube until the budget, or the number of generations, is spent."""

    def __init__(self, evaluator: Evaluator, space: str, *, budget: int, generations: int | None) -> None:
        if budget < 1:
            raise InputError(f"the budget must be at least 1, got {budget}")
        self.recorder = Recorder(evaluator, budget)
        self.space_name = space
        simulated = not evaluator.kind.closed_form
        self.space = (RawSpace if space == "raw" else PlanSpace)(evaluator.plant, simulated=simulated)
        self._owned = _worth_owned(evaluator.plant.arrays)
        # Stored results cost nothing, so generations have a limit of their own in any case.
        self._generations, self.generation = generations or budget, 0
        self._charge = 0  # the most that one design has cost

    @property
    def open(self) -> bool:
        return self.generation < self._generations and self.recorder.remaining >= max(self._charge, 1)

    @property
    def progress(self) -> float:
        """From 0 at the start to 1 at the end."""
        return max(self.generation / self._generations, self.recorder.evaluations / self.recorder.budget)

    def score(self, points: Array) -> Scores:
        """Rate one generation, (point, dimension), as far as the budget goes."""
        scores = np.full((2, len(points)), WORST)
        if parts := self._rate(points):
            ratings = parts[0] if len(parts) == 1 else Ratings.join(parts)
            known = np.array([ratings.expense, ratings.violation])
            scores[:, : len(ratings)] = np.where(np.isnan(known).any(axis=0), WORST, np.minimum(known, WORST))
        self.generation += 1
        expense, violation = scores
        return Scores(expense, violation, expense + (expense + self._owned) * PENALTY * violation)

    def _rate(self, points: Array) -> list[Ratings]:
        parts: list[Ratings] = []
        while len(points) and self.open:
            # One design goes first, to learn what a design costs.
            count = min(self.recorder.remaining // self._charge if self._charge else 1, len(points))
            before = self.recorder.evaluations
            parts.append(self.recorder.rate(self.space.decode(points[:count])))
            self._charge = max(self._charge, -((before - self.recorder.evaluations) // count))
            points = points[count:]
        return parts

    def outcome(self, method: str) -> Outcome:
        details = {"space": self.space_name, "generations": self.generation}
        outcome = Outcome.best_of(method, self.recorder, details=details)
        if outcome.design.batches is not None:
            return outcome
        a = self.recorder.plant.arrays
        design = with_batches(a, outcome.design, tank_rule=True)
        batch_costs = solve_flow(a, design).batch_costs  # nothing else changes with the stated batches
        return replace(outcome, design=design, rating=replace(outcome.rating, batch_costs=batch_costs))


def _worth_owned(a: PlantArrays) -> float:
    """The owned units' price, as an expense. Without it, a design that buys nothing would bear no penalty."""
    items = len(a.item_stage)
    price = (
        unit_prices(a, a.owned_size[None])[0, :items]
        @ (a.owned_out_of_phase * a.owned_in_phase)[a.item_stage]
    )
    return float(price) * (a.charge if a.yearly else 1.0)
