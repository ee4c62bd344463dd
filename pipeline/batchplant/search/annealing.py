"""The inner search of one trial: simulated annealing of a capacity plan on predicted prices. Runs compiled.

`prices`, (equipment, knot), is the cost regressor's prediction for one unit at sizes spaced evenly in
logarithms from the smallest to the largest on offer. Neither the cost laws nor an evaluator are used here.
"""

import math
import random

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import CYCLE_RULE, Array, PlantArrays
from batchplant.sampling.pace import BATCH
from batchplant.sampling.sizing import (
    FLOOR,
    IN,
    OUT,
    SLACK,
    TANK,
    WEIGHT,
    fit_in_phase,
    on_offer,
    set_structure,
    share_horizon,
    size_cycle_tanks,
    size_duties,
    size_vessels,
    workspace,
)

SETTLED, COLDEST = 1e-3, 2e-6  # temperatures are relative changes of cost
LARGEST_EFFORT = 9.0


def anneal(
    a: PlantArrays,
    prices: Array,
    limits: Array,
    counts: Array,
    hours: Array,
    effort: Array,
    sizes: Array,
    heat: float,
    steps: int,
    seed: int,
) -> tuple[float, float]:
    """Improve a plan in place and fill its `sizes`. `limits` is (2, 3, stage): the fewest and most counts.

    Returns the plan's predicted cost, and how far it misses the limits of the sizes on offer.
    """
    random.seed(seed)
    w, v, shared = workspace(a)
    grows, duties, scale = bool(a.growth.any()), np.flatnonzero(a.is_duty), _knot_scale(a, prices)
    need, tried, held = np.zeros(len(sizes)), np.zeros(len(sizes)), np.ones(len(sizes))
    floors = np.zeros(len(hours))
    now_counts, now_hours, now_effort = counts.copy(), hours.copy(), effort.copy()
    new_counts, new_hours, new_effort = counts.copy(), hours.copy(), effort.copy()
    now_cost, now_miss, best_cost, best_miss = math.inf, 0.0, math.inf, math.inf
    choices = bool((limits[1] > limits[0]).any())
    stale = True  # whether `w` holds another structure than the current one
    for step in range(steps):
        progress = step / steps
        temperature = _temperature(heat, progress)
        strictness = 0.7 + 2.0 * progress**2
        _copy(now_counts, now_hours, now_effort, new_counts, new_hours, new_effort)
        restructured = False
        if step > 0 and choices and random.random() < (0.5 if temperature > 2e-4 else 0.1):
            restructured = _move_structure(limits, new_counts)
        if stale or restructured:
            set_structure(a, new_counts, grows, w, v)
        if restructured:
            if random.random() < 0.5:
                _follow_floors(floors, v, new_hours)
            if random.random() < 0.5:
                size_duties(a, new_counts, new_hours, new_effort, w, need)
                size_vessels(a, new_counts, new_hours, grows, w, v, need)
                if _refit(a, limits, now_counts, new_counts, need):
                    set_structure(a, new_counts, grows, w, v)
        elif step > 0:
            if len(duties) and random.random() < 0.1:
                _match_effort(a, new_counts, new_hours, held, duties[_pick(len(duties))], new_effort)
            _move_plan(a, new_hours, new_effort, duties, w, v, temperature)
        miss = share_horizon(a, shared, a.horizon, new_hours, v)
        if len(duties):
            size_duties(a, new_counts, new_hours, new_effort, w, need)
        miss += size_vessels(a, new_counts, new_hours, grows, w, v, need)
        cost, short = _buy(a, prices, scale, new_counts, need, strictness * now_cost, grows, w, v, tried)
        miss += short
        ceiling = now_cost * (1 + strictness * now_miss) * (1 - temperature * math.log(1.0 - random.random()))
        accepted = cost * (1 + strictness * miss) <= ceiling
        if miss > 0 and now_miss > 0 and best_miss > 0 and progress > 0.5:
            accepted = miss <= now_miss  # nothing has fitted yet: cost can wait
        if accepted:
            _copy(new_counts, new_hours, new_effort, now_counts, now_hours, now_effort)
            now_cost, now_miss = cost, miss
            for i in range(len(hours)):
                floors[i] = v[FLOOR, i]
            held, tried = tried, held
        if miss < best_miss or (miss == best_miss and cost < best_cost):
            _copy(new_counts, new_hours, new_effort, counts, hours, effort)
            best_cost, best_miss = cost, miss
            for e in range(len(sizes)):
                sizes[e] = held[e] if accepted else tried[e]
        stale = restructured and not accepted
    return best_cost, best_miss


