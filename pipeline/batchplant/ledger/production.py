"""What a plant makes of its demand: rule 22 of docs/model.md."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays
from batchplant.plant.years import Years

INSTANT = 1e-100  # hours per unit of mass of a product that takes no time
ALL = slice(None)


class Campaigns(NamedTuple):
    """What making all of each product's demand took in each year, however long. Arrays are (year, product).

    Attributes:
        hours: With the changeover.
        batch_costs: The running costs other than materials and hours.
        batch_size: Of the batches that leave the line; 0 for a steady flow.
        first_batch: The hours until the first of them has left.
    """

    hours: Array
    batch_costs: Array
    batch_size: Array
    first_batch: Array

    @staticmethod
    def steady(hours: Array, batch_costs: Array) -> Campaigns:
        return Campaigns(hours, batch_costs, np.zeros(hours.shape), np.zeros(hours.shape))

    @staticmethod
    def join(blocks: Sequence[Campaigns]) -> Campaigns:
        return Campaigns(*np.concatenate(blocks, axis=1))


class Work(NamedTuple):
    """A mean year's work on each product. Arrays are (product,), or (design, product)."""

    mass: Array
    hours_per_mass: Array
    batch_costs: Array  # for each unit of mass

    @staticmethod
    def stacked(works: Sequence[Work], products: int) -> Work:
        """Those of single designs, as rows."""
        return Work(*np.reshape(works, (len(works), len(Work._fields), products)).swapaxes(0, 1))

    def running_costs(self, a: PlantArrays) -> RunningCosts:
        return running_costs(a, ALL, self.mass, self.mass * self.hours_per_mass, self.mass * self.batch_costs)


class Production(NamedTuple):
    demanded: Work  # to make all demand, however long it takes
    made: Work  # within the horizon

    @staticmethod
    def unknown(a: PlantArrays) -> Production:
        return Production(*[Work(*np.full((3, len(a.demand)), np.nan))] * 2)

    def planned(self, a: PlantArrays) -> Work:
        """The work that the annual cost pays for."""
        return self.demanded if a.meets_demand else self.made


class RunningCosts(NamedTuple):
    """The ledger's lines that grow with what is made."""

    materials: Any
    batches: Any
    hours: Any


@allocation_free
def running_costs(a: PlantArrays, product: Any, mass: Any, hours: Any, batch_costs: Any) -> RunningCosts:
    """Of making a mass of one product, or of ALL, in so many hours."""
    return RunningCosts(a.material_cost[product] * mass, batch_costs, a.hourly_cost * hours)


@allocation_free
def gain(a: PlantArrays, product: Any, mass: Any, hours: Any, batch_costs: Any) -> Any:
    """What it sells for, less its `running_costs`."""
    return a.price[product] * mass - sum(running_costs(a, product, mass, hours, batch_costs))


@allocation_free
def gain_per_hour(a: PlantArrays, product: Any, hours_per_mass: Any, batch_costs: Any) -> Any:
    """Products are made in this order, the highest first."""
    return gain(a, product, 1.0, hours_per_mass, batch_costs) / np.maximum(hours_per_mass, INSTANT)


def demanded_work(years: Years, campaigns: Campaigns, otherwise: Work) -> Work:
    """A product without demand takes its figures for a unit of mass from `otherwise`."""
    return _mean_work(years, years.demand, campaigns.hours, campaigns.batch_costs, otherwise)


def made_work(a: PlantArrays, years: Years, campaigns: Campaigns, demanded: Work) -> Work:
    """Products are made until the horizon is used. Unless all demand must be met, none is made at a loss."""
    mass, hours, batch_costs = np.zeros((3, *years.demand.shape))
    left = np.full(len(years.demand), a.horizon * (1 + TOLERANCE))
    order = np.argsort(-gain_per_hour(a, ALL, demanded.hours_per_mass, demanded.batch_costs), kind="stable")
    for i in order:
        done = _done_within(left, years.demand[:, i], Campaigns(*(values[:, i] for values in campaigns)))
        is_run = a.meets_demand | (gain(a, i, *done) >= 0)
        mass[:, i], hours[:, i], batch_costs[:, i] = (values * is_run for values in done)
        left = np.maximum(left - hours[:, i], 0)
    made = _mean_work(years, mass, hours, batch_costs, demanded)
    return made._replace(mass=made.mass.clip(0, demanded.mass))


def _done_within(left: Array, demand: Array, campaign: Campaigns) -> tuple[Array, Array, Array]:
    """The mass, hours and batch costs of a campaign that ends early if its time does. Arrays are (year,).

    Only whole batches count. After the first, they are taken to leave at even intervals.
    """
    size, first, hours = campaign.batch_size, campaign.first_batch, campaign.hours
    with np.errstate(divide="ignore", invalid="ignore"):
        batches = np.ceil(demand / size - 1e-9)
        interval = (hours - first) / (batches - 1)
        finished = np.where(left >= first, 1 + np.floor((left - first) / interval), 0)
        in_batches = finished * size, np.where(finished > 0, first + (finished - 1) * interval, 0)
        share = np.where(size > 0, finished / batches, left / hours)
        mass, taken = np.where(size > 0, in_batches, (share * demand, left))
        cut_short = mass, taken, share * campaign.batch_costs
    mass, taken, costs = np.where(hours <= left, (demand, hours, campaign.batch_costs), cut_short)
    return mass, taken, costs


def _mean_work(years: Years, mass: Array, hours: Array, batch_costs: Array, otherwise: Work) -> Work:
    mean = years.mean(mass)

    def per_mass(totals: Array, default: Array) -> Array:
        return np.divide(years.mean(totals), mean, out=default.astype(float), where=mean > 0)

    return Work(mean, per_mass(hours, otherwise.hours_per_mass), per_mass(batch_costs, otherwise.batch_costs))
