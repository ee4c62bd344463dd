import json

import numpy as np
import pytest

from batchplant.api.methods import tradeoff
from batchplant.equations.production import steady_production
from batchplant.errors import InfeasibleError, InputError
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.rating import rate_design
from batchplant.ledger.accounts import ledger_lines
from batchplant.minlp import solve_minlp
from batchplant.minlp import tradeoff as module
from batchplant.minlp.tradeoff import demand_costs, service_curve
from batchplant.plant.design import Design
from batchplant.settings.minlp import MinlpSettings
from benchmarks.generated import generated_plant
from tests.helpers import example


def optimum(plant):
    return solve_minlp(plant, MinlpSettings())


def assert_verified(plant, points):
    for point in points:
        design = Design.model_validate(point["design"])
        variant = plant.replace(service_level=point["target_service_level"], horizon=point["horizon"])
        assert rate_design(variant, design).feasible
        rating = rate_design(plant, design)
        for key in ("cost", "makespan", "service_level"):
            assert point[key] == pytest.approx(getattr(rating, key))


def with_more(plant, name):
    product = plant.products[name]
    return plant.with_demand({name: {"demand": product.demand * 1.01, "demand_sd": product.demand_sd * 1.01}})


def test_the_service_curve_of_protein_meets_the_known_optima_and_marks_the_second_fermenter():
    plant = example("protein")
    points = service_curve(plant, optimum(plant).design)
    assert_verified(plant, points)
    by_level = {point["target_service_level"]: point for point in json.loads(json.dumps(points))}
    assert (min(by_level), max(by_level)) == (0.5, 0.999)
    assert by_level[0.5]["cost"] == pytest.approx(825_795.8, rel=1e-5)
    assert by_level[0.95]["cost"] == pytest.approx(874_602.6, rel=1e-5)
    changed = {level: point["changes"] for level, point in by_level.items() if point["changes"]}
    assert changed == {0.99: ["fermenter: 1 to 2 out of phase"]}
    assert (np.diff([point["lost_revenue"] for point in points]) < 0).all()


@pytest.mark.parametrize("work", [module.QUICK_WORK, 0], ids=["small", "as if large"])
@pytest.mark.parametrize("seed", [2, 4, 5])
def test_the_service_curve_rises_and_repeats(seed, work, monkeypatch):
    monkeypatch.setattr(module, "QUICK_WORK", work)
    plant = generated_plant(seed)
    best = optimum(plant)
    points = service_curve(plant, best.design)
    assert_verified(plant, points)
    assert (np.diff([point["cost"] for point in points]) >= 0).all()
    own = next(point for point in points if point["target_service_level"] == plant.service_level)
    assert own["cost"] == pytest.approx(best.rating.cost[0], rel=1e-5)
    assert points == service_curve(plant, best.design)


def test_certain_demand_has_one_point():
    plant = example("small-2x3")
    (point,) = service_curve(plant, optimum(plant).design)
    assert point["lost_revenue"] is None and point["cost"] == pytest.approx(167_427.66, rel=1e-5)


@pytest.mark.parametrize(
    ("work", "within"), [(module.QUICK_WORK, 1e-3), (0, 0.08)], ids=["small", "as if large"]
)
def test_demand_costs_are_differences_of_optima_even_from_an_oversized_start(work, within, monkeypatch):
    monkeypatch.setattr(module, "QUICK_WORK", work)
    plant = example("protein")
    best = optimum(plant)
    costs = demand_costs(
        plant, best.design.with_sizes(np.minimum(best.design.sizes * 1.02, plant.arrays.size_max))
    )
    for name in plant.products:
        extra = optimum(with_more(plant, name)).rating.cost[0] - best.rating.cost[0]
        assert costs[name]["extra_cost"] == pytest.approx(extra, rel=within)
    assert (costs["insulin"]["extra_demand"], costs["insulin"]["extra_revenue"]) == (15, 120_000)


