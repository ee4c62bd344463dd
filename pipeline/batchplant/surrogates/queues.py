"""How the smooth model of the makespan joins the stages' paces into a product's pace.

The equations take the slowest stage. In a real line, stages that are nearly as slow hold it up too, and so
does a small tank. So maxima become p-norms, with p = 1 / softness:

    sub-process = ‖ slowdown · pace of each stage ‖
    tank        = weight · (time of a round trip through it) / (mass that is under way meanwhile)
    product     = ‖ ‖ sub-processes ‖, tanks ‖

A campaign also takes time to start and to end. How much each of these counts is learned, and may be nothing.
"""

import math
from typing import Any

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.times import TINY, pace
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.surrogates.fitting import Terms

SHAPE_TERMS = {
    "within": Terms(0.04, 0.05, 0.001, 1.0),  # the softness of the maximum over a sub-process's stages
    "across": Terms(0.02, 0.03, 0.001, 1.0),  # over sub-processes
    "tanks": Terms(0.07, 0.05, 0.005, 0.5),  # and over tanks
    "queues": Terms(0.5, 0.5, 0.0, 1.5),  # 1: round trips through tanks count in full
    "weight": Terms(0.0, 0.2),  # the logarithm of their weight
    "overlap": Terms(1.0, 0.5),  # small batches that the vessels add to a tank's room
    "in_step": Terms(0.5, 0.5, 0.0, 2.0),  # how much it counts that batches are multiples of each other
    "lead": Terms(0.5, 0.5, 0.0, 4.0),  # 1: a campaign starts in an empty plant
    "whole": Terms(0.5, 0.5, 0.0, 2.0),  # 1: it makes whole batches
    "setup": Terms(0.0, 0.04, -0.3, 3.0),  # changeovers and the like, as a share of the horizon
    "reserve": Terms(0.1, 0.3),  # standard deviations of the makespan in reserve, beyond the equations'
    "allowance": Terms(0.0, 0.01),  # the logarithm of a further factor on the horizon needed
}
SHAPE = np.dtype((np.record, [(name, float) for name in SHAPE_TERMS]))
WEIGHT, OVERLAP = 0, 1
"""The terms that each tank adds to the shared ones."""
NEGLIGIBLE = 12.0
"""A pace adds nothing to a p-norm if it adds less than e^-12."""


def joined_paces(a: PlantArrays, lines: Array, slowdown: Array, shape: Array, tanks: Array) -> Array:
    """Each product's hours per unit of mass, and the further hours at the ends of its campaign.

    The result is (2, design, product). `shape` holds the SHAPE_TERMS, and `tanks` is (stage, 2).
    """
    out, terms = np.empty((2, *lines.shape[:2])), (shape.copy().view(SHAPE), tanks.copy())
    compiled(_join_all)(lines, np.ascontiguousarray(slowdown), *terms, a.demand, a.covariance, out)
    return out


@allocation_free
def _join_all(
    lines: Array, slowdown: Array, shape: Array, tanks: Array, demand: Array, covariance: Array, out: Array
) -> None:
    for d in range(lines.shape[0]):
        for i in range(lines.shape[1]):
            out[0, d, i], out[1, d, i] = _join_paces(
                lines[d, i], slowdown[d, i], shape[0], tanks, demand[i], covariance[i, i]
            )


@allocation_free
def _join_paces(
    line: Array, slowdown: Array, shape: Any, tanks: Array, demand: float, variance: float
) -> tuple[float, float]:
    """For one product of one design."""
    stages = trips = lead = part = part_before = held = slowest = slowest_batch = 0.0
    first = last = before = tank = -1  # this sub-process's vessels, and the last one before its tank
    for j in range(len(line)):
        step = line[j]
        own = pace(step, step.batch) * slowdown[j]
        for k in (j - 1, j + 1):  # the part of its cycle that a pump takes is as slow as that pump
            if (
                0 <= k < len(line)
                and line[k].semicontinuous > step.semicontinuous
                and line[min(j, k)].holds == 0
            ):
                own += line[k].train * step.share * (slowdown[k] - slowdown[j])
        part = _norm(part, own, shape.within)
        if own > 0 and step.batch > 0 and not step.semicontinuous:
            first, last = j if first < 0 else first, j
            lead += own * step.batch / step.share
        if step.holds == 0 and j < len(line) - 1:
            continue
        if first >= 0:
            if before >= 0 and shape.queues > 0:
                given, taken = line[before].batch, line[first].batch
                overlap = shape.overlap + tanks[tank, OVERLAP]
                overlap += shape.in_step * _in_step(given, taken, held, demand)
                room = held + max(overlap, 0.0) * min(given, taken)
                trip = _round_trip(line[before], line[first], part_before, part, room)
                trips = _norm(trips, trip * math.exp(shape.weight + tanks[tank, WEIGHT]), shape.tanks)
                lead += abs(given - taken) * part
            if part > slowest:
                slowest, slowest_batch = part, line[last].batch
            before, part_before, held = last, part, 0.0
        stages, part, first = _norm(stages, part, shape.across), 0.0, -1
        held, tank = held + step.holds, j
    hours = stages * (_norm(stages, trips, shape.tanks) / stages) ** shape.queues if trips > 0 else stages
    surplus = _surplus(demand, variance, slowest_batch)
    return hours, shape.lead * (lead - slowest_batch * slowest) + shape.whole * slowest * surplus


@allocation_free
def _norm(one: float, other: float, softness: float) -> float:
    low, high = min(one, other), max(one, other)
    if low <= max(high * (1 - NEGLIGIBLE * softness), 0.0):
        return high
    return high * (1 + (low / high) ** (1 / softness)) ** softness


@allocation_free
def _surplus(demand: float, variance: float, batch: float) -> float:
    """What whole batches make beyond the demand: half a batch, if that varies much."""
    if batch == 0:
        return 0.0
    count = demand / batch
    return batch * (0.5 + (np.ceil(count - 1e-9) - count - 0.5) * math.exp(-20 * variance / batch**2))


@allocation_free
def _round_trip(up: Any, down: Any, up_pace: float, down_pace: float, room: float) -> float:
    """The pace that the room between two stages allows. What does not fit waits for the smaller batches."""
    time = max(up.batch - room, 0.0) * down_pace + max(down.batch - room, 0.0) * up_pace
    time += pace(up, up.batch) * up.batch / up.share + pace(down, down.batch) * down.batch / down.share
    mass = max(room, up.batch, down.batch) + (1 / up.share - 1) * up.batch + (1 / down.share - 1) * down.batch
    return time / mass


@allocation_free
def _in_step(given: float, taken: float, held: float, demand: float) -> float:
    """The room in a tank, in small batches, that whole batches waste less than usual over a campaign.

    Where one batch is a multiple of the other (or of a half or third of it), little is ever left over, and a
    tank that holds a multiple of it is used to the brim.
    """
    large, small = max(given, taken), max(min(given, taken), TINY)
    gain = 0.0
    for parts in range(1, 4):
        whole = np.floor(large / small * parts + 0.5)
        if parts == 1 or whole % parts != 0:
            drift = (large / small * parts - whole) * math.copysign(demand / large, given - taken) + 1e-7
            room = min(held / small, 1000.0) * parts
            gain += (1.0 - (_waste(drift) + _waste(room) - _waste(room - drift)) / drift) / parts
    return gain


@allocation_free
def _waste(x: float) -> float:
    """The integral of the fractional part, from 0 to x."""
    whole = np.floor(x)
    return (whole + (x - whole) ** 2) / 2
