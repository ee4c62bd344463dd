"""Samples of plans: far apart, or scattered about some good ones."""

from dataclasses import replace

import numpy as np

from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.offer import CHOICES, allowed_counts, count_limits, sizes_on_offer
from batchplant.sampling.plans import (
    Plans,
    gene_levels,
    largest_sizes,
    plans_from_genes,
)
from batchplant.settings.surrogate import SampleSettings

CHANGED_COUNTS = 2.0
"""A scattered plan differs from its parent in up to about so many counts."""
PACE_SPREAD, EFFORT_SPREAD, TANK_SPREAD, VESSEL_SPREAD = 0.2, 0.6, 0.5, 0.3
"""And by up to these standard deviations, in logarithms."""
SMALL_UNITS, SMALLEST_UNIT = 0.3, 0.3
"""The chance that a stage's new units get a size of their own, which is at least this share of the owned."""


def far_apart(a: PlantArrays, count: int, rng: np.random.Generator) -> Plans:
    """A Latin hypercube over all plans whose tanks follow the plant's rule."""
    slices = rng.permuted(np.tile(np.arange(count), (len(gene_levels(a)), 1)), axis=1).T
    plans = plans_from_genes(a, (slices + rng.random(slices.shape)) / max(count, 1))
    return replace(plans, spare=0 * plans.spare)


def scattered(
    a: PlantArrays, parents: Plans, settings: SampleSettings, rng: np.random.Generator, furthest: float = 1.0
) -> Plans:
    """One variation of each plan, some close to it and some far. About half are too slow for the horizon."""
    count, products, stages = parents.pace.shape
    reach, items = furthest * rng.uniform(0.2, 1.0, (count, 1)), len(a.duty)
    unbalanced = rng.random((count, 1)) < settings.unbalanced
    counts = _changed(a, parents.counts, CHANGED_COUNTS * reach, rng)

    by_product = PACE_SPREAD * reach * rng.standard_normal((count, products))
    by_product += settings.margin * reach * rng.standard_normal((count, 1))
    sub_process = np.cumsum(counts["tank"], axis=1) - counts["tank"]
    by_stage = np.take_along_axis(rng.standard_normal((count, stages)), sub_process, axis=1)
    pace = parents.pace * np.exp(
        by_product[:, :, None] + (PACE_SPREAD * reach * unbalanced * by_stage)[:, None]
    )

    spare = reach * rng.standard_normal(parents.spare.shape)
    spare[:, :items] *= VESSEL_SPREAD * unbalanced * (rng.random((count, items)) < 0.3)
    spare[:, items:] *= TANK_SPREAD
    effort = parents.effort + EFFORT_SPREAD * reach * rng.standard_normal(parents.effort.shape)
    cap = _with_small_units(a, parents.cap, rng) if a.is_site else parents.cap
    return replace(parents, counts=counts, pace=pace, effort=effort, spare=parents.spare + spare, cap=cap)


def _with_small_units(a: PlantArrays, caps: Array, rng: np.random.Generator) -> Array:
    """On a site, a new unit need not hold the largest batch, if owned ones do. So some get any size."""
    stages = rng.random((len(caps), len(a.time))) < SMALL_UNITS * (a.owned_in_phase > 0)
    picked = np.hstack([stages[:, a.item_stage], np.zeros_like(stages)])
    heights = rng.uniform(-0.1, 1.1, stages.shape)[:, np.append(a.item_stage, np.arange(len(a.time)))]
    smallest = np.clip(SMALLEST_UNIT * a.owned_size, a.size_min, a.size_max)
    return np.where(picked, sizes_on_offer(a, smallest * (a.size_max / smallest) ** heights), caps)


def recounted(a: PlantArrays, counts: Array, rng: np.random.Generator) -> Array:
    """The counts of one plan, (1, stage), with one or two changes if the plant allows any."""
    tries = _changed(a, counts.repeat(20, axis=0), 0.8, rng)
    return tries[[np.argmax((tries != counts).any(axis=1))]]


def resized(a: PlantArrays, plan: Plans, design: Designs, rng: np.random.Generator) -> Plans:
    """The plan of one design, with one or a few sizes held well below or above what they are."""
    present = np.flatnonzero(design.sizes[0])
    picked = rng.choice(present, min(rng.geometric(0.5), len(present)), replace=False)
    change, cap, spare = rng.uniform(0.05, VESSEL_SPREAD), plan.cap.copy(), plan.spare.copy()
    if rng.random() < 0.7:
        cap[0, picked] = sizes_on_offer(a, design.sizes * np.exp(-change), "down")[0, picked]
    else:
        cap[0, picked], spare[0, picked] = largest_sizes(a)[picked], spare[0, picked] + 2 * change
    return replace(plan, cap=cap, spare=spare)


def part_way(a: PlantArrays, start: Plans, goal: Plans, share: float, rng: np.random.Generator) -> Plans:
    """A plan about that share of the way from one to another: all stages a little, or some further."""
    stages = len(a.time)
    way = np.full(stages, share)
    if rng.random() < 0.6:
        way = np.sqrt(share) * (
            (rng.random(stages) < np.sqrt(share)) | (np.arange(stages) == rng.integers(stages))
        )
    by_equipment, recounts = np.append(way[a.item_stage], way), rng.random(stages) < way
    return replace(
        start,
        counts=np.where(recounts, goal.counts, start.counts),
        pace=start.pace * (goal.pace / start.pace) ** way,
        effort=start.effort + way[a.item_stage] * (goal.effort - start.effort).clip(-3, 3),
        spare=start.spare + by_equipment * (goal.spare - start.spare),
        cap=np.where(rng.random(len(by_equipment)) < by_equipment, goal.cap, start.cap),
    )


def _changed(a: PlantArrays, counts: Array, changes: Array | float, rng: np.random.Generator) -> Array:
    """About so many counts of each plan are one more or one fewer."""
    fewest, most = count_limits(a)
    choices = max(sum(int((most[name] > fewest[name]).sum()) for name in CHOICES), 1)
    counts = counts.copy()
    for name in CHOICES:
        way = np.where(counts[name] >= most[name], -1, rng.choice([-1, 1], counts.shape))
        way = np.where(counts[name] <= fewest[name], 1, way)
        counts[name] += way * (rng.random(counts.shape) < changes / choices)
    return allowed_counts(a, counts)
