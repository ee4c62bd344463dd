"""Moves that leave the units and tanks as they are. Each changes many plans at once, each in its own way.

A `stride`, (plan,), is a change of a logarithm, up or down.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from batchplant.equations.horizon import horizon_shares
from batchplant.equations.sizing import AS_PLANNED
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import over_sub_processes, sub_process_ends
from batchplant.plant.offer import sizes_on_offer
from batchplant.sampling.plans import HELD, LARGEST_EFFORT, Plans, efforts_of, largest_sizes
from batchplant.search.states import States


def one_of(allowed: Array, rng: Generator) -> Array:
    """A mask, (plan, column), with one of the allowed columns in each row that has any."""
    luck = rng.random(allowed.shape) * allowed
    return np.asarray((luck == luck.max(axis=1, keepdims=True)) & allowed)


def heads(count: int, rng: Generator, chance: float = 0.5) -> Array:
    """A coin for each plan, (plan, 1)."""
    return np.asarray(rng.random((count, 1)) < chance)


def pass_time(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Give time to one product, or to all that fill some vessel, and take it from one other or from all."""
    count, change = len(now), np.exp(stride)[:, None]
    shares = horizon_shares(a, now.paces.max(axis=2))
    of_one = change ** one_of(shares > 0, rng)
    factors = np.where(heads(count, rng), _to_resize_a_vessel(a, now, change, rng), of_one)
    factors = np.maximum(factors, 1 / now.headroom)
    payers = np.where(heads(count, rng), one_of((factors == 1) & (shares > 0), rng), now.headroom > 1)
    given = np.sum(shares * (factors - 1), axis=1, keepdims=True)
    of_payers = np.sum(shares * factors * payers, axis=1, keepdims=True)
    return now.plans.slowed(factors * np.clip(1 - given / np.maximum(of_payers, 1e-9), 0.5, 2) ** payers)


def _to_resize_a_vessel(a: PlantArrays, now: States, change: Array, rng: Generator) -> Array:
    """Factors on the products' paces with which some vessel can shrink by `change`, or all use its growth."""
    assert now.designs.batches is not None
    item = one_of(np.tile(~a.is_duty, (len(now), 1)), rng).argmax(axis=1)
    fill = a.size_factor[item] * now.designs.batches[np.arange(len(now)), :, a.item_stage[item]]
    fill /= np.maximum(fill.max(axis=1, keepdims=True), 1e-100)
    return np.where(change > 1, np.maximum(change * fill, 1), np.where(fill > change, change, 1))


