"""Designs as the search for the best known costs sees them: counts, tanks and batches, which sizes follow."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from batchplant import Plant
from batchplant.plant.offer import sizes_on_offer
from benchmarks.simulators.line import NO_BATCH, Array, Layout, Line, Recipe
from benchmarks.simulators.simulator import sample_demands

FEW_YEARS, MANY_YEARS = 48, 2**15
YEARS_SEED = 40_000


class Plans(NamedTuple):
    out_of_phase: Array  # (plan, stage)
    in_phase: Array  # (plan, stage)
    has_tank: Array  # (plan, stage) bool
    batch: Array  # (plan, stage, product), in logs
    slack: Array  # (plan, equipment): the log of a size over what the batches ask of it

    def take(self, rows: Any) -> "Plans":
        return Plans(*(part[rows].copy() for part in self))

    def structures(self) -> list[bytes]:
        return [row.tobytes() for row in np.hstack(self[:3])]


class Problem:
    """A simulator's physics, called for many plans at once and without the request."""

    def __init__(self, plant: Plant, simulator: Callable[..., Any], aim: float) -> None:
        self.plant, self.limits, self.recipe = plant, plant.arrays, Recipe(plant.model_dump())
        self.physics, self.follows_batches, self.aim = simulator.physics, simulator.follows_batches, aim
        a, random = self.limits, np.random.default_rng(YEARS_SEED)
        self.is_vessel = np.append(~a.is_duty, np.zeros(len(plant.stages), bool))
        self.many = sample_demands(plant, MANY_YEARS, random)
        self.few = a.demand[None]
        if a.covariance.any():  # a few years with exactly the demand's mean and covariance
            scores = random.standard_normal((FEW_YEARS, len(a.demand)))
            scores = np.linalg.qr(scores - scores.mean(axis=0))[0] * FEW_YEARS**0.5
            self.few = a.demand + scores @ np.linalg.cholesky(a.covariance).T
        else:
            self.many = self.few
        largest = a.size_max[: len(a.item_stage), None] / np.maximum(a.size_factor, NO_BATCH)
        self._largest_load = self.recipe.by_stage(largest, np.minimum)

    def line(self, plans: Plans) -> Line:
        layout = Layout(self.recipe, plans.has_tank[..., None])
        batch = np.minimum(np.exp(plans.batch), self._largest_load * plans.in_phase[..., None])
        batch = layout.over_sub_process(np.minimum(batch, self.recipe.max_batch), np.minimum)
        batch = layout.within_ratio(batch)
        slack = np.where(self.is_vessel, np.maximum(plans.slack, 0), plans.slack)
        sizes = self._asked(batch, plans.in_phase) * np.exp(slack)
        sizes[:, -len(self.plant.stages) :] *= plans.has_tank
        sizes = sizes_on_offer(self.limits, sizes, "up")
        return Line(self.recipe, *plans[:2], sizes, batch if self.follows_batches else None)

    def plans(self, line: Line) -> Plans:
        """The reverse of `line`."""
        counts = line.out_of_phase[..., 0], line.in_phase[..., 0]
        sizes, asked = sizes_of(line), self._asked(line.batch, counts[1])
        slack = np.log(np.where(sizes > 0, sizes / asked, 1))
        batch = np.where(line.batch > NO_BATCH, line.batch, line.batch.max(axis=1, keepdims=True))
        return Plans(*counts, line.has_tank[..., 0], np.log(batch), slack)

    def estimate(self, line: Line) -> tuple[Array, Array]:
        """The cost, and the log of the horizon needed over the plant's, by a normal law on a few years."""
        cost, makespans = self._run(line, self.few)
        needed = makespans.mean(axis=1) + NormalDist().inv_cdf(self.aim) * makespans.std(axis=1)
        return cost, np.log(needed / self.plant.horizon)

    def truth(self, line: Line) -> tuple[Array, Array]:
        """The same by counting many years."""
        cost, makespans = self._run(line, self.many)
        return cost, np.log(np.quantile(makespans, self.aim, axis=1, method="higher") / self.plant.horizon)

    def _run(self, line: Line, demands: Array) -> tuple[Array, Array]:
        makespans, cost, crashed = self.physics(line, demands, np.random.default_rng(YEARS_SEED))
        failed = line.overfilled if crashed is None else line.overfilled | crashed
        return line.cost if cost is None else cost, np.where(failed[:, None], 1e9, makespans)

    def _asked(self, batch: Array, in_phase: Array) -> Array:
        """Vessels that just hold the batches, duty items that take an hour, and tanks by the plant's rule."""
        recipe = self.recipe
        load = (batch / in_phase[..., None])[:, recipe.item_stage]
        join = np.maximum if recipe.rule == "max" else np.add
        tanks = recipe.tank_factor * join(batch, np.roll(batch, -1, axis=1))
        asked = np.hstack([(recipe.size_factor + recipe.duty) * load, tanks]).max(axis=2)
        return np.maximum(asked, NO_BATCH)


def sizes_of(line: Line) -> Array:
    return np.hstack([line.item_size, line.tank])[..., 0]
