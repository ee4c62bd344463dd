"""The bars of Gantt charts, from the log of one year with the mean demand."""

from itertools import pairwise
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.calendar import WEEK, staffed_share
from batchplant.simulation.events import events_of, unit_name
from batchplant.simulation.kernel import state
from batchplant.simulation.layout import Layout
from batchplant.simulation.model import SimulatedPlant

MOST_SPANS, MOST_WEEKS = 3000, 6
"""Of one campaign, the weeks only with a calendar. A longer one is cut off there."""
BARS = {
    "filling": "transfer", "awaiting set-up": "waiting", "set-up": "set-up", "awaiting shift": "waiting",
    "processing": "processing", "blocked": "blocked", "emptying": "transfer", "awaiting cleaning": "waiting",
    "cleaning": "cleaning",
}  # fmt: skip
"""How a unit's states are drawn."""


def campaign_bars(model: SimulatedPlant, layout: Layout, log: Array) -> list[dict[str, Any]]:
    """One for each unit and campaign, from its first batch to its last, in the order of the line."""
    log, products = log[log["state"] == state.PROCESSING], list(model.plant.products)
    order = np.argsort(np.lexsort(np.transpose([(unit.number, unit.stage) for unit in layout.units])))
    keys = order[log["unit"]] * 2**32 + log["campaign"]
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    lasts = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    return [
        {
            "unit": unit_name(model.plant, layout.design, layout.units[first["unit"]]),
            "product": products[first["product"]],
            "campaign": int(first["campaign"]) + 1,
            "batches": count,
            "start": float(model.clock(first["start"])),
            "end": float(model.clock(last["end"])),
        }
        for first, last, count in zip(log[firsts], log[lasts], counts.tolist(), strict=True)
    ]


def batch_bars(model: SimulatedPlant, layout: Layout, log: Array, product: int) -> dict[str, Any] | None:
    """Of a product's first campaign, in hours since its first batch began. None if it has none."""
    log = log[
        (log["product"] == product) & (log["state"] >= state.FILLING) & (log["state"] <= state.CLEANING)
    ]
    if not len(log):
        return None
    log = log[log["campaign"] == log["campaign"].min()]
    begins, ends, shown = model.clock(
        np.array([log["start"].min(), log["end"].max(), log["end"][:MOST_SPANS].max()])
    )
    shown = shown if staffed_share(model.plant.calendar) == 1 else min(shown, begins + MOST_WEEKS * WEEK)
    names = [stage.name for stage in model.plant.stages]
    numbers = {
        (names[own.stage], unit_name(model.plant, layout.design, own)): own.number + 1 for own in layout.units
    }
    pumped = {names[stop.stage]: stop for stop in layout.routes[product]}
    before_tanks = {names[stop.stage] for stop, after in pairwise(layout.routes[product]) if after.tanks}
    bars = []
    for event in events_of(model, layout, log[model.clock(log["start"]) <= shown]):
        stop, start, end = pumped[event.stage], event.start - begins, min(event.end, shown) - begins
        pumps = {"filling": stop.feeders, "emptying": stop.drainers}.get(event.state, [])
        rows = [
            (event.stage, event.unit, BARS[event.state]),
            *((names[j], names[j], "transfer") for j in pumps),
        ]
        if not pumps and event.state == "filling":  # it only waits for material
            rows = []
        elif not pumps and event.state == "emptying" and event.stage in before_tanks:  # or for room
            rows = [(event.stage, event.unit, "blocked")]
        bars += [
            {
                "stage": stage,
                "unit": numbers.get((stage, name), 1),
                "name": name,
                "batch": event.batch,
                "state": drawn,
                "start": start,
                "end": end,
            }
            for stage, name, drawn in rows
            if end - start > 1e-9 * shown
        ]
    bars.sort(key=lambda bar: (names.index(bar["stage"]), bar["unit"], bar["start"]))
    return {
        "product": list(model.plant.products)[product],
        "begins": begins,
        "length": ends - begins,
        "shown": shown - begins,
        "bars": bars,
    }
