"""The trained models of one plant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.sample import plain_designs
from batchplant.surrogates.classifier import works_columns
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.features import Features
from batchplant.surrogates.makespan import ScaledEquations, SmoothMakespan
from batchplant.surrogates.prediction import Figures, Parts, Predictor
from batchplant.surrogates.table import feature_meanings

CELLS_AT_ONCE = 50_000
"""Designs times products times stages, which bounds the memory of a prediction."""


class Prediction(NamedTuple):
    """For designs with one demand each. Every array is (design,)."""

    cost: Array
    makespan: Array
    feasible: Array  # by the SVC: the evaluator works, and the design makes this demand within the horizon
    probability: Array  # of that, roughly: a logistic curve over the SVC's decision value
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

    @staticmethod
    def from_json(a: PlantArrays, data: dict[str, Any]) -> Ranges:
        columns = {"sizes": len(a.size_min), "counts": 3 * len(a.time), "demands": len(a.demand)}
        return Ranges(**{name: np.array(data[name], float).reshape(2, n) for name, n in columns.items()})

    def hold(self, designs: Designs, demands: Array) -> Array:
        def within(values: Array, limits: Array) -> Array:
            return (values >= limits[0] * (1 - TOLERANCE)) & (values <= limits[1] * (1 + TOLERANCE))

        sizes = within(designs.sizes, self.sizes) | (designs.sizes == 0)
        others = within(designs.structure(), self.counts), within(demands, self.demands)
        return np.asarray(np.hstack([sizes, *others]).all(axis=1))


@dataclass(frozen=True)
class Models(Parts):
    """They predict what the evaluator in use returns, as the observations have corrected it."""

    follows_batches: bool = True  # whether the evaluator runs the batch sizes that it is given
    correction: Correction = field(default_factory=Correction)
    ranges: Ranges | None = None
    card: dict[str, Any] = field(default_factory=dict)  # what they were trained on, and how well they do

    @staticmethod
    def of_equations(plant: Plant) -> Models:
        """Models that have learned nothing."""
        return Models(plant, ScaledEquations(np.ones(len(plant.products))))

    @property
    def learned(self) -> list[str]:
        """The names of the regressors that differ from the equations."""
        return ["makespan"] * isinstance(self.makespan, SmoothMakespan) + list(self.costs)

    @property
    def as_equations(self) -> bool:
        """The evidence differs from the equations in nothing that depends on the design."""
        return not self.learned and "works" not in self.classifiers

    def summary(self) -> dict[str, Any]:
        """What they hold, for `inspect`."""
        features = self.features(plain_designs(self.plant.arrays)[0])
        trees = {name: booster.trees for name, booster in self.boosters.items()}
        works, names = self.classifiers.get("works"), list(works_columns(features))
        follow = [names[k] for k in np.abs(works.directions).argmax(axis=1)] if works else []
        return {
            "learned": not self.as_equations,
            "own_cost": "cost" in self.costs,
            "follows_batch_sizes": self.follows_batches,
            "features": {
                "cost": list(features.of_equipment),
                "makespan": [*features.of_stage, *features.of_line],
                "feasibility": ["predicted makespan", "demands", *features.of_design],
                "boosters": feature_meanings(features),
            },
            "trees": {
                "cost": trees.get("cost", 0) + trees.get("running_cost", 0),
                "makespan": trees.get("makespan", 0),
            },
            "support_vectors": sum(len(svc.labels) for svc in self.classifiers.values()),
            "failures_follow": list(dict.fromkeys(follow)),
        }

    def features(self, designs: Designs, lines: Array | None = None) -> Features:
        if lines is None and isinstance(self.makespan, ScaledEquations):
            lines = solve_flow(self.plant.arrays, designs, details=True).lines
        return Features(self.plant, designs, self.follows_batches, lines)

    def predictor(self, designs: Designs, lines: Array | None = None) -> Predictor:
        return Predictor(self, self.features(designs, lines))

    def in_parts(self, designs: Designs) -> Iterator[tuple[slice, Predictor]]:
        """For any number of designs."""
        for rows in designs.chunks(self.plant.arrays.time.size, CELLS_AT_ONCE):
            yield rows, self.predictor(designs[rows])

    def figures(self, designs: Designs) -> Figures:
        return Figures.join([predictor.figures() for _, predictor in self.in_parts(designs)])

    def predict(self, designs: Designs, demands: Array | None = None) -> Prediction:
        """For demands (design, product), or else the mean demand."""
        assert self.ranges is not None
        demands = np.tile(self.plant.arrays.demand, (len(designs), 1)) if demands is None else demands
        costs, makespans, decisions = np.empty((3, len(designs)))
        for rows, predictor in self.in_parts(designs):
            figures = predictor.figures()
            costs[rows], makespans[rows] = figures.cost, predictor.makespans(demands[rows])
            sound = (figures.works > 0) & (figures.broken == 0)
            decisions[rows] = np.where(sound, predictor.in_time(demands[rows]), -np.inf)
        chance = 0.5 + 0.5 * np.tanh(decisions)
        return Prediction(costs, makespans, decisions > 0, chance, self.ranges.hold(designs, demands))
