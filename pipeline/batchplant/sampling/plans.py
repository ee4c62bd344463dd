"""Plans of one plant: the choices that it leaves, random plans, and the designs that follow from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from batchplant.compiled import compiled
from batchplant.equations.horizon import planning_demand
from batchplant.equations.sizing import FILL_TANKS, Plan, Sized, size_plan
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.plant.offer import CHOICES, allowed_counts, count_limits
from batchplant.plant.rows import Rows

SHARE_RANGE = 1.2
"""A random plan moves a product's pace by up to e^±1.2 from what its recipe suggests."""
EFFORT_RANGE = 3.0
"""And has a duty item work for 5% to 95% of the cycle."""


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

    @staticmethod
    def of(plan: Plan) -> Plans:
        return Plans(*(values[None].copy() for values in plan))

    def plan(self, row: int = 0) -> Plan:
        """A copy."""
        return Plan(*(getattr(self, name)[row].copy() for name in Plan._fields))


def gene_levels(a: PlantArrays) -> Array:
    """How many whole values each gene of a plan stands for, or 0 for a continuous one.

    The genes are the counts that are a choice, the products' paces, the duty items' efforts and the tanks'
    spare room.
    """
    fewest, most = count_limits(a)
    levels = np.hstack([most[name] - fewest[name] + 1 for name in CHOICES])
    return np.append(levels[levels > 1], np.zeros(len(a.demand) + a.is_duty.sum() + a.tank_place.sum(), int))


def plans_from_genes(a: PlantArrays, genes: Array) -> Plans:
    """The plans at points of the unit cube, (plan, gene). Each takes about the horizon."""
    count, (stages, products), items = len(genes), a.time.shape, len(a.duty)
    fewest, most = count_limits(a)
    counts, columns = np.tile(fewest, (count, 1)), iter(np.clip(genes, 0, 1 - 1e-12).T)
    for name in CHOICES:
        for j in np.flatnonzero(most[name] > fewest[name]):
            counts[name][:, j] += (next(columns) * (most[name][j] - fewest[name][j] + 1)).astype(int)
    shares, efforts, spares = np.split(
        2 * np.column_stack(list(columns)) - 1, [products, products + a.is_duty.sum()], axis=1
    )
    hours = usual_paces(a) * np.exp(SHARE_RANGE * shares)
    hours *= a.horizon / (hours @ planning_demand(a))[:, None]
    effort, spare = np.zeros((count, items)), np.zeros((count, items + stages))
    effort[:, a.is_duty] = EFFORT_RANGE * efforts - 2 * a.semicontinuous[a.item_stage][a.is_duty]
    spare[:, items + np.flatnonzero(a.tank_place)] = spares
    return Plans(
        allowed_counts(a, counts),
        np.repeat(hours[:, :, None], stages, axis=2),
        np.full((count, products), FILL_TANKS),
        np.zeros((count, products, stages), dtype=np.int64),
        effort,
        spare,
        np.tile(largest_sizes(a), (count, 1)),
    )


def gene_names(plant: Plant) -> list[str]:
    a, (fewest, most) = plant.arrays, count_limits(plant.arrays)
    stages = [stage.name for stage in plant.stages]
    return [
        *(f"{stages[j]}.{name}" for name in CHOICES for j in np.flatnonzero(most[name] > fewest[name])),
        *(f"pace.{name}" for name in plant.products),
        *(f"effort.{equipment_names(plant)[e]}" for e in np.flatnonzero(a.is_duty)),
        *(f"room.{stages[j]}.tank" for j in np.flatnonzero(a.tank_place)),
    ]


def genes_of(a: PlantArrays, plans: Plans) -> Array:
    """The reverse of `plans_from_genes`, as nearly as genes can tell."""
    fewest, most = count_limits(a)
    counts = [
        ((plans.counts[name] - fewest[name] + 0.5) / (most[name] - fewest[name] + 1))[
            :, most[name] > fewest[name]
        ]
        for name in CHOICES
    ]
    shares = np.log(plans.pace.max(axis=2) / usual_paces(a))
    shares = (shares - (shares.max(axis=1) + shares.min(axis=1))[:, None] / 2) / SHARE_RANGE
    efforts = (plans.effort + 2 * a.semicontinuous[a.item_stage])[:, a.is_duty] / EFFORT_RANGE
    spares = plans.spare[:, len(a.duty) :][:, a.tank_place]
    return np.hstack([*counts, (np.hstack([shares, efforts, spares]).clip(-1, 1) + 1) / 2])


def largest_sizes(a: PlantArrays) -> Array:
    """(equipment,). A tank that is owned may be larger than any on offer."""
    is_tank = np.arange(len(a.size_max)) >= len(a.duty)
    return np.maximum(a.size_max, a.owned_size * is_tank)


def usual_paces(a: PlantArrays) -> Array:
    """A guess at the ratios of the products' paces, from the volume and time that their recipes take."""

    def relative(rows: Array) -> Array:
        rows = rows[rows.any(axis=1)]
        return (rows / rows.mean(axis=1, keepdims=True)).sum(axis=0) / max(len(rows), 1)

    guess = relative(a.size_factor) * relative(a.time.max(axis=0, keepdims=True)) + 0.3 * relative(a.duty)
    return np.maximum(guess, 1e-3 * guess.max()) if guess.any() else np.ones(len(guess))


def sized(a: PlantArrays, plans: Plans) -> Designs:
    """The designs that carry out the plans, with their batch sizes."""
    out, size = Sized.empty(a), compiled(size_plan)
    sizes, batches = np.empty(plans.cap.shape), np.empty(plans.pace.shape)
    for row in range(len(plans)):
        size(a, plans.plan(row), out)
        sizes[row], batches[row] = out.sizes, out.lines["batch"]
    return Designs.from_counts(plans.counts, sizes, batches)
