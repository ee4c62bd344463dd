"""The units of a design, and what each can do for a product: rules 3, 4 and 11 to 13."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

SLACK = 1e-6
"""Limits hold within this share."""


def of(value, name):
    """A key that is one number, or one for each product or stage."""
    return value.get(name, 0.0) if isinstance(value, dict) else value or 0.0


@dataclass(eq=False)
class Unit:
    """A group of units in phase."""

    stage: Any
    name: str
    capacity: dict[str, float]  # by item
    in_phase: int
    products: list[str] | None = None
    _fills: dict = field(default_factory=dict)

    @cached_property
    def size(self):
        vessels = [item for item in self.stage.items if item.duty is None]
        return self.capacity[(vessels or self.stage.items)[0].name]

    def allows(self, product):
        return self.products is None or product in self.products

    def _fill_limits(self, product):
        if product not in self._fills:
            least, most = 0.0, math.inf
            for item in self.stage.items:
                if factor := of(item.size_factor, product):
                    full = self.capacity[item.name] / factor
                    least, most = max(least, item.min_fill * full), min(most, item.max_fill * full)
            self._fills[product] = least, most
        return self._fills[product]

    def least(self, product):
        return self._fill_limits(product)[0]

    def most(self, product):
        return self._fill_limits(product)[1]

    def takes(self, product, mass):
        fits = self.least(product) * (1 - SLACK) <= mass <= self.most(product) * (1 + SLACK)
        return fits and self.allows(product)

    def hours(self, product, mass):
        stage = self.stage
        hours = of(stage.time, product)
        hours += sum(of(item.duty, product) * mass / self.capacity[item.name] for item in stage.items)
        if growth := stage.time_growth:
            hours += of(growth.coefficient, product) * (mass / self.in_phase) ** of(growth.exponent, product)
        return hours


def units_of(stage, chosen):
    """Owned ones first, with the names that they have in a log."""
    owned, together = None if chosen.replace_owned else stage.owned, chosen.in_phase

    def numbered(number):
        return f"{stage.name} {number + 1}" if chosen.out_of_phase > 1 else stage.name

    def widened(sizes):
        added = together - owned.in_phase
        return {
            item: owned.in_phase * size + added * chosen.sizes.get(item, 0) for item, size in sizes.items()
        }

    units = []
    if owned and owned.units:
        units = [Unit(stage, unit.tag, widened(unit.sizes), together, unit.products) for unit in owned.units]
    elif owned:
        units = [Unit(stage, numbered(k), widened(owned.sizes), together) for k in range(owned.out_of_phase)]
    new = {item: together * size for item, size in chosen.sizes.items()}
    for k in range(len(units), chosen.out_of_phase):
        units.append(Unit(stage, numbered(k) + " (new)" * bool(stage.owned), new, together))
    return units


def equipment(plant, design):
    """The units by stage."""
    return {stage.name: units_of(stage, design.stages[stage.name]) for stage in plant.stages}
