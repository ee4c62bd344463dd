"""One goal on one grid: solve, replay, and retime or solve again until the schedule holds in real time."""

import math
import time
from collections.abc import Collection
from dataclasses import dataclass, replace

from batchplant.plant.arrays import Array
from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch, tidy
from batchplant.scheduling.checker import Replay, replay
from batchplant.scheduling.events import EventModel
from batchplant.scheduling.goals import Goal, Objective
from batchplant.scheduling.slots import Grid, Place

TOLERANCE = 1e-6  # relative; values this close are equal
FULL_EFFORT = 80  # binaries; a larger model gets fewer nodes, as each of them takes longer


def exceeds(value: float, other: float) -> bool:
    """Whether the value is greater by more than the solver's noise."""
    if math.isinf(value) or math.isinf(other):
        return value > other
    return value - other > TOLERANCE * max(abs(value), abs(other))


@dataclass(frozen=True)
class Plan:
    """A schedule that passed the checker, and its value as the checker found it."""

    batches: list[Batch]
    replay: Replay
    value: float
    places: frozenset[Place]

    def scored(self, goal: Goal, network: Network) -> "Plan | None":
        """The same schedule under another goal, unless it misses that goal's constraints."""
        value = goal.value(network, self.replay)
        return replace(self, value=value) if value > -math.inf else None


@dataclass(frozen=True)
class Attempt:
    """What is known of one grid. No schedule on it betters `bound`; -inf proves that it has none."""

    grid: Grid
    plan: Plan | None
    bound: float
    nodes: int

    @property
    def value(self) -> float:
        return self.plan.value if self.plan else -math.inf

    @property
    def proven(self) -> bool:
        return not exceeds(self.bound, self.value)


class Solver:
    """Solves within an allowance of MILP solves and of time, and remembers which tanks need a guard."""

    def __init__(
        self,
        network: Network,
        *,
        guarded: Collection[str] = (),
        allowance: float = math.inf,
        seconds: float | None = None,
    ) -> None:
        self.network, self.guarded, self.allowance = network, set(guarded), allowance
        self.solves = 0
        self.overflowed: set[str] = set()  # the tanks that turned out to need a guard
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    @property
    def spent(self) -> bool:
        return self.solves >= self.allowance or self.out_of_time

    def attempt(self, goal: Goal, grid: Grid, *, node_limit: int, known: Plan | None = None) -> Attempt:
        """The best schedule found on the grid, which is `known` unless a better one turns up."""
        best, bound, nodes = known, math.inf, 0
        while not self.spent:
            model = EventModel(self.network, grid, guarded=self.guarded)
            found, own_bound, searched = self._solve(model, goal, node_limit, best)
            bound, nodes = min(bound, own_bound), nodes + searched
            if found is None:
                break
            overflowed = {fault.subject for fault in found.replay.faults if fault.kind == "overflow"}
            repaired = self._retime(goal, grid, found, node_limit) if overflowed else found
            if (
                repaired
                and not repaired.replay.faults
                and repaired.value > (best.value if best else -math.inf)
            ):
                best = repaired
            if overflowed <= self.guarded or (best and not exceeds(found.value, best.value)):
                break
            self.guarded |= overflowed
            self.overflowed |= overflowed
        return Attempt(grid, best, bound, nodes)

    def _retime(self, goal: Goal, grid: Grid, faulty: Plan, node_limit: int) -> Plan | None:
        """The same batches in the same order, moved and if need be resized so that no tank overflows."""
        if self.solves >= self.allowance:
            return None
        tanks = [name for name, state in self.network.states.items() if state.limit < math.inf]
        model = EventModel(self.network, grid, guarded=tanks, only=faulty.places)
        return self._solve(model, goal, node_limit, None, grace=2.0)[0]

    def _solve(
        self, model: EventModel, goal: Goal, node_limit: int, known: Plan | None, *, grace: float = 0.0
    ) -> tuple[Plan | None, float, int]:
        """A replayed schedule that betters `known` and may have faults, the bound, and the nodes searched."""
        objective = goal.impose(model)
        effort = min(1.0, FULL_EFFORT / max(len(model.programme.binaries), 1)) ** 2
        start = {run: float(place in known.places) for place, run in model.run.items()} if known else None
        self.solves += 1
        solution = model.programme.maximise(
            objective.terms,
            start=start,
            node_limit=math.ceil(node_limit * max(effort, 0.02)),
            seconds=max(self._deadline - time.monotonic(), grace),
        )
        value, bound = (objective.offset + objective.unit * x for x in (solution.objective, solution.bound))
        if solution.values is None or (known and not exceeds(value, known.value)):
            plan, reached = None, known.value if known else -math.inf
        else:
            values = _settle(model, objective, solution.values)
            batches = tidy(model.batches(values), self.network.horizon)
            replayed = replay(self.network, batches)
            reached = goal.value(self.network, replayed)
            plan = Plan(batches, replayed, reached, frozenset(slot.place for slot in model.used(values)))
        if abs(bound - reached) <= 1e-5 * objective.unit:  # the solver's absolute tolerance
            bound = reached
        return plan, bound, solution.nodes


def _settle(model: EventModel, objective: Objective, values: Array) -> Array:
    """With the choice of batches fixed, linear programmes remove the slack of the integer tolerance.

    Among equally good answers they then pick the one that processes least and starts earliest.
    """
    programme = model.programme
    programme.fix_binaries(values)
    least_mass = [(size, -1.0) for size in model.size.values()]
    for terms in filter(None, (objective.terms, objective.preference, least_mass)):
        solution = programme.maximise(terms)
        if solution.values is None:
            return values
        values = solution.values
        programme.require(terms, least=solution.objective)
    for place in model.run.keys() - {slot.place for slot in model.used(values)}:
        programme.fix(model.run[place], 0)
    earliest = programme.maximise([(start, -1.0) for start in model.start.values()])
    return values if earliest.values is None else earliest.values
