"""Chooses the event model's number of events, and how many a batch may span, by climbing until neither helps.

Too few events hide schedules, and the best value can stall for an event or two and then rise again. So the
climb looks two events and one span beyond its best grid, and much further while the models solve at once.
"""

from collections.abc import Callable, Iterator

from batchplant.scheduling.plans import Plan, exceeds
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.solver import Attempt
from batchplant.settings.schedule import MAX_EVENTS, ScheduleSettings

NEAR = ((1, 0), (0, 1), (2, 0), (1, 1))  # further events and further span
FAR = ((2, 2), (4, 1), (4, 3), (8, 2), (16, 2))
QUICK = 1000  # nodes, in all, beyond the best grid


def climb(
    attempt: Callable[[Grid, Plan | None], Attempt],
    done: Callable[[], bool],
    first: Grid,
    settings: ScheduleSettings,
    *,
    known: Plan | None,
    far: bool,
) -> Attempt:
    """The attempt on the first grid that reached the best value, from the grid `first` up.

    Events or a span that the settings give stay as they are. Without `far`, the climb looks far ahead only
    while it has found nothing to run.
    """
    span = first.span if settings.span is None else settings.span
    best = attempt(_clipped(settings.events or first.events, span), known)
    attempts = [best]
    while True:
        for grid in _next_grids(best, attempts, settings, far):
            if done():
                return best
            attempts.append(tried := attempt(grid, best.plan))
            if exceeds(tried.value, best.value):
                best = tried
                break
        else:
            return best


def _clipped(events: int, span: int) -> Grid:
    events = min(events, MAX_EVENTS)
    return Grid(events, min(span, events - 1))


def _next_grids(
    best: Attempt, attempts: list[Attempt], settings: ScheduleSettings, far: bool
) -> Iterator[Grid]:
    """The grids to try while none betters `best`. `attempts` grows as the caller tries them."""
    since = len(attempts)
    idle = not (best.plan and best.plan.batches)
    for step in (*NEAR, *(FAR if far or idle else ())):
        if step in FAR and sum(attempt.nodes for attempt in attempts[since:]) > QUICK:
            return
        span = best.grid.span + step[1] if settings.span is None else settings.span
        grid = _clipped(settings.events or best.grid.events + step[0], span)
        answered = any(grid == a.grid or (a.proven and grid.within(a.grid)) for a in attempts)
        hopeless = any(not a.proven and a.grid.within(grid) for a in attempts[since:])
        if not answered and (not hopeless or (idle and step in NEAR)):
            yield grid
