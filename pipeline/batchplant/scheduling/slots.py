"""The places in an event model where a batch could run."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from batchplant.plant.network import Network, Processing, Task
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.limits import Limits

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
    return Grid(*map(max, zip(Grid(1), *grids, strict=True)))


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


def list_slots(limits: Limits, grid: Grid) -> Iterator[Slot]:
    """Every slot of the grid in which a batch could have its inputs and end within the horizon."""
    network = limits.network
    supply = {name: state.stock for name, state in network.states.items()}  # at most, by this event
    for event in range(grid.events):
        slots = []
        for (name, unit), largest in limits.largest.items():
            task, earliest = network.tasks[name], limits.earliest[name]
            processing = task.units[unit]
            largest = min(largest, *(supply[state] / share for state, share in task.inputs.items() if share))
            if largest > 0 and largest >= processing.min_batch * (1 - 1e-9):
                largest = max(largest, processing.min_batch)
                for last in range(event, min(event + grid.span + 1, grid.events)):
                    slots.append(Slot(name, unit, event, last, task, processing, earliest, largest))
        for slot in slots:
            for state, share in slot.recipe.outputs.items():
                supply[state] += share * slot.largest * (slot.last == event)
        yield from slots


def fewest_events(limits: Limits, states: list[str], *, most: int) -> int:
    """The least number of events at which all these states could be made, of those that `most` allow."""
    needed: dict[str, int] = {}
    for slot in list_slots(limits, Grid(most)):
        for name in states:
            if slot.recipe.outputs.get(name):
                needed.setdefault(name, slot.first + 1)
        if len(needed) == len(set(states)):
            break
    return max(needed.values(), default=1)


def places_of(network: Network, batches: Sequence[Batch]) -> frozenset[Place]:
    """The earliest events at which the batches of any schedule could stand."""
    moments = [(b.end, False, k) for k, b in enumerate(batches) if b.end > b.start]
    moments += [(b.start, True, k) for k, b in enumerate(batches) if b.end > b.start]
    free = dict.fromkeys(network.equipment, 0)
    given, taken = dict.fromkeys(network.states, 0), dict.fromkeys(network.states, 0)
    first, places = {}, set()
    for _, starts, k in sorted(moments):
        batch, task = batches[k], network.tasks[batches[k].task]
        if starts:
            first[k] = max(free[batch.unit], *(given[name] for name in task.inputs))
            taken |= {name: max(taken[name], first[k]) for name in task.inputs}
        else:
            last = max(first[k], *(taken[name] for name in task.outputs))
            given |= {name: max(given[name], last + 1) for name in task.outputs}
            free[batch.unit] = last + 1
            places.add((batch.task, batch.unit, first[k], last))
    return frozenset(places)


def grid_of(places: Iterable[Place]) -> Grid:
    return widest(Grid(last + 1, last - first) for _, _, first, last in places)
