"""The continuous-time scheduling model, with events that are specific to each unit.

It follows Ierapetritou and Floudas (1998), as given in equations 1 to 9 of Kumawat and Chaturvedi,
"Feasibility Analysis in Batch Process: A Machine Learning Approach", and adds batches that span events.
With a binary `run` and a `size` for each slot, and a `start` time for each unit and event:

    one batch at a time   Σ run over the unit's slots that cover the event ≤ 1
    batch limits          min_batch·run ≤ size ≤ max_batch·run
    durations             start[unit, n + 1] ≥ start[unit, n] + Σ (time·run + time_per_mass·size), ≤ horizon
    balances              0 ≤ stock[n] = stock[n − 1] + given by event n − 1 − taken at event n ≤ capacity
    sequence              a batch at event n starts after the batches that gave its inputs before n have ended

These rule out shortages, but a tank can still overflow between events. For a *guarded* tank, each batch that
fills it must also get its room, either from the room at time 0 or from batches that drew on the tank no later
than it ends. That is exact in real time, and costs a binary for each such pair.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from statistics import median

from batchplant.errors import InputError
from batchplant.plant.arrays import Array
from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.linear import Programme, Terms, scaled
from batchplant.scheduling.slots import Grid, Place, Slot, earliest_times, list_slots

HORIZON = 10.0  # the model's own units keep its coefficients near 1, whatever the user's are
TYPICAL_BATCH = 100.0
WIDEST_RATIO = 1e8
EMPTY = 1e-7  # a batch this small, in the model's units, is none

Moment = tuple[str, int]  # a unit and an event


class EventModel:
    """The constraints of one network on one grid. `only` keeps some slots and leaves out the rest."""

    def __init__(
        self,
        network: Network,
        grid: Grid,
        *,
        guarded: Collection[str] = (),
        only: Collection[Place] | None = None,
    ) -> None:
        self.network, self.grid = network, grid
        slots = list(list_slots(network, grid))
        self.slots = [slot for slot in slots if only is None or slot.place in only]
        self.time_unit = network.horizon / HORIZON
        self.mass_unit = _typical_batch(slots) / TYPICAL_BATCH
        self.programme = programme = Programme()
        self.run = {slot.place: programme.binary() for slot in self.slots}
        self.size = {slot.place: programme.variable(0, slot.largest / self.mass_unit) for slot in self.slots}
        moments = [(unit, event) for unit in network.equipment for event in range(grid.events + 1)]
        self.start = {moment: programme.variable(0, HORIZON) for moment in moments}
        self._starting = _by_moment(self.slots)
        self._limit_batches()
        self._occupy_units()
        ready = earliest_times(network)
        for name, state in network.states.items():
            if state.stock < math.inf:
                self._balance(name)
                self._sequence(name, min(ready[name] / self.time_unit, HORIZON))
                if name in guarded:
                    self._guard(name)

    def given(self, state: str, slots: Iterable[Slot] | None = None) -> Terms:
        """What these slots, or all, give of a state, in the model's units."""
        slots = self.slots if slots is None else slots
        return [(self.size[s.place], s.recipe.outputs[state]) for s in slots if s.recipe.outputs.get(state)]

    def taken(self, state: str, slots: Iterable[Slot] | None = None) -> Terms:
        slots = self.slots if slots is None else slots
        return [(self.size[s.place], s.recipe.inputs[state]) for s in slots if s.recipe.inputs.get(state)]

    def production(self, state: str) -> Terms:
        return self.given(state) + scaled(self.taken(state), -1)

    def used(self, values: Array) -> list[Slot]:
        """The slots that hold a batch in a solution."""
        return [
            s for s in self.slots if values[self.run[s.place]] > 0.5 and values[self.size[s.place]] > EMPTY
        ]

    def batches(self, values: Array) -> list[Batch]:
        batches = []
        for slot in self.used(values):
            start = max(float(values[self.start[slot.unit, slot.first]]), 0.0) * self.time_unit
            size = float(values[self.size[slot.place]]) * self.mass_unit
            batches.append(Batch(slot.task, slot.unit, start, start + slot.processing.duration(size), size))
        return batches

    def _runs(self, slots: Iterable[Slot], factor: float = 1.0) -> Terms:
        return [(self.run[slot.place], factor) for slot in slots]

    def _end(self, moment: Moment, slots: Iterable[Slot]) -> Terms:
        """When the batch that starts at this moment ends, if it is in one of these slots."""
        terms = [(self.start[moment], 1.0)]
        for slot in slots:
            per_mass = slot.processing.time_per_mass * self.mass_unit / self.time_unit
            terms.append((self.run[slot.place], slot.processing.time / self.time_unit))
            terms.append((self.size[slot.place], per_mass))
        return terms

    def _limit_batches(self) -> None:
        for slot in self.slots:
            run, size = self.run[slot.place], self.size[slot.place]
            self.programme.require([(size, 1), (run, -slot.largest / self.mass_unit)], most=0)
            if slot.processing.min_batch:
                self.programme.require(
                    [(size, 1), (run, -slot.processing.min_batch / self.mass_unit)], least=0
                )

    def _occupy_units(self) -> None:
        require = self.programme.require
        for unit in self.network.equipment:
            covering: list[Slot] = []
            for event in range(self.grid.events):
                starting = self._starting.get((unit, event), [])
                covering = [slot for slot in covering if slot.last >= event] + starting
                require(self._runs(covering), most=1)
                require([*self._end((unit, event), starting), (self.start[unit, event + 1], -1)], most=0)
                waits = [(self.run[slot.place], -slot.earliest / self.time_unit) for slot in starting]
                require([(self.start[unit, event], 1), *waits], least=0)

    def _balance(self, name: str) -> None:
        state = self.network.states[name]
        before: Terms = []
        for event in range(self.grid.events + 1):
            stock = self.programme.variable(0, state.limit / self.mass_unit)
            given = self.given(name, (slot for slot in self.slots if slot.last == event - 1))
            taken = self.taken(name, (slot for slot in self.slots if slot.first == event))
            initial = 0.0 if event else state.stock / self.mass_unit
            self.programme.require(
                [(stock, 1), *before, *scaled(given, -1), *taken], least=initial, most=initial
            )
            before = [(stock, -1)]

    def _makers(self, name: str) -> dict[Moment, list[Slot]]:
        return _by_moment(slot for slot in self.slots if slot.recipe.outputs.get(name))

    def _takers(self, name: str) -> dict[Moment, list[Slot]]:
        return _by_moment(slot for slot in self.slots if slot.recipe.inputs.get(name))

    def _sequence(self, name: str, earliest: float) -> None:
        makers, takers = self._makers(name), self._takers(name)
        if not makers or not takers:
            return
        require, slack = self.programme.require, HORIZON - earliest
        ready = [self.programme.variable(earliest, HORIZON) for _ in range(self.grid.events)]
        for event in range(1, self.grid.events):
            require([(ready[event], 1), (ready[event - 1], -1)], least=0)
        for moment, slots in makers.items():
            for last in sorted({slot.last for slot in slots} - {self.grid.events - 1}):
                done = [slot for slot in slots if slot.last <= last]
                require(
                    [*self._end(moment, done), *self._runs(done, slack), (ready[last + 1], -1)], most=slack
                )
        for moment, slots in takers.items():
            require(
                [(ready[moment[1]], 1), *self._runs(slots, HORIZON), (self.start[moment], -1)], most=HORIZON
            )

    def _guard(self, name: str) -> None:
        state, programme = self.network.states[name], self.programme
        takers = self._takers(name)
        from_start: Terms = []
        freed: dict[Moment, Terms] = defaultdict(list)
        for maker, giving in self._makers(name).items():
            room = [(programme.variable(), 1.0)]
            from_start += room
            end = self._end(maker, self._starting[maker])
            most_given = max(slot.largest * slot.recipe.outputs[name] for slot in giving)
            earlier: dict[str, int] = {}  # by unit, the binary of its previous event
            for taker, taking in takers.items():
                if taker[1] > max(slot.last for slot in giving) + 1:
                    break
                most = min(most_given, max(slot.largest * slot.recipe.inputs[name] for slot in taking))
                handed = programme.variable()
                room.append((handed, 1.0))
                freed[taker].append((handed, 1.0))
                if taker[0] == maker[0] and taker[1] <= maker[1]:
                    continue  # the unit's own order settles it
                in_time = programme.binary()
                programme.require([(handed, 1), (in_time, -most / self.mass_unit)], most=0)
                programme.require(
                    [(self.start[taker], 1), *scaled(end, -1), (in_time, HORIZON)], most=HORIZON
                )
                if taker[0] in earlier:
                    programme.require([(in_time, 1), (earlier[taker[0]], -1)], most=0)
                earlier[taker[0]] = in_time
            programme.require(room + scaled(self.given(name, giving), -1), least=0)
        programme.require(from_start, most=(state.limit - state.stock) / self.mass_unit)
        for taker, handed_on in freed.items():
            programme.require(handed_on + scaled(self.taken(name, takers[taker]), -1), most=0)


def _typical_batch(slots: list[Slot]) -> float:
    """The median, unless some units are so large that the others would vanish beside it."""
    if not slots:
        return 1.0
    small = min(slots, key=lambda slot: slot.processing.max_batch)
    large = max(slots, key=lambda slot: slot.largest)
    if large.largest > WIDEST_RATIO * small.processing.max_batch:
        raise InputError(
            f'the max_batch of "{large.task}" on "{large.unit}" is over {WIDEST_RATIO:g} times that of '
            f'"{small.task}" on "{small.unit}", which no solver can resolve. Give it a realistic limit.'
        )
    return min(median(slot.largest for slot in slots), 30 * small.processing.max_batch)


def _by_moment(slots: Iterable[Slot]) -> dict[Moment, list[Slot]]:
    groups: dict[Moment, list[Slot]] = {}
    for slot in slots:
        groups.setdefault((slot.unit, slot.first), []).append(slot)
    return groups
