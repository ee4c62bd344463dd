"""Moves that change units and tanks. Their arguments are those of size_moves.py."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import sub_process_ends
from batchplant.plant.offer import allowed_counts, count_limits
from batchplant.sampling.plans import Plans, sizing
from batchplant.search.size_moves import balance, heads, one_of, released
from batchplant.search.states import States

LEAP = 0.15
"""The chance of two units more or fewer, since the evaluator may fail on the count between."""
TWO_AT_ONCE = 0.35
"""The chance of a second change, since one alone often pays only with another."""


def change_out_of_phase(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """At one stage or two."""
    counts, way = now.plans.counts.copy(), _way(stride)
    free = np.broadcast_to(a.max_out_of_phase > 1, counts.shape)
    counts["out_of_phase"] += way * (1 + heads(len(now), rng, LEAP)) * one_of(free, rng)
    second = one_of(free & heads(len(now), rng, TWO_AT_ONCE), rng)
    counts["out_of_phase"] += np.where(heads(len(now), rng, 0.7), way, -way) * second
    return _refitted(a, now, counts, rng)


def change_in_phase(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """At one stage. The stage may keep about as many units in all."""
    counts = now.plans.counts.copy()
    stage, units = one_of(np.broadcast_to(a.max_in_phase > 1, counts.shape), rng), counts["in_phase"].copy()
    counts["in_phase"] = np.maximum(units + _way(stride) * (1 + heads(len(now), rng, LEAP)) * stage, 1)
    traded = counts["out_of_phase"] * units / counts["in_phase"] + rng.random((len(now), 1))
    counts["out_of_phase"] = np.where(stage & heads(len(now), rng, 0.4), traded, counts["out_of_phase"])
    return _refitted(a, now, counts, rng)


def scale_units(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Scale the units out of phase of a run of stages by about the same factor."""
    stage, (one, other) = np.arange(len(a.time)), rng.integers(len(a.time), size=(2, len(now), 1))
    return _refitted(
        a, now, _scaled(now.plans.counts, (stage - one) * (stage - other) <= 0, stride, rng), rng
    )


def replace_owned(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Replace one stage's owned units by at most as many new ones, or keep them again."""
    counts = now.plans.counts.copy()
    stage = one_of(np.broadcast_to(a.owned_in_phase > 0, counts.shape), rng)
    counts["replace_owned"] ^= stage
    for name in ("out_of_phase", "in_phase"):
        counts[name] = np.where(stage, 1 + rng.integers(counts[name]), counts[name])
    return _refitted(a, now, counts, rng)


def move_tank(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Add, remove or shift a tank. One side of it may then run at another cycle time."""
    counts, count = now.plans.counts.copy(), len(now)
    optional = np.broadcast_to(a.tank_place & ~a.tank_required, counts.shape)
    place = one_of(optional, rng)
    j, had = place.argmax(axis=1)[:, None], (counts["tank"] * place).any(axis=1, keepdims=True)
    near = (np.abs(np.arange(len(a.time)) - j) == 1) | heads(count, rng, 0.3)
    other = one_of(optional & near & (counts["tank"] != had) & heads(count, rng, TWO_AT_ONCE), rng)
    counts["tank"] ^= place | other
    first = sub_process_ends((counts["tank"] > 0) | place)[0]
    side = first == np.take_along_axis(first, j + heads(count, rng), axis=1)
    return _refitted(a, now, _scaled(counts, side & heads(count, rng), stride, rng), rng)


def _way(stride: Array) -> Array:
    return np.where(stride > 0, 1, -1)[:, None]


def _scaled(counts: Array, stages: Array, stride: Array, rng: Generator) -> Array:
    factor = rng.uniform(1.1, 2.1, (len(counts), 1)) ** _way(stride)
    rounding = 0.7 * rng.random((len(counts), 1)) + 0.3 * rng.random(counts.shape)
    counts = counts.copy()
    counts["out_of_phase"] = np.where(
        stages, counts["out_of_phase"] * factor + rounding, counts["out_of_phase"]
    )
    return counts


def _refitted(a: PlantArrays, now: States, counts: Array, rng: Generator) -> Plans:
    """The plans with other counts. What suited the old ones may hold them back, so each such thing may go."""
    count, plans = len(now), replace(now.plans, counts=allowed_counts(a, counts))
    balanced = balance(a, now, np.zeros(count), rng).pace
    plans = replace(plans, pace=np.where(heads(count, rng)[:, :, None], balanced, plans.pace))
    plans = released(a, plans, heads(count, rng, 0.6) & (plans.spare >= 0))
    at_limit = (now.headroom < 1.05) & heads(count, rng)
    plans = plans.slowed(np.where(at_limit, rng.uniform(0.5, 1, (count, 1)), 1))
    free = (
        (plans.counts["in_phase"] == now.plans.counts["in_phase"]) & (a.max_in_phase > 1) & heads(count, rng)
    )
    return _with_fewest_in_phase(a, plans, free, rng) if free.any() else plans


def _with_fewest_in_phase(a: PlantArrays, plans: Plans, stages: Array, rng: Generator) -> Plans:
    """These stages get the fewest units in phase that about hold what they need."""
    counts = plans.counts.copy()
    counts["in_phase"] = np.where(stages, count_limits(a)[1]["in_phase"], counts["in_phase"])
    needs = sizing(a, replace(plans, counts=counts)).needs / plans.cap[:, : len(a.duty)]
    needs = np.maximum.reduceat(needs, a.first_item, axis=1)
    units = np.ceil(np.minimum(needs / (1 + 0.2 * rng.random((len(plans), 1)) ** 2), a.max_in_phase) - 1e-9)
    counts["in_phase"] = np.where(stages, units, counts["in_phase"])
    return replace(plans, counts=allowed_counts(a, counts))
