"""Random changes of a plan's units and tanks, for the annealing. Counts are (stage,) of COUNTS."""

import math
import random

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array
from batchplant.plant.offer import nearest_counts

# The chance of each kind of move. The rest adds, removes or shifts a tank.
OUT_OF_PHASE, IN_PHASE, TRADE, RUN_OF_STAGES, REPLACEMENT = 0.3, 0.15, 0.1, 0.15, 0.05
LEAP = 0.2
"""The chance of two units more or fewer, since the evaluator may fail on the count between."""
TWO_AT_ONCE = 0.35
"""The chance that a move brings a related one with it, since one alone often only pays with the other."""


@allocation_free
def pick(count: int) -> int:
    return int(random.random() * count)


@allocation_free
def chance(probability: float) -> bool:
    return random.random() < probability


@allocation_free
def move_structure(counts: Array, most: Array) -> None:
    """Change some counts. They may leave their limits; see `keep_allowed`."""
    j, way, kind = pick(len(counts)), 1 if chance(0.5) else -1, random.random()
    count, leap = counts[j], 2 if chance(LEAP) else 1
    if kind < OUT_OF_PHASE:
        count.out_of_phase += way * leap
        if chance(TWO_AT_ONCE):
            counts[pick(len(counts))].out_of_phase += way if chance(0.7) else -way
    elif kind < OUT_OF_PHASE + IN_PHASE:
        count.in_phase += way * leap
    elif kind < OUT_OF_PHASE + IN_PHASE + TRADE:
        units = count.out_of_phase * count.in_phase
        count.in_phase = max(count.in_phase + way, 1)
        count.out_of_phase = int(units / count.in_phase + random.random())
    elif kind < OUT_OF_PHASE + IN_PHASE + TRADE + RUN_OF_STAGES:
        _scale_units(counts, j, pick(len(counts)), way)
    elif kind < OUT_OF_PHASE + IN_PHASE + TRADE + RUN_OF_STAGES + REPLACEMENT:
        count.replace_owned = 1 - count.replace_owned
        if most[j].replace_owned:
            count.out_of_phase, count.in_phase = 1 + pick(count.out_of_phase), 1 + pick(count.in_phase)
    elif most[j].tank:
        _move_tank(counts, j, way)


@allocation_free
def _move_tank(counts: Array, j: int, way: int) -> None:
    stages = len(counts)
    counts[j].tank = 1 - counts[j].tank
    other = j + way if chance(0.7) else pick(stages)
    if chance(TWO_AT_ONCE) and 0 <= other < stages:
        counts[other].tank = 1 - counts[j].tank
    if chance(0.5):  # and let one side run at another cycle time
        first = last = min(j + pick(2), stages - 1)
        while first > 0 and first != j + 1 and not counts[first - 1].tank:
            first -= 1
        while last + 1 < stages and last != j and not counts[last].tank:
            last += 1
        _scale_units(counts, first, last, 1 if chance(0.5) else -1)


@allocation_free
def _scale_units(counts: Array, one: int, other: int, way: int) -> None:
    """Scale the units out of phase of a run of stages by about the same factor."""
    factor, rounding = math.pow(1.1 + random.random(), way), 0.7 * random.random()
    for j in range(min(one, other), max(one, other) + 1):
        counts[j].out_of_phase = int(counts[j].out_of_phase * factor + rounding + 0.3 * random.random())


@allocation_free
def keep_allowed(
    counts: Array, before: Array, fewest: Array, most: Array, owned_out: Array, owned_in: Array
) -> bool:
    """Bring counts within their limits. Returns whether they still differ from those `before`."""
    changed = False
    for j in range(len(counts)):
        count, old = counts[j], before[j]
        count.out_of_phase, count.in_phase, count.tank, count.replace_owned = nearest_counts(
            count, fewest[j], most[j], owned_out[j], owned_in[j]
        )
        changed |= count.out_of_phase != old.out_of_phase or count.in_phase != old.in_phase
        changed |= count.tank != old.tank or count.replace_owned != old.replace_owned
    return changed
