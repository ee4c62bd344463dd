"""Searches without surrogates, set up as a user would: log-scaled sizes, whole counts, constraints."""

import numpy as np

from batchplant.baselines.spaces import PlanSpace, RawSpace
from batchplant.compiled import compiled
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Ratings
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.search.annealing import anneal

PENALTY = 3.0


class Done(Exception):
    """The goal is reached, or the evaluations are spent."""


class Judge:
    """Rates designs exactly, and notes after how many the first was feasible at the goal's cost."""

    def __init__(self, space: RawSpace | PlanSpace, *, goal: float, most: int) -> None:
        self.space, self.goal, self.most = space, goal, most
        self.equations, self.reached = Equations(space.plant), np.inf

    def rate(self, designs: Designs) -> Ratings:
        before, ratings = self.equations.evaluations, self.equations.rate(designs)
        if len(hits := np.flatnonzero(ratings.feasible & (ratings.cost <= self.goal))):
            self.reached = before + hits[0] + 1
        if len(hits) or self.equations.evaluations >= self.most:
            raise Done
        return ratings

    def penalised(self, designs: Designs) -> Array:
        ratings = self.rate(designs)
        return np.log(ratings.cost) + np.log1p(PENALTY * ratings.violation)


def tpe(judge: Judge, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    while True:
        trial = study.ask()
        genes = [
            (trial.suggest_int(str(k), 0, levels - 1) + 0.5) / levels
            if levels
            else trial.suggest_float(str(k), 0, 1)
            for k, levels in enumerate(judge.space.levels.tolist())
        ]
        ratings = judge.rate(judge.space.decode(np.array([genes])))
        trial.set_constraint("violation", float(ratings.violation[0]))
        study.tell(trial, float(ratings.cost[0]))


def cma_es(judge: Judge, seed: int) -> None:
    """The library behind Optuna's CmaEsSampler, with that sampler's start, and restarts when it stalls."""
    from cmaes import CMA

    size, population = judge.space.dimension, None
    for restart in range(1000):
        bounds = np.tile([0.0, 1.0], (size, 1))
        search = CMA(
            np.full(size, 0.5), 1 / 6, bounds, seed=1000 * seed + restart, population_size=population
        )
        while not search.should_stop():
            points = np.array([search.ask() for _ in range(search.population_size)])
            search.tell(list(zip(points, judge.penalised(judge.space.decode(points)), strict=True)))
        population = 2 * search.population_size


def genetic(judge: Judge, seed: int) -> None:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Sizing(Problem):
        def _evaluate(self, points: Array, out: dict[str, Array], *_: object, **__: object) -> None:
            ratings = judge.rate(judge.space.decode(points))
            out["F"], out["G"] = ratings.cost, ratings.violation

    problem = Sizing(n_var=judge.space.dimension, n_ieq_constr=1, xl=0.0, xu=1.0)
    minimize(problem, GA(pop_size=50), ("n_eval", 2 * judge.most), seed=seed)


def chance(judge: Judge, seed: int) -> None:
    """Our loop, first sample and moves, with random numbers in the place of the cost regressor's prices.

    A long walk on such prices would end anywhere, so walks are a few moves from the best verified design.
    """
    space, a, rng = judge.space, judge.space.plant.arrays, np.random.default_rng(seed)
    plans = space.plans(rng.random((3, space.dimension)))
    scores = judge.penalised(space.size(plans))
    best, score, limits = plans[scores.argmin()], scores.min(), np.array([space.fewest, space.most])
    while True:
        plan, sizes = best[[0]], np.zeros(len(a.size_min))
        prices, steps = rng.random((len(sizes), 1024)), int(rng.integers(2, 7))
        compiled(anneal)(
            a,
            prices,
            limits,
            plan.counts[0],
            plan.hours[0],
            plan.effort[0],
            sizes,
            0.1,
            steps,
            int(rng.integers(2**31)),
        )
        moved = not all(
            np.allclose(getattr(plan, part), getattr(best, part)) for part in ("counts", "hours", "effort")
        )
        if moved and (new := judge.penalised(space.size(plan))[0]) <= score:
            best, score = plan, new
