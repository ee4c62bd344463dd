"""Fills, price lists, owned units and tanks, the annual cost, and the margin that a rating allows."""

import math
from dataclasses import replace

import numpy as np
import pytest

from batchplant.errors import InputError
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.rating import rate_design
from batchplant.minlp import solve_minlp
from batchplant.minlp.bound import checked_bound
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.results.recommend import recommend
from batchplant.settings.minlp import MinlpSettings
from batchplant.settings.study import Settings
from batchplant.surrogates.correction import Correction
from tests.enumeration import optimum, random_small_plant
from tests.helpers import example

LAW = {"coefficient": 500, "exponent": 0.6}


def proven(plant):
    """The proven optimum and its design, rated afresh as a user would."""
    outcome = solve_minlp(plant, MinlpSettings())
    design = outcome.design.design(plant)
    rating = rate_design(plant, design)
    value = rating.cost if plant.objective == "investment" else rating.annual_cost
    assert rating.feasible and design.batch_sizes and outcome.details["status"] == "optimal"
    assert value * (1 - 1e-4) <= outcome.lower_bound <= value * (1 + 1e-12)
    return value, design, outcome


def stage(name, time, size_factor, size, **keys):
    vessel = {"name": "vessel", "size_factor": size_factor, "size": size, "cost": LAW}
    return {"name": name, "time": time, "items": [vessel], **keys}


def making(demand, *stages, **keys):
    return Plant.model_validate(
        {"horizon": 6000, "products": {"A": {"demand": demand}}, "stages": stages, **keys}
    )


@pytest.mark.parametrize(
    ("objective", "fills", "least", "reactor"),
    [
        ("annual_cost", True, 5_962_503.80, (True, 1, 10)),
        ("investment", True, 1_307_018.04, (False, 3, 4)),
        ("annual_cost", False, 5_906_119.86, (True, 1, 16)),
    ],
)
def test_it_proves_the_optima_of_the_fine_chemicals_line(objective, fills, least, reactor):
    figures = example("fine-chemicals").model_dump() | {"objective": objective}
    for own in figures["stages"]:
        own["items"][0]["min_fill"] *= fills
    value, design, outcome = proven(Plant.model_validate(figures))
    chosen = design.stages["reactor"]
    assert value == pytest.approx(least, abs=0.005) and outcome.details["model"] == "convex"
    assert (chosen.replace_owned, chosen.out_of_phase, chosen.sizes["vessel"]) == reactor


@pytest.mark.parametrize("seed", [*range(20), 88])
def test_it_agrees_with_the_enumeration(seed):
    plant = random_small_plant(seed)
    assert proven(plant)[0] == pytest.approx(optimum(plant).value, rel=1e-9)


def test_a_unit_of_any_size_beside_an_owned_one_is_relaxed_and_says_so():
    owned = {"owned": {"sizes": {"vessel": 3000}}, "max_in_phase": 2}
    _, design, outcome = proven(making(2e6, stage("reactor", 6, 2, {"min": 100, "max": 5000}, **owned)))
    assert design.stages["reactor"].sizes["vessel"] == pytest.approx(4000 - 3000, rel=1e-5)
    assert outcome.details["model"] == "relaxed" and "beside owned ones" in outcome.details["statement"]


def test_a_plant_that_owns_enough_buys_nothing():
    plant = making(1e6, stage("reactor", 6, 2, [1000, 4000], owned={"sizes": {"vessel": 2222}}))
    value, design, _ = proven(plant)
    assert value == 0 and design.stages["reactor"].sizes == {"vessel": 2222}


def test_a_product_without_demand_must_still_fill_the_vessels():
    vessel = {"name": "vessel", "size_factor": 1, "prices": {1000: 9, 4000: 1}, "min_fill": 0.5}
    products = {"A": {"demand": 1e5}, "B": {"demand": 0, "max_batch": 600}}
    assert proven(making(0, {"name": "reactor", "time": 5, "items": [vessel]}, products=products))[0] == 9


@pytest.mark.parametrize("second_time", [1, 0])
def test_the_batches_beside_a_tank_share_it_by_what_they_cost(second_time):
    tank = {"size_factor": 1, "prices": {900: 0}, "required": True}
    first = stage("reactor", 1, 1, [1000], batch_cost=40, tank_after=tank)
    plant = making(9e4, first, stage("still", second_time, 1, [1000], batch_cost=10))
    plant = plant.replace(objective="annual_cost", economics={"years": 1})
    value, design, _ = proven(plant)
    assert design.batch_sizes["A"] == pytest.approx({"reactor": 600, "still": 300}, rel=1e-3)
    assert value == pytest.approx(2 * 500 * 1000**0.6 + 9e4 * (40 / 600 + 10 / 300))
    assert rate_design(plant, design.model_copy(update={"batch_sizes": None})).annual_cost >= value


@pytest.mark.parametrize(("over", "size"), [(0, 1000), (5e-7, 1000), (1.5e-6, 1000), (5e-6, 2000)])
def test_proof_and_rating_share_one_tolerance(over, size):
    plant = making(6e5, stage("reactor", 10, 1 + over, [1000, 2000]))
    at_the_limit = Design(
        stages={"reactor": {"sizes": {"vessel": 1000}}}, batch_sizes={"A": {"reactor": 999.9993}}
    )
    assert rate_design(plant, at_the_limit).feasible == (size == 1000)
    assert proven(plant)[1].stages["reactor"].sizes["vessel"] == size


def test_a_design_of_any_size_does_not_lean_on_the_tolerance():
    plant = example("classic-5x6")
    assert rate_design(plant, proven(plant)[1]).makespan <= plant.horizon * (1 + 1e-7)


def test_profit_points_to_the_surrogate_search():
    with pytest.raises(InputError, match="--method surrogate"):
        solve_minlp(example("profit-2x3"), MinlpSettings())


@pytest.mark.parametrize(("bound", "kept"), [(99, 99), (100.0001, 100), (101, None), (np.inf, None)])
def test_a_bound_is_only_clipped_for_rounding(bound, kept):
    assert checked_bound(bound, 100) == kept and checked_bound(bound, math.inf) == bound


def test_a_result_says_when_its_bound_was_beaten():
    plant = example("small-2x3")
    wrong = replace(solve_minlp(plant, MinlpSettings()), lower_bound=200_000)
    answer = recommend(Equations(plant), Settings(), Correction(), [wrong]).to_dict()
    assert answer["lower_bound"] is None and answer["minlp"]["status"] == "refuted"
    assert "beats the MINLP's lower bound of 200,000" in answer["minlp"]["statement"]
