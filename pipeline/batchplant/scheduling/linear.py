"""A mixed-integer linear programme, and the only place that talks to HiGHS."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.progress import log

Terms = list[tuple[int, float]]  # (column, coefficient)

RELATIVE_GAP = 1e-7
SMALL_MODEL = 50  # binaries; up to here HiGHS's sub-MIP heuristics cost more than they find

# Event models are small with weak relaxations, so plain branching beats restarts, strong branching and cuts.
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": RELATIVE_GAP,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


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


class Programme:
    """Bounded columns and ranged rows. Objectives are maximised."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.binaries: list[int] = []
        self._rows: list[tuple[dict[int, float], float, float]] = []

    def variable(self, lower: float = 0.0, upper: float = math.inf) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def binary(self) -> int:
        self.binaries.append(self.variable(0, 1))
        return self.binaries[-1]

    def fix(self, column: int, value: float) -> None:
        self.lower[column] = self.upper[column] = value

    def require(self, terms: Terms, *, least: float = -math.inf, most: float = math.inf) -> None:
        row: dict[int, float] = defaultdict(float)
        for column, coefficient in terms:
            row[column] += coefficient
        self._rows.append((row, least, most))

    def fix_binaries(self, values: Array) -> None:
        """Turn the programme into the linear one that is left once these choices are made."""
        for column in self.binaries:
            self.fix(column, round(values[column]))
        self.binaries = []

    def maximise(
        self,
        objective: Terms,
        *,
        start: Mapping[int, float] | None = None,
        node_limit: int | None = None,
        seconds: float = math.inf,
    ) -> Solution:
        """Solve, beginning from the values of some binaries in `start` when they can be completed."""
        import highspy

        solver = highspy.Highs()
        large = len(self.binaries) > SMALL_MODEL
        options = _OPTIONS | {"mip_heuristic_run_rins": large, "mip_heuristic_run_rens": large}
        # A binary that is nearly 0 must not let a batch through, however large its unit.
        largest = max(bound for bound in (1.0, *self.upper) if bound < math.inf)
        options["mip_feasibility_tolerance"] = min(max(1e-3 / largest, 1e-10), 1e-6)
        if node_limit is not None:
            options["mip_max_nodes"] = min(node_limit, 2**31 - 1)
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.setOptionValue("time_limit", float(max(seconds, 0.0)))
        self._load(solver, objective)
        if start:
            solver.setSolution(len(start), np.array(list(start), np.int32), np.array(list(start.values())))
        if self.binaries:
            _report_progress(solver)
        if solver.run() == highspy.HighsStatus.kError:  # other code has set HiGHS up with more threads
            solver.setOptionValue("threads", 0)
            solver.run()
        return self._read(solver)

    def _load(self, solver: Any, objective: Terms) -> None:
        count = len(self.lower)
        cost = np.zeros(count)
        for column, coefficient in objective:
            cost[column] -= coefficient
        solver.addVars(count, np.array(self.lower, float), np.array(self.upper, float))
        solver.changeColsCost(count, np.arange(count, dtype=np.int32), cost)
        binaries = np.array(self.binaries, np.int32)
        solver.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))
        rows, least, most = zip(*self._rows, strict=True)
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
        columns = np.array([column for row in rows for column in row], np.int32)
        values = np.array([value for row in rows for value in row.values()], float)
        solver.addRows(len(rows), np.array(least), np.array(most), len(values), starts[:-1], columns, values)

    def _read(self, solver: Any) -> Solution:
        import highspy

        status, info = solver.getModelStatus(), solver.getInfo()
        nodes = max(info.mip_node_count, 0)
        if status == highspy.HighsModelStatus.kInfeasible:
            return Solution(None, -math.inf, -math.inf, True, nodes)
        finished = status == highspy.HighsModelStatus.kOptimal
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        objective = -info.objective_function_value if found else -math.inf
        stopped = status in (highspy.HighsModelStatus.kSolutionLimit, highspy.HighsModelStatus.kTimeLimit)
        bound = objective if finished else -info.mip_dual_bound if stopped and nodes else math.inf
        values = np.array(solver.getSolution().col_value) if found else None
        return Solution(values, objective, bound, finished, nodes)


def _report_progress(solver: Any, every: float = 15.0) -> None:
    """Log during a long search. Passing through Python also lets Ctrl-C end it."""
    due = time.monotonic() + every

    def report(event: Any) -> None:
        nonlocal due
        if time.monotonic() >= due:
            log.info("  still searching, after %s nodes", f"{event.data_out.mip_node_count:,}")
            due = time.monotonic() + every

    solver.cbMipInterrupt.subscribe(report)
