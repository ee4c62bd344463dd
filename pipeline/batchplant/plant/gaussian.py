"""A Gaussian that is cut off at 0, as demand is."""

import math

from batchplant.compiled import allocation_free

NEVER_NEGATIVE = 4.5  # standard deviations


@allocation_free
def mean_above_zero(mean: float, spread: float) -> float:
    if spread == 0:
        return max(mean, 0.0)
    score = mean / spread
    below = 0.5 * math.erfc(-score / math.sqrt(2))
    return max(mean * below + spread * math.exp(-min(score * score, 1e6) / 2) / math.sqrt(2 * math.pi), 0.0)


def expected_amount(mean: float, spread: float) -> float:
    """`mean_above_zero`, which is the mean itself where the cut at 0 is too far away to matter."""
    return mean if mean >= NEVER_NEGATIVE * spread else mean_above_zero(mean, spread)
