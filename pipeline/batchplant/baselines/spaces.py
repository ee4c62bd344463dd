"""What the rivals search: designs as points of the unit cube, in two codings.

Both begin with the same genes: the counts, the tanks, and whether owned units are replaced.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.equations.flow import solve_flow, with_batches
from batchplant.equations.horizon import horizon_needed
from batchplant.equations.sizing import FILL_TANKS
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.offer import CHOICES, COUNTS, allowed_counts, count_limits, sizes_on_offer
from batchplant.sampling.plans import Plans, largest_sizes, sized, usual_paces

SHARE_RANGE = 1.2
"""A gene moves a product's hours by up to e^±1.2 from what its recipe suggests."""
EFFORT_RANGE, PUMP_EFFORT_RANGE = (-4.0, 4.0), (-5.0, 1.0)
"""The log-odds of the part of a cycle in which a duty item works. A pump also holds up its neighbours."""
HURRY_RANGE = (-0.15, 0.85)
"""The logarithm of the horizon over the time that a plan takes by the equations."""
SPARE_RANGE = (-1.0, 1.0)
"""The logarithm of a tank's size over what its rule asks for."""
BATCH_RANGE = (0.5, 2.5)
"""A batch as a share of the largest that fits, cut off at 1: three values in four mean full vessels."""
FITTING_ROUNDS, NUDGE = 20, 1e-6


class Genes(NamedTuple):
    """The groups of continuous genes of a plan, each (design, gene)."""

    shares: Array
    efforts: Array
    hurry: Array
    spares: Array


class Space:
    """`levels` has the number of whole values that each gene stands for, or 0 for a continuous gene.

    For a simulator, the batch of each product in each segment of the line is a gene too. By the equations
    the largest batches that fit are the fastest, so there they are not.
    """

    def __init__(self, plant: Plant, own_levels: Array, *, simulated: bool) -> None:
        self.plant, self.simulated = plant, simulated
        a = plant.arrays
        self._fewest, most = (np.array([own[name] for name in CHOICES]) for own in count_limits(a))
        options = most + 1 - self._fewest
        self._free = options > 1  # the counts that are a choice
        self._segment = np.cumsum(a.tank_place) - a.tank_place  # (stage,)
        batches = simulated * len(a.demand) * (self._segment[-1] + 1)
        self._ends = np.cumsum([self._free.sum(), len(own_levels)])
        self.levels = np.hstack([options[self._free], own_levels, np.zeros(batches)]).astype(np.int64)
        self.dimension = len(self.levels)

    def decode(self, points: Array) -> Designs:
        """The designs of points, (design, dimension). Batches that cannot change a rating are left open."""
        picks, own, shares = np.split(np.clip(points, 0, 1), self._ends, axis=1)
        designs = self._sized(self._counts(picks), own)
        if self.simulated:
            return self._with_shares(designs, shares)
        if not self.plant.arrays.yearly:
            return designs
        return with_batches(self.plant.arrays, designs, tank_rule=True, compile=True)

    def _sized(self, counts: Array, genes: Array) -> Designs:
        raise NotImplementedError

    def _counts(self, picks: Array) -> Array:
        """(design, stage) of COUNTS."""
        a, levels = self.plant.arrays, self.levels[: picks.shape[1]]
        chosen = np.repeat(self._fewest[None], len(picks), axis=0)
        chosen[:, self._free] += np.minimum(picks * levels, levels - 1).astype(np.int64)
        return allowed_counts(a, np.ascontiguousarray(chosen.transpose(0, 2, 1)).view(COUNTS)[..., 0])

    def _with_shares(self, designs: Designs, genes: Array) -> Designs:
        """A sub-process follows the gene of its first segment."""
        lines = solve_flow(self.plant.arrays, designs, tank_rule=False, details=True).lines
        starts = np.where(np.roll(designs.tanks > 0, 1, axis=1), self._segment, 0)
        first = np.maximum.accumulate(starts, axis=1)[:, None]
        genes = np.take_along_axis(genes.reshape(*lines.shape[:2], -1), first, axis=2)
        wanted = lines["batch"] * _within(BATCH_RANGE, genes)
        return designs.with_batches(np.minimum(np.maximum(wanted, lines["least"]), lines["batch"]))


