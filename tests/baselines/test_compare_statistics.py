import numpy as np
import pytest
from scipy import stats

from batchplant.baselines.compare_statistics import anova, rank_tests


def samples(**groups):
    return {name: np.array(costs, dtype=float) for name, costs in groups.items()}


def test_the_tests_agree_with_scipy():
    random = np.random.default_rng(0)
    costs = {name: random.normal(mean, 5, 12) for name, mean in (("a", 100), ("b", 103), ("c", 110))}
    table, ranks = anova(costs), rank_tests(costs)
    assert (table["f"], table["p"]) == pytest.approx(tuple(stats.f_oneway(*costs.values())))
    assert (table["between"]["freedom"], table["within"]["freedom"]) == (2, 33)
    assert (ranks["h"], ranks["p"]) == pytest.approx(tuple(stats.kruskal(*costs.values())))
    plain = sorted(stats.mannwhitneyu(costs[p["cheaper"]], costs[p["dearer"]]).pvalue for p in ranks["pairs"])
    holm = np.maximum.accumulate(np.array(plain) * [3, 2, 1])
    assert sorted(pair["p"] for pair in ranks["pairs"]) == pytest.approx(holm)


def test_runs_without_a_design_rank_last_and_stay_out_of_the_anova():
    costs = samples(a=[1, np.inf, np.inf, np.inf], b=[2, 3, 4, 5], once=[1])
    (pair,) = rank_tests(costs)["pairs"]
    assert (pair["cheaper"], pair["wins"]) == ("b", 0.75) and anova(costs) is None


def test_rounding_noise_is_no_difference():
    costs = samples(a=[1e6] * 10, b=[1e6 + 1e-3] * 10)
    assert anova(costs)["p"] == rank_tests(costs)["p"] == rank_tests(costs)["pairs"][0]["p"] == 1


def test_methods_without_spread_can_differ():
    assert anova(samples(a=[0.1] * 3, b=[0.7] * 3))["p"] == 0


def test_nothing_is_tested_without_two_samples():
    assert rank_tests(samples(a=[1, 2], b=[3])) is None
    assert rank_tests(samples(a=[np.inf] * 2, b=[np.inf] * 2))["p"] == 1
