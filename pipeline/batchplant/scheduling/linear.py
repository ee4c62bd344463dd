"""A mixed-integer linear programme, and the only place that talks to HiGHS."""

import math
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.progress import log

Terms = list[tuple[int, float]]  # (column, coefficient)
Options = Mapping[str, bool | int | float | str]

SMALL_MODEL = 50  # integers; up to here HiGHS's sub-MIP heuristics cost more than they find
SHORTFALL_PRICE = 1000.0  # the objectives' own coefficients are at most 1
REPORT_EVERY = 15.0  # seconds

_OPTIONS: Options = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 1e-7,
    "mip_abs_gap": 1e-9,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}  # Plain branching beats restarts, strong branching and further cuts on these models.

# For a good answer soon, where no proof is wanted: no probing or enumeration in presolve, and few cuts.
HASTE: Options = {"mip_rel_gap": 3e-4, "presolve_rule_off": 1 << 15 | 1 << 16, "mip_pool_soft_limit": 1}


def scaled(terms: Iterable[tuple[int, float]], factor: float) -> Terms:
    return [(column, coefficient * factor) for column, coefficient in terms]


@dataclass(frozen=True)
class Solution:
    """The best point found, if any. A bound of -inf proves that there is none."""

    values: Array | None  # (column,)
    objective: float
    bound: float
    finished: bool  # False when a limit ended the search
    nodes: int

    def or_better(self, later: "Solution") -> "Solution":
        """What a later search found out, with the better of the two points."""
        if later.objective >= self.objective or later.finished:
            return later
        return replace(later, values=self.values, objective=self.objective)


NO_SOLUTION = Solution(None, -math.inf, math.inf, False, 0)


@dataclass(frozen=True)
class Effort:
    """When a search ends."""

    nodes: int
    deadline: float = math.inf  # by time.monotonic
    enough: float = math.inf  # an objective that needs no bettering

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def share(self, of_time: float, nodes: int) -> "Effort":
        return Effort(min(nodes, self.nodes), time.monotonic() + of_time * self.seconds, self.enough)


@dataclass(frozen=True)
class Part:
    """A part of a programme: some columns are held at a value, and only those in `whole` are integers.

    Shortfalls are allowed in it, at a high price.
    """

    fixed: Mapping[int, float]
    whole: Collection[int]


