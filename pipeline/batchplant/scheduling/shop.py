"""The least makespan of a job shop, by the disjunctive model of Manne (1960).

A network is a job shop when each product that is asked for has a route of its own, with fixed times, along
which batches keep their size. The batches are then known beforehand, and only their units and order are open.
The model has a binary for each pair that may meet on a unit. It is exact, and does not grow with the horizon.

It leaves out the stocks of the feeds and the sizes of the tanks. So its bound always holds, and the checker
decides whether its schedule does.
"""

import math
from collections import Counter
from collections.abc import Mapping
from itertools import combinations, pairwise, product
from typing import NamedTuple

from batchplant.plant.arrays import Array
from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.linear import Programme, Terms
from batchplant.scheduling.model import HORIZON
from batchplant.scheduling.sequence import Draft

MOST_OPERATIONS = 150


class Job(NamedTuple):
    """One batch on its way through the tasks of a route."""

    route: tuple[str, ...]
    size: float
    due: float


class Operation(NamedTuple):
    task: str
    size: float
    start: int  # column
    on: dict[str, int]  # by unit, the binary that puts it there


def list_jobs(network: Network, targets: Mapping[str, float]) -> list[Job] | None:
    """The batches that the targets and orders need, or None when the network is no job shop."""
    jobs: list[Job] = []
    for name in dict.fromkeys([*targets, *(order.state for order in network.orders)]):
        orders = sorted(network.orders_of(name), key=lambda order: order.due)
        needs, total = [], -network.states[name].stock
        for order in orders:
            needs.append((total := total + order.amount, order.due))
        needs.append((total := max(total, targets.get(name, 0.0)), network.horizon))
        if total <= 0:
            continue
        route = _route(network, name)
        if not route or not (size := _batch_size(network, route, total)):
            return None
        count = math.ceil(total / size * (1 - 1e-6))
        if count > MOST_OPERATIONS:
            return None
        for made in range(count):
            jobs.append(Job(route, size, min(due for need, due in needs if need * (1 - 1e-6) > made * size)))
    tasks = [task for route in {job.route for job in jobs} for task in route]
    shared = len(tasks) > len(set(tasks))
    too_many = sum(len(job.route) for job in jobs) > MOST_OPERATIONS
    return None if not jobs or shared or too_many or _has_short_cut(network) else jobs


def count_pairs(network: Network, jobs: list[Job]) -> int:
    """How many pairs of batches may meet on a unit."""
    visits = Counter(unit for job in jobs for task in job.route for unit in network.tasks[task].units)
    return sum(math.comb(count, 2) for count in visits.values())


def _route(network: Network, state: str) -> tuple[str, ...] | None:
    """The only tasks that lead to a state from a feed, if each has one input, one output and a fixed time."""
    route: list[str] = []
    while makers := [name for name, task in network.tasks.items() if task.outputs.get(state)]:
        task = network.tasks[makers[0]]
        plain = list(task.inputs.values()) == list(task.outputs.values()) == [1.0]
        if len(makers) > 1 or makers[0] in route or not plain or (route and network.states[state].stock):
            return None
        if not all(unit.has_fixed_time for unit in task.units.values()):
            return None
        route.append(makers[0])
        (state,) = task.inputs
    return tuple(reversed(route))


def _batch_size(network: Network, route: tuple[str, ...], total: float) -> float | None:
    """A size that no other choice of sizes betters: one batch for all, or what fills every unit."""
    units = [unit for task in route for unit in network.tasks[task].units.values()]
    least, most = max(unit.min_batch for unit in units), min(unit.max_batch for unit in units)
    if max(total, least) <= most:
        return max(total, least)
    return most if all(unit.max_batch == most for unit in units) else None


def _has_short_cut(network: Network) -> bool:
    """Whether a batch between two others can save changeover time, so that a further batch might pay."""
    for unit, table in network.changeovers.items():
        tasks = network.tasks_on(unit) if isinstance(table, dict) else []
        for first, middle, last in product(tasks, repeat=3):
            processing = network.tasks[middle].units[unit]
            detour = network.changeover(unit, first, middle) + network.changeover(unit, middle, last)
            if detour + processing.duration(processing.min_batch) < network.changeover(unit, first, last):
                return True
    return False


