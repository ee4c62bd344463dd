import math

import numpy as np
import pytest

from batchplant.evaluators.equations import Equations
from batchplant.evaluators.rating import rate_design
from batchplant.minlp import size_structure, solve_minlp
from batchplant.plant.model import Plant
from batchplant.settings.minlp import MinlpSettings
from benchmarks.generated import generated_plant
from tests.helpers import example
from tests.tiny_plants import every_design, tiny_plant

PROTEIN = 874_602.6


def solve(plant, budget=None, start=None, **settings):
    return solve_minlp(plant, MinlpSettings(**settings), budget=budget, start=start)


def verified_cost(plant, outcome):
    """The cost of the outcome's design, rated afresh as a user would; inf if it is infeasible."""
    rating = rate_design(plant, outcome.design.design(plant))
    assert rating.feasible == outcome.rating.feasible[0]
    assert rating.cost == pytest.approx(outcome.rating.cost[0], rel=1e-12)
    return rating.cost if rating.feasible else math.inf


def brute_force(plant):
    ratings = Equations(plant).rate(every_design(plant))
    return ratings.cost[ratings.feasible].min(initial=math.inf)


def one_stage(products, *, time=10, **keys):
    vessel = {"name": "vessel", "size_factor": 2, "size": {"min": 1, "max": 5000}}
    vessel["cost"] = {"coefficient": 100, "exponent": 0.6}
    stage = {"name": "reactor", "time": time, "items": [vessel]}
    return Plant.model_validate({"horizon": 1000, "products": products, "stages": [stage], **keys})


@pytest.mark.parametrize(
    ("name", "level", "least"),
    [
        ("small-2x3", None, 167_427.66),
        ("classic-5x6", None, 285_506.51),
        ("stepped-5x6", None, 329_412.96),
        ("protein", None, PROTEIN),
        ("protein", 0.5, 825_795.8),
    ],
)
def test_it_proves_the_known_optima(name, level, least):
    plant = example(name).replace(service_level=level) if level else example(name)
    outcome = solve(plant)
    assert verified_cost(plant, outcome) == pytest.approx(least, rel=1e-5)
    assert least * (1 - 1e-5) <= outcome.lower_bound <= least * (1 + 1e-7)
    assert (outcome.details["status"], outcome.details["model"]) == ("optimal", "convex")


def test_the_cycle_rule_is_relaxed_and_says_so():
    plant, best_known = example("pumps-3x4"), 656_287
    outcome = solve(plant)
    assert best_known * 0.98 < outcome.lower_bound < verified_cost(plant, outcome) < best_known * 1.0025
    assert (outcome.details["status"], outcome.details["model"]) == ("bounded", "relaxed")
    assert "cycle rule" in outcome.details["statement"]


@pytest.mark.parametrize("offer", ["catalogue", "stepped", "range"])
@pytest.mark.parametrize("rule", ["sum", "max", "cycle"])
def test_it_agrees_with_brute_force(rule, offer):
    for seed in range(20):
        plant = tiny_plant(seed, rule, offer)
        least, outcome = brute_force(plant), solve(plant, structures=3)
        cost = verified_cost(plant, outcome)
        assert outcome.lower_bound <= min(least, cost) * (1 + 1e-9), seed
        # Brute force samples a range, and runs full batches, though smaller ones need a smaller `cycle` tank.
        if offer != "range" and rule != "cycle":
            assert cost >= least * (1 - 1e-9), seed
        if outcome.details["model"] == "convex":
            assert cost <= least * (1 + 1e-5) and outcome.details["status"] == "optimal", seed
        else:
            assert cost <= least * 1.01, seed


@pytest.mark.parametrize("seed", [13, 35, 49])
def test_the_cycle_bound_holds_where_a_sub_process_has_no_vessel(seed):
    plant = tiny_plant(seed, "cycle", "catalogue")
    assert solve(plant).lower_bound <= brute_force(plant)


def test_tanks_are_sized_too_where_a_negative_correlation_relaxes_the_model():
    plant = tiny_plant(345, "max", "stepped")
    assert verified_cost(plant, solve(plant)) == pytest.approx(brute_force(plant))


def test_numerical_trouble_is_met_with_another_attempt():
    assert solve(tiny_plant(282, "max", "catalogue")).details["status"] == "optimal"


def test_one_stage_has_the_size_of_the_closed_form():
    plant = one_stage({"A": {"demand": 50_000, "demand_sd": 5_000}}, service_level=0.95)
    size = 2 * 10 * (50_000 + 1.6448536 * 5_000) / 1000
    assert solve(plant).design.sizes[0, 0] == pytest.approx(size, rel=1e-5)


def test_a_product_without_demand_costs_nothing():
    alone = one_stage({"A": {"demand": 50_000}})
    both = one_stage({"A": {"demand": 50_000}, "B": {"demand": 0}}, time={"A": 10, "B": 500})
    assert verified_cost(both, solve(both)) == pytest.approx(verified_cost(alone, solve(alone)), rel=1e-6)


