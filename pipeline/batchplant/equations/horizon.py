"""The makespan under Gaussian demand, and whether it fits the horizon: rules 8 and 9."""

import math

import numpy as np

from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays


def makespan_moments(arrays: PlantArrays, hours_per_mass: Array) -> tuple[Array, Array]:
    """The mean demand·E and the standard deviation √(EᵀΣE), each (design,), for E as (design, product)."""
    variance = np.einsum("dp,dp->d", hours_per_mass @ arrays.covariance, hours_per_mass)
    return hours_per_mass @ arrays.demand, np.sqrt(np.maximum(variance, 0))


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
