import numpy as np
import pytest

from batchplant.surrogates.classifier import decide, fit_works

FEATURES = np.random.default_rng(0).standard_normal((600, 20))


@pytest.mark.parametrize(
    ("fails", "right"),
    [
        (FEATURES[:, 3] > 0.8, 0.98),
        ((FEATURES[:, 3] > 1) | (FEATURES[:, 7] < -1), 0.97),
        (FEATURES[:, :3].sum(axis=1) > 1, 0.8),
    ],
)
def test_it_learns_where_an_evaluator_fails_from_a_hundred_designs(fails, right):
    svc = fit_works(FEATURES[:100], ~fails[:100], np.random.default_rng(0))
    decisions = svc.decisions(FEATURES[100:])
    assert np.mean((decisions <= 0) == fails[100:]) > right
    assert [decide(svc, row, np.zeros(9)) for row in FEATURES[100:110]] == pytest.approx(decisions[:10])
