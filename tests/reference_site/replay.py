"""A year's log, sorted into what each batch did in each unit."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from tests.reference_site.equipment import Unit, equipment
from tests.reference_site.routes import route
from tests.reference_site.shifts import Shifts

EXITS = ("delivered", "lost", "discarded")
BETWEEN_BATCHES = ("idle", "changeover")
CLEANING = ("awaiting cleaning", "cleaning")
CLOSE = 1e-5
"""Logged times that differ by less are the same."""


@dataclass
class Stay:
    """One batch in one unit, from its filling to the cleaning after it."""

    unit: Unit
    filling: Any
    events: list = field(default_factory=list)

    def during(self, *states):
        return [event for event in self.events if event.state in states]

    @property
    def left(self):
        return max(event.end for event in self.events if event.state not in CLEANING)

    @property
    def freed(self):
        return max(event.end for event in self.events)


class Replay:
    def __init__(self, plant, design, demands, events):
        self.plant, self.demands, self.events = plant, demands, events
        self.shifts, self.end = Shifts(plant.calendar), max(event.end for event in events)
        by_stage = equipment(plant, design)
        self.units = {(stage, unit.name): unit for stage, units in by_stage.items() for unit in units}
        self.routes = {name: route(plant, design, by_stage, name) for name in plant.products}
        self.by_unit = grouped((event for event in events if event.unit), self.unit_of)
        self.stays_by_unit = {unit: _stays(unit, own) for unit, own in self.by_unit.items()}
        stays = (stay for own in self.stays_by_unit.values() for stay in own)
        self.stays = sorted(stays, key=lambda stay: (stay.filling.start, stay.filling.end))
        self.campaigns = dict(sorted(grouped(self.stays, lambda stay: stay.filling.campaign).items()))

    def unit_of(self, event):
        return self.units[event.stage, event.unit]

    def during(self, *states):
        return [event for event in self.events if event.state in states]

    def staffed(self, start, end):
        return self.shifts.staffed(end) - self.shifts.staffed(start)

    def place(self, stay):
        """The leg and the step of a stay, or None twice if its product has no business at that stage."""
        for leg in self.routes[stay.filling.product]:
            for step in leg.steps:
                if step.stage is stay.unit.stage:
                    return leg, step
        return None, None


def grouped(things, key):
    groups = defaultdict(list)
    for thing in things:
        groups[key(thing)].append(thing)
    return groups


def _stays(unit, events):
    stays = []
    for event in events:
        if event.state == "filling":
            stays.append(Stay(unit, event))
        if stays and event.state not in BETWEEN_BATCHES:
            stays[-1].events.append(event)
    return stays
