"""The first solves of a region: how much of each product can be made, and which model that takes."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from batchplant.errors import InfeasibleError
from batchplant.parallel import parallel_map
from batchplant.progress import log
from batchplant.scheduling.goals import Goal, Reach
from batchplant.scheduling.plans import Plan, exceeds
from batchplant.scheduling.region.probes import Budget, Probe, Ray, no_schedule
from batchplant.scheduling.region.samples import Question, round_up
from batchplant.scheduling.search import Search
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.solver import Layout, Solver, covering
from batchplant.settings.region import RegionSettings
from batchplant.settings.schedule import MAX_EVENTS

SHARE = 0.45  # of the budget, at most
HEADROOM = 1.1  # the range reaches beyond the most that can be made
EASY = 300  # nodes; where larger grids took no more, the targets get one of them


@dataclass(frozen=True, eq=False)
class Scouting:
    question: Question  # without the products of which nothing was made
    layout: Layout
    probes: list[Probe]  # along each axis and the diagonal; they ask for no profit
    settled: bool  # False when the budget or the time ended a search


def scout(products: list[str], budget: Budget) -> Scouting:
    network = budget.network
    allowance = SHARE * budget.left / (len(products) + 1)
    searches = _search_all([Reach({name: 1.0}, ceiling=math.inf) for name in products], allowance, budget)
    axes = {name: search for name, search in zip(products, searches, strict=True) if search.value > 0}
    if not axes:
        proved = all(search.proven for search in searches)
        what = "meets the orders and " * bool(network.orders) + f"makes any {' or '.join(products)}"
        raise InfeasibleError(no_schedule(f"{what} within a horizon of {network.horizon:g}", proved=proved))
    most = np.array([search.value for search in axes.values()])
    upper = np.array([round_up(HEADROOM * amount) for amount in most])
    question = Question(network, list(axes), upper, budget.settings.min_profit)
    # Each search's value, divided by its scale, is a share of its step.
    found = list(zip(axes.values(), np.diag(upper), upper, strict=True))
    if len(axes) > 1:
        diagonal = Ray.through(0 * most, most, upper).step
        known = next(iter(axes.values())).plan if network.orders else None
        (search,) = _search_all([Reach(question.named(diagonal))], allowance, budget, known)
        found.append((search, diagonal, 1.0))
    layout = _layout_for_all([search for search, *_ in found], budget.settings)
    amounts = ", ".join(f"{amount:,.6g} of {name}" for name, amount in question.named(most).items())
    log.info("Found up to %s; solving with %s", amounts, layout)
    probes = [
        Probe.of(question, Ray(0 * step, step), s.value / scale, _bound(s, layout) / scale, s.plan)
        for s, step, scale in found
    ]
    return Scouting(question, layout, probes, not any(search.cut_short for search, *_ in found))


def _search_all(
    goals: list[Goal], allowance: float, budget: Budget, known: Plan | None = None
) -> list[Search]:
    work = partial(_search, budget.solvers(allowance), budget.settings, known)
    searches = list(parallel_map(work, goals, budget.cluster, "Finding the range"))
    for search in searches:
        budget.charge(search.solver)
    return searches


def _search(
    new_solver: "partial[Solver]", settings: RegionSettings, known: Plan | None, goal: Goal
) -> Search:
    return Search(new_solver(), goal, settings, known=known, thorough=False).run()


def _layout_for_all(searches: list[Search], settings: RegionSettings) -> Layout:
    layout = covering(search.layout for search in searches)
    if not isinstance(layout, Grid):
        return layout
    events, span = layout
    on_events = [a for search in searches for a in search.attempts if isinstance(a.layout, Grid)]
    if all(attempt.proven and attempt.nodes <= EASY for attempt in on_events):
        events, span = min(events + 1, MAX_EVENTS), span + 1
    events, span = settings.events or events, span if settings.span is None else settings.span
    return Grid(events, min(span, events - 1))


def _bound(search: Search, layout: Layout) -> float:
    """For the event model, that of a grid as large as this, or of one that larger ones did not better."""
    bounds = [search.bound]
    if isinstance(layout, Grid):
        on_events = [attempt for attempt in search.attempts if isinstance(attempt.layout, Grid)]
        bounds += [attempt.bound for attempt in on_events if layout.within(attempt.grid)]
        bounds += [search.value] if search.best.proven and not search.cut_short else []
    return min(bounds) if exceeds(min(bounds), search.value) else search.value
