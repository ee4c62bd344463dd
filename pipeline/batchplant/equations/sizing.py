"""Sizing, the inverse of the equations: from a plan to the smallest equipment that carries it out.

Almost no design with random sizes is both feasible and cheap. So samples and searches choose plans, and the
sizes follow. Nothing here rates the design that results.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.cost import new_units
from batchplant.equations.line import STEP, fill_vessels, groups, keep_timely, link_ranges, load_lines, misfit
from batchplant.equations.tanks import tank_content, top_up
from batchplant.equations.times import (
    TINY,
    batch_for,
    link_batches,
    pace,
    pace_as_run,
    set_limiting_cycles,
    set_rates,
)
from batchplant.equations.units import KIND, load_kinds, start_batches
from batchplant.plant.arrays import CYCLE_RULE, Array, PlantArrays
from batchplant.plant.offer import ROUNDING, sizes_around

FILL_TANKS, FILL_VESSELS, AS_PLANNED = 0, 1, 2
"""A product's batches grow as far as vessels and the tank rule allow, as far as vessels do, or not at all."""
REFILLS = 4
"""A minimum fill can call for larger batches, and those for larger vessels, so many times over."""


class Plan(NamedTuple):
    counts: Array  # (stage,) of COUNTS
    pace: Array  # (product, stage): the hours per unit of mass that the stage may take
    filling: Array  # (product,): FILL_TANKS, FILL_VESSELS or AS_PLANNED
    in_step: Array  # (product, stage): 1 or 2 make the batch ratio at a tank a multiple of 1 or of a half
    effort: Array  # (item,): the log-odds of the part of its stage's cycle in which a duty item works
    spare: Array  # (equipment,): the logarithm of a size over what the batches need
    cap: Array  # (equipment,): the largest size to use; it is on offer, or owned


class Sized(NamedTuple):
    """What follows from a plan."""

    sizes: Array  # (equipment,)
    needs: Array  # (item,): the capacity of a group that the batches call for
    lines: Array  # (product, stage) of STEP, with the batches set
    limits: Array  # the same at the plan's caps
    headroom: Array  # (product,): how many times faster the plan could be at those caps
    kinds: Array  # (product, kind) of KIND, for a site
    groups: Array  # (kind,), likewise


def sized_rows(a: PlantArrays, plans: Plan) -> tuple[Sized, Array]:
    """`size_plan` for a plan whose fields have a first axis. Returns the results, and their misfits."""
    count, cells = len(plans.counts), a.time.T.shape
    out = Sized(
        np.zeros((count, len(a.size_min))),
        np.zeros((count, len(a.duty))),
        np.zeros((count, *cells), STEP),
        np.zeros(cells, STEP),
        np.ones((count, len(a.demand))),
        np.zeros(a.may_run.T.shape, KIND),
        np.zeros(len(a.may_run), dtype=np.int64),
    )
    misfits = np.zeros(count)
    compiled(_size_all)(a, plans, out, misfits)
    return out, misfits


@allocation_free
def _size_all(a: PlantArrays, p: Plan, out: Sized, misfits: Array) -> None:
    for k in range(len(misfits)):
        plan = Plan(p.counts[k], p.pace[k], p.filling[k], p.in_step[k], p.effort[k], p.spare[k], p.cap[k])
        own = Sized(
            out.sizes[k], out.needs[k], out.lines[k], out.limits, out.headroom[k], out.kinds, out.groups
        )
        misfits[k] = size_plan(a, plan, own)


@allocation_free
def size_plan(a: PlantArrays, plan: Plan, out: Sized) -> float:
    """Fill `out`. Returns by how much batches misfit their vessels. Paces beyond the caps are slowed."""
    _keep_within_caps(a, plan, out)
    _size_duties(a, plan, out)
    for i in range(len(out.lines)):
        _plan_batches(out.lines[i], plan.pace[i], plan.in_step[i], plan.filling[i] == AS_PLANNED)
    for _ in range(REFILLS):
        _size_vessels(a, plan, out)
        _load(a, plan.counts, out.sizes, out.lines, out)
        if not _raise_to_least(out.lines):
            break
    missed = 0.0
    for i in range(len(out.lines)):
        missed += misfit(out.lines[i])
        _use_room(out.lines[i], plan.filling[i], a.rule)
        if a.is_site:
            missed += start_batches(a.first_kind, out.lines[i], out.kinds[i])
    if a.rule == CYCLE_RULE:
        _size_cycle_tanks(a, plan, out)
    return missed


