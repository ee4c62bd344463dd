"""Samples: plain designs, plans that lie far apart, and plans scattered about some good ones."""

from dataclasses import replace

import numpy as np

from batchplant.equations.horizon import planning_demand
from batchplant.equations.sizing import FILL_TANKS
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.offer import CHOICES, allowed_counts, count_limits, open_choices, sizes_on_offer
from batchplant.sampling.plans import Plans, largest_sizes, usual_paces
from batchplant.settings.surrogate import SampleSettings

PLAIN = [
    (2, 0.5, 0.5),
    (1, 0.7, 0.1),
    (3, 0.5, 0.1),
    (1, 0.5, 0.5),
    (2, 0.8, 0.5),
    (2, 0.25, 0.0),
    (10_000, 0.5, 0.3),
]
"""Units out of phase at every stage, and how high items and tanks lie in the logarithms of their ranges."""
PACE_RANGE = 1.2
"""A random plan moves a product's pace by up to e^±1.2 from what its recipe suggests."""
EFFORT_RANGE = 3.0
"""And has a duty item work for 5% to 95% of the cycle. A pump, which holds up others, gets less."""
CHANGED_COUNTS = 2.0
"""A scattered plan differs from its parent in up to about this many counts."""
PACE_SPREAD, EFFORT_SPREAD, TANK_SPREAD, VESSEL_SPREAD = 0.2, 0.6, 0.5, 0.3
"""And by up to these standard deviations, in logarithms."""
SMALL_UNITS, SMALLEST_UNIT = 0.3, 0.3
"""The chance that a stage's new units get a size of their own, which is at least this share of the owned."""


def plain_designs(a: PlantArrays) -> Designs:
    """What an engineer would type in first: equal counts, middling sizes, and only required tanks."""
    units, of_items, of_tanks = np.array(PLAIN).T[:, :, None]
    heights = np.where(a.is_tank, of_tanks, of_items)
    counts = np.tile(count_limits(a)[0], (len(PLAIN), 1))
    counts["out_of_phase"] = units
    sizes = sizes_on_offer(a, a.size_min * (a.size_max / a.size_min) ** heights)
    sizes[:, len(a.duty) :] *= a.tank_required
    designs = Designs.from_counts(allowed_counts(a, counts), sizes)
    return designs[np.sort(np.unique(np.array(designs.identities(), dtype=object), return_index=True)[1])]


def far_apart(a: PlantArrays, count: int, rng: np.random.Generator) -> Plans:
    """A Latin hypercube over the plans that take about the horizon."""

    def spread(columns: int) -> Array:
        slices = rng.permuted(np.tile(np.arange(count), (columns, 1)), axis=1).T
        return np.asarray((slices + rng.random(slices.shape)) / max(count, 1))

    (stages, products), (fewest, most) = a.time.shape, count_limits(a)
    counts = np.tile(fewest, (count, 1))
    for name in CHOICES:
        counts[name] += (spread(stages) * (most[name] - fewest[name] + 1)).astype(int)
    hours = usual_paces(a) * np.exp(PACE_RANGE * (2 * spread(products) - 1))
    hours *= a.horizon / (hours @ planning_demand(a))[:, None]
    return Plans(
        allowed_counts(a, counts),
        np.repeat(hours[:, :, None], stages, axis=2),
        np.full((count, products), FILL_TANKS),
        np.zeros((count, products, stages), dtype=np.int64),
        a.is_duty * (EFFORT_RANGE * (2 * spread(len(a.duty)) - 1) - 2 * a.semicontinuous[a.item_stage]),
        np.zeros((count, len(a.size_min))),
        np.tile(largest_sizes(a), (count, 1)),
    )


def scattered(a: PlantArrays, parents: Plans, settings: SampleSettings, rng: np.random.Generator) -> Plans:
    """One variation of each plan, some close to it and some far. About half are too slow for the horizon."""
    count, products, stages = parents.pace.shape
    reach, items = rng.uniform(0.2, 1.0, (count, 1)), len(a.duty)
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


def _changed(a: PlantArrays, counts: Array, changes: Array | float, rng: np.random.Generator) -> Array:
    """About this many counts of each plan are one more or one fewer."""
    fewest, most = count_limits(a)
    counts = counts.copy()
    for name in CHOICES:
        way = np.where(counts[name] >= most[name], -1, rng.choice([-1, 1], counts.shape))
        way = np.where(counts[name] <= fewest[name], 1, way)
        counts[name] += way * (rng.random(counts.shape) < changes / max(open_choices(a), 1))
    return allowed_counts(a, counts)
