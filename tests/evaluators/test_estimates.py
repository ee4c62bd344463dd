import numpy as np
import pytest
from scipy import stats

from batchplant.evaluators import estimates
from batchplant.simulation.years import CONFIRMATION, SEARCH, sample_years
from tests.helpers import example


@pytest.mark.parametrize(("on_time", "count"), [(0, 20), (7, 20), (20, 20), (1917, 2000)])
def test_bounds_are_those_of_the_exact_binomial_test(on_time, count):
    one_sided = stats.binomtest(on_time, count, alternative="greater").proportion_ci()
    assert estimates.lower_bound(on_time, count) == pytest.approx(one_sided.low)
    assert estimates.interval(on_time, count) == pytest.approx(
        stats.binomtest(on_time, count).proportion_ci()
    )


def test_a_design_at_the_target_seldom_passes_and_one_at_the_aim_mostly_does():
    mark = estimates.pass_mark(0.95, 2000)
    assert 0.04 < stats.binom.sf(mark - 1, 2000, 0.95) <= 0.05
    assert 0.6 < stats.binom.sf(mark - 1, 2000, estimates.aim(0.95, 2000)) < 0.75


def test_a_very_high_target_gets_enough_replications():
    assert estimates.confirmation_size(0.95) == 2000
    assert estimates.confirmation_size(0.9999) > estimates.fewest_replications(0.9999) > 2000


def test_the_estimate_takes_the_luck_of_demand_out():
    plant, hours = example("protein"), np.array([1.0, 0.5, 0.4, 0.3])
    a, demand = plant.arrays, sample_years(plant, 0, SEARCH, 0).demand
    expected = (hours @ a.demand, np.sqrt(hours @ a.covariance @ hours))
    assert estimates.moments(a, demand, demand @ hours) == pytest.approx(expected)


def test_a_skewed_sample_overrules_the_normal_quantile():
    random = np.random.default_rng(0)
    assert estimates.quantile(random.normal(size=3000), 0, 1, 0.96) == pytest.approx(stats.norm.ppf(0.96))
    assert estimates.quantile(random.exponential(size=9000), 1, 1, 0.96) == pytest.approx(
        -np.log(0.04), rel=0.04
    )


def test_years_have_the_correlation_of_the_plant_and_streams_share_nothing():
    plant = example("protein").replace(demand_correlation={"insulin": {"vaccine": -0.6}})
    search, fresh = (sample_years(plant, 3, stream, 0, 5000) for stream in (SEARCH, CONFIRMATION))
    assert np.corrcoef(search.demand.T)[0, 1] == pytest.approx(-0.6, abs=0.03)
    assert search.demand.std(axis=0) == pytest.approx([150, 100, 300, 600], rel=0.04)
    assert abs(np.corrcoef(search.demand[:, 0], fresh.demand[:, 0])[0, 1]) < 0.05
    assert search.seed != fresh.seed
