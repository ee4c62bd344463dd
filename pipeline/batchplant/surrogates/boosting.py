"""Growing a booster on what each smooth model leaves unexplained. Validation decides how many trees grow."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from batchplant.errors import InputError
from batchplant.plant.arrays import Array
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence
from batchplant.settings.surrogate import TrainSettings
from batchplant.surrogates.boosters import BACKENDS, Booster, Examples
from batchplant.surrogates.cost import exact_costs
from batchplant.surrogates.models import Models
from batchplant.surrogates.prediction import PERCENT, Predictor
from batchplant.surrogates.table import feature_meanings, feature_table

FEWEST_TO_VALIDATE, MANY = 10, 1000
VALIDATE_EVERY = 4
"""Where too few designs are held out for validation, one in this many of the others serves."""
YEAR_WEIGHT = 0.1
"""A design's row at the mean demand counts 1. Its row for one year's own demand has that year's luck."""
LEAST_GAIN = 0.02
"""A booster must lower the validation error by this share."""
TIE = 0.05
"""Among libraries whose errors lie so close, the first wins, which is the quickest."""


def boosted(models: Models, train: Evidence, valid: Evidence, settings: TrainSettings, seed: int) -> Models:
    """With `backend: auto`, the first training tries every library if designs are held out to judge them."""
    compares = len(valid) >= FEWEST_TO_VALIDATE
    if not compares:
        held = np.arange(len(train)) % VALIDATE_EVERY == 0
        train, valid = train[~held], train[held]
    backends = [models.card["backend"]]
    if backends == ["auto"]:
        backends = list(islice(_installed(), None if compares and models.learned else 1))
    models = replace(models, card=models.card | {"backend": backends[0]})
    if not models.learned or not settings.trees or len(valid) < FEWEST_TO_VALIDATE:
        return models
    names = list(feature_meanings(models.features(train.designs[0])))
    train_sets, valid_sets = _examples(models, train[-settings.rows // 2 :]), _examples(models, valid)
    tried = {}
    for backend in backends:
        if len(train) > MANY:
            log.info("Growing boosters with %s on %d designs.", backend, len(train))
        grown = {
            name: BACKENDS[backend].grow(train_sets[name], valid_sets[name], names, settings, seed % 2**31)
            for name in models.learned
        }
        useful = {name: booster for name, booster in grown.items() if _helps(booster, valid_sets[name])}
        tried[backend] = replace(models, boosters=useful)
    if len(tried) == 1:
        return tried[backends[0]]
    errors = {backend: _errors(own, valid) for backend, own in tried.items()}
    least = min(sum(own.values()) for own in errors.values())
    best = next(backend for backend, own in errors.items() if sum(own.values()) <= least * (1 + TIE))
    return replace(tried[best], card=models.card | {"backend": best, "backends": errors})


def _installed() -> Iterator[str]:
    for name, kind in BACKENDS.items():
        with suppress(InputError):
            kind.library()
            yield name


def _examples(models: Models, evidence: Evidence) -> dict[str, Examples]:
    parts = [_residuals(predictor, evidence[rows]) for rows, predictor in models.in_parts(evidence.designs)]
    return {
        name: Examples(*map(np.concatenate, zip(*(part[name] for part in parts), strict=True)))
        for name in models.learned
    }


def _residuals(predictor: Predictor, evidence: Evidence) -> dict[str, Examples]:
    """Of each smooth model, in percent."""
    a, figures, ratings = predictor.a, predictor.figures(), evidence.ratings
    table, ones = feature_table(predictor.features, a.demand), np.ones(len(evidence))
    demands, makespans = evidence.responses.demands[:, 0], evidence.responses.makespans[:, 0]
    ratios = np.append(
        ratings.makespan / figures.makespan, _ratio(makespans, predictor.smooth_makespans(demands))
    )
    both = np.vstack([table, feature_table(predictor.features, demands)])
    # Designs share their years. Trees that saw one year often would learn its luck from its demand.
    years = len(ones) + np.unique(demands, axis=0, return_index=True)[1]
    rows, weights = np.append(np.arange(len(ones)), years), np.append(ones, np.full(len(years), YEAR_WEIGHT))
    examples = {"makespan": Examples(both[rows], PERCENT * np.log(ratios[rows]), weights)}
    exact = exact_costs(predictor.models.plant, ratings)
    for name, smooth in predictor.models.costs.items():
        examples[name] = Examples(
            table, PERCENT * (exact[name] - getattr(figures, name)) / smooth.typical, ones
        )
    return examples


def _ratio(exact: Array, predicted: Array) -> Array:
    """A year without any demand takes no time."""
    return np.divide(exact, predicted, out=np.ones_like(exact), where=(exact > 0) & (predicted > 0))


def _helps(booster: Booster, valid: Examples) -> bool:
    left = np.abs(valid.labels - booster.predict(valid.table)) @ valid.weights
    return bool(left < (1 - LEAST_GAIN) * np.abs(valid.labels) @ valid.weights)


def _errors(models: Models, held: Evidence) -> dict[str, float]:
    figures, exact = models.figures(held.designs), held.ratings
    pairs = {"cost": (figures.expense, exact.expense), "makespan": (figures.makespan, exact.makespan)}
    return {name: float(np.abs(a - b).sum() / max(b.sum(), 1e-300)) for name, (a, b) in pairs.items()}
