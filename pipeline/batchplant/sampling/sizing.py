"""From a capacity plan to the sizes that it takes. These loops run compiled; a lane is a product.

A plan is `counts` (3, stage): units out of phase, units in phase and whether a tank follows; `hours`
(product,): the hours per unit of mass granted to each product; and `effort` (item,): for each duty item, the
log-odds of the part of its stage's cycle in which it works. Nothing here rates the design that results.
"""

import math

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import CYCLE_RULE, SUM_RULE, Array, PlantArrays
from batchplant.sampling.pace import (
    BATCH,
    DUTY,
    EXPONENT,
    FIXED,
    GROWTH,
    HOLDS,
    LARGEST,
    LINK,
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

OUT, IN, TANK = 0, 1, 2  # rows of `counts`
# Two more rows of the work array: the batch that the largest equipment on offer holds, and the hours per
# unit of mass that a stage takes at that batch without its duties.
LIMIT, BARE = ROWS, ROWS + 1
FLOOR, WEIGHT, WORST, SPREAD, SLOWEST = range(5)  # rows of the work array `v`, (row, product)
SLACK = 1e-9


def workspace(a: PlantArrays) -> tuple[Array, Array, float]:
    """The work arrays `w` and `v`, and the correlation that all demands share, or NaN if there is none."""
    stages, products = a.time.shape
    v = np.zeros((5, products))
    for i in range(products):
        v[SPREAD, i] = math.sqrt(a.covariance[i, i]) if a.z > 0 else 0.0
    shared, seen = 0.0, False
    for i in range(products):
        for k in range(i):
            if v[SPREAD, i] * v[SPREAD, k] > 0:
                correlation = a.covariance[i, k] / (v[SPREAD, i] * v[SPREAD, k])
                shared = correlation if not seen or abs(correlation - shared) < 1e-12 else math.nan
                seen = True
    return np.zeros((ROWS + 2, stages, products)), v, shared


@allocation_free
def set_structure(a: PlantArrays, counts: Array, grows: bool, w: Array, v: Array) -> None:
    """Fill what depends on the counts alone, and FLOOR: the least hours that the sizes on offer can grant."""
    _, stages, products = w.shape
    items = len(a.duty)
    for j in range(stages):
        share = 1.0 / counts[OUT, j]
        link = 1.0 / a.max_ratio if counts[TANK, j] else 1.0
        tank = a.size_max[items + j]
        for i in range(products):
            w[SHARE, j, i], w[LINK, j, i], w[DUTY, j, i] = share, link, 0.0
            w[FIXED, j, i] = a.time[j, i] * share
            w[LARGEST, j, i] = a.max_batch[i]
            w[HOLDS, j, i] = tank / a.tank_factor[j, i] if counts[TANK, j] else 0.0
        for i in range(products if grows else 0):
            w[EXPONENT, j, i] = exponent = a.growth_exponent[j, i]
            split = counts[IN, j] ** exponent if counts[IN, j] > 1 else 1.0
            w[GROWTH, j, i] = a.growth[j, i] * share / split
    for e in range(items):
        j = a.item_stage[e]
        capacity = a.size_max[e] * counts[IN, j]
        if a.is_duty[e]:
            for i in range(products):
                w[DUTY, j, i] += a.duty[e, i] / capacity
        else:
            for i in range(products):
                w[LARGEST, j, i] = min(w[LARGEST, j, i], capacity / a.size_factor[e, i])
    set_rates(w, a.semicontinuous)
    limit_batches(w, a.rule != CYCLE_RULE)
    fastest_pace(w, grows, v[FLOOR])
    for j in range(stages):
        for i in range(products):
            w[LIMIT, j, i] = w[LARGEST, j, i]
            w[BARE, j, i] = pace(w, j, i, w[LARGEST, j, i]) - w[RATE, j, i]


@allocation_free
def _weigh(a: PlantArrays, shared: float, hours: Array, v: Array) -> None:
    """Set WEIGHT to the demand at which a plan just meets the service level: it takes WEIGHT·hours."""
    products = len(hours)
    total = variance = 0.0
    for i in range(products):
        total += v[SPREAD, i] * hours[i]
    for i in range(products):
        if total == 0 or shared == shared:
            pull = v[SPREAD, i] * (shared * total + (1.0 - shared) * v[SPREAD, i] * hours[i])
        else:
            pull = 0.0
            for k in range(products):
                pull += a.covariance[i, k] * hours[k]
        v[WEIGHT, i] = pull
        variance += pull * hours[i]
    scale = a.z / math.sqrt(variance) if variance > 1e-300 else 0.0
    for i in range(products):
        v[WEIGHT, i] = a.demand[i] + scale * v[WEIGHT, i]


@allocation_free
def share_horizon(a: PlantArrays, shared: float, horizon: float, hours: Array, v: Array) -> float:
    """Scale `hours` to fill the horizon, none below its floor. Returns the relative overrun of the floors."""
    for _ in range(50):
        for i in range(len(hours)):
            hours[i] = max(hours[i], v[FLOOR, i])
        _weigh(a, shared, hours, v)
        held = free = 0.0
        for i in range(len(hours)):
            if hours[i] > v[FLOOR, i]:
                free += v[WEIGHT, i] * hours[i]
            else:
                held += v[WEIGHT, i] * hours[i]
        overrun = (held + free) / horizon - 1.0
        if abs(overrun) < SLACK:
            return 0.0
        if overrun > 0 and free <= 0:
            return overrun
        factor = max((horizon - held) / free, 0.0) if overrun > 0 else 1.0 / (1.0 + overrun)
        for i in range(len(hours)):
            hours[i] *= factor
    for i in range(len(hours)):
        hours[i] = max(hours[i], v[FLOOR, i])
    return 1.0


@allocation_free
def on_offer(a: PlantArrays, e: int, size: float) -> tuple[float, float]:
    """The sizes on offer just below and above a size. They are equal if it is on offer or out of range."""
    size = min(max(size, a.size_min[e]), a.size_max[e])
    low, high = a.catalogue_start[e], a.catalogue_start[e + 1] - 1
    if a.size_step[e] > 0:
        steps = math.ceil((size - a.size_min[e]) / a.size_step[e] - SLACK)
        above = a.size_min[e] + steps * a.size_step[e]
        return max(above - a.size_step[e], a.size_min[e]), above
    if high < low:
        return size, size
    while high - low > 1:
        middle = (low + high) // 2
        if a.catalogue[middle] * (1 + SLACK) < size:
            low = middle
        else:
            high = middle
    return a.catalogue[low], a.catalogue[high if a.catalogue[low] * (1 + SLACK) < size else low]


@allocation_free
def size_duties(a: PlantArrays, counts: Array, hours: Array, effort: Array, w: Array, need: Array) -> None:
    """Set `need`, (equipment,), of the duty items, and the rates that their sizes on offer give."""
    items, products = a.duty.shape
    first = 0
    for j in range(w.shape[1]):
        last, odds = first, 1.0
        while last < items and a.item_stage[last] == j:
            if a.is_duty[last]:
                need[last] = math.exp(effort[last])
                odds += need[last]
            last += 1
        for i in range(products):
            w[DUTY, j, i] = 0.0
        for e in range(first, last):
            if not a.is_duty[e]:
                continue
            most, busy = 0.0, need[e] / odds
            for i in range(products):  # it works no longer than the largest vessels on offer leave time for
                most = max(most, a.duty[e, i] / min(busy * hours[i], max(hours[i] - w[BARE, j, i], 1e-300)))
            need[e] = most / (counts[OUT, j] * counts[IN, j])
            per_capacity = 1.0 / (on_offer(a, e, need[e])[1] * counts[IN, j])
            for i in range(products):
                w[DUTY, j, i] += a.duty[e, i] * per_capacity
        first = last
    set_rates(w, a.semicontinuous)


@allocation_free
def size_vessels(
    a: PlantArrays, counts: Array, hours: Array, grows: bool, w: Array, v: Array, need: Array
) -> float:
    """Set `need` of the vessels and tanks. Returns how far batches overshoot the largest sizes on offer."""
    items, products = a.duty.shape
    stages = w.shape[1]
    smallest_batches(w, grows, hours)
    for i in range(products):
        v[WORST, i] = 1.0
    for j in range(stages):
        for i in range(products):
            v[WORST, i] = max(v[WORST, i], max(w[BATCH, j, i] / w[LIMIT, j, i], w[RATE, j, i] / hours[i]))
        most = 0.0
        for i in range(products if counts[TANK, j] else 0):
            before, after = w[BATCH, j, i], w[BATCH, j + 1, i]
            most = max(
                most, a.tank_factor[j, i] * (before + after if a.rule == SUM_RULE else max(before, after))
            )
        need[items + j] = most
    for e in range(items):
        if not a.is_duty[e]:
            j, most = a.item_stage[e], 0.0
            for i in range(products):
                most = max(most, a.size_factor[e, i] * w[BATCH, j, i])
            need[e] = most / counts[IN, j]
    overshoot = 0.0
    for i in range(products):
        if v[WORST, i] > 1 + 10 * SLACK:
            overshoot += math.log(v[WORST, i])
    return overshoot


@allocation_free
def size_cycle_tanks(
    a: PlantArrays, counts: Array, sizes: Array, grows: bool, w: Array, v: Array, need: Array
) -> None:
    """Set `need` of the tanks under the `cycle` rule: what full vessels send at the whole line's pace."""
    items, products = a.duty.shape
    stages = w.shape[1]
    for j in range(stages):
        for i in range(products):
            w[LARGEST, j, i] = a.max_batch[i]
    for e in range(items):
        j = a.item_stage[e]
        for i in range(0 if a.is_duty[e] else products):
            w[LARGEST, j, i] = min(w[LARGEST, j, i], sizes[e] * counts[IN, j] / a.size_factor[e, i])
    limit_batches(w, False)
    fastest_pace(w, grows, v[SLOWEST])
    fill_vessels(w, grows, v[SLOWEST])
    set_limiting_cycles(w)
    for j in range(stages):
        need[items + j] = 0.0
        for i in range(products if counts[TANK, j] else 0):
            content = waiting_time(w, j, i) / max(v[SLOWEST, i], 1e-300)
            need[items + j] = max(need[items + j], a.tank_factor[j, i] * content)


@allocation_free
def fit_in_phase(a: PlantArrays, counts: Array, j: int, need: Array, give: float) -> int:
    """The fewest units in phase whose largest size, times 1 + `give`, holds what stage j needs."""
    most = 0.0
    for e in range(len(a.duty)):
        if a.item_stage[e] == j:
            most = max(most, need[e] * counts[IN, j] / (a.size_max[e] * (1.0 + give)))
    return max(1, math.ceil(min(most, a.max_in_phase[j]) - SLACK))


@allocation_free
def _add_units(a: PlantArrays, counts: Array, hours: Array, w: Array, need: Array, in_phase: bool) -> None:
    """Add units, in phase or out of it, where the largest sizes on offer cannot keep the plan's pace."""
    for j in range(w.shape[1]):
        if in_phase:
            counts[IN, j] = max(counts[IN, j], fit_in_phase(a, counts, j, need, 0.0))
            continue
        short = 1.0
        for i in range(len(hours)):
            short = max(short, pace(w, j, i, w[LIMIT, j, i]) / hours[i])
        counts[OUT, j] = math.ceil(min(counts[OUT, j] * short, a.max_out_of_phase[j]) - SLACK)


def size_plans(
    a: PlantArrays, counts: Array, hours: Array, effort: Array, horizon: Array, sizes: Array
) -> None:
    """Fill `sizes`, (plan, equipment). Where a plan's units cannot do its work, its `counts` are raised."""
    items = len(a.duty)
    w, v, shared = workspace(a)
    grows = bool(a.growth.any())
    need, wanted, granted = np.zeros(sizes.shape[1]), np.zeros(hours.shape[1]), np.zeros(hours.shape[1])
    for p in range(len(sizes)):
        for i in range(len(wanted)):
            v[FLOOR, i], wanted[i] = 0.0, hours[p, i]
        share_horizon(a, shared, horizon[p], wanted, v)
        for attempt in range(5):
            set_structure(a, counts[p], grows, w, v)
            for i in range(len(wanted)):
                granted[i] = wanted[i]
            overrun = share_horizon(a, shared, horizon[p], granted, v)
            size_duties(a, counts[p], granted, effort[p], w, need)
            if overrun + size_vessels(a, counts[p], granted, grows, w, v, need) == 0 or attempt == 4:
                break
            size_duties(a, counts[p], wanted, effort[p], w, need)
            size_vessels(a, counts[p], wanted, grows, w, v, need)
            _add_units(a, counts[p], wanted, w, need, attempt % 2 == 1)
        for e in range(items):
            sizes[p, e] = on_offer(a, e, need[e])[1]
        if a.rule == CYCLE_RULE:
            size_cycle_tanks(a, counts[p], sizes[p], grows, w, v, need)
        for j in range(counts.shape[2]):
            sizes[p, items + j] = on_offer(a, items + j, need[items + j])[1] if counts[p, TANK, j] else 0.0
