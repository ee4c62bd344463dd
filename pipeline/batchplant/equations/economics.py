"""What a design costs and earns in a year: rule 14.

Every search minimises one positive figure, the *expense*: the investment, the annual cost or, for the
objective `profit`, the margin on all demand less the expected profit.
"""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import ANNUAL_COST, INVESTMENT, PROFIT, Array, PlantArrays
from batchplant.plant.model import Plant

NEVER_NEGATIVE = 4.5
"""A demand so many standard deviations above 0 is not changed by cutting it off there."""
YEARS = 2**14  # of quasi-random demand, where it is
INSTANT = 1e-100  # hours per unit of mass of a product that takes no time


@allocation_free
def batch_cost_per_mass(line: Array, counts: Array, batch_cost: Array) -> float:
    """Σ batch_cost·G/B over the stages. A stage that needs no batch to keep the pace is run full."""
    total = 0.0
    for j in range(len(line)):
        if batch_cost[j] > 0:
            total += (
                batch_cost[j] * counts[j]["in_phase"] / (line[j].batch if line[j].batch > 0 else line[j].most)
            )
    return total


def operating_cost(a: PlantArrays, hours_per_mass: Array, batch_costs: Array) -> Array:
    """Materials, batches and hours for the mean demand, (design,). Both arguments are (design, product)."""
    return (a.material_cost + batch_costs + a.hourly_cost * hours_per_mass) @ a.demand


@allocation_free
def margin_per_hour(price: Any, material_cost: Any, batch_cost: Any, hourly_cost: float, hours: Any) -> Any:
    return (price - material_cost - batch_cost) / np.maximum(hours, INSTANT) - hourly_cost


@allocation_free
def gaussian_earnings(a: PlantArrays, hours: Array, batch_costs: Array, margins: Array) -> float:
    """The expected sales less running costs of one design, for demand that is never cut off.

    Products are made in order of margin per hour. Each earns its margin for the hours that it adds, within
    the horizon, to those of the better ones. `margins`, (product,), is overwritten.
    """
    for i in range(len(hours)):
        margins[i] = margin_per_hour(a.price[i], a.material_cost[i], batch_costs[i], a.hourly_cost, hours[i])
    earned = mean = variance = used = 0.0
    for _ in range(len(hours)):
        i = int(np.argmax(margins))
        margin, own = margins[i], max(hours[i], INSTANT)
        if margin <= 0:
            break
        mean += own * a.demand[i]
        variance += own * own * a.covariance[i, i]
        for k in range(len(hours)):
            if margins[k] == -math.inf:
                variance += 2 * own * hours[k] * a.covariance[i, k]
        margins[i] = -math.inf
        now = mean - mean_above_zero(mean - a.horizon, math.sqrt(max(variance, 0.0)))
        earned, used = earned + margin * (now - used), now
    return earned


@allocation_free
def mean_above_zero(mean: float, spread: float) -> float:
    """The mean of a Gaussian that is cut off at 0."""
    if spread == 0:
        return max(mean, 0.0)
    score = mean / spread
    below = 0.5 * math.erfc(-score / math.sqrt(2))
    return max(mean * below + spread * math.exp(-min(score * score, 1e6) / 2) / math.sqrt(2 * math.pi), 0.0)


def earnings(a: PlantArrays, hours_per_mass: Array, batch_costs: Array) -> Array:
    """The expected sales less running costs, (design,)."""
    rows = zip(hours_per_mass, batch_costs, strict=True)
    if (a.demand >= NEVER_NEGATIVE * np.sqrt(a.covariance.diagonal())).all():
        return np.array([gaussian_earnings(a, hours, costs, np.empty(len(hours))) for hours, costs in rows])
    from scipy.stats import qmc

    demands = np.maximum(qmc.MultivariateNormalQMC(a.demand, a.covariance, rng=0).random(YEARS), 0)
    earned = []
    for hours, costs in rows:
        margins = np.maximum(margin_per_hour(a.price, a.material_cost, costs, a.hourly_cost, hours), 0)
        order = np.argsort(-margins)
        used = np.minimum(np.cumsum((demands * np.maximum(hours, INSTANT))[:, order], axis=1), a.horizon)
        earned.append(np.diff(used.mean(axis=0), prepend=0) @ margins[order])
    return np.array(earned)


def full_margin(a: PlantArrays) -> float:
    """More than any design can earn: the margin over materials on all demand."""
    cut_off = np.sqrt(a.covariance.diagonal()) * NormalDist().pdf(0)  # the most that cutting off at 0 adds
    return float(np.maximum(a.price - a.material_cost, 0) @ (a.demand + cut_off))


def expense(a: PlantArrays, cost: Array, hours_per_mass: Array, batch_costs: Array) -> Array:
    """What a search minimises, (design,)."""
    if a.objective == INVESTMENT:
        return cost
    if a.objective == ANNUAL_COST:
        return a.charge * cost + operating_cost(a, hours_per_mass, batch_costs)
    return a.charge * cost + full_margin(a) - earnings(a, hours_per_mass, batch_costs)


def objective_value(a: PlantArrays, expenses: Any) -> Any:
    """An expense as users know it: the investment, the annual cost or the expected profit."""
    return full_margin(a) - expenses if a.objective == PROFIT else expenses


def economic_figures(plant: Plant, cost: float, hours_per_mass: Array, batch_costs: Array) -> dict[str, Any]:
    """The figures of one design that the plant's economics and prices allow. Arrays are (product,)."""
    if plant.economics is None:
        return {}
    a, annuity = plant.arrays, plant.economics.annuity
    capital, charge, makespan = (
        plant.economics.installation_factor * cost,
        a.charge * cost,
        hours_per_mass @ a.demand,
    )
    share = (
        hours_per_mass / makespan if makespan else 1 / a.demand.sum()
    )  # of the charge, for each unit of mass
    unit_costs = a.material_cost + batch_costs + a.hourly_cost * hours_per_mass + charge * share
    figures = {
        "capital": capital,
        "annual_cost": charge + float(operating_cost(a, hours_per_mass, batch_costs)),
        "unit_costs": dict(zip(plant.products, unit_costs.tolist(), strict=True)),
    }
    if any(product.demand and product.price is None for product in plant.products.values()):
        return figures
    profit = float(earnings(a, hours_per_mass[None], batch_costs[None])[0]) - charge
    cash = profit + capital * annuity  # each year, before the capital is repaid
    return figures | {
        "expected_profit": profit,
        "npv": profit / annuity,
        "payback": capital / cash if cash > 0 else None,
    }
