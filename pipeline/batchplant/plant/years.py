"""A plant's demand, as weighted years. Every design meets the same ones, so designs do not differ by luck.

Simulators, verdicts and the ledger know demand only through these years. Another kind of demand is another
way to draw and to weigh them.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from batchplant.plant.arrays import Array, PlantArrays, correlation_matrix
from batchplant.plant.model import Plant

BLOCK = 200
"""One exact evaluation is up to so many years."""

SEARCH, CONFIRMATION, PROBING, RECHECK = 0, 1, 2, 3
"""Streams of random numbers that share nothing. PROBING stands in for SEARCH where demand is certain."""
PROBING_SPREAD = 0.1  # relative
TYPICAL_YEARS = 2**14


class Years(NamedTuple):
    """Years of demand.

    Attributes:
        demand: (year, product), cut off at 0.
        weights: (year,), summing to 1. With them a mean is free of the luck of the draw: that of the demand
            is the plant's own. A year of weight 0 is no year of this plant.
        seed: For whatever else is left to chance.
    """

    demand: Array
    weights: Array
    seed: int = 0

    @staticmethod
    def equally_likely(demand: Array, seed: int = 0) -> "Years":
        return Years(demand, np.full(len(demand), 1 / len(demand)), seed)

    def mean(self, values: Array) -> Any:
        """Of values whose first axis is the year."""
        return self.weights @ values


def is_certain(a: PlantArrays) -> bool:
    return not a.covariance.any()


def sample_years(plant: Plant, seed: int, stream: int, block: int, count: int = BLOCK) -> Years:
    """One block of a stream. A shorter block is the beginning of a longer one, except when PROBING."""
    a, random = plant.arrays, np.random.default_rng([seed, stream, block])
    own_seed = int(random.integers(2**31))
    probes = (np.arange(count) >= count / 2) & (stream == PROBING)  # they vary, though demand is certain
    spread = np.where(probes[:, None], PROBING_SPREAD * a.demand, np.sqrt(a.covariance.diagonal()))
    demand = (
        a.demand + random.standard_normal((count, len(a.demand))) @ _root(correlation_matrix(plant)) * spread
    )
    # Rounding hides the last bits, which differ between machines.
    rounded = np.array([float(f"{amount:.12g}") for amount in demand.ravel().tolist()]).reshape(demand.shape)
    demand, weights = np.maximum(rounded, 0), np.zeros(count)
    weights[~probes] = _weights(a, demand[~probes])
    return Years(demand, weights, own_seed)


def probing_years(plant: Plant, seed: int, block: int) -> Years:
    """Years whose demands differ, even where the plant's is certain."""
    return sample_years(plant, seed, PROBING if is_certain(plant.arrays) else SEARCH, block)


def typical_years(a: PlantArrays) -> Years:
    """Many evenly spread years, for means that have no closed form."""
    from scipy.stats import qmc

    scores = qmc.MultivariateNormalQMC(np.zeros(len(a.demand)), rng=0).random(TYPICAL_YEARS)
    demand = np.maximum(a.demand + scores @ _root(a.covariance), 0)
    return Years(demand, _weights(a, demand))


def pooled_years(a: PlantArrays, blocks: Sequence[Years]) -> Years:
    demand = np.vstack([block.demand for block in blocks])
    return Years(demand, _weights(a, demand))


def variance_from_demand(a: PlantArrays, slopes: Array) -> Array:
    """The variance over all years of figures that rise with each demand by their `slopes`, (…, product)."""
    return np.asarray(np.maximum(((slopes @ a.covariance) * slopes).sum(axis=-1), 0))


def demand_ceiling(a: PlantArrays) -> Array:
    """No less than each product's mean demand, however much the cut at 0 adds."""
    return np.asarray(a.demand + np.sqrt(a.covariance.diagonal() / (2 * np.pi)))


def fewest_to_regress(products: int) -> int:
    """The years that a regression on so many demands needs."""
    return 2 * products + 4


def _root(matrix: Array) -> Array:
    """The symmetric square root is unique, whichever eigenvectors the library returns."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _weights(a: PlantArrays, demand: Array) -> Array:
    """Those of the regression estimator, whose control variates are the demands."""
    spread = np.sqrt(a.covariance.diagonal())
    varied = np.flatnonzero(spread)
    if not len(varied) or len(demand) < fewest_to_regress(len(varied)):
        return np.full(len(demand), 1 / len(demand))
    luck = (demand - a.expected_demand)[:, varied] / spread[varied]
    weights = np.linalg.pinv(np.column_stack([np.ones(len(demand)), luck]), rcond=1e-6)[0]
    return np.asarray(weights / weights.sum())
