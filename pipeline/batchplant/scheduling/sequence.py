"""Turns a draft into a schedule: a linear programme keeps the order of its batches, and sets sizes and times.

Each unit runs its batches in the draft's order. For each state, the transfers that the draft has at one
instant form a group, and the stock after each group lies between 0 and the capacity. Then, in real time:

    no shortage   what a group takes, it takes after this and all earlier groups have given
    no overflow   what a group gives, it gives after all earlier groups have taken; and after its own
                  takers too, where the tank cannot hold it until they come
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from batchplant.plant.arrays import Array
from batchplant.scheduling.batches import Batch, by_unit, without_empty
from batchplant.scheduling.limits import Limits
from batchplant.scheduling.linear import Terms, scaled
from batchplant.scheduling.model import HORIZON, Load, Model


class Draft(NamedTuple):
    """Batches whose times only tell their order. `dues` gives the draft's time for a due date, if another."""

    batches: list[Batch]
    dues: dict[float, float] | None = None


class Transfer(NamedTuple):
    time: Terms
    amount: Terms
    drafted: float  # amount


@dataclass
class Group:
    gives: list[Transfer] = field(default_factory=list)
    takes: list[Transfer] = field(default_factory=list)


class SequenceModel(Model):
    def __init__(self, limits: Limits, draft: Draft) -> None:
        super().__init__(limits)
        self._one = self.programme.variable(1, 1)
        self._end = self.programme.variable(0, HORIZON)
        self.start: dict[Load, int] = {}
        self._groups: dict[str, dict[float, Group]] = defaultdict(lambda: defaultdict(Group))
        for unit, queue in by_unit(without_empty(self.network, draft.batches)).items():
            self._queue(unit, [self._place(batch) for batch in queue])
        for order in self.network.orders:
            due, amount = (
                [(self._one, order.due / self.time_unit)],
                [(self._one, order.amount / self.mass_unit)],
            )
            drafted = (draft.dues or {}).get(order.due, order.due)
            self._group(order.state, drafted).takes.append(Transfer(due, amount, order.amount))
        for name, groups in self._groups.items():
            if self.network.states[name].stock < math.inf:
                self._keep_stock(name, [groups[instant] for instant in sorted(groups)])

    def makespan(self) -> Terms:
        return [(self._end, 1.0)]

    def batches(self, values: Array) -> list[Batch]:
        return [
            self.batch(load, values, values[start] * self.time_unit) for load, start in self.start.items()
        ]

    def _group(self, state: str, time: float) -> Group:
        return self._groups[state][round(time / self.network.horizon, 9)]

    def _place(self, batch: Batch) -> Load:
        task, largest = self.network.tasks[batch.task], self.limits.largest[batch.task, batch.unit]
        size = self.programme.variable(
            task.units[batch.unit].min_batch / self.mass_unit, largest / self.mass_unit
        )
        load = self.add(Load(batch.task, batch.unit, self._one, size))
        self.start[load] = self.programme.variable(0, HORIZON)
        for name, share in task.inputs.items():
            if share:
                taken = Transfer([(self.start[load], 1.0)], [(size, share)], share * batch.size)
                self._group(name, batch.start).takes.append(taken)
        for name, share in task.outputs.items():
            if share:
                given = Transfer(self._end_of(load), [(size, share)], share * batch.size)
                self._group(name, batch.end).gives.append(given)
        return load

    def _end_of(self, load: Load) -> Terms:
        return [(self.start[load], 1.0), *self.busy([load])]

    def _queue(self, unit: str, loads: list[Load]) -> None:
        for one, other in pairwise(loads):
            idle = self.network.changeover(unit, one.task, other.task) / self.time_unit
            self.programme.require([*self._end_of(one), (self.start[other], -1)], most=-idle)
        self.programme.require([*self._end_of(loads[-1]), (self._end, -1)], most=0)

    def _keep_stock(self, name: str, groups: list[Group]) -> None:
        state, programme = self.network.states[name], self.programme
        if not any(group.gives for group in groups) or not any(group.takes for group in groups):
            gives = [each for group in groups for each in group.gives]
            takes = [each for group in groups for each in group.takes]
            self._level([(self._one, state.stock / self.mass_unit)], gives, takes, state.limit)
            return
        stock, drafted = [(self._one, state.stock / self.mass_unit)], state.stock
        given: int | None = None  # a time by which the groups so far have given
        taken: int | None = None
        for group in groups:
            drafted += sum(each.drafted for each in group.gives)
            handed_over = drafted > state.limit + 1e-6 * self.mass_unit
            drafted -= sum(each.drafted for each in group.takes)
            if state.limit < math.inf:
                before, taken = taken, self._after(taken, group.takes)
                self._not_before(taken if handed_over else before, group.gives)
                if group.gives and group.takes and not handed_over:
                    arrives = [term for each in group.gives for term in each.amount]
                    programme.require(stock + arrives, most=state.limit / self.mass_unit)
            given = self._after(given, group.gives)
            self._not_before(given, group.takes)
            stock = self._level(stock, group.gives, group.takes, state.limit)

    def _level(self, stock: Terms, gives: list[Transfer], takes: list[Transfer], limit: float) -> Terms:
        level = self.programme.variable(0, limit / self.mass_unit)
        change = [term for each in gives for term in each.amount]
        change += [term for each in takes for term in scaled(each.amount, -1)]
        self.programme.require([*stock, *change, (level, -1)], least=0, most=0)
        return [(level, 1.0)]

    def _after(self, earlier: int | None, transfers: list[Transfer]) -> int | None:
        """A time that is not before the earlier one, nor before any of the transfers."""
        if not transfers:
            return earlier
        time = self.programme.variable(0, HORIZON)
        for terms in [*(each.time for each in transfers), *([[(earlier, 1.0)]] if earlier else [])]:
            self.programme.require([*terms, (time, -1)], most=0)
        return time

    def _not_before(self, time: int | None, transfers: list[Transfer]) -> None:
        if time is not None:
            for each in transfers:
                self.programme.require([*each.time, (time, -1)], least=0)
