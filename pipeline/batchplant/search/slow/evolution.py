"""The inner search: designs evolve on the ratio model's predictions, in one family for each structure."""

from collections.abc import Callable

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.search.slow.moves import Moves
from batchplant.surrogates.ratio import ELASTICITY

Predict = Callable[[Designs], tuple[Array, Array]]
"""Designs' log cost and their lateness: the log of the horizon needed over the horizon. Each (design,)."""

FINE = 3.0
FAMILIES, MEMBERS, CHILDREN = 10, 12, 160


def merit(log_cost: Array, lateness: Array) -> Array:
    """The log cost, with a fine for being late that no saving makes up for."""
    return log_cost + np.where(lateness > 0, FINE, 0.1) * lateness


def family_of(designs: Designs) -> Array:
    """A number for each design, equal where structures are."""
    structure = np.ascontiguousarray(designs.structure(), dtype=np.uint8)  # counts are at most 100
    return np.unique(structure.view(f"V{structure.shape[1]}").ravel(), return_inverse=True)[1]


def just_in_time(moves: Moves, predict: Predict, designs: Designs, lateness: Array | None = None) -> Designs:
    """The designs, scaled to about meet the horizon."""
    lateness = predict(designs)[1] if lateness is None else lateness
    return moves.scaled(designs, 1.03 * np.clip(lateness, -0.7, 0.7))


class Population:
    """The best few designs of the best few structures. Families stand together, in order of merit."""

    def __init__(self, moves: Moves, predict: Predict, designs: Designs) -> None:
        self.moves, self.predict = moves, predict
        scaled = just_in_time(moves, predict, designs)
        self._keep(Designs.join([designs, scaled, just_in_time(moves, predict, scaled)]))

    @property
    def leaders(self) -> Array:
        """The row of each family's best design."""
        return np.flatnonzero(np.diff(self.family, prepend=-1))

    def evolve(self, generations: int) -> None:
        for _ in range(generations):
            children = self._children()
            log_cost, lateness = self.predict(children)
            tried = merit(log_cost, lateness)
            # Only those that might be good enough once they are scaled are predicted again.
            bar = np.minimum(self._worst(children), self.merit[0] + 0.05)
            close = np.argsort(log_cost + ELASTICITY * lateness - bar)[: CHILDREN // 2]
            scaled = just_in_time(self.moves, self.predict, children[close], lateness[close])
            merits = np.hstack([self.merit, tried, merit(*self.predict(scaled))])
            self._keep(Designs.join([self.designs, children, scaled]), merits)

    def _worst(self, children: Designs) -> Array:
        """The merit that each child has to beat to join its family, or to found one."""
        family = family_of(Designs.join([self.designs, children]))
        worst = np.full(family.max() + 1, self.merit[self.leaders[-1]])
        worst[family[: len(self.designs)]] = self.merit  # the last of each family is written last
        return worst[family[len(self.designs) :]]

    def _keep(self, designs: Designs, merits: Array | None = None) -> None:
        merits = merit(*self.predict(designs)) if merits is None else merits
        order = np.unique(merits, return_index=True)[1]  # ascending, and without copies
        family = family_of(designs[order])
        place = np.argsort(np.argsort(np.unique(family, return_index=True)[1]))[family]
        grouped = np.argsort(place, kind="stable")
        place = place[grouped]
        kept = (place < FAMILIES) & (np.arange(len(place)) - np.searchsorted(place, place) < MEMBERS)
        rows = order[grouped][kept]
        self.designs, self.merit, self.family = designs[rows], merits[rows], place[kept]

    def _children(self) -> Designs:
        moves, random, leaders = self.moves, self.moves.random, self.leaders
        chance = 1 / (self.merit[leaders] - self.merit[0] + 0.005)
        family = random.choice(len(leaders), CHILDREN, p=chance / chance.sum())
        members = np.bincount(self.family)[family]
        draws = random.random((3, CHILDREN)) ** [[2], [2], [0.7]]
        parents, towards, away = (
            self.designs[rows] for rows in leaders[family] + (draws * members).astype(int)
        )
        stride = np.exp(random.uniform(np.log(0.003), np.log(0.25), (CHILDREN, 1)))
        shaken, rebatched, blended, rest = np.split(np.arange(CHILDREN), np.array([3, 6, 9]) * CHILDREN // 10)
        children = [
            moves.shaken(parents[shaken], stride[shaken]),
            moves.rebatched(parents[rebatched], stride[rebatched]),
            moves.blended(parents[blended], towards[blended], away[blended]),
        ]
        if moves.space.free.any():
            children.append(moves.restructured(parents[rest]))
        return moves.some_in_step(Designs.join(children), 0.3)
