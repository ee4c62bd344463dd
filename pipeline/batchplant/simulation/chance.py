"""The random factors on processing times. The kernel picks among them by batch and year."""

from functools import lru_cache

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.years import BLOCK
from batchplant.simulation.kernel.state import POOL_SIZE

SUMMED_PASSES = 64


@lru_cache(maxsize=4)
def pools(kinds: tuple[tuple[float, float], ...]) -> Array:
    """`time_factors`, (kind, draw). A block reads a run of draws, so each pool wraps round."""
    factors = np.array(
        [time_factors(time_cv, repeat_rate) for time_cv, repeat_rate in kinds], dtype=np.float32
    )
    return np.hstack([factors, factors[:, :BLOCK]])


def time_factors(time_cv: float, repeat_rate: float) -> Array:
    """The time of all passes of a batch over the mean time of one: a shuffled, stratified sample."""
    from scipy.special import ndtr, ndtri

    random = np.random.default_rng(0)
    sigma = np.sqrt(np.log1p(time_cv**2))
    # The log-normal's mean within each of many equally likely slices.
    one_pass = np.diff(ndtr(ndtri(np.linspace(0, 1, POOL_SIZE + 1)) - sigma)) * POOL_SIZE
    factors = random.permutation(one_pass) if time_cv else np.ones(POOL_SIZE)
    if not repeat_rate:
        return factors
    slices = (random.permutation(POOL_SIZE) + 0.5) / POOL_SIZE
    passes = 1 + np.floor(np.log(slices) / np.log(repeat_rate))
    for done in range(1, int(min(passes.max(), SUMMED_PASSES))):
        factors[passes > done] += random.choice(one_pass, np.count_nonzero(passes > done))
    factors += np.maximum(passes - SUMMED_PASSES, 0)
    return factors / (factors.mean() * (1 - repeat_rate))
