"""Each product's hours per unit of mass in many designs. Runs compiled on many, and as it is on one."""

import math
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.equations.pace import (
    BATCH,
    DUTY,
    EXPONENT,
    FIXED,
    GROWTH,
    HOLDS,
    LARGEST,
    LINK,
    PRECISION,
    RATE,
    ROWS,
    SHARE,
    fastest_pace,
    fill_vessels,
    limit_batches,
    pace,
    set_limiting_cycles,
    set_rates,
    smallest_batches,
    waiting_time,
)
from batchplant.plant.arrays import CYCLE_RULE, SUM_RULE, Array, PlantArrays

BLOCK = 160  # designs that share the lanes of one pass
FEW = 64  # lanes with overflowing tanks that make a pass worth its overhead
ROOM = 1e-10  # a tank this nearly full is full
# Rows of the search for a pace that fits the tanks, each (lane,).
HOURS, FULLEST, LOW, HIGH, LAST, AT_LAST, SLOWED, DESIGN, PRODUCT = range(9)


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


def solve_flow(a: PlantArrays, out_of_phase: Array, in_phase: Array, sizes: Array, flow: Flow) -> None:
    """Fill `flow` for every design."""
    items, products = a.duty.shape
    designs, stages = in_phase.shape
    lanes = min(designs, BLOCK)
    grows, details = bool(a.growth.any()), len(flow.batch_size) > 0
    shared = a.rule == SUM_RULE and a.tank_place.any()
    w, v = np.zeros((ROWS, stages, lanes)), np.zeros((9, lanes))
    few_w, few_v, few = np.zeros((ROWS, stages, lanes + FEW)), np.zeros((9, lanes + FEW)), 0
    capacity, parallel = np.zeros((items + stages, lanes)), np.zeros((stages, lanes))
    for block in range(0, designs, BLOCK):
        first = min(block, designs - lanes)  # the last block overlaps the one before it
        for n in range(lanes):
            for j in range(stages):
                parallel[j, n] = in_phase[first + n, j]
                capacity[items + j, n] = sizes[first + n, items + j]
                w[SHARE, j, n] = 1.0 / out_of_phase[first + n, j]
                w[LINK, j, n] = 1.0 / a.max_ratio if capacity[items + j, n] > 0 else 1.0
            for e in range(items):
                capacity[e, n] = sizes[first + n, e] * parallel[a.item_stage[e], n]
        for i in range(products):
            _load_product(a, i, capacity, parallel, w)
            set_rates(w, a.semicontinuous)
            limit_batches(w, a.rule != CYCLE_RULE)
            fastest_pace(w, grows, v[HOURS])
            for n in range(lanes):
                flow.hours_per_mass[first + n, i] = v[HOURS, n]
            if shared:
                _fill_tanks(w, grows, v, lanes)
                few = _set_aside(w, v, first, i, few_w, few_v, few)
            if few >= FEW or (few and details):
                _share_tanks(few_w, grows, few_v, few, flow.hours_per_mass)
                few = 0
                if details:  # they are recorded at the slowed pace
                    for n in range(lanes):
                        v[HOURS, n] = flow.hours_per_mass[first + n, i]
                    _fill_tanks(w, grows, v, lanes)
            if details or a.rule == CYCLE_RULE:
                _record_tanks(a, i, w, grows, v[HOURS], flow.tank_needed[first:])
            if details:
                _record_details(i, w, v, first, flow)
    _share_tanks(few_w, grows, few_v, few, flow.hours_per_mass)


@allocation_free
def _load_product(a: PlantArrays, i: int, capacity: Array, parallel: Array, w: Array) -> None:
    """Fill the rows of `w` that depend on product i. `capacity` is size times units in phase."""
    _, stages, lanes = w.shape
    items = len(a.duty)
    for j in range(stages):
        time, max_batch = a.time[j, i], a.max_batch[i]
        per_size = 1.0 / a.tank_factor[j, i] if a.tank_place[j] else 0.0
        for n in range(lanes):
            w[DUTY, j, n] = w[GROWTH, j, n] = 0.0
            w[LARGEST, j, n] = max_batch
            w[FIXED, j, n] = time * w[SHARE, j, n]
            w[HOLDS, j, n] = capacity[items + j, n] * per_size
        if a.growth[j, i] > 0:
            for n in range(lanes):
                w[EXPONENT, j, n] = exponent = a.growth_exponent[j, i]
                split = parallel[j, n] ** exponent if parallel[j, n] > 1 else 1.0
                w[GROWTH, j, n] = a.growth[j, i] * w[SHARE, j, n] / split
    for e in range(items):
        j, duty = a.item_stage[e], a.duty[e, i]
        if duty > 0:
            for n in range(lanes):
                w[DUTY, j, n] += duty / capacity[e, n]
        elif a.size_factor[e, i] > 0:
            per_size = 1.0 / a.size_factor[e, i]
            for n in range(lanes):
                w[LARGEST, j, n] = min(w[LARGEST, j, n], capacity[e, n] * per_size)


