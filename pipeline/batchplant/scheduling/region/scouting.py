"""The first solves of a region: how much of each product can be made, and how many events that takes."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from batchplant.errors import InfeasibleError
from batchplant.parallel import parallel_map
from batchplant.progress import log
from batchplant.scheduling.goals import Goal, Reach
from batchplant.scheduling.ladder import Climb, climb
from batchplant.scheduling.region.probes import Budget, Probe, Ray
from batchplant.scheduling.region.samples import Question, round_up
from batchplant.scheduling.slots import Grid, fewest_events, widest
from batchplant.scheduling.solver import Solver
from batchplant.settings.region import RegionSettings
from batchplant.settings.schedule import MAX_EVENTS

SHARE = 0.45  # of the budget, at most
HEADROOM = 1.1  # the range reaches beyond the most that can be made
EASY = 300  # nodes; where larger grids took no more, the targets get one of them


@dataclass(frozen=True, eq=False)
class Scouting:
    question: Question  # without the products of which nothing was made
    grid: Grid
    probes: list[Probe]  # along each axis and the diagonal; they ask for no profit
    settled: bool  # False when the budget or the time ended the choice of events


def scout(products: list[str], budget: Budget) -> Scouting:
    network = budget.network
    allowance = SHARE * budget.left / (len(products) + 1)
    first = Grid(fewest_events(network, products, most=MAX_EVENTS))
    climbs = _climb_all([Reach({name: 1.0}, ceiling=math.inf) for name in products], first, allowance, budget)
    axes = {name: search for name, search in zip(products, climbs, strict=True) if search.best.value > 0}
    if not axes:
        raise InfeasibleError(
            f"no schedule was found that makes any {' or '.join(products)} "
            f"within a horizon of {network.horizon:g}"
        )
    most = np.array([search.best.value for search in axes.values()])
    upper = np.array([round_up(HEADROOM * amount) for amount in most])
    question = Question(network, list(axes), upper, budget.settings.min_profit)
    # Each climb's value, divided by its scale, is a share of its step.
    found = list(zip(axes.values(), np.diag(upper), upper, strict=True))
    if len(axes) > 1:
        diagonal = Ray.through(0 * most, most, upper).step
        grid = widest(search.best.grid for search in axes.values())
        goal = Reach(question.named(diagonal))
        found.append((_climb_all([goal], grid, allowance, budget)[0], diagonal, 1.0))
    grid = _grid_for_all([search for search, *_ in found], budget.settings)
    log.info(
        "At most %s; solving with %s",
        ", ".join(f"{a:,.6g} of {n}" for n, a in question.named(most).items()),
        grid,
    )
    probes = [
        Probe.of(question, Ray(0 * step, step), s.best.value / scale, _bound(s, grid) / scale, s.best.plan)
        for s, step, scale in found
    ]
    return Scouting(question, grid, probes, all(search.settled for search, *_ in found))


def _climb_all(goals: list[Goal], first: Grid, allowance: float, budget: Budget) -> list[Climb]:
    work = partial(_climb, budget.solvers(allowance), first, budget.settings)
    results = list(parallel_map(work, goals, budget.cluster, "Choosing events"))
    for _, solver in results:
        budget.charge(solver)
    return [search for search, _ in results]


def _climb(
    new_solver: "partial[Solver]", first: Grid, settings: RegionSettings, goal: Goal
) -> tuple[Climb, Solver]:
    solver = new_solver()
    return climb(solver, goal, first, settings, far=False, quiet=True), solver


def _grid_for_all(climbs: list[Climb], settings: RegionSettings) -> Grid:
    events, span = widest(search.best.grid for search in climbs)
    if all(a.proven and a.nodes <= EASY for search in climbs for a in search.attempts):
        events = settings.events or min(events + 1, MAX_EVENTS)
        span = span + 1 if settings.span is None else settings.span
    return Grid(events, min(span, events - 1))


def _bound(search: Climb, grid: Grid) -> float:
    """The bound of a climb that found larger grids no better, or that tried one as large as `grid`."""
    bounds = [a.value if a.proven else a.bound for a in search.attempts if grid.within(a.grid)]
    return min([*bounds, search.best.value if search.settled and search.best.proven else math.inf])
