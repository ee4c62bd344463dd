"""The order of campaigns, and the changeovers between them. Each check yields the events at fault."""

from itertools import pairwise

from tests.reference_site.campaigns import changeover, planned
from tests.reference_site.replay import CLOSE, grouped


def campaigns_out_of_order(log):
    """Products take their planned turns, and no batch enters a stage before those of earlier campaigns."""
    plan = planned(log.plant, log.demands)
    for number, stays in log.campaigns.items():
        product = plan[number - 1][0] if number <= len(plan) else stays[0].filling.product
        yield from (stay.filling for stay in stays if stay.filling.product != product)
    for fillings in grouped(log.during("filling"), lambda event: event.stage).values():
        yield from (event for before, event in pairwise(fillings) if event.campaign < before.campaign)


def wrong_changeover(log):
    yield from _of_units(log) if log.plant.simulation.overlap else _of_the_line(log)


def _of_the_line(log):
    logged = grouped(log.during("changeover"), lambda event: event.campaign)
    since, before = 0.0, planned(log.plant, log.demands)[-1][0]
    for number, stays in log.campaigns.items():
        yield from _changed_over(log, since, before, stays[0].filling, logged[number])
        since, before = max(stay.left for stay in stays), stays[0].filling.product


def _of_units(log):
    last_product = planned(log.plant, log.demands)[-1][0]
    for unit, stays in log.stays_by_unit.items():
        changeovers = (event for event in log.by_unit[unit] if event.state == "changeover")
        logged = grouped(changeovers, lambda event: event.campaign)
        since, before, campaign = 0.0, last_product, None
        for stay in stays:
            if stay.filling.campaign != campaign:
                yield from _changed_over(log, since, before, stay.filling, logged[stay.filling.campaign])
            since, before, campaign = stay.freed, stay.filling.product, stay.filling.campaign


def _changed_over(log, since, before, filling, logged):
    hours = changeover(log.plant, before, filling.product)
    spent = sum(log.staffed(event.start, event.end) for event in logged)
    if log.staffed(since, filling.start) < hours - CLOSE or abs(spent - hours) > CLOSE:
        yield filling
