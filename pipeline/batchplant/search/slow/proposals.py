"""The designs that one round hands to the simulator. Nothing here calls it."""

import numpy as np

from batchplant.plant.design import Designs
from batchplant.search.slow.evolution import Population, Predict, just_in_time
from batchplant.search.slow.moves import Moves
from batchplant.search.slow.starts import STARTS, unseen

FIRST_STRIDE, LAST_STRIDE = 0.06, 0.01


def propose(
    moves: Moves, predict: Predict, known: Designs, *, count: int, progress: float, generations: int
) -> Designs:
    """The best predicted design of each promising structure, then designs near them, to learn from.

    `known` are the rated designs in order. `progress` runs from 0 to 1 over the budget; the choice narrows with it.
    """
    random, newcomers = moves.random, known[:0]
    population = Population(moves, predict, known)
    population.evolve(generations // 5)
    if progress < 0.85:  # a fresh start finds other ratios of batches, which small steps do not reach
        copies = known[random.integers(min(STARTS + 1, len(known)), size=12)]
        fresh = Population(moves, predict, moves.in_step(moves.rebatched(copies, np.full((12, 1), 0.3))))
        fresh.evolve(generations * 2 // 3)
        newcomers = fresh.designs[fresh.leaders[: count // 8]]
        population = Population(moves, predict, Designs.join([population.designs, fresh.designs]))
    population.evolve(generations // 6)
    leaders = population.leaders
    behind = population.merit[leaders] - population.merit[0]
    best = population.designs[leaders[behind < 0.003 + 0.03 * (1 - progress)][: max(count // 3, 1)]]
    chance = (behind + 0.004) ** -2
    parents = population.designs[random.choice(leaders, 3 * count, p=chance / chance.sum())]
    stride = np.full((len(parents), 1), FIRST_STRIDE * (LAST_STRIDE / FIRST_STRIDE) ** progress)
    stride[count:] *= 4  # for where few sizes are on offer, and small steps lead to known designs
    near = moves.some_in_step(moves.shaken(moves.rebatched(parents, stride), stride / 2), 0.5)
    near = just_in_time(moves, predict, just_in_time(moves, predict, near))
    return unseen(Designs.join([best, newcomers, near]), known)[:count]
