"""The equations of docs/model.md as loops, which run compiled on many designs and as they are on one.

For one product, a stage's *pace* at batch size B is its cycle time over B, in hours per unit of mass:

    pace(B) = fixed / B + growth · B^(exponent - 1) + rate

It never rises with B. Batch sizes are kept by stage; they are equal within a sub-process.
"""

import math
from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import CYCLE_RULE, SUM_RULE, Array, PlantArrays

# Rows of the work array `w`, (row, stage), which describes one product in one design.
FIXED, GROWTH, EXPONENT, RATE, DUTY, TRAIN, LINK, HOLDS, LARGEST, BATCH = range(10)
ROWS = 10
PRECISION = 1e-12


class Flow(NamedTuple):
    """How products move through designs. Arrays marked * have no rows unless details were asked for."""

    hours_per_mass: Array  # (design, product)
    tank_needed: Array  # (design, stage), under the cycle rule; with details, under every rule
    limiting_tank: Array  # * (design, product): the stage whose tank slows the product under `sum`, or -1
    largest_batch: Array  # * (design, product, stage), inf where nothing limits it
    best_pace: Array  # * (design, product, stage), at the largest batch
    batch_size: Array  # * (design, product, stage)
    cycle_time: Array  # * (design, product, stage)


def empty_flow(designs: int, products: int, stages: int, *, details: bool) -> Flow:
    rows = designs if details else 0
    by_stage = [np.zeros((rows, products, stages)) for _ in range(4)]
    return Flow(
        np.zeros((designs, products)), np.zeros((designs, stages)), np.full((rows, products), -1), *by_stage
    )


def solve_flow(
    a: PlantArrays, out_of_phase: Array, in_phase: Array, sizes: Array, w: Array, flow: Flow
) -> None:
    """Fill `flow` for every design."""
    items, products = a.duty.shape
    stages = w.shape[1]
    details = len(flow.batch_size) > 0
    for d in range(len(sizes)):
        for j in range(stages):
            w[LINK, j] = a.max_ratio if sizes[d, items + j] > 0 else 1.0
        for i in range(products):
            for j in range(stages):
                w[DUTY, j] = 0.0
                w[LARGEST, j] = a.max_batch[i]
                w[HOLDS, j] = sizes[d, items + j] / a.tank_factor[j, i] if sizes[d, items + j] > 0 else 0.0
            for e in range(items):
                j = a.item_stage[e]
                if a.duty[e, i] > 0:
                    w[DUTY, j] += a.duty[e, i] / (sizes[d, e] * in_phase[d, j])
                elif a.size_factor[e, i] > 0:
                    w[LARGEST, j] = min(w[LARGEST, j], sizes[d, e] * in_phase[d, j] / a.size_factor[e, i])
            set_times(
                w, i, out_of_phase[d], in_phase[d], a.semicontinuous, a.time, a.growth, a.growth_exponent
            )
            limit_batches(w, LARGEST, 0.0 if a.rule == CYCLE_RULE else 1.0)
            hours, tank = slowest_pace(w, LARGEST), -1
            if a.rule == SUM_RULE:
                hours, tank = _share_tanks(w, hours)
            flow.hours_per_mass[d, i] = hours
            if a.rule == CYCLE_RULE:
                fill_vessels(w, hours)
            elif details:
                smallest_batches(w, hours)
            else:
                continue
            for j in range(stages - 1):
                if w[HOLDS, j] > 0:
                    needed = a.tank_factor[j, i] * tank_content(w, j, a.rule, hours)
                    flow.tank_needed[d, j] = max(flow.tank_needed[d, j], needed)
            if details:
                flow.limiting_tank[d, i] = tank
                for j in range(stages):
                    flow.largest_batch[d, i, j] = w[LARGEST, j]
                    flow.best_pace[d, i, j] = pace(w, j, w[LARGEST, j])
                    flow.batch_size[d, i, j] = w[BATCH, j]
                    flow.cycle_time[d, i, j] = cycle_time(w, j)


