"""A site's units, whose sizes may differ: which batches each one starts and takes, by rule 15.

The simulation runs these. The equations only estimate the pace that follows.
"""

import math
from typing import Any

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.equations.line import group_capacity
from batchplant.equations.times import holds_batches, set_rates, timely_batch
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays

KIND = np.dtype((np.record, [
    ("units", np.int64),  # that the design has, and that may run the product
    ("least", float),  # the range of batches that one takes
    ("most", float),
    ("duty", float),  # as in STEP
    ("timely", float),
    ("start", float),  # the batch that it starts; 0 if it starts none
]))  # fmt: skip
"""One kind of unit, for one product."""
CANNOT_RUN = 1.0
"""The misfit of a product that no unit can start."""


@allocation_free
def count_kinds(a: PlantArrays, counts: Array, groups: Array) -> None:
    """Fill `groups`, (kind,), with how many of each kind a design has. Owned ones count first."""
    for j in range(len(counts)):
        left, new = counts[j].out_of_phase, a.first_kind[j + 1] - 1
        for k in range(a.first_kind[j], new):
            groups[k] = 0 if counts[j].replace_owned else min(a.kind_groups[k], left)
            left -= groups[k]
        groups[new] = left


@allocation_free
def kind_capacity(a: PlantArrays, k: int, e: int, count: Any, size: float) -> float:
    """Of item e in one group of kind k, where new units have this size."""
    owned_in = a.owned_in_phase[a.item_stage[e]] if a.kind_groups[k] else 0
    return group_capacity(owned_in, a.kind_size[k, e], count.in_phase, size)


@allocation_free
def load_kinds(
    a: PlantArrays, counts: Array, sizes: Array, groups: Array, lines: Array, kinds: Array
) -> None:
    """Fill `kinds`, (product, kind). Widen the loaded `lines` to the batches that any unit takes."""
    count_kinds(a, counts, groups)
    for i in range(len(lines)):
        for j in range(len(counts)):
            for k in range(a.first_kind[j], a.first_kind[j + 1]):
                kind = kinds[i, k]
                kind.units = groups[k] * a.may_run[k, i]
                kind.least, kind.most, kind.duty = a.min_batch[j, i], a.max_batch[i], 0.0
        for e in range(len(a.item_stage)):
            j, size_factor = a.item_stage[e], a.size_factor[e, i]
            for k in range(a.first_kind[j], a.first_kind[j + 1]):
                kind, capacity = kinds[i, k], kind_capacity(a, k, e, counts[j], sizes[e])
                kind.duty += a.duty[e, i] / capacity
                if size_factor > 0:
                    kind.most = min(kind.most, a.max_fill[e] * capacity / size_factor)
                    kind.least = max(kind.least, a.min_fill[e] * capacity / size_factor)
        for j in range(len(counts)):
            _widen(lines[i, j], kinds[i, a.first_kind[j] : a.first_kind[j + 1]], a.max_time[j, i])


@allocation_free
def _widen(step: Any, kinds: Array, max_time: float) -> None:
    least, most, timely, duty, units = math.inf, 0.0, math.inf, 0.0, 0
    for kind in kinds:
        kind.timely = timely_batch(step, kind.duty, max_time)
        if kind.units and takes(kind, kind.most):
            least, most = min(least, kind.least), max(most, kind.most)
            timely = min(timely, kind.timely) if kind.timely < kind.most else timely
            duty, units = duty + kind.units * kind.duty, units + kind.units
    if units:
        step.least, step.most, step.timely, step.duty = least, most, timely, duty / units


@allocation_free
def takes(kind: Any, batch: float) -> bool:
    return bool(kind.least * (1 - TOLERANCE) <= batch <= kind.most * (1 + TOLERANCE))


@allocation_free
def start_batches(first_kind: Array, line: Array, kinds: Array) -> float:
    """Set what each kind starts at the line's batches, and each stage's `share`. Returns the misfit."""
    set_rates(line)
    for kind in kinds:
        kind.start = 0.0
    head, missed = -1, 0.0
    for j in range(len(line)):
        if head < 0 and holds_batches(line[j]):
            head = j
        if line[j].semicontinuous and line[j].used:
            own = kinds[first_kind[j] : first_kind[j + 1]]
            missed += _lateness(own, line[j].batch) if _units_for(own, 0.0, math.inf) else CANNOT_RUN
        if head >= 0 and (line[j].holds > 0 or j == len(line) - 1):
            missed += _run_sub_process(first_kind[head : j + 2], line[head : j + 1], kinds)
            head = -1
    set_rates(line)
    return missed


@allocation_free
def _run_sub_process(first_kind: Array, steps: Array, kinds: Array) -> float:
    starters = kinds[first_kind[0] : first_kind[1]]
    units = mass = missed = 0.0
    for kind in starters:
        batch = min(kind.most, steps[0].batch)
        starts = kind.units > 0 and takes(kind, batch)
        for j in range(1, len(steps)):
            if holds_batches(steps[j]):
                starts &= _units_for(kinds[first_kind[j] : first_kind[j + 1]], batch, batch) > 0
        if starts:
            kind.start, units, mass = batch, units + kind.units, mass + kind.units * batch
    if mass == 0:
        return CANNOT_RUN if steps[0].batch > 0 else 0.0
    for j in range(len(steps)):
        if holds_batches(steps[j]):
            own = kinds[first_kind[j] : first_kind[j + 1]]
            steps[j].share = _busiest(starters, own, j == 0) * steps[0].batch / mass
            for kind in starters:
                is_late = j > 0 or kind.start > kind.timely  # a starting unit gets only its own batch
                missed = max(missed, _lateness(own, kind.start) if is_late else 0.0)
    return missed


@allocation_free
def _busiest(starters: Array, kinds: Array, is_head: bool) -> float:
    """The batches that the busiest unit takes while each starting unit starts one.

    The batches from each size upwards share the units that hold any of them.
    """
    most = 1.0 if is_head else 0.0
    for smallest in starters:
        if smallest.start > 0 and not is_head:
            batches, largest = 0, 0.0
            for kind in starters:
                if kind.start >= smallest.start:
                    batches, largest = batches + kind.units, max(largest, kind.start)
            most = max(most, batches / _units_for(kinds, smallest.start, largest))
    return most


@allocation_free
def _units_for(kinds: Array, smallest: float, largest: float) -> int:
    """Those that take some batch in a range."""
    units = 0
    for kind in kinds:
        if takes(kind, min(max(kind.least, smallest), largest)):
            units += kind.units
    return units


@allocation_free
def _lateness(kinds: Array, batch: float) -> float:
    """By how much, relatively, a batch is too large for `max_time` in any unit that may get it."""
    worst = 0.0
    for kind in kinds:
        if kind.units and batch > kind.timely and takes(kind, batch):
            worst = max(worst, min(batch / kind.timely - 1, CANNOT_RUN))
    return worst


def batches_taken(a: PlantArrays, line: Array, kinds: Array, j: int) -> list[tuple[int, float]]:
    """Each kind of unit at stage j, with each size of batch that it may get."""
    own, head = range(a.first_kind[j], a.first_kind[j + 1]), j
    for earlier in range(j - 1, -1, -1):
        if line[earlier].holds > 0:
            break
        head = earlier if holds_batches(line[earlier]) else head
    starts = kinds["start"][a.first_kind[head] : a.first_kind[head + 1]]
    if head == j:
        return [(k, batch) for k, batch in zip(own, starts.tolist(), strict=True) if batch]
    return [
        (k, batch)
        for k in own
        for batch in starts[starts > 0].tolist()
        if kinds[k].units and takes(kinds[k], batch)
    ]
