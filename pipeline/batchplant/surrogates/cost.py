"""The cost regressor: one boosted model for each piece of equipment, from its size to the cost of one unit.

It learns from the costs that the evaluator reported, and never reads the plant's cost laws.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.boosting import Booster
from batchplant.surrogates.forest import Forest

FEATURES = ["log size"]
SIX_TENTHS = np.array([0.6])
"""The rule of thumb for a cost exponent, which holds until two sizes have been seen."""
MOST_SIZES, MOST_LEAVES = 600, 6  # plenty for a smooth curve


@dataclass(frozen=True)
class CostModel:
    plant: Plant
    forests: list[Forest]  # (equipment,)

    @staticmethod
    def fit(plant: Plant, evidence: Evidence, booster: Booster) -> CostModel:
        booster = replace(booster, leaves=min(booster.leaves, MOST_LEAVES), least_rows=5)
        unit_costs = evidence.outputs["equipment_cost"] / np.maximum(
            units_bought(plant.arrays, evidence.designs), 1
        )
        forests = []
        for sizes, costs in zip(evidence.designs.sizes.T, unit_costs.T, strict=True):
            bought = np.flatnonzero(sizes)
            logs = np.log(sizes[bought])
            # One row for each small step in size, so that crowds of similar designs do not outweigh the rest.
            steps = np.round(logs * MOST_SIZES / max(np.ptp(logs) if len(logs) else 0, 1e-3))
            rows = np.unique(steps, return_index=True)[1]
            labels = np.log(np.maximum(costs[bought[rows]], 1e-12))
            forests.append(booster.fit(logs[rows, None], labels, SIX_TENTHS))
        return CostModel(plant, forests)

    def unit_costs(self, sizes: Array) -> Array:
        """The predicted cost of one unit of each size, (row, equipment). It is 0 for a size of 0."""
        logs = np.log(np.where(sizes > 0, sizes, 1.0))
        predicted = np.column_stack([f.predict(logs[:, e, None]) for e, f in enumerate(self.forests)])
        return np.where(sizes > 0, np.exp(predicted), 0.0)

    def by_equipment(self, designs: Designs) -> Array:
        """The predicted cost of all units of each piece of equipment, (design, equipment)."""
        return self.unit_costs(designs.sizes) * units_bought(self.plant.arrays, designs)

    def to_json(self) -> dict[str, Any]:
        return {"features": FEATURES, "forests": [forest.to_json() for forest in self.forests]}

    @staticmethod
    def from_json(plant: Plant, data: dict[str, Any]) -> CostModel:
        if len(data["forests"]) != len(equipment_names(plant)):
            raise ValueError("it does not hold one model for each piece of equipment")
        return CostModel(plant, [Forest.from_json(forest, len(FEATURES)) for forest in data["forests"]])
