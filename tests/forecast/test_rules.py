"""The rules of thumb, and their blend with the model."""

import numpy as np
import pytest

from batchplant.forecast.fit import fit_sales
from batchplant.forecast.periods import by_period
from batchplant.forecast.products import fit_products
from batchplant.forecast.rules import blend_weights, rules_of_thumb
from batchplant.settings.demand import DemandSettings
from benchmarks.demand import as_sales, generated_sales, held_out_scores


def test_the_rules_skip_unrecorded_periods_and_see_nothing_after_their_origin():
    halves = np.array([10, 1, 20, 3, 60, np.nan, 1000, 1000])[:, None]
    rules = rules_of_thumb(halves, per_year=2, origin=6)
    assert rules.last_year.ravel().tolist() == [60, 3]
    assert rules.past_mean.ravel().tolist() == [30, 2]


def test_both_rules_are_backtested():
    yearly = np.array([[110.0], [120], [130], [140], [150]])
    scores = fit_sales(as_sales(yearly, months=12), DemandSettings()).backtest
    assert (scores["last_year_error"], scores["past_mean_error"]) == pytest.approx((10 / 150, 25 / 150))


def test_a_rule_loses_weight_as_it_disagrees_or_has_erred():
    forecasts = np.array([[100.0, 100, 100], [100, 130, 100], [100, 100, 100]])
    misses = np.array([[0.0, 0, 0], [0, 0, 0], [0, 0, 900]])
    agreeing, disagreeing, erring = blend_weights(forecasts, np.full(3, 10.0), misses).T
    assert agreeing == pytest.approx([0.4, 0.4, 0.2])
    assert max(disagreeing[1], erring[2]) < 0.01


def test_a_backtest_is_the_forecast_that_would_have_been_made():
    def fit(amounts, year):
        return fit_products(amounts, by_period(as_sales(amounts), DemandSettings())[0], year)[0]

    amounts = generated_sales("random walk", 1, np.random.default_rng(3))[:60]
    assert fit(amounts, 2020).backtest.mean[-1] == pytest.approx(fit(amounts[:48], 2019).demand, rel=1e-6)


def test_the_blend_beats_the_model_on_steady_sales_and_the_rules_under_growth(monkeypatch):
    rng = np.random.default_rng(4)
    steady, growing = (generated_sales(kind, 100, rng) for kind in ("steady", "growing 15% a year"))
    scores, blended = held_out_scores(growing), held_out_scores(steady)["error"]
    assert scores["error"] < 0.6 * min(scores["last_year_error"], scores["past_mean_error"])
    monkeypatch.setattr("batchplant.forecast.rules._TRUST", np.zeros(2))
    assert blended < 0.97 * held_out_scores(steady)["error"]
