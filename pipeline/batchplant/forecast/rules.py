"""Two rules of thumb, "same as last year" and the mean of past years, and their blend with the model.

The model follows trends that often turn out to be chance, so on real sales a blend errs less than it does.
"""

from typing import NamedTuple

import numpy as np

from batchplant.plant.arrays import Array

# The weights of the two rules, beside 1 for the model, where they agree with it and have erred as much.
# They are round figures, backtested on the series in docs/demand.md.
_TRUST = np.array([1.0, 0.5])


class Rules(NamedTuple):
    last_year: Array
    past_mean: Array


def rules_of_thumb(amounts: Array, per_year: int, origin: int) -> Rules:
    """Each rule's sales, (time of year, product), from the periods before `origin`. NaN without a record.

    `amounts` is (period, product), with NaN in the periods that were not recorded.
    """
    rules = Rules(*np.full((2, per_year, amounts.shape[1]), np.nan))
    for time_of_year in range(per_year):
        earlier = amounts[time_of_year:origin:per_year]
        if len(earlier := earlier[~np.isnan(earlier[:, 0])]):
            rules.last_year[time_of_year], rules.past_mean[time_of_year] = earlier[-1], earlier.mean(axis=0)
    return rules


def blend_weights(forecasts: Array, sd: Array, misses: Array) -> Array:
    """The weights, (method, product), of `forecasts`, (method, product): the model's, then the rules'.

        weight ∝ trust · (model's misses + sd²)² / (rule's misses + sd² + (rule − model)²)²

    `misses`, (method, product), sums the squared errors of past years. A rule loses its say as it has erred
    more than the model, and as it lies outside the model's spread `sd`, (product,), as under steady growth.
    """
    doubt = misses + sd**2 + (forecasts - forecasts[0]) ** 2
    ratio = np.divide(doubt[0], doubt, out=np.ones(doubt.shape), where=doubt > 0)
    weights = np.append(1, _TRUST)[:, None] * ratio**2
    return weights / weights.sum(axis=0)
