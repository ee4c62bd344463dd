"""What no schedule of a network can better: the earliest start of each task, and its largest batch."""

import math
from dataclasses import dataclass
from statistics import median

from batchplant.errors import InputError
from batchplant.plant.network import Network, Processing, Task

WIDEST_RATIO = 1e8  # of two batch sizes


@dataclass(frozen=True, eq=False)
class Limits:
    network: Network
    ready: dict[str, float]  # by state, a time before which there is none of it
    earliest: dict[str, float]  # start, by task
    largest: dict[tuple[str, str], float]  # batch, by task and unit; without those that can never run
    typical_batch: float

    @classmethod
    def of(cls, network: Network) -> "Limits":
        ready, supply = _ready_times(network), _supplies(network)
        earliest = {name: _start(task, ready) for name, task in network.tasks.items()}
        room = _rooms(network)
        largest = {}
        for name, task in network.tasks.items():
            fits = min(room[state] / share for state, share in task.outputs.items() if share)
            for unit, processing in task.units.items():
                size = min(
                    _largest_in(network.horizon - earliest[name], processing), _fed(task, supply), fits
                )
                if size > 0 and size >= processing.min_batch * (1 - 1e-9):
                    largest[name, unit] = max(size, processing.min_batch)
        return cls(network, ready, earliest, largest, _typical_batch(network, largest))

    def processing(self, task: str, unit: str) -> Processing:
        return self.network.tasks[task].units[unit]

    def tasks_on(self, unit: str) -> list[str]:
        return [task for task, its_unit in self.largest if its_unit == unit]

    def least_idle(self, unit: str) -> dict[str, float]:
        """By task, the changeover that follows its batches on this unit, whichever batch comes next."""
        tasks = self.tasks_on(unit)
        return {one: min(self.network.changeover(unit, one, other) for other in tasks) for one in tasks}


def _start(task: Task, ready: dict[str, float]) -> float:
    return max(ready[name] for name, share in task.inputs.items() if share)


def _ready_times(network: Network) -> dict[str, float]:
    ready = {name: 0.0 if state.stock else math.inf for name, state in network.states.items()}
    before = None
    while ready != before:
        before = dict(ready)
        for task in network.tasks.values():
            end = _start(task, ready) + min(unit.duration(unit.min_batch) for unit in task.units.values())
            ready |= {name: end for name, share in task.outputs.items() if share and end < ready[name]}
    return ready


def _fed(task: Task, supply: dict[str, float]) -> float:
    return min(supply[state] / share for state, share in task.inputs.items() if share)


def _supplies(network: Network) -> dict[str, float]:
    """By state, no less than all that there can ever be of it, given the stocks of the feeds."""
    supply = dict.fromkeys(network.states, math.inf)
    for _ in network.states:
        before, supply = supply, {name: state.stock for name, state in network.states.items()}
        for task in network.tasks.values():
            for name, share in task.outputs.items():
                supply[name] += share and share * _fed(task, before)
        if supply == before:
            break
    return supply


def _rooms(network: Network) -> dict[str, float]:
    """By state, the most that can arrive at once: it fills the tank, and whatever draws on it just then."""
    room = {name: state.limit for name, state in network.states.items()}
    for task in network.tasks.values():
        for name, share in task.inputs.items():
            room[name] += share * sum(unit.max_batch for unit in task.units.values())
    for order in network.orders:
        room[order.state] += order.amount
    return room


def _largest_in(time: float, processing: Processing) -> float:
    if processing.time > time * (1 + 1e-9):
        return 0.0
    if not processing.time_per_mass:
        return processing.max_batch
    spare = time - processing.time
    return min(processing.max_batch, spare / processing.time_per_mass) if spare > 1e-9 * time else 0.0


def _typical_batch(network: Network, largest: dict[tuple[str, str], float]) -> float:
    """The median, unless some units are so large that the others would vanish beside it."""
    if not largest:
        return 1.0
    stated = {(task, unit): network.tasks[task].units[unit].max_batch for task, unit in largest}
    small, large = min(stated, key=stated.__getitem__), max(largest, key=largest.__getitem__)
    if largest[large] > WIDEST_RATIO * stated[small]:
        raise InputError(
            f'the max_batch of "{large[0]}" on "{large[1]}" is over {WIDEST_RATIO:g} times that of '
            f'"{small[0]}" on "{small[1]}", which no solver can resolve. Give it a realistic limit.'
        )
    return min(median(largest.values()), 30 * stated[small])