def _knot_scale(a: PlantArrays, prices: Array) -> Array:
    """The logarithm of each equipment's first knot, and its knots for each unit of the logarithm."""
    scale = np.empty((2, len(prices)))
    for e in range(len(prices)):
        scale[0, e] = math.log(a.size_min[e])
        scale[1, e] = (prices.shape[1] - 1) / max(math.log(a.size_max[e]) - scale[0, e], 1e-12)
    return scale


@allocation_free
def _follow_floors(floors: Array, v: Array, hours: Array) -> None:
    """Products that ran about as fast as they could do so in the new structure too."""
    for i in range(len(hours)):
        if v[FLOOR, i] < floors[i] and hours[i] < 1.05 * floors[i]:
            hours[i] *= v[FLOOR, i] / floors[i]


@allocation_free
def _match_effort(a: PlantArrays, counts: Array, hours: Array, sizes: Array, e: int, effort: Array) -> None:
    """Set an effort to what the item really does. Beyond the limits of sizes, changes of it show nothing."""
    j, busy = a.item_stage[e], 1e-9
    for i in range(len(hours)):
        busy = max(busy, a.duty[e, i] / (hours[i] * sizes[e] * counts[OUT, j] * counts[IN, j]))
    others = 1.0
    for k in range(len(effort)):
        if k != e and a.is_duty[k] and a.item_stage[k] == j:
            others += math.exp(effort[k])
    effort[e] = min(math.log(others * busy / max(1.0 - busy, 1e-9)), LARGEST_EFFORT)


@allocation_free
def _temperature(heat: float, progress: float) -> float:
    """Slow at first, while the structure is chosen; then fast, while the sizes settle."""
    settled = min(0.1 * heat, SETTLED)
    if progress < 0.65:
        return heat * (settled / heat) ** (progress / 0.65)
    return settled * (COLDEST / settled) ** ((progress - 0.65) / 0.35)


@allocation_free
def _copy(
    counts: Array, hours: Array, effort: Array, to_counts: Array, to_hours: Array, to_effort: Array
) -> None:
    for row in range(3):
        for j in range(counts.shape[1]):
            to_counts[row, j] = counts[row, j]
    for i in range(len(hours)):
        to_hours[i] = hours[i]
    for e in range(len(effort)):
        to_effort[e] = effort[e]


@allocation_free
def _buy(
    a: PlantArrays,
    prices: Array,
    scale: Array,
    counts: Array,
    need: Array,
    fine: float,
    grows: bool,
    w: Array,
    v: Array,
    sizes: Array,
) -> tuple[float, float]:
    """Choose sizes on offer. Returns their predicted cost, and the sum of their relative shortfalls.

    A vessel or tank may fall short at a `fine` per unit of shortfall. That turns the staircase of stepped
    sizes into ramps, which lead the search to plans that just fit the cheaper size.
    """
    items = len(a.duty)
    cost = short = 0.0
    for e in range(len(sizes)):
        if e == items and a.rule == CYCLE_RULE:
            size_cycle_tanks(a, counts, sizes, grows, w, v, need)
        units = (
            counts[OUT, a.item_stage[e]] * counts[IN, a.item_stage[e]]
            if e < items
            else counts[TANK, e - items]
        )
        if units == 0:
            sizes[e] = 0.0
            continue
        below, size = on_offer(a, e, need[e])
        price = units * _price(prices, scale, e, size)
        if e >= items or not a.is_duty[e]:
            if below < size:
                cheaper = units * _price(prices, scale, e, below)
                if cheaper + fine * (need[e] / below - 1.0) < price:
                    size, price = below, cheaper
            if need[e] > size * (1 + 10 * SLACK) and (size < a.size_max[e] or e >= items):
                short += math.log(need[e] / size)
        sizes[e] = size
        cost += price
    return cost, short


@allocation_free
def _price(prices: Array, scale: Array, e: int, size: float) -> float:
    place = (math.log(size) - scale[0, e]) * scale[1, e]
    knot = min(max(int(place), 0), prices.shape[1] - 2)
    return prices[e, knot] + (place - knot) * (prices[e, knot + 1] - prices[e, knot])


@allocation_free
def _pick(count: int) -> int:
    return int(random.random() * count)


