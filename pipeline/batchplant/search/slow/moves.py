"""Changes to designs that make engineering sense. They use the equations, which are free here."""

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.plant.arrays import Array, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.sizing import IN, OUT, TANK
from batchplant.sampling.space import Plans, PlanSpace
from batchplant.surrogates.trend import ample, largest_batches


def sub_processes(designs: Designs) -> Array:
    """The number of tanks before each stage, (design, stage)."""
    tanks = (designs.tanks > 0).astype(int)
    return tanks.cumsum(axis=1) - tanks


class Moves:
    """A move changes each design that it is given. `stride` is (design, 1), in logarithms."""

    def __init__(self, plant: Plant, random: np.random.Generator) -> None:
        self.plant, self.random, self.space = plant, random, PlanSpace(plant)
        self.a = plant.arrays
        self.items = len(self.a.item_stage)
        self._discrete = bool(self.a.size_step.any()) or len(self.a.catalogue) > 0

    def offered(self, designs: Designs, sizes: Array) -> Designs:
        """A size between two on offer becomes either, the nearer one more often."""
        above = sizes_on_offer(self.a, sizes, "up")
        if not self._discrete:
            return designs.with_sizes(above)
        below = sizes_on_offer(self.a, sizes, "down")
        up = self.random.random(sizes.shape) * (above - below) < sizes - below
        return designs.with_sizes(np.where(up, above, below))

    def scaled(self, designs: Designs, growth: Array) -> Designs:
        """Every size times e^growth, (design,)."""
        return self.offered(designs, designs.sizes * np.exp(growth)[:, None])

    def shaken(self, designs: Designs, stride: Array) -> Designs:
        """One size changes, or a few, or all."""
        count, equipment = designs.sizes.shape
        draws = self.random.random((count, equipment)) + (designs.sizes == 0)
        picked = (draws == draws.min(axis=1, keepdims=True)) | (draws < self.random.random((count, 1)) ** 3)
        steps = self.random.normal(size=picked.shape) * picked * stride
        steps[:, self.items :] *= 3  # tanks matter less
        return self.offered(
            designs, designs.sizes * np.exp(2 * steps / picked.sum(axis=1, keepdims=True) ** 0.25)
        )

    def rebatched(self, designs: Designs, stride: Array) -> Designs:
        """The batches of one product or all change, in one sub-process or all, and the vessels follow."""
        a, random = self.a, self.random
        batch = largest_batches(self.plant, designs)
        count, products, stages = batch.shape
        part = sub_processes(designs)
        here = part == part[np.arange(count), random.integers(stages, size=count)][:, None]
        here |= random.random((count, 1)) < 0.3
        these = np.arange(products) == random.integers(products, size=(count, 1))
        these |= random.random((count, products)) < random.choice([0, 0.5, 1], size=(count, 1))
        factor = np.exp(random.normal(size=(count, 1)) * stride)
        changed = np.where(these[:, :, None] & here[:, None, :], batch * factor[:, :, None], batch)
        need, had = (
            (b[:, :, a.item_stage] * a.size_factor.T).max(axis=1) / designs.in_phase[:, a.item_stage]
            for b in (changed, batch)
        )
        sizes = designs.sizes.copy()
        items = sizes[:, : self.items]
        spare = np.where(random.random((count, 1)) < 0.7, 1.0, items / np.maximum(had, 1e-300))
        follows = here[:, a.item_stage] & (random.random((count, 1)) < 0.5)
        items[:] = np.where(need > 0, need * spare, items * np.where(follows, factor, 1.0))
        return self.offered(designs, sizes)

    def in_step(self, designs: Designs) -> Designs:
        """One product's batches on the two sides of a tank become multiples of each other, or of a half."""
        a, random, count = self.a, self.random, len(designs)
        product = random.integers(len(a.demand), size=count)
        batch = largest_batches(self.plant, designs)[np.arange(count), product]
        wanted = np.where(batch > 0, batch, 1.0)
        sizes = designs.sizes.copy()
        reach = np.exp(random.uniform(np.log(0.01), np.log(0.3), count))
        for j in np.flatnonzero(designs.tanks.any(axis=0)):
            ratio, parts = wanted[:, j] / wanted[:, j + 1], random.integers(1, 3, count)
            multiple = np.maximum(ratio, 1 / ratio) * parts
            change = (multiple / np.round(multiple)) ** np.sign(ratio - 1)
            wanted[:, j + 1 :] *= np.where(np.abs(np.log(change)) < reach, change, 1.0)[:, None]
            unit = np.minimum(wanted[:, j], wanted[:, j + 1]) / parts * a.tank_factor[j, product] * (1 + 1e-5)
            tank = sizes[:, self.items + j]
            rounded = np.maximum(np.round(tank / unit + random.normal(0, 0.3, count)), 1) * unit
            tank[:] = np.where((tank > 0) & (random.random(count) < 0.5), rounded, tank)
        items, factor = sizes[:, : self.items], (wanted / np.where(batch > 0, batch, 1.0))[:, a.item_stage]
        had = batch[:, a.item_stage] * a.size_factor.T[product] / designs.in_phase[:, a.item_stage]
        follows = (had > items * (1 - 1e-9)) | (random.random((count, 1)) < 0.5) & ~a.is_duty
        items[:] = np.where(follows, items * factor, np.maximum(items, had * factor))
        return self.offered(designs, sizes)

    def some_in_step(self, designs: Designs, share: float) -> Designs:
        if not designs.tanks.any():
            return designs
        chosen = self.random.random((len(designs), 1)) < share
        return designs.with_sizes(np.where(chosen, self.in_step(designs).sizes, designs.sizes))

    def blended(self, designs: Designs, towards: Designs, away: Designs) -> Designs:
        """The step of differential evolution. All three have the same structures."""
        step = np.maximum(towards.sizes, 1e-300) / np.maximum(away.sizes, 1e-300)
        return self.offered(designs, designs.sizes * step ** self.random.uniform(0.3, 1.2, (len(designs), 1)))

    def restructured(self, designs: Designs) -> Designs:
        """Units or tanks come or go. Each size keeps its margin over what the equations ask of it."""
        equations = Equations(self.plant)
        flow = equations.flow(ample(designs))
        margin = equations.judge(designs, flow).horizon_needed / self.a.horizon
        plans = self.space.plans_of(designs, flow.hours_per_mass)
        before = self.space.size(plans, margin)
        after = self.space.size(Plans(self._recounted(plans.counts), plans.hours, plans.effort), margin)
        spare = np.where(before.sizes > 0, designs.sizes / np.maximum(before.sizes, 1e-300), 1.0)
        spare[:, : self.items] **= self.random.integers(2, size=(len(designs), 1))
        return self.offered(after, after.sizes * spare)

    def _recounted(self, counts: Array) -> Array:
        counts, random = counts.copy(), self.random
        count, _, stages = counts.shape
        rows, choices = np.arange(count), np.argwhere(self.space.free)
        kind, stage = choices[random.integers(len(choices), size=count)].T
        now = counts[rows, kind, stage]
        way = np.where(random.random(count) < 0.5, 1, -1)
        way = np.where(now == self.space.fewest[kind, stage], 1, way)
        way = np.where(now == self.space.most[kind, stage], -1, way)
        counts[rows, kind, stage] += way
        # Half of the time a second change goes with it: a tank moves, or one kind of unit replaces the other.
        other = np.select([kind == OUT, kind == IN], [IN, OUT], TANK)
        beside = np.where(kind == TANK, np.clip(stage + random.choice([-1, 1], count), 0, stages - 1), stage)
        second = random.random(count)
        counts[rows, other, beside] -= way * (second < 0.35)
        kind, stage = choices[random.integers(len(choices), size=count)].T
        counts[rows, kind, stage] += random.choice([-1, 1], count) * (second > 0.75)
        return np.clip(counts, self.space.fewest, self.space.most)
