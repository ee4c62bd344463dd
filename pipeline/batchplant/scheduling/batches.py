"""A schedule is a list of batches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Batch:
    """It takes its inputs at `start` and gives its outputs at `end`."""

    task: str
    unit: str
    start: float
    end: float
    size: float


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
