"""The way of one product through one design: the stops where its batches are held, and what joins them."""

import math
from dataclasses import dataclass

from batchplant.equations.times import holds_batches
from batchplant.plant.arrays import Array

PARCELS = 4
"""Pumps with no vessel in their sub-process move a neighbouring batch in so many parcels."""
MOST_BATCHES = 50_000
"""More of one product at one stage in a year are simulated in lumps of several, at the same pace."""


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


def route_of(line: Array) -> list[Stop]:
    """`line` is (stage,) of STEP, with its batches set."""
    stops: list[Stop] = []
    tanks: list[int] = []  # since the last stop
    first = 0
    for last in [*line["holds"][:-1].nonzero()[0].tolist(), len(line) - 1]:
        if found := _sub_process(line, range(first, last + 1)):
            found[0].tanks, tanks = tanks if stops else [], []
            stops += found
        tanks.append(last)
        first = last + 1
    return stops


def _sub_process(line: Array, stages: range) -> list[Stop]:
    stops: list[Stop] = []
    train: list[int] = []  # the running pumps since the last stop
    for j in stages:
        step = line[j]
        if holds_batches(step):
            stops.append(Stop(j, stops[0].stage if stops else j, float(step.batch), train, [], []))
            train = []
        elif step.used:
            train.append(j)
    if stops:
        stops[-1].drainers = train
    elif train:
        parcel = float(line["batch"].min()) / PARCELS
        stops.append(Stop(stages[0], stages[0], parcel, train, [], [], is_parcels=True))
    return stops


def lumps_of(route: list[Stop], demand: float) -> list[int]:
    """How many batches are joined at each stop, so that this demand takes at most `MOST_BATCHES`."""
    mass = demand + sum(stop.batch for stop in route)
    return [math.ceil(mass / stop.batch / MOST_BATCHES) for stop in route]
