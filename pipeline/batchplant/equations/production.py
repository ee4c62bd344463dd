"""What the equations make of a plant's demand: the ledger's rule 22 for a steady flow, in closed form."""

import math

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.ledger.production import Campaigns, Production, Work, gain_per_hour, made_work
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.gaussian import mean_above_zero
from batchplant.plant.years import typical_years


def steady_production(a: PlantArrays, hours_per_mass: Array, batch_costs: Array) -> Production:
    """For one design, (product,), or for several, (design, product)."""
    demanded = Work(a.expected_demand, hours_per_mass, batch_costs)
    rows = list(zip(np.atleast_2d(hours_per_mass), np.atleast_2d(batch_costs), strict=True))
    made = np.empty((len(rows), len(a.demand)))
    if (a.expected_demand == a.demand).all():  # the cut at 0 does not matter
        for own, (hours, costs) in zip(made, rows, strict=True):
            gaussian_made(a, hours, costs, np.empty(len(hours)), own)
    else:
        years = typical_years(a)
        for own, (hours, costs) in zip(made, rows, strict=True):
            campaigns = Campaigns.steady(years.demand * hours, years.demand * costs)
            own[:] = made_work(a, years, campaigns, Work(a.expected_demand, hours, costs)).mass
    return Production(demanded, demanded._replace(mass=made.reshape(hours_per_mass.shape)))


def steady_plan(a: PlantArrays, hours_per_mass: Array, batch_costs: Array) -> Work:
    """`Production.planned`, which is mostly known without working out what is made in time."""
    if a.meets_demand:
        return Work(a.expected_demand, hours_per_mass, batch_costs)
    return steady_production(a, hours_per_mass, batch_costs).planned(a)


def gaussian_plan(a: PlantArrays, hours_per_mass: Array, batch_costs: Array) -> Work:
    """`steady_plan` for a search: quick on many designs, and as if demand were never cut off at 0."""
    if a.meets_demand:
        return Work(a.expected_demand, hours_per_mass, batch_costs)
    made = np.empty(hours_per_mass.shape)
    compiled(_all_made)(a, hours_per_mass, batch_costs, np.empty(len(a.demand)), made)
    return Work(made, hours_per_mass, batch_costs)


@allocation_free
def _all_made(a: PlantArrays, hours: Array, batch_costs: Array, gains: Array, made: Array) -> None:
    for d in range(len(hours)):
        gaussian_made(a, hours[d], batch_costs[d], gains, made[d])


@allocation_free
def gaussian_made(a: PlantArrays, hours: Array, batch_costs: Array, gains: Array, made: Array) -> None:
    """Fill `made` with the mean mass that is made in time, for demand that is never cut off.

    Each product gets the hours that it adds, within the horizon, to those of the products before it. Arrays
    are (product,), and `gains` is overwritten.
    """
    for i in range(len(hours)):
        gains[i], made[i] = gain_per_hour(a, i, hours[i], batch_costs[i]), 0.0
    mean = variance = overrun = 0.0
    for _ in range(len(hours)):
        i = int(np.argmax(gains))
        if gains[i] < 0 and not a.meets_demand:
            break
        mean += hours[i] * a.demand[i]
        variance += hours[i] * hours[i] * a.covariance[i, i]
        for k in range(len(hours)):
            if gains[k] == -math.inf:
                variance += 2 * hours[i] * hours[k] * a.covariance[i, k]
        gains[i] = -math.inf
        before, overrun = overrun, mean_above_zero(mean - a.horizon, math.sqrt(max(variance, 0.0)))
        late = (overrun - before) / hours[i] if hours[i] > 0 else 0.0
        made[i] = min(max(a.expected_demand[i] - late, 0.0), a.expected_demand[i])
