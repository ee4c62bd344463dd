"""The particle swarm and NSGA-II, both from pymoo."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from batchplant.baselines.arena import Arena, strides
from batchplant.evaluators.evaluator import Evaluator
from batchplant.evaluators.outcome import Outcome
from batchplant.plant.arrays import Array
from batchplant.settings.rivals import RivalSettings

NEAR = 0.05
"""The largest violation on NSGA-II's front."""
NICHE_POWER = 6
"""The share of NSGA-II's places that one structure may hold is the run's progress to this power."""
FEW_UNITS = 2
"""The swarm's genes for counts are raised to this power, since most stages need few units."""


def pso(evaluator: Evaluator, settings: RivalSettings, *, seed: int, budget: int) -> Outcome:
    """Search with a swarm whose inertia falls evenly over the run."""
    from pymoo.algorithms.soo.nonconvex.pso import PSO
    from pymoo.operators.sampling.rnd import FloatRandomSampling

    own = settings.in_force().pso
    arena = Arena(evaluator, settings.space, budget=budget, generations=own.generations)
    swarm = PSO(own.population, FloatRandomSampling(), c1=own.own_pull, c2=own.swarm_pull, adaptive=False)
    powers = np.where(arena.space.levels > 2, FEW_UNITS, 1)
    _set_up(
        swarm,
        arena,
        lambda points: {"F": arena.score(points**powers).penalised},
        seed=seed,
        objectives=1,
        limits=0,
    )
    while arena.open:
        swarm.w = own.first_inertia + (own.last_inertia - own.first_inertia) * arena.progress
        swarm.next()
    return arena.outcome("pso")


def nsga2(evaluator: Evaluator, settings: RivalSettings, *, seed: int, budget: int) -> Outcome:
    """Search the front of expense against violation, near the feasible designs; return its feasible end."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    def aims(points: Array) -> dict[str, Array]:
        scores = arena.score(points)
        return {"F": np.column_stack([scores.expense, scores.violation]), "G": scores.violation - NEAR}

    own = settings.in_force().nsga2
    arena = Arena(evaluator, settings.space, budget=budget, generations=own.generations)
    algorithm = NSGA2(
        own.population,
        crossover=SBX(prob=own.crossover, eta=3),
        mutation=PM(prob=own.mutation, eta=5),
        survival=_niched(arena),
    )
    _set_up(algorithm, arena, aims, seed=seed, objectives=2, limits=1)
    random = np.random.default_rng([seed, 1])
    while arena.open:
        offspring = algorithm.ask()
        if offspring is None:  # pymoo found no child that differs from its parents
            break
        if algorithm.is_initialized and (count := int(len(offspring) * own.differential)):
            ranked = algorithm.pop.get("X")  # survival leaves the best first
            parents = ranked[random.integers(len(ranked), size=(2, len(ranked))).min(axis=0)]
            steps = strides(parents, count, random) * (arena.space.levels == 0)
            offspring[:count].set("X", np.clip(parents[:count] + steps, 0, 1))
        algorithm.evaluator.eval(algorithm.problem, offspring)
        algorithm.tell(offspring)
    return arena.outcome("nsga2")


def _niched(arena: Arena) -> Any:
    """NSGA-II's survival, but one choice of counts and tanks holds only a share of the places, which grows.

    Most plans are just in time, so the front is one point, and its copies would soon drive out all others.
    """
    from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

    class Niched(RankAndCrowding):
        def _do(self, problem: Any, pop: Any, *arguments: Any, n_survive: int, **named: Any) -> Any:
            ranked = super()._do(problem, pop, *arguments, n_survive=len(pop), **named)
            levels, seen = arena.space.levels, Counter[bytes]()
            places, crowded = 1 + n_survive * arena.progress**NICHE_POWER, []
            for structure in np.minimum(ranked.get("X") * levels, np.maximum(levels - 1, 0)).astype(int):
                seen[structure.tobytes()] += 1
                crowded.append(seen[structure.tobytes()] > places)
            return ranked[np.argsort(crowded, kind="stable")[:n_survive]]

    return Niched()


def _set_up(
    algorithm: Any,
    arena: Arena,
    aims: Callable[[Array], dict[str, Array]],
    *,
    seed: int,
    objectives: int,
    limits: int,
) -> None:
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    class Sizing(Problem):
        def _evaluate(self, points: Array, out: dict[str, Array], *_: Any, **__: Any) -> None:
            out.update(aims(points))

    problem = Sizing(n_var=arena.space.dimension, n_obj=objectives, n_ieq_constr=limits, xl=0.0, xu=1.0)
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
