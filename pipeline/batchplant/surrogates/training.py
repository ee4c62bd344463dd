"""From rated designs to models."""

from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.sample import draw_outcomes
from batchplant.settings.surrogate import TrainSettings
from batchplant.surrogates.boosting import BACKENDS, Booster
from batchplant.surrogates.classifier import Classifier, classifier_features
from batchplant.surrogates.cost import CostModel
from batchplant.surrogates.makespan import MakespanModel, training_rows
from batchplant.surrogates.models import Models, Ranges

SVC_ROWS = 4000
COST_WEIGHT = 10  # in choosing a back end: verification mends an error in makespan, but not one in cost
CELLS = 400_000  # products times stages times the designs that one check may predict


def train_models(
    plant: Plant, evidence: Evidence, settings: TrainSettings, seed: int, earlier: Models | None = None
) -> Models:
    """Fit the regressors and the SVC. Retraining keeps the back end and the correction of `earlier`."""
    rng = np.random.default_rng([seed, len(evidence)])
    train = evidence[evidence.split == "train"]
    held = evidence.split == "validation"
    validation = affordable(plant, evidence[held] if held.any() else train)
    rows = training_rows(plant, train, settings.rows, rng)
    named = earlier.card["backend"] if earlier else settings.backend
    fits, errors = {}, {}
    for backend in BACKENDS if named == "auto" else [named]:
        booster = Booster(backend, settings.trees, settings.leaves, settings.learning_rate, seed)
        try:
            fits[backend] = CostModel.fit(plant, train, booster), MakespanModel.fit(plant, rows, booster)
        except InputError as error:
            if named != "auto":
                raise
            log.warning("%s", error)
        else:
            errors[backend] = _errors(*fits[backend], validation)
    backend = min(errors, key=lambda name: COST_WEIGHT * errors[name]["cost"] + errors[name]["makespan"])
    cost, makespan = fits[backend]
    designs = max(SVC_ROWS // train.outputs["demands"].shape[1], 500)
    features, labels = _questions(makespan, affordable(plant, train[rng.permutation(len(train))[:designs]]))
    asked = rng.permutation(len(labels))[:SVC_ROWS]
    classifier = Classifier.fit(features[asked], labels[asked]).calibrated(*_questions(makespan, validation))
    errors[backend]["classifier_high"] = classifier.boundary_error()
    demands = train.outputs["demands"].reshape(-1, len(plant.products))
    card = {
        "backend": backend,
        "backends": earlier.card["backends"] if earlier else errors,
        "validation": errors[backend],
        "data": {
            "hash": evidence.digest(),
            **{split: int((evidence.split == split).sum()) for split in ("train", "validation", "test")},
            "verified": int((evidence.phase != "sample").sum()),
            "draws": train.outputs["demands"].shape[1],
            "makespan_rows": len(rows.stage_labels) + len(rows.tank_labels),
            "classifier_rows": len(asked),
        },
        "settings": settings.model_dump() | {"seed": seed},
    }
    kept = {"correction": earlier.correction, "ratio": earlier.ratio} if earlier else {}
    ranges = Ranges.of(train.designs, np.vstack([demands, plant.arrays.demand]))
    return Models(plant, cost, makespan, classifier, ranges, card, **kept)  # type: ignore[arg-type]


def affordable(plant: Plant, evidence: Evidence, cells: int = CELLS, fewest: int = 20) -> Evidence:
    """All of the designs, or evenly spaced ones where a very large plant makes predictions slow."""
    most = max(cells // plant.arrays.time.size, fewest)
    return (
        evidence if len(evidence) <= most else evidence[np.linspace(0, len(evidence) - 1, most).astype(int)]
    )


def truths(plant: Plant, evidence: Evidence) -> tuple[Array, Array]:
    """The cost and mean makespan by the equations alone, whatever correction the ratings hold."""
    outputs = evidence.outputs
    return outputs["equipment_cost"].sum(axis=1), outputs["hours_per_mass"] @ plant.arrays.demand


def relative_error(predicted: Array, exact: Array) -> Array:
    return np.where(exact > 0, predicted / np.where(exact > 0, exact, 1.0) - 1, 0.0)


def _errors(cost: CostModel, makespan: MakespanModel, evidence: Evidence) -> dict[str, Any]:
    plant = cost.plant
    costs, makespans = truths(plant, evidence)
    late = relative_error(makespan.predict(evidence.designs).hours_per_mass @ plant.arrays.demand, makespans)
    return {
        "cost": float(np.abs(relative_error(cost.by_equipment(evidence.designs).sum(axis=1), costs)).mean()),
        "makespan": float(np.abs(late).mean()),
        "makespan_high": float(np.quantile(np.abs(late), 0.98)),
    }


def _questions(makespan: MakespanModel, evidence: Evidence) -> tuple[Array, Array]:
    """The SVC's features and labels, one row for each demand drawn."""
    plant = makespan.plant
    features = classifier_features(
        makespan.predict(evidence.designs), evidence.outputs["demands"], plant.horizon
    )
    return features.reshape(-1, features.shape[2]), draw_outcomes(plant, evidence)[1].ravel()
