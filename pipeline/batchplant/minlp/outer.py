"""The outer approximation of a program: a linear program in HiGHS that holds only the tangents in use."""

from __future__ import annotations

import math
import time
from typing import Any

import highspy
import numpy as np

from batchplant.compiled import compiled
from batchplant.minlp.cuts import Curves, Rows, separate
from batchplant.minlp.program import Program, Terms
from batchplant.plant.arrays import Array

Status = highspy.HighsModelStatus

WHOLE = 1000.0
"""The horizon, and a typical cost, in the linear program's units."""

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights would be recomputed after every cut
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-8,
}
ATTEMPTS: list[dict[str, Any]] = [{}, {}, {"simplex_scale_strategy": 2, "primal_feasibility_tolerance": 1e-8}]
"""After numerical trouble the program is solved afresh, and then with these options."""
IDLE_SOLVES = 60


class UnsolvedError(Exception):
    """The linear program ran out of time or into numerical trouble, and so proves nothing."""


class OuterApproximation:
    """Its least cost, within any bounds on the variables, never exceeds the program's."""

    def __init__(self, program: Program, *, typical_cost: float) -> None:
        self._unit, self._constant = (typical_cost or 1.0) / WHOLE, program.constant_cost
        self.deadline = math.inf
        sums = [t.times(factor=1 / self._unit) for t in program.costs]
        sums += [t.times(factor=WHOLE) for t in program.shares]
        self._curves = curves = Curves(
            Terms.of([t for limit in program.limits for t in limit]),
            np.cumsum([0, *map(len, program.limits)], dtype=np.int64),
            Terms.of(sums),
            len(program.costs),
            program.share_mean,
            np.ascontiguousarray(program.share_covariance),
            WHOLE,
        )
        rows = len(program.limits) + len(sums) + 1
        entries = len(curves.limits.power) + len(curves.sums.power) + 2 * len(sums)
        self._rows = Rows(
            np.zeros(rows), np.zeros(rows + 1, np.int32), np.zeros(entries, np.int32), np.zeros(entries)
        )
        self._no_lower = np.full(rows, -np.inf)
        self._last_used = np.zeros(0, dtype=np.int64)  # (tangent,) the last solve in which it had a price
        self.solves = 0
        self._separate = compiled(separate)
        self._highs = self._columns(program, len(sums))
        for variables, factors, total in program.equations:
            self._highs.addRow(total, total, len(variables), variables.astype(np.int32), factors)
        self._equations = len(program.equations)  # these rows come first, and stay
        self.point: Array = np.append(program.lower, np.zeros(len(sums)))  # (column,) of the last solve
        self.cut(0.0)

    def _columns(self, program: Program, sums: int) -> highspy.Highs:
        highs = highspy.Highs()
        for option, value in OPTIONS.items():
            highs.setOptionValue(option, value)
        lower, upper = (
            np.append(program.lower, np.zeros(sums)),
            np.append(program.upper, np.full(sums, np.inf)),
        )
        cost = np.zeros(len(lower))
        cost[len(program.lower) :][: len(program.costs)] = 1.0
        for variable, price in program.linear_cost.items():
            cost[variable] = price / self._unit
        highs.addVars(len(lower), lower, upper)
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        return highs

    def restrict(self, variables: Array, lower: Array, upper: Array) -> None:
        self._highs.changeColsBounds(len(variables), variables.astype(np.int32), lower, upper)

    def solve(self, cutoff: float) -> float:
        """The least cost, or inf when no point costs less than the cutoff."""
        highs = self._highs
        left = self.deadline - time.monotonic()
        if left <= 0:
            raise UnsolvedError
        highs.setOptionValue("time_limit", highs.getRunTime() + left)
        highs.setOptionValue("objective_bound", (cutoff - self._constant) / self._unit)
        self.solves += 1
        for changes in ATTEMPTS:
            self._run(changes)
            status = highs.getModelStatus()
            if status in (Status.kInfeasible, Status.kObjectiveBound):
                return math.inf
            if status == Status.kOptimal:
                self._solution = highs.getSolution()
                self.point = np.array(self._solution.col_value)
                self._last_used[np.array(self._solution.row_dual)[self._equations :] != 0] = self.solves
                cost = float(highs.getObjectiveValue() * self._unit + self._constant)
                return cost if cost < cutoff else math.inf
            highs.clearSolver()
        raise UnsolvedError

    def _run(self, changes: dict[str, Any]) -> None:
        for option, value in changes.items():
            self._highs.setOptionValue(option, value)
        self._highs.run()
        for option in changes:
            self._highs.setOptionValue(option, OPTIONS[option])

    def reduced_costs(self, variables: Array) -> Array:
        """The least rise in cost for each unit by which these variables leave their bounds."""
        return np.array(self._solution.col_dual)[variables] * self._unit

    def cut(self, tolerance: float) -> int:
        """Add tangents where the last point misses the program by over the tolerance. Returns how many."""
        rows = self._rows
        count = self._separate(self._curves, self.point, tolerance, rows)
        if count:
            entries = rows.start[count]
            self._highs.addRows(
                count, self._no_lower[:count], rows.upper[:count], entries,
                rows.start[:count], rows.column[:entries], rows.value[:entries],
            )  # fmt: skip
            self._last_used = np.concatenate([self._last_used, np.full(count, self.solves)])
        return count

    def tidy(self) -> None:
        """Drop the tangents that have long been idle. They come back when a point misses them."""
        idle = self._last_used < self.solves - IDLE_SOLVES
        if idle.sum() > 0.2 * len(idle):
            self._highs.deleteRows(idle.sum(), (self._equations + np.flatnonzero(idle)).astype(np.int32))
            self._last_used = self._last_used[~idle]
