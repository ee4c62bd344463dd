"""A relaxation that every schedule obeys, however many batches it has: it counts them, without times.

For the batches that have ended by the horizon, and by each due date, with `run` of them on a unit:

    batch limits   min_batch·run ≤ size ≤ max_batch·run
    balances       initial + given − taken − orders ≥ 0, and ≤ capacity at the horizon
    work           a task's earliest start + the batches and changeovers that cannot start sooner ≤ the time

So its optimum is a bound, and targets that it cannot meet are infeasible.
"""

import math

from batchplant.scheduling.limits import Limits
from batchplant.scheduling.linear import Terms
from batchplant.scheduling.model import HORIZON, Load, Model

MOST_DUE_DATES = 24  # to leave some out only weakens the bound


class TotalsModel(Model):
    def __init__(self, limits: Limits) -> None:
        super().__init__(limits)
        horizon = self.network.horizon
        self._end = self.programme.variable(0, HORIZON)
        dues = sorted({order.due for order in self.network.orders} - {horizon})
        earlier: list[Load] = []
        for time in [*dues[:: len(dues) // MOST_DUE_DATES + 1], horizon]:
            loads = [self._ended_by(time, task, unit) for task, unit in limits.largest]
            for before, load in zip(earlier, loads, strict=False):
                self.programme.require([(load.run, 1), (before.run, -1)], least=0)
                self.programme.require([(load.size, 1), (before.size, -1)], least=0)
            end = self._end if time == horizon else self.programme.variable(0, time / self.time_unit)
            for unit in self.network.equipment:
                self._work(unit, [load for load in loads if load.unit == unit], end)
            self._balance(time, loads)
            earlier = loads
        for load in earlier:
            self.add(load)

    def makespan(self) -> Terms:
        return [(self._end, 1.0)]

    def busiest(self) -> Terms:
        """Add the number of batches on the unit that runs most."""
        most = self.programme.variable()
        for unit in self.network.equipment:
            runs = [(load.run, 1.0) for load in self.loads if load.unit == unit]
            self.programme.require([*runs, (most, -1)], most=0)
        return [(most, 1.0)]

    def _ended_by(self, time: float, task: str, unit: str) -> Load:
        processing, largest = self.limits.processing(task, unit), self.limits.largest[task, unit]
        time = max(time * (1 + 1e-9) - self.limits.earliest[task], 0.0)
        if shortest := processing.duration(processing.min_batch):
            most = math.floor(time / shortest)
        else:  # any number of batches fit, but they make no more than so many full ones
            most = math.ceil(time / processing.duration(largest))
        return self.new_load(task, unit, self.programme.count(most), processing.min_batch, largest)

    def _work(self, unit: str, loads: list[Load], end: int) -> None:
        """A changeover follows every batch but the last, and one to another task every task but one."""
        programme, earliest, idle = self.programme, self.limits.earliest, self.limits.least_idle(unit)
        used, work, switch = {}, {}, {}
        for load in loads:
            task = load.task
            used[task] = programme.count(1)
            programme.require([(load.run, 1), (used[task], -programme.upper[load.run])], most=0)
            others = [self.network.changeover(unit, task, other) for other in idle if other != task]
            switch[task] = min(others, default=idle[task])
            work[task] = [
                *self.busy([load]),
                (load.run, idle[task] / self.time_unit),
                (used[task], (switch[task] - idle[task]) / self.time_unit),
            ]
        for first in work:
            later = [task for task in work if earliest[task] >= earliest[first]]
            terms = [term for task in later for term in work[task]]
            wait = (used[first], earliest[first] / self.time_unit)
            programme.require(
                [wait, *terms, (end, -1)], most=max(map(switch.__getitem__, later)) / self.time_unit
            )

    def _balance(self, time: float, loads: list[Load]) -> None:
        for name, state in self.network.states.items():
            if state.stock < math.inf:
                sold = sum(order.amount for order in self.network.orders_of(name) if order.due <= time)
                room = state.limit if time == self.network.horizon else math.inf
                self.programme.require(
                    self.production(name, loads),
                    least=(sold - state.stock) / self.mass_unit,
                    most=(sold - state.stock + room) / self.mass_unit,
                )
