"""One design as the kernel's tables: its units, and each product's way through them."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.equations.units import count_kinds, kind_capacity
from batchplant.errors import InputError
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.simulation.kernel.state import FIT, MOST_UNITS, NONE, PRODUCT, STOP

PARCELS = 4
"""Pumps with no vessel in their sub-process move a neighbouring batch in so many parcels."""
MOST_BATCHES = 50_000
"""More of one product at one stage in a year are simulated in lumps of several, at the same pace."""


class Unit(NamedTuple):
    """One unit, or one group of units in phase."""

    stage: int
    kind: int  # as in `PlantArrays`
    number: int  # within its stage, from 0: the owned ones first
    rank: int  # by size


@dataclass
class Stop:
    """A stage that holds one product's batches."""

    stage: int
    head: int  # the first stop of its sub-process
    batch: float
    feeders: list[int]  # the semi-continuous stages that fill it
    drainers: list[int]  # those that empty it into a tank or out of the plant
    tanks: list[int]  # the stages whose tanks stand right before it
    is_parcels: bool = False  # it stands for `feeders` alone, which have no vessel to fill


class Recipes(NamedTuple):
    """What the plant alone says of each product at each stage, (product, stage)."""

    setup: Array
    cleaning: Array
    loss_rate: Array  # (stage,)
    batch_cost: Array  # for each unit in phase, with repeats


class Layout:
    """Of the first design, at its own batches or else with full vessels."""

    def __init__(self, a: PlantArrays, design: Designs) -> None:
        self.a, self.design = a, design[0]
        flow = solve_flow(a, self.design, tank_rule=False, details=True)
        self.lines, self.kinds = flow.lines[0], flow.kinds[0]
        self.units = self._units()
        self.routes = [_route(line) for line in self.lines]

    def _units(self) -> list[Unit]:
        """Stage by stage, the smallest first. Off a site, all of a stage count as its smallest."""
        a, counts, sizes = self.a, self.design.counts()[0], self.design.sizes[0]
        if counts["out_of_phase"].sum() > MOST_UNITS:
            raise InputError(f"the simulation takes at most {MOST_UNITS:,} units out of phase in all")
        groups, units = np.zeros(len(a.may_run), dtype=int), []
        count_kinds(a, counts, groups)
        for j, count in enumerate(counts):
            kinds = [k for k in range(a.first_kind[j], a.first_kind[j + 1]) for _ in range(groups[k])]
            ranks = [0] * len(kinds)
            if a.is_site and kinds[0] != kinds[-1]:
                e = min(np.flatnonzero(a.item_stage == j).tolist(), key=a.is_duty.__getitem__)
                capacities = [kind_capacity(a, k, e, count, sizes[e]) for k in kinds]
                ranks = list(map(sorted(capacities).index, capacities))
            own = (Unit(j, kind, number, ranks[number]) for number, kind in enumerate(kinds))
            units += sorted(own, key=lambda unit: unit.rank)
        return units

    def batches_in(self, demand: Array) -> float:
        """About how many a year passes through all stops together."""
        routes = zip(demand.tolist(), self.routes, strict=True)
        return sum(min(amount / stop.batch, MOST_BATCHES) for amount, route in routes for stop in route)

    def tables(self, recipes: Recipes, most_demand: Array) -> "Tables":
        """For years with up to so much demand, (product,)."""
        stops, products = np.zeros(self.lines.shape, STOP), np.zeros(len(self.lines), PRODUCT)
        for name in ("time", "growth", "exponent"):
            stops[name] = self.lines[name]
        stops["setup"], stops["cleaning"], stops["loss_rate"] = recipes[:3]
        fits, unit_stage = self._fits(), np.array([unit.stage for unit in self.units])
        costs = recipes.batch_cost * self.design.in_phase[0]
        for i, route in enumerate(self.routes):
            _fill_route(route, self.lines[i], costs[i].tolist(), stops[i], fits[:, i], unit_stage)
            lumps = lumps_of(route, most_demand[i])
            if max(lumps) > 1:
                _lump(route, lumps, stops[i], fits[:, i], unit_stage)
            largest = max(stop.batch * lump for stop, lump in zip(route, lumps, strict=True))
            products[i] = route[0].stage, route[-1].head, 1, largest, 0.0
        return Tables(stops, fits, products)

    def _fits(self) -> Array:
        """(unit, product). Batches that no unit can start are run even so, by every unit."""
        stages, kinds = np.array([unit[:2] for unit in self.units]).T
        fits = np.zeros((len(self.lines), len(self.units)), FIT)
        fits["most"], fits["duty"], fits["start"] = (
            math.inf,
            self.lines["duty"][:, stages],
            self.lines["batch"][:, stages],
        )
        for i, route in enumerate(self.routes if self.a.is_site else ()):
            own = self.kinds[i, kinds]
            for head, stops in groupby(route, lambda stop: stop.head):
                if own["start"][stages == head].any():
                    units = np.isin(stages, [stop.stage for stop in stops])
                    least, most = (
                        own["least"] * (1 - TOLERANCE),
                        np.where(own["units"], own["most"] * (1 + TOLERANCE), -1),
                    )
                    for name, values in (
                        ("least", least),
                        ("most", most),
                        ("duty", own["duty"]),
                        ("start", own["start"]),
                    ):
                        fits[name][i, units] = values[units]
        return fits.T


