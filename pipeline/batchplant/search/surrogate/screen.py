"""The search's two constraints, both predicted: the makespan regressor's and the SVC's."""

from typing import NamedTuple

import numpy as np

from batchplant.equations.horizon import makespan_moments
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.surrogates.models import Models

LEAST_DOUBT = 2e-4


class Screening(NamedTuple):
    """Predictions, each (design,). A constraint holds at or below 0."""

    cost: Array
    makespan: Array
    late: Array  # by the regressor: the horizon needed over the horizon, less 1
    refused: Array  # by the SVC: its decision value, negated

    @property
    def passed(self) -> Array:
        return (self.late <= 0) & (self.refused <= 0)


def screen(models: Models, target: Plant, designs: Designs) -> Screening:
    """Predict whether designs meet the demand of `target`.

    The best designs lie on the boundary, so each gets the benefit of the models' validation error. The SVC
    is asked about the likeliest demand that takes as long as the service level allows.
    """
    a, paces = target.arrays, models.makespan.predict(designs)
    doubt = max(models.card["validation"]["makespan_high"], LEAST_DOUBT)
    mean, spread = makespan_moments(a, paces.hours_per_mass)
    testing = a.demand + a.z * (paces.hours_per_mass @ a.covariance) / np.maximum(spread, 1e-300)[:, None]
    hopeful = 1 + doubt + models.card["validation"]["classifier_high"]
    decision = models.decide(paces._replace(tank_load=paces.tank_load / hopeful), testing / hopeful)
    corrected = paces.hours_per_mass * models.correction.time_factors(designs)
    late = (mean + a.z * spread) / (a.horizon * (1 + doubt)) - 1
    return Screening(models.costs(designs), corrected @ models.plant.arrays.demand, late, -decision)
