"""How products move through designs: their batches and paces, from rules 2 to 7."""

import math
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.cost import batch_cost_per_mass
from batchplant.equations.line import (
    STEP,
    fill_vessels,
    keep_timely,
    link_ranges,
    load_lines,
    overtime,
    settle_ranges,
)
from batchplant.equations.tanks import claim_room, limit_by_tanks, share_tanks, tank_content, top_up
from batchplant.equations.times import (
    fastest_pace,
    pace_as_run,
    set_limiting_cycles,
    set_rates,
    smallest_batches,
)
from batchplant.equations.units import KIND, load_kinds, start_batches
from batchplant.plant.arrays import CYCLE_RULE, SUM_RULE, TOLERANCE, Array, PlantArrays
from batchplant.plant.design import Designs

QUICKER_UNCOMPILED = 2000
"""Up to so many steps are worked out sooner than the compiler is loaded."""


class Flow(NamedTuple):
    hours_per_mass: Array  # (design, product)
    batch_costs: Array  # (design, product), for each unit of mass
    misfit: Array  # (design, product): how far the batches are from fitting the vessels; 0 if they fit
    tank_needed: Array  # (design, stage), by the plant's tank rule
    lines: Array  # (design, product, stage) of STEP with `details`; else only the last design's
    kinds: Array  # (design, product, kind) of KIND, likewise; filled only for a site
    groups: Array  # (kind,) of the last design, likewise


def solve_flow(
    a: PlantArrays, designs: Designs, *, tank_rule: bool = True, details: bool = False, compile: bool = True
) -> Flow:
    """The flow at the designs' own batches. With `tank_rule`, open ones are chosen as the equations do.

    Without it they fill the vessels whatever the tanks and `max_time`, as in the simulation.
    """
    stages, products = a.time.shape
    count = len(designs)
    flow = Flow(
        np.zeros((count, products)),
        np.zeros((count, products)),
        np.zeros((count, products)),
        np.zeros((count, stages)),
        np.zeros((count if details else 1, products, stages), STEP),
        np.zeros((count if details else 1, products, len(a.may_run)), KIND),
        np.zeros(len(a.may_run), dtype=np.int64),
    )
    given = (
        np.zeros((1, products, stages)) if designs.batches is None else np.ascontiguousarray(designs.batches)
    )
    solve = (
        compiled(_solve_designs) if compile or count * a.time.size > QUICKER_UNCOMPILED else _solve_designs
    )
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        solve(a, designs.counts(), np.ascontiguousarray(designs.sizes, dtype=float), given, tank_rule, flow)
    return flow


def with_batches(a: PlantArrays, design: Designs, *, tank_rule: bool, compile: bool = False) -> Designs:
    """Designs with every batch size stated. Open ones grow as far as they stay timely and no slower."""
    lines = solve_flow(a, design, tank_rule=tank_rule, details=True, compile=compile).lines
    finish = compiled(_finish_batches) if compile else _finish_batches
    if tank_rule or (design.batches is None and (lines["batch"] > lines["timely"]).any()):
        finish(lines.reshape(-1, lines.shape[2]), a.rule, tank_rule)
    return design.with_batches(lines["batch"].copy())


@allocation_free
def _finish_batches(lines: Array, rule: int, tank_rule: bool) -> None:
    for k in range(len(lines)):
        if tank_rule:
            top_up(lines[k], rule)
        else:
            keep_timely(lines[k])
            link_ranges(lines[k])
            fill_vessels(lines[k])


@allocation_free
def _solve_designs(
    a: PlantArrays, counts: Array, sizes: Array, given: Array, tank_rule: bool, flow: Flow
) -> None:
    for d in range(len(sizes)):
        lines, batches = flow.lines[min(d, len(flow.lines) - 1)], given[min(d, len(given) - 1)]
        kinds = flow.kinds[min(d, len(flow.kinds) - 1)]
        load_lines(a, counts[d], sizes[d], lines)
        if a.is_site:
            load_kinds(a, counts[d], sizes[d], flow.groups, lines, kinds)
        for i in range(len(lines)):
            line = lines[i]
            hours, missed = run_line(line, batches[i], a.rule, tank_rule)
            if tank_rule and a.rule == SUM_RULE and claim_room(line, a.batch_cost[:, i]):
                hours = share_tanks(line, hours)
            if a.is_site:
                missed += _run_on_site(a, line, kinds[i], tank_rule)
                hours = pace_as_run(line)
            else:
                missed += overtime(line)
            flow.hours_per_mass[d, i], flow.misfit[d, i] = hours, missed if missed > TOLERANCE else 0.0
            flow.batch_costs[d, i] = batch_cost_per_mass(line, counts[d], a.batch_cost[:, i])
            for j in range(len(line) - 1):
                if line[j].holds > 0:
                    needed = a.tank_factor[j, i] * tank_content(line, j, a.rule, hours)
                    flow.tank_needed[d, j] = max(flow.tank_needed[d, j], needed)


@allocation_free
def _run_on_site(a: PlantArrays, line: Array, kinds: Array, tank_rule: bool) -> float:
    """Which units can work depends on the batches, so open ones are as large as they can be."""
    if tank_rule:
        top_up(line, a.rule)
    return start_batches(a.first_kind, line, kinds)


@allocation_free
def run_line(line: Array, given: Array, rule: int, tank_rule: bool) -> tuple[float, float]:
    """Set the batches of a loaded line. Returns its hours per unit of mass, and the misfit of its batches."""
    set_rates(line)
    fixed = False
    for batch in given:
        fixed |= batch > 0
    if tank_rule and not fixed:
        keep_timely(line)
        if rule != CYCLE_RULE:
            limit_by_tanks(line)
    missed = settle_ranges(line, given)
    hours = fastest_pace(line)
    if not tank_rule:
        fill_vessels(line)
    elif rule == SUM_RULE:
        hours = share_tanks(line, hours)
    else:
        smallest_batches(line, hours)
    if rule == CYCLE_RULE:
        for step in line:
            step.batch = step.most if step.most < math.inf else step.batch
        set_limiting_cycles(line)
    return hours, missed
