"""Training the models on evidence. Each round goes on from the models of the round before."""

from dataclasses import replace

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.equations.horizon import horizon_needed
from batchplant.errors import InputError
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.settings.surrogate import TrainSettings
from batchplant.surrogates.boosting import BACKENDS, Booster, library
from batchplant.surrogates.classifier import fit_works
from batchplant.surrogates.cost import CostModel, CostProblem
from batchplant.surrogates.features import PRICE, Features, features_of
from batchplant.surrogates.fitting import Growth, fit
from batchplant.surrogates.judging import follows_batches, overrun, promise, worked
from batchplant.surrogates.makespan import MakespanModel, MakespanProblem, makespan_prior
from batchplant.surrogates.models import Models
from batchplant.surrogates.queues import SHAPE

FIRST_STEPS, LATER_STEPS = 10, 3
LATER_ROWS = 2500
"""The most rows, nearest the best design, in a later round and in the first steps of the first."""
NEAR_BEST = 0.08
"""A design whose expense is so much above the best one's may be fitted half as closely."""
EXACT = 1e-6
FEWEST_TO_VALIDATE = 10
TREES_AT_ONCE, DESIGNS_FOR_A_LEAF = 3, 60


def train(
    plant: Plant, evidence: Evidence, settings: TrainSettings, seed: int, before: Models | None = None
) -> Models:
    """Models of the evidence that is not held out. With `backend: auto`, the validation designs pick one."""
    before = before or Models.of_equations(plant)
    backend = before.card.get("backend", settings.backend)
    if backend != "auto":
        return _Training(plant, evidence, settings, seed, backend).models(before)
    held = evidence[(evidence.split == "validation") & worked(plant, evidence)]
    first = _Training(plant, evidence, settings, seed, next(filter(_loads, BACKENDS))).models(before)
    if first.as_equations or len(held) < FEWEST_TO_VALIDATE:
        return first
    bare = _without_trees(first)
    tried = [
        _Training(plant, evidence, settings, seed, name).models(bare) for name in filter(_loads, BACKENDS)
    ]
    errors = {models.card["backend"]: _errors(models, held) for models in tried}
    best = min(tried, key=lambda models: sum(errors[models.card["backend"]].values()))
    return replace(best, card=best.card | {"backends": errors})


def _loads(backend: str) -> bool:
    try:
        library(backend)
    except InputError:
        return False
    return True


def _without_trees(models: Models) -> Models:
    parts = {name: getattr(models, name) for name in ("makespan", "cost", "running")}
    return replace(
        models, **{name: replace(own, regressor=own.regressor.bare()) for name, own in parts.items()}
    )


def _errors(models: Models, held: Evidence) -> dict[str, float]:
    figures, exact = models.figures(held.designs)[0], held.ratings
    pairs = {"cost": (figures["expense"], exact.expense), "makespan": (figures["makespan"], exact.makespan)}
    return {name: float(np.abs(a - b).sum() / max(b.sum(), 1e-300)) for name, (a, b) in pairs.items()}


