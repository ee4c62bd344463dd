"""The kernel's tables for one design."""

import math
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.simulation.kernel.state import FIT, NONE, PRODUCT, STOP
from batchplant.simulation.layout import Layout
from batchplant.simulation.route import PARCELS, Stop, lumps_of


class Recipes(NamedTuple):
    """What the plant alone says of each product at each stage, (product, stage)."""

    setup: Array
    cleaning: Array
    loss_rate: Array  # (stage,)
    batch_cost: Array  # for each unit in phase, with repeats


class Tables(NamedTuple):
    stops: Array  # (product, stage) of STOP
    fits: Array  # (unit, product) of FIT
    products: Array  # (product,) of PRODUCT


def tables_of(layout: Layout, recipes: Recipes, most_demand: Array) -> Tables:
    """For years with up to so much demand, (product,)."""
    stops, products = np.zeros(layout.lines.shape, STOP), np.zeros(len(layout.lines), PRODUCT)
    fits = np.zeros((len(layout.units), len(layout.lines)), FIT)
    for name in ("time", "growth", "exponent"):
        stops[name] = layout.lines[name]
    for name in ("setup", "cleaning", "loss_rate"):
        stops[name] = getattr(recipes, name)
    costs = recipes.batch_cost * layout.design.in_phase[0]
    for i, route in enumerate(layout.routes):
        rows = _Rows(layout, i, stops[i], fits[:, i])
        rows.fill_fits()
        rows.fill_stops(costs[i].tolist())
        lumps = lumps_of(route, most_demand[i])
        if max(lumps) > 1:
            rows.lump(lumps)
        product: Any = products[i]
        product.first, product.last_head = route[0].stage, route[-1].head
        product.largest_batch = max(stop.batch * lump for stop, lump in zip(route, lumps, strict=True))
    return Tables(stops, fits, products)


class _Rows:
    """One product's `stops`, (stage,), and `fits`, (unit,)."""

    def __init__(self, layout: Layout, product: int, stops: Array, fits: Array) -> None:
        self.layout, self.stops, self.fits = layout, stops, fits
        self.route, self.line, self.kinds = (
            layout.routes[product],
            layout.lines[product],
            layout.kinds[product],
        )

    def fill_fits(self) -> None:
        """Every unit runs the line's batch, unless it is on a site that has a unit which can start one."""
        fits, stages = self.fits, self.layout.unit_stages
        fits["most"], fits["duty"], fits["start"] = (
            math.inf,
            self.line["duty"][stages],
            self.line["batch"][stages],
        )
        if not self.layout.a.is_site:
            return
        kinds = self.kinds[[unit.kind for unit in self.layout.units]]
        for head, stops in groupby(self.route, lambda stop: stop.head):
            if kinds["start"][stages == head].any():
                units = self.layout.units_at([stop.stage for stop in stops])
                own = kinds[units]
                fits["duty"][units], fits["start"][units] = own["duty"], own["start"]
                fits["least"][units] = own["least"] * (1 - TOLERANCE)
                fits["most"][units] = np.where(own["units"], own["most"] * (1 + TOLERANCE), -1)

    def fill_stops(self, costs: list[float]) -> None:
        """`costs` are those of a batch, by stage."""
        duty = self.line["duty"].tolist()
        for before, stop, after in zip(
            [None, *self.route], self.route, [*self.route[1:], None], strict=False
        ):
            row: Any = self.stops[stop.stage]
            row.next, row.head = after.stage if after else NONE, stop.head
            row.has_tank_after = bool(after and after.tanks)
            row.pump_in = max((duty[j] for j in stop.feeders), default=0.0)
            row.pump_out = max((duty[j] for j in stop.drainers), default=0.0)
            row.batch_cost = sum(costs[j] for j in {stop.stage, *stop.feeders, *stop.drainers})
            if stop.is_parcels:  # the pumping is their processing
                self.fits[self.layout.units_at([stop.stage])] = 0.0, math.inf, row.pump_in, stop.batch
                row.pump_in, row.batch_cost = 0.0, row.batch_cost / PARCELS
            if stop.head == stop.stage:
                row.head_before = before.head if before else NONE
                self._fill_head(stop, row)

    def _fill_head(self, stop: Stop, row: Any) -> None:
        starts = set(self.fits["start"][self.layout.units_at([stop.stage])].tolist()) - {0.0}
        if len(starts) == 1:
            row.batch = starts.pop()
        else:
            fits = self.fits[self.layout.units_at([own.stage for own in self.route if own.head == stop.head])]
            row.least = min(fits["least"][fits["most"] > 0].max() * (1 + 2 * TOLERANCE), stop.batch)
        if stop.tanks:
            row.holds = self.line["holds"][stop.tanks].sum()
            row.first_tank, row.last_tank = stop.tanks[0], stop.tanks[-1]

    def lump(self, lumps: list[int]) -> None:
        """Join so many batches at each stop."""
        for stop, lump, before in zip(self.route, lumps, [1, *lumps], strict=False):
            row: Any = self.stops[stop.stage]
            for name in ("time", "setup", "cleaning", "batch_cost", "batch", "least"):
                row[name] *= lump
            row.growth *= lump ** (1 - row.exponent)
            row.holds *= min(lump, before)
            for name in ("least", "most", "start"):
                self.fits[name][self.layout.units_at([stop.stage])] *= lump
