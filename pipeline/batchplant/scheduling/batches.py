"""A schedule is a list of batches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from batchplant.plant.network import Network


@dataclass(frozen=True)
class Batch:
    """It takes its inputs at `start` and gives its outputs at `end`."""

    task: str
    unit: str
    start: float
    end: float
    size: float


class Changeover(NamedTuple):
    """It is shown straight after the earlier batch, though any time before the later one would do."""

    unit: str
    before: str
    after: str
    start: float
    end: float


def by_unit(batches: Sequence[Batch]) -> dict[str, list[Batch]]:
    """Each unit's batches, in the order in which they run."""
    queues: dict[str, list[Batch]] = {}
    for batch in sorted(batches, key=lambda batch: (batch.start, batch.end)):
        queues.setdefault(batch.unit, []).append(batch)
    return queues


def list_changeovers(network: Network, batches: Sequence[Batch]) -> list[Changeover]:
    return [
        Changeover(unit, one.task, other.task, one.end, one.end + idle)
        for unit, queue in by_unit(batches).items()
        for one, other in pairwise(queue)
        if (idle := network.changeover(unit, one.task, other.task))
    ]


def without_empty(network: Network, batches: Sequence[Batch]) -> list[Batch]:
    """An empty batch stays only where its neighbours would need a longer changeover without it."""
    kept = []
    for unit, queue in by_unit(batches).items():
        before = None
        for batch, after in zip(queue, [*queue[1:], None], strict=True):
            bridges = False
            if before and after:
                idle = after.start - before.end + 1e-9 * network.horizon
                bridges = idle < network.changeover(unit, before.task, after.task)
            if batch.size or bridges:
                kept.append(before := batch)
    return kept


def tidy(batches: Sequence[Batch], horizon: float) -> list[Batch]:
    """The batches by start, without the solver's last digits, so that times meant to be equal are equal."""
    digits = 11 - math.ceil(math.log10(horizon))
    snapped: dict[float, float] = {}
    instant = 0.0
    for time in sorted(time for batch in batches for time in (batch.start, batch.end)):
        if time - instant > 1e-9 * horizon:
            instant = time
        snapped[time] = horizon if abs(instant - horizon) <= 1e-9 * horizon else round(instant, digits)
    tidied = [
        Batch(b.task, b.unit, snapped[b.start], snapped[b.end], float(f"{b.size:.12g}")) for b in batches
    ]
    return sorted(tidied, key=lambda batch: (batch.start, batch.unit))
