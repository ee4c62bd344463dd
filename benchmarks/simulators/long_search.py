"""Very long searches straight on a simulator's physics: annealing finds structures, CMA-ES sizes them."""

from collections import Counter

import numpy as np

from benchmarks.simulators.line import Array, Layout, Line
from benchmarks.simulators.plans import Plans, Problem

PRICE_OF_TIME = 0.65
"""The share of cost that a share of the horizon is first taken to be worth."""
HOT, WARM, COLD = 0.012, 0.003, 0.0002
"""Temperatures, as shares of the cost."""
CULLS = 12
"""So many times in a run, the worst eighth of the chains start again from the better half."""


def merit(cost: Array, lateness: Array, stiffness: float, price: float = PRICE_OF_TIME) -> Array:
    """An augmented Lagrangian of the log cost and the horizon."""
    excess = np.maximum(lateness + price / (2 * stiffness), 0)
    return np.log(cost) + stiffness * excess**2 - price**2 / (4 * stiffness)


def random_plans(problem: Problem, count: int, random: np.random.Generator) -> Plans:
    a, stages = problem.limits, len(problem.plant.stages)
    out_of_phase = np.minimum(random.geometric(0.6, (count, stages)), a.max_out_of_phase)
    in_phase = np.minimum(random.geometric(0.85, (count, stages)), a.max_in_phase)
    has_tank = a.tank_required | (a.tank_place & (random.random((count, stages)) < 0.5))
    cycles = (problem.recipe.time + 1) / out_of_phase[..., None]
    cycles = Layout(problem.recipe, has_tank[..., None]).over_sub_process(cycles, np.maximum)
    batch = np.log(cycles * a.demand.sum() / a.horizon) + random.uniform(0, 0.8, (count, 1, 1))
    slack = np.tile(np.append(-1.0 * a.is_duty * ~a.semicontinuous[a.item_stage], [0] * stages), (count, 1))
    return Plans(out_of_phase, in_phase, has_tank, batch, slack)