def set_times(
    w: Array,
    i: int,
    out_of_phase: Array,
    in_phase: Array,
    semicontinuous: Array,
    time: Array,
    growth: Array,
    exponent: Array,
) -> None:
    """The terms of every stage's pace for product i, from the rows DUTY and HOLDS."""
    stages = w.shape[1]
    for j in range(stages):
        w[TRAIN, j] = 0.0
        if semicontinuous[j]:
            joined = j > 0 and w[HOLDS, j - 1] == 0
            w[TRAIN, j] = max(w[DUTY, j], w[TRAIN, j - 1]) if joined else w[DUTY, j]
    for j in range(stages - 1, -1, -1):
        after = w[TRAIN, j + 1] if j + 1 < stages and w[HOLDS, j] == 0 else 0.0
        w[FIXED, j] = w[GROWTH, j] = 0.0
        if semicontinuous[j]:
            w[RATE, j] = w[TRAIN, j] = max(w[TRAIN, j], after)
            continue
        before = w[TRAIN, j - 1] if j > 0 and w[HOLDS, j - 1] == 0 else 0.0
        share = 1.0 / out_of_phase[j]
        w[FIXED, j] = time[j, i] * share
        w[RATE, j] = (before + w[DUTY, j] + after) * share
        if growth[j, i] > 0:
            w[EXPONENT, j] = exponent[j, i]
            term = growth[j, i] * share / (in_phase[j] ** exponent[j, i] if in_phase[j] > 1 else 1.0)
            w[FIXED if exponent[j, i] == 0 else RATE if exponent[j, i] == 1 else GROWTH, j] += term


def limit_batches(w: Array, row: int, tank_share: float) -> None:
    """Lower a row of batch limits to a share of the tanks (0: ignore them), and to what the ratio allows."""
    stages = w.shape[1]
    for j in range(stages - 1):
        if tank_share > 0 and w[HOLDS, j] > 0:
            w[row, j] = min(w[row, j], tank_share * w[HOLDS, j])
            w[row, j + 1] = min(w[row, j + 1], tank_share * w[HOLDS, j])
        w[row, j + 1] = min(w[row, j + 1], w[row, j] * w[LINK, j])
    for j in range(stages - 2, -1, -1):
        w[row, j] = min(w[row, j], w[row, j + 1] * w[LINK, j])


def pace(w: Array, j: int, batch: float) -> float:
    hours = w[FIXED, j] / batch + w[RATE, j]
    if w[GROWTH, j] > 0:
        hours += w[GROWTH, j] * batch ** (w[EXPONENT, j] - 1.0)
    return hours


def cycle_time(w: Array, j: int) -> float:
    return w[BATCH, j] * pace(w, j, w[BATCH, j]) if w[BATCH, j] > 0 else 0.0


def slowest_pace(w: Array, row: int) -> float:
    hours = 0.0
    for j in range(w.shape[1]):
        hours = max(hours, pace(w, j, w[row, j]))
    return hours


def smallest_batches(w: Array, hours: float) -> None:
    """Set the row BATCH to the smallest batches with which every stage keeps this pace."""
    stages = w.shape[1]
    carried = 0.0
    for j in range(stages):
        room = max(hours - w[RATE, j], PRECISION * hours, 1e-300)
        batch = w[FIXED, j] / room
        if w[GROWTH, j] > 0:
            batch = _grown_batch(w[FIXED, j], w[GROWTH, j], w[EXPONENT, j], room, carried)
        w[BATCH, j] = carried = max(batch, carried)
        if w[HOLDS, j] > 0:
            carried /= w[LINK, j]
    for j in range(stages - 2, -1, -1):
        w[BATCH, j] = max(w[BATCH, j], w[BATCH, j + 1] / w[LINK, j] if w[HOLDS, j] > 0 else w[BATCH, j + 1])


