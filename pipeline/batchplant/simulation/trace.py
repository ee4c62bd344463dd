"""What each stage does during a campaign: its share of busy, blocked and idle time, and a Gantt trace."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.years import Years
from batchplant.simulation.kernel import BEGINS_DRAINING, BEGINS_FILLING, FINISHES, HAS_LEFT, STARTS
from batchplant.simulation.model import Campaign, SimulatedPlant
from batchplant.simulation.route import MOST_BATCHES, Stop, routes

MOST_LOGGED = 1_000_000
"""Batches of one campaign, over all stops and replications, whose events are held in memory at once."""
MOST_BARS = 1500


class Occupancy(NamedTuple):
    """Mean hours per unit."""

    busy: Array  # (product, stage): processing, and being pumped full or empty
    blocked: Array  # (product, stage): holding a finished batch; for a pump, held up by a tank
    campaign: Array  # (product,), without the changeover


def occupancy(model: SimulatedPlant, design: Designs, years: Years) -> Occupancy:
    """Very long campaigns are measured on fewer of the replications."""
    lines = routes(model.plant.arrays, design)
    busy, blocked = np.zeros((2, len(lines), len(model.plant.stages)))
    lengths = np.zeros(len(lines))
    for i, line in enumerate(lines):
        batches = sum(min(years.demand[:, i].max() / stop.batch + 1, MOST_BATCHES) for stop in line)
        few = Years.equally_likely(years.demand[: max(int(MOST_LOGGED / batches), 1)], years.seed)
        campaign = model.campaign(line, i, few, logged=True)
        lengths[i] = campaign.hours.mean()
        for stop, log, count in _logs(campaign):
            events = np.minimum(log, campaign.hours)
            needed = np.arange(len(log))[:, None] < count
            for stage, units, working, waiting in _spans(stop, events):
                busy[i, stage] += (working * needed).sum(axis=0).mean() / units
                blocked[i, stage] += (waiting * needed).sum(axis=0).mean() / units
    return Occupancy(busy, np.where(blocked > 1e-9 * lengths[:, None], blocked, 0.0), lengths)


def _logs(campaign: Campaign) -> Iterator[tuple[Stop, Array, Array]]:
    """Each stop, its log (batch, event, replication) and its number of batches (replication,)."""
    ends = np.cumsum(campaign.batches.max(axis=1)).astype(int)
    return zip(campaign.stops, np.split(campaign.log, ends[:-1]), campaign.batches, strict=True)


def _spans(stop: Stop, events: Array) -> Iterator[tuple[int, int, Array, Array]]:
    """For each stage at a stop: its units, and its hours of work and of waiting, (batch, replication)."""
    filling = events[:, STARTS] - events[:, BEGINS_FILLING]
    draining = events[:, HAS_LEFT] - events[:, BEGINS_DRAINING]
    pumped_in, pumped_out = np.minimum(filling, stop.pump_in), np.minimum(draining, stop.pump_out)
    working = pumped_in + events[:, FINISHES] - events[:, STARTS] + pumped_out
    # Batches leave in another order than they finish, which changes no sum.
    waiting = events[:, HAS_LEFT] - events[:, FINISHES] - pumped_out
    if stop.parcels:
        yield from ((stage, 1, working, waiting) for stage in stop.feeders)
        return
    yield stop.stage, stop.units, working, waiting
    yield from ((stage, 1, pumped_in, filling - pumped_in) for stage in stop.feeders)
    yield from ((stage, 1, pumped_out, draining - pumped_out) for stage in stop.drainers)


def campaign_trace(model: SimulatedPlant, design: Designs, years: Years, product: int) -> dict[str, Any]:
    """The bars of one product's campaign in the first replication, until there are too many to draw."""
    line = routes(model.plant.arrays, design)[product]
    campaign = model.campaign(line, product, Years.equally_likely(years.demand[:1], years.seed), logged=True)
    length = float(campaign.hours[0])
    begins = np.sort(campaign.log[:, STARTS, 0])
    shown = min(float(begins[MOST_BARS // 3]), length) if len(begins) > MOST_BARS // 3 else length
    shown = shown or length
    names = [stage.name for stage in model.plant.stages]
    bars = [
        (stage, unit, batch, state, start, min(end, shown))
        for stop, log, _ in _logs(campaign)
        for stage, unit, batch, state, start, end in _bars(stop, log[:, :, 0], shown)
        if min(end, shown) - start > 1e-9 * shown
    ]
    return {
        "product": list(model.plant.products)[product],
        "length": length,
        "shown": shown,
        "bars": [
            {
                "stage": names[j],
                "unit": unit + 1,
                "batch": batch + 1,
                "state": state,
                "start": start,
                "end": end,
            }
            for j, unit, batch, state, start, end in sorted(bars)
        ],
    }


def _bars(stop: Stop, log: Array, until: float) -> Iterator[tuple[int, int, int, str, float, float]]:
    """The stage, unit, batch, state, start and end of each bar. A batch takes the first free unit."""
    leaving = np.argsort(log[:, FINISHES], kind="stable")
    turn = np.argsort(leaving)
    units: list[int] = []
    for batch in range(np.count_nonzero(log[:, BEGINS_FILLING] < until)):
        unit = batch if batch < stop.units else units[leaving[batch - stop.units]]
        units.append(unit)
        fills, starts, finishes = log[batch, :BEGINS_DRAINING].tolist()
        drains, left = log[turn[batch], BEGINS_DRAINING:].tolist()
        if stop.parcels:
            yield from ((stage, 0, batch, "transfer", starts, finishes) for stage in stop.feeders)
            continue
        # Without a pump, a transfer that takes time is a wait for room.
        blocked_until = drains if stop.pump_out else left
        yield stop.stage, unit, batch, "processing", starts, finishes
        yield stop.stage, unit, batch, "blocked", finishes, blocked_until
        yield stop.stage, unit, batch, "transfer", blocked_until, left
        if stop.pump_in:
            yield stop.stage, unit, batch, "transfer", fills, starts
        yield from ((stage, 0, batch, "transfer", fills, starts) for stage in stop.feeders)
        yield from ((stage, 0, batch, "transfer", drains, left) for stage in stop.drainers)
