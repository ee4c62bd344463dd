"""The inner search: designs evolve on the ratio model's predictions.

They compete within *families*, so that a new structure, or a new ratio of batches, has time to mature.
"""

from collections.abc import Callable

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.search.slow.moves import Moves, sub_processes
from batchplant.surrogates.ratio import ELASTICITY

Predict = Callable[[Designs], tuple[Array, Array]]
"""Designs' log cost and their lateness: the log of the horizon needed over the horizon. Each (design,)."""

FINE = 3.0
FAMILIES, MEMBERS, CHILDREN = 16, 8, 160


def merit(log_cost: Array, lateness: Array) -> Array:
    """The log cost, with a fine for being late that no saving makes up for."""
    return log_cost + np.where(lateness > 0, FINE, 0.1) * lateness


def family_of(plant: Plant, designs: Designs) -> Array:
    """A number for each design: equal for one structure with like ratios of batches at its dearest tanks."""
    a, items = plant.arrays, len(plant.arrays.item_stage)
    bulkiest = np.argmax(a.demand * a.size_factor.sum(axis=0))
    room = a.size_factor[:, bulkiest] / (designs.sizes[:, :items] * designs.in_phase[:, a.item_stage])
    part = sub_processes(designs)
    prices = (designs.tanks > 0) * a.cost_coefficient[items:] * designs.tanks ** a.cost_exponent[items:]
    traits = [designs.structure()]
    for tank in np.argsort(-prices, axis=1).T[:2]:
        before = part[np.arange(len(part)), tank][:, None]
        given, taken = (
            (room * (part[:, a.item_stage] == before + side)).max(axis=1) + 1e-100 for side in (0, 1)
        )
        traits.append(np.round(2 * np.minimum(np.maximum(given / taken, taken / given), 5))[:, None])
    return _numbered(np.hstack(traits))


def _numbered(traits: Array) -> Array:
    """Equal numbers for equal rows of small counts."""
    rows = np.ascontiguousarray(traits, dtype=np.uint8)
    return np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_inverse=True)[1]


def _earlier_equals(numbers: Array) -> Array:
    """For each number, how many equal ones stand before it."""
    order = np.argsort(numbers, kind="stable")
    return (np.arange(len(order)) - np.searchsorted(numbers[order], numbers[order]))[np.argsort(order)]


def just_in_time(moves: Moves, predict: Predict, designs: Designs, lateness: Array | None = None) -> Designs:
    """The designs, scaled to about meet the horizon."""
    lateness = predict(designs)[1] if lateness is None else lateness
    return moves.scaled(designs, 1.03 * np.clip(lateness, -0.7, 0.7))


class Population:
    """The best few designs of the best few families. Families stand together, in order of merit."""

    def __init__(self, moves: Moves, predict: Predict, designs: Designs) -> None:
        self.moves, self.predict = moves, predict
        self.designs, self.merit = designs[:0], np.empty(0)
        self.admit(designs)

    def admit(self, designs: Designs) -> None:
        """Let these designs compete, as they are and scaled to the horizon."""
        scaled = just_in_time(self.moves, self.predict, designs)
        designs = Designs.join([designs, scaled, just_in_time(self.moves, self.predict, scaled)])
        self._keep(
            Designs.join([self.designs, designs]), np.append(self.merit, merit(*self.predict(designs)))
        )

    @property
    def leaders(self) -> Array:
        """The row of each family's best design."""
        return np.flatnonzero(np.diff(self.family, prepend=-1))

    def evolve(self, generations: int, count: int = CHILDREN) -> None:
        """Each generation has `count` children."""
        for generation in range(generations):
            children = self._children(generation, count)
            log_cost, lateness = self.predict(children)
            # Only those that might be good enough once they are scaled are predicted again.
            bar = np.minimum(self._worst(children), self.merit[0] + 0.05)
            close = np.argsort(log_cost + ELASTICITY * lateness - bar)[: count // 2]
            scaled = just_in_time(self.moves, self.predict, children[close], lateness[close])
            merits = np.hstack([self.merit, merit(log_cost, lateness), merit(*self.predict(scaled))])
            self._keep(Designs.join([self.designs, children, scaled]), merits)

    def _worst(self, children: Designs) -> Array:
        """The merit that each child has to beat to join its family, or to found one."""
        family = family_of(self.moves.plant, Designs.join([self.designs, children]))
        worst = np.full(family.max() + 1, self.merit[self.leaders[-1]])
        worst[family[: len(self.designs)]] = self.merit  # the last of each family is written last
        return worst[family[len(self.designs) :]]

    def _keep(self, designs: Designs, merits: Array) -> None:
        order = np.unique(merits, return_index=True)[1]  # ascending, and without copies
        family = family_of(self.moves.plant, designs[order])
        rank = _earlier_equals(family)
        leaders = np.flatnonzero(rank == 0)
        # One structure may fill only half of the places, or no other would get its chance.
        leaders = leaders[_earlier_equals(_numbered(designs[order[leaders]].structure())) < FAMILIES // 2]
        place = np.full(len(order), FAMILIES)
        place[family[leaders]] = np.arange(len(leaders))
        place = place[family]
        kept = np.flatnonzero((place < FAMILIES) & (rank < MEMBERS))
        kept = kept[np.argsort(place[kept], kind="stable")]
        self.designs, self.merit, self.family = designs[order[kept]], merits[order[kept]], place[kept]

    def _children(self, generation: int, count: int) -> Designs:
        """Generations take turns at the kinds of move."""
        moves, random, leaders = self.moves, self.moves.random, self.leaders
        chance = 1 / (self.merit[leaders] - self.merit[0] + 0.004)
        family = random.choice(len(leaders), count, p=chance / chance.sum())
        members = np.bincount(self.family)[family]
        rows = leaders[family] + (random.random((3, count)) ** [[2], [2], [0.7]] * members).astype(int)
        parents = self.designs[rows[0]]
        stride = np.exp(random.uniform(np.log(0.003), np.log(0.25), (count, 1)))
        if generation % 10 == 0 and moves.space.free.any():
            children = moves.restructured(parents)
        elif generation % 3 == 0:
            children = moves.blended(parents, self.designs[rows[1]], self.designs[rows[2]])
        else:
            children = (moves.rebatched if generation % 3 == 1 else moves.shaken)(parents, stride)
        return moves.some_in_step(children, 0.3)
