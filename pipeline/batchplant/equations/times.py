"""How times follow from batch sizes, and batch sizes from times: rules 3 to 6.

A stage's *pace* at a batch size B is its cycle time over B, in hours per unit of mass. It never rises with B.
"""

import math
from typing import Any

from batchplant.compiled import allocation_free, inlined
from batchplant.plant.arrays import Array

PRECISION = 1e-12
TINY = 1e-300
"""Stands in for 0 as a divisor."""


@inlined
def processing_time(step: Any, duty: float, batch: float) -> float:
    """time + g·(B/G)^d + Σ duty·B/C, where `duty` is the unit's Σ duty/C."""
    grown = step.growth * batch**step.exponent if step.growth > 0 else 0.0
    return step.time + grown + duty * batch


@allocation_free
def timely_batch(step: Any, duty: float, max_time: float) -> float:
    """The largest batch whose `processing_time`, in a unit of this duty, is at most `max_time`."""
    room = max(max_time - step.time, 0.0)
    high = room / duty if duty > 0 else math.inf
    if step.growth == 0 or room == math.inf:
        return high
    low, high = 1e-100, min(high, 1e100)
    for _ in range(64):
        middle = math.sqrt(low * high)
        fits = processing_time(step, duty, middle) <= max_time
        low, high = (middle, high) if fits else (low, middle)
    return low


@allocation_free
def holds_batches(step: Any) -> bool:
    """A stage that the product skips is bypassed, unless a pump works into it or out of it. Needs `rate`."""
    return bool(not step.semicontinuous and (step.used or step.rate > 0))


@allocation_free
def set_rates(line: Array) -> None:
    """Set `train` and `rate`. Neighbouring pumps run together; a batch stage waits for those beside it."""
    for j in range(len(line)):
        step = line[j]
        step.train, step.rate = step.duty if step.semicontinuous else 0.0, step.duty * step.share
        if j > 0 and line[j - 1].semicontinuous and line[j - 1].holds == 0:
            _join(step, line[j - 1].train)
    for j in range(len(line) - 2, -1, -1):
        if line[j + 1].semicontinuous and line[j].holds == 0:
            _join(line[j], line[j + 1].train)


@allocation_free
def _join(step: Any, train: float) -> None:
    if step.semicontinuous:
        step.rate = step.train = max(step.train, train)
    else:
        step.rate += train * step.share


@allocation_free
def pace(step: Any, batch: float) -> float:
    """(filling + processing + emptying) / (M·B)."""
    hours = step.rate + step.share * step.time / max(batch, TINY)
    if step.growth > 0:
        hours += step.share * step.growth * max(batch, TINY) ** (step.exponent - 1.0)
    return hours


@allocation_free
def fastest_pace(line: Array) -> float:
    """The pace of the slowest stage at the largest batches."""
    hours = 0.0
    for step in line:
        hours = max(hours, pace(step, step.most))
    return hours


@allocation_free
def pace_as_run(line: Array) -> float:
    """The pace of the slowest stage at the batches as they are set."""
    hours = 0.0
    for step in line:
        hours = max(hours, pace(step, step.batch))
    return hours


@allocation_free
def batch_for(step: Any, hours: float) -> float:
    """The inverse of `pace`: the smallest batch with which the stage keeps the pace `hours`."""
    room = max(hours - step.rate, PRECISION * hours + TINY)
    batch = step.share * step.time / room
    return _grown_batch(step, room, batch) if step.growth > 0 else batch


@allocation_free
def _grown_batch(step: Any, room: float, batch: float) -> float:
    """The pace is convex in logarithms, so Newton's method climbs to the root from below."""
    batch = max(batch, 1e-30)
    for _ in range(100):
        fixed, grown = (
            step.share * step.time / batch,
            step.share * step.growth * batch ** (step.exponent - 1.0),
        )
        if fixed + grown <= room * (1 + PRECISION):
            break
        slope = max(fixed + (1.0 - step.exponent) * grown, TINY) / (fixed + grown)
        stride = min(math.log((fixed + grown) / room) / slope, 100.0)
        batch *= math.exp(stride)
        if stride < 1e-6 or batch > 1e100:  # the next stride would be its square
            break
    return batch


@allocation_free
def link_batches(line: Array) -> None:
    """Raise batches until a sub-process has one, and those beside a tank are within `max_batch_ratio`."""
    for j in range(1, len(line)):
        line[j].batch = max(line[j].batch, line[j - 1].batch * line[j - 1].link)
    for j in range(len(line) - 2, -1, -1):
        line[j].batch = max(line[j].batch, line[j + 1].batch * line[j].link)


@allocation_free
def smallest_batches(line: Array, hours: float) -> None:
    """Set the smallest batches in range with which every stage keeps the pace `hours`."""
    for step in line:
        step.batch = max(min(batch_for(step, hours), step.most), step.least)
    link_batches(line)


@allocation_free
def set_limiting_cycles(line: Array) -> None:
    """The longest cycle of each sub-process, at the batches as they are."""
    for j in range(len(line)):
        line[j].limiting_cycle = line[j].batch * pace(line[j], line[j].batch) if line[j].batch > 0 else 0.0
        if j > 0 and line[j - 1].holds == 0:
            line[j].limiting_cycle = max(line[j].limiting_cycle, line[j - 1].limiting_cycle)
    for j in range(len(line) - 2, -1, -1):
        if line[j].holds == 0:
            line[j].limiting_cycle = line[j + 1].limiting_cycle
