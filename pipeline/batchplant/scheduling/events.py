"""The continuous-time scheduling model, with events that are specific to each unit.

It follows Ierapetritou and Floudas (1998), as given in equations 1 to 9 of Kumawat and Chaturvedi,
"Feasibility Analysis in Batch Process: A Machine Learning Approach", and adds batches that span events.
With a binary `run` and a `size` for each slot, and a `start` time for each unit and event:

    one batch at a time   Σ run over the unit's slots that cover the event ≤ 1
    batch limits          min_batch·run ≤ size ≤ max_batch·run
    durations             start[unit, n + 1] ≥ start[unit, n] + Σ (time·run + time_per_mass·size), ≤ horizon
    balances              0 ≤ stock[n] = stock[n − 1] + given by event n − 1 − taken at event n ≤ capacity
    sequence              a batch at event n starts after the batches that gave its inputs before n have ended
    changeovers           start[unit, m] ≥ the end of event n + changeover, when no batch lies between them
    orders                each takes its amount at one event, like a batch that starts when the order is due

These rule out shortages, but a tank can still overflow between events. For a *guarded* tank, each batch that
fills it must also get its room, either from the room at time 0 or from batches that drew on the tank no later
than it ends. That is exact in real time, and costs a binary for each such pair.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import combinations

from batchplant.plant.arrays import Array
from batchplant.plant.network import Order
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.limits import Limits
from batchplant.scheduling.linear import Terms, scaled
from batchplant.scheduling.model import HORIZON, Load, Model
from batchplant.scheduling.slots import Grid, Place, Slot, list_slots

Moment = tuple[str, int]  # a unit and an event


class EventModel(Model):
    """The constraints of one network on one grid. `only` keeps some slots and leaves out the rest."""

    def __init__(
        self,
        limits: Limits,
        grid: Grid,
        *,
        guarded: Collection[str] = (),
        only: Collection[Place] | None = None,
    ) -> None:
        super().__init__(limits)
        network, self.grid = self.network, grid
        self.slots = [slot for slot in list_slots(limits, grid) if only is None or slot.place in only]
        self.load = {
            s.place: self.add_batch(s.task, s.unit, s.processing.min_batch, s.largest) for s in self.slots
        }
        moments = [(unit, event) for unit in network.equipment for event in range(grid.events + 1)]
        self.start = {moment: self.programme.variable(0, HORIZON) for moment in moments}
        self._starting = _by_moment(self.slots)
        self._occupy_units()
        for unit in network.changeovers:
            self._change_over(unit)
        for name, state in network.states.items():
            if state.stock < math.inf:
                orders = [(order, self._choose_event()) for order in network.orders_of(name)]
                self._balance(name, orders)
                self._sequence(name, min(limits.ready[name] / self.time_unit, HORIZON), orders)
                if name in guarded:
                    self._guard(name)

    def makespan(self) -> Terms:
        end = self.programme.variable(0, HORIZON)
        for unit in self.network.equipment:
            self.programme.require([(end, 1), (self.start[unit, self.grid.events], -1)], least=0)
        return [(end, 1.0)]

    def batches(self, values: Array) -> dict[Place, Batch]:
        """The batches of a solution, empty ones too."""
        return {
            place: self.batch(load, values, values[self.start[load.unit, place[2]]] * self.time_unit)
            for place, load in self.load.items()
            if values[load.run] > 0.5
        }

    def _loads(self, slots: Iterable[Slot]) -> list[Load]:
        return [self.load[slot.place] for slot in slots]

    def _runs(self, slots: Iterable[Slot], factor: float = 1.0) -> Terms:
        return [(load.run, factor) for load in self._loads(slots)]

    def _end(self, moment: Moment, slots: Iterable[Slot]) -> Terms:
        """When the batch that starts at this moment ends, if it is in one of these slots."""
        return [(self.start[moment], 1.0), *self.busy(self._loads(slots))]

    def _occupy_units(self) -> None:
        require = self.programme.require
        for unit in self.network.equipment:
            covering: list[Slot] = []
            for event in range(self.grid.events):
                starting = self._starting.get((unit, event), [])
                covering = [slot for slot in covering if slot.last >= event] + starting
                require(self._runs(covering), most=1)
                require([*self._end((unit, event), starting), (self.start[unit, event + 1], -1)], most=0)
                waits = [(self.load[slot.place].run, -slot.earliest / self.time_unit) for slot in starting]
                require([(self.start[unit, event], 1), *waits], least=0)

    def _change_over(self, unit: str) -> None:
        at = [self._starting.get((unit, event), []) for event in range(self.grid.events)]
        for earlier, later in combinations(range(self.grid.events), 2):
            between = [slot for slots in at[earlier + 1 : later] for slot in slots]
            for task in dict.fromkeys(slot.task for slot in at[later]):
                idle = [
                    (load.run, self.network.changeover(unit, load.task, task) / self.time_unit)
                    for load in self._loads(at[earlier])
                ]
                if longest := max((time for _, time in idle), default=0.0):
                    follows = self._runs((slot for slot in at[later] if slot.task == task), longest)
                    end = [*self._end((unit, earlier), at[earlier]), *idle]
                    self.programme.require(
                        [*end, *follows, *self._runs(between, -longest), (self.start[unit, later], -1)],
                        most=longest,
                    )
        self.limit_work(unit, [load for load in self.loads if load.unit == unit], self.network.horizon)

    def _choose_event(self) -> list[int]:
        """A binary for each event, of which one is set."""
        chosen = [self.programme.binary() for _ in range(self.grid.events + 1)]
        self.programme.require([(binary, 1) for binary in chosen], least=1, most=1)
        return chosen

    def _balance(self, name: str, orders: list[tuple[Order, list[int]]]) -> None:
        state = self.network.states[name]
        before: Terms = []
        for event in range(self.grid.events + 1):
            stock = self.programme.variable(0, state.limit / self.mass_unit)
            given = self.given(name, self._loads(slot for slot in self.slots if slot.last == event - 1))
            taken = self.taken(name, self._loads(slot for slot in self.slots if slot.first == event))
            taken += [(at[event], order.amount / self.mass_unit) for order, at in orders]
            initial = 0.0 if event else state.stock / self.mass_unit
            self.programme.require(
                [(stock, 1), *before, *scaled(given, -1), *taken], least=initial, most=initial
            )
            before = [(stock, -1)]

    def _makers(self, name: str) -> dict[Moment, list[Slot]]:
        return _by_moment(slot for slot in self.slots if slot.recipe.outputs.get(name))

    def _takers(self, name: str) -> dict[Moment, list[Slot]]:
        return _by_moment(slot for slot in self.slots if slot.recipe.inputs.get(name))

    def _sequence(self, name: str, earliest: float, orders: list[tuple[Order, list[int]]]) -> None:
        makers, takers = self._makers(name), self._takers(name)
        if not makers or not (takers or orders):
            return
        require, slack = self.programme.require, HORIZON - earliest
        events = self.grid.events + bool(orders)  # an order may follow the last batches
        ready = [self.programme.variable(earliest, HORIZON) for _ in range(events)]
        for event in range(1, events):
            require([(ready[event], 1), (ready[event - 1], -1)], least=0)
        for moment, slots in makers.items():
            for last in sorted({slot.last for slot in slots} - {events - 1}):
                done = [slot for slot in slots if slot.last <= last]
                require(
                    [*self._end(moment, done), *self._runs(done, slack), (ready[last + 1], -1)], most=slack
                )
        for moment, slots in takers.items():
            require(
                [(ready[moment[1]], 1), *self._runs(slots, HORIZON), (self.start[moment], -1)], most=HORIZON
            )
        for order, at in orders:
            for event in range(events):
                early = HORIZON - order.due / self.time_unit
                require([(ready[event], 1), *((binary, early) for binary in at[event:])], most=HORIZON)

    def _guard(self, name: str) -> None:
        state, programme = self.network.states[name], self.programme
        takers = self._takers(name)
        from_start: Terms = []
        freed: dict[Moment, Terms] = defaultdict(list)
        sold: list[tuple[Order, Terms]] = [(order, []) for order in self.network.orders_of(name)]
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
            for order, handed_on in sold:
                handed, in_time = programme.variable(), programme.binary()
                room.append((handed, 1.0))
                handed_on.append((handed, 1.0))
                programme.require([(handed, 1), (in_time, -order.amount / self.mass_unit)], most=0)
                programme.require([*end, (in_time, -order.due / self.time_unit)], least=0)
            programme.require(room + scaled(self.given(name, self._loads(giving)), -1), least=0)
        programme.require(from_start, most=(state.limit - state.stock) / self.mass_unit)
        for taker, handed_on in freed.items():
            programme.require(handed_on + scaled(self.taken(name, self._loads(takers[taker])), -1), most=0)
        for order, handed_on in sold:
            programme.require(handed_on, most=order.amount / self.mass_unit)


def _by_moment(slots: Iterable[Slot]) -> dict[Moment, list[Slot]]:
    groups: dict[Moment, list[Slot]] = {}
    for slot in slots:
        groups.setdefault((slot.unit, slot.first), []).append(slot)
    return groups
