"""Ranges that hold every feasible design's paces and batches. Narrow ones make tanks' on/off limits tight."""

import numpy as np

from batchplant.plant.arrays import CYCLE_RULE, SUM_RULE, TOLERANCE, Array, PlantArrays
from batchplant.plant.offer import sizes_on_offer

NEGLIGIBLE = 1e-9
"""A factor that stands for 0 in logarithms."""


def with_tolerance(a: PlantArrays) -> PlantArrays:
    """The plant with each limit moved out by the margin that a rating allows."""
    wider = 1 + TOLERANCE
    return a._replace(
        horizon=a.horizon * wider,
        max_fill=a.max_fill * wider,
        max_batch=a.max_batch * wider,
        max_ratio=a.max_ratio * wider,
        tank_factor=a.tank_factor / wider,
    )


def pace_ranges(a: PlantArrays, segment: Array) -> tuple[Array, Array]:
    """The least and most hours per unit of mass, each (product,). The least may exceed the horizon's room."""
    spread = a.z * np.sqrt(a.covariance.diagonal())
    alone = a.horizon / np.maximum(a.demand + spread, 1e-200)
    least = (a.time / (a.max_out_of_phase[:, None] * _largest_batches(a, segment)[segment])).max(axis=0)
    least = np.maximum(least, NEGLIGIBLE * alone * (a.demand + spread > 0))
    most = alone
    if (a.covariance < 0).any():  # the others can offset a product's spread by no more than their own
        by_mean = a.horizon / np.maximum(a.demand, NEGLIGIBLE * spread + 1e-200)
        most = np.minimum(by_mean, alone * (1 + spread @ by_mean / a.horizon))
    return least, np.maximum(most, least)


def batch_ranges(a: PlantArrays, segment: Array, slowest: Array) -> tuple[Array, Array]:
    """The smallest and largest batches that matter, each (segment, product)."""
    largest = _largest_batches(a, segment)
    smallest = np.broadcast_to(NEGLIGIBLE * largest.min(axis=0), largest.shape).copy()
    needed = a.time / (a.max_out_of_phase[:, None] * slowest)
    emptiest = a.size_min[len(a.item_stage) :, None] / np.maximum(a.tank_factor, NEGLIGIBLE)
    least_held = np.where(a.size_factor > 0, a.size_min[: len(a.item_stage), None], np.inf)
    least_held = (least_held / np.maximum(a.size_factor, 1e-200)).min(axis=0)
    smallest = np.minimum(smallest, NEGLIGIBLE * np.minimum(emptiest.min(axis=0), least_held))
    np.maximum.at(smallest, segment, needed)
    smallest = 1 / _within_ratio(1 / smallest, a.max_ratio)
    return np.minimum(smallest, largest), largest


def least_sizes(a: PlantArrays, segment: Array) -> Array:
    """The least size of each piece of equipment, (equipment,). A tank must hold what keeps the pace."""
    least = a.size_min.copy()
    if a.rule == CYCLE_RULE:
        return least
    cycles = np.zeros((segment[-1] + 1, len(a.demand)))
    np.maximum.at(cycles, segment, a.time / a.max_out_of_phase[:, None])
    for j in np.flatnonzero(a.tank_place):
        sides = cycles[segment[j] : segment[j] + 2]
        held = a.tank_factor[j] * (sides.sum(axis=0) if a.rule == SUM_RULE else sides.max(axis=0))
        e = len(a.item_stage) + j
        least[e] = np.clip(held @ a.demand / a.horizon, a.size_min[e], a.size_max[e])
    return sizes_on_offer(a, least, "up")


def _largest_batches(a: PlantArrays, segment: Array) -> Array:
    items = len(a.item_stage)
    largest_size = np.maximum(a.size_max, a.owned_size)
    room = a.size_factor / (a.max_fill * largest_size[:items] * a.max_in_phase[a.item_stage])[:, None]
    crowding = np.tile(1 / a.max_batch, (segment[-1] + 1, 1))
    np.maximum.at(crowding, segment[a.item_stage], room)
    if a.rule != CYCLE_RULE:
        for j in np.flatnonzero(a.tank_required):
            sides = slice(segment[j], segment[j] + 2)
            crowding[sides] = np.maximum(crowding[sides], a.tank_factor[j] / largest_size[items + j])
    largest = 1 / np.maximum(crowding, NEGLIGIBLE * crowding.max(axis=0))
    return _within_ratio(largest, a.max_ratio)


def _within_ratio(limits: Array, ratio: float) -> Array:
    for s in range(1, len(limits)):
        limits[s] = np.minimum(limits[s], limits[s - 1] * ratio)
    for s in range(len(limits) - 2, -1, -1):
        limits[s] = np.minimum(limits[s], limits[s + 1] * ratio)
    return limits
