"""What units, crews and the calendar allow. Each check yields the events at fault."""

from itertools import pairwise

from tests.reference_site.equipment import SLACK, of
from tests.reference_site.replay import CLOSE, EXITS, grouped


def overbooked_unit(log):
    """A unit does one thing at a time for one batch, and a stage fills and empties one unit at a time."""
    transfers = grouped(log.during("filling", "emptying"), lambda event: (event.stage, event.state))
    for events in (*log.by_unit.values(), *transfers.values()):
        yield from _beyond(1, events)
    for stay in log.stays:
        yield from (event for event in stay.events if event.batch != stay.filling.batch)


def overbooked_resource(log):
    def resource(event):
        stage = log.unit_of(event).stage
        task = stage.setup if event.state == "set-up" else stage.cleaning
        return task and task.uses

    for name, events in grouped(log.during("set-up", "cleaning"), resource).items():
        if name:
            yield from _beyond(log.plant.resources[name], events)


def _beyond(count, events):
    running = []
    for event in sorted(events, key=lambda event: event.start):
        if event.end > event.start + CLOSE:
            running = [*(other for other in running if other.end > event.start + CLOSE), event]
            if len(running) > count:
                yield event


def work_off_shift(log):
    for event in log.during("filling", "emptying", "set-up", "cleaning", *EXITS):
        if not (log.shifts.is_staffed(event.start) and log.shifts.is_staffed(event.end)):
            yield event


def wrong_setup(log):
    for stay in log.stays:
        if stay.during("processing") and not _lasts(log, stay, "set-up", stay.unit.stage.setup):
            yield stay.filling


def wrong_cleaning(log):
    """The year's end may cut the last short. A unit that drew nothing from a tank needs none."""
    for stay in log.stays:
        task, cut = stay.unit.stage.cleaning, stay.freed >= log.end - CLOSE
        if stay.filling.mass and not _lasts(log, stay, "cleaning", task, cut):
            yield stay.filling


def _lasts(log, stay, state, task, cut=False):
    hours = sum(log.staffed(event.start, event.end) for event in stay.during(state))
    excess = hours - (of(task.time, stay.filling.product) if task else 0)
    return excess <= CLOSE and (cut or excess >= -CLOSE)


def wrong_processing_time(log):
    """Where nothing is left to chance. What is discarded may have been cut short."""
    chance = log.plant.simulation
    for stay in log.stays:
        stage = stay.unit.stage
        if of(chance.time_cv, stage.name) or of(chance.repeat_rate, stage.name) or stay.during("discarded"):
            continue
        for event in stay.during("processing"):
            pauses = stage.off_shift == "pauses"
            hours = log.staffed(event.start, event.end) if pauses else event.end - event.start
            if abs(hours - stay.unit.hours(event.product, event.mass)) > CLOSE:
                yield event


def pumped_too_fast(log):
    for stay in log.stays:
        _, step = log.place(stay)
        if not step or stay.during("discarded"):
            continue
        for event in stay.during("filling", "emptying"):
            hours = event.mass * (step.pump_in if event.state == "filling" else step.pump_out)
            cut = event.state == "emptying" and _is_cut(log, event)
            if not cut and log.staffed(event.start, event.end) < hours - CLOSE:
                yield event


def _is_cut(log, emptying):
    rests = (event for event in log.during("discarded") if not event.unit)
    return any(rest.campaign == emptying.campaign and abs(rest.end - emptying.end) <= CLOSE for rest in rests)


def forbidden_unit(log):
    for stay in log.stays:
        if not stay.unit.allows(stay.filling.product) or not log.place(stay)[1]:
            yield stay.filling


def wrong_fill(log):
    for stay in log.stays:
        leg, _ = log.place(stay)
        for event in stay.during("processing") if leg else ():
            least = max(leg.min_batch, stay.unit.least(event.product))
            most = min(leg.batch, stay.unit.most(event.product))
            if not least * (1 - SLACK) <= event.mass <= most * (1 + SLACK):
                yield event


def begun_without_time(log):
    """What `waits` must fit before the staff leave."""
    for event in log.during("processing"):
        unit = log.unit_of(event)
        if unit.stage.off_shift == "waits":
            fits = unit.hours(event.product, event.mass) <= log.shifts.left(event.start) + CLOSE
            if not (fits and log.shifts.is_staffed(event.start)):
                yield event


def out_of_sequence(log):
    """Within a stay."""
    order = ("filling", "set-up", "processing", "emptying", "cleaning")
    for stay in log.stays:
        for before, event in pairwise(stay.during(*order)):
            if order.index(event.state) <= order.index(before.state) or event.start < before.end - CLOSE:
                yield event
