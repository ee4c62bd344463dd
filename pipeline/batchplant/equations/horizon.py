"""The makespan under Gaussian demand, and whether it fits the horizon: rules 8 and 9."""

import math

import numpy as np

from batchplant.equations.times import TINY
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays
from batchplant.plant.years import variance_from_demand


def makespan_moments(arrays: PlantArrays, hours_per_mass: Array) -> tuple[Array, Array]:
    """The mean demand·E and the standard deviation √(EᵀΣE), each (design,), for E as (design, product)."""
    return hours_per_mass @ arrays.demand, np.sqrt(variance_from_demand(arrays, hours_per_mass))


def horizon_needed(arrays: PlantArrays, hours_per_mass: Array) -> Array:
    """The makespan's quantile at the plant's service level, (design,)."""
    mean, spread = makespan_moments(arrays, hours_per_mass)
    return mean + arrays.z * spread


def planning_demand(arrays: PlantArrays) -> Array:
    """About the demands, (product,), that take the horizon needed if all products take equally long."""
    return np.asarray(arrays.demand + arrays.z * np.sqrt(arrays.covariance.diagonal() / len(arrays.demand)))


def critical_demand(a: PlantArrays, hours_per_mass: Array) -> Array:
    """The likeliest of the demands that take just the horizon needed. Both arrays are (design, product)."""
    spread = makespan_moments(a, hours_per_mass)[1][:, None]
    return np.asarray(
        np.maximum(a.demand + a.z * hours_per_mass @ a.covariance / np.maximum(spread, TINY), 0)
    )


def horizon_shares(a: PlantArrays, hours_per_mass: Array) -> Array:
    """About each product's share of the horizon needed. Both arrays are (design, product)."""
    variances = a.covariance.diagonal() * hours_per_mass**2
    hours = hours_per_mass * a.demand + a.z * variances / np.sqrt(variances.sum(axis=1, keepdims=True) + TINY)
    return np.asarray(hours / np.maximum(hours.sum(axis=1, keepdims=True), TINY))


def excess(value: Array, limit: Array | float) -> Array:
    """The relative amount by which a value exceeds its limit, or 0 within the tolerance."""
    over = value / limit - 1
    return np.where(over <= TOLERANCE, 0.0, over)


def service_level(mean: Array, spread: Array, horizon: float) -> Array:
    """The probability that a Gaussian makespan is within the horizon."""
    certain = spread <= 1e-9 * mean
    score = (mean - horizon) / (np.where(certain, 1.0, spread) * math.sqrt(2))
    return np.where(certain, excess(mean, horizon) == 0, 0.5 * _erfc(score))


def _erfc(values: Array) -> Array:
    if len(values) < 10:  # importing SciPy takes longer than rating a few designs
        return np.array([math.erfc(value) for value in values])
    from scipy.special import erfc

    return np.asarray(erfc(values))
