"""The designs that one round hands to the simulator. Nothing here calls it."""

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.search.slow.evolution import Population, Predict, just_in_time
from batchplant.search.slow.moves import Moves
from batchplant.search.slow.starts import annealed, has_optional_tanks, unseen
from batchplant.surrogates.trend import ample

FIRST_STRIDE, LAST_STRIDE = 0.06, 0.01


def propose(
    moves: Moves,
    predict: Predict,
    known: Designs,
    slowed: Plant,
    *,
    count: int,
    progress: float,
    generations: int,
) -> Designs:
    """The best predicted design of each promising family, then designs near them, to learn from.

    `slowed` is the plant whose equations come nearest to the simulator. `progress` runs from 0 to 1 over the
    budget, and the choice narrows with it.
    """
    random, population = moves.random, Population(moves, predict, known)
    population.admit(_suggested(slowed, population.designs[0], random))
    population.evolve(generations)
    leaders = population.leaders
    behind = population.merit[leaders] - population.merit[0]
    best = population.designs[leaders[behind < 0.003 + 0.03 * (1 - progress)][: max(count * 2 // 5, 1)]]
    chance = (behind + 0.004) ** -2
    parents = population.designs[random.choice(leaders, 3 * count, p=chance / chance.sum())]
    stride = np.full((len(parents), 1), FIRST_STRIDE * (LAST_STRIDE / FIRST_STRIDE) ** progress)
    stride[count:] *= 4  # for where few sizes are on offer, and small steps lead to known designs
    near = moves.some_in_step(moves.shaken(moves.rebatched(parents, stride), stride / 2), 0.5)
    near = just_in_time(moves, predict, just_in_time(moves, predict, near))
    return unseen(Designs.join([best, near]), known)[:count]


def _suggested(plant: Plant, best: Designs, random: np.random.Generator) -> Designs:
    """What the equations would build for about the horizon that they grant the best design."""
    horizon = Equations(plant).rate(ample(best)).horizon_needed * np.exp(random.normal(0, [0.0, 0.05]))
    return annealed(plant, horizon, random, tanks=has_optional_tanks(plant, best) or random.random() < 0.5)
