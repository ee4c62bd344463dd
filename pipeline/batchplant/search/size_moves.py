"""Random changes of a plan that leave its units and tanks as they are, for the annealing.

`now` is the design of the plan before the move. A `stride` is a change of a logarithm.
"""

import math
import random

from batchplant.compiled import allocation_free
from batchplant.equations.sizing import AS_PLANNED, FILL_VESSELS, Plan, Sized
from batchplant.equations.times import TINY, pace
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.offer import is_stepped, sizes_around
from batchplant.search.structure_moves import chance, pick

# The chances of some even moves. The rest change an effort, or pass time between products.
CAP_IF_STEPPED, ALL_PRODUCTS, TIGHTENING = 0.4, 0.03, 0.05
# Among the uneven ones. The rest changes the pace of a sub-process.
TANK_ROOM, VESSEL_ROOM, FILLING, IN_STEP, BALANCE = 0.3, 0.05, 0.08, 0.12, 0.07
LARGEST_EFFORT = 9.0


@allocation_free
def move_evenly(
    a: PlantArrays, plan: Plan, now: Sized, weights: Array, capping: float, stride: float
) -> None:
    """A move that keeps each product's sub-processes in balance.

    `weights` are the products' shares of the time, and `capping` is the chance of capping a continuous size.
    """
    e, item = pick(len(plan.cap)), pick(len(plan.effort))
    if now.sizes[e] > 0 and chance(CAP_IF_STEPPED if is_stepped(a, e) or a.owned_size[e] else capping):
        _move_cap(a, plan, e, now.sizes[e], stride)
    elif chance(ALL_PRODUCTS):
        for i in range(len(weights)):
            slow_down(plan.pace[i], math.exp(stride))
    elif chance(TIGHTENING):
        i = pick(len(weights))
        _tighten(plan.pace[i], now.lines[i])
    elif a.is_duty[item]:
        _move_effort(a, plan, now, item, stride)
    else:
        _pass_time(plan.pace, now, a.item_stage[item], a.size_factor[item], weights, stride)


@allocation_free
def _pass_time(paces: Array, now: Sized, j: int, size_factor: Array, weights: Array, stride: float) -> None:
    """Give time to one product, or to those that fill a vessel of stage j, and take it from others."""
    products, fullest, gained = len(weights), TINY, 0.0
    one, other, change = pick(products) if chance(0.5) else -1, pick(products), math.exp(stride)
    for i in range(products):
        fullest = max(fullest, size_factor[i] * now.lines[i, j].batch)
    for i in range(products):
        fill = size_factor[i] * now.lines[i, j].batch / fullest
        if one >= 0:
            factor = change if i == one else 1.0
        elif stride > 0:  # so that the vessel can shrink
            factor = max(change * fill, 1.0)
        else:  # so that they all use its growth
            factor = change if fill > change else 1.0
        factor = max(factor, 1 / now.headroom[i])
        slow_down(paces[i], factor)
        gained += weights[i] * (factor - 1)
    if chance(0.6) and other != one and weights[other] > 0:  # one product makes up for it, or else all do
        slow_down(paces[other], max(1 - gained / weights[other], 0.5))
    else:
        for i in range(products):
            slow_down(paces[i], 1 / max(1 + gained, 0.5))


@allocation_free
def _tighten(paces: Array, line: Array) -> None:
    """Plan a product as fast as the other products' vessels let it run, so that small changes show."""
    factor = 0.0
    for j in range(len(line)):
        factor = max(factor, pace(line[j], line[j].batch) / paces[j])
    slow_down(paces, factor if factor > 0 else 1.0)


@allocation_free
def slow_down(paces: Array, factor: float) -> None:
    for j in range(len(paces)):
        paces[j] *= factor


@allocation_free
def _move_cap(a: PlantArrays, plan: Plan, e: int, size: float, stride: float) -> None:
    """A cap holds a size at a step or a threshold, while the other sizes make up for it."""
    is_tank = e >= len(plan.effort)
    largest = max(a.size_max[e], a.owned_size[e] * is_tank)
    below, above = sizes_around(a, e, size * math.exp(stride))
    if plan.cap[e] < largest and chance(0.3):
        plan.cap[e] = largest
    elif is_tank and a.owned_size[e] > 0 and chance(0.3):
        plan.cap[e] = a.owned_size[e]
    else:
        plan.cap[e] = above if stride > 0 else below


