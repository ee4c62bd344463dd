"""The trained models of one plant, and their predictions."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.surrogates.classifier import Classifier, classifier_features
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.cost import CostModel
from batchplant.surrogates.makespan import MakespanModel, Paces


class Ratio(Protocol):
    """What a simulator adds to the equations."""

    def factors(self, plant: Plant, designs: Designs, hours_per_mass: Array) -> Array:
        """Simulated over equation time, (design, product) or (design, 1), given the equations' hours."""
        ...

    def describe(self) -> dict[str, Any]: ...

    def to_json(self) -> dict[str, Any]: ...


class Prediction(NamedTuple):
    """Every array is (design,)."""

    cost: Array
    makespan: Array
    feasible: Array  # by the SVC: the design makes this demand within the horizon
    probability: Array  # of that
    in_range: Array  # whether every size, count and demand lies within those of the training data


@dataclass(frozen=True)
class Ranges:
    """The least and greatest values in the training data, each (2, …). A tank that was never seen has 0."""

    sizes: Array  # (2, equipment)
    counts: Array  # (2, 3·stage), as `Designs.structure`
    demands: Array  # (2, product)

    @staticmethod
    def of(designs: Designs, demands: Array) -> Ranges:
        largest = designs.sizes.max(axis=0)
        smallest = np.where(designs.sizes > 0, designs.sizes, largest).min(axis=0)
        others = (
            np.array([v.min(axis=0), v.max(axis=0)], dtype=float) for v in (designs.structure(), demands)
        )
        return Ranges(np.array([smallest, largest]), *others)

    def hold(self, designs: Designs, demands: Array) -> Array:
        def within(values: Array, limits: Array) -> Array:
            return (values >= limits[0] * (1 - TOLERANCE)) & (values <= limits[1] * (1 + TOLERANCE))

        sizes = within(designs.sizes, self.sizes) | (designs.sizes == 0)
        others = within(designs.structure(), self.counts), within(demands, self.demands)
        return np.asarray(np.hstack([sizes, *others]).all(axis=1))


@dataclass(frozen=True)
class Models:
    """`card` says what the models were trained on and, once assessed, how well they do."""

    plant: Plant
    cost: CostModel
    makespan: MakespanModel
    classifier: Classifier
    ranges: Ranges
    card: dict[str, Any]
    correction: Correction = field(default_factory=Correction)
    ratio: Ratio | None = None

    def costs(self, designs: Designs) -> Array:
        return (self.cost.by_equipment(designs) * self.correction.cost_factors(designs.sizes)).sum(axis=1)

    def paces(self, designs: Designs) -> Paces:
        """With what observations or a simulator add; where both do, the slower counts."""
        paces = self.makespan.predict(designs)
        factors = self.correction.time_factors(designs)
        if self.ratio is not None:
            simulated = self.ratio.factors(self.plant, designs, paces.hours_per_mass)
            factors = simulated if self.correction.makespan is None else np.maximum(factors, simulated)
        return paces._replace(hours_per_mass=paces.hours_per_mass * factors)

    def decide(self, paces: Paces, demands: Array) -> Array:
        """The SVC's decision values, (design,), for one demand each, (design, product)."""
        return self.classifier.decision(classifier_features(paces, demands[:, None], self.plant.horizon))[
            :, 0
        ]

    def predict(self, designs: Designs, demands: Array | None = None) -> Prediction:
        """For demands (design, product), or else the mean demand."""
        if demands is None:
            demands = np.tile(self.plant.arrays.demand, (len(designs), 1))
        paces = self.paces(designs)
        decision = self.decide(paces, demands)
        return Prediction(
            self.costs(designs),
            (paces.hours_per_mass * demands).sum(axis=1),
            decision > 0,
            self.classifier.probability(decision),
            self.ranges.hold(designs, demands),
        )
