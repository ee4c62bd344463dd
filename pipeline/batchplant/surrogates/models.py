"""The trained models of one plant, and their predictions."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import compiled
from batchplant.equations.flow import solve_flow
from batchplant.ledger.objective import full_margin
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.surrogates.classifier import Classifier, in_time_features
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.cost import CostModel, cost_prior
from batchplant.surrogates.features import Features, features_of, lines_as_run
from batchplant.surrogates.makespan import MakespanModel, makespan_prior
from batchplant.surrogates.prediction import FIGURES, Predictor, Workings, predict_designs
from batchplant.surrogates.regressor import Prior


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

    def hold(self, designs: Designs, demands: Array) -> Array:
        def within(values: Array, limits: Array) -> Array:
            return (values >= limits[0] * (1 - TOLERANCE)) & (values <= limits[1] * (1 + TOLERANCE))

        sizes = within(designs.sizes, self.sizes) | (designs.sizes == 0)
        others = within(designs.structure(), self.counts), within(demands, self.demands)
        return np.asarray(np.hstack([sizes, *others]).all(axis=1))


@dataclass(frozen=True)
class Models:
    """They predict what the evaluator in use returns, as the observations have corrected it."""

    plant: Plant
    makespan: MakespanModel
    cost: CostModel
    running: CostModel
    works: Classifier
    follows_batches: bool = True  # whether the evaluator runs the batch sizes that it is given
    correction: Correction = field(default_factory=Correction)
    # Only models that are shown or stored need the rest.
    in_time: Classifier | None = None
    ranges: Ranges | None = None
    card: dict[str, Any] = field(default_factory=dict)  # what they were trained on, and how well they do

    @staticmethod
    def of_equations(plant: Plant) -> Models:
        """The prior: models that have learned nothing."""
        a = plant.arrays
        works = Classifier.constant(len(Features.empty(a).design))
        return Models(
            plant, MakespanModel.untrained(a), CostModel.untrained(a), CostModel.untrained(a), works
        )

    @property
    def as_equations(self) -> bool:
        """The evidence differs from the equations in nothing that depends on the design."""
        costs = self.cost.learned or self.running.learned
        return self.makespan.as_equations and not costs and not len(self.works.weights)

    @cached_property
    def _priors(self) -> tuple[Prior, Prior, Prior]:
        return makespan_prior(self.plant.arrays), cost_prior(self.plant.arrays), cost_prior(self.plant.arrays)

    @cached_property
    def likeliest(self) -> Predictor:
        return self.drawn(0.0, np.random.default_rng(0))

    def drawn(self, daring: float, rng: np.random.Generator) -> Predictor:
        """Other values that the evidence allows; see `Regressor.drawn`."""
        models: list[Any] = [self.makespan, self.cost, self.running]
        makespan, cost, running = (
            model.terms(prior, model.regressor.drawn(prior, daring, rng))
            for model, prior in zip(models, self._priors, strict=True)
        )
        flags = self.makespan.as_equations, self.as_equations, self.follows_batches
        return Predictor(makespan, cost, running, self.works, *flags, full_margin(self.plant.arrays))

    def figures(self, designs: Designs, predictor: Predictor | None = None) -> tuple[Array, Array]:
        """(design,) of FIGURES at the plant's own demand, and the hours for more of it, (design, product)."""
        a = self.plant.arrays
        figures, hours = np.zeros(len(designs), FIGURES), np.zeros((len(designs), len(a.demand)))
        for rows in designs.chunks(a.time.size, 100_000):
            some, work = designs[rows], Workings.empty(a)
            if self.makespan.as_equations:
                lines = solve_flow(a, some, details=True).lines
            else:
                lines = lines_as_run(a, some, self.follows_batches)
            sizes = np.ascontiguousarray(some.sizes, dtype=float)
            own = predictor or self.likeliest
            compiled(predict_designs)(a, own, some.counts(), sizes, lines, work, figures[rows], hours[rows])
        return figures, hours

    def makespans(self, designs: Designs, demands: Array) -> Array:
        """For demands (design, draw, product); the result is (design, draw)."""
        figures, hours = self.figures(designs)
        more = np.einsum("dkp,dp->dk", demands - self.plant.arrays.demand, hours)
        return np.asarray(np.maximum(figures["makespan"][:, None] + more, 0))

    def in_time_rows(self, designs: Designs, demands: Array) -> Array:
        """What the SVC's second head reads, (design·draw, feature), for demands (design, draw, product)."""
        a = self.plant.arrays
        design = features_of(a, designs, self.follows_batches)[0].design.repeat(demands.shape[1], axis=0)
        load = self.makespans(designs, demands).ravel() / a.horizon
        return in_time_features(design, demands.reshape(len(load), -1), a.demand, load)

    def predict(self, designs: Designs, demands: Array | None = None) -> Prediction:
        """For demands (design, product), or else the mean demand."""
        assert self.in_time is not None and self.ranges is not None
        a = self.plant.arrays
        demands = np.tile(a.demand, (len(designs), 1)) if demands is None else demands
        figures = self.figures(designs)[0]
        decisions = np.where((figures["works"] > 0) & (figures["broken"] == 0), np.inf, -np.inf)
        for rows in designs.chunks(a.time.size, 50_000):
            in_time = self.in_time.decisions(self.in_time_rows(designs[rows], demands[rows, None]))
            decisions[rows] = np.minimum(decisions[rows], in_time)
        makespans, chance = self.makespans(designs, demands[:, None])[:, 0], 0.5 + 0.5 * np.tanh(decisions)
        return Prediction(
            figures["cost"], makespans, decisions > 0, chance, self.ranges.hold(designs, demands)
        )