@allocation_free
def _move_effort(a: PlantArrays, plan: Plan, now: Sized, e: int, stride: float) -> None:
    """Of one duty item, or of a run of them."""
    j, part, others = a.item_stage[e], 1e-9, 1.0
    if chance(0.3):  # start from what it really does: beyond the limits of sizes, changes would show nothing
        capacity = now.sizes[e] * plan.counts[j].out_of_phase * plan.counts[j].in_phase
        for i in range(len(a.demand)):
            part = max(part, a.duty[e, i] / (plan.pace[i, j] * capacity))
        for k in range(len(plan.effort)):
            others += math.exp(plan.effort[k]) if k != e and a.is_duty[k] and a.item_stage[k] == j else 0.0
        plan.effort[e] = math.log(others * part / max(1 - part, 1e-9))
    other = pick(len(plan.effort)) if chance(0.25) else e
    for k in range(min(e, other), max(e, other) + 1):
        plan.effort[k] = min(max(plan.effort[k] + 4 * stride, -LARGEST_EFFORT), LARGEST_EFFORT)


@allocation_free
def move_unevenly(plan: Plan, now: Sized, slowdown: Array, sets_batches: bool, stride: float) -> None:
    """A move that the equations' least investment has no use for, though a simulator or running costs may."""
    products, stages = plan.pace.shape
    items, kind, i, j = len(plan.effort), random.random(), pick(products), pick(stages)
    first, last = (i, i) if chance(0.6) else (0, products - 1)
    start, end = j, j  # of the sub-process
    while start > 0 and not plan.counts[start - 1].tank:
        start -= 1
    while end < stages - 1 and not plan.counts[end].tank:
        end += 1
    has_tank = end < stages - 1
    if kind < TANK_ROOM and has_tank:
        plan.spare[items + end] = min(max(plan.spare[items + end] + 2 * stride, -4.0), 4.0)
    elif TANK_ROOM <= kind < TANK_ROOM + VESSEL_ROOM:
        e = pick(items)
        plan.spare[e] = 0.0 if plan.spare[e] > 0 and chance(0.5) else max(plan.spare[e] + stride, 0.0)
    elif 0 <= kind - TANK_ROOM - VESSEL_ROOM < FILLING + IN_STEP and sets_batches:
        in_step = has_tank and chance(IN_STEP / (FILLING + IN_STEP))
        filling = AS_PLANNED if in_step else pick(3)
        for i in range(first, last + 1):
            if filling == AS_PLANNED and plan.filling[i] != AS_PLANNED:
                _plan_as_run(plan.pace[i], now.lines[i])
            plan.filling[i] = filling
            if in_step:
                plan.in_step[i, end] = (plan.in_step[i, end] + 1 + pick(2)) % 3
    elif kind > 1 - BALANCE:
        for i in range(first, last + 1):
            balance(plan.pace[i], now.lines[i], slowdown[i])
    else:
        for i in range(first, last + 1):
            if plan.filling[i] == FILL_VESSELS and stride < 0 and chance(0.5):
                _plan_as_run(plan.pace[i, start : end + 1], now.lines[i, start : end + 1])
            slow_down(plan.pace[i, start : end + 1], math.exp(stride))


@allocation_free
def _plan_as_run(paces: Array, line: Array) -> None:
    """Set the paces from which the batches follow that the line now runs."""
    first, slowest = 0, 0.0
    for j in range(len(line)):
        slowest = max(slowest, pace(line[j], line[j].batch))
        if line[j].holds > 0 or j == len(line) - 1:
            for k in range(first, j + 1 if slowest > 0 else first):
                paces[k] = slowest
            first, slowest = j + 1, 0.0


@allocation_free
def balance(paces: Array, line: Array, slowdown: Array) -> None:
    """Let every stage take as long as the slowest does, by the models."""
    slowest = TINY
    for j in range(len(line)):
        slowest = max(slowest, pace(line[j], line[j].batch) * slowdown[j])
    for j in range(len(line)):
        paces[j] = slowest / slowdown[j]
