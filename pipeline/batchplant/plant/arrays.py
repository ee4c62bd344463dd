"""A plant's figures as arrays, for NumPy and for compiled kernels.

*Equipment* is the items in process order, followed by one tank place for each stage. A stage's *kinds*
of unit are each listed unit, or its owned units together, and last the new ones.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from batchplant.plant.calendar import longest_shift
from batchplant.plant.gaussian import expected_amount
from batchplant.plant.objectives import objective_of
from batchplant.plant.records import Item, PlantRecord, Tank
from batchplant.plant.series import preferred_numbers

Array = NDArray[Any]

SUM_RULE, MAX_RULE, CYCLE_RULE = 0, 1, 2
TOLERANCE = 1e-6
"""Limits hold within this relative margin."""


class PlantArrays(NamedTuple):
    horizon: float
    z: float  # normal quantile of the service level
    rule: int
    max_ratio: float  # inf without a limit
    demand: Array  # (product,)
    expected_demand: Array  # (product,): its mean once it is cut off at 0
    covariance: Array  # (product, product)
    max_batch: Array  # (product,), inf without a limit
    semicontinuous: Array  # (stage,) bool
    max_out_of_phase: Array  # (stage,)
    max_in_phase: Array  # (stage,)
    time: Array  # (stage, product)
    growth: Array  # (stage, product)
    growth_exponent: Array  # (stage, product)
    item_stage: Array  # (item,)
    size_factor: Array  # (item, product), 0 for duty items
    duty: Array  # (item, product), 0 for vessels
    is_duty: Array  # (item,) bool
    tank_place: Array  # (stage,) bool
    tank_required: Array  # (stage,) bool
    tank_factor: Array  # (stage, product), 0 without a place
    size_min: Array  # (equipment,), 1 for a stage without a tank place
    size_max: Array  # (equipment,), the largest size on offer
    size_step: Array  # (equipment,), 0 unless stepped
    catalogue: Array  # all catalogues end to end, each ascending
    catalogue_start: Array  # (equipment + 1,), where each catalogue starts
    cost_fixed: Array  # (equipment,)
    cost_coefficient: Array  # (equipment,)
    cost_exponent: Array  # (equipment,)
    listed: Array  # (equipment,) bool: priced by a list, and not by a cost law
    catalogue_price: Array  # beside `catalogue`; 0 unless listed
    min_fill: Array  # (item,)
    max_fill: Array  # (item,)
    owned_out_of_phase: Array  # (stage,), 0 where nothing is owned
    owned_in_phase: Array  # (stage,)
    owned_size: Array  # (equipment,), 0 where nothing is owned
    yearly: bool  # this and the next are those of the `Objective`
    meets_demand: bool
    charge: float  # each year, for each unit of the equipment's price; 0 without economics
    hourly_cost: float
    batch_cost: Array  # (stage, product), 0 where the product skips the stage
    material_cost: Array  # (product,)
    price: Array  # (product,), 0 without one
    uses: Array  # (stage, product) bool
    min_batch: Array  # (stage, product), 0 where the product skips the stage
    max_time: Array  # (stage, product), inf without a limit
    is_site: bool
    first_kind: Array  # (stage + 1,), where each stage's kinds of unit start
    kind_groups: Array  # (kind,): how many are owned
    kind_size: Array  # (kind, item): of an owned unit
    may_run: Array  # (kind, product) bool

    @property
    def is_tank(self) -> Array:
        """(equipment,)."""
        return np.arange(len(self.size_min)) >= len(self.duty)

    @property
    def first_item(self) -> Array:
        """Of each stage."""
        return np.searchsorted(self.item_stage, np.arange(len(self.time)))


def per_name(value: float | Mapping[str, float] | None, names: Sequence[str], absent: float = 0.0) -> Array:
    """One number for all, or a mapping, as an array over the names."""
    if isinstance(value, Mapping):
        return np.array([value.get(name, absent) for name in names], dtype=float)
    return np.full(len(names), absent if value is None else float(value))


def correlation_matrix(plant: PlantRecord) -> Array:
    """The correlation of demands, (product, product)."""
    index = {name: i for i, name in enumerate(plant.products)}
    given = plant.demand_correlation
    matrix = np.full((len(index), len(index)), 0.0 if isinstance(given, dict) else float(given))
    if isinstance(given, dict):
        for a, row in given.items():
            for b, value in row.items():
                matrix[index[a], index[b]] = matrix[index[b], index[a]] = value
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _size_limits(piece: Item | Tank | None) -> tuple[float, float, float, list[float]]:
    """The smallest and largest sizes on offer, their step and their catalogue."""
    if piece is None:
        return 1.0, 1.0, 0.0, []
    size = piece.size or list(piece.prices or ())
    if not isinstance(size, list) and size.series:
        size = preferred_numbers(size.series, size.min, size.max)
    if isinstance(size, list):
        return min(size), max(size), 0.0, sorted(set(size))
    if size.step is None:
        return size.min, size.max, 0.0, []
    steps = int((size.max - size.min) / size.step + 1e-9)
    return size.min, min(size.min + steps * size.step, size.max), size.step, []


def _kinds_of_unit(plant: PlantRecord) -> dict[str, Array]:
    first, groups, sizes, may_run = [0], [], [], []
    for stage in plant.stages:
        kinds: list[tuple[int, dict[str, float], list[str] | None]] = []
        if owned := stage.owned:
            kinds = [(1, unit.sizes, unit.products) for unit in owned.units]
            kinds = kinds or [(owned.out_of_phase, owned.sizes, None)]
        for count, size, products in [*kinds, (0, {}, None)]:
            groups.append(count)
            sizes.append([size.get(item.name, 0) * (own is stage) for own, item in plant.stage_items()])
            may_run.append([not products or name in products for name in plant.products])
        first.append(len(groups))
    return {
        "first_kind": np.array(first, dtype=np.int64),
        "kind_groups": np.array(groups, dtype=np.int64),
        "kind_size": np.array(sizes, dtype=float),
        "may_run": np.array(may_run),
    }


def build_arrays(plant: PlantRecord) -> PlantArrays:
    """With the times of processing alone. rough.py adds what else takes time on a site."""
    names, products, stages = list(plant.products), plant.products.values(), plant.stages
    items = [item for _, item in plant.stage_items()]
    tanks = [stage.tank_after for stage in stages]
    growths = [stage.time_growth for stage in stages]
    equipment = [*items, *tanks]
    low, high, step, catalogues = zip(*map(_size_limits, equipment), strict=True)
    laws = [piece and piece.cost for piece in equipment]
    lists = [(piece and piece.prices) or {} for piece in equipment]
    owned, economics = [stage.owned for stage in stages], plant.economics
    spread = np.array([product.demand_sd for product in products], dtype=float)

    def by_product(values: list[Any]) -> Array:
        return np.array([per_name(value, names) for value in values])

    owned_out, owned_in = np.array([(o.groups, o.in_phase) if o else (0, 0) for o in owned]).T.copy()
    owned_items = [
        stage.owned.largest(item.name) if stage.owned else 0 for stage, item in plant.stage_items()
    ]
    needs = [sum(per_name(item.size_factor or item.duty, names) for item in stage.items) for stage in stages]
    time = by_product([stage.time for stage in stages])
    growth = by_product([own and own.coefficient for own in growths])
    uses = np.array(needs) + time + growth > 0
    in_phase = [1 if stage.owned and stage.owned.units else stage.max_in_phase for stage in stages]
    shifts = [longest_shift(plant.calendar) if stage.off_shift == "waits" else np.inf for stage in stages]
    max_time = [
        np.minimum(per_name(s.max_time, names, np.inf), own) for s, own in zip(stages, shifts, strict=True)
    ]
    return PlantArrays(
        horizon=float(plant.horizon),
        z=NormalDist().inv_cdf(plant.service_level),
        rule=("sum", "max", "cycle").index(plant.storage.rule),
        max_ratio=float(plant.storage.max_batch_ratio or np.inf),
        demand=np.array([product.demand for product in products], dtype=float),
        expected_demand=np.array([expected_amount(p.demand, p.demand_sd) for p in products], dtype=float),
        covariance=correlation_matrix(plant) * np.outer(spread, spread),
        max_batch=np.array([product.max_batch or np.inf for product in products], dtype=float),
        semicontinuous=np.array([stage.kind == "semicontinuous" for stage in stages]),
        max_out_of_phase=np.maximum([stage.max_out_of_phase for stage in stages], owned_out),
        max_in_phase=np.maximum(in_phase, owned_in),
        time=time,
        growth=growth,
        growth_exponent=by_product([own and own.exponent for own in growths]),
        item_stage=np.array([j for j, stage in enumerate(stages) for _ in stage.items], dtype=np.int64),
        size_factor=by_product([item.size_factor for item in items]),
        duty=by_product([item.duty for item in items]),
        is_duty=np.array([item.duty is not None for item in items]),
        tank_place=np.array([tank is not None for tank in tanks]),
        tank_required=np.array([tank is not None and tank.required for tank in tanks]),
        tank_factor=by_product([tank and tank.size_factor for tank in tanks]),
        size_min=np.array(low, dtype=float),
        size_max=np.array(high, dtype=float),
        size_step=np.array(step, dtype=float),
        catalogue=np.array([size for catalogue in catalogues for size in catalogue], dtype=float),
        catalogue_start=np.cumsum([0, *map(len, catalogues)], dtype=np.int64),
        cost_fixed=np.array([law.fixed if law else 0 for law in laws], dtype=float),
        cost_coefficient=np.array([law.coefficient if law else 0 for law in laws], dtype=float),
        cost_exponent=np.array([law.exponent if law else 1 for law in laws], dtype=float),
        listed=np.array([bool(prices) for prices in lists]),
        catalogue_price=np.array(
            [p.get(size, 0) for p, sizes in zip(lists, catalogues, strict=True) for size in sizes],
            dtype=float,
        ),
        min_fill=np.array([item.min_fill for item in items], dtype=float),
        max_fill=np.array([item.max_fill for item in items], dtype=float),
        owned_out_of_phase=owned_out,
        owned_in_phase=owned_in,
        owned_size=np.array(owned_items + [(tank and tank.owned) or 0 for tank in tanks], dtype=float),
        yearly=objective_of(plant).yearly,
        meets_demand=objective_of(plant).meets_demand,
        charge=economics.installation_factor * (economics.annuity + economics.maintenance)
        if economics
        else 0.0,
        hourly_cost=float(economics.hourly_cost) if economics else 0.0,
        batch_cost=by_product([stage.batch_cost for stage in stages]) * uses,
        material_cost=np.array([product.material_cost for product in products], dtype=float),
        price=np.array([product.price or 0 for product in products], dtype=float),
        uses=uses,
        min_batch=uses * np.array([product.min_batch for product in products], dtype=float),
        max_time=np.array(max_time),
        is_site=bool(plant.site_keys()),
        **_kinds_of_unit(plant),
    )
