"""Fill limits that no design can meet, found before any search.

Begin with the largest vessels. They limit each product's batch; a vessel that some batch then underfills must
shrink; that limits the batches again. This ends with vessels that suit every product, or with one too small.
"""

from __future__ import annotations

import numpy as np

from batchplant.errors import FieldError
from batchplant.plant.arrays import CYCLE_RULE, TOLERANCE, Array, PlantArrays, build_arrays
from batchplant.plant.offer import sizes_on_offer
from batchplant.plant.records import PlantRecord

MOST_ROUNDS = 1000
"""Sizes in very fine steps could shrink for longer. Then the search finds the contradiction."""
ADVICE = "Lower min_fill, or offer other sizes."


def check_fills(plant: PlantRecord) -> None:
    """Raise `FieldError` if no sizes on offer keep every product within the fill limits."""
    minimums = [item.min_fill for _, item in plant.stage_items()]
    if not any(minimums + [product.min_batch for product in plant.products.values()]):
        return
    vessels = _Vessels(plant)
    vessels.check_min_batches()
    items, smooth_rounds = len(vessels.capacity), 0
    for _ in range(MOST_ROUNDS):
        filled = vessels.largest_filled()
        limit = filled.min(axis=1) * (1 + TOLERANCE)
        shrinking = limit * (1 + TOLERANCE) < vessels.capacity
        if not shrinking.any():
            return
        offered = _largest_capacities(vessels.a, np.where(shrinking, limit, vessels.capacity))
        # Where sizes are continuous, a chain of causes that is longer than the line goes round for ever.
        smooth_rounds = smooth_rounds + 1 if np.allclose(offered[shrinking], limit[shrinking], 1e-9, 0) else 0
        if (offered == 0).any() or smooth_rounds > items:
            e = int(np.argmax(offered == 0 if (offered == 0).any() else shrinking))
            raise vessels.contradiction(e, int(filled[e].argmin()))
        vessels.shrunk_for[shrinking] = filled.argmin(axis=1)[shrinking]
        vessels.capacity[shrinking] = offered[shrinking]


def _largest_capacities(a: PlantArrays, limit: Array) -> Array:
    """The largest capacity of a group of each item within a limit, (item,); 0 where there is none."""
    items, in_phase = len(limit), np.arange(1, a.max_in_phase.max() + 1)[:, None]
    owned = a.owned_in_phase[a.item_stage]
    found = np.zeros(items)
    for kept in (0 * owned, owned):
        old, new = kept * a.owned_size[:items], in_phase - kept
        sizes = np.zeros((len(in_phase), len(a.size_min)))
        sizes[:, :items] = (limit - old) / np.maximum(new, 1)
        capacity = old + new * sizes_on_offer(a, sizes, "down")[:, :items]
        allowed = (new >= 0) & (in_phase <= a.max_in_phase[a.item_stage]) & (capacity <= limit * (1 + 1e-9))
        found = np.maximum(found, (capacity * allowed).max(axis=0))
    return found


class _Vessels:
    """The largest capacity that each item can still have, and the product for which it last shrank."""

    def __init__(self, plant: PlantRecord) -> None:
        self.plant, self.a = plant, build_arrays(plant)
        if self.a.is_site:  # there a product may keep to the owned units that suit it, or to the new ones
            self.a.min_fill[self.a.owned_in_phase[self.a.item_stage] > 0] = 0
        a, items = self.a, len(self.a.item_stage)
        self.capacity = _largest_capacities(a, np.full(items, np.finfo(float).max / 2))
        self.shrunk_for = np.full(items, -1)
        self.segment = np.cumsum(a.tank_place) - a.tank_place  # (stage,): at best every tank exists

    def batch_limits(self) -> Array:
        """The batch that each piece of equipment allows, (equipment, product)."""
        a, items = self.a, len(self.capacity)
        tanks = np.where(
            a.tank_required & (a.rule != CYCLE_RULE), np.maximum(a.size_max, a.owned_size)[items:], np.inf
        )
        with np.errstate(divide="ignore"):
            return np.append(a.max_fill * self.capacity, tanks)[:, None] / np.vstack(
                [a.size_factor, a.tank_factor]
            )

    def check_min_batches(self) -> None:
        limits = self.batch_limits()[: len(self.capacity)]
        for (name, product), own in zip(self.plant.products.items(), limits.T, strict=True):
            if product.min_batch > own.min() * (1 + TOLERANCE):
                stage, item = list(self.plant.stage_items())[own.argmin()]
                raise FieldError(
                    f"min_batch is {product.min_batch:g}, and no {item.name} of {stage.name} holds more than "
                    f'{own.min():.4g} of "{name}". Lower it, or offer larger sizes.',
                    ("products", name, "min_batch"),
                )

    def reach(self, segment: int) -> Array:
        """The most by which a segment's batch can exceed that in each piece of equipment, (equipment, 1)."""
        distance = np.abs(self.segment - segment)
        from_tanks = np.minimum(distance, np.abs(self.segment + 1 - segment))
        with np.errstate(over="ignore"):
            return self.a.max_ratio ** np.append(distance[self.a.item_stage], from_tanks)[:, None]

    def largest_filled(self) -> Array:
        """The largest capacity that each product fills to `min_fill`, (item, product)."""
        a, limits = self.a, self.batch_limits()
        batches = np.array([(limits * self.reach(s)).min(axis=0) for s in range(self.segment[-1] + 1)])
        batches = np.minimum(batches, a.max_batch)[self.segment[a.item_stage]]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(a.size_factor > 0, a.size_factor * batches / a.min_fill[:, None], np.inf)

    def contradiction(self, e: int, i: int) -> FieldError:
        """Why product i underfills item e whatever its size: the chain of causes, back to its start."""
        plant, a = self.plant, self.a
        places, products = list(plant.stage_items()), list(plant.products)
        names = [f"{stage.name}.{item.name}" for stage, item in places]
        names += [f"the tank after {stage.name}" for stage in plant.stages]
        stage, item = places[e]
        path = ("stages", int(a.item_stage[e]), "items", stage.items.index(item), "min_fill")
        opening, causes, seen = f"no size of {names[e]} on offer meets the fill limits", [], set()
        while e not in seen:
            seen.add(e)
            limits = (self.batch_limits() * self.reach(self.segment[a.item_stage[e]]))[:, i]
            need, other = (
                f'"{products[i]}" must fill {names[e]} to {100 * a.min_fill[e]:g}%',
                int(limits.argmin()),
            )
            if a.max_batch[i] <= limits[other]:
                causes.append(f"{need}, but its max_batch is {a.max_batch[i]:g}")
            elif other >= len(places) or self.shrunk_for[other] < 0:
                causes.append(f"{need}, but {names[other]} allows it a batch of only {limits[other]:.4g}")
            else:
                causes.append(f"{need} with a batch that fits {names[other]}")
                e, i = other, int(self.shrunk_for[other])
        return FieldError(f"{opening}: {'; and '.join(causes)}. {ADVICE}", path)
