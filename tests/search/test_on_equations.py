import pytest

import batchplant
from batchplant.errors import InfeasibleError
from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.ledger.objective import objective_value
from batchplant.search.fastest import fastest_design
from batchplant.search.loop import Loop
from benchmarks.generated import generated_plant
from benchmarks.references import reference
from tests.enumeration import optimum, random_small_plant
from tests.helpers import SHORT_SEARCH, example

QUICK = {"sample": {"designs": 200}, "search": {"trials": 6, "steps": 300}, "refine": {"rounds": 1}}
SHORT = SHORT_SEARCH | {"sample": {"designs": 20}}


def searched(plant, **params):
    return Loop(Equations(plant), load_settings(params)).run()


def scaled(plant, factor):
    return plant.with_demand(
        {
            name: {"demand": p.demand * factor, "demand_sd": p.demand_sd * factor}
            for name, p in plant.products.items()
        }
    )


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("small-2x3", 167_427.66),
        ("classic-5x6", 285_506.51),
        ("stepped-5x6", 329_412.96),
        ("protein", 874_602.6),
    ],
)
def test_the_search_reaches_known_optima(name, least):
    assert least * (1 - 1e-5) <= searched(example(name), **SHORT).outcome.rating.cost[0] <= least * 1.001


def test_where_the_proof_leaves_a_gap_it_ends_within_that_gap():
    assert 649_546 < searched(example("pumps-3x4"), **SHORT).outcome.rating.cost[0] <= 656_139.58 * 1.001


def without_min_fill(plant):
    stages = plant.model_dump()["stages"]
    for item in (item for stage in stages for item in stage["items"]):
        item["min_fill"] = 0
    return plant.replace(stages=stages)


FINE = example("fine-chemicals")


@pytest.mark.parametrize(
    ("plant", "best", "within"),
    [
        (FINE, 5_962_503.80, 1e-6),
        (FINE.replace(objective="investment"), 1_307_018.04, 1e-6),
        (without_min_fill(FINE), 5_906_119.86, 1e-6),
        (example("retrofit-2x2"), 3_114_528.75, 5e-4),
        (example("profit-2x3"), 747_337, 5e-4),
    ],
)
def test_owned_units_price_lists_and_economics(plant, best, within):
    outcome = searched(plant, **SHORT).outcome
    assert outcome.rating.feasible[0]
    assert objective_value(plant.arrays, outcome.rating.expense[0]) == pytest.approx(best, rel=within)


@pytest.mark.parametrize("seed", range(20))
def test_it_agrees_with_an_enumeration_of_a_random_small_plant(seed):
    plant = random_small_plant(seed)
    rating, best = searched(plant, **SHORT).outcome.rating, optimum(plant)
    assert rating.feasible[0] == (best is not None)
    assert best is None or rating.expense[0] == pytest.approx(best.value, rel=1e-5)


def test_a_plant_whose_membranes_and_vessels_are_at_their_limits():
    plant = generated_plant(12)
    assert searched(plant, **SHORT).outcome.rating.cost[0] <= reference(plant)["cost"] * 1.0025


@pytest.mark.parametrize("budget", [1, 2, 7, 40, 400])
def test_every_exact_evaluation_is_counted_and_within_the_budget(monkeypatch, budget):
    rated, flow = [], Equations.flow
    monkeypatch.setattr(
        Equations, "flow", lambda self, d, **how: rated.append(len(d)) or flow(self, d, **how)
    )
    outcome = searched(example("pumps-3x4"), **QUICK, budget=budget).outcome
    assert sum(rated) == outcome.evaluations <= budget


def test_the_seed_decides_the_result():
    digests = [searched(example("small-2x3"), **QUICK, seed=seed).evidence.digest() for seed in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


def test_settings_that_have_lost_their_effect_get_one_line(caplog):
    searched(example("small-2x3"), **QUICK | {"refine": {"polish": 0.1}, "slow": {"race": 0.1}})
    notices = [record.message for record in caplog.records if "no longer" in record.message]
    assert len(notices) == 1
    assert "refine.polish, slow.race" in notices[0]


def test_demand_at_the_very_limit_is_met_and_beyond_it_the_horizon_needed_is_told():
    plant = example("protein")
    design, rating = fastest_design(Equations(plant))
    assert 0 < (design.tanks > 0).sum() < plant.arrays.tank_place.sum()
    limit = plant.horizon / rating.horizon_needed[0]
    assert batchplant.optimize(scaled(plant, limit * 0.9999), params=QUICK).feasible
    with pytest.raises(InfeasibleError, match="needs a horizon of 12,000 h"):
        batchplant.optimize(scaled(plant, limit * 2), params=QUICK)


def one_stage(**changes):
    item = {
        "name": "pot",
        "size_factor": 2,
        "size": {"min": 1, "max": 1000},
        "cost": {"coefficient": 10, "exponent": 0.6},
    }
    data = {
        "horizon": 100,
        "products": {"A": {"demand": 500}},
        "stages": [{"name": "s", "time": 4, "items": [item | changes]}],
    }
    return batchplant.Plant.model_validate(data)


@pytest.mark.parametrize(
    ("plant", "cost"),
    [
        (one_stage(), 10 * 40**0.6),
        (one_stage(size=[50]), 10 * 50**0.6),
        (one_stage(size={"min": 60, "max": 60}), 10 * 60**0.6),
        (one_stage(cost={"coefficient": 0, "exponent": 1}), 0),
        (one_stage(cost={"coefficient": 1e-9, "exponent": 2, "fixed": 1e9}), 1e9),
        (one_stage().replace(products={"A": {"demand": 500}, "B": {"demand": 0}}), 10 * 40**0.6),
    ],
)
def test_the_simplest_plants_and_their_reports(tmp_path, plant, cost):
    result = batchplant.optimize(plant, params=QUICK)
    result.save(tmp_path)
    assert result.cost == pytest.approx(cost, rel=1e-5)
    assert "nothing to learn" in str(batchplant.load_models(tmp_path))