def test_more_demand_at_the_largest_size_takes_another_unit_or_is_out_of_reach():
    vessel = {"name": "v", "size_factor": 1, "size": {"min": 1, "max": 100}}
    stage = {"name": "reactor", "time": 10, "items": [vessel | {"cost": {"coefficient": 1, "exponent": 0.5}}]}
    full = example("small-2x3").replace(horizon=1000, products={"A": {"demand": 9990}}, stages=[stage])
    assert demand_costs(full, optimum(full).design)["A"]["extra_cost"] is None
    roomy = full.replace(stages=[stage | {"max_out_of_phase": 2}])
    point = demand_costs(roomy, optimum(roomy).design)["A"]
    assert point["changes"] == ["reactor: 1 to 2 out of phase"]
    assert point["extra_cost"] == pytest.approx(2 * (99.9 * 1.01 / 2) ** 0.5 - 99.9**0.5, rel=1e-4)


@pytest.mark.parametrize("slower", [1.0, 1.1, 1.6])
def test_lost_revenue_agrees_with_sampled_years(slower):
    plant = example("protein")
    hours = slower * Equations(plant).flow(optimum(plant).design).hours_per_mass[0]
    hourly = np.array([product.price for product in plant.products.values()]) / hours
    order = np.argsort(-hourly)
    demand = np.random.default_rng(0).multivariate_normal(
        plant.arrays.demand, plant.arrays.covariance, 400_000
    )
    late = np.maximum(np.cumsum((demand * hours)[:, order], axis=1) - plant.horizon, 0)
    sampled = (np.diff(late, prepend=0) @ hourly[order]).mean()
    production = steady_production(plant.arrays, hours, 0 * hours)
    assert -ledger_lines(plant, 0, production)["lost_sales"] == pytest.approx(sampled, rel=0.02)


def test_the_fronts_are_proven_and_say_what_is_out_of_reach():
    plant = example("stepped-5x6")
    result = tradeoff(plant, service_levels=np.array([0.99, 0.6]), makespans=[6000, 10, 4000], workers=1)
    impossible, *points = result.makespans
    assert impossible == {"target_service_level": 0.5, "horizon": 10, "status": "infeasible"}
    assert_verified(plant, points + result.service_levels)
    assert points[0]["cost"] > points[1]["cost"] and points[0]["makespan"] <= 4000
    assert max(point["gap"] for point in points + result.service_levels) < 1e-5
    assert list(result.demand_costs) == list(plant.products)


def test_a_plant_that_cannot_meet_its_horizon_still_gets_the_makespans_that_it_can():
    plant = example("small-2x3").replace(horizon=100)
    result = tradeoff(plant, makespans=[6000], workers=1)
    assert result.makespans[0]["cost"] == pytest.approx(167_427.66, rel=1e-5) and not result.demand_costs
    with pytest.raises(InfeasibleError):
        tradeoff(plant, workers=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"service_levels": [95]}, "service_level must be less than 1, got 95"),
        ({"makespans": [float("nan")]}, "a makespan must be a number above 0"),
        ({"service_levels": [], "makespans": []}, "at least one"),
        ({"time_limit": 0}, "time_limit"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        tradeoff(example("small-2x3"), **options)


def test_the_fronts_follow_the_annual_cost_and_name_what_changes():
    plant = example("fine-chemicals")
    result = tradeoff(plant, service_levels=[0.95, 0.9999], makespans=[3000, 7200], workers=1)
    own, _ = result.service_levels
    assert_verified(plant, result.service_levels + result.makespans)
    assert own["annual_cost"] == pytest.approx(5_962_503.80) and own["gap"] < 1e-5
    assert own["design"]["batch_sizes"]["Amine B"]["reactor"] == pytest.approx(900)
    fast, slow = (point["design"]["stages"] for point in result.makespans)
    named = {change["item"]: (change["from"], change["to"]) for change in result.makespans[1]["size_changes"]}
    differing = {name for name in fast if fast[name]["sizes"] != slow[name]["sizes"]}
    assert named == {
        f"{s}.vessel": (fast[s]["sizes"]["vessel"], slow[s]["sizes"]["vessel"]) for s in differing
    }
    assert "95% (yours)" in str(result) and f"{min(differing)}.vessel " in str(result)
    assert result.demand_costs["Ester A"]["extra_cost"] > 1200 * 9  # its materials alone


def test_under_profit_a_service_level_is_priced_as_an_annual_cost():
    result = tradeoff(example("profit-2x3"), service_levels=[0.5, 0.99], makespans=[], workers=1)
    low, high = result.service_levels
    assert result.to_dict()["objective"] == "annual_cost" and low["annual_cost"] < high["annual_cost"]
    assert max(low["expected_profit"], high["expected_profit"]) < 747_337 * 1.0001
