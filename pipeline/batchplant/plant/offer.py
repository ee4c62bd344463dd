"""The sizes and the counts that a plant allows. Each rule serves arrays and, compiled, single numbers."""

from typing import Any

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array, PlantArrays

ROUNDING = 1e-9
CHOICES = ("out_of_phase", "in_phase", "tank", "replace_owned")
COUNTS = np.dtype((np.record, [(key, np.int64) for key in CHOICES]))
"""The whole-number choices at one stage, as compiled code reads them. The last two are 0 or 1."""


@allocation_free
def is_stepped(a: PlantArrays, e: int) -> bool:
    """Whether a piece of equipment comes only in steps, or from a list."""
    return bool(a.size_step[e] > 0 or a.catalogue_start[e + 1] > a.catalogue_start[e])


@allocation_free
def sizes_around(a: PlantArrays, e: int, size: Any) -> tuple[Any, Any]:
    """The sizes on offer below and above a size. One that is on offer is its own `above`."""
    size = np.minimum(np.maximum(size, a.size_min[e]), a.size_max[e])
    if a.size_step[e] > 0:
        above = a.size_min[e] + np.ceil((size - a.size_min[e]) / a.size_step[e] - ROUNDING) * a.size_step[e]
        return np.maximum(above - a.size_step[e], a.size_min[e]), above
    listed = a.catalogue[a.catalogue_start[e] : a.catalogue_start[e + 1]]
    if len(listed):
        place = np.searchsorted(listed, size * (1 - ROUNDING))
        return listed[np.maximum(place - 1, 0)], listed[place]
    return size, size


def sizes_on_offer(a: PlantArrays, sizes: Array, direction: str = "nearest") -> Array:
    """Sizes, (…, equipment), moved `up`, `down` or to the `nearest` one on offer. A size of 0 stays 0."""
    offered = np.clip(sizes, a.size_min, a.size_max)
    for e in range(len(a.size_min)):
        if is_stepped(a, e):
            wanted = offered[..., e]
            below, above = sizes_around(a, e, wanted)
            if direction == "nearest":
                goes_up = above - wanted < wanted - below
            else:
                goes_up = (direction == "up") | (above <= wanted * (1 + ROUNDING))
            offered[..., e] = np.where(goes_up, above, below)
    return np.where(sizes > 0, offered, 0.0)


def count_limits(a: PlantArrays) -> tuple[Array, Array]:
    """The fewest and the most of each choice, each (stage,) of COUNTS."""
    fewest, most = np.ones((2, len(a.time)), COUNTS)
    fewest["tank"], fewest["replace_owned"] = a.tank_required, 0
    most["out_of_phase"], most["in_phase"] = a.max_out_of_phase, a.max_in_phase
    most["tank"], most["replace_owned"] = a.tank_place, a.owned_in_phase > 0
    return fewest, most


@allocation_free
def nearest_counts(count: Any, fewest: Any, most: Any, owned_out: Any, owned_in: Any) -> tuple[Any, ...]:
    """The CHOICES within their limits. A stage that keeps its owned units has at least those."""
    replaces = _between(count["replace_owned"], 0, most["replace_owned"])
    return (
        _between(count["out_of_phase"], np.maximum(owned_out * (1 - replaces), 1), most["out_of_phase"]),
        _between(count["in_phase"], np.maximum(owned_in * (1 - replaces), 1), most["in_phase"]),
        _between(count["tank"], fewest["tank"], most["tank"]),
        replaces,
    )


@allocation_free
def _between(value: Any, least: Any, most: Any) -> Any:
    return np.minimum(np.maximum(value, least), most)


def allowed_counts(a: PlantArrays, counts: Array) -> Array:
    """Counts, (…, stage) of COUNTS, within their limits."""
    allowed = counts.copy()
    nearest = nearest_counts(counts, *count_limits(a), a.owned_out_of_phase, a.owned_in_phase)
    for name, values in zip(CHOICES, nearest, strict=True):
        allowed[name] = values
    return allowed


def open_choices(a: PlantArrays) -> int:
    """How many counts a design is free to choose."""
    fewest, most = count_limits(a)
    return sum(int((most[name] > fewest[name]).sum()) for name in CHOICES)