@allocation_free
def _fill_tanks(w: Array, grows: bool, v: Array, lanes: int) -> None:
    """Set FULLEST of the first lanes to the filling of the fullest tank under the `sum` rule, at HOURS."""
    smallest_batches(w, grows, v[HOURS, :lanes])
    for n in range(lanes):
        v[FULLEST, n] = 1e-300
    for j in range(w.shape[1] - 1):
        for n in range(lanes):
            holds = w[HOLDS, j, n] if w[HOLDS, j, n] > 0 else math.inf
            v[FULLEST, n] = max(v[FULLEST, n], (w[BATCH, j, n] + w[BATCH, j + 1, n]) / holds)


@allocation_free
def _set_aside(w: Array, v: Array, first: int, i: int, few_w: Array, few_v: Array, count: int) -> int:
    """Add the lanes whose tanks overflow to the `count` in `few_w` and `few_v`. Returns their new count.

    Few lanes do, so those of several products and blocks wait there until they fill a pass of their own.
    """
    for n in range(w.shape[2]):
        v[SLOWED, n] = v[FULLEST, n] > 1 + ROOM
        if v[SLOWED, n]:
            few_v[HOURS, count], few_v[FULLEST, count] = v[HOURS, n], v[FULLEST, n]
            few_v[DESIGN, count], few_v[PRODUCT, count] = first + n, i
            for j in range(w.shape[1]):
                for row in (FIXED, GROWTH, EXPONENT, HOLDS, LINK, RATE):
                    few_w[row, j, count] = w[row, j, n]
            count += 1
    return count


@allocation_free
def _share_tanks(w: Array, grows: bool, v: Array, lanes: int, hours_per_mass: Array) -> None:
    """Slow the lanes that were set aside to the least pace at which the batches at every tank fit it."""
    _find_paces(w, grows, v, lanes)
    for n in range(lanes):
        hours_per_mass[int(v[DESIGN, n]), int(v[PRODUCT, n])] = v[HOURS, n]


@allocation_free
def _find_paces(w: Array, grows: bool, v: Array, lanes: int) -> None:
    """The spare room in the fullest tank is nearly linear in the pace, so secants find it in a few steps.

    The bracket LOW to HIGH guards them. Settled lanes are not skipped, so that the loop is vectorised.
    """
    for n in range(lanes):
        v[LOW, n], v[HIGH, n], v[LAST, n], v[AT_LAST, n] = v[HOURS, n], math.inf, 0.0, -1.0
    for _ in range(200):
        unsettled = 0
        for n in range(lanes):
            hours, room = v[HOURS, n], 1.0 / v[FULLEST, n] - 1.0
            low, high, change = v[LOW, n], v[HIGH, n], room - v[AT_LAST, n]
            low, high = (hours, high) if room < 0 else (low, hours)
            secant = hours - room * (hours - v[LAST, n]) / change if change != 0 else math.inf
            middle = math.sqrt(low * high) if high < math.inf else 2.0 * low
            guess = secant if (low < secant) & (secant < high) else middle
            moves = (abs(room) > ROOM) & (high - low > PRECISION * low)
            v[LOW, n], v[HIGH, n], v[LAST, n], v[AT_LAST, n] = low, high, hours, room
            v[HOURS, n] = guess if moves else hours
            unsettled += moves
        if unsettled == 0:
            break
        _fill_tanks(w, grows, v, lanes)


@allocation_free
def _record_tanks(a: PlantArrays, i: int, w: Array, grows: bool, hours: Array, needed: Array) -> None:
    """Set BATCH to the batches that are reported, and raise `needed` to the tanks that they take."""
    _, stages, lanes = w.shape
    if a.rule == CYCLE_RULE:
        fill_vessels(w, grows, hours)
        set_limiting_cycles(w)
    else:
        smallest_batches(w, grows, hours)
    for j in range(stages - 1):
        for n in range(lanes if a.tank_place[j] else 0):
            if w[HOLDS, j, n] == 0:
                continue
            if a.rule == CYCLE_RULE:
                content = waiting_time(w, j, n) / max(hours[n], 1e-300)
            elif a.rule == SUM_RULE:
                content = w[BATCH, j, n] + w[BATCH, j + 1, n]
            else:
                content = max(w[BATCH, j, n], w[BATCH, j + 1, n])
            needed[n, j] = max(needed[n, j], a.tank_factor[j, i] * content)


@allocation_free
def _record_details(i: int, w: Array, v: Array, first: int, flow: Flow) -> None:
    _, stages, lanes = w.shape
    for n in range(lanes):
        d = first + n
        for j in range(stages):
            batch = w[BATCH, j, n]
            flow.largest_batch[d, i, j] = w[LARGEST, j, n]
            flow.best_pace[d, i, j] = pace(w, j, n, w[LARGEST, j, n])
            flow.batch_size[d, i, j] = batch
            flow.cycle_time[d, i, j] = batch * pace(w, j, n, batch) if batch > 0 else 0.0
            holds = w[HOLDS, j, n]
            if v[SLOWED, n] and holds > 0 and (batch + w[BATCH, j + 1, n]) / holds >= v[FULLEST, n]:
                flow.limiting_tank[d, i] = j
