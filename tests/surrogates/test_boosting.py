from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import eye_array

from batchplant.errors import InputError
from batchplant.surrogates import boosting
from batchplant.surrogates.boosting import BACKENDS, Booster
from batchplant.surrogates.fitting import Growth, Rows, fit
from batchplant.surrogates.regressor import Prior, Regressor, Term
from batchplant.surrogates.trees import check_tree, sum_of_trees, tree_of

RNG = np.random.default_rng(0)
FEATURES, NOISE = RNG.uniform(-1, 1, (300, 3)), 0.003 * RNG.standard_normal(300)
SLOPE, STEP = 0.1 * FEATURES[:, 0], 0.2 * (FEATURES[:, 1] > 0.3)
SEEN = 200


def fitted(labels, backend="lightgbm"):
    """A line and trees, fitted to the first rows. Returns them, and their errors on the rest."""
    rows, prior = FEATURES[:SEEN], Prior(slopes=Term(0.0, np.full(3, 0.1)))
    problem = SimpleNamespace(
        prior=prior,
        rows=Rows(labels[:SEEN], np.zeros(SEEN), np.ones(SEEN), np.zeros(SEEN, int)),
        sites={"design": rows},
        predict=lambda values, offsets: rows @ values + offsets["design"],
        slopes=lambda values, offsets: (rows, {"design": eye_array(SEEN, format="csr")}),
    )
    model = fit(problem, Regressor.of(prior), Growth(Booster(backend), 10), 10, np.random.default_rng(0))
    forest = model.forest(model.values, "design")
    predicted = [row @ model.values[:3] + sum_of_trees(forest, row) for row in FEATURES[SEEN:]]
    return model, np.abs(predicted - labels[SEEN:])


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_library_finds_a_step_and_leaves_the_slope_to_the_line(backend):
    model, errors = fitted(SLOPE + STEP + NOISE, backend)
    assert np.median(errors) < 0.004
    assert model.values[:3] == pytest.approx([0.1, 0, 0], abs=0.003)
    np.testing.assert_array_equal(fitted(SLOPE + STEP + NOISE, backend)[0].values, model.values)


def test_no_tree_stays_where_only_noise_is_left():
    model, _ = fitted(SLOPE + NOISE)
    assert not model.trees
    assert model.noise[0] == pytest.approx(0.003, rel=0.3)


def test_a_few_wild_rows_do_not_bend_the_line():
    _, errors = fitted(SLOPE + NOISE + 0.5 * (np.arange(300) % 50 == 0))
    assert np.median(errors) < 0.004


def test_a_missing_library_names_the_fix(monkeypatch):
    monkeypatch.setattr(boosting, "import_module", lambda name: 1 / 0)
    with pytest.raises(InputError, match="Or choose sklearn"):
        boosting.library("lightgbm")


@pytest.mark.parametrize(
    "tree", [([0, -1], [0, 0], [0, 0], [1, 0]), ([5, -1, -1], [0] * 3, [1, 0, 0], [2, 0, 0])]
)
def test_a_tree_that_loops_or_reads_beyond_the_features_is_refused(tree):
    with pytest.raises(ValueError, match="a tree"):
        check_tree(tree_of(*tree), 3)
