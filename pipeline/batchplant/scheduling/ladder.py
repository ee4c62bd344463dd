"""Chooses the number of events, and how many a batch may span, by climbing until neither helps.

Too few events hide schedules, and the best value can stall for an event or two and then rise again. So the
climb looks two events and one span beyond its best grid, and much further while the models solve at once.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from batchplant.progress import log
from batchplant.scheduling.goals import Goal
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.solver import Attempt, Plan, Solver, exceeds
from batchplant.settings.schedule import MAX_EVENTS, ScheduleSettings

NEAR = ((1, 0), (0, 1), (2, 0), (1, 1))  # further events and further span
FAR = ((2, 2), (4, 1), (4, 3), (8, 2), (16, 2))
QUICK = 1000  # nodes, in all, beyond the best grid
PROOF_EFFORT = 20  # times the node limit
PROVABLE_GAP = 0.2  # a wider gap does not close within that effort


@dataclass(frozen=True)
class Climb:
    best: Attempt  # on the first grid that reached the best value
    attempts: list[Attempt]
    settled: bool  # False when the solver's allowance or time ended the climb


def climb(
    solver: Solver,
    goal: Goal,
    first: Grid,
    settings: ScheduleSettings,
    *,
    known: Plan | None = None,
    far: bool = True,
    quiet: bool = False,
) -> Climb:
    """Climb from the grid `first`. Events or a span that the settings give stay as they are.

    Without `far`, the climb looks far ahead only while it has found nothing to run.
    """
    attempts: list[Attempt] = []

    def attempt(grid: Grid, start: Plan | None) -> Attempt:
        attempts.append(tried := solver.attempt(goal, grid, node_limit=settings.node_limit, known=start))
        if not quiet:
            found = goal.describe(tried.value) if tried.plan else "no schedule"
            log.info("%s: %s%s", grid, found, "" if tried.proven else ", not proven")
        return tried

    span = first.span if settings.span is None else settings.span
    best = attempt(_clipped(settings.events or first.events, span), known)
    while exceeds(goal.ceiling, best.value):
        for grid in _next_grids(solver.network.horizon, best, attempts, settings, far):
            if solver.spent:
                return Climb(best, attempts, settled=False)
            if exceeds((tried := attempt(grid, best.plan)).value, best.value):
                best = tried
                break
        else:
            return Climb(best, attempts, settled=not solver.out_of_time)
    return Climb(best, attempts, settled=True)


def climb_and_prove(
    solver: Solver, goal: Goal, first: Grid, settings: ScheduleSettings, known: Plan | None = None
) -> Climb:
    search = climb(solver, goal, first, settings, known=known)
    best = search.best
    hopeful = best.bound - best.value <= PROVABLE_GAP * abs(best.bound)
    chosen_by_user = settings.events is not None
    if (
        best.proven
        or solver.spent
        or not exceeds(goal.ceiling, best.value)
        or not (hopeful or chosen_by_user)
    ):
        return search
    log.info("%s: searching further, for a proof", best.grid)
    proof = solver.attempt(goal, best.grid, node_limit=PROOF_EFFORT * settings.node_limit, known=best.plan)
    proof = replace(proof, bound=min(proof.bound, best.bound))
    return Climb(proof, [*search.attempts, proof], search.settled)


def _clipped(events: int, span: int) -> Grid:
    events = min(events, MAX_EVENTS)
    return Grid(events, min(span, events - 1))


def _next_grids(
    horizon: float, best: Attempt, attempts: list[Attempt], settings: ScheduleSettings, far: bool
) -> Iterator[Grid]:
    """The grids to try while none betters `best`. `attempts` grows as the caller tries them."""
    since = len(attempts)
    idle = not (best.plan and best.plan.batches)
    for step in (_leap(horizon, best), *NEAR, *(FAR if far or idle else ())):
        if step in FAR and sum(attempt.nodes for attempt in attempts[since:]) > QUICK:
            return
        span = best.grid.span + step[1] if settings.span is None else settings.span
        grid = _clipped(settings.events or best.grid.events + step[0], span)
        answered = any(grid == a.grid or (a.proven and grid.within(a.grid)) for a in attempts)
        hopeless = any(not a.proven and a.grid.within(grid) for a in attempts[since:])
        if not answered and (not hopeless or (idle and step in NEAR)):
            yield grid


def _leap(horizon: float, best: Attempt) -> tuple[int, int]:
    """Several events at once, when the schedule ends well before the horizon for want of them."""
    if (
        not best.plan
        or not best.plan.batches
        or max(place[3] for place in best.plan.places) + 1 < best.grid.events
    ):
        return NEAR[0]
    unused = horizon / max(batch.end for batch in best.plan.batches) - 1
    return max(1, min(int(0.7 * unused * best.grid.events), best.grid.events)), 0
