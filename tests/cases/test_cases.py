"""Plants on which the second release gave wrong money, or too dear a design."""

from pathlib import Path

import pytest

import batchplant
from tests.report.test_design import words_of

HERE = Path(__file__).parent
PARAMS = {"simulator": {"store": None}, "cluster": {"workers": 1}, "slow": {"rounds": 6}}


def optimize(name, budget):
    return batchplant.optimize(HERE / f"{name}.yaml", evaluator="simulation", budget=budget, params=PARAMS)


def evaluate(name, design):
    return batchplant.evaluate(HERE / f"{name}.yaml", design, evaluator="simulation", params=PARAMS)


def test_one_product_cannot_carry_the_changeover_of_another():
    """275 batches of B fit beside its changeover, and each kilogram gains 3."""
    rating = evaluate("profit-dilution", HERE / "profit-dilution-design.yaml")
    assert rating.expected_profit == pytest.approx(83_166, abs=1) and rating.left_out == ["A"]
    larger = evaluate("profit-dilution", {"stages": {"r": {"sizes": {"v": 1.82}}}})
    assert larger.expected_profit == pytest.approx(92_707, abs=1)
    assert larger.shortfall == pytest.approx({"A": 100_000, "B": 0})


def test_a_product_that_is_not_worth_its_time_is_left_out_and_that_is_said_first(tmp_path):
    result = optimize("profit-dilution", 100)
    assert result.expected_profit == result.objective_value == pytest.approx(92_741, rel=0.005)
    assert result.left_out == ["A"] and str(result).startswith("Do not make A")
    result.save(tmp_path)
    page = words_of(tmp_path)
    assert page.index("Do not make A") < page.index("Equipment to buy")
    assert f"Expected profit {result.expected_profit:,.0f}" in page


def test_what_must_be_made_at_a_loss_is_sold_at_that_loss():
    result = optimize("loss-product", 30)
    assert result.expected_profit == pytest.approx(642_000, rel=0.002)
    assert result.ledger["sales"] == pytest.approx(1_350_000)
    assert (result.sold_at_a_loss, result.left_out) == (["A"], [])
    assert result.shortfall["B"] == 0 < result.shortfall["A"]  # A is made last
    assert str(result).startswith("A is not worth making")


def test_each_product_pays_for_its_own_materials_when_demand_is_cut_off_at_0():
    rating = evaluate("sd-big", HERE / "sd-big-design.yaml")
    assert rating.expected_profit == pytest.approx(1_472_000, rel=0.002)
    charge = -rating.ledger["repayment"] * rating.hours_by_product["B"] / rating.makespan
    assert rating.unit_costs["B"] == pytest.approx(5 + charge / 50_000, rel=0.005)


def test_a_plant_that_never_pays_says_that_building_nothing_is_better():
    result = optimize("never-pays", 30)
    assert result.expected_profit == pytest.approx(-13_100, rel=0.01) and result.worth_building is False
    assert str(result).startswith("Building nothing is better")


@pytest.mark.parametrize(
    ("name", "budget", "least", "most"),
    [
        ("few3-list", 30, 230_000, 230_000),
        ("near-miss", 100, 707_000, 707_000),
        ("few3-longer", 30, 225_000, 230_000),
        ("sl999", 100, 420_000, 429_864),
    ],
)
def test_the_cheapest_design_that_passes_is_found(name, budget, least, most):
    result = optimize(name, budget)
    assert least <= result.cost <= most and evaluate(name, result.design).feasible
