import numpy as np
import pytest

import batchplant
from batchplant.evaluators.equations import Equations
from batchplant.files.design_tables import read_observations
from batchplant.surrogates.correction import learn_correction
from batchplant.surrogates.ridge import choose
from tests.helpers import example
from tests.observed import write_observations
from tests.simulated import replicated

QUICK = {
    "sample": {"designs": 300},
    "train": {"backend": "lightgbm"},
    "search": {"trials": 8},
    "refine": {"rounds": 3},
}


def learned(tmp_path, plant, **difference):
    observations = read_observations(write_observations(tmp_path / "o.csv", plant, **difference), plant)
    return learn_correction(Equations(plant), observations, most=1000, seed=0)


def real_load(result, slower):
    """The horizon that the design needs in the real plant, over the horizon."""
    return slower / batchplant.evaluate(result.plant, result.design).demand_factor


@pytest.mark.parametrize(
    ("name", "method"), [("protein", "surrogate"), ("classic-5x6", "minlp"), ("small-2x3", "ga")]
)
def test_a_plant_that_is_20_percent_slower_gets_a_design_that_fits_it(tmp_path, name, method):
    plant = example(name)
    path = write_observations(tmp_path / "o.csv", plant, slower=1.2)
    result = batchplant.optimize(plant, method=method, observations=path, params=QUICK, budget=3000)
    assert 0.95 <= real_load(result, 1.2) <= 1.01
    figures = result.to_dict()
    assert figures["corrected"]["makespan"] == pytest.approx(1.2 * result.makespan, rel=0.02)
    assert (
        figures["observations"]["makespan"]["error_after"]
        < 0.06
        < figures["observations"]["makespan"]["error_before"]
    )
    assert result.lower_bound is None
    assert 80 < result.exact_evaluations <= 3000


@pytest.mark.parametrize("seed", range(10))
def test_observations_that_agree_change_nothing_material(tmp_path, seed):
    correction = learned(tmp_path, example("classic-5x6"), seed=seed)
    for factors in (correction.cost, correction.makespan):
        assert factors is None or np.abs(factors.base - 1).max() < 0.02


@pytest.mark.parametrize(("decide", "load"), [("both", 1.0), ("corrected", 1 / 0.8)])
def test_a_faster_plant_shrinks_the_design_only_on_request(tmp_path, decide, load):
    plant = example("classic-5x6")
    path = write_observations(tmp_path / "o.csv", plant, slower=0.8, noise=0.01)
    result = batchplant.optimize(
        plant, params=QUICK | {"observations": {"path": str(path), "decide": decide}}
    )
    assert real_load(result, 1) == pytest.approx(load, rel=0.01)


def test_one_slow_product_and_one_dear_item_are_found(tmp_path):
    plant = example("classic-5x6")
    dearer = np.where(np.arange(len(plant.arrays.size_min)) == 2, 2.0, 1.0)
    correction = learned(
        tmp_path, plant, slower=np.array([1.5, 1, 1, 1, 1]), dearer=dearer, noise=0.005, rows=200
    )
    assert correction.makespan.base == pytest.approx([1.5, 1, 1, 1, 1], abs=0.06)
    assert correction.cost.base[:6] == pytest.approx(dearer[:6], abs=0.1)


def test_a_slip_of_the_pen_is_left_out_and_two_rows_prove_nothing():
    rng, no_terms = np.random.default_rng(0), np.empty((21, 0))
    choice = choose(np.append(1.2 + 0.02 * rng.standard_normal(20), 12), no_terms, {}, rng)
    assert (choice.intercept, choice.report["outliers"]) == (pytest.approx(1.2, abs=0.02), 1)
    assert choose(np.array([1.2, 1.21]), no_terms[:2], {}, rng).kind == "none"


def test_a_handful_of_rows_corrects_a_large_difference_or_else_warns(tmp_path):
    rng, no_terms = np.random.default_rng(0), np.empty((5, 0))
    kinds = [choose(1.2 + 0.1 * rng.standard_normal(5), no_terms, {}, rng).kind for _ in range(100)]
    assert kinds.count("constant") > 80
    plant = example("small-2x3")
    path = write_observations(tmp_path / "o.csv", plant, slower=1.3, rows=2, noise=0.01)
    result = batchplant.optimize(plant, method="minlp", observations=path)
    result.save(tmp_path)
    assert "too few or too scattered" in str(result)
    assert "too few or too scattered" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("difference", [{"slower": 60}, {"dearer": 0.001}])
def test_observations_in_another_unit_are_refused(tmp_path, difference):
    with pytest.raises(batchplant.InputError, match=r"o\.csv, column .* units of the plant"):
        learned(tmp_path, example("small-2x3"), **difference)


def test_the_minlp_follows_corrections_by_item_and_product_and_the_page_leads_with_them(tmp_path):
    plant = example("classic-5x6")
    dearer = np.where(np.arange(len(plant.arrays.size_min)) == 2, 4.0, 1.0)
    path = write_observations(
        tmp_path / "o.csv", plant, slower=np.array([1.3, 0.9, 1, 1, 1]), dearer=dearer, noise=0.01
    )
    proven, searched = (
        batchplant.optimize(plant, method=method, observations=path, params=QUICK)
        for method in ("minlp", "surrogate")
    )
    cost = proven.to_dict()["corrected"]["cost"]
    assert cost == pytest.approx(searched.to_dict()["corrected"]["cost"], rel=0.002)
    proven.save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 0 < page.index(f"{cost:,.0f}") < page.index("<h2")


def test_records_on_which_the_simulator_fails_are_named(tmp_path):
    plant = example("small-2x3")
    records = read_observations(write_observations(tmp_path / "o.csv", plant, rows=5), plant)
    correction = learn_correction(replicated(plant, lambda request: 1 / 0), records, most=9, seed=0)
    assert "failed on 5 of the 5 recorded designs" in correction.report["makespan"]["warnings"][0]
    assert correction.makespan is None
