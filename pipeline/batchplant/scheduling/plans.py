"""From a solver's figures to a schedule that the checker has replayed, and that runs nothing needless."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from batchplant.plant.arrays import Array
from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch, tidy, without_empty
from batchplant.scheduling.checker import Replay, replay
from batchplant.scheduling.goals import Goal, Objective
from batchplant.scheduling.limits import Limits
from batchplant.scheduling.model import Model
from batchplant.scheduling.sequence import Draft, SequenceModel
from batchplant.scheduling.slots import Place, places_of

TOLERANCE = 1e-6  # relative; values this close are equal


def exceeds(value: float, other: float) -> bool:
    """Whether the value is greater by more than the solver's noise."""
    if math.isinf(value) or math.isinf(other):
        return value > other
    return value - other > TOLERANCE * max(abs(value), abs(other))


@dataclass(frozen=True)
class Plan:
    """A replayed schedule, and its value as the checker found it."""

    batches: list[Batch]
    replay: Replay
    value: float
    places: frozenset[Place]  # of its batches in the event model

    @classmethod
    def of(cls, network: Network, goal: Goal, batches: Sequence[Batch]) -> "Plan":
        batches = tidy(without_empty(network, batches), network.horizon)
        replayed = replay(network, batches)
        return cls(batches, replayed, goal.value(network, replayed), places_of(network, batches))

    @property
    def sound(self) -> bool:
        return not self.replay.faults and self.value > -math.inf

    def scored(self, goal: Goal, network: Network) -> "Plan | None":
        """The same schedule under another goal, unless it misses that goal's constraints."""
        value = goal.value(network, self.replay)
        return replace(self, value=value) if value > -math.inf else None


def value_of(plan: Plan | None) -> float:
    return plan.value if plan else -math.inf


def best_of(*plans: Plan | None) -> Plan | None:
    """The first of the best among those that pass the checker."""
    best = None
    for plan in plans:
        if plan and plan.sound and exceeds(plan.value, value_of(best)):
            best = plan
    return best


def settle(model: Model, objective: Objective, starts: Iterable[int]) -> Array | None:
    """The best sizes and times of a linear model; among equals, those that process least and start first."""
    least_mass = [(load.size, -1.0) for load in model.loads]
    earliest = [(start, -1.0) for start in starts]
    later_aims = filter(None, (objective.preference, least_mass, earliest))
    return model.programme.maximise_in_turn([objective.terms, *later_aims])


def from_draft(limits: Limits, goal: Goal, draft: Draft) -> Plan | None:
    """The best schedule that runs the draft's batches in the draft's order."""
    model = SequenceModel(limits, draft)
    values = settle(model, goal.impose(model), model.start.values())
    return None if values is None else best_of(Plan.of(limits.network, goal, model.batches(values)))


def without_needless(network: Network, goal: Goal, plan: Plan) -> Plan:
    """Drop the batches that add nothing, and that their least size kept from shrinking away."""
    needed: set[str] = set()  # tasks whose last batch must stay
    for batch in sorted(plan.batches, key=lambda batch: -batch.start):
        if batch.task not in needed and network.tasks[batch.task].units[batch.unit].min_batch:
            fewer = Plan.of(network, goal, [other for other in plan.batches if other != batch])
            if fewer.sound and fewer.value >= plan.value:
                plan = fewer
            else:
                needed.add(batch.task)
    return plan
