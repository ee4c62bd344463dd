"""What a unit does with a batch, from its arrival to the end of the cleaning: rules 19 and 20."""

import numpy as np

from batchplant.compiled import inlined
from batchplant.equations.times import processing_time
from batchplant.plant.calendar import clock_time, staffed_time, wait_for_shift
from batchplant.simulation.kernel.events import SAME_INSTANT, enter, set_timer
from batchplant.simulation.kernel.state import (
    AWAITING_CLEANING,
    AWAITING_SETUP,
    AWAITING_SHIFT,
    BLOCKED,
    CLEANING,
    IDLE,
    MOST_OPEN,
    NONE,
    PAUSES,
    PROCESSING,
    SETUP,
    WAITS,
    Record,
)

LOSSES = 128
"""Added to a stage's number, it picks random numbers that have nothing to do with the stage's times."""


@inlined
def campaign_of(site: Record, number: int) -> Record:
    return site.campaigns[number % MOST_OPEN]


@inlined
def progress_of(site: Record, number: int, stage: int) -> Record:
    return site.progress[number % MOST_OPEN, stage]


@inlined
def on_filled(site: Record, unit: Record) -> None:
    site.stages[unit.stage].is_filling = False
    if unit.stop.setup > 0:
        _queue_for_task(site, unit, AWAITING_SETUP)
    else:
        on_set_up(site, unit)


@inlined
def on_set_up(site: Record, unit: Record) -> None:
    """Begin processing, unless that must wait for a shift that it fits."""
    wait = 0.0
    if site.stages[unit.stage].off_shift == WAITS:
        wait = wait_for_shift(site.longest_shift, site.now, processing_time(unit.stop, unit.duty, unit.mass))
    if wait > 0:
        enter(site, unit, AWAITING_SHIFT, site.now)
        set_timer(site, unit.index, site.now + wait)
    else:
        begin_processing(site, unit)


@inlined
def begin_processing(site: Record, unit: Record) -> None:
    stop, stage = unit.stop, site.stages[unit.stage]
    hours = processing_time(stop, unit.duty, unit.mass)
    batch = site.processed[unit.product, unit.stage]
    site.processed[unit.product, unit.stage] = batch + 1
    place = _random_bits(site.key + unit.product, unit.stage, batch) >> np.uint64(48)
    hours *= site.pools[stage.pool, place + np.uint64(site.year)]
    unit.is_lost = stop.loss_rate > 0 and _chance(site, unit, batch) < stop.loss_rate
    enter(site, unit, PROCESSING, site.now)
    unit.work, end = hours, site.now + hours
    unit.finished = end
    if not site.is_always_staffed:
        end = _end_by_calendar(site, unit, stage.off_shift == PAUSES, hours)
    set_timer(site, unit.index, end)


def _end_by_calendar(site: Record, unit: Record, pauses: bool, hours: float) -> float:
    per_day, days = site.hours_per_day, site.days_per_week
    if pauses:
        unit.finished = clock_time(per_day, days, site.now + hours)
        return site.now + hours
    unit.finished = clock_time(per_day, days, site.now) + hours
    return max(staffed_time(per_day, days, unit.finished), site.now)


@inlined
def on_processed(site: Record, unit: Record) -> None:
    """Join the batches that wait to move."""
    enter(site, unit, BLOCKED, site.now)
    place = site.blocked_count
    while place > 0 and _moves_before(unit, site.units[site.blocked[place - 1]]):
        site.blocked[place] = site.blocked[place - 1]
        place -= 1
    site.blocked[place] = unit.index
    site.blocked_count += 1


@inlined
def _moves_before(unit: Record, other: Record) -> bool:
    """Of batches that finished together, a later stage's moves first, and then a smaller unit's."""
    if abs(unit.finished - other.finished) > SAME_INSTANT * unit.finished:
        return unit.finished < other.finished
    return unit.stage > other.stage or (unit.stage == other.stage and unit.index < other.index)


@inlined
def on_emptied(site: Record, unit: Record) -> None:
    if unit.stop.cleaning > 0:
        _queue_for_task(site, unit, AWAITING_CLEANING)
    else:
        on_cleaned(site, unit)


@inlined
def on_cleaned(site: Record, unit: Record) -> None:
    enter(site, unit, IDLE, site.now)
    site.stages[unit.stage].idle += 1


def _queue_for_task(site: Record, unit: Record, state: int) -> None:
    enter(site, unit, state, site.now)
    needed = _resource_of(site, unit)
    if needed == NONE or site.resources[needed].free > 0:
        _begin_task(site, unit)
    else:
        site.resources[needed].queue += 1
        unit.ticket, site.ticket_count = site.ticket_count, site.ticket_count + 1


def _begin_task(site: Record, unit: Record) -> None:
    stop, needed = unit.stop, _resource_of(site, unit)
    if needed != NONE:
        site.resources[needed].free -= 1
    task, hours = (SETUP, stop.setup) if unit.state == AWAITING_SETUP else (CLEANING, stop.cleaning)
    enter(site, unit, task, site.now)
    set_timer(site, unit.index, site.now + hours)


def release_resource(site: Record, unit: Record) -> None:
    """At the end of a set-up or a cleaning. The unit that asked first gets it."""
    freed = _resource_of(site, unit)
    if freed == NONE:
        return
    site.resources[freed].free += 1
    if site.resources[freed].queue > 0:
        first = NONE
        for other in site.units[: site.unit_count]:
            waits = other.state in (AWAITING_SETUP, AWAITING_CLEANING) and _resource_of(site, other) == freed
            if waits and (first == NONE or other.ticket < site.units[first].ticket):
                first = other.index
        site.resources[freed].queue -= 1
        _begin_task(site, site.units[first])


@inlined
def _resource_of(site: Record, unit: Record) -> int:
    stage = site.stages[unit.stage]
    return stage.setup_uses if unit.state in (AWAITING_SETUP, SETUP) else stage.cleaning_uses


def _chance(site: Record, unit: Record, batch: int) -> float:
    """A uniform number for this batch in this year."""
    key = _random_bits(site.key + unit.product, LOSSES + unit.stage, site.year)
    return (_random_bits(key, 0, batch) >> np.uint64(11)) * 2.0**-53


@inlined
def _random_bits(key: int | np.uint64, stage: int, batch: int) -> np.uint64:
    """They depend on nothing in the design, so all designs meet the same (the SplitMix64 finaliser)."""
    x = np.uint64(key) + np.uint64((np.int64(stage) << 32) + batch) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