@allocation_free
def _load(a: PlantArrays, counts: Array, sizes: Array, lines: Array, out: Sized) -> None:
    load_lines(a, counts, sizes, lines)
    if a.is_site:
        load_kinds(a, counts, sizes, out.groups, lines, out.kinds)
    for i in range(len(lines)):
        keep_timely(lines[i])


@allocation_free
def _keep_within_caps(a: PlantArrays, plan: Plan, out: Sized) -> None:
    _load(a, plan.counts, plan.cap, out.limits, out)
    for i in range(len(out.limits)):
        limits, fastest = out.limits[i], TINY
        set_rates(limits)
        link_ranges(limits)
        if a.is_site:
            fill_vessels(limits)
            start_batches(a.first_kind, limits, out.kinds[i])
        for j in range(len(limits)):
            fastest = max(fastest, pace(limits[j], limits[j].most) / plan.pace[i, j])
        out.headroom[i] = max(1.0 / fastest, 1.0)
        for j in range(len(limits)):
            plan.pace[i, j] *= max(fastest, 1.0)
            out.lines[i, j] = limits[j]
            out.lines[i, j].duty = 0.0


@allocation_free
def _size_duties(a: PlantArrays, plan: Plan, out: Sized) -> None:
    """A duty item works for its part of the cycle, and no longer than the largest vessels leave time for."""
    items, products = a.duty.shape
    for e in range(items):
        if not a.is_duty[e]:
            continue
        j, odds, need = a.item_stage[e], 1.0, 0.0
        for other in range(items):
            if a.item_stage[other] == j and a.is_duty[other]:
                odds += math.exp(plan.effort[other])
        part, count = math.exp(plan.effort[e]) / odds, plan.counts[j]
        for i in range(products):
            limit = out.limits[i, j]
            left = plan.pace[i, j] - pace(limit, limit.most) + limit.rate
            need = max(need, a.duty[e, i] / max(min(part * plan.pace[i, j], left), TINY))
        out.needs[e] = need / count.out_of_phase * math.exp(max(plan.spare[e], 0.0))
        out.sizes[e] = _unit_size(a, e, count, out.needs[e], plan.cap[e])
        owned_out, owned_in = a.owned_out_of_phase[j], a.owned_in_phase[j]
        capacity = groups(owned_out, owned_in, a.owned_size[e], count, out.sizes[e])[0]
        for i in range(products):
            out.lines[i, j].duty += a.duty[e, i] / capacity


@allocation_free
def _plan_batches(line: Array, hours: Array, in_step: Array, as_planned: bool) -> None:
    set_rates(line)
    for j in range(len(line)):
        line[j].batch = min(batch_for(line[j], hours[j]), line[j].most)
    link_batches(line)
    for j in range(1, len(line) if as_planned else 0):
        before, step = line[j - 1], line[j]
        if before.holds == 0:
            step.batch = before.batch
        elif in_step[j - 1] > 0 and before.batch * step.batch > 0:
            ratio = max(before.batch / step.batch, step.batch / before.batch)
            ratio = math.floor(ratio * in_step[j - 1] + 0.5) / in_step[j - 1]
            wanted = before.batch / ratio if before.batch > step.batch else before.batch * ratio
            step.batch = min(wanted, step.most)
    if as_planned:
        link_batches(line)


