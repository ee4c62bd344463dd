"""The discrete-time scheduling model of Kondili, Pantelides and Sargent (1993).

With a binary `run` and a `size` for each task, unit, length and step at which a batch could start:

    one batch at a time   Σ run over the unit's batches that cover a step, with their changeovers ≤ 1
    batch limits          min_batch·run ≤ size ≤ max_batch·run
    balances              0 ≤ stock[t] = stock[t − 1] + given at t − taken at t − orders due at t ≤ capacity

Where a changeover depends on the next task, the unit is a token that passes from each batch, through a
changeover, to the next batch.
"""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from batchplant.plant.arrays import Array
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.clock import Clock
from batchplant.scheduling.limits import Limits
from batchplant.scheduling.linear import HASTE, Terms
from batchplant.scheduling.model import Load, Model
from batchplant.scheduling.sequence import Draft

DRAFT_GAP = 0.005  # rounding loses more than this


class Opening(NamedTuple):
    """A batch that could run from one step to another."""

    load: Load
    start: int
    end: int
    soonest_end: int  # if it is small, and its time was rounded up


class StepModel(Model):
    def __init__(self, limits: Limits, clock: Clock) -> None:
        super().__init__(limits)
        self.clock = clock
        if clock.rounding in ("up", "safe"):
            self.programme.options = {**HASTE, "mip_rel_gap": DRAFT_GAP}
        elif clock.rounding == "exact" and clock.is_small(limits):
            self.programme.options = {"presolve": "off"}  # it would remove the numbers of batches
        self._of_task: dict[str, list[Opening]] = defaultdict(list)
        self._on_unit: dict[str, list[Opening]] = defaultdict(list)
        self.openings: list[Opening] = []
        for task, unit in limits.largest:
            self._open(task, unit)
        for unit, openings in self._on_unit.items():
            self._occupy(unit, openings)
        for name, state in self.network.states.items():
            if state.stock < math.inf:
                self._balance(name)

    def makespan(self) -> Terms:
        """The steps in which the plant is at work come first, and are counted."""
        at_work = [self.programme.count(1) for _ in range(self.clock.steps)]
        for step in range(1, self.clock.steps):
            self.programme.require([(at_work[step], 1), (at_work[step - 1], -1)], most=0)
        for openings in self._on_unit.values():
            for step, runs in _covering(openings, {}).items():
                self.programme.require([*runs, (at_work[step], -1)], most=0)
        return [(step, self.clock.step / self.time_unit) for step in at_work]

    def draft(self, values: Array) -> Draft:
        step = self.clock.step
        batches = [
            replace(self.batch(each.load, values, each.start * step), end=each.end * step)
            for each in self.openings
            if values[each.load.run] > 0.5
        ]
        if self.clock.rounding == "safe":
            return Draft([self._as_it_runs(batch) for batch in batches], None)
        return Draft(
            batches, {order.due: self.clock.before(order.due) * step for order in self.network.orders}
        )

    def runs_of(self, batches: list[Batch]) -> dict[int, float]:
        """The binaries of a schedule, on an exact clock."""
        starts = {(batch.task, batch.unit, self.clock.before(batch.start)) for batch in batches}
        return {load.run: float((load.task, load.unit, start) in starts) for load, start, *_ in self.openings}

    def _as_it_runs(self, batch: Batch) -> Batch:
        return replace(
            batch, end=batch.start + self.limits.processing(batch.task, batch.unit).duration(batch.size)
        )

    def _open(self, task: str, unit: str) -> None:
        clock, openings = self.clock, []
        for steps, least, most in clock.lengths(self.limits, task, unit):
            soonest = clock.before(self.limits.processing(task, unit).duration(least))
            for start in range(clock.rounded(self.limits.earliest[task]), clock.steps - steps + 1):
                openings.append(
                    Opening(self.add_batch(task, unit, least, most), start, start + steps, start + soonest)
                )
        self.openings += openings
        self._of_task[task] += openings
        self._on_unit[unit] += openings
        # To branch on the number of batches settles much more than to branch on one of them.
        if len(openings) > 1:
            runs = [(each.load.run, 1.0) for each in openings]
            self.programme.require([*runs, (self.programme.count(len(runs)), -1)], least=0, most=0)

    def _occupy(self, unit: str, openings: list[Opening]) -> None:
        tasks = self.limits.tasks_on(unit)
        idle = {
            one: {other: self.clock.rounded(self.network.changeover(unit, one, other)) for other in tasks}
            for one in tasks
        }
        least = {task: min(*row.values(), self.clock.steps) for task, row in idle.items()}
        for step, runs in _covering(openings, least).items():
            if len(runs) > 1 and step < self.clock.steps:
                self.programme.require(runs, most=1)
        if any(len(set(row.values())) > 1 for row in idle.values()):
            self._pass_token(openings, idle)
        if self.clock.rounding == "down":
            self.limit_work(unit, [each.load for each in openings], self.network.horizon)

    def _pass_token(self, openings: list[Opening], idle: dict[str, dict[str, int]]) -> None:
        programme, steps = self.programme, self.clock.steps
        ending: dict[tuple[str, int], Terms] = defaultdict(list)
        gained: dict[tuple[str, int], Terms] = defaultdict(list)  # by the task that the unit is ready for
        for load, start, end, _ in openings:
            ending[load.task, end].append((load.run, -1))
            gained[load.task, start].append((load.run, -1))
        for (task, end), runs in ending.items():
            changes = {
                other: programme.variable(0, 1) for other, time in idle[task].items() if end + time < steps
            }
            programme.require([*runs, *((change, 1) for change in changes.values())], most=0)
            for other, change in changes.items():
                gained[other, end + idle[task][other]].append((change, 1))
        first = {task: programme.variable(0, 1) for task in idle}
        programme.require([(ready, 1) for ready in first.values()], most=1)
        for task, ready in first.items():
            for step in range(steps):
                before, ready = ready, programme.variable(0, 1)
                programme.require([(before, 1), *gained[task, step], (ready, -1)], least=0, most=0)

    def _balance(self, name: str) -> None:
        state, clock, programme = self.network.states[name], self.clock, self.programme
        drawn: dict[int, Terms] = defaultdict(list)
        early: dict[int, Terms] = defaultdict(list)  # what may be in the tank before the clock says so
        for task, recipe in self.network.tasks.items():
            if share := recipe.inputs.get(name):
                for load, start, _, _ in self._of_task[task]:
                    drawn[start].append((load.size, share))
            if share := recipe.outputs.get(name):
                for load, _, end, soonest_end in self._of_task[task]:
                    drawn[end].append((load.size, -share))
                    for step in range(soonest_end, end) if clock.rounding == "safe" else ():
                        early[step].append((load.size, share))
        flows = [term for terms in drawn.values() for term in terms]
        sold: dict[int, float] = defaultdict(float)
        waiting: dict[int, float] = defaultdict(float)  # what is still in the tank after the clock took it
        for order in self.network.orders_of(name):
            step = clock.before(order.due)
            sold[step] += order.amount / self.mass_unit
            drawn[step].append((self.add_demand(name, order.amount, order.due).shortfall, -1))
            if clock.rounding == "safe" and clock.after(order.due) > step:
                waiting[step] += order.amount / self.mass_unit
        steps, room = sorted({*drawn, *early, *sold}), state.limit / self.mass_unit
        if not sold and len({share > 0 for _, share in flows}) == 1:  # a stock that only rises, or only falls
            drawn, early, steps = {0: flows}, {}, [0]
        before: Terms = []
        for step in steps:
            stock = programme.variable(0, room)
            change = (0.0 if before else state.stock / self.mass_unit) - sold[step]
            programme.require([(stock, 1), *before, *drawn.get(step, [])], least=change, most=change)
            if room < math.inf and (step in early or step in waiting):
                programme.require([(stock, 1), *early.get(step, [])], most=room - waiting[step])
            before = [(stock, -1)]


def _covering(openings: list[Opening], idle: dict[str, int]) -> dict[int, Terms]:
    """By step, the batches that hold the unit then, or whose changeover does."""
    runs: dict[int, Terms] = defaultdict(list)
    for load, start, end, _ in openings:
        for step in range(start, end + idle.get(load.task, 0)):
            runs[step].append((load.run, 1.0))
    return runs