@allocation_free
def _move_plan(
    a: PlantArrays, hours: Array, effort: Array, duties: Array, w: Array, v: Array, temperature: float
) -> None:
    """Change an effort, or pass some of the horizon from some products to others."""
    smallest = min(3 * temperature, 0.02)
    stride = smallest * (0.5 / smallest) ** random.random() * (1.0 if random.random() < 0.5 else -1.0)
    products = len(hours)
    if _pick(products + len(duties)) >= products:
        one = _pick(len(duties))
        other = _pick(len(duties)) if random.random() < 0.3 else one
        for k in range(min(one, other), max(one, other) + 1):
            effort[duties[k]] = min(max(effort[duties[k]] + 4 * stride, -LARGEST_EFFORT), LARGEST_EFFORT)
        return
    factor, gained, e = math.exp(stride), 0.0, _pick(len(effort))
    one = _pick(products) if random.random() < 0.5 or a.is_duty[e] else -1
    j, most = a.item_stage[e], 1e-300
    for i in range(products if one < 0 else 0):
        most = max(most, a.size_factor[e, i] * w[BATCH, j, i])
    for i in range(products):
        if one >= 0:
            change = factor if i == one else 1.0
        else:  # the products that fill vessel e, so that it can shrink or so that they all use its growth
            fill = a.size_factor[e, i] * w[BATCH, j, i] / most
            change = max(factor * fill, 1.0) if stride > 0 else factor if fill > factor else 1.0
        moved = max(hours[i] * change, v[FLOOR, i])
        gained += v[WEIGHT, i] * (moved - hours[i])
        hours[i] = moved
    if random.random() < 0.6:  # one product makes up for it; otherwise all of them do
        k = _pick(products)
        if v[WEIGHT, k] > 0:
            hours[k] = max(hours[k] - gained / v[WEIGHT, k], 0.5 * hours[k])


@allocation_free
def _move_structure(limits: Array, counts: Array) -> bool:
    """Change units or tanks. Returns whether anything changed."""
    stages = counts.shape[1]
    j, kind = _pick(stages), random.random()
    way = 1 if random.random() < 0.5 else -1
    if kind < 0.3:
        changed = _set(limits, counts, OUT, j, counts[OUT, j] + way)
        if random.random() < 0.3:
            k = _pick(stages)
            changed |= _set(limits, counts, OUT, k, counts[OUT, k] + (way if random.random() < 0.7 else -way))
        return changed
    if kind < 0.45:
        return _set(limits, counts, IN, j, counts[IN, j] + way)
    if kind < 0.55:  # trade one kind of unit for the other
        units = counts[OUT, j] * counts[IN, j]
        changed = _set(limits, counts, IN, j, counts[IN, j] + way)
        return changed | _set(limits, counts, OUT, j, int(units / counts[IN, j] + random.random()))
    if kind < 0.75:
        return _scale_units(limits, counts, j, _pick(stages), way)
    return _move_tank(limits, counts, j, way)


@allocation_free
def _move_tank(limits: Array, counts: Array, j: int, way: int) -> bool:
    stages = counts.shape[1]
    if not _set(limits, counts, TANK, j, 1 - counts[TANK, j]):
        return False
    k = j + way if random.random() < 0.7 else _pick(stages)
    if random.random() < 0.4 and 0 <= k < stages:
        _set(limits, counts, TANK, k, 1 - counts[TANK, j])
    if random.random() < 0.5:  # and let one side run at another cycle time
        first = last = min(j + _pick(2), stages - 1)
        while first > 0 and first != j + 1 and not counts[TANK, first - 1]:
            first -= 1
        while last + 1 < stages and last != j and not counts[TANK, last]:
            last += 1
        _scale_units(limits, counts, first, last, 1 if random.random() < 0.5 else -1)
    return True


@allocation_free
def _scale_units(limits: Array, counts: Array, one: int, other: int, way: int) -> bool:
    """Scale the units out of phase of a run of stages by about the same factor."""
    factor = (1.1 + random.random()) ** way
    rounding, changed = 0.7 * random.random(), False
    for j in range(min(one, other), max(one, other) + 1):
        changed |= _set(
            limits, counts, OUT, j, int(counts[OUT, j] * factor + rounding + 0.3 * random.random())
        )
    return changed


@allocation_free
def _set(limits: Array, counts: Array, row: int, j: int, wanted: int) -> bool:
    before = counts[row, j]
    counts[row, j] = min(max(wanted, limits[0, row, j]), limits[1, row, j])
    return counts[row, j] != before


@allocation_free
def _refit(a: PlantArrays, limits: Array, before: Array, counts: Array, need: Array) -> bool:
    """Give the stages the fewest units in phase that about hold what they need."""
    give, changed = 0.2 * random.random() ** 2, False
    for j in range(counts.shape[1]):
        if counts[IN, j] == before[IN, j]:
            changed |= _set(limits, counts, IN, j, fit_in_phase(a, counts, j, need, give))
    return changed