class Tables(NamedTuple):
    stops: Array  # (product, stage) of STOP
    fits: Array  # (unit, product) of FIT
    products: Array  # (product,) of PRODUCT


def _route(line: Array) -> list[Stop]:
    """One product's stops."""
    is_pump, used, rate, batch, holds = (
        line[name].tolist() for name in ("semicontinuous", "used", "rate", "batch", "holds")
    )
    stops: list[Stop] = []
    train: list[int] = []  # the running pumps since the last stop or tank
    tanks: list[int] = []
    first, head = 0, -1  # of this sub-process
    for j in range(len(line)):
        if is_pump[j]:
            train += [j] * bool(used[j])
        elif used[j] or rate[j] > 0:
            head = j if head < 0 else head
            stops.append(Stop(j, head, batch[j], train, [], tanks if stops else []))
            train, tanks = [], []
        if holds[j] > 0 or j == len(line) - 1:
            if head >= 0:
                stops[-1].drainers = train
            elif train:
                stops.append(
                    Stop(first, first, min(batch) / PARCELS, train, [], tanks if stops else [], True)
                )
                tanks = []
            train, first, head = [], j + 1, -1
            tanks.append(j)
    return stops


def _fill_route(
    route: list[Stop], line: Array, costs: list[float], stops: Array, fits: Array, unit_stage: Array
) -> None:
    """One product's `stops`, (stage,), and the `fits`, (unit,), of its parcels."""
    duty, holds = line["duty"].tolist(), line["holds"].tolist()
    for before, stop, after in zip([None, *route], route, [*route[1:], None], strict=False):
        row: Any = stops[stop.stage]
        row.next, row.head = after.stage if after else NONE, stop.head
        pump_in = max((duty[j] for j in stop.feeders), default=0.0)
        row.pump_out = max((duty[j] for j in stop.drainers), default=0.0)
        row.has_tank_after = bool(after and after.tanks)
        row.batch_cost = sum(costs[j] for j in {stop.stage, *stop.feeders, *stop.drainers})
        if stop.is_parcels:
            fits[unit_stage == stop.stage] = 0.0, math.inf, pump_in, stop.batch
            row.batch_cost /= PARCELS
        else:
            row.pump_in = pump_in
        if stop.head == stop.stage:
            row.head_before = before.head if before else NONE
            starts = set(fits["start"][unit_stage == stop.stage].tolist()) - {0.0}
            if len(starts) == 1:
                row.batch = starts.pop()
            else:
                units = np.isin(unit_stage, [own.stage for own in route if own.head == stop.head])
                row.least = min(
                    fits["least"][units & (fits["most"] > 0)].max() * (1 + 2 * TOLERANCE), stop.batch
                )
        if stop.tanks:
            row.holds, row.first_tank, row.last_tank = (
                sum(holds[j] for j in stop.tanks),
                stop.tanks[0],
                stop.tanks[-1],
            )


def lumps_of(route: list[Stop], demand: float) -> list[int]:
    """How many batches are joined at each stop, so that this demand takes at most `MOST_BATCHES`."""
    mass = demand + sum(stop.batch for stop in route)
    return [math.ceil(mass / stop.batch / MOST_BATCHES) for stop in route]


def _lump(route: list[Stop], lumps: list[int], stops: Array, fits: Array, unit_stage: Array) -> None:
    for stop, lump, before in zip(route, lumps, [1, *lumps], strict=False):
        row: Any = stops[stop.stage]
        for name in ("time", "setup", "cleaning", "batch_cost", "batch", "least"):
            row[name] *= lump
        row.growth, row.holds = row.growth * lump ** (1 - row.exponent), row.holds * min(lump, before)
        for name in ("least", "most", "start"):
            fits[name][unit_stage == stop.stage] *= lump
