"""Replays a schedule in real time. It shares nothing with the models but the network."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch

TOLERANCE = 1e-7  # of the horizon for times, and of a state's largest transfer for amounts


@dataclass(frozen=True)
class Fault:
    kind: Literal["unit", "size", "duration", "horizon", "overlap", "changeover", "shortage", "overflow"]
    subject: str  # the unit or the state
    message: str


@dataclass(frozen=True)
class Replay:
    """What a schedule does to the plant. Amounts are by state."""

    faults: list[Fault]
    levels: dict[str, list[tuple[float, float]]]  # (time, stock from then on), unless the stock is unlimited
    production: dict[str, float]  # given less taken, for the states that tasks make
    consumption: dict[str, float]
    revenue: float  # the worth of the orders, and of the stock at the horizon
    cost: float  # of the batches, of what was consumed, and of leftovers that have a negative price
    makespan: float  # when the last batch ends

    @property
    def profit(self) -> float:
        return self.revenue - self.cost


def replay(network: Network, batches: Sequence[Batch]) -> Replay:
    """Run the batches, and list every rule of the network that they break."""
    faults = [fault for batch in batches for fault in _batch_faults(network, batch)]
    faults += _sequence_faults(network, batches)
    known = [b for b in batches if b.task in network.tasks and b.unit in network.tasks[b.task].units]
    levels, net, consumption = {}, {}, {}
    revenue, cost = 0.0, math.fsum(_running_cost(network, batch) for batch in known)
    for name, state in network.states.items():
        taken = [(b.start, -b.size * network.tasks[b.task].inputs.get(name, 0)) for b in known]
        given = [(b.end, b.size * network.tasks[b.task].outputs.get(name, 0)) for b in known]
        sold = [(order.due, -order.amount) for order in network.orders_of(name)]
        transfers = sorted(transfer for transfer in taken + given + sold if transfer[1])
        noise = TOLERANCE * max((abs(amount) for _, amount in transfers), default=0.0)
        total = math.fsum(amount for _, amount in taken + given)
        net[name] = total if abs(total) > noise else 0.0
        if consumed := -math.fsum(amount for _, amount in taken):
            consumption[name] = consumed
            cost += state.cost * consumed
        if state.stock < math.inf:
            steps = _levels(state.stock, transfers, TOLERANCE * network.horizon)
            levels[name] = [(time, level if abs(level) > noise else 0.0) for time, level in steps]
            faults += _tank_faults(name, levels[name], state.limit, noise)
            worth = state.price * (state.stock + net[name])
            revenue, cost = revenue + max(worth, 0), cost + max(-worth, 0)
    production = {name: net[name] for name in network.made}
    makespan = max((batch.end for batch in batches), default=0.0)
    return Replay(faults, levels, production, consumption, revenue, cost, makespan)


def _running_cost(network: Network, batch: Batch) -> float:
    processing = network.tasks[batch.task].units[batch.unit]
    return processing.batch_cost + processing.cost_per_mass * batch.size


def _batch_faults(network: Network, batch: Batch) -> Iterator[Fault]:
    what = f"{batch.task} on {batch.unit} at {batch.start:g}"
    task = network.tasks.get(batch.task)
    if task is None or batch.unit not in task.units:
        yield Fault("unit", batch.unit, f"{what}: the unit cannot run this task")
        return
    limits, slack = task.units[batch.unit], TOLERANCE * network.horizon
    if not limits.min_batch * (1 - TOLERANCE) <= batch.size <= limits.max_batch * (1 + TOLERANCE):
        allowed = f"{limits.min_batch:g} to {limits.max_batch:g}"
        yield Fault("size", batch.unit, f"{what}: the size must be {allowed}, got {batch.size:g}")
    needed = limits.time + limits.time_per_mass * batch.size
    if not abs(batch.end - batch.start - needed) <= slack:
        yield Fault("duration", batch.unit, f"{what}: must take {needed:g}, got {batch.end - batch.start:g}")
    if batch.start < -slack or batch.end > network.horizon + slack:
        yield Fault("horizon", batch.unit, f"{what}: must lie within 0 to {network.horizon:g}")


def _sequence_faults(network: Network, batches: Sequence[Batch]) -> Iterator[Fault]:
    for one, other in pairwise(sorted(batches, key=lambda batch: (batch.unit, batch.start, batch.end))):
        if one.unit != other.unit:
            continue
        idle = other.start - one.end + TOLERANCE * network.horizon
        what = f"{one.unit} starts {other.task} at {other.start:g}"
        if idle < 0:
            yield Fault("overlap", one.unit, f"{what}, before {one.task} ends at {one.end:g}")
        elif idle < (needed := network.changeover(one.unit, one.task, other.task)):
            message = f"{what}, but the changeover from {one.task} lasts until {one.end + needed:g}"
            yield Fault("changeover", one.unit, message)


def _levels(
    initial: float, transfers: list[tuple[float, float]], instant: float
) -> list[tuple[float, float]]:
    """Transfers within one instant net out."""
    levels = [(0.0, initial)]
    for time, amount in transfers:
        since, level = levels[-1]
        if time - since <= instant:
            levels[-1] = (since, level + amount)
        else:
            levels.append((time, level + amount))
    return levels


def _tank_faults(
    name: str, levels: list[tuple[float, float]], capacity: float, noise: float
) -> Iterator[Fault]:
    for time, level in levels:
        if level < -noise:
            yield Fault("shortage", name, f"{name} is short by {-level:g} at {time:g}")
        elif level > capacity + noise:
            yield Fault("overflow", name, f"{name} holds {level:g} at {time:g}, over its {capacity:g}")
