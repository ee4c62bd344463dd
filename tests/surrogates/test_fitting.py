from types import SimpleNamespace

import numpy as np
import pytest

from batchplant.surrogates.effects import Effect, Effects
from batchplant.surrogates.fitting import Observed, Prior, Terms, fit

RNG = np.random.default_rng(0)
TABLE, NOISE = RNG.uniform(-1, 1, (60, 100)), 0.003 * RNG.standard_normal(60)
PRIOR = Prior({"slopes": Terms(0.0, np.full(100, 0.03))})


def fitted(labels, table=TABLE, prior=PRIOR):
    ones = np.ones(len(labels))
    problem = SimpleNamespace(
        prior=prior,
        observed=Observed(labels, 0 * ones, ones, np.zeros(len(labels), int)),
        predict=lambda values: table @ values,
        jacobian=lambda values: table,
    )
    return fit(problem)["slopes"]


def test_a_few_large_terms_are_found_among_more_terms_than_rows():
    values = fitted(0.4 * TABLE[:, 0] - 0.3 * TABLE[:, 7] + NOISE)
    assert values[[0, 7]] == pytest.approx([0.4, -0.3], abs=0.01)
    assert np.abs(np.delete(values, [0, 7])).max() < 0.01


def test_a_few_wild_rows_do_not_bend_the_line():
    labels = 0.1 * TABLE[:, 0] + NOISE + 0.5 * (np.arange(60) % 20 == 0)
    values = fitted(labels, TABLE[:, :3], Prior({"slopes": Terms(0.0, np.full(3, 0.1))}))
    assert values == pytest.approx([0.1, 0, 0], abs=0.004)


def test_a_term_keeps_its_limit_and_one_that_the_evidence_cannot_tell_stays_at_its_mean():
    prior = Prior({"slopes": Terms(np.array([0, 0, 0.2]), 0.1, np.array([-9, 0, -9]))})
    values = fitted(0.1 * TABLE[:, 0] - 0.01 * TABLE[:, 1] + NOISE, TABLE[:, :3] * [1, 1, 0], prior)
    assert values == pytest.approx([0.1, 0, 0.2], abs=0.003) and values[1] >= 0


def test_a_broken_line_follows_a_step_between_the_sizes_that_were_seen():
    features = {"size": np.tile([1.0, 2.0, 3.0, 4.0], 5)[:, None, None]}
    effects = Effects.placed([Effect("size", 0.1, 0, pieces=6)], features)
    columns = effects.columns(features)[:, 0, 0]
    step = 0.3 * (features["size"].ravel() > 2.5) - 0.15
    values = fitted(step, columns, Prior({"slopes": Terms(0.0, np.full(6, 0.1))}))
    beyond = effects.columns({"size": np.array([0.0, 2.0, 3.0, 9.0])[:, None, None]})[:, 0, 0]
    assert beyond @ values == pytest.approx([-0.15, -0.15, 0.15, 0.15], abs=0.003)
