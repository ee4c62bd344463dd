"""Why a design takes longer in the simulation than by the equations: the hours that each cause adds."""

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import Years
from batchplant.simulation.model import SimulatedPlant
from batchplant.simulation.route import Stop, routes

LONG_CAMPAIGNS = np.arange(240, 1200, 12)
"""Campaigns of so many batches show the pace that a line settles to. Parallel units take turns
in rounds, and 12 is a whole number of rounds of up to four."""


def lost_hours(plant: Plant, design: Designs, years: Years) -> dict[str, float]:
    """Switch the causes on one at a time, on the same years.

    Args:
        plant: The plant, with its `simulation` block.
        design: One design.
        years: The demands over which the hours are averaged.

    Returns:
        The mean hours that each cause adds to those before it. Together they are the simulation's makespan
        less that of the equations. `tanks` is the change in the steady pace, where units wait for room or
        for material; it is negative where the equations ask more of a tank than the simulation does.
    """
    given = plant.simulation
    steady = SimulatedPlant(plant.replace(simulation={}))
    varying = SimulatedPlant(plant.replace(simulation={"time_cv": given.time_cv}))
    repeating = SimulatedPlant(
        plant.replace(simulation={"time_cv": given.time_cv, "repeat_rate": given.repeat_rate})
    )
    lines = routes(plant.arrays, design)
    paces = np.array([_steady_pace(steady, stops, i) for i, stops in enumerate(lines)])
    made = np.column_stack([_mass_made(steady, stops, i, years) for i, stops in enumerate(lines)])
    makespans = {
        "equations": years.demand @ solve_flow(plant.arrays, design).hours_per_mass[0],
        "tanks": years.demand @ paces,
        "whole_batches": made @ paces,
        "starting_up": steady.hours(design, years).sum(axis=1),
        "varying_times": varying.hours(design, years).sum(axis=1),
        "repeats": repeating.hours(design, years).sum(axis=1),
    }
    added = np.diff([hours.mean() for hours in makespans.values()])
    changeovers = (years.demand > 0) @ SimulatedPlant(plant).changeover
    return {"changeovers": float(changeovers.mean())} | dict(
        zip(list(makespans)[1:], added.tolist(), strict=True)
    )


def _steady_pace(model: SimulatedPlant, stops: list[Stop], product: int) -> float:
    """The hours that one more unit of mass adds to a long campaign."""
    demand = np.zeros((len(LONG_CAMPAIGNS), len(model.plant.products)))
    demand[:, product] = LONG_CAMPAIGNS * max(stop.batch for stop in stops)
    campaign = model.campaign(stops, product, Years.equally_likely(demand))
    made = campaign.batches[_slowest(stops)] * campaign.stops[_slowest(stops)].batch
    return float(np.polyfit(made, campaign.hours, 1)[0])


def _mass_made(model: SimulatedPlant, stops: list[Stop], product: int, years: Years) -> Array:
    """Each year's demand, rounded up to whole batches of the slowest stage."""
    campaign = model.campaign(stops, product, years)
    return campaign.batches[_slowest(stops)] * campaign.stops[_slowest(stops)].batch


def _slowest(stops: list[Stop]) -> int:
    return int(np.argmax([(s.pump_in + s.hours + s.pump_out) / (s.units * s.batch) for s in stops]))
