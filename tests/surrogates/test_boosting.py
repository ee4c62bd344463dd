import json

import numpy as np
import pytest

from batchplant.errors import InputError
from batchplant.files.atomic import to_json
from batchplant.surrogates import boosting
from batchplant.surrogates.boosting import BACKENDS, Booster
from batchplant.surrogates.forest import Forest

FEATURES = np.random.default_rng(0).uniform(-2, 2, (3000, 2))
LABELS = np.maximum(FEATURES[:, 0], FEATURES[:, 1]) + np.sin(2 * FEATURES[:, 0])


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_back_end_learns_what_a_line_cannot_and_survives_json(backend):
    forest = Booster(backend).fit(FEATURES[:2500], LABELS[:2500])
    predicted = forest.predict(FEATURES[2500:])
    assert np.abs(predicted - LABELS[2500:]).mean() < 0.04
    again = Forest.from_json(json.loads(to_json(forest.to_json())), 2)
    np.testing.assert_array_equal(again.predict(FEATURES[2500:]), predicted)
    np.testing.assert_array_equal(
        Booster(backend).fit(FEATURES[:2500], LABELS[:2500]).trees.value, forest.trees.value
    )


@pytest.mark.parametrize("backend", BACKENDS)
def test_copied_trees_predict_what_their_library_does(backend, monkeypatch):
    copy, grown = getattr(boosting, f"_from_{backend}"), []
    monkeypatch.setattr(
        boosting, f"_from_{backend}", lambda model, *rest: grown.append(model) or copy(model, *rest)
    )
    trees = BACKENDS[backend](Booster(backend, trees=20), FEATURES, LABELS - LABELS.mean())
    forest = Forest(0.0, np.zeros(2), np.full(2, -9.0), np.full(2, 9.0), trees)
    own = grown[0].inplace_predict(FEATURES) if backend == "xgboost" else grown[0].predict(FEATURES)
    assert forest.predict(FEATURES) == pytest.approx(own, abs=1e-5)


def test_a_missing_library_names_the_fix(monkeypatch):
    def refuse(name):
        raise OSError("libomp.dylib not found")

    monkeypatch.setattr(boosting, "import_module", refuse)
    with pytest.raises(InputError, match="brew install libomp"):
        Booster("lightgbm").fit(FEATURES, LABELS)


@pytest.mark.parametrize(("part", "value"), [("left", 0), ("right", 10**6), ("feature", 7), ("roots", -3)])
def test_trees_that_would_loop_or_read_outside_are_refused(part, value):
    data = json.loads(to_json(Booster("sklearn", trees=2).fit(FEATURES, LABELS).to_json()))
    data["trees"][part][0] = value
    with pytest.raises(ValueError, match=r"nodes|feature"):
        Forest.from_json(data, 2)
