"""The design space: capacity plans, from which sizes follow so that nothing is oversized for no reason.

A plan picks the unit counts, the tanks, each product's share of the horizon, and how hard each membrane,
machine or pump works.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchplant.compiled import compiled
from batchplant.equations.cost import units_bought
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.sizing import IN, OUT, TANK, size_plans

SHARE_RANGE = 1.2  # a gene moves a product's hours by up to e^±1.2 from what its recipe suggests
EFFORT_RANGE = (-4.0, 4.0)  # log-odds: a duty item works 2% to 98% of the cycle
PUMP_EFFORT_RANGE = (-5.0, 1.0)  # a pump's time also adds to the cycles of its neighbours


@dataclass(frozen=True)
class Plans:
    """Capacity plans of one plant."""

    counts: Array  # (plan, 3, stage): units out of phase, units in phase, and 1 for a tank
    hours: Array  # (plan, product): hours per unit of mass; only their ratios matter
    effort: Array  # (plan, item): log-odds of the part of the cycle in which a duty item works

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, rows: Any) -> Plans:
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        return Plans(self.counts[rows], self.hours[rows], self.effort[rows])

    @staticmethod
    def join(parts: Sequence[Plans]) -> Plans:
        return Plans(
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.hours for part in parts]),
            np.concatenate([part.effort for part in parts]),
        )


class PlanSpace:
    """Capacity plans as points of the unit cube. Genes: counts and tanks, then shares, then efforts."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        a = plant.arrays
        self.fewest = np.array([np.ones_like(a.max_in_phase), np.ones_like(a.max_in_phase), a.tank_required])
        self.most = np.array([a.max_out_of_phase, a.max_in_phase, a.tank_place])
        self.free = self.most > self.fewest  # (3, stage): the counts that are a choice
        choices = (self.most - self.fewest + 1)[self.free]
        self.levels = np.hstack([choices, np.zeros(len(a.demand) + a.is_duty.sum(), dtype=np.int64)])
        """The number of whole values that each gene stands for; 0 for a continuous gene."""
        self.dimension = len(self.levels)
        pump = a.semicontinuous[a.item_stage][a.is_duty, None]
        self._effort_range = np.where(pump, PUMP_EFFORT_RANGE, EFFORT_RANGE).T
        self._usual_hours = _usual_hours(plant)

    def decode(self, genes: Array) -> Designs:
        """The designs, sized for the whole horizon, of points (design, dimension) of the unit cube."""
        return self.size(self.plans(genes))

    def plans(self, genes: Array) -> Plans:
        a = self.plant.arrays
        whole = int(self.free.sum())
        picks, shares, efforts = np.split(np.clip(genes, 0, 1), [whole, whole + len(a.demand)], axis=1)
        counts = np.repeat(self.fewest[None], len(genes), axis=0)
        counts[:, self.free] += np.minimum(picks * self.levels[:whole], self.levels[:whole] - 1).astype(int)
        effort = np.zeros((len(genes), len(a.is_duty)))
        low, high = self._effort_range
        effort[:, a.is_duty] = low + efforts * (high - low)
        return Plans(counts, self._usual_hours * np.exp((2 * shares - 1) * SHARE_RANGE), effort)

    def size(self, plans: Plans, margin: Array | float = 1.0) -> Designs:
        """The smallest designs that do the plans' work in `margin` times the horizon, if sizes allow."""
        a = self.plant.arrays
        counts = np.array(plans.counts, dtype=np.int64, order="C")
        sizes = np.zeros((len(plans), len(a.size_min)))
        horizon = a.horizon * margin * np.ones(len(plans))
        hours, effort = np.ascontiguousarray(plans.hours), np.ascontiguousarray(plans.effort)
        compiled(size_plans)(a, counts, hours, effort, horizon, sizes)
        return Designs(counts[:, OUT].copy(), counts[:, IN].copy(), sizes)

    def plans_of(self, designs: Designs, hours_per_mass: Array) -> Plans:
        """The plans that designs follow, given their hours per unit of mass, (design, product).

        Sizing such a plan again drops whatever the design does not need for those hours.
        """
        a = self.plant.arrays
        items = len(a.is_duty)
        hours = np.maximum(hours_per_mass, 1e-12 * a.horizon / a.demand.sum())
        capacity = (designs.sizes * units_bought(self.plant.arrays, designs))[:, :items]
        busy = np.column_stack([(duty / hours).max(axis=1) for duty in a.duty]) / capacity
        in_stage = a.item_stage[:, None] == a.item_stage
        effort = np.log(np.maximum(busy, 1e-9) / np.maximum(1 - busy @ in_stage, 1e-9))
        counts = designs.structure().reshape(-1, *self.free.shape).astype(np.int64)
        counts[:, TANK] &= a.tank_place
        return Plans(counts, hours, np.where(a.is_duty, effort, 0.0))


def _usual_hours(plant: Plant) -> Array:
    """A guess at the ratios of the products' hours per mass: the volume and time that their recipes take."""
    a = plant.arrays

    def relative(rows: Array) -> Array:
        rows = rows[rows.any(axis=1)]
        return (
            (rows / rows.mean(axis=1, keepdims=True)).mean(axis=0) if len(rows) else np.zeros(len(a.demand))
        )

    guess = relative(a.size_factor) * relative(a.time.max(axis=0, keepdims=True)) + 0.3 * relative(a.duty)
    return np.maximum(guess, 1e-3 * guess.max()) if guess.any() else np.ones(len(guess))