class RawSpace(Space):
    """The published coding: every size as it stands, spread evenly in the logarithm."""

    def __init__(self, plant: Plant, *, simulated: bool = False) -> None:
        a, items = plant.arrays, len(plant.arrays.item_stage)
        self._on_offer = np.append(np.ones(items, dtype=bool), a.tank_place)  # (equipment,)
        self._owned_tanks = items + np.flatnonzero(a.owned_size[items:])  # a gene says whether each is used
        levels = np.append(np.full(len(self._owned_tanks), 2), np.zeros(self._on_offer.sum()))
        super().__init__(plant, levels, simulated=simulated)

    def _sized(self, counts: Array, genes: Array) -> Designs:
        a, owned = self.plant.arrays, self._owned_tanks
        uses, heights = np.split(genes, [len(owned)], axis=1)
        low, high = a.size_min[self._on_offer], a.size_max[self._on_offer]
        sizes = np.zeros((len(genes), len(self._on_offer)))
        sizes[:, self._on_offer] = low * np.exp(heights * np.log(high / low))
        sizes = sizes_on_offer(a, sizes)
        sizes[:, owned] = np.where(uses < 0.5, a.owned_size[owned], sizes[:, owned])
        sizes[:, len(a.item_stage) :] *= counts["tank"]
        designs = Designs.from_counts(counts, sizes)
        return designs.with_sizes(
            np.where((units_bought(a, designs) == 0) & (sizes > 0), a.owned_size, sizes)
        )


class PlanSpace(Space):
    """Plans, from which sizes follow: each product's share of the time, and how hard each duty item works.

    For the least investment by the equations, a plan takes the whole horizon and its tanks follow their
    rule. Otherwise both are genes.
    """

    def __init__(self, plant: Plant, *, simulated: bool = False) -> None:
        a = plant.arrays
        free = simulated or a.yearly
        self._lengths = np.array([len(a.demand), a.is_duty.sum(), free, free * a.tank_place.sum()])
        super().__init__(plant, np.zeros(self._lengths.sum()), simulated=simulated)
        self._usual_hours = usual_paces(a)
        self._cap = largest_sizes(a)

    def _sized(self, counts: Array, genes: Array) -> Designs:
        a, items = self.plant.arrays, len(self.plant.arrays.item_stage)
        own = Genes(*np.split(genes, np.cumsum(self._lengths)[:-1], axis=1))
        paces = np.repeat(self._hours(counts, own)[:, :, None], len(a.time), axis=2)
        efforts, spares = np.zeros((len(genes), items)), np.zeros((len(genes), len(self._cap)))
        pumps = a.semicontinuous[a.item_stage][a.is_duty, None]
        efforts[:, a.is_duty] = _within(np.where(pumps, PUMP_EFFORT_RANGE, EFFORT_RANGE).T, own.efforts)
        if own.spares.size:
            spares[:, items + np.flatnonzero(a.tank_place)] = _within(SPARE_RANGE, own.spares)
        filling, in_step = np.full(paces.shape[:2], FILL_TANKS), np.zeros(paces.shape, dtype=np.int64)
        caps = np.tile(self._cap, (len(genes), 1))
        return sized(a, Plans(counts, paces, filling, in_step, efforts, spares, caps)).with_batches(None)

    def _hours(self, counts: Array, genes: Genes) -> Array:
        """Paces, (design, product), that fill the time. Some make up for those that the sizes hold back."""
        a = self.plant.arrays
        largest = np.tile(self._cap, (len(counts), 1))
        largest[:, len(a.item_stage) :] *= counts["tank"]
        fastest = solve_flow(a, Designs.from_counts(counts, largest)).hours_per_mass
        hours = self._usual_hours * np.exp(SHARE_RANGE * (2 * genes.shares - 1))
        time = a.horizon / np.exp(_within(HURRY_RANGE, genes.hurry).sum(axis=1))
        needed = partial(horizon_needed, a)
        hours *= (time / needed(hours))[:, None]
        for _ in range(FITTING_ROUNDS):  # Newton's method, on a time that is nearly linear in the factor
            paces = np.maximum(hours, fastest)
            now = needed(paces)
            adjustable = (needed(np.where(hours > fastest, paces * (1 + NUDGE), paces)) - now) / NUDGE
            over = np.where(adjustable > 0, np.maximum(now - time, 0), 0)
            if (over <= 1e-9 * time).all():
                break
            hours *= np.maximum(1 - over / np.where(over > 0, adjustable, 1), 0.1)[:, None]
        return np.maximum(hours, fastest)


def _within(ends: tuple[float, float] | Array, genes: Array) -> Array:
    return ends[0] + genes * (ends[1] - ends[0])