def anneal(
    problem: Problem, plans: Plans, steps: int, heat: float, random: np.random.Generator
) -> tuple[Plans, Plans]:
    """One chain for each plan. Returns their ends, and the cheapest on time of each; both the best first."""
    line = problem.line(plans)
    busy, (cost, lateness) = line.busy, problem.estimate(line)
    cheapest, least, bias = plans.take(slice(None)), np.full(len(cost), np.inf), 0.0
    for step in range(steps):
        temperature = heat * (COLD / heat) ** (step / steps)
        stiffness = 3 * 10 ** (step / steps)
        if step % (steps // CULLS) == 0:
            order, few = np.argsort(merit(cost, lateness + bias, stiffness)), len(cost) // 8
            parents = random.choice(order[: len(order) // 2], few)
            for part in (*plans, busy, cost, lateness):
                part[order[-few:]] = part[parents]
            bias = problem.truth(problem.line(plans.take(order[:1])))[1][0] - lateness[order[0]]
            least[problem.estimate(problem.line(cheapest))[1] + bias > 0] = np.inf
        moved = _resized(problem, plans, random) if step % 4 else _restructured(problem, plans, busy, random)
        line = problem.line(moved)
        new_cost, new_lateness = problem.estimate(line)
        worse = merit(new_cost, new_lateness + bias, stiffness) - merit(cost, lateness + bias, stiffness)
        taken = worse < temperature * random.exponential(size=len(cost))
        _adopt((*plans, busy, cost, lateness), (*moved, line.busy, new_cost, new_lateness), taken)
        _adopt((*cheapest, least), (*moved, new_cost), (new_cost < least) & (new_lateness + bias <= 0))
    return plans.take(np.argsort(merit(cost, lateness + bias, stiffness))), cheapest.take(np.argsort(least))


def neighbours(problem: Problem, plan: Plans, count: int, steps: int, random: np.random.Generator) -> Plans:
    """Other structures near one plan, each sized by a short chain of its own; the best first.

    A change of structure seldom pays before the sizes have followed it, so `anneal` rejects most good ones.
    """
    copies = plan.take([0] * 4 * count)
    plans = _restructured(problem, copies, problem.line(copies).busy, random)
    structures = plans.structures()
    plans = plans.take([structures.index(each) for each, _ in Counter(structures).most_common(count)])
    merits = merit(*problem.estimate(problem.line(plans)), stiffness=5)
    for step in range(steps):
        moved = _resized(problem, plans, random)
        new = merit(*problem.estimate(problem.line(moved)), stiffness=5)
        leeway = WARM / 2 * (1 - step / steps) ** 2 * random.exponential(size=len(new))
        _adopt((*plans, merits), (*moved, new), new < merits + leeway)
    return plans.take(np.argsort(merits))


def _adopt(state: tuple[Array, ...], proposal: tuple[Array, ...], chains: Array) -> None:
    for old, new in zip(state, proposal, strict=True):
        old[chains] = new[chains]


def _one_of(count: int, options: int, random: np.random.Generator) -> Array:
    return random.integers(options, size=(count, 1)) == np.arange(options)


def _resized(problem: Problem, plans: Plans, random: np.random.Generator) -> Plans:
    """Scale the batches of one or all sub-processes and products, or one size."""
    count, stages, products = plans.batch.shape

    def chance(share: float) -> Array:
        return random.random((count, 1)) < share

    def step() -> Array:
        return random.standard_normal((count, 1)) * np.exp(random.uniform(-5, -1, (count, 1)))

    layout = Layout(problem.recipe, plans.has_tank[..., None])
    where = layout.over_sub_process((_one_of(count, stages, random) | chance(0.35))[..., None], np.logical_or)
    which = _one_of(count, products, random) | chance(0.35)
    in_return = (_one_of(count, products, random) & ~which) * chance(0.4) * random.random((count, 1))
    batches = chance(0.65)
    batch = plans.batch + where * (batches * step() * (which - in_return))[:, None]
    one = _one_of(count, plans.slack.shape[1], random) & (~batches | chance(0.2))
    slack = np.where(one & chance(0.15), 0, plans.slack + 2 * one * step())
    slack = np.clip(slack, np.where(problem.is_vessel, 0, -5), 4)
    return plans._replace(batch=batch, slack=slack)


def _restructured(problem: Problem, plans: Plans, busy: Array, random: np.random.Generator) -> Plans:
    """Change one to three counts or tanks, and let the batches follow the new cycle times."""
    a, (count, stages, _) = problem.limits, plans.batch.shape
    out_of_phase, in_phase, has_tank = plans[:3]
    for share in (1, 0.5, 0.2):
        where = _one_of(count, stages, random) & (random.random((count, 1)) < share)
        kind, sign = random.integers(5, size=(count, 1)), random.choice([-1, 1], (count, 1))
        out_of_phase = np.clip(out_of_phase + sign * where * (kind <= 1), 1, a.max_out_of_phase)
        in_phase = np.clip(in_phase + sign * where * (kind == 2), 1, a.max_in_phase)
        has_tank = has_tank ^ (where & (kind >= 3) & a.tank_place & ~a.tank_required)
    before, after = (Layout(problem.recipe, tanks[..., None]) for tanks in (plans.has_tank, has_tank))
    old = before.over_sub_process(busy / plans.out_of_phase[..., None], np.maximum)
    new = after.over_sub_process(busy / out_of_phase[..., None], np.maximum)
    change = np.log(np.where(old * new > 0, new / np.maximum(old, 1e-9), 1))
    batch = plans.batch + change * np.minimum(random.uniform(0.4, 1.6, (count, 1, 1)), 1)
    counted = np.broadcast_to(problem.recipe.used + 1e-6, batch.shape)
    batch = after.over_sub_process(batch * counted, np.add) / after.over_sub_process(counted, np.add)
    moved = Plans(out_of_phase, in_phase, has_tank, batch, plans.slack)
    return _resized(problem, moved, random) if random.random() < 0.3 else moved


def polish(problem: Problem, plan: Plans, generations: int, spread: float, seed: int) -> Line | None:
    """CMA-ES on one plan's batches and sizes. Returns its cheapest design that is truly on time."""
    from cmaes import CMA

    plan = problem.plans(problem.line(plan))
    part = np.append(0, np.cumsum(plan.has_tank[0])[:-1])  # each stage's sub-process
    shape = (part[-1] + 1, plan.batch.shape[2])
    exists = np.append(np.ones(len(problem.recipe.item_stage), bool), plan.has_tank[0])
    free = exists & (~problem.is_vessel | (plan.slack[0] > 0.01))
    plan.slack[:, ~free] = 0

    def moved(points: Array) -> Plans:
        plans = plan.take([0] * len(points))
        plans.batch[:] += points[:, : np.prod(shape)].reshape(-1, *shape)[:, part]
        plans.slack[:, free] += points[:, np.prod(shape) :]
        return plans

    strategy = CMA(np.zeros(np.prod(shape) + free.sum()), spread, seed=seed, population_size=40)
    best: Line | None = None
    least, price, bias = np.inf, PRICE_OF_TIME, 0.0
    for generation in range(generations):
        points = np.array([strategy.ask() for _ in range(strategy.population_size)])
        plans = moved(points)
        cost, lateness = problem.estimate(problem.line(plans))
        values = merit(cost, lateness + bias, 30, price)
        strategy.tell(list(zip(points, values, strict=True)))
        price = np.clip(price + 2 * (lateness[values.argmin()] + bias), 0.05, 5)
        row = np.argmin(np.log(cost) + 10 * np.maximum(lateness + bias, 0))
        if generation % 20 == 0 or (generation % 4 == 0 and cost[row] < least and lateness[row] + bias <= 0):
            line = problem.line(plans.take([row]))
            true_lateness = problem.truth(line)[1][0]
            bias = true_lateness - lateness[row] + 1e-5
            if true_lateness <= 0 and cost[row] < least:
                best, least = line, cost[row]
        if strategy.should_stop():
            break
    return best
