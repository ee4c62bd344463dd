"""A product's way through a design, and its batch sizes: rule 15."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any

from tests.reference_site.equipment import SLACK, Unit, of


@dataclass(eq=False)
class Step:
    """A batch stage that the product uses. Pumps are given in hours for each unit of mass."""

    stage: Any
    units: list[Unit]
    pump_in: float = 0.0
    pump_out: float = 0.0

    @property
    def name(self):
        return self.stage.name


@dataclass(eq=False)
class Leg:
    """A sub-process that the product uses, and the tanks from which it draws."""

    product: str
    min_batch: float
    steps: list[Step]
    batch: float
    tanks: dict[str, float] = field(default_factory=dict)  # the mass that each holds, by the stage before it

    def may_start(self, unit, mass):
        later = all(any(own.takes(self.product, mass) for own in step.units) for step in self.steps[1:])
        return later and unit.takes(self.product, mass) and mass >= self.min_batch * (1 - SLACK)

    @cached_property
    def starts(self):
        """The batch of each unit of the head that can start one."""
        sizes = {unit: min(self.batch, unit.most(self.product)) for unit in self.steps[0].units}
        return {unit: mass for unit, mass in sizes.items() if self.may_start(unit, mass)}

    def material_for(self, mass):
        """What the head before must cover, if this one is to cover a mass."""
        starts = self.starts
        batch = max(starts.values())
        if min(starts.values()) >= batch * (1 - 1e-9):
            return math.ceil(mass / batch - 1e-9) * batch
        units = [unit for step in self.steps for unit in step.units if unit.allows(self.product)]
        return mass + min(max(self.min_batch, *(unit.least(self.product) for unit in units)), self.batch)


def route(plant, design, units, product):
    """The product's legs. Every sub-process is taken to have a batch stage."""
    parts = [[]]
    for stage in plant.stages:
        parts[-1].append(stage)
        if design.stages[stage.name].tank:
            parts.append([])
    legs, tanks = [], {}
    for part, batch in zip(parts, _batch_sizes(plant, design, units, product, parts), strict=True):
        if steps := _steps(part, units, product):
            legs.append(Leg(product, plant.products[product].min_batch, steps, batch, tanks if legs else {}))
            tanks = {}
        if size := design.stages[part[-1].name].tank:
            factor = of(part[-1].tank_after.size_factor, product)
            tanks[part[-1].name] = size / factor if factor else math.inf
    return legs


def _steps(stages, units, product):
    steps, pumping = [], 0.0
    for are_pumps, run in groupby(stages, lambda stage: stage.kind == "semicontinuous"):
        if are_pumps:
            pumping = max(unit.hours(product, 1.0) for stage in run for unit in units[stage.name])
            if steps:
                steps[-1].pump_out = pumping
            continue
        for stage in run:
            steps.append(Step(stage, units[stage.name], pumping))
            pumping = 0.0
    return [step for step in steps if step.pump_in or step.pump_out or _works_on(step.units[0], product)]


def _works_on(unit, product):
    return unit.hours(product, 1.0) > 0 or unit.most(product) < math.inf


def _batch_sizes(plant, design, units, product, parts):
    def held(stage):
        return max(
            (unit.most(product) for unit in units[stage.name] if unit.allows(product)), default=math.inf
        )

    limit, ratio = plant.products[product].max_batch or math.inf, plant.storage.max_batch_ratio or math.inf
    stated = (design.batch_sizes or {}).get(product, {})
    given = [max(stated.get(stage.name, 0) for stage in part) for part in parts]
    largest = [own or min(limit, *map(held, part)) for own, part in zip(given, parts, strict=True)]
    sizes = [min(b * ratio ** abs(k - s) for k, b in enumerate(largest)) for s in range(len(parts))]
    unlimited = max(size for size in sizes if size < math.inf)
    return [own or (size if size < math.inf else unlimited) for own, size in zip(given, sizes, strict=True)]