def scale_paces(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Make the whole plant smaller or larger."""
    return now.plans.slowed(np.exp(stride))


def tighten(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Plan products as fast as the others' vessels let them run, so that small changes show."""
    factors = (now.paces / now.plans.pace).max(axis=2)
    return now.plans.slowed(np.where(_one_or_all_products(now, rng) & (factors > 0), factors, 1))


def limit_size(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Cap one or two sizes lower, or hold them higher than the batches need. The other sizes follow."""
    sizes, count = now.designs.sizes, len(now)
    first, second = one_of(sizes > 0, rng), one_of((sizes > 0) & heads(count, rng, 0.3), rng)
    change = stride[:, None] * np.where(first | heads(count, rng), 1, -1)
    wanted = sizes * np.exp(change)
    limits = np.where(change > 0, sizes_on_offer(a, wanted, "up"), sizes_on_offer(a, wanted, "down"))
    limits = np.where(a.is_tank & (a.owned_size > 0) & heads(count, rng, 0.3), a.owned_size, limits)
    spare = np.where(first | second, HELD * (limits > sizes), now.plans.spare)
    return replace(now.plans, cap=np.where(first | second, limits, now.plans.cap), spare=spare)


def release_size(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Let one size that is capped or has spare room follow the batches again, or all such sizes."""
    bound = (now.plans.cap < largest_sizes(a)) | (now.plans.spare > 0)
    return released(a, now.plans, one_of(bound, rng) | (bound & heads(len(now), rng, 0.2)))


def released(a: PlantArrays, plans: Plans, which: Array) -> Plans:
    return replace(
        plans, cap=np.where(which, largest_sizes(a), plans.cap), spare=np.where(which, 0, plans.spare)
    )


def shift_effort(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Let one duty item, or a run of them, work for more or less of the cycle."""
    count, items = now.plans.effort.shape
    one, other = rng.choice(np.flatnonzero(a.is_duty), (2, count, 1))
    other = np.where(heads(count, rng, 0.25), other, one)
    picked = (np.arange(items) - one) * (np.arange(items) - other) <= 0
    # At the limits of its sizes, an item's planned effort may be far from what it really does.
    effort = np.where(
        picked & heads(count, rng, 0.3), efforts_of(a, now.designs, now.plans.pace), now.plans.effort
    )
    effort += 4 * stride[:, None] * picked * a.is_duty
    return replace(now.plans, effort=effort.clip(-LARGEST_EFFORT, LARGEST_EFFORT))


def resize_tank(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Give one tank more or less room than its rule asks for."""
    spare = now.plans.spare.copy()
    spare[:, len(a.duty) :] += 2 * stride[:, None] * one_of(now.designs.tanks > 0, rng)
    return replace(now.plans, spare=spare.clip(-4, HELD))


def unbalance(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Change the pace of one sub-process, from the planned one or from the one at which it runs."""
    first = sub_process_ends(now.designs.tanks > 0)[0]
    stages = first == first[np.arange(len(now)), rng.integers(len(a.time), size=len(now)), None]
    picked = _one_or_all_products(now, rng)[:, :, None] & stages[:, None]
    pace = np.where(heads(len(now), rng, 0.3)[:, :, None], _as_run(now), now.plans.pace)
    return replace(now.plans, pace=np.where(picked, pace * np.exp(stride)[:, None, None], now.plans.pace))


def balance(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Let every stage take as long as the slowest does, by the models."""
    slowest = (now.paces * now.slowdown).max(axis=2, keepdims=True)
    picked = _one_or_all_products(now, rng)[:, :, None] & (slowest > 0)
    return replace(now.plans, pace=np.where(picked, slowest / now.slowdown, now.plans.pace))


def change_filling(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Let batches grow as far as tanks or vessels allow, or keep them as they are."""
    return _with_filling(now, _one_or_all_products(now, rng), rng.integers(3, size=(len(now), 1)))


def step_batches(a: PlantArrays, now: States, stride: Array, rng: Generator) -> Plans:
    """Make the batches at one tank multiples of each other, or no longer."""
    products = _one_or_all_products(now, rng)
    picked = products[:, :, None] & one_of(now.designs.tanks > 0, rng)[:, None]
    in_step = (now.plans.in_step + picked * rng.integers(1, 3, size=(len(now), 1, 1))) % 3
    return replace(_with_filling(now, products, AS_PLANNED), in_step=in_step)


def _with_filling(now: States, products: Array, filling: Array | int) -> Plans:
    """Batches that stop growing keep their sizes."""
    stops = products & (filling == AS_PLANNED) & (now.plans.filling != AS_PLANNED)
    pace = np.where(stops[:, :, None], _as_run(now), now.plans.pace)
    return replace(now.plans, pace=pace, filling=np.where(products, filling, now.plans.filling))


def _as_run(now: States) -> Array:
    """The paces from which the batches follow that are now run: those of the sub-processes."""
    slowest = over_sub_processes(np.maximum, now.paces, now.designs.tanks > 0)
    return np.where(slowest > 0, slowest, now.plans.pace)


def _one_or_all_products(now: States, rng: Generator) -> Array:
    return np.asarray(one_of(np.ones(now.headroom.shape, bool), rng) | heads(len(now), rng, 0.4))
