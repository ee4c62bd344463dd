"""Training the models on evidence: the smooth models, then boosters on what those leave, then the SVCs."""

from dataclasses import replace

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.equations.horizon import excess, horizon_needed
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.settings.surrogate import TrainSettings
from batchplant.surrogates.boosting import boosted
from batchplant.surrogates.classifier import as_table, fit_in_time, fit_works, works_columns
from batchplant.surrogates.cost import SmoothCost, exact_costs
from batchplant.surrogates.features import Features
from batchplant.surrogates.judging import adjusted_log_expense, follows_batches, overrun, worked
from batchplant.surrogates.makespan import ScaledEquations, SmoothMakespan, observed_times
from batchplant.surrogates.models import Models, Ranges

SMOOTH_ROWS, FEWEST_DESIGNS = 2500, 40
"""The most rows of a smooth model, which gains little from more; but it gets those of this many designs."""
HALF_AS_CLOSELY = 0.08
"""A design whose expense is so much above the best one's may be fitted half as closely."""
EXACT = 1e-6
SVC_ROWS = 1500


def train(
    plant: Plant, evidence: Evidence, settings: TrainSettings, seed: int, before: Models | None = None
) -> Models:
    """Models of the evidence that is not held out. They keep the correction and library from `before`."""
    rng, works = np.random.default_rng([seed, len(evidence)]), worked(plant, evidence)
    models = replace(before or Models.of_equations(plant), follows_batches=follows_batches(evidence))
    models = replace(models, boosters={}, classifiers={}, card={"backend": settings.backend} | models.card)
    trained = evidence.split == "train"
    working = evidence[trained & works]
    if len(working) and settings.regressors:
        models = _smoothed(models, working, min(settings.rows, SMOOTH_ROWS), rng)
    models = boosted(models, working, evidence[(evidence.split == "validation") & works], settings, seed)
    seen = working if len(working) else evidence
    models = replace(models, ranges=Ranges.of(seen.designs, np.concatenate(seen.responses.demands)))
    return _classified(models, evidence[trained], works[trained], rng) if settings.classifier else models


def _smoothed(models: Models, working: Evidence, rows: int, rng: np.random.Generator) -> Models:
    plant = models.plant
    most = max(int(rows / observed_times(working)[2].sum(axis=1).mean()), FEWEST_DESIGNS)
    evidence, noise_scale = _nearest(plant, working, most, rng)
    ratings, scaled = evidence.ratings, _as_equations(plant, evidence)
    lines = solve_flow(plant.arrays, evidence.designs, details=True).lines if scaled else None
    features = Features(plant, evidence.designs, models.follows_batches, lines)
    makespan = scaled or SmoothMakespan.fitted(features, evidence, noise_scale)
    costs = {
        name: SmoothCost.fitted(features, name, ratings.makespan, exact, noise_scale)
        for name, exact in exact_costs(plant, ratings).items()
        if (name == "cost" or plant.arrays.yearly)
        and not np.allclose(exact, features.costs[name], rtol=EXACT)
    }
    return replace(models, makespan=makespan, costs=costs)


def _nearest(plant: Plant, working: Evidence, most: int, rng: np.random.Generator) -> tuple[Evidence, Array]:
    """This many designs near the best, and how loosely to fit each. A third are random, for the overview."""
    merit = adjusted_log_expense(plant, working, np.ones(len(working), dtype=bool))
    distance = merit - merit.min() + 0.3 * np.abs(overrun(plant.arrays, working.ratings))
    order, near = np.argsort(distance, kind="stable"), 2 * most // 3
    rows = np.sort(np.append(order[:near], rng.permutation(order[near:])[: most - near]))
    return working[rows], 1 + np.minimum(distance[rows], 1) / HALF_AS_CLOSELY


def _as_equations(plant: Plant, evidence: Evidence) -> ScaledEquations | None:
    """If they explain all."""
    hours, ratings = solve_flow(plant.arrays, evidence.designs).hours_per_mass, evidence.ratings
    factors = np.divide(ratings.hours_per_mass, hours, out=np.ones_like(hours), where=hours > 0)
    allowance = ratings.horizon_needed / horizon_needed(plant.arrays, ratings.hours_per_mass)
    if len(evidence) < 2 and np.abs(factors - 1).max() > EXACT:
        return None
    if max(np.ptp(factors, axis=0).max(), np.ptp(allowance)) > EXACT or not factors.all():
        return None
    return ScaledEquations(factors[0].round(12), float(allowance[0].round(12)))


def _classified(models: Models, evidence: Evidence, works: Array, rng: np.random.Generator) -> Models:
    found = {}
    if not works.all():
        rows = np.sort(rng.permutation(len(evidence))[:SVC_ROWS])
        features = Features(models.plant, evidence.designs[rows], models.follows_batches)
        found["works"] = fit_works(as_table(works_columns(features)), works[rows], rng)
    if works.any():
        demands, makespans = evidence.responses.demands, evidence.responses.makespans
        design, draw = np.nonzero(np.broadcast_to(works[:, None], makespans.shape))
        rows = np.sort(rng.permutation(len(design))[:SVC_ROWS])
        demands, makespans = demands[design[rows], draw[rows]], makespans[design[rows], draw[rows]]
        table = [
            as_table(predictor.inputs("in_time", demands[part]))
            for part, predictor in models.in_parts(evidence.designs[design[rows]])
        ]
        found["in_time"] = fit_in_time(np.vstack(table), excess(makespans, models.plant.horizon) == 0)
    return replace(models, classifiers={name: svc for name, svc in found.items() if svc})
