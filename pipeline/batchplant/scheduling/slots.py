"""The places in an event model where a batch could run."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from batchplant.plant.network import Network, Processing, Task

Place = tuple[str, str, int, int]  # task, unit, first event, last event


class Grid(NamedTuple):
    """Each unit starts at most one batch at each event, and a batch covers up to `span` further events."""

    events: int
    span: int = 0

    def within(self, other: "Grid") -> bool:
        return self.events <= other.events and self.span <= other.span

    def __str__(self) -> str:
        events = f"{self.events} event{'s' * (self.events != 1)}"
        return f"{events} and a span of {self.span}" if self.span else events


def widest(grids: Iterable[Grid]) -> Grid:
    """The smallest grid that holds them all."""
    return Grid(*map(max, zip(*grids, strict=True)))


@dataclass(frozen=True)
class Slot:
    """A batch that takes its inputs at event `first`, and whose outputs can be taken after event `last`."""

    task: str
    unit: str
    first: int
    last: int
    recipe: Task
    processing: Processing
    earliest: float  # start time
    largest: float  # size, given the time and the material that there can be

    @property
    def place(self) -> Place:
        return self.task, self.unit, self.first, self.last


def earliest_times(network: Network) -> dict[str, float]:
    """For each state, a time before which there can be none of it."""
    ready = {name: 0.0 if state.stock else math.inf for name, state in network.states.items()}
    for _ in network.states:
        for task in network.tasks.values():
            quickest = min(unit.duration(unit.min_batch) for unit in task.units.values())
            end = _start(task, ready) + quickest
            ready |= {name: end for name, share in task.outputs.items() if share and end < ready[name]}
    return ready


def fewest_events(network: Network, states: list[str], *, most: int) -> int:
    """The least number of events at which all these states could be made, of those that `most` allow."""
    needed: dict[str, int] = {}
    for slot in list_slots(network, Grid(most)):
        for name in states:
            if slot.recipe.outputs.get(name):
                needed.setdefault(name, slot.first + 1)
    return max(needed.values(), default=1)


def _start(task: Task, ready: dict[str, float]) -> float:
    return max(ready[name] for name, share in task.inputs.items() if share)


def list_slots(network: Network, grid: Grid) -> Iterator[Slot]:
    """Every slot of the grid in which a batch could have its inputs and end within the horizon."""
    ready = earliest_times(network)
    supply = {name: state.stock for name, state in network.states.items()}  # at most, by this event
    room = {name: _room(network, task) for name, task in network.tasks.items()}
    for event in range(grid.events):
        slots = []
        for name, task in network.tasks.items():
            material = min(supply[state] / share for state, share in task.inputs.items() if share)
            material = min(material, room[name])
            earliest = _start(task, ready)
            for unit, processing in task.units.items():
                largest = min(_largest_in(network.horizon - earliest, processing), material)
                if largest > 0 and largest >= processing.min_batch * (1 - 1e-9):
                    largest = max(largest, processing.min_batch)
                    for last in range(event, min(event + grid.span + 1, grid.events)):
                        slots.append(Slot(name, unit, event, last, task, processing, earliest, largest))
        for slot in slots:
            for state, share in slot.recipe.outputs.items():
                supply[state] += share * slot.largest * (slot.last == event)
        yield from slots


def _room(network: Network, task: Task) -> float:
    """The largest batch whose outputs fit into their tanks and into the batches that start as it ends."""

    def room(state: str) -> float:
        takers = [each for each in network.tasks.values() if each.inputs.get(state)]
        taken = sum(each.inputs[state] * unit.max_batch for each in takers for unit in each.units.values())
        return network.states[state].limit + taken

    return min(room(state) / share for state, share in task.outputs.items() if share)


def _largest_in(time: float, processing: Processing) -> float:
    if processing.time > time * (1 + 1e-9):
        return 0.0
    if not processing.time_per_mass:
        return processing.max_batch
    spare = time - processing.time
    return min(processing.max_batch, spare / processing.time_per_mass) if spare > 1e-9 * time else 0.0
