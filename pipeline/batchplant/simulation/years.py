"""Sampled years. Every design meets the same ones, so that designs differ by themselves and not by luck."""

import zlib
from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import Array, correlation_matrix
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant

BLOCK = 200
"""One exact evaluation is up to so many replications."""

SEARCH, CONFIRMATION, PROBING = 0, 1, 2
"""Streams of random numbers that share nothing. The last stands in for the first where demand is certain."""
PROBING_SPREAD = 0.1  # relative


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
    if stream == PROBING:  # the second half of the years varies all the same
        spread = np.outer(np.arange(count) >= count / 2, PROBING_SPREAD * plant.arrays.demand)
    demand = plant.arrays.demand + random.standard_normal((count, len(root))) @ root * spread
    # Rounding hides the last bits, which differ between machines.
    rounded = np.array([float(f"{amount:.12g}") for amount in demand.ravel()]).reshape(demand.shape)
    return Years(np.maximum(rounded, 0), own_seed)


def probing_years(plant: Plant, seed: int, block: int) -> Years:
    """Years whose demands differ, even where the plant's is certain."""
    return sample_years(plant, seed, SEARCH if plant.arrays.covariance.any() else PROBING, block)


def picked_years(designs: Designs, draws: int, years: int) -> Array:
    """For each design, so many of the years, (design, draw). They depend on that design alone."""
    first = np.array(
        [zlib.crc32(key) for key in designs.identities()] if draws else [0] * len(designs), dtype=np.int64
    )
    return (first[:, None] + np.arange(draws) * max(years // max(draws, 1), 1)) % years
