import numpy as np
import pytest

from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.search.surrogate.steps import EquationSteps, held_out
from batchplant.surrogates.assessment import assessed
from batchplant.surrogates.classifier import Classifier
from benchmarks.generated import generated_plant
from tests.helpers import example


def trained(plant, **train):
    steps = EquationSteps(plant, load_settings({"sample": {"designs": 800}, "train": train}))
    evidence = held_out(steps.sample(), steps.settings)
    return assessed(steps.train(evidence), evidence), evidence


@pytest.mark.parametrize(
    ("seed", "backend"), [(6, "xgboost"), (15, "sklearn"), (19, "lightgbm"), (10, "auto")]
)
def test_models_are_accurate_on_other_kinds_of_plant(seed, backend):
    card = trained(generated_plant(seed), backend=backend)[0].card
    assert card["scores"]["cost"]["mean_error"] < 0.01
    assert card["scores"]["makespan"]["mean_error"] < 0.02
    assert card["scores"]["feasibility"]["balanced_accuracy"] > 0.95
    assert list(card["backends"]) == (["lightgbm", "xgboost", "sklearn"] if backend == "auto" else [backend])


def test_held_out_designs_have_no_say_in_the_models():
    plant = example("pumps-3x4")
    models, evidence = trained(plant, backend="lightgbm")
    for name in ("equipment_cost", "stage_pace", "hours_per_mass"):
        evidence.outputs[name][evidence.split == "test"] *= 3
    again = EquationSteps(plant, load_settings({"train": {"backend": "lightgbm"}})).train(evidence)
    np.testing.assert_array_equal(again.predict(evidence.designs), models.predict(evidence.designs))


def test_designs_beyond_the_training_data_are_flagged_and_still_judged():
    plant = example("small-2x3")
    models, evidence = trained(plant)
    known = evidence[evidence.split == "train"].designs[0]
    designs = Designs.join(
        [known, known.with_sizes(known.sizes * 100), known.with_sizes(known.sizes / 100), known]
    )
    predicted = models.predict(designs, plant.arrays.demand * np.array([[1], [1], [1], [50]]))
    assert predicted.in_range.tolist() == [True, False, False, False]
    assert predicted.feasible[1:].tolist() == [True, False, False]


@pytest.mark.parametrize("answer", [True, False])
def test_the_classifier_survives_one_class(answer):
    features, labels = np.random.default_rng(0).random((20, 3)), np.full(20, answer)
    assert (
        (Classifier.fit(features, labels).calibrated(features, labels).decision(features) > 0) == answer
    ).all()
