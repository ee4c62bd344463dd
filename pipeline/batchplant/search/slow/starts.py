"""The first sample: what the equations suggest for a horizon that the simulator sets, and changes of it."""

import numpy as np

from batchplant.compiled import compiled
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Evaluator
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.sizing import IN, OUT, TANK
from batchplant.sampling.space import PlanSpace
from batchplant.search.annealing import anneal
from batchplant.search.slow.moves import Moves
from batchplant.surrogates.ratio import ELASTICITY

FIRST_SAMPLE = "simulated sample"
KNOTS, HEAT, STEPS_PER_GENE = 257, 0.02, 1000
STARTS = 7


def first_sample(evaluator: Evaluator, count: int, random: np.random.Generator) -> Evidence:
    """Rate at most `count` designs. The first tell by about how much the equations flatter the plant."""
    plant, moves = evaluator.plant, Moves(evaluator.plant, random)
    first = annealed(plant, np.array([plant.horizon]), random)
    if count > 3 and has_optional_tanks(plant, first):  # the simulator may have no use for them
        first = Designs.join([first, annealed(plant, np.array([plant.horizon]), random, tanks=False)])
    probe = Evidence.of(first, evaluator.rate(first), FIRST_SAMPLE)
    ratios = probe.ratings.horizon_needed / Equations(plant).rate(first).horizon_needed
    ratios = np.where((ratios > 0) & (ratios < np.inf), ratios, 1.0)
    likeliest = np.argmin(
        np.nan_to_num(probe.ratings.cost * probe.ratings.horizon_needed**ELASTICITY, nan=np.inf)
    )
    horizon = plant.horizon / ratios[likeliest]
    starts = annealed(
        plant, horizon * np.exp(np.linspace(0, 0.12, STARTS)), random, tanks=bool(likeliest == 0)
    )
    starts = moves.scaled(starts, np.log(Equations(plant).rate(starts).horizon_needed / horizon + 1e-9))
    copies = starts[random.integers(STARTS, size=count)]
    if moves.space.free.any():
        copies = Designs.join([moves.restructured(copies[: count // 2]), copies[count // 2 :]])
    stride = np.full((count, 1), 0.15)
    varied = moves.shaken(moves.rebatched(copies, stride), stride / 2)[random.permutation(count)]
    designs = unseen(Designs.join([starts[: max(count // 4, 1)], varied]), first)[: count - len(first)]
    if not len(designs):
        return probe
    return Evidence.join([probe, Evidence.of(designs, evaluator.rate(designs), FIRST_SAMPLE)])


def has_optional_tanks(plant: Plant, designs: Designs) -> bool:
    return bool(designs.tanks[:, ~plant.arrays.tank_required].any())


def unseen(designs: Designs, known: Designs) -> Designs:
    """The designs in their order, each once, without the known ones."""
    seen, rows = set(known.identities()), []
    for row, key in enumerate(designs.identities()):
        if key not in seen:
            seen.add(key)
            rows.append(row)
    return designs[np.array(rows, dtype=int)]


def annealed(plant: Plant, horizons: Array, random: np.random.Generator, *, tanks: bool = True) -> Designs:
    """For each horizon, the design that the surrogate search's annealing finds from a random plan."""
    a, space = plant.arrays, PlanSpace(plant)
    knots = np.geomspace(a.size_min, a.size_max, KNOTS)
    prices = np.ascontiguousarray((a.cost_fixed + a.cost_coefficient * knots**a.cost_exponent).T)
    limits = np.array([space.fewest, space.most], dtype=np.int64)
    plans = space.plans(random.random((len(horizons), space.dimension)))
    if not tanks:
        limits[1, TANK] = plans.counts[:, TANK] = a.tank_required
    sizes = np.zeros((len(horizons), len(a.size_min)))
    steps = STEPS_PER_GENE * min(max(space.dimension, 8), 60)
    for row, horizon in enumerate(horizons.tolist()):
        plan = (plans.counts[row], plans.hours[row], plans.effort[row], sizes[row])
        seed = int(random.integers(2**31))
        compiled(anneal)(a._replace(horizon=horizon), prices, limits, *plan, HEAT, steps, seed)
    return Designs(plans.counts[:, OUT].copy(), plans.counts[:, IN].copy(), sizes)
