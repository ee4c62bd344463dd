"""What the models read of a design. All of it follows from the design and the plant file; none is a label."""

import math
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.cost import batch_cost_per_mass, is_new_tank, law_price, list_price, new_units
from batchplant.equations.flow import run_line, solve_flow
from batchplant.equations.line import STEP
from batchplant.equations.tanks import tank_content
from batchplant.equations.times import TINY, pace, pace_as_run
from batchplant.plant.arrays import CYCLE_RULE, Array, PlantArrays
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant

OF_STAGE = (
    "log volume", "log size", "fill", "log busy time", "share of duty", "log units out of phase",
    "log units in phase", "tank after", "tank before", "log overfilling of a tank beside it",
    "volume", "1 / busy time", "duty time", "volume / busy time", "stage", "product",
)  # fmt: skip
"""Of one product at one stage. Volume, size and fill are those of the stage's first item."""
OVERFILLING, FIRST_WITH_UNIT, FIRST_NAME = 9, 10, 14

OF_LINE = (
    "log slowing by the tank rule", "log slowing without tanks", "tanks", "log stock in all tanks",
    "log units", "log batches handled an hour",
)  # fmt: skip
OF_LINE_BY_STAGE = (
    "tank",
    "log stock in the tank",
    "log units out of phase",
    "log units in phase",
    "log size",
)
"""Of one product's whole line: the first once, then the second for each stage."""

OF_DESIGN = (
    "all units", "all tanks", "log of all prices", "most units in a stage", "log size of the largest vessel",
    "most log tank over capacity", "most log capacity over the stage before",
    "least log capacity over the stage before", "log volume of all tanks", "log volume of all vessels",
)  # fmt: skip
OF_DESIGN_BY_STAGE = (
    "out_of_phase", "in_phase", "units", "log capacity of all units", "log capacity over the stage before",
    "log tank over capacity",
)  # fmt: skip
"""Of a design: the log size of each piece of equipment, then the first once, then the second by stage."""

OF_EQUIPMENT = (
    "price", "price × log size", "price × log units out of phase", "price × log units in phase",
    "units bought", "size bought", "further units in phase", "unit batches",
)  # fmt: skip
"""The amounts that costs may be paid for, for each piece of equipment."""
PRICE, FIRST_COUNT, FIRST_EXTENT = 0, 4, 5
FAR = 5.0
"""A logarithm that stands for a ratio of 0 or infinity."""
NO_TANK = 1.0
"""An absent tank's log size is so far below that of the smallest on offer."""


class Features(NamedTuple):
    """Of one design, or of many along a first axis."""

    stage: Array  # (product, stage, OF_STAGE)
    line: Array  # (product, feature)
    design: Array  # (feature,)
    equipment: Array  # (equipment, OF_EQUIPMENT)
    batch_costs: Array  # (product,) by the equations, for each unit of mass

    @staticmethod
    def empty(a: PlantArrays, *count: int) -> "Features":
        stages, products = a.time.shape
        return Features(
            np.zeros((*count, products, stages, len(OF_STAGE))),
            np.zeros((*count, products, len(OF_LINE) + stages * len(OF_LINE_BY_STAGE))),
            np.zeros((*count, len(a.size_min) + len(OF_DESIGN) + stages * len(OF_DESIGN_BY_STAGE))),
            np.zeros((*count, len(a.size_min), len(OF_EQUIPMENT))),
            np.zeros((*count, products)),
        )


class Scratch(NamedTuple):
    """Room to run one line again, with its batches left open."""

    line: Array  # (stage,) of STEP
    open_batches: Array  # (stage,) of 0

    @staticmethod
    def empty(a: PlantArrays) -> "Scratch":
        return Scratch(np.zeros(len(a.time), STEP), np.zeros(len(a.time)))


def design_feature_names(plant: Plant) -> list[str]:
    by_stage = [f"{stage.name}.{name}" for stage in plant.stages for name in OF_DESIGN_BY_STAGE]
    return [*equipment_names(plant), *OF_DESIGN, *by_stage]


def lines_as_run(a: PlantArrays, designs: Designs, follows_batches: bool) -> Array:
    """(design, product, stage) of STEP. A simulator that ignores batch sizes is taken to fill its vessels."""
    as_run = designs if follows_batches else designs.with_batches(None)
    return solve_flow(a, as_run, tank_rule=False, details=True).lines


