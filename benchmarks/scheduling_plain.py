"""The textbook discrete-time model in HiGHS: a rival for speed, and a second opinion on every optimum.

It follows Kondili, Pantelides and Sargent (1993), with the allocation constraint of Shah, Pantelides and
Sargent (1993). It is sparse, and HiGHS has its default settings but for one thread and batchplant's own gap.
It shares nothing with batchplant's models but the network.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import highspy
import numpy as np

from batchplant.plant.network import Network


class Answer(NamedTuple):
    value: float | None  # the profit or the makespan; None without a schedule
    proved: bool


class _Milp:
    def __init__(self) -> None:
        self.columns: list[tuple[float, float, bool]] = []  # upper bound, profit, whether it is whole
        self.rows: list[tuple[dict[int, float], float, float]] = []

    def column(self, upper: float, profit: float = 0.0, *, whole: bool = False) -> int:
        self.columns.append((upper, profit, whole))
        return len(self.columns) - 1

    def row(self, terms: dict[int, float], least: float = -math.inf, most: float = math.inf) -> None:
        self.rows.append((terms, least, most))

    def maximise(self, seconds: float) -> Answer:
        solver = highspy.Highs()
        for name, value in {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": 1e-7,
            "time_limit": seconds,
        }.items():
            solver.setOptionValue(name, value)
        upper, profit, whole = np.array(self.columns, float).T.copy()
        count, every = len(upper), np.arange(len(upper), dtype=np.int32)
        solver.addVars(count, np.zeros(count), upper)
        solver.changeColsCost(count, every, -profit)
        solver.changeColsIntegrality(count, every, whole.astype(np.uint8))
        rows, least, most = zip(*self.rows, strict=True)
        starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)[:-1]
        columns = np.array([column for row in rows for column in row], np.int32)
        values = np.array([value for row in rows for value in row.values()], float)
        solver.addRows(
            len(rows), np.array(least, float), np.array(most, float), len(values), starts, columns, values
        )
        if solver.run() == highspy.HighsStatus.kError:  # other code has set HiGHS up with more threads
            solver.setOptionValue("threads", 0)
            solver.run()
        info, statuses = solver.getInfo(), highspy.HighsModelStatus
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        proved = solver.getModelStatus() in (statuses.kOptimal, statuses.kInfeasible)
        return Answer(-info.objective_function_value if found else None, proved)


def plain_optimum(
    network: Network,
    targets: Mapping[str, float] | None = None,
    objective: str = "profit",
    *,
    step: float = 1.0,
    seconds: float = math.inf,
) -> Answer:
    """Every time must be whole steps, and no detour through a third task may save a changeover."""
    milp, last, money = _Milp(), round(network.horizon / step), float(objective == "profit")
    end = milp.column(last, (money - 1) * step, whole=True)
    runs: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)  # by task and unit, and by start
    flows: dict[tuple[str, int], dict[int, float]] = defaultdict(dict)  # by state and time
    for name, task in network.tasks.items():
        states = network.states
        worth = sum(states[state].price * share for state, share in task.outputs.items())
        worth -= sum(
            (states[state].price + states[state].cost) * share for state, share in task.inputs.items()
        )
        for unit, limits in task.units.items():
            length = round(limits.time / step)
            for start in range(last - length + 1):
                run = runs[name, unit][start] = milp.column(1, -money * limits.batch_cost, whole=True)
                size = milp.column(limits.max_batch, money * (worth - limits.cost_per_mass))
                milp.row({size: 1, run: -limits.max_batch}, most=0)
                if limits.min_batch:
                    milp.row({size: 1, run: -limits.min_batch}, least=0)
                if not money:
                    milp.row({run: start + length, end: -1}, most=0)
                for state, share in task.inputs.items():
                    flows[state, start][size] = -share
                for state, share in task.outputs.items():
                    flows[state, start + length][size] = share
    for unit in network.equipment:
        _allocate(milp, network, unit, runs, step)
    _balance(milp, network, targets or {}, flows, step)
    value, proved = milp.maximise(seconds)
    stock = sum(state.price * state.stock for state in network.states.values() if state.price)
    return Answer(None if value is None else value + stock if money else -value, proved)


def _allocate(milp: _Milp, network: Network, unit: str, runs: dict, step: float) -> None:
    tasks = network.tasks_on(unit)
    length = {task: round(network.tasks[task].units[unit].time / step) for task in tasks}

    def started(task: str, first: int, last: int) -> dict[int, float]:
        return {runs[task, unit][start]: 1 for start in range(first, last + 1) if start in runs[task, unit]}

    for time in range(round(network.horizon / step)):
        milp.row({run: 1 for task in tasks for run in started(task, time - length[task] + 1, time)}, most=1)
    for before, after in product(tasks, tasks):
        idle = round(network.changeover(unit, before, after) / step)
        for (time, run), since in product(runs[after, unit].items(), range(idle)):
            if too_near := started(before, time - since - length[before], time - since - length[before]):
                milp.row({run: 1} | too_near, most=1)


def _balance(milp: _Milp, network: Network, targets: Mapping[str, float], flows: dict, step: float) -> None:
    for name, state in network.states.items():
        if state.stock < math.inf:
            orders, before = network.orders_of(name), {}
            for time in range(round(network.horizon / step) + 1):
                stock = milp.column(state.limit)
                sold = sum(order.amount for order in orders if round(order.due / step) == time)
                change = sold - (0 if time else state.stock)
                milp.row({stock: -1} | before | flows[name, time], change, change)
                before = {stock: 1}
            if name in targets:
                milp.row(before, least=state.stock + targets[name] - sum(order.amount for order in orders))
