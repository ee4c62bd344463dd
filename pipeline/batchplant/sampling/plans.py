"""Plans of one plant, the designs that follow from them, and the plans that given designs follow.

A plan says how fast each product is to be made with which units. equations/sizing.py explains its fields.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from batchplant.equations.sizing import AS_PLANNED, FILL_VESSELS, Plan, sized_rows
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.offer import allowed_counts, sizes_on_offer
from batchplant.plant.rows import Rows

HELD = 8.0
"""With so much spare room, a size is held at its cap whatever the batches need."""
LARGEST_EFFORT = 9.0


@dataclass(frozen=True)
class Plans(Rows):
    """The fields of `Plan`, each with a first axis for the plan."""

    counts: Array
    pace: Array
    filling: Array
    in_step: Array
    effort: Array
    spare: Array
    cap: Array

    def slowed(self, factors: Array) -> Plans:
        """The factors are (plan,) or (plan, product)."""
        return replace(self, pace=self.pace * factors.reshape(len(self), -1, 1))


class Sizing(NamedTuple):
    """The fields are those of `Sized`, each with a first axis for the plan."""

    plans: Plans  # slowed where their caps hold them back
    designs: Designs
    lines: Array
    needs: Array
    headroom: Array
    misfit: Array


def sizing(a: PlantArrays, plans: Plans) -> Sizing:
    plans = Plans(*(values.copy() for values in vars(plans).values()))
    out, misfit = sized_rows(a, Plan(**vars(plans)))
    designs = Designs.from_counts(plans.counts, out.sizes, out.lines["batch"].copy())
    return Sizing(plans, designs, out.lines, out.needs, out.headroom, misfit)


def sized(a: PlantArrays, plans: Plans) -> Designs:
    """The designs that carry out the plans, with their batch sizes."""
    parts = np.array_split(np.arange(len(plans)), len(plans) * a.time.size // 200_000 + 1)
    return Designs.join([sizing(a, plans[rows]).designs for rows in parts])


def plans_of(a: PlantArrays, designs: Designs, paces: Array) -> Plans:
    """Plans that give about these designs, whose stages run at `paces`, (design, product, stage).

    A size is held only where it would otherwise come out smaller.
    """
    pace = np.maximum(paces.max(axis=2, keepdims=True), 1e-12).repeat(len(a.time), axis=2)
    plans = Plans(
        allowed_counts(a, designs.counts()),
        pace * (1 + 1e-9),
        np.full(pace.shape[:2], FILL_VESSELS if designs.batches is None else AS_PLANNED),
        np.zeros(pace.shape, dtype=np.int64),
        efforts_of(a, designs, pace),
        np.zeros(designs.sizes.shape),
        np.tile(largest_sizes(a), (len(designs), 1)),
    )
    held = (designs.sizes > 0) & ~np.isclose(sized(a, plans).sizes, designs.sizes, rtol=1e-4)
    caps = np.where(
        a.is_tank & (designs.sizes == a.owned_size), designs.sizes, sizes_on_offer(a, designs.sizes)
    )
    return replace(plans, spare=HELD * held, cap=np.where(held, caps, plans.cap))


def efforts_of(a: PlantArrays, designs: Designs, pace: Array) -> Array:
    """(design, item): those at which the duty items have their sizes, at the planned `pace`."""
    capacity = designs.sizes[:, : len(a.duty)] * (designs.out_of_phase * designs.in_phase)[:, a.item_stage]
    parts = (a.duty.T / pace[:, :, a.item_stage]).max(axis=1) / capacity
    rest = 1 - parts @ (a.item_stage[:, None] == a.item_stage)
    odds = np.maximum(parts, 1e-9) / np.maximum(rest, 1e-9)
    return np.asarray(np.log(odds).clip(-LARGEST_EFFORT, LARGEST_EFFORT) * a.is_duty)


def largest_sizes(a: PlantArrays) -> Array:
    """(equipment,). A tank that is owned may be larger than any on offer."""
    return np.maximum(a.size_max, a.owned_size * a.is_tank)


def usual_paces(a: PlantArrays) -> Array:
    """A guess at the ratios of the products' paces, from the volume and time that their recipes take."""

    def relative(rows: Array) -> Array:
        rows = rows[rows.any(axis=1)]
        return (rows / rows.mean(axis=1, keepdims=True)).sum(axis=0) / max(len(rows), 1)

    guess = relative(a.size_factor) * relative(a.time.max(axis=0, keepdims=True)) + 0.3 * relative(a.duty)
    return np.maximum(guess, 1e-3 * guess.max()) if guess.any() else np.ones(len(guess))
