"""The log of one simulated year, by the clock and in the plant's own names."""

from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.simulation.kernel.state import NONE, PROCESSING, STATES
from batchplant.simulation.layout import Layout, Unit
from batchplant.simulation.model import SimulatedPlant


class Event(NamedTuple):
    """What one unit did for a while. Whatever ends with a shift ends when the next begins."""

    stage: str  # empty for the changeover of the whole line, and for what is discarded from a tank
    unit: str
    state: str  # one of STATES
    start: float
    end: float
    product: str
    campaign: int  # from 1, in the order of the year
    batch: int  # from 1; after a tank, batches have new numbers
    mass: float


def unit_name(plant: Plant, design: Designs, unit: Unit) -> str:
    """Its tag, or else the name of its stage, with a number if that has several."""
    a, stage = plant.arrays, plant.stages[unit.stage]
    listed, position = stage.owned.units if stage.owned else [], unit.kind - a.first_kind[unit.stage]
    if position < len(listed):
        return listed[position].tag
    name = f"{stage.name} {unit.number + 1}" if design.out_of_phase[0, unit.stage] > 1 else stage.name
    return f"{name} (new)" if stage.owned and not a.kind_groups[unit.kind] else name


def year_log(model: SimulatedPlant, layout: Layout, years: Years) -> Array:
    """The SPANs of the first year."""
    pieces: list[Array] = []
    model.tallies(
        layout, Years.equally_likely(years.demand[:1], years.seed), lambda log: pieces.append(log.copy())
    )
    return np.concatenate(pieces)


def year_events(model: SimulatedPlant, design: Designs, years: Years) -> list[Event]:
    """Of the first year, in the order of their ends."""
    layout = Layout(model.a, design)
    return events_of(model, layout, year_log(model, layout, years))


def events_of(model: SimulatedPlant, layout: Layout, log: Array) -> list[Event]:
    """Processing that runs on may end off shift. Its batch is blocked from then on."""
    plant, products = model.plant, list(model.plant.products)
    places = {
        u: (plant.stages[own.stage].name, unit_name(plant, layout.design, own))
        for u, own in enumerate(layout.units)
    }
    runs_on = {stage.name for stage in plant.stages if stage.off_shift != "pauses"}
    finished: dict[int, float] = {}
    events = []
    for span, start, end in zip(
        log.view(np.recarray), *model.clock(np.array([log["start"], log["end"]])).tolist(), strict=True
    ):
        stage, unit = ("", "") if span.unit == NONE else places[span.unit]
        start = finished.pop(span.unit, start)
        if span.state == PROCESSING and stage in runs_on:
            end = finished[span.unit] = min(start + float(span.work), end)
        numbers = 0 if span.campaign == NONE else int(span.campaign) + 1, int(span.batch)
        events.append(
            Event(
                stage,
                unit,
                STATES[span.state],
                start,
                end,
                products[span.product],
                *numbers,
                float(span.mass),
            )
        )
    return events
