import numpy as np
import pytest

import batchplant
from batchplant.errors import InfeasibleError
from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.search.fastest import fastest_design
from batchplant.search.surrogate.steps import EquationSteps, run_steps
from batchplant.search.surrogate.verification import Verifier
from benchmarks.generated import generated_plant
from benchmarks.references import reference
from tests.helpers import example

QUICK = {"sample": {"designs": 200}, "search": {"trials": 6, "steps": 300}, "refine": {"rounds": 1}}


def searched(plant, **params):
    return run_steps(EquationSteps(plant, load_settings(params)))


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
        ("pumps-3x4", 656_139.58),
    ],
)
def test_the_search_reaches_known_optima_before_any_polish(name, least):
    details = searched(example(name)).outcome.details
    assert least * (1 - 1e-5) <= details["cost"] <= details["cost_before_polish"] <= least * 1.001


def test_a_plant_whose_membranes_and_vessels_are_at_their_limits():
    plant = generated_plant(12)
    assert searched(plant).outcome.details["cost"] <= reference(plant)["cost"] * 1.0025


@pytest.mark.parametrize("budget", [1, 2, 7, 40, 400])
def test_every_exact_evaluation_is_counted_and_within_the_budget(monkeypatch, budget):
    rated, flow = [], Equations.flow
    monkeypatch.setattr(
        Equations, "flow", lambda self, d, **how: rated.append(len(d)) or flow(self, d, **how)
    )
    outcome = searched(example("pumps-3x4"), **QUICK, budget=budget).outcome
    assert sum(rated) == outcome.evaluations <= budget
    assert outcome.details["polish_evaluations"] <= outcome.evaluations / 10


def test_the_search_step_knows_neither_the_evaluator_nor_the_cost_laws(monkeypatch):
    plant = example("classic-5x6")
    steps = EquationSteps(plant, load_settings(QUICK))
    evidence = steps.sample()
    models = steps.train(evidence)
    expected = steps.search(evidence, models).designs.sizes
    monkeypatch.setattr(Equations, "flow", None)
    plant.arrays.cost_coefficient[:] = np.nan
    np.testing.assert_array_equal(steps.search(evidence, models).designs.sizes, expected)


def test_the_seed_decides_the_result():
    digests = [searched(example("pumps-3x4"), **QUICK, seed=seed).evidence.digest() for seed in (1, 1, 2)]
    assert digests[0] == digests[1] != digests[2]


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_candidate_off_the_boundary_is_repaired(factor):
    plant = example("protein")
    best = batchplant.optimize(plant, method="minlp")._run.outcome.design
    verifier = Verifier(Equations(plant), plant, remaining=9, draws=1, rng=np.random.default_rng(0))
    verified = verifier.verify(best.with_sizes(best.sizes * factor), "round 1", np.inf)
    assert verified.least_cost == pytest.approx(874_602.6, rel=1e-3)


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
    assert "Back ends" in str(batchplant.load_models(tmp_path))
