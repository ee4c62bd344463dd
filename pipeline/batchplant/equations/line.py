"""What a design's equipment offers one product at each stage: rules 2, 11, 12 and 13."""

import math
from typing import Any

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.equations.times import TINY, timely_batch
from batchplant.plant.arrays import Array, PlantArrays

STEP = np.dtype((np.record, [
    # What the design sets.
    ("semicontinuous", np.int64),
    ("share", float),  # of the batches that one group takes: 1 / units out of phase
    ("time", float),  # processing takes time + growth·B^exponent + duty·B
    ("growth", float),
    ("exponent", float),
    ("duty", float),
    ("holds", float),  # the mass that fills the tank after the stage; 0 without a tank
    ("link", float),  # the least ratio of the smaller batch to the larger across the stage's exit
    ("least", float),  # the range of batches that can be run
    ("most", float),
    ("timely", float),  # the largest batch that keeps within `max_time`
    ("used", np.int64),
    # What follows from that.
    ("train", float),  # hours per unit of mass of the semi-continuous train that the stage belongs to
    ("rate", float),  # hours per unit of mass that no batch size changes: duties, filling and emptying
    ("batch", float),
    ("limiting_cycle", float),  # of the stage's sub-process
]))  # fmt: skip


@allocation_free
def group_capacity(owned_in: int, owned_size: float, in_phase: int, size: float) -> float:
    """G₀·V₀ + (G − G₀)·V: so many owned units, and new ones that join them in phase."""
    kept = min(owned_in, in_phase)
    return kept * owned_size + (in_phase - kept) * size


@allocation_free
def groups(owned_out: int, owned_in: int, owned_size: float, count: Any, size: float) -> tuple[float, float]:
    """The capacities of an item's smallest and largest group, where new units have this size."""
    new = count.in_phase * size
    if owned_out == 0 or count.replace_owned:
        return new, new
    old = group_capacity(owned_in, owned_size, count.in_phase, size)
    return (min(old, new), max(old, new)) if count.out_of_phase > owned_out else (old, old)


@allocation_free
def load_lines(a: PlantArrays, counts: Array, sizes: Array, lines: Array) -> None:
    """Fill what one design sets in `lines`, (product, stage).

    In every vessel and group, min_fill·C ≤ size_factor·B ≤ max_fill·C.
    """
    items, products = a.duty.shape
    for j in range(len(counts)):
        count, tank = counts[j], sizes[items + j]
        share, link = 1.0 / count.out_of_phase, 1.0 / a.max_ratio if count.tank else 1.0
        for i in range(products):
            step = lines[i, j]
            step.semicontinuous, step.share, step.link = a.semicontinuous[j], share, link
            step.time, step.growth, step.exponent = a.time[j, i], a.growth[j, i], a.growth_exponent[j, i]
            if step.growth > 0 and count.in_phase > 1:
                step.growth /= count.in_phase**step.exponent
            step.holds = tank / a.tank_factor[j, i] if count.tank and a.tank_place[j] else 0.0
            step.duty, step.least, step.most = 0.0, a.min_batch[j, i], a.max_batch[i]
            step.used = a.uses[j, i]
    for e in range(items):
        j = a.item_stage[e]
        smallest, largest = groups(
            a.owned_out_of_phase[j], a.owned_in_phase[j], a.owned_size[e], counts[j], sizes[e]
        )
        for i in range(products):
            step, size_factor = lines[i, j], a.size_factor[e, i]
            if size_factor > 0:
                step.most = min(step.most, a.max_fill[e] * smallest / size_factor)
                if a.min_fill[e] > 0:
                    step.least = max(step.least, a.min_fill[e] * largest / size_factor)
            elif a.is_duty[e]:
                step.duty += a.duty[e, i] / smallest
    for i in range(products):
        for j in range(len(counts)):
            lines[i, j].timely = timely_batch(lines[i, j], lines[i, j].duty, a.max_time[j, i])


@allocation_free
def keep_timely(line: Array) -> None:
    """Close the ranges to batches that keep within `max_time`."""
    for step in line:
        step.most = min(step.most, step.timely)


@allocation_free
def overtime(line: Array) -> float:
    """By how much, relatively, some batch is too large for its `max_time`."""
    worst = 0.0
    for step in line:
        if step.batch > step.timely:
            worst = max(worst, step.batch / max(step.timely, TINY) - 1.0)
    return worst


@allocation_free
def link_ranges(line: Array) -> None:
    """Narrow the ranges: a sub-process has one batch, and a tank bridges only `max_batch_ratio`."""
    for j in range(1, len(line)):
        _narrow(line[j], line[j - 1], line[j - 1].link)
    for j in range(len(line) - 2, -1, -1):
        _narrow(line[j], line[j + 1], line[j].link)


@allocation_free
def _narrow(step: Any, neighbour: Any, link: float) -> None:
    step.least = max(step.least, neighbour.least * link)
    if step.most * link > neighbour.most and link > 0:
        step.most = neighbour.most / link


@allocation_free
def misfit(line: Array) -> float:
    """By how much, relatively, the least batch exceeds the most somewhere. 0 if every stage has a range."""
    worst = 0.0
    for step in line:
        if step.least > step.most:
            worst = max(worst, step.least / step.most - 1.0)
    return worst


@allocation_free
def settle_ranges(line: Array, given: Array) -> float:
    """Link the ranges and close them on the `given` batches, (stage,), where those are above 0.

    Returns the `misfit`. Given batches are run even so; otherwise an empty range closes on its most.
    """
    fixed = False
    for j in range(len(line)):
        if given[j] > 0:
            line[j].least, line[j].most = max(line[j].least, given[j]), min(line[j].most, given[j])
            fixed = True
    link_ranges(line)
    missed = misfit(line)
    if not fixed and missed == 0:
        return 0.0
    first, batch = 0, 0.0
    for j in range(len(line)):
        batch = max(batch, given[j])
        line[j].least = min(line[j].least, line[j].most)
        if line[j].holds > 0 or j == len(line) - 1:
            for k in range(first, j + 1 if batch > 0 else first):
                line[k].least = line[k].most = batch
            first, batch = j + 1, 0.0
    return missed


@allocation_free
def fill_vessels(line: Array) -> None:
    """Set each batch to the most or, where nothing limits it, to the largest elsewhere in the line."""
    largest = 0.0
    for step in line:
        if step.most < math.inf:
            largest = max(largest, step.most)
    for step in line:
        step.batch = step.most if step.most < math.inf else largest
