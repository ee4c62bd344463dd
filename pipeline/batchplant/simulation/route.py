"""The way of one product through one design: the stops where its batches are held, and what joins them."""

import math
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.flow import solve_flow
from batchplant.equations.times import processing_time
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs

PARCELS = 4
"""Pumps with no vessel in their sub-process move a neighbouring batch in so many parcels."""
MOST_BATCHES = 50_000
"""A longer campaign is simulated in lumps of several batches, at the same pace."""


@dataclass
class Stop:
    """A stage that holds batches. Times are per batch."""

    stage: int
    units: int
    batch: float
    hours: float  # the mean time of one pass
    pump_in: float = 0.0
    pump_out: float = 0.0
    tank_before: float = 0.0  # the mass it holds; 0 where the previous stop feeds this one directly
    feeders: list[int] = field(default_factory=list)  # the semi-continuous stages that fill it
    drainers: list[int] = field(default_factory=list)  # those that empty it into a tank or out of the plant
    parcels: bool = False  # it stands for `feeders` alone, which have no vessel to fill


def routes(a: PlantArrays, design: Designs) -> list[list[Stop]]:
    """The stops of each product in the first design, at its own batches or else with full vessels."""
    lines = solve_flow(a, design[0], tank_rule=False, details=True).lines[0]
    hours = np.empty(lines.shape)
    compiled(_processing_times)(lines, hours)
    has_vessel = np.add.reduceat(a.size_factor, np.flatnonzero(np.diff(a.item_stage, prepend=-1))).T > 0
    cuts = [0, *(np.flatnonzero(design.tanks[0]) + 1).tolist(), len(a.time)]
    pumps, units = a.semicontinuous.tolist(), design.out_of_phase[0].tolist()
    by_product = (values.tolist() for values in (lines["batch"], hours, has_vessel, lines["holds"]))
    return [_Line(pumps, units, *rows).stops(cuts) for rows in zip(*by_product, strict=True)]


@allocation_free
def _processing_times(lines: Array, hours: Array) -> None:
    for i in range(lines.shape[0]):
        for j in range(lines.shape[1]):
            hours[i, j] = processing_time(lines[i, j], lines[i, j].batch)


@dataclass
class _Line:
    """One product's figures, by stage."""

    is_pump: list[bool]
    units: list[int]
    batch: list[float]
    hours: list[float]
    has_vessel: list[bool]
    holds: list[float]

    def stops(self, cuts: list[int]) -> list[Stop]:
        """The tanks on the two sides of a sub-process that the product skips act as one."""
        stops: list[Stop] = []
        tank = 0.0
        for first, end in pairwise(cuts):
            if found := self._sub_process(range(first, end)):
                found[0].tank_before, tank = tank if stops else 0.0, 0.0
                stops += found
            tank += self.holds[end - 1]
        return stops

    def _sub_process(self, stages: range) -> list[Stop]:
        """A skipped stage is bypassed, unless a pump works into it or out of it."""
        stops: list[Stop] = []
        train: list[int] = []
        runs = [list(run) for _, run in groupby(stages, self.is_pump.__getitem__)]
        for k, run in enumerate(runs):
            if self.is_pump[run[0]]:
                train = self._running(run)
                if stops and train:
                    stops[-1].pump_out = self._longest(train)
                continue
            pumped_out = k + 1 < len(runs) and self._running(runs[k + 1])
            for j in run:
                if self.hours[j] > 0 or self.has_vessel[j] or train or (pumped_out and j == run[-1]):
                    stop = Stop(j, self.units[j], self.batch[j], self.hours[j], self._longest(train))
                    stop.feeders, train = train, []
                    stops.append(stop)
        if train and stops:
            stops[-1].drainers = train
        elif train:
            parcel = min(self.batch) / PARCELS
            hours = self._longest(train) * parcel / self.batch[train[0]]
            stops.append(Stop(train[0], 1, parcel, hours, feeders=train, parcels=True))
        return stops

    def _running(self, pumps: list[int]) -> list[int]:
        return [j for j in pumps if self.hours[j] > 0]

    def _longest(self, train: list[int]) -> float:
        return max((self.hours[j] for j in train), default=0.0)


def lumped(stops: list[Stop], demand: float) -> list[Stop]:
    """The stops, with batches joined wherever this demand would take more than `MOST_BATCHES` of them."""
    batches = [stop.batch for stop in stops]
    mass = demand + sum(batches)
    if mass <= MOST_BATCHES * min(batches):
        return stops
    lumps = [math.ceil(mass / batch / MOST_BATCHES) for batch in batches]
    joined = []
    for k, (stop, lump) in enumerate(zip(stops, lumps, strict=True)):
        grown = {name: getattr(stop, name) * lump for name in ("batch", "hours", "pump_in", "pump_out")}
        grown["tank_before"] = stop.tank_before * min(lump, lumps[k - 1])
        joined.append(Stop(**vars(stop) | grown))
    return joined
