"""Why a design takes longer in the simulation than by the equations: the hours that each cause adds."""

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.equations.times import pace
from batchplant.plant.arrays import Array, per_name
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import CONFIRMATION, Years, sample_years
from batchplant.simulation.layout import Layout
from batchplant.simulation.model import SimulatedPlant

LONG_CAMPAIGNS = np.arange(240, 1200, 48)
"""Campaigns of so many batches show the pace that a line settles to. Parallel units take turns
in rounds, and 12 is a whole number of rounds of up to four."""


def lost_hours(plant: Plant, design: Designs, seed: int) -> dict[str, float]:
    """Switch the causes on one at a time, on the same years.

    Args:
        plant: The plant, with its `simulation` block. It is no site.
        design: One design.
        seed: That of the verdict, over whose first years the hours are averaged.

    Returns:
        The mean hours that each cause adds to those before it. Together they are the simulation's makespan
        less that of the equations. `tanks` is the change in the steady pace, where units wait for room or
        for material; it is negative where the equations ask more of a tank than the simulation does.
    """
    given, years = plant.simulation, sample_years(plant, seed, CONFIRMATION, 0)
    steady = SimulatedPlant(plant.replace(simulation={}))
    varying = SimulatedPlant(plant.replace(simulation={"time_cv": given.time_cv}))
    repeating = SimulatedPlant(
        plant.replace(simulation={"time_cv": given.time_cv, "repeat_rate": given.repeat_rate})
    )
    layout = Layout(steady.a, design)
    paces = np.array([_steady_pace(steady, layout, i) for i in range(len(plant.products))])
    made = np.column_stack([_mass_made(layout, i, demand) for i, demand in enumerate(years.demand.T)])
    makespans = {
        "equations": years.demand @ solve_flow(plant.arrays, design).hours_per_mass[0],
        "tanks": years.demand @ paces,
        "whole_batches": made @ paces,
        "starting_up": steady.tallies(layout, years)["hours"].sum(axis=1),
        "varying_times": varying.tallies(layout, years)["hours"].sum(axis=1),
        "repeats": repeating.tallies(layout, years)["hours"].sum(axis=1),
    }
    added = np.diff([hours.mean() for hours in makespans.values()])
    changeovers = (years.demand > 0) @ per_name(given.changeover, list(plant.products))
    return {"changeovers": float(changeovers.mean())} | dict(
        zip(list(makespans)[1:], added.tolist(), strict=True)
    )


def _steady_pace(model: SimulatedPlant, layout: Layout, product: int) -> float:
    """The hours that one more unit of mass adds to a long campaign."""
    demand = np.zeros((len(LONG_CAMPAIGNS), len(model.plant.products)))
    demand[:, product] = LONG_CAMPAIGNS * max(stop.batch for stop in layout.routes[product])
    hours = model.tallies(layout, Years.equally_likely(demand))["hours"][:, product]
    return float(np.polyfit(_mass_made(layout, product, demand[:, product]), hours, 1)[0])


def _mass_made(layout: Layout, product: int, demand: Array) -> Array:
    """Each year's demand, rounded up to whole batches from the last stop back to the slowest."""
    route, line = layout.routes[product], layout.lines[product]
    slowest = int(np.argmax([pace(line[stop.stage], stop.batch) for stop in route]))
    for stop in reversed(route[slowest:]):
        demand = np.ceil(demand / stop.batch - 1e-9) * stop.batch
    return demand
