import numpy as np
import pytest

from batchplant.equations.production import steady_production
from batchplant.ledger.production import Campaigns, Work, demanded_work, made_work
from batchplant.plant.years import Years, typical_years
from tests.simulated import line, vessel

PRODUCTS = {
    "loser": {"demand": 100, "price": 1, "material_cost": 2},
    "fair": {"demand": 100, "price": 3, "material_cost": 1},
    "best": {"demand": 100, "price": 9, "material_cost": 1},
}


def arrays(objective, horizon, products=PRODUCTS, hourly_cost=0, **keys):
    economics = {"years": 10, "hourly_cost": hourly_cost}
    plant = line(vessel("a", 1), horizon=horizon)
    return plant.replace(products=products, objective=objective, economics=economics, **keys).arrays


def made(a, campaigns, years=None):
    years = years or Years.equally_likely(a.demand[None])
    return made_work(a, years, campaigns, demanded_work(years, campaigns, Work(*np.ones((3, 3)))))


def in_batches(changeover):
    """Ten batches of 10, which take 10 hours and cost 1 each."""
    return Campaigns(
        *(np.full((1, 3), value) for value in (changeover + 100.0, 10.0, 10.0, changeover + 10.0))
    )


@pytest.mark.parametrize(
    ("objective", "horizon", "expected"),
    [
        ("annual_cost", 999, [100, 100, 100]),
        ("profit", 999, [0, 100, 100]),
        ("annual_cost", 295, [30, 100, 100]),
        ("investment", 175, [0, 30, 100]),
        ("profit", 149, [0, 0, 100]),
        ("profit", 29, [0, 0, 0]),
    ],
)
def test_whole_batches_are_made_in_order_of_gain_each_after_its_changeover(objective, horizon, expected):
    assert made(arrays(objective, horizon), in_batches(changeover=20)).mass == pytest.approx(expected)


def test_a_campaign_that_is_cut_short_pays_for_its_changeover_and_the_batches_that_it_finishes():
    work = made(arrays("annual_cost", 175), in_batches(changeover=20))
    assert work.mass * work.hours_per_mass == pytest.approx([0, 50, 120])
    assert work.mass * work.batch_costs == pytest.approx([0, 3, 10])


def test_for_profit_no_campaign_is_run_that_is_too_short_to_pay_for_its_changeover():
    """Of `fair`, one batch gains 19 in 30 hours, and three gain 57 in 50."""
    masses = [
        made(arrays("profit", horizon, hourly_cost=1), in_batches(20)).mass[1] for horizon in (150, 170)
    ]
    assert masses == [0, 30]


def test_years_count_by_their_weights():
    years = Years(np.array([[0.0, 0, 100], [0, 0, 300]]), np.array([0.9, 0.1]))
    work = made(arrays("profit", 200), Campaigns.steady(years.demand, 0 * years.demand), years)
    assert work.mass == pytest.approx([0, 0, 110])


@pytest.mark.parametrize("objective", ["annual_cost", "profit"])
@pytest.mark.parametrize("correlation", [0, -0.4, 1])
def test_the_closed_form_agrees_with_many_years(objective, correlation):
    products = {name: figures | {"demand_sd": 20} for name, figures in PRODUCTS.items()}
    a, hours = arrays(objective, 280, products, demand_correlation=correlation), np.array([0.5, 1.5, 1.0])
    years = typical_years(a)
    by_years = made(a, Campaigns.steady(years.demand * hours, 0 * years.demand), years)
    assert steady_production(a, hours, np.zeros(3)).made.mass == pytest.approx(by_years.mass, abs=0.02)
