"""What the scheduling models share, and all that a goal needs of them."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from batchplant.plant.arrays import Array
from batchplant.plant.network import Processing
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.limits import Limits
from batchplant.scheduling.linear import Programme, Terms, scaled

HORIZON = 10.0  # the models' own units keep their coefficients near 1, whatever the user's are
TYPICAL_BATCH = 100.0
EMPTY = 1e-7  # a batch this small, in the models' units, holds nothing


class Load(NamedTuple):
    """The columns of some batches of one task on one unit: their number, and their size in all."""

    task: str
    unit: str
    run: int
    size: int


class Demand(NamedTuple):
    """A target or an order, with the column of what is missing. The amount is in the model's units."""

    state: str
    amount: float
    due: float
    shortfall: int


class Model(ABC):
    """A programme whose `loads` are all the batches of a schedule."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self.network = limits, limits.network
        self.time_unit = self.network.horizon / HORIZON
        self.mass_unit = limits.typical_batch / TYPICAL_BATCH
        self.programme = Programme()
        self.loads: list[Load] = []
        self.demands: list[Demand] = []
        self._by_task: dict[str, list[Load]] = defaultdict(list)

    @abstractmethod
    def makespan(self) -> Terms:
        """Add a time by which every batch has ended."""

    def new_load(self, task: str, unit: str, run: int, least: float, most: float) -> Load:
        """Batch limits: least·run ≤ size ≤ most·run."""
        programme, least, most = self.programme, least / self.mass_unit, most / self.mass_unit
        size = programme.variable(0, most * programme.upper[run])
        programme.require([(size, 1), (run, -most)], most=0)
        if least:
            programme.require([(size, 1), (run, -least)], least=0)
        return Load(task, unit, run, size)

    def add(self, load: Load) -> Load:
        self.loads.append(load)
        self._by_task[load.task].append(load)
        return load

    def add_batch(self, task: str, unit: str, least: float, most: float) -> Load:
        """One batch, which may run or not."""
        return self.add(self.new_load(task, unit, self.programme.binary(), least, most))

    def add_demand(self, state: str, amount: float, due: float) -> Demand:
        """The earlier it is due, the more its shortfall costs."""
        amount /= self.mass_unit
        shortfall = self.programme.shortfall(amount, urgency=2 - due / self.network.horizon)
        self.demands.append(Demand(state, amount, due, shortfall))
        return self.demands[-1]

    def processing(self, load: Load) -> Processing:
        return self.limits.processing(load.task, load.unit)

    def given(self, state: str, loads: Iterable[Load] | None = None) -> Terms:
        """What these loads, or all, give of a state."""
        return self._flow({name: task.outputs.get(state) for name, task in self.network.tasks.items()}, loads)

    def taken(self, state: str, loads: Iterable[Load] | None = None) -> Terms:
        return self._flow({name: task.inputs.get(state) for name, task in self.network.tasks.items()}, loads)

    def _flow(self, shares: dict[str, float | None], loads: Iterable[Load] | None) -> Terms:
        if loads is None:
            loads = [load for task, share in shares.items() if share for load in self._by_task[task]]
        return [(load.size, share) for load in loads if (share := shares[load.task])]

    def production(self, state: str, loads: list[Load] | None = None) -> Terms:
        return self.given(state, loads) + scaled(self.taken(state, loads), -1)

    def busy(self, loads: Iterable[Load]) -> Terms:
        """How long these batches take in all: Σ time·run + time_per_mass·size."""
        terms = []
        for load in loads:
            processing = self.processing(load)
            terms.append((load.run, processing.time / self.time_unit))
            terms.append((load.size, processing.time_per_mass * self.mass_unit / self.time_unit))
        return terms

    def limit_work(self, unit: str, loads: list[Load], time: float) -> None:
        """A unit's batches fit into the time, with the shortest changeover after each but the last."""
        idle = self.limits.least_idle(unit)
        changeovers = [(load.run, idle[load.task] / self.time_unit) for load in loads]
        most = (time + max(idle.values(), default=0.0)) / self.time_unit
        self.programme.require(self.busy(loads) + changeovers, most=most)

    def batch(self, load: Load, values: Array, start: float) -> Batch:
        """The load's one batch in a solution, in the user's units."""
        size = float(values[load.size]) * self.mass_unit if values[load.size] > EMPTY else 0.0
        start = max(float(start), 0.0)
        return Batch(load.task, load.unit, start, start + self.processing(load).duration(size), size)