def features_of(a: PlantArrays, designs: Designs, follows_batches: bool) -> tuple[Features, Array]:
    """And the `lines_as_run`."""
    lines = lines_as_run(a, designs, follows_batches)
    features, scratch = Features.empty(a, len(designs)), Scratch.empty(a)
    sizes = np.ascontiguousarray(designs.sizes, dtype=float)
    compiled(_describe_all)(a, designs.counts(), sizes, lines, follows_batches, scratch, features)
    return features, lines


@allocation_free
def _describe_all(
    a: PlantArrays, counts: Array, sizes: Array, lines: Array, follows: bool, scratch: Scratch, out: Features
) -> None:
    for d in range(len(sizes)):
        own = Features(out.stage[d], out.line[d], out.design[d], out.equipment[d], out.batch_costs[d])
        describe_purchase(a, counts[d], sizes[d], lines[d], own)
        describe_design(a, counts[d], sizes[d], lines[d], own)
        describe_lines(a, counts[d], sizes[d], lines[d], follows, scratch, own)


@allocation_free
def describe_purchase(a: PlantArrays, counts: Array, sizes: Array, lines: Array, out: Features) -> float:
    """Fill the prices, the units bought and the batch costs. Returns the cost by the equations."""
    items, cost = len(a.duty), 0.0
    for e in range(len(sizes)):
        if e < items:
            j = a.item_stage[e]
            bought = float(new_units(counts[j], a.owned_out_of_phase[j], a.owned_in_phase[j]))
        else:
            bought = 1.0 if is_new_tank(sizes[e], a.owned_size[e]) else 0.0
        price, first, end = 0.0, a.catalogue_start[e], a.catalogue_start[e + 1]
        if bought > 0 and a.listed[e]:
            price = list_price(a.catalogue[first:end], a.catalogue_price[first:end], sizes[e])
        elif bought > 0:
            price = law_price(a.cost_fixed[e], a.cost_coefficient[e], a.cost_exponent[e], sizes[e])
        out.equipment[e, PRICE], out.equipment[e, FIRST_COUNT] = bought * price, bought
        cost += bought * price
    for i in range(len(lines)):
        out.batch_costs[i] = batch_cost_per_mass(lines[i], counts, a.batch_cost[:, i])
    return cost


@allocation_free
def describe_design(a: PlantArrays, counts: Array, sizes: Array, lines: Array, out: Features) -> None:
    """Fill `design`, and the rest of `equipment`."""
    items, pieces = len(a.duty), len(sizes)
    units = tanks = prices = before = most_units = 0.0
    in_tanks = in_vessels = TINY
    largest = largest_tank = largest_rise = -FAR
    least_rise = FAR
    for e in range(pieces):
        out.design[e] = math.log(sizes[e]) if sizes[e] > 0 else math.log(a.size_min[e]) - NO_TANK
    for e in range(pieces):
        j = a.item_stage[e] if e < items else e - items
        out_of_phase, in_phase = (counts[j].out_of_phase, counts[j].in_phase) if e < items else (1, 1)
        price, bought = out.equipment[e, PRICE], out.equipment[e, FIRST_COUNT]
        batches = 0.0
        if e < items and _is_first(a.item_stage, e):
            capacity, tank = out.design[e] + math.log(in_phase), out.design[items + j]
            count, rise = float(out_of_phase * in_phase), capacity - before if j > 0 else 0.0
            tank = tank - capacity if counts[j].tank else -FAR
            by_stage = (
                float(out_of_phase), float(in_phase), count, capacity + math.log(out_of_phase),
                rise, tank,
            )  # fmt: skip
            _put(by_stage, out.design, pieces + len(OF_DESIGN) + j * len(by_stage))
            units, tanks, before = units + count, tanks + counts[j].tank, capacity
            most_units, largest_tank = max(most_units, count), max(largest_tank, tank)
            largest_rise, least_rise = max(largest_rise, rise), min(least_rise, rise)
            largest = largest if a.is_duty[e] else max(largest, out.design[e])
            for i in range(len(lines)):
                batches += in_phase * a.demand[i] / lines[i, j].batch if lines[i, j].batch > 0 else 0.0
        relative = out.design[e] - 0.5 * math.log(a.size_min[e] * a.size_max[e])
        amounts = (
            price, price * relative, price * math.log(out_of_phase), price * math.log(in_phase),
            bought, bought * sizes[e], in_phase - 1.0, batches,
        )  # fmt: skip
        _put(amounts, out.equipment[e], 0)
        prices += price
        if e >= items:
            in_tanks += sizes[e]
        elif not a.is_duty[e]:
            in_vessels += sizes[e] * out_of_phase * in_phase
    whole = (
        units, tanks, math.log(prices + 1.0), most_units, largest, largest_tank, largest_rise, least_rise,
        math.log(in_tanks + 0.01 * in_vessels), math.log(in_vessels),
    )  # fmt: skip
    _put(whole, out.design, pieces)


