import json

import numpy as np
import pytest
from sklearn.dummy import DummyRegressor

from batchplant.errors import InputError
from batchplant.settings.surrogate import TrainSettings
from batchplant.surrogates import boosters
from batchplant.surrogates.boosters import BACKENDS, Examples, ScikitLearn

RNG = np.random.default_rng(0)
TABLE, NOISE = RNG.uniform(-1, 1, (600, 4)).astype(np.float32), 0.3 * RNG.standard_normal(600)
STEP, NAMES = 5.0 * (TABLE[:, 1] > 0.3), ["mixer.load", "Rührer.vessel", "demand.A", "load"]


def grown(backend, labels):
    train, valid = (Examples(TABLE[rows], labels[rows], np.ones(200)) for rows in np.split(np.arange(400), 2))
    return BACKENDS[backend].grow(train, valid, NAMES, TrainSettings(learning_rate=0.2), 0)


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_library_finds_a_step_and_credits_its_column(backend):
    booster = grown(backend, STEP + NOISE)
    assert np.median(np.abs(booster.predict(TABLE[400:]) - STEP[400:])) < 0.6
    contributions = booster.contributions(TABLE)
    assert np.abs(contributions).mean(axis=0).argmax() == 1
    assert np.ptp(booster.predict(TABLE) - contributions.sum(axis=1)) < 1e-4


@pytest.mark.parametrize("backend", BACKENDS)
def test_validation_stops_the_trees_where_only_noise_is_left(backend):
    assert grown(backend, NOISE).trees < 5 < grown(backend, STEP + NOISE).trees


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_booster_comes_back_from_its_text_with_its_names_and_the_seed_decides_it(backend):
    booster = grown(backend, STEP + NOISE)
    again = BACKENDS[backend].from_text(booster.to_text())
    np.testing.assert_array_equal(again.predict(TABLE), booster.predict(TABLE))
    assert grown(backend, STEP + NOISE).to_text() == booster.to_text()
    names = {"lightgbm": lambda m: m.feature_name(), "xgboost": lambda m: m.feature_names}
    assert list(names.get(backend, lambda m: m.feature_names_in_)(again.model)) == NAMES


def test_scikit_learns_booster_starts_from_the_constant_that_shap_asks_for():
    assert isinstance(grown("sklearn", STEP).model.init_, DummyRegressor)


def test_a_missing_library_names_the_fix(monkeypatch):
    monkeypatch.setattr(boosters, "import_module", lambda name: 1 / 0)
    with pytest.raises(InputError, match="Or choose sklearn"):
        BACKENDS["lightgbm"].library()


@pytest.mark.parametrize(("field", "value"), [("left_child", 0), ("right_child", 9999), ("feature", 4)])
def test_a_stored_tree_that_loops_or_reads_beyond_the_table_is_refused(field, value):
    stored = json.loads(grown("sklearn", STEP).to_text())
    stored["trees"][0][field][0] = value
    with pytest.raises(ValueError, match="a tree"):
        ScikitLearn.from_text(json.dumps(stored))
