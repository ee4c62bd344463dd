"""The timers that drive a year, and the log of what each unit did."""

from batchplant.compiled import inlined
from batchplant.simulation.kernel.state import NONE, Record

SAME_INSTANT = 1e-12  # relative


@inlined
def set_timer(site: Record, owner: int, time: float) -> None:
    """An owner has at most one. Of those for the same time, the first that was set goes off first."""
    place = site.timer_count
    while place > 0 and site.timers[place - 1].time <= time:
        timer, moved = site.timers[place - 1], site.timers[place]
        moved.time, moved.owner = timer.time, timer.owner
        place -= 1
    site.timers[place].time, site.timers[place].owner = time, owner
    site.timer_count += 1


def cancel_timer(site: Record, owner: int) -> None:
    kept = 0
    for place in range(site.timer_count):
        if site.timers[place].owner != owner:
            site.timers[kept] = site.timers[place]
            kept += 1
    site.timer_count = kept


@inlined
def due_timer(site: Record) -> int:
    """Take off a timer that is due now. Returns its owner, or NONE."""
    if site.timer_count == 0 or site.timers[site.timer_count - 1].time > site.instant_ends:
        return NONE
    site.timer_count -= 1
    return site.timers[site.timer_count].owner


@inlined
def advance(site: Record) -> bool:
    """Go on to the next timer, if there is one."""
    if site.timer_count == 0:
        return False
    site.now = site.timers[site.timer_count - 1].time
    site.instant_ends = site.now * (1 + SAME_INSTANT)
    return True


@inlined
def enter(site: Record, unit: Record, state: int, time: float) -> None:
    """Change a unit's state."""
    if site.is_logging:
        log_unit(site, unit, time)
    unit.state, unit.since = state, time


def log_unit(site: Record, unit: Record, end: float) -> None:
    """Log its present state."""
    span = log_line(site, unit.state, unit.since, end, unit.campaign, unit.product, unit.mass)
    span.unit, span.batch, span.work, unit.work = unit.index, unit.batch, unit.work, 0.0


def log_line(
    site: Record, state: int, start: float, end: float, campaign: int, product: int, mass: float
) -> Record:
    """Log what belongs to no unit. Without logging, the next entry overwrites this one."""
    span = site.log[site.span_count]
    span.year, span.state, span.start, span.end = site.year, state, start, end
    span.campaign, span.product, span.mass = campaign, product, mass
    span.unit, span.batch, span.work = NONE, 0, 0.0
    site.span_count += site.is_logging
    return span