@allocation_free
def describe_lines(
    a: PlantArrays, counts: Array, sizes: Array, lines: Array, follows: bool, scratch: Scratch, out: Features
) -> None:
    """Fill `stage` and `line`, after `design`."""
    items, products = a.duty.shape
    for i in range(products):
        _mark_overfilling(lines[i], a.rule, out.stage[i])
        _describe_whole_line(lines[i], counts, a.rule, follows, scratch, out.line[i])
    for e in range(items):
        if not _is_first(a.item_stage, e):
            continue
        j = a.item_stage[e]
        count, tank_before = counts[j], float(counts[j - 1].tank) if j > 0 else 0.0
        log_out, log_in, log_size = math.log(count.out_of_phase), math.log(count.in_phase), out.design[e]
        for i in range(products):
            step, size_factor = lines[i, j], a.size_factor[e, i]
            busy = pace(step, step.batch) * step.batch * count.out_of_phase
            busy = busy if busy > 0 else 1.0  # a stage that is skipped sets no pace
            volume = step.batch / count.in_phase * size_factor
            duty = step.rate * step.batch * count.out_of_phase
            of_stage = (
                math.log(volume) if volume > 0 else log_size, log_size, volume / sizes[e], math.log(busy),
                duty / busy, log_out, log_in, float(count.tank), tank_before, out.stage[i, j, OVERFILLING],
                volume, 1 / busy, duty, volume / busy, float(j), float(i),
            )  # fmt: skip
            _put(of_stage, out.stage[i, j], 0)
            stock = math.log1p(_stock(lines[i], j)) if count.tank else 0.0
            by_stage = (float(count.tank), stock, log_out, log_in, log_size)
            _put(by_stage, out.line[i], len(OF_LINE) + j * len(by_stage))


@allocation_free
def _mark_overfilling(line: Array, rule: int, out: Array) -> None:
    """For each stage, how far the tanks at the ends of its sub-process fall short of the tank rule."""
    first, before = 0, 1.0
    for j in range(len(line)):
        if line[j].holds > 0 or j == len(line) - 1:
            after = overfilling(line, j, rule)
            worst = math.log(max(before, after, 1.0))
            for k in range(first, j + 1):
                out[k, OVERFILLING] = worst
            first, before = j + 1, after


@allocation_free
def overfilling(line: Array, j: int, rule: int) -> float:
    """What the tank after stage j must hold by the plant's rule, over what it holds. 0 without a tank."""
    if line[j].holds == 0:
        return 0.0
    return tank_content(line, j, rule, pace_as_run(line) if rule == CYCLE_RULE else 0.0) / line[j].holds


@allocation_free
def _describe_whole_line(
    line: Array, counts: Array, rule: int, follows: bool, scratch: Scratch, out: Array
) -> None:
    """A simulator that chooses its own batches may do so by the tank rule, or may know no tanks."""
    hours = max(pace_as_run(line), TINY)
    tanks = stock = units = handled = 0.0
    smallest = math.inf
    for j in range(len(line)):
        units += counts[j].out_of_phase * counts[j].in_phase
        smallest = min(smallest, line[j].most)
        if line[j].time > 0 and line[j].batch > 0:
            handled += counts[j].in_phase / line[j].batch
        if line[j].holds > 0:
            tanks, stock = tanks + 1, stock + _stock(line, j)
    by_rule = without_tanks = hours
    if tanks > 0 and not follows:
        for j in range(len(line)):
            scratch.line[j] = line[j]
            scratch.line[j].least = 0.0
            without_tanks = max(without_tanks, pace(line[j], smallest))
        by_rule = max(run_line(scratch.line, scratch.open_batches, rule, True)[0], hours)
    whole = (
        math.log(by_rule / hours), math.log(without_tanks / hours), tanks, math.log1p(stock),
        math.log(units), math.log(handled / hours) if handled > 0 else 0.0,
    )  # fmt: skip
    _put(whole, out, 0)


@allocation_free
def _stock(line: Array, j: int) -> float:
    """How many of the larger of the batches beside it the tank after stage j holds, up to 20."""
    return min(line[j].holds / max(line[j].batch, line[j + 1].batch, TINY), 20.0)


@allocation_free
def _is_first(item_stage: Array, e: int) -> bool:
    return e == 0 or item_stage[e] != item_stage[e - 1]


@allocation_free
def _put(values: tuple[float, ...], out: Array, start: int) -> None:
    for k in range(len(values)):
        out[start + k] = values[k]
