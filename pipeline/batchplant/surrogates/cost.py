"""The cost regressors: one for what is bought, and one for the running costs beyond materials and hours.

Each is a sum over the equipment of amounts that may be paid for, such as the price by the plant file, the
units and the batches. The rates start as those of the equations. Trees add what no sum explains.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.surrogates.features import FIRST_COUNT, FIRST_EXTENT, OF_EQUIPMENT, Features
from batchplant.surrogates.fitting import Rows
from batchplant.surrogates.regressor import Prior, Regressor, Term
from batchplant.surrogates.trees import Forest, sum_of_trees

BY_EQUATIONS, HOURS, CONSTANT = 0, 1, 2
"""The amounts of a whole design: the equations' own figure, the mean makespan over the horizon, and 1."""


class CostTerms(NamedTuple):
    """The regressor's values, as compiled code reads them."""

    whole: Array  # (3,)
    rates: Array  # (equipment, OF_EQUIPMENT)
    typical: float  # trees give shares of this
    trees: Forest


@allocation_free
def predict_cost(terms: CostTerms, features: Features, by_equations: float, hours: float) -> float:
    """`hours` is the mean makespan over the horizon."""
    total = terms.whole[BY_EQUATIONS] * by_equations + terms.whole[HOURS] * hours + terms.whole[CONSTANT]
    for e in range(len(terms.rates)):
        for k in range(terms.rates.shape[1]):
            total += terms.rates[e, k] * features.equipment[e, k]
    return total + terms.typical * sum_of_trees(terms.trees, features.design)


@dataclass(frozen=True)
class CostModel:
    typical: float  # cost; errors and doubts are shares of it
    scale: Array  # (equipment, OF_EQUIPMENT): what a value of 1 makes the rate
    regressor: Regressor

    @staticmethod
    def untrained(a: PlantArrays, features: Features | None = None, typical: float = 1.0) -> CostModel:
        """It gives the equations' figure."""
        amounts = (features or Features.empty(a, 1)).equipment
        scale = np.full(amounts.shape[1:], typical)
        scale[:, :FIRST_COUNT] = typical / max(amounts[:, :, 0].sum(axis=1).mean(), 1e-9 * typical)
        for k in (FIRST_EXTENT, -1):  # sizes and batches count relative to their usual amounts
            usual = amounts[:, :, k].mean(axis=0)
            scale[:, k] /= np.where(usual > 0, usual, a.size_max if k == FIRST_EXTENT else np.inf)
        return CostModel(typical, scale, Regressor.of(cost_prior(a)))

    @property
    def learned(self) -> bool:
        return bool(self.regressor.noise)

    def terms(self, prior: Prior, values: Array) -> CostTerms:
        own = prior.split(values)
        rates = (own["shared_rates"] + own["rates"]) * self.scale
        whole = own["whole"] * [1, self.typical, self.typical]
        return CostTerms(
            whole, rates[: len(rates) * self.learned], self.typical, self.regressor.forest(values, "design")
        )


def cost_prior(a: PlantArrays) -> Prior:
    doubts = np.where(np.arange(len(OF_EQUIPMENT)) < FIRST_COUNT, 0.12, 0.008)
    return Prior(
        whole=Term(np.array([1.0, 0.0, 0.0]), np.array([0.4, 0.03, 0.1])),
        shared_rates=Term(0.0, doubts),
        rates=Term(0.0, np.tile(0.7 * doubts, (len(a.size_min), 1))),
    )


class CostProblem:
    """The rows of `fitting.Problem`: one for each design, as a share of the typical cost."""

    def __init__(
        self,
        a: PlantArrays,
        model: CostModel,
        features: Features,
        whole: Array,
        observed: Array,
        looseness: Array,
    ) -> None:
        """`whole` is (design, 2): the equations' figure, and the mean makespan over the horizon."""
        count, amounts = len(observed), features.equipment * model.scale / model.typical
        self.prior, self.sites = cost_prior(a), {"design": features.design}
        self.rows = Rows(observed / model.typical, np.zeros(count), looseness, np.zeros(count, dtype=int))
        columns = (
            whole / [model.typical, 1],
            np.ones(count),
            amounts.sum(axis=1),
            amounts.reshape(count, -1),
        )
        self._slopes = np.column_stack(columns)

    def predict(self, values: Array, offsets: dict[str, Array]) -> Array:
        return np.asarray(self._slopes @ values + offsets["design"])

    def slopes(self, values: Array, offsets: dict[str, Array]) -> tuple[Array, dict[str, Any]]:
        from scipy.sparse import eye_array

        return self._slopes, {"design": eye_array(len(self._slopes), format="csr")}
