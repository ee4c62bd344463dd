import numpy as np
import pandas as pd
import pytest

from batchplant.surrogates.classifier import fit_in_time, fit_works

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
    table = pd.DataFrame(FEATURES[100:]).add_prefix("x")
    assert svc.estimator(list(table)).decision_function(table) == pytest.approx(decisions)
    with pytest.raises(ValueError, match="feature names"):
        svc.estimator(list(table)).predict(table.iloc[:, ::-1])


def test_a_failure_with_another_cause_does_not_pull_a_border_in():
    """Column 0 works up to 1 and fails at 3. The failure at 1.01 is far beyond the limit of column 1."""
    works = [(x, y) for x in (0, 0.5, 1) for y in (0, 1)]
    fails = [(3, 0), (3, 1), (3.5, 0), (1.01, 5), (0, 5), (0.5, 4), (0, 4)]
    svc = fit_works(np.array(works + fails, float), np.arange(13) < 6, np.random.default_rng(0))
    assert (svc.decisions(np.array([[1.5, 0.5], [2.8, 0.5]])) > 0).tolist() == [True, False]


def test_the_second_svc_finds_where_the_predicted_makespan_misleads():
    load = 0.05 * FEATURES[:, 0]
    table, in_time = np.column_stack([load, FEATURES[:, 1:3]]), load < 0.02
    svc = fit_in_time(table[:400], in_time[:400])
    assert np.mean((svc.decisions(table[400:]) > 0) == in_time[400:]) > 0.95 > np.mean((load < 0) == in_time)
