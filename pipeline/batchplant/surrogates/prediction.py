"""All models' predictions for some designs."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from batchplant.equations.production import gaussian_plan
from batchplant.equations.times import TINY
from batchplant.ledger.objective import expense_of_work
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.model import Plant
from batchplant.plant.rows import Rows
from batchplant.surrogates.boosters import Booster
from batchplant.surrogates.classifier import Classifier, as_table, in_time_columns, works_columns
from batchplant.surrogates.cost import SmoothCost
from batchplant.surrogates.features import Features
from batchplant.surrogates.makespan import ScaledEquations, SmoothMakespan
from batchplant.surrogates.table import feature_meanings, feature_table

PERCENT = 100.0
"""The makespan's booster predicts 100·ln(exact / smooth). A cost's predicts percent of a typical cost."""


@dataclass(frozen=True)
class Figures(Rows):
    """Predictions at the plant's own demand. Arrays are (design,) unless noted."""

    cost: Array
    running_cost: Array  # but for materials and hours
    expense: Array
    makespan: Array
    horizon_needed: Array
    hours: Array  # (design, product): what one more unit of demand takes
    slowdown: Array  # (design, product, stage): of the equations' paces
    broken: Array  # by how much the tank rule is broken, where the equations are the evaluator
    works: Array  # the SVC's decision: positive where the evaluator should work


@dataclass(frozen=True)
class Parts:
    """Each regressor is a smooth model plus a booster. A part with nothing to learn is absent."""

    plant: Plant
    makespan: SmoothMakespan | ScaledEquations
    costs: dict[str, SmoothCost] = field(default_factory=dict)  # "cost" and "running_cost"
    boosters: dict[str, Booster] = field(default_factory=dict)  # those, and "makespan"
    classifiers: dict[str, Classifier] = field(default_factory=dict)  # "works" and "in_time"


class Predictor:
    def __init__(self, models: Parts, features: Features) -> None:
        self.models, self.features, self.a = models, features, features.a
        self.smooth = models.makespan.times(features)

    def figures(self) -> Figures:
        a, smooth, features, boosters = self.a, self.smooth, self.features, self.models.boosters
        table = feature_table(features, a.demand) if boosters else np.empty(0)
        boosts = {name: booster.predict(table) / PERCENT for name, booster in boosters.items()}
        factor = np.exp(boosts.get("makespan", np.zeros(len(smooth.hours))))
        makespan, hours, costs = (
            smooth.makespan * factor,
            smooth.hours * factor[:, None],
            dict(features.costs),
        )
        for name, model in self.models.costs.items():
            costs[name] = model.costs(features, name, smooth.makespan) + model.typical * boosts.get(name, 0.0)
        svc = self.models.classifiers.get("works")
        return Figures(
            **costs,
            expense=self._expense(costs["cost"], costs["running_cost"], makespan, hours)
            if a.yearly
            else costs["cost"],
            makespan=makespan,
            horizon_needed=smooth.horizon_needed * factor,
            hours=hours,
            slowdown=smooth.slowdown,
            broken=self._broken(),
            works=svc.decisions(as_table(works_columns(features))) if svc else np.ones(len(hours)),
        )

    def makespans(self, demands: Array) -> Array:
        """For one demand of each design, (design, product)."""
        smooth, booster = self.smooth_makespans(demands), self.models.boosters.get("makespan")
        return (
            smooth * np.exp(booster.predict(feature_table(self.features, demands)) / PERCENT)
            if booster
            else smooth
        )

    def in_time(self, demands: Array) -> Array:
        """The SVC's decision on whether each design makes its demand in time."""
        makespans, svc = self.makespans(demands), self.models.classifiers.get("in_time")
        if svc is None:  # every demand that was seen was made in time, or none was
            return np.where(makespans <= self.a.horizon * (1 + TOLERANCE), 1.0, -1.0)
        return svc.decisions(as_table(in_time_columns(self.features, demands, makespans)))

    def inputs(self, model: str, demands: Array) -> dict[str, Array]:
        """The columns that one of the SVCs reads, or else a booster. Costs are those of the mean demand."""
        demands = self.a.demand if model in self.features.costs else demands
        if model == "works":
            return works_columns(self.features)
        if model == "in_time":
            return in_time_columns(self.features, demands, self.makespans(demands))
        return dict(
            zip(feature_meanings(self.features), feature_table(self.features, demands).T, strict=True)
        )

    def smooth_makespans(self, demands: Array) -> Array:
        more = np.sum((demands - self.a.demand) * self.smooth.hours, axis=1)
        return np.asarray(np.maximum(self.smooth.makespan + more, 0))

    def _expense(self, cost: Array, running: Array, makespan: Array, hours: Array) -> Array:
        """Hours beyond the products' paces count as equal changeovers. Other running costs go by mass."""
        a, at_pace = self.a, hours @ self.a.demand
        campaigns = np.divide(1 / (a.demand > 0).sum(), a.demand, out=0 * a.demand, where=a.demand > 0)
        hours = hours * np.minimum(makespan / np.maximum(at_pace, TINY), 1)[:, None]
        hours += np.maximum(makespan - at_pace, 0)[:, None] * campaigns
        others = (running - self.features.costs["running_cost"]) / a.demand.sum()
        return expense_of_work(a, cost, gaussian_plan(a, hours, self.features.batch_costs + others[:, None]))

    def _broken(self) -> Array:
        if not isinstance(self.models.makespan, ScaledEquations) or not self.features.has_tank.any():
            return np.zeros(len(self.features.hours))
        excess = self.features.tank_loads - 1
        return np.asarray(excess.sum(axis=(1, 2), where=excess > 0.1 * TOLERANCE))
