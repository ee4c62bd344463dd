"""Where the mass went. Each check yields the events, campaigns or products at fault."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

from tests.reference_site.equipment import SLACK
from tests.reference_site.replay import CLOSE, EXITS, grouped
from tests.reference_site.routes import Leg


class Passage(NamedTuple):
    """One campaign's flows through the tanks before one leg."""

    campaign: int
    leg: Leg
    inward: list
    outward: list


def passages(log):
    for number, stays in log.campaigns.items():
        by_step = grouped(stays, lambda stay: log.place(stay)[1])
        for before, leg in pairwise(log.routes[stays[0].filling.product]):
            emptied = (stay for stay in by_step[before.steps[-1]] if not stay.during(*EXITS))
            inward = [event for stay in emptied for event in stay.during("emptying")]
            yield Passage(number, leg, inward, [stay.filling for stay in by_step[leg.steps[0]]])


def tank_out_of_bounds(log):
    """The log does not say how far a flow has come, so each gets the benefit of the doubt."""
    for number, leg, inward, outward in passages(log):
        exits = [event for event in log.during(*EXITS) if event.campaign == number]
        ends = outward if log.plant.simulation.overlap else exits
        cleared, slack = max((event.end for event in ends), default=0), SLACK * leg.batch
        for event in inward:
            level = _done(inward, event.end) - _begun(outward, event.end)
            if event.end < cleared - CLOSE and level > sum(leg.tanks.values()) + slack:
                yield event
        for event in outward:
            if _done(outward, event.end) > _begun(inward, event.end) + slack:
                yield event


def _done(flows, time):
    return sum(flow.mass for flow in flows if flow.end <= time + CLOSE)


def _begun(flows, time):
    return sum(flow.mass for flow in flows if flow.start <= time + CLOSE)


def mixed_tank(log):
    busy_until = defaultdict(dict)  # by tank and product
    for _, leg, inward, outward in passages(log):
        for name in leg.tanks if inward else ():
            first, own = min(inward, key=lambda event: event.start), busy_until[name]
            if any(end > first.start + CLOSE for product, end in own.items() if product != leg.product):
                yield first
            own[leg.product] = max(event.end for event in inward + outward)


def batch_astray(log):
    """A batch keeps its mass, goes from each stage of its leg straight to the next, and leaves once."""
    for stays in grouped(log.stays, lambda stay: stay.filling.batch).values():
        first, (leg, _) = stays[0].filling, log.place(stays[0])
        if not leg:
            continue
        names = [step.name for step in leg.steps]
        stays.sort(key=lambda stay: names.index(stay.filling.stage) if stay.filling.stage in names else -1)
        exits = [event.state for stay in stays for event in stay.during(*EXITS)]
        in_order = [stay.filling.stage for stay in stays] == names[: len(stays)]
        direct = all(abs(before.left - stay.filling.end) <= CLOSE for before, stay in pairwise(stays))
        whole = all(math.isclose(event.mass, first.mass) for stay in stays for event in stay.events)
        through = len(stays) == len(names) and all(stay.during("processing") for stay in stays)
        if leg is log.routes[first.product][-1]:
            finished = through and exits == ["delivered"]
        else:
            finished = through and not exits and stays[-1].during("emptying")
        if not (in_order and direct and whole and (finished or exits in (["lost"], ["discarded"]))):
            yield first


def mass_not_conserved(log):
    """In each campaign, what the first head started has left the line."""
    exits = grouped(log.during(*EXITS), lambda event: event.campaign)
    for number, stays in log.campaigns.items():
        head = log.routes[stays[0].filling.product][0].steps[0]
        started = sum(stay.filling.mass for stay in stays if stay.filling.stage == head.name)
        left = sum(event.mass for event in exits[number])
        if not math.isclose(started, left, rel_tol=SLACK):
            yield f"campaign {number} started {started:g}, and {left:g} left"


def demand_not_met(log):
    for product, demand in log.demands.items():
        made = sum(event.mass for event in log.during("delivered") if event.product == product)
        if made < demand * (1 - SLACK):
            yield f"{made:g} of {product} for a demand of {demand:g}"