@allocation_free
def _size_vessels(a: PlantArrays, plan: Plan, out: Sized) -> None:
    """And tanks. Those of the `cycle` rule get their size when the batches are final."""
    items, products = a.duty.shape
    for e in range(items):
        if not a.is_duty[e]:
            j, volume = a.item_stage[e], 0.0
            for i in range(products):
                volume = max(volume, a.size_factor[e, i] * out.lines[i, j].batch)
            out.needs[e] = volume / a.max_fill[e] * math.exp(max(plan.spare[e], 0.0))
            out.sizes[e] = _unit_size(a, e, plan.counts[j], out.needs[e], plan.cap[e])
    for j in range(len(plan.counts)):
        volume = 0.0
        for i in range(products if plan.counts[j].tank and a.rule != CYCLE_RULE else 0):
            volume = max(volume, a.tank_factor[j, i] * tank_content(out.lines[i], j, a.rule, 0.0))
        out.sizes[items + j] = _tank_size(a, plan, j, volume) if plan.counts[j].tank else 0.0


@allocation_free
def _size_cycle_tanks(a: PlantArrays, plan: Plan, out: Sized) -> None:
    items, products = a.duty.shape
    for i in range(products):
        set_limiting_cycles(out.lines[i])
    for j in range(len(plan.counts)):
        if plan.counts[j].tank:
            volume = 0.0
            for i in range(products):
                content = tank_content(out.lines[i], j, CYCLE_RULE, pace_as_run(out.lines[i]))
                volume = max(volume, a.tank_factor[j, i] * content)
            out.sizes[items + j] = _tank_size(a, plan, j, volume)
            for i in range(products):
                out.lines[i, j].holds = out.sizes[items + j] / a.tank_factor[j, i]


@allocation_free
def _raise_to_least(lines: Array) -> bool:
    """Raise batches to the minimum fills. Returns whether some vessel is then too small."""
    overflows = False
    for i in range(len(lines)):
        set_rates(lines[i])
        link_ranges(lines[i])
        for step in lines[i]:
            step.batch = max(step.batch, step.least)
            overflows |= step.least > step.most * (1 + ROUNDING)
    return overflows


@allocation_free
def _use_room(line: Array, filling: int, rule: int) -> None:
    """Sizes on offer are mostly larger than a product needs, so its batches can grow."""
    if filling == FILL_VESSELS:
        fill_vessels(line)
        return
    for step in line:
        full = filling == FILL_TANKS and rule == CYCLE_RULE and step.most < math.inf
        step.batch = step.most if full else min(step.batch, step.most)
    if filling == AS_PLANNED or rule == CYCLE_RULE:
        return
    factor = 1 / TINY
    for j in range(len(line)):
        factor = min(factor, line[j].most / max(line[j].batch, TINY))
        if line[j].holds > 0:
            factor = min(factor, line[j].holds / max(tank_content(line, j, rule, 0.0), TINY))
    for step in line:
        step.batch = min(max(step.batch * factor, step.least), step.most)
    top_up(line, rule)


@allocation_free
def _unit_size(a: PlantArrays, e: int, count: Any, capacity: float, cap: float) -> float:
    """The inverse of `groups`: the size on offer of new units with which every group has the capacity."""
    j, size = a.item_stage[e], capacity / count.in_phase
    owned_out, owned_in = a.owned_out_of_phase[j], a.owned_in_phase[j]
    if owned_out > 0 and not count.replace_owned:
        if new_units(count, owned_out, owned_in) == 0:
            return a.owned_size[e]
        size = size if count.out_of_phase > owned_out else 0.0
        if count.in_phase > owned_in:
            size = max(size, (capacity - owned_in * a.owned_size[e]) / (count.in_phase - owned_in))
    return min(sizes_around(a, e, size)[1], cap)


@allocation_free
def _tank_size(a: PlantArrays, plan: Plan, j: int, volume: float) -> float:
    """An owned tank is free, so it serves whenever it is large enough."""
    e = len(a.duty) + j
    volume = min(volume * math.exp(plan.spare[e]), plan.cap[e])
    return (
        a.owned_size[e] if 0 < a.owned_size[e] >= volume else min(sizes_around(a, e, volume)[1], plan.cap[e])
    )
