"""What tanks must hold, and how one that is too small slows a product: rule 7."""

import math
from typing import Any

from batchplant.compiled import allocation_free
from batchplant.equations.times import PRECISION, TINY, smallest_batches
from batchplant.plant.arrays import CYCLE_RULE, SUM_RULE, Array

ROOM = 1e-10
"""A tank this nearly full is full."""


@allocation_free
def tank_content(line: Array, j: int, rule: int, hours: float) -> float:
    """The mass that the tank after stage j must hold. The `cycle` rule needs the limiting cycles set."""
    before, after = line[j], line[j + 1]
    if rule == CYCLE_RULE:  # (TL + TL′ − θ in − θ out) / E
        transfers = before.train * before.batch + after.train * after.batch
        return max(before.limiting_cycle + after.limiting_cycle - transfers, 0.0) / max(hours, TINY)
    return before.batch + after.batch if rule == SUM_RULE else max(before.batch, after.batch)


@allocation_free
def limit_by_tanks(line: Array) -> None:
    """Under `sum` and `max`, no batch that is left open may exceed a tank beside it."""
    for j in range(len(line) - 1):
        if line[j].holds > 0:
            line[j].most, line[j + 1].most = (
                min(line[j].most, line[j].holds),
                min(line[j + 1].most, line[j].holds),
            )


@allocation_free
def fullest_tank(line: Array, hours: float) -> float:
    """Set the smallest batches for a pace. Returns the filling of the fullest tank under `sum`."""
    smallest_batches(line, hours)
    fullest = TINY
    for j in range(len(line) - 1):
        if line[j].holds > 0:
            fullest = max(fullest, tank_content(line, j, SUM_RULE, hours) / line[j].holds)
    return fullest


@allocation_free
def share_tanks(line: Array, hours: float) -> float:
    """The least pace, from `hours` on, at which both batches at every tank fit it. Leaves those batches set.

    The spare room in the fullest tank is nearly linear in the pace, so secants find it in a few steps.
    """
    for j in range(len(line) - 1):
        if 0 < line[j].holds < line[j].least + line[j + 1].least:  # no pace helps
            smallest_batches(line, hours)
            return hours
    room = 1.0 / fullest_tank(line, hours) - 1.0
    if room > -ROOM:
        return hours
    too_fast, too_slow, last, last_room = hours, math.inf, 0.0, -1.0
    for _ in range(200):
        secant = hours - room * (hours - last) / (room - last_room) if room != last_room else math.inf
        last, last_room = hours, room
        if too_fast < secant < too_slow:
            hours = secant
        else:
            hours = math.sqrt(too_fast * too_slow) if too_slow < math.inf else 2.0 * too_fast
        room = 1.0 / fullest_tank(line, hours) - 1.0
        too_fast, too_slow = (hours, too_slow) if room < 0 else (too_fast, hours)
        if abs(room) <= ROOM or too_slow - too_fast <= PRECISION * too_fast:
            break
    return hours


@allocation_free
def claim_room(line: Array, batch_cost: Array) -> bool:
    """Under `sum`, a stage that pays for each batch but needs none to keep the pace runs half its largest."""
    claimed = False
    for j in range(len(line)):
        if batch_cost[j] > 0 and line[j].batch == 0:
            line[j].least, claimed = line[j].most / 2, True
    return claimed


@allocation_free
def top_up(line: Array, rule: int) -> None:
    """Raise the batches, one sub-process after another, as far as vessels and tanks allow."""
    first = 0
    for last in range(len(line)):
        if line[last].holds == 0 and last < len(line) - 1:
            continue
        most = line[last].most
        if first > 0:
            most = min(most, _room_beside(line[first - 1], line[first - 1].batch, rule))
        if last < len(line) - 1:
            most = min(most, _room_beside(line[last], line[last + 1].batch, rule))
        for j in range(first, last + 1 if line[last].most < math.inf else first):
            line[j].batch = max(line[j].batch, most)
        first = last + 1


@allocation_free
def _room_beside(step: Any, other: float, rule: int) -> float:
    """The largest batch on one side of the tank after a step, given the batch on the other."""
    by_ratio = other / step.link if step.link > 0 else math.inf
    if rule == CYCLE_RULE:
        return by_ratio
    return min(by_ratio, step.holds - other if rule == SUM_RULE else step.holds)
