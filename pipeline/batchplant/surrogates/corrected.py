"""The equations together with what observations have shown of them."""

from dataclasses import replace

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import Flow
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Ratings
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.settings.study import Settings
from batchplant.surrogates.correction import SMALLEST_FACTOR, Correction, learn_correction

OBSERVED_SHARE = 0.3  # of the budget: each observed makespan is compared with one exact evaluation


class Corrected(Equations):
    """Its ratings give the corrected cost and makespan. With `both`, the equations' own must fit as well."""

    def __init__(self, plant: Plant, correction: Correction, *, both: bool = True) -> None:
        super().__init__(plant)
        self.correction, self.both = correction, both

    def judge(self, designs: Designs, flow: Flow) -> Ratings:
        if not self.correction.active:
            return super().judge(designs, flow)
        slower = flow._replace(hours_per_mass=flow.hours_per_mass * self.correction.time_factors(designs))
        corrected = super().judge(designs, slower)
        reserve = slower._replace(hours_per_mass=slower.hours_per_mass * (1 + self.correction.allowance))
        tests = [super().judge(designs, reserve)] + [super().judge(designs, flow)] * self.both
        costs = equipment_costs(self.plant, designs) * self.correction.cost_factors(designs.sizes)
        return replace(
            corrected,
            cost=costs.sum(axis=1),
            expense=costs.sum(axis=1),
            horizon_needed=np.max([test.horizon_needed for test in tests], axis=0),
            violation=np.max([test.violation for test in tests], axis=0),
        )

    def plant_to_size_for(self, near: Designs | None = None, hours_per_mass: Array | None = None) -> Plant:
        """The plant with demand so scaled that its equations give the corrected times near a design."""
        if self.correction.makespan is None:
            return self.plant
        factors = self.correction.time_factors(near)[0] if near else self.correction.makespan.base
        factors = np.maximum(factors, SMALLEST_FACTOR) * (1 + self.correction.allowance)
        hours = np.ones(len(factors)) if hours_per_mass is None else hours_per_mass * self.plant.arrays.demand
        if self.both and (factors - 1) @ hours <= 0:
            return self.plant
        products = zip(self.plant.products.items(), factors.tolist(), strict=True)
        return self.plant.with_demand(
            {
                name: {"demand": p.demand * factor, "demand_sd": p.demand_sd * factor}
                for (name, p), factor in products
            }
        )

    def priced(self, plant: Plant, near: Designs | None) -> Plant:
        """The plant with its cost laws scaled by the factors that hold near a design."""
        if self.correction.cost is None:
            return plant
        factors = self.correction.cost_factors(near.sizes)[0] if near else self.correction.cost.base
        stages = plant.model_dump(exclude_unset=True)["stages"]
        equipment = [item for stage in stages for item in stage["items"]] + [
            s.get("tank_after") for s in stages
        ]
        for piece, factor in zip(equipment, np.maximum(factors, SMALLEST_FACTOR).tolist(), strict=True):
            if piece:
                piece["cost"] |= {key: piece["cost"].get(key, 0) * factor for key in ("coefficient", "fixed")}
        return plant.replace(stages=stages)


def observed_correction(plant: Plant, settings: Settings) -> Correction:
    """The correction that the observations named in the settings support."""
    if settings.observations.path is None:
        return Correction()
    from batchplant.files.design_tables import read_observations

    observations = read_observations(settings.observations.path, plant, settings.tables)
    most = int(OBSERVED_SHARE * settings.most_evaluations) if settings.evaluator == "equations" else 20_000
    return learn_correction(plant, observations, most=most, seed=settings.seed)
