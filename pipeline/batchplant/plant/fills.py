"""Fill limits that no design can meet, found before any search."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from batchplant.errors import FieldError
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays

if TYPE_CHECKING:
    from batchplant.plant.model import Plant


def check_fills(plant: Plant) -> None:
    """Raise `FieldError` if the least batch that fills one vessel is more than the line can ever take."""
    if not any(item.min_fill for _, item in plant.stage_items()):
        return
    a, places = plant.arrays, list(plant.stage_items())
    smallest, largest = _capacities(a)
    segment = (np.cumsum(a.tank_place) - a.tank_place)[a.item_stage]
    for i, product in enumerate(plant.products):
        used = np.flatnonzero(a.size_factor[:, i])
        least = a.min_fill[used] * smallest[used] / a.size_factor[used, i]
        most = a.max_fill[used] * largest[used] / a.size_factor[used, i]
        for e, batch in zip(used.tolist(), least.tolist(), strict=True):
            limits = most * a.max_ratio ** np.abs(segment[used] - segment[e])
            if batch <= min(limits.min(), a.max_batch[i]) * (1 + TOLERANCE):
                continue
            (stage, item), (other_stage, other) = places[e], places[used[limits.argmin()]]
            cause = f"the largest {other_stage.name}.{other.name} allows only {limits.min():.4g}"
            if a.max_batch[i] < limits.min():
                cause = f"its max_batch is {a.max_batch[i]:g}"
            raise FieldError(
                f'"{product}" needs a batch of {batch:.4g} to fill the smallest {stage.name}.{item.name} to '
                f"{100 * item.min_fill:g}%, but {cause}. Lower min_fill, or offer other sizes.",
                ("stages", int(a.item_stage[e]), "items", stage.items.index(item), "min_fill"),
            )


def _capacities(a: PlantArrays) -> tuple[Array, Array]:
    """Bounds on the capacity of a group of each item, (item,)."""
    items = len(a.item_stage)
    owned, low, high = a.owned_size[:items], a.size_min[:items], a.size_max[:items]
    smallest = np.where(owned > 0, np.minimum(low, owned * a.owned_in_phase[a.item_stage]), low)
    return smallest, np.maximum(high, owned) * a.max_in_phase[a.item_stage]