class _Training:
    def __init__(
        self, plant: Plant, evidence: Evidence, settings: TrainSettings, seed: int, backend: str
    ) -> None:
        self.plant, self.a, self.settings, self.backend = plant, plant.arrays, settings, backend
        self.follows = follows_batches(evidence)
        self.works = worked(plant, evidence)[evidence.split == "train"]
        self.evidence = evidence[evidence.split == "train"]
        self.rng = np.random.default_rng([seed, len(evidence)])
        leaves = min(settings.leaves, 2 + len(evidence) // DESIGNS_FOR_A_LEAF)
        booster = Booster(backend, TREES_AT_ONCE, leaves, settings.learning_rate, seed)
        self.growth = Growth(booster, settings.trees)

    def models(self, before: Models) -> Models:
        card = before.card | {"backend": self.backend}
        models = replace(before, follows_batches=self.follows, card=card)
        if self.settings.classifier and not self.works.all():
            features = features_of(self.a, self.evidence.designs, self.follows)[0]
            models = replace(models, works=fit_works(features.design, self.works, self.rng))
        if not self.works.any() or not self.settings.regressors:
            return models
        few = min(self.settings.rows, LATER_ROWS)
        if before.makespan.regressor.noise or self.works.sum() <= self._designs_for(few):
            return self._fitted(models, few)
        return self._fitted(self._fitted(models, few), self.settings.rows)

    def _designs_for(self, rows: int) -> int:
        return max(rows // (2 + len(self.a.demand)), 40)

    def _fitted(self, before: Models, rows: int) -> Models:
        evidence, looseness = self._nearest(self._designs_for(rows))
        features, lines = features_of(self.a, evidence.designs, self.follows)
        ratings, demand = evidence.ratings, self.a.demand
        hours, bought = ratings.makespan / self.a.horizon, features.equipment[:, :, PRICE].sum(axis=1)
        cost = self._cost(before.cost, features, np.column_stack([bought, hours]), ratings.cost, looseness)
        makespan = self._as_equations(evidence) or self._makespan(
            before.makespan, evidence, features, lines, looseness
        )
        running = before.running
        if self.a.yearly and not makespan.as_equations:
            whole = np.column_stack([features.batch_costs @ demand, hours])
            typical = self.a.charge * np.median(bought) + np.median(np.abs(ratings.batch_costs @ demand))
            running = self._cost(running, features, whole, ratings.batch_costs @ demand, looseness, typical)
        return replace(before, makespan=makespan, cost=cost, running=running)

    def _nearest(self, most: int) -> tuple[Evidence, Array]:
        """So many designs, and how loosely to fit each. A third are picked at random, for the overview."""
        merit = promise(self.plant, self.evidence, self.works)
        distance = merit - merit.min() + 0.3 * np.abs(overrun(self.plant, self.evidence))
        order = np.argsort(distance, kind="stable")[: self.works.sum()]
        near = 2 * most // 3
        rows = np.sort(np.append(order[:near], self.rng.permutation(order[near:])[: most - near]))
        return self.evidence[rows], 1 + np.minimum(distance[rows], 1) / NEAR_BEST

    def _as_equations(self, evidence: Evidence) -> MakespanModel | None:
        """The equations with a factor for each product and one for the horizon, if that explains all."""
        hours, ratings = solve_flow(self.a, evidence.designs).hours_per_mass, evidence.ratings
        factors = np.divide(ratings.hours_per_mass, hours, out=np.ones_like(hours), where=hours > 0)
        allowance = ratings.horizon_needed / horizon_needed(self.a, ratings.hours_per_mass)
        if len(evidence) < 2 and np.abs(factors - 1).max() > EXACT:
            return None
        if max(np.ptp(factors, axis=0).max(), np.ptp(allowance)) > EXACT or not factors.all():
            return None
        model = MakespanModel.untrained(self.a)
        terms = makespan_prior(self.a).split(model.regressor.values)
        terms["product"][:] = np.log(factors[0]).round(12)
        terms["shape"].view(SHAPE)["allowance"] = np.log(allowance[0]).round(12)
        return model

    def _makespan(
        self, model: MakespanModel, evidence: Evidence, features: Features, lines: Array, looseness: Array
    ) -> MakespanModel:
        ratings, responses = evidence.ratings, evidence.responses
        observed = np.column_stack([ratings.horizon_needed, ratings.makespan, responses.paces])
        errors = np.pad(responses.pace_errors / np.maximum(responses.paces, 1e-300), [(0, 0), (2, 0)])
        steps = FIRST_STEPS if model.as_equations else LATER_STEPS
        model = MakespanModel.untrained(self.a, features) if model.as_equations else model
        problem = MakespanProblem(model, features, lines, observed, errors, looseness)
        return replace(model, regressor=fit(problem, model.regressor, self.growth, steps, self.rng))

    def _cost(
        self,
        model: CostModel,
        features: Features,
        whole: Array,
        observed: Array,
        looseness: Array,
        typical: float = 0,
    ) -> CostModel:
        if not model.learned and np.allclose(observed, whole[:, 0], rtol=EXACT):
            return model
        steps = LATER_STEPS if model.learned else FIRST_STEPS
        if not model.learned:
            model = CostModel.untrained(self.a, features, float(typical or np.median(observed) or 1.0))
        problem = CostProblem(self.a, model, features, whole, observed, looseness)
        return replace(model, regressor=fit(problem, model.regressor, self.growth, steps, self.rng))