def _grown_batch(fixed: float, growth: float, exponent: float, room: float, least: float) -> float:
    """The least B ≥ `least` with fixed/B + growth·B^(exponent-1) ≤ room.

    The left side is convex in logarithms, so Newton's method climbs to the root from below.
    """
    batch = max(least, fixed / room, 1e-30)
    for _ in range(60):
        first, second = fixed / batch, growth * batch ** (exponent - 1.0)
        if first + second <= room * (1 + PRECISION):
            break
        step = math.log((first + second) / room) * (first + second) / (first + (1.0 - exponent) * second)
        batch *= math.exp(min(step, 100.0))
        if step < 1e-7 or batch > 1e100:  # the next step would be below rounding
            break
    return batch


def fill_vessels(w: Array, hours: float) -> None:
    """Set the row BATCH to the largest batches or, where nothing limits them, the smallest."""
    unlimited = False
    for j in range(w.shape[1]):
        unlimited = unlimited or w[LARGEST, j] == math.inf
    if unlimited:
        smallest_batches(w, hours)
    for j in range(w.shape[1]):
        if w[LARGEST, j] < math.inf:
            w[BATCH, j] = w[LARGEST, j]


def tank_content(w: Array, j: int, rule: int, hours: float) -> float:
    """The mass that the tank after stage j must hold. With hours = 0, its two sides alone set the pace."""
    before, after = w[BATCH, j], w[BATCH, j + 1]
    if rule == SUM_RULE:
        return before + after
    if rule != CYCLE_RULE:
        return max(before, after)
    upstream, k = cycle_time(w, j), j - 1
    while k >= 0 and w[HOLDS, k] == 0:
        upstream, k = max(upstream, cycle_time(w, k)), k - 1
    downstream, k = cycle_time(w, j + 1), j + 1
    while k + 1 < w.shape[1] and w[HOLDS, k] == 0:
        downstream, k = max(downstream, cycle_time(w, k + 1)), k + 1
    if hours == 0:
        hours = max(upstream / before if before > 0 else 0.0, downstream / after if after > 0 else 0.0)
    waiting = upstream + downstream - w[TRAIN, j] * before - w[TRAIN, j + 1] * after
    return waiting / hours if hours > 0 else 0.0


def _spare_room(w: Array, hours: float) -> tuple[float, int]:
    """The relative room left in the fullest tank at this pace, negative if it overflows, and its stage."""
    smallest_batches(w, hours)
    fullest, tank = 1e-300, -1
    for j in range(w.shape[1] - 1):
        if w[HOLDS, j] > 0 and w[BATCH, j] + w[BATCH, j + 1] > fullest * w[HOLDS, j]:
            fullest, tank = (w[BATCH, j] + w[BATCH, j + 1]) / w[HOLDS, j], j
    return 1.0 / fullest - 1.0, tank


def _share_tanks(w: Array, fastest: float) -> tuple[float, int]:
    """The least pace at which the two batches at every tank fit it together, and the tank that sets it."""
    crowded = False
    for j in range(w.shape[1] - 1):
        crowded = crowded or 0 < w[HOLDS, j] < w[LARGEST, j] + w[LARGEST, j + 1]
    if not crowded:
        return fastest, -1
    low = fastest
    at_low, tank = _spare_room(w, low)
    if at_low > -PRECISION:
        return fastest, -1
    # Spare room is nearly linear in the pace, so secants converge in a few steps; a bracket guards them.
    high = math.inf
    last, at_last = low, at_low
    hours = low / (1.0 + at_low)
    for _ in range(100):
        room, tank = _spare_room(w, hours)
        if room < 0:
            low = hours
        else:
            high = hours
        if abs(room) < PRECISION or high - low < PRECISION * low:
            break
        step = room * (hours - last) / (room - at_last) if room != at_last else math.inf
        last, at_last = hours, room
        hours -= step
        if not low < hours < high:
            hours = math.sqrt(low * high) if high < math.inf else 2.0 * low
    return hours, tank