class ShopModel:
    def __init__(self, network: Network, jobs: list[Job]) -> None:
        self.network = network
        single = [job.route for job in jobs if all(len(network.tasks[task].units) == 1 for task in job.route)]
        self._in_file = {task for route in single for task in route}  # equal batches need not overtake there
        routes = [[self._longest(task, job.size) for task in job.route] for job in jobs]
        # One batch after another is a schedule, so a longer horizon only weakens the constraints.
        self.time_unit = min(network.horizon, sum(map(sum, routes))) / HORIZON
        self.programme = Programme()
        self.end = self.programme.variable(0, HORIZON)
        chains = [self._chain(job) for job in jobs]
        self.operations = [operation for chain in chains for operation in chain]
        for one, other in combinations(self.operations, 2):
            self._keep_apart(one, other)
        for (job, chain), (twin, twin_chain) in pairwise(zip(jobs, chains, strict=True)):
            if job.route == twin.route:  # equal batches may as well finish in the order of their numbers
                self._precede(self._end_of(chain[-1]), self._end_of(twin_chain[-1]))
        for unit in network.equipment:
            work = [self._busy(each, unit) for each in self.operations if unit in each.on]
            self._precede(work, [(self.end, 1.0)])

    def draft(self, values: Array) -> Draft:
        """Each batch ends a little early, so that the solver's tolerance cannot change the order."""
        batches = []
        for task, size, start, on in self.operations:
            unit = max(on, key=lambda unit: values[on[unit]])
            time, slack = float(values[start]) * self.time_unit, 1e-5 * self.time_unit
            batches.append(Batch(task, unit, time, time + self._time(task, unit, size) - slack, size))
        return Draft(batches)

    def _time(self, task: str, unit: str, size: float) -> float:
        return self.network.tasks[task].units[unit].duration(size)

    def _longest(self, task: str, size: float) -> float:
        """A batch and the changeover after it, at worst."""
        network = self.network
        return max(
            self._time(task, unit, size) + network.changeover(unit, task, other)
            for unit in network.tasks[task].units
            for other in network.tasks_on(unit)
        )

    def _busy(self, operation: Operation, unit: str) -> tuple[int, float]:
        return operation.on[unit], self._time(operation.task, unit, operation.size) / self.time_unit

    def _end_of(self, operation: Operation) -> Terms:
        return [(operation.start, 1.0), *(self._busy(operation, unit) for unit in operation.on)]

    def _precede(self, earlier: Terms, later: Terms) -> None:
        self.programme.require([*earlier, *((column, -factor) for column, factor in later)], most=0)

    def _chain(self, job: Job) -> list[Operation]:
        programme, chain = self.programme, []
        for task in job.route:
            on = {unit: programme.binary() for unit in self.network.tasks[task].units}
            programme.require([(binary, 1) for binary in on.values()], least=1, most=1)
            chain.append(Operation(task, job.size, programme.variable(0, HORIZON), on))
        for one, other in pairwise(chain):
            self._precede(self._end_of(one), [(other.start, 1.0)])
        self._precede(self._end_of(chain[-1]), [(self.end, 1.0)])
        programme.require(self._end_of(chain[-1]), most=job.due / self.time_unit)
        return chain

    def _keep_apart(self, one: Operation, other: Operation) -> None:
        """If both run on a unit, one ends a changeover before the other starts."""
        shared = [unit for unit in one.on if unit in other.on]
        if not shared:
            return
        in_order = self.programme.binary()
        if one.task == other.task and one.task in self._in_file:
            self.programme.fix(in_order, 1)
        for unit, (first, second, sign) in product(shared, [(one, other, 1), (other, one, -1)]):
            idle = self.network.changeover(unit, first.task, second.task) / self.time_unit
            far = HORIZON + idle
            switches = [(in_order, sign * far), (one.on[unit], far), (other.on[unit], far)]
            terms = [*self._end_of(first), (second.start, -1), *switches]
            self.programme.require(terms, most=far * (2 + (sign > 0)) - idle)
