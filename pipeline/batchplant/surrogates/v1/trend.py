"""The trend of what a simulator adds: the equations' paces, joined by p-norms in place of maxima.

sub-process = ‖ slowdown · pace of each stage ‖
tank        = weight · (time of a round trip through it) / (mass that is under way meanwhile)
product     = ‖ ‖ sub-processes ‖, tanks ‖
"""

import math
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.plant.arrays import Array, PlantArrays

# The fitted terms that all stages share. Each stage's log slowdown, tank weight and overlap follow them.
WITHIN, ACROSS, TANKS, WEIGHT, OVERLAP, IN_STEP, BY_RULE = range(7)
NO_TANKS, LEAD, WHOLE, SETUP, SPREAD, SCALE, SHARED = range(7, 14)
Pair = tuple[float, float]  # before and after a tank


class Lines(NamedTuple):
    """What the equations say of designs with ample tanks, each (design, product, stage)."""

    pace: Array
    batch: Array  # the largest; 0 where nothing limits it
    holds: Array  # the mass in the full tank after the stage; 0 without one
    units: Array  # (design, stage) out of phase


def joined_paces(a: PlantArrays, lines: Lines, terms: Array) -> tuple[Array, Array]:
    """Each product's hours per unit of mass, and the hours at its campaign's ends; each (design, product)."""
    hours, ends = np.zeros((2, *lines.pace.shape[:2]))
    compiled(_join_paces)(a, lines, terms, np.exp(terms[SHARED : SHARED + len(a.time)]), hours, ends)
    return hours, ends


@allocation_free
def _join_paces(
    a: PlantArrays, lines: Lines, terms: Array, slowdown: Array, hours: Array, ends: Array
) -> None:
    designs, products, stages = lines.pace.shape
    within, across = 1 + math.exp(terms[WITHIN]), 1 + math.exp(terms[ACROSS])
    by_tanks = 1 + math.exp(terms[TANKS])
    for d in range(designs):
        for i in range(products):
            line = loops = lead = part = part_before = held = slowest = batch = 0.0
            first = last = before = -1  # of this sub-process's vessels, and the last of the one before
            for j in range(stages):
                if lines.pace[d, i, j] > 0:
                    part = _norm(part, lines.pace[d, i, j] * slowdown[j], within)
                    if not a.semicontinuous[j] and lines.batch[d, i, j] > 0:
                        first, last = j if first < 0 else first, j
                        lead += lines.pace[d, i, j] * lines.batch[d, i, j] * lines.units[d, j]
                if lines.holds[d, i, j] == 0 and j < stages - 1:
                    continue
                if first >= 0:
                    if before >= 0:
                        loop = _round_trip(a, lines, terms, d, i, before, first, (part_before, part), held)
                        loops = _norm(loops, loop, by_tanks)
                        lead += abs(lines.batch[d, i, before] - lines.batch[d, i, first]) * part
                    if part > slowest:
                        slowest, batch = part, lines.batch[d, i, last]
                    before, part_before, held = last, part, 0.0
                line, part, first = _norm(line, part, across), 0.0, -1
                held += lines.holds[d, i, j]
            hours[d, i] = _norm(line, loops, by_tanks)
            surplus = _surplus(a, i, batch)
            ends[d, i] = terms[LEAD] * (lead - batch * slowest) + terms[WHOLE] * slowest * surplus


@allocation_free
def _surplus(a: PlantArrays, i: int, batch: float) -> float:
    """What whole batches make of product i beyond its demand: half a batch, if that varies much."""
    if batch == 0:
        return 0.0
    count = a.demand[i] / batch
    return batch * (
        0.5 + (math.ceil(count - 1e-9) - count - 0.5) * math.exp(-20 * a.covariance[i, i] / batch**2)
    )


def _norm(one: float, other: float, power: float) -> float:
    low, high = min(one, other), max(one, other)
    return high * (1 + (low / high) ** power) ** (1 / power) if low > 0 else high


@allocation_free
def _round_trip(
    a: PlantArrays, lines: Lines, terms: Array, d: int, i: int, up: int, down: int, paces: Pair, held: float
) -> float:
    """The pace that the tank between two stages allows. What does not fit waits for the smaller batches."""
    stages = lines.pace.shape[2]
    tank = down - 1
    while lines.holds[d, i, tank] == 0:
        tank -= 1
    given, taken = lines.batch[d, i, up], lines.batch[d, i, down]
    in_step = terms[IN_STEP] * _in_step(given, taken, held, a.demand[i])
    overlap = terms[OVERLAP] + terms[SHARED + 2 * stages + tank] + in_step
    room = held + max(overlap, 0.0) * min(given, taken)
    time = max(given - room, 0.0) * paces[1] + max(taken - room, 0.0) * paces[0]
    mass = max(room, max(given, taken))
    for j in (up, down):
        time += lines.pace[d, i, j] * lines.batch[d, i, j] * lines.units[d, j]
        mass += (lines.units[d, j] - 1) * lines.batch[d, i, j]
    return math.exp(terms[WEIGHT] + terms[SHARED + stages + tank]) * time / mass


def _in_step(given: float, taken: float, held: float, demand: float) -> float:
    """The room in a tank, in small batches, that whole batches waste less than usual over a campaign."""
    large, small = max(given, taken), min(given, taken)
    gain = 0.0
    for parts in range(1, 4):
        whole = math.floor(large / small * parts + 0.5)
        if parts == 1 or whole % parts != 0:
            drift = (large / small * parts - whole) * math.copysign(demand / large, given - taken) + 1e-7
            room = held / small * parts
            gain += (1.0 - (_waste(drift) + _waste(room) - _waste(room - drift)) / drift) / parts
    return gain


def _waste(x: float) -> float:
    """The integral of the fractional part, from 0 to x."""
    whole = math.floor(x)
    return (whole + (x - whole) ** 2) / 2
