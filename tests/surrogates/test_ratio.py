import json

import numpy as np
import pytest

from batchplant.evaluators.equations import Equations
from batchplant.files.atomic import to_json
from batchplant.search.slow.starts import first_sample
from batchplant.surrogates.boosting import Booster
from batchplant.surrogates.ratio import RatioModel
from tests.helpers import example
from tests.simulated import replicated

PLANT = example("protein")


@pytest.fixture(scope="module")
def rated():
    return first_sample(replicated(PLANT, replications=50), 160, np.random.default_rng(0))


def fitted(rated, backend="lightgbm"):
    return RatioModel.fit(PLANT, rated.designs, rated.ratings, Booster(backend, 60, 6, 0.1, 0, 10))


@pytest.mark.parametrize("backend", ["lightgbm", "xgboost", "sklearn"])
def test_on_unseen_designs_it_is_far_closer_than_the_equations_times_a_constant(rated, backend):
    model, unseen = fitted(rated[:100], backend), rated[100:]
    exact = np.log(unseen.ratings.horizon_needed / PLANT.horizon)
    plain = np.log(Equations(PLANT).rate(unseen.designs).horizon_needed) - exact
    error = np.median(abs(model.predict(unseen.designs)[1] - exact))
    assert error < min(0.006, 0.2 * np.median(abs(plain - np.median(plain))))


def test_it_is_stored_as_json_and_damage_is_noticed(rated):
    model = fitted(rated)
    data = json.loads(to_json(model.to_json()))
    assert np.array_equal(
        RatioModel.from_json(PLANT, data).predict(rated.designs), model.predict(rated.designs)
    )
    with pytest.raises(ValueError, match="reshape"):
        RatioModel.from_json(example("small-2x3"), data)
    with pytest.raises(ValueError, match="not finite"):
        RatioModel.from_json(PLANT, data | {"terms": [None] * len(data["terms"])})
