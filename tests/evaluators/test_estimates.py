import numpy as np
import pytest
from scipy import stats

from batchplant.evaluators import estimates, on_time
from batchplant.plant.years import SEARCH, sample_years
from tests.helpers import example


@pytest.mark.parametrize(("made", "count"), [(0, 20), (7, 20), (20, 20), (1917, 2000)])
def test_bounds_are_those_of_the_exact_binomial_test(made, count):
    one_sided = stats.binomtest(made, count, alternative="greater").proportion_ci()
    assert on_time.lower_bound(made, count) == pytest.approx(one_sided.low)
    assert on_time.interval(made, count) == pytest.approx(stats.binomtest(made, count).proportion_ci())


def test_a_design_at_the_target_seldom_passes_and_one_at_the_aim_mostly_does():
    mark = on_time.pass_mark(0.95, 2000)
    assert 0.04 < stats.binom.sf(mark - 1, 2000, 0.95) <= 0.05
    assert 0.6 < stats.binom.sf(mark - 1, 2000, on_time.aim(0.95, 2000)) < 0.75


def test_a_very_high_target_gets_enough_replications():
    assert on_time.confirmation_size(0.95) == 2000
    assert on_time.confirmation_size(0.9999) > on_time.fewest_replications(0.9999) > 2000


def test_the_estimate_takes_the_luck_of_demand_out():
    plant, hours = example("protein"), np.array([1.0, 0.5, 0.4, 0.3])
    a, years = plant.arrays, sample_years(plant, 0, SEARCH, 0)
    expected = ([hours @ a.demand], [np.sqrt(hours @ a.covariance @ hours)])
    assert np.array(estimates.moments(a, years, (years.demand @ hours)[None])) == pytest.approx(
        np.array(expected)
    )


def quantile(makespans, level):
    return estimates.quantile(makespans[None], makespans.mean()[None], makespans.std()[None], level)[0]


def test_the_normal_quantile_holds_unless_the_years_are_skewed_or_stepped():
    random = np.random.default_rng(0)
    normal, skewed = random.normal(size=3000), random.exponential(size=90_000)
    assert quantile(normal, 0.96) == pytest.approx(normal.mean() + stats.norm.ppf(0.96) * normal.std())
    assert quantile(skewed, 0.96) == pytest.approx(-np.log(0.04), rel=0.02)
    assert quantile(np.repeat([1400.0, 2100.0], [70, 130]), 0.9) == 2100  # and not 2,283
    assert quantile(np.repeat([2100.0, 2800.0], [160, 40]), 0.96) == 2800  # and not 2,730
