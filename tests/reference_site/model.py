"""A site as SimPy processes, by the clock.

Each batch is a process. Once all that happens in a moment has happened, the staff make the one move that
rule 16 puts first, and look again.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import simpy

from tests.reference_site.campaigns import Campaign, Head, changeover, planned
from tests.reference_site.equipment import Unit, equipment, of
from tests.reference_site.routes import route
from tests.reference_site.shifts import MOMENT, Shifts
from tests.reference_site.tank import IN, OUT, SiteTank, StaffedTime


class Run(NamedTuple):
    """The beginning of a batch's processing in one unit."""

    start: float
    unit: str
    product: str
    campaign: int
    mass: float


@dataclass(eq=False)
class Batch:
    head: Head
    mass: float
    unit: Unit
    position: int = 0  # among the steps of its leg
    source: Unit | None = None  # the unit that it is being pumped out of
    finished: float = 0.0
    lost: bool = False
    call: Any = None  # the event on which it waits to be moved
    process: Any = None

    @property
    def step(self):
        return self.head.leg.steps[self.position]

    @property
    def product(self):
        return self.head.campaign.product


def makespan(plant, design, demands, random):
    """The hours of one year with these demands, by product. `random` is a `random.Random`."""
    return Year(plant, design, demands, random).play()


class Year:
    def __init__(self, plant, design, demands, random):
        self.plant, self.random, self.overlap = plant, random, plant.simulation.overlap
        self.env, self.shifts = simpy.Environment(), Shifts(plant.calendar)
        self.staffed = StaffedTime(self.env, self.shifts)
        units = equipment(plant, design)
        self.routes = {name: route(plant, design, units, name) for name in plant.products}
        self.stage_order = {name: k for k, name in enumerate(units)}
        self.unit_order = {unit: k for own in units.values() for k, unit in enumerate(own)}
        self.resources = {name: simpy.Resource(self.env, count) for name, count in plant.resources.items()}
        self.free_since = dict.fromkeys(self.unit_order, 0.0)  # only of those that are free
        self.last_run = {}  # each unit's campaign
        self.filling, self.emptying = {}, {}  # by stage, the batch
        self.waiting, self.alarms, self.runs = [], set(), []
        self.owed = defaultdict(float)  # by product, for the year's end
        self.campaigns, self.count = [], 0  # those that have not ended, and how many there were
        plan = planned(plant, demands)
        for product, share in plan:
            self._add_campaign(product, share)
        self.last_product = plan[-1][0] if plan else None
        self.line_product, self.line_free_since = self.last_product, 0.0

    def play(self):
        env = self.env
        while True:
            while env.peek() <= env.now + MOMENT:
                env.step()
            if not self.shifts.is_staffed(env.now):
                self._has_come(self.shifts.after(env.now))
            elif self._tidy() or self._move() or self._plan_year_end() or self._start():
                continue
            if not self.campaigns:
                return env.now
            env.step()

    def _has_come(self, time):
        """If it has not, the staff look again then."""
        if time > self.env.now + MOMENT and time not in self.alarms:
            self.alarms.add(time)
            self.env.timeout(time - self.env.now)
        return time <= self.env.now + MOMENT

    # Campaigns

    def _add_campaign(self, product, share):
        self.count += 1
        campaign = Campaign(self.count, product, share, self.routes[product])
        for head in campaign.heads[1:]:
            head.tank = SiteTank(self.staffed, sum(head.leg.tanks.values()))
        self.campaigns.append(campaign)

    def _plan_year_end(self):
        if any(campaign.is_starting() or not self.overlap for campaign in self.campaigns):
            return False
        for product in self.plant.products:
            if self.owed[product]:
                self._add_campaign(product, self.owed.pop(product))
                return True
        return False

    def _carry_over(self, campaign, mass):
        for later in self.campaigns:
            if later.number > campaign.number and later.product == campaign.product and later.is_starting():
                later.share += mass
                later.share_out()
                return
        self.owed[campaign.product] += mass

    def _running(self):
        return self.campaigns if self.overlap else self.campaigns[:1]

    def _earlier(self, campaign):
        return self.campaigns[: self.campaigns.index(campaign)]

    def _tidy(self):
        """Close a head that needs or gets no more, or end a campaign."""
        for campaign in self._running():
            for head in campaign.heads[:0:-1]:
                if self._tidy_tank(head):
                    return True
            if all(head.is_empty() for head in campaign.heads):
                self._end(campaign)
                return True
        return False

    def _tidy_tank(self, head):
        if head.closed:
            spare = [
                own
                for own in self.waiting
                if own.head is head.before and own.step is own.head.leg.steps[-1] and not own.lost
            ]
            if spare:
                self.waiting.remove(spare[0])
                self._discard(spare[0])
            return bool(spare)
        if not head.filling and not head.is_starting():
            if self.overlap or head.campaign.heads[-1].is_empty():
                self._close(head)
        elif head.before.is_empty() and head.tank.is_dry() and self._has_tank(head):
            self._run_out(head)
        return head.closed

    def _close(self, head):
        head.closed = True
        head.tank.stop()
        batch = self.emptying.get(head.before.leg.steps[-1].name)
        if batch and batch.head is head.before:
            self._discard(batch)

    def _run_out(self, head):
        missing = head.tank.stop()
        if batch := head.filling:
            head.started -= missing
            batch.mass -= missing
            if batch.mass > 1e-6 * head.leg.batch and head.leg.may_start(batch.unit, batch.mass):
                head.tank.done[OUT].succeed()
            else:
                head.started -= batch.mass
                batch.process.interrupt()
        self._close(head)

    def _discard(self, batch):
        batch.head.batches.remove(batch)
        batch.process.interrupt()

    def _end(self, campaign):
        if mass := campaign.heads[-1].lacks():
            self._carry_over(campaign, mass)
        self.campaigns.remove(campaign)
        self.line_product, self.line_free_since = campaign.product, self.env.now

    # Moves

    def _may_enter(self, campaign, step):
        if step.name in self.filling:
            return False
        return not any(own.is_starting() or own.needs_stage(step.name) for own in self._earlier(campaign))

    def _has_tank(self, head):
        return not any(
            own.needs_tank(name) for own in self._earlier(head.campaign) for name in head.leg.tanks
        )

    def _is_ready(self, unit, campaign):
        if unit not in self.free_since:
            return False
        last = self.last_run.get(unit)
        if not self.overlap:
            since, before = self.line_free_since, self.line_product
        elif last is campaign:
            return True
        else:
            since, before = self.free_since[unit], last.product if last else self.last_product
        return self._has_come(self.shifts.after(since, changeover(self.plant, before, campaign.product)))

    def _take(self, unit, batch):
        del self.free_since[unit]
        batch.unit, self.last_run[unit] = unit, batch.head.campaign
        self.filling[batch.step.name] = batch

    def _in_turn(self):
        """The batches that wait to be moved."""
        moment, turns = -math.inf, {}
        for batch in sorted(self.waiting, key=lambda batch: batch.finished):
            moment = batch.finished if batch.finished > moment + MOMENT else moment
            turns[batch] = (
                moment,
                -self.stage_order[batch.step.name],
                batch.unit.size,
                self.unit_order[batch.unit],
            )
        return sorted(turns, key=turns.get)

    def _move(self):
        for batch in self._in_turn():
            if self._make_way(batch):
                self.waiting.remove(batch)
                batch.call.succeed()
                return True
        return False

    def _make_way(self, batch):
        """Take all that the batch needs to leave its unit, if that is to be had."""
        head, name = batch.head, batch.step.name
        if batch.lost:
            return True
        if name in self.emptying:
            return False
        if batch.step is not head.leg.steps[-1]:
            step = head.leg.steps[batch.position + 1]
            if not self._may_enter(head.campaign, step):
                return False
            units = [unit for unit in step.units if unit.takes(batch.product, batch.mass)]
            if not (units := [unit for unit in units if self._is_ready(unit, head.campaign)]):
                return False
            batch.source, batch.position = batch.unit, batch.position + 1
            self._take(min(units, key=lambda unit: unit.size), batch)
        elif head.after and not self._has_tank(head.after):
            return False
        self.emptying[name] = batch
        return True

    def _start(self):
        heads = [head for campaign in self._running() for head in campaign.heads if head.is_starting()]
        for head in sorted(heads, key=lambda head: -self.stage_order[head.leg.steps[0].name]):
            if not self._may_enter(head.campaign, head.leg.steps[0]) or not self._has_tank(head):
                continue
            if units := [unit for unit in head.leg.starts if self._is_ready(unit, head.campaign)]:
                unit = max(units, key=lambda unit: unit.size)
                batch = Batch(head, head.leg.starts[unit], unit)
                self._take(unit, batch)
                head.started += batch.mass
                head.batches.append(batch)
                head.filling = batch if head.tank else None
                batch.process = self.env.process(self._life(batch))
                return True
        return False

    # What a batch and its units do

    def _life(self, batch):
        head = batch.head
        try:
            yield from self._load(batch)
            while True:
                yield from self._arrive_and_process(batch)
                if batch.lost or not batch.source:
                    break
                yield self.staffed.timeout(batch.step.pump_in * batch.mass)
            if batch.lost:
                self._make_up(batch)
            elif head.after:
                yield head.after.tank.flow(IN, batch.mass, batch.step.pump_out * batch.mass)
            else:
                yield self.staffed.timeout(batch.step.pump_out * batch.mass)
        except simpy.Interrupt:
            if batch in self.waiting:
                self.waiting.remove(batch)
        if batch in head.batches:
            head.batches.remove(batch)
        head.filling = None if head.filling is batch else head.filling
        self._end_transfer(batch)
        self.env.process(self._clean(batch.unit, batch.product))

    def _load(self, batch):
        head, hours = batch.head, batch.step.pump_in * batch.mass
        yield head.tank.flow(OUT, batch.mass, hours) if head.tank else self.staffed.timeout(hours)
        head.filling = None

    def _end_transfer(self, batch):
        for stages in (self.filling, self.emptying):
            for name in [name for name, own in stages.items() if own is batch]:
                del stages[name]
        if batch.source:
            self.env.process(self._clean(batch.source, batch.product))
            batch.source = None

    def _arrive_and_process(self, batch):
        """Ends when the batch is called out of its unit."""
        stage, chance = batch.step.stage, self.plant.simulation
        self._end_transfer(batch)
        yield from self._task(stage.setup, batch.product)
        mean = batch.unit.hours(batch.product, batch.mass)
        if stage.off_shift == "waits":
            yield self.env.timeout(self.shifts.first_fit(self.env.now, mean) - self.env.now)
        self.runs.append(
            Run(self.env.now, batch.unit.name, batch.product, batch.head.campaign.number, batch.mass)
        )
        hours = mean * self._passes(of(chance.time_cv, stage.name), of(chance.repeat_rate, stage.name))
        yield (self.staffed if stage.off_shift == "pauses" else self.env).timeout(hours)
        batch.lost = self.random.random() < of(chance.loss_rate, stage.name)
        batch.finished, batch.call = self.env.now, self.env.event()
        self.waiting.append(batch)
        yield batch.call

    def _passes(self, cv, repeat_rate):
        """A batch's processing, in mean times."""
        sigma, passes = math.sqrt(math.log(1 + cv**2)), 1
        while self.random.random() < repeat_rate:
            passes += 1
        return sum(self.random.lognormvariate(-(sigma**2) / 2, sigma) for _ in range(passes))

    def _make_up(self, batch):
        head = batch.head
        if head.campaign.is_starting():
            head.made_up += batch.mass
            head.campaign.share_out()
        elif not head.after:
            self._carry_over(head.campaign, batch.mass)

    def _task(self, task, product):
        if not task or not (hours := of(task.time, product)):
            return
        if not task.uses:
            yield self.staffed.timeout(hours)
            return
        with self.resources[task.uses].request() as turn:
            yield turn
            yield self.staffed.timeout(hours)

    def _clean(self, unit, product):
        yield self.env.timeout(0)  # the set-up of the same move goes first
        yield from self._task(unit.stage.cleaning, product)
        self.free_since[unit] = self.env.now