def test_a_plant_that_takes_no_time_gets_the_least_size():
    plant = one_stage({"A": {"demand": 50_000}}, time=0)
    assert verified_cost(plant, solve(plant)) == pytest.approx(100, rel=1e-5)


@pytest.mark.parametrize("spread", [0.1, 2.0])
def test_negative_correlations_lower_the_cost_and_keep_the_bound(spread):
    products = {name: {"demand": 20_000, "demand_sd": 20_000 * spread} for name in "AB"}
    plant = one_stage(products, time={"A": 10, "B": 4}, demand_correlation=-0.9, service_level=0.99)
    sd = 20_000 * spread * math.sqrt(10**2 + 4**2 - 2 * 0.9 * 10 * 4)
    least = 100 * (2 * (20_000 * 14 + 2.3263479 * sd) / 1000) ** 0.6
    outcome = solve(plant)
    assert outcome.lower_bound <= least
    assert verified_cost(plant, outcome) == pytest.approx(least, rel=1e-4)
    assert outcome.details["model"] == ("convex" if spread < 1 else "relaxed")


@pytest.mark.parametrize("name", ["small-2x3", "protein", "pumps-3x4"])
def test_it_proves_that_no_design_exists(name):
    outcome = solve(example(name).replace(horizon=20))
    assert outcome.lower_bound == math.inf and outcome.details["status"] == "infeasible"
    assert not outcome.rating.feasible[0]


@pytest.mark.parametrize("nodes", [1, 3, 10])
def test_a_node_limit_leaves_a_valid_bound_and_a_design(nodes):
    plant = example("protein")
    outcome, again = solve(plant, node_limit=nodes), solve(plant, node_limit=nodes)
    assert 0.5 * PROTEIN < outcome.lower_bound < PROTEIN <= verified_cost(plant, outcome) < math.inf
    assert outcome.details["status"] == "node limit"
    assert outcome.details["gap"] == pytest.approx(outcome.rating.cost[0] / outcome.lower_bound - 1)
    assert again.lower_bound == outcome.lower_bound and (again.design.sizes == outcome.design.sizes).all()


@pytest.mark.parametrize("seconds", [1e-6, 0.005, 0.02])
def test_a_time_limit_leaves_a_valid_bound_and_a_design(seconds):
    plant = example("protein")
    outcome = solve(plant, time_limit=seconds)
    assert 0 <= outcome.lower_bound < PROTEIN <= verified_cost(plant, outcome) < math.inf
    assert outcome.details["status"] in (["time limit"] if seconds < 1e-3 else ["time limit", "optimal"])


@pytest.mark.parametrize("seed", [0, 4])
def test_two_hundred_products_get_a_design_within_a_time_limit(seed):
    outcome = solve(generated_plant(seed, 200, 12), time_limit=1)
    assert outcome.rating.feasible[0] and 0 <= outcome.lower_bound <= outcome.rating.cost[0]


@pytest.mark.parametrize("budget", [2, 10, 26])
def test_the_budget_is_kept_and_its_end_is_spent_on_the_optimum(budget):
    plant = example("protein")
    outcome = solve(plant, budget=budget)
    assert outcome.evaluations <= budget and outcome.lower_bound == pytest.approx(PROTEIN, rel=1e-5)
    assert verified_cost(plant, outcome) == pytest.approx(PROTEIN, rel=1e-5)


def test_a_wide_gap_ends_the_proof_sooner():
    plant = example("stepped-5x6")
    loose = solve(plant, gap=0.05)
    assert loose.details["status"] == "optimal" and loose.details["nodes"] < solve(plant).details["nodes"]
    assert loose.lower_bound <= 329_412.96 <= loose.rating.cost[0] * (1 + 1e-7)


def test_a_start_gives_its_structure_the_best_sizes():
    plant = example("protein")
    best = solve(plant).design
    oversized = best.with_sizes(np.minimum(best.sizes * 1.5, plant.arrays.size_max))
    assert verified_cost(plant, solve(plant, start=oversized, node_limit=1)) == pytest.approx(
        PROTEIN, rel=1e-5
    )
    sized = size_structure(plant, MinlpSettings(), oversized)
    assert sized.lower_bound is None and verified_cost(plant, sized) == pytest.approx(PROTEIN, rel=1e-5)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_units_of_money_and_time_do_not_matter(factor):
    figures = example("classic-5x6").model_dump()
    for stage in figures["stages"]:
        stage["time"] = {name: time * factor for name, time in stage["time"].items()}
        stage["items"][0]["cost"]["coefficient"] *= factor
    plant = Plant.model_validate(figures | {"horizon": figures["horizon"] * factor})
    assert verified_cost(plant, solve(plant)) == pytest.approx(285_506.51 * factor, rel=1e-5)
