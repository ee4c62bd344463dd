"""The feature table that the boosters read: one row for each design and demand.

Trees cannot divide or add up, so beside the design the table holds what an engineer would work out from it
by the equations: loads, cycles and stocks. Averages over products are weighted by their hours.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import equipment_names
from batchplant.plant.rough import task_times
from batchplant.surrogates.features import Features

CELLS_WITH_COLUMNS = 120
"""Up to this many products times stages, each has a column of its own."""
SHARPNESS = 8
"""A stage counts as a bottleneck by its load to this power."""


class Columns(NamedTuple):
    """Columns of one kind. The name and the meaning have a place for each of the `owners`."""

    name: str
    meaning: str
    owners: Sequence[str]
    values: Array  # (design, owner)


def feature_table(features: Features, demands: Array) -> Array:
    """(design, column), for demands that are (design, product) or (product,)."""
    return np.hstack([own.values for own in _all_columns(features, demands)], dtype=np.float32)


def feature_meanings(features: Features) -> dict[str, str]:
    """The columns' names, which every library accepts, and their meanings in an engineer's words."""
    meanings: dict[str, str] = {}
    for own in _all_columns(features, features.a.demand):
        for owner in own.owners:
            name = re.sub(r"[^\w.]+", "_", own.name.format(owner))
            while name in meanings:
                name += "_"
            meanings[name] = own.meaning.format(owner)
    return meanings


def _all_columns(features: Features, demands: Array) -> Iterator[Columns]:
    demands = np.broadcast_to(demands, features.hours.shape)
    hours = features.hours * demands
    shares = hours / np.maximum(hours.sum(axis=1, keepdims=True), 1e-100)
    yield from _of_equipment(features, shares)
    yield from _of_flow(features, demands, shares)
    yield from _of_site(features, shares)


def _average(shares: Array, by_product: Array) -> Array:
    """From (design, product, …) to (design, …)."""
    return np.asarray((shares[:, None] @ by_product)[:, 0])


def _of_equipment(features: Features, shares: Array) -> Iterator[Columns]:
    a, designs, plant = features.a, features.designs, features.plant
    stages, items = [stage.name for stage in plant.stages], len(a.duty)
    yield Columns("{}.out_of_phase", "Units out of phase at {}", stages, designs.out_of_phase)
    yield Columns("{}.in_phase", "Units in phase at {}", stages, designs.in_phase)
    yield Columns("{}", "Size of {}", equipment_names(plant)[:items], designs.sizes[:, :items])
    places = np.flatnonzero(a.tank_place)
    before, has_tank = [stages[j] for j in places], features.has_tank[:, places]
    stock, load = (_average(shares, own[:, :, places]) for own in (features.stock, features.tank_loads))
    ratio = (features.batch[:, :, places] * features.batches_per_mass[:, :, places + 1]).clip(0.01, 100)
    yield Columns("{}.tank", "Size of the tank after {}", before, designs.tanks[:, places])
    yield Columns("{}.tank_stock", "Batches that the tank after {} holds", before, stock)
    yield Columns("{}.tank_load", "Need of the tank after {}, over its size", before, load)
    ratio = np.exp(_average(shares, np.log(ratio))) * has_tank
    yield Columns("{}.batch_ratio", "Ratio of the batches at the tank after {}", before, ratio)
    fullest = _average(shares, features.tank_loads.max(axis=2, keepdims=True))
    yield Columns("tank_load", "Need of the tightest tank, over its size", [""], fullest)


def _of_flow(features: Features, demands: Array, shares: Array) -> Iterator[Columns]:
    a, products = features.a, list(features.plant.products)
    stages = [stage.name for stage in features.plant.stages]
    loads = features.paces / np.maximum(features.hours, 1e-100)[..., None]
    limiting, batches = loads**SHARPNESS, features.batches_per_mass * demands[..., None]
    yield Columns("demand.{}", "Demand for {}", products, demands)
    yield Columns("hours.{}", "Share of the hours that {} takes", products, shares)
    yield Columns(
        "bottlenecks.{}", "Stages that are nearly the slowest for {}", products, limiting.sum(axis=2)
    )
    yield Columns("{}.load", "Load of {}, over the bottleneck's", stages, _average(shares, loads))
    yield Columns("{}.bottleneck", "How often {} is the bottleneck", stages, _average(shares, limiting))
    yield Columns("{}.batches", "Batches a year at {}", stages, batches.sum(axis=1))
    yield Columns("{}.cycle", "Cycle time at {}", stages, _average(shares, features.paces * features.batch))
    yield Columns("{}.fill", "Fill of {}", stages, _average(shares, features.of_stage["fill"]))
    if a.time.size <= CELLS_WITH_COLUMNS:
        cells = [f"{product} at {stage}" for product in products for stage in stages]
        yield Columns("load.{}", "Load of {}", cells, loads.reshape(-1, len(cells)))
    year = (features.hours * demands).sum(axis=1, keepdims=True) / a.horizon
    yield Columns("load", "Makespan by the equations, over the horizon", [""], year)
    balance = _average(shares, limiting.sum(axis=2, keepdims=True))
    yield Columns("bottlenecks", "Stages that are nearly the slowest", [""], balance)


def _of_site(features: Features, shares: Array) -> Iterator[Columns]:
    a, plant = features.a, features.plant
    owned = np.flatnonzero(a.owned_in_phase)
    bought = features.bought[:, a.first_item[owned]]
    yield Columns("{}.new_units", "New units at {}", [plant.stages[j].name for j in owned], bought)
    for resource, count in plant.resources.items():
        tasks = [(stage.setup, stage.cleaning) for stage in plant.stages]
        time = sum(
            task_times(plant, [task if task and task.uses == resource else None for task in own])
            for own in zip(*tasks, strict=True)
        )
        load = np.einsum("dps,sp->dp", features.batches_per_mass, time * a.uses)
        load /= count * np.maximum(features.hours, 1e-100)
        during = [f"{resource} during {product}" for product in plant.products]
        yield Columns("{}.load", "Load of {}", [resource], _average(shares, load[..., None]))
        yield Columns("{}.load", "Load of {}", during, load)
    if plant.calendar.hours_per_day < 24:
        waits = np.exp(features.of_stage["log wait of the busy time for 24 h"])
        names = [stage.name for stage in plant.stages]
        yield Columns(
            "{}.whole_days", "Stay at {} in whole days, over its time", names, _average(shares, waits)
        )
