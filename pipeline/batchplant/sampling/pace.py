"""How batch sizes and times follow from each other along a line: rules 2 to 7 of docs/model.md.

A stage's *pace* for one product at batch size B is its cycle time over B, in hours per unit of mass:

    pace(B) = fixed / B + growth · B^(exponent - 1) + rate

It never rises with B. These loops work on an array `w` of shape (row, stage, lane). A lane is one product
in one design; lanes are innermost so that the compiled loops use vector instructions. Batch sizes are kept
by stage, and are equal within a sub-process.
"""

import math

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array

# Rows that callers fill.
FIXED, GROWTH, EXPONENT = 0, 1, 2
DUTY = 3  # hours per mass in the stage's own duty items
SHARE = 4  # 1 / units out of phase
HOLDS = 5  # mass that the tank after the stage holds; 0 without a tank
LINK = 6  # least ratio of the smaller to the larger batch across the stage's exit; 1 without a tank
LARGEST = 7  # a limit on the batch
# Rows that follow.
RATE, TRAIN, BATCH, CYCLE = 8, 9, 10, 11
ROWS = 12

PRECISION = 1e-12


@allocation_free
def set_rates(w: Array, semicontinuous: Array) -> None:
    """RATE, and TRAIN: the hours per mass of the semi-continuous train that a stage belongs to."""
    _, stages, lanes = w.shape
    for j in range(stages):
        for n in range(lanes):
            w[TRAIN, j, n] = w[DUTY, j, n] if semicontinuous[j] else 0.0
            w[RATE, j, n] = w[DUTY, j, n] * w[SHARE, j, n]
        if j > 0 and semicontinuous[j - 1]:
            _join(w, j, j - 1, j - 1, semicontinuous[j])
    for j in range(stages - 2, -1, -1):
        if semicontinuous[j + 1]:
            _join(w, j, j + 1, j, semicontinuous[j])


@allocation_free
def _join(w: Array, j: int, neighbour: int, between: int, same_train: bool) -> None:
    """Let stage j run with, or wait for, a neighbouring train, unless a tank stands between them."""
    for n in range(w.shape[2]):
        train = w[TRAIN, neighbour, n] if w[HOLDS, between, n] == 0 else 0.0
        if same_train:
            w[RATE, j, n] = w[TRAIN, j, n] = max(w[TRAIN, j, n], train)
        else:
            w[RATE, j, n] += train * w[SHARE, j, n]


@allocation_free
def limit_batches(w: Array, by_tanks: bool) -> None:
    """Lower LARGEST to what the sub-process, the batch ratio and, if asked, the tanks allow."""
    _, stages, lanes = w.shape
    for j in range(stages - 1):
        for n in range(lanes):
            room = w[HOLDS, j, n] if by_tanks and w[HOLDS, j, n] > 0 else math.inf
            w[LARGEST, j, n] = here = min(w[LARGEST, j, n], room)
            w[LARGEST, j + 1, n] = min(min(w[LARGEST, j + 1, n], room), here / w[LINK, j, n])
    for j in range(stages - 2, -1, -1):
        for n in range(lanes):
            w[LARGEST, j, n] = min(w[LARGEST, j, n], w[LARGEST, j + 1, n] / w[LINK, j, n])


@allocation_free
def pace(w: Array, j: int, n: int, batch: float) -> float:
    hours = w[FIXED, j, n] / batch + w[RATE, j, n]
    if w[GROWTH, j, n] > 0:
        hours += w[GROWTH, j, n] * batch ** (w[EXPONENT, j, n] - 1.0)
    return hours


@allocation_free
def fastest_pace(w: Array, grows: bool, hours: Array) -> None:
    """Set `hours`, (lane,), to the pace of the slowest stage at the largest batches."""
    _, stages, lanes = w.shape
    for n in range(lanes):
        hours[n] = 0.0
    for j in range(stages):
        if grows:
            for n in range(lanes):
                hours[n] = max(hours[n], pace(w, j, n, w[LARGEST, j, n]))
        else:
            for n in range(lanes):
                hours[n] = max(hours[n], w[FIXED, j, n] / w[LARGEST, j, n] + w[RATE, j, n])


