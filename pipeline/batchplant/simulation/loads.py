"""How each unit and each resource spends a year, from the kernel's log."""

from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.simulation.events import unit_name
from batchplant.simulation.kernel import state
from batchplant.simulation.layout import Layout
from batchplant.simulation.model import SimulatedPlant
from batchplant.simulation.route import lumps_of

MOST_LOGGED = 4_000_000
"""Batches at all stops. A busier plant is measured on fewer years."""
SHARES = ("working", "cleaning", "blocked", "waiting for a resource", "changeover", "idle", "off shift")
WORKING, CLEANING, BLOCKED, WAITING, CHANGEOVER, IDLE, OFF_SHIFT = range(len(SHARES))


class Load(NamedTuple):
    """The clock hours of a unit, or of one of a resource, in a mean year. They sum to the makespan."""

    name: str
    stage: str  # empty for a resource
    hours: dict[str, float]  # by SHARES


class Loads(NamedTuple):
    """Means of some years."""

    of_each: list[Load]  # the units in the order of the line, then the resources
    busy: Array  # (product, stage): the hours for which one of its units works or is cleaned
    blocked: Array  # (product, stage)
    busiest: Array  # (product,): the stage with the most such hours or, on a site, that of the unit with most
    campaigns: Array  # (product,): their hours, without the changeovers of the whole line
    batches: Array  # (product,) that left the line
    lost_batches: Array  # (product,)


def loads_of(model: SimulatedPlant, layout: Layout, years: Years) -> Loads:
    """Set-ups and processing without staff count as working, and a wait for a shift as off shift."""
    plant, most_demand = model.plant, years.demand.max(axis=0)
    count = max(int(MOST_LOGGED / max(layout.batches_in(most_demand), 1)), 1)
    years = Years.equally_likely(years.demand[:count], years.seed)
    spent, worked = sums = np.zeros((2, len(plant.products), len(layout.units) + 1, len(state.STATES)))
    tallies = model.tallies(layout, years, lambda log: compiled(_add_up)(log, spent, worked))
    sums /= len(tallies)
    changeovers, spent, worked = spent[:, -1, state.CHANGEOVER], spent[:, :-1], worked[:, :-1]
    staffed = tallies["hours"].sum(axis=1)
    year = _Year(staffed.mean(), model.clock(staffed).mean(), changeovers.sum())

    shares = _shares(layout, spent, worked)
    unattended = (worked - spent)[..., state.PROCESSING].clip(0).sum(axis=0) * (year.clock > year.staffed)
    of_units = _unit_loads(plant, layout, year.completed(shares.sum(axis=0)), unattended)
    of_resources = year._replace(changeovers=0.0).completed(
        _resource_shares(plant, layout, spent.sum(axis=0))
    )

    busy = shares[..., WORKING] + shares[..., CLEANING]
    to_stage_means = np.eye(len(plant.stages))[layout.unit_stages] / layout.design.out_of_phase
    busiest = (
        layout.unit_stages[busy.argmax(axis=1)] if model.a.is_site else (busy @ to_stage_means).argmax(axis=1)
    )
    lumps = [
        lumps_of(route, most)[-1] for route, most in zip(layout.routes, years.demand.max(axis=0), strict=True)
    ]
    return Loads(
        of_each=[
            *of_units,
            *(Load(name, "", _named(own)) for name, own in zip(plant.resources, of_resources, strict=True)),
        ],
        busy=busy @ to_stage_means,
        blocked=shares[..., BLOCKED] @ to_stage_means,
        busiest=busiest,
        campaigns=tallies["hours"].mean(axis=0) - changeovers,
        batches=tallies["batches"].mean(axis=0) * lumps,
        lost_batches=tallies["lost_batches"].mean(axis=0) * lumps,
    )


class _Year(NamedTuple):
    """Mean hours."""

    staffed: float
    clock: float
    changeovers: float  # of the whole line

    def completed(self, shares: Array) -> Array:
        """(row, SHARES) with the changeovers, as far as a row had time left for them, and with the rest."""
        left = np.maximum(self.staffed - shares.sum(axis=1), 0)
        shares[:, CHANGEOVER] += np.minimum(left, self.changeovers)
        shares[:, IDLE] = np.maximum(left - self.changeovers, 0)
        shares[:, OFF_SHIFT] += self.clock - self.staffed
        return shares


def _unit_loads(plant: Plant, layout: Layout, shares: Array, unattended: Array) -> list[Load]:
    """In the order in which the units are listed."""
    shares[:, WORKING] += unattended
    shares[:, OFF_SHIFT] -= unattended
    pairs = sorted(zip(layout.units, shares, strict=True), key=lambda pair: (pair[0].stage, pair[0].number))
    return [
        Load(unit_name(plant, layout.design, unit), plant.stages[unit.stage].name, _named(own))
        for unit, own in pairs
    ]


@allocation_free
def _add_up(log: Array, spent: Array, worked: Array) -> None:
    """Both are (product, unit, state). The last unit stands for the whole line."""
    for span in log:
        place, hours = (span.product, min(span.unit, spent.shape[1] - 1), span.state), span.end - span.start
        spent[place] += hours
        worked[place] += span.work if span.state == state.PROCESSING else min(span.work, hours)


def _shares(layout: Layout, spent: Array, worked: Array) -> Array:
    """Staffed hours, (product, unit, SHARES), but for being idle. A pump shares in its transfers."""
    filling, emptying = worked[..., state.FILLING], worked[..., state.EMPTYING]
    starved, held_up = spent[..., state.FILLING] - filling, spent[..., state.EMPTYING] - emptying
    shares = np.zeros((*filling.shape, len(SHARES)))
    shares[..., WORKING] = filling + spent[..., state.SETUP] + spent[..., state.PROCESSING] + emptying
    shares[..., CLEANING] = spent[..., state.CLEANING]
    shares[..., BLOCKED] = spent[..., state.BLOCKED] + held_up
    shares[..., WAITING] = spent[..., state.AWAITING_SETUP] + spent[..., state.AWAITING_CLEANING]
    shares[..., CHANGEOVER] = spent[..., state.CHANGEOVER]
    shares[..., OFF_SHIFT] = spent[..., state.AWAITING_SHIFT]
    for i, route in enumerate(layout.routes):
        for stop in route:
            own, feeders, drainers = map(layout.units_at, ([stop.stage], stop.feeders, stop.drainers))
            if stop.is_parcels:
                shares[i, own], shares[i, feeders] = 0.0, shares[i, own]
                continue
            shares[i, feeders, WORKING] = filling[i, own].sum()
            shares[i, feeders, BLOCKED] = starved[i, own].sum()
            shares[i, drainers, WORKING] = emptying[i, own].sum()
            shares[i, drainers, BLOCKED] = held_up[i, own].sum()
    return np.where(shares > 1e-9 * shares.max(), shares, 0.0)


def _resource_shares(plant: Plant, layout: Layout, spent: Array) -> Array:
    """(resource, SHARES) from `spent`, (unit, state)."""
    resources = plant.resources
    shares = np.zeros((len(resources), len(SHARES)))
    for unit, own in zip(layout.units, spent, strict=True):
        stage = plant.stages[unit.stage]
        for task, share, hours in (
            (stage.setup, WORKING, own[state.SETUP]),
            (stage.cleaning, CLEANING, own[state.CLEANING]),
        ):
            if task and task.uses:
                shares[list(resources).index(task.uses), share] += hours / resources[task.uses]
    return shares


def _named(hours: Array) -> dict[str, float]:
    return dict(zip(SHARES, hours.clip(0).tolist(), strict=True))
