"""Sampled years. Every design meets the same ones, so that designs differ by themselves and not by luck."""

from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import Array, correlation_matrix
from batchplant.plant.model import Plant

BLOCK = 200
"""One exact evaluation is up to so many replications."""

SEARCH, CONFIRMATION = 0, 1
"""Two streams of random numbers that share nothing."""


class Years(NamedTuple):
    """One block of replications."""

    demand: Array  # (replication, product), cut off at 0
    seed: int  # for whatever else is left to chance


def sample_years(plant: Plant, seed: int, stream: int, block: int, count: int = BLOCK) -> Years:
    random = np.random.default_rng([seed, stream, block])
    own_seed = int(random.integers(2**31))
    values, vectors = np.linalg.eigh(correlation_matrix(plant))
    # The symmetric root is unique, whichever eigenvectors the library returns.
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    spread = np.sqrt(np.diag(plant.arrays.covariance))
    demand = plant.arrays.demand + random.standard_normal((count, len(spread))) @ root * spread
    # Rounding hides the last bits, which differ between machines.
    rounded = np.array([float(f"{amount:.12g}") for amount in demand.ravel()]).reshape(demand.shape)
    return Years(np.maximum(rounded, 0), own_seed)