@allocation_free
def smallest_batches(w: Array, grows: bool, hours: Array) -> None:
    """Set BATCH to the smallest batches with which every stage keeps the pace `hours`, (lane,)."""
    stages, lanes = w.shape[1], len(hours)
    for j in range(stages):
        last = max(j - 1, 0)
        for n in range(lanes):
            room = max(hours[n] - w[RATE, j, n], PRECISION * hours[n] + 1e-300)
            least = w[BATCH, last, n] * w[LINK, last, n] if j > 0 else 0.0
            w[BATCH, j, n] = max(w[FIXED, j, n] / room, least)
        if grows:
            for n in range(lanes):
                if w[GROWTH, j, n] > 0:
                    _grow_batch(w, j, n, max(hours[n] - w[RATE, j, n], PRECISION * hours[n] + 1e-300))
    for j in range(stages - 2, -1, -1):
        for n in range(lanes):
            w[BATCH, j, n] = max(w[BATCH, j, n], w[BATCH, j + 1, n] * w[LINK, j, n])


@allocation_free
def _grow_batch(w: Array, j: int, n: int, room: float) -> None:
    """Raise a batch until fixed/B + growth·B^(exponent-1) ≤ room.

    The left side is convex in logarithms, so Newton's method climbs to the root from below.
    """
    batch, exponent = max(w[BATCH, j, n], 1e-30), w[EXPONENT, j, n]
    for _ in range(100):
        first, second = w[FIXED, j, n] / batch, w[GROWTH, j, n] * batch ** (exponent - 1.0)
        if first + second <= room * (1 + PRECISION):
            break
        slope = max(first + (1.0 - exponent) * second, 1e-300) / (first + second)
        step = min(math.log((first + second) / room) / slope, 100.0)
        batch *= math.exp(step)
        if step < 1e-6 or batch > 1e100:  # the next step would be its square
            break
    w[BATCH, j, n] = batch


@allocation_free
def fill_vessels(w: Array, grows: bool, hours: Array) -> None:
    """Set BATCH to LARGEST or, where nothing limits that, to the smallest that keeps the pace `hours`."""
    _, stages, lanes = w.shape
    unlimited = False
    for j in range(stages):
        for n in range(lanes):
            unlimited |= w[LARGEST, j, n] == math.inf
    if unlimited:
        smallest_batches(w, grows, hours)
    for j in range(stages):
        for n in range(lanes):
            w[BATCH, j, n] = w[LARGEST, j, n] if w[LARGEST, j, n] < math.inf else w[BATCH, j, n]


@allocation_free
def set_limiting_cycles(w: Array) -> None:
    """Set CYCLE to the limiting cycle of each stage's sub-process, at the batches in BATCH."""
    _, stages, lanes = w.shape
    for j in range(stages):
        for n in range(lanes):
            batch = w[BATCH, j, n]
            w[CYCLE, j, n] = batch * pace(w, j, n, batch) if batch > 0 else 0.0
            if j > 0 and w[HOLDS, j - 1, n] == 0:
                w[CYCLE, j, n] = max(w[CYCLE, j, n], w[CYCLE, j - 1, n])
    for j in range(stages - 2, -1, -1):
        for n in range(lanes):
            if w[HOLDS, j, n] == 0:
                w[CYCLE, j, n] = w[CYCLE, j + 1, n]


@allocation_free
def waiting_time(w: Array, j: int, n: int) -> float:
    """TL + TL' - θ in - θ out of the `cycle` rule, for the tank after stage j. Needs CYCLE."""
    transfers = w[TRAIN, j, n] * w[BATCH, j, n] + w[TRAIN, j + 1, n] * w[BATCH, j + 1, n]
    return max(w[CYCLE, j, n] + w[CYCLE, j + 1, n] - transfers, 0.0)