class Programme:
    """Bounded columns and ranged rows. Objectives are maximised."""

    def __init__(self) -> None:
        self.lower: list[float] = [0.0]  # HiGHS does not judge a programme without a column
        self.upper: list[float] = [0.0]
        self.binaries: list[int] = []
        self.counts: list[int] = []  # whole numbers that follow from the binaries, or stand for many
        self.shortfalls: dict[int, tuple[float, float]] = {}  # by column, its most and its urgency
        self.options: Options = {}  # of HiGHS, where a model has its own
        self._least, self._most = [0.0], [0.0]  # by row
        self._starts = [0]  # by row, its place in the two lists below
        self._columns: list[int] = []
        self._coefficients: list[float] = []

    def variable(self, lower: float = 0.0, upper: float = math.inf) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def binary(self) -> int:
        self.binaries.append(self.variable(0, 1))
        return self.binaries[-1]

    def count(self, most: float) -> int:
        self.counts.append(self.variable(0, most))
        return self.counts[-1]

    def shortfall(self, most: float, urgency: float) -> int:
        """What is missing of a target or an order. It is 0, unless only a part is solved."""
        self.shortfalls[column := self.variable(0, 0)] = (most, urgency)
        return column

    def fix(self, column: int, value: float) -> None:
        self.lower[column] = self.upper[column] = value

    def require(self, terms: Terms, *, least: float = -math.inf, most: float = math.inf) -> None:
        row: dict[int, float] = defaultdict(float)
        for column, coefficient in terms:
            row[column] += coefficient
        self._starts.append(len(self._columns))
        self._columns += row
        self._coefficients += row.values()
        self._least.append(least)
        self._most.append(most)

    def fix_binaries(self, values: Array) -> None:
        """Turn the programme into the linear one that is left once these choices are made."""
        for column in self.binaries:
            self.fix(column, round(values[column]))
        self.binaries, self.counts = [], []

    def maximise(
        self,
        objective: Terms,
        effort: Effort,
        *,
        start: Mapping[int, float] | None = None,
        part: Part | None = None,
    ) -> Solution:
        """Solve, beginning from the values of some binaries in `start` when they can be completed."""
        whole = list(part.whole) if part else [*self.binaries, *self.counts]
        solver = self._highs(part)
        solver.changeColsIntegrality(len(whole), np.array(whole, np.int32), np.ones(len(whole), np.uint8))
        if part:
            objective = objective + [
                (column, -SHORTFALL_PRICE * urgency)
                for column, (_, urgency) in self.shortfalls.items()
                if column not in part.fixed
            ]
        self._aim(solver, objective)
        # A binary that is nearly 0 must not let a batch through, however large its unit.
        largest = max(bound for bound in (1.0, *self.upper) if bound < math.inf)
        options: Options = {
            "mip_heuristic_run_rins": len(whole) > SMALL_MODEL,
            "mip_heuristic_run_rens": len(whole) > SMALL_MODEL,
            "mip_feasibility_tolerance": min(max(1e-3 / largest, 1e-10), 1e-6),
            "mip_max_nodes": min(effort.nodes, 2**31 - 1),
            "time_limit": effort.seconds,
            "objective_target": -effort.enough,
            **(HASTE if part else {}),
            **self.options,
            **({"presolve": "on"} if part else {}),  # it removes what is fixed
        }
        for name, value in options.items():
            solver.setOptionValue(name, value)
        if start:
            solver.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values())))
        _report_progress(solver)
        return _run(solver, searches=bool(whole))

    def complete(self, objective: Terms, binaries: Mapping[int, float]) -> Solution:
        """The best point with these binaries. It may fall short, and says nothing of other points."""
        found = self.maximise(objective, Effort(1), part=Part(binaries, []))
        return replace(NO_SOLUTION, values=found.values, objective=found.objective)

    def maximise_in_turn(self, objectives: Iterable[Terms]) -> Array | None:
        """The best point of a linear programme, where each objective breaks the ties of those before."""
        solver, values = self._highs(None), None
        for objective in objectives:
            cost = self._aim(solver, objective)
            solution = _run(solver, searches=False)
            if solution.values is None:
                break
            values, columns = solution.values, np.flatnonzero(cost).astype(np.int32)
            solver.addRow(-math.inf, -solution.objective, len(columns), columns, cost[columns])
        return values

    def _highs(self, part: Part | None) -> Any:
        import highspy

        solver = highspy.Highs()
        for name, value in _OPTIONS.items():
            solver.setOptionValue(name, value)
        lower, upper = np.array(self.lower, float), np.array(self.upper, float)
        if part:
            upper[list(self.shortfalls)] = [most for most, _ in self.shortfalls.values()]
            lower[list(part.fixed)] = upper[list(part.fixed)] = list(part.fixed.values())
        solver.addVars(len(lower), lower, upper)
        solver.addRows(
            len(self._least),
            np.array(self._least, float),
            np.array(self._most, float),
            len(self._columns),
            np.array(self._starts, np.int32),
            np.array(self._columns, np.int32),
            np.array(self._coefficients, float),
        )
        return solver

    def _aim(self, solver: Any, objective: Terms) -> Array:
        """Set the cost that HiGHS minimises."""
        cost = np.zeros(len(self.lower))
        for column, coefficient in objective:
            cost[column] -= coefficient
        solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        return cost


def _run(solver: Any, *, searches: bool) -> Solution:
    import highspy

    if solver.run() == highspy.HighsStatus.kError:  # other code has set HiGHS up with more threads
        solver.setOptionValue("threads", 0)
        solver.run()
    status, info, statuses = solver.getModelStatus(), solver.getInfo(), highspy.HighsModelStatus
    nodes = max(info.mip_node_count, 0)
    if status == statuses.kInfeasible:
        return Solution(None, -math.inf, -math.inf, True, nodes)
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(solver.getSolution().col_value) if found else None
    objective = -info.objective_function_value if found else -math.inf
    if status == statuses.kOptimal:
        return Solution(values, objective, objective, True, nodes)
    stopped = status in (statuses.kSolutionLimit, statuses.kTimeLimit, statuses.kObjectiveTarget)
    # Before its first linear programme, HiGHS reports a bound that means nothing.
    bounded = searches and stopped and (nodes or info.simplex_iteration_count > 0)
    bound = -info.mip_dual_bound if bounded and math.isfinite(info.mip_dual_bound) else math.inf
    return Solution(values, objective, bound, status == statuses.kObjectiveTarget, nodes)


def _report_progress(solver: Any) -> None:
    """Log during a long search. Passing through Python also lets Ctrl-C end it."""
    due = time.monotonic() + REPORT_EVERY

    def report(event: Any) -> None:
        nonlocal due
        if time.monotonic() >= due:
            log.info("  still searching, after %s nodes", f"{event.data_out.mip_node_count:,}")
            due = time.monotonic() + REPORT_EVERY

    solver.cbMipInterrupt.subscribe(report)
