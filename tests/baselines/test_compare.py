from dataclasses import replace

import pytest

from batchplant.api.methods import compare
from batchplant.baselines.compare import Comparison, Run
from batchplant.baselines.methods import run_method
from batchplant.errors import InfeasibleError, InputError
from batchplant.evaluators.rating import rate_design
from batchplant.files.params import load_settings
from batchplant.plant.design import Design
from tests.helpers import example


def test_each_run_is_the_method_with_that_seed_and_budget():
    plant = example("protein")
    result = compare(plant, methods=["ga", "minlp"], runs=2, seed=5, budget=300, service_level=0.5, workers=1)
    assert [(run.method, run.seed) for run in result.runs] == [("ga", 5), ("ga", 6), ("minlp", 5)]
    assert result.lower_bound == pytest.approx(825_795.8, rel=1e-5)
    fixed = plant.replace(service_level=0.5)
    alone = run_method("ga", fixed, load_settings({"seed": 6, "budget": 300}))
    assert (result.runs[1].cost, result.runs[1].exact_evaluations) == (alone.rating.cost[0], 300)
    for run in result.runs:
        rating = rate_design(fixed, Design.model_validate(run.design))
        assert rating.feasible and rating.cost == pytest.approx(run.cost) == run.convergence[-1][1]


def test_results_do_not_depend_on_the_workers():
    options = {"methods": "ga, PSO", "runs": 2, "budget": 200}
    one, two = (compare(example("classic-5x6"), workers=workers, **options) for workers in (1, 2))
    assert [replace(run, seconds=0) for run in one.runs] == [replace(run, seconds=0) for run in two.runs]


def test_the_summary_counts_failed_runs_against_a_method():
    costs = [100.5, 103, 105, None, None]
    runs = [Run("ga", k, cost, 10, 1.0, [(4, cost)] if cost else [], None) for k, cost in enumerate(costs)]
    own = Comparison(example("small-2x3"), "equations", runs, 100).summary()["ga"]
    assert (own["runs"], own["feasible"], own["evaluations_to_near"]) == (5, 3, None)
    assert own["cost"] == pytest.approx(
        {"best": 100.5, "mean": 102.8333, "worst": 105, "median": 105, "sd": 2.2546}, 1e-4
    )
    assert own["gap"]["median"] == pytest.approx(0.05)


def test_the_bound_on_the_equations_is_not_used_for_the_simulation():
    params = {"simulator": {"store": None, "replications": 20, "confirmation": 100}}
    plant = example("stepped-5x6")
    result = compare(
        plant, methods=["ga"], runs=2, budget=30, evaluator="simulation", workers=1, params=params
    )
    data = result.to_dict()
    assert (data["lower_bound"], data["gaps_from"]) == (None, "cheapest run")
    assert data["methods"]["ga"]["gap"]["best"] == 0 and data["methods"]["ga"]["confirmation_calls"] > 0


def test_an_impossible_plant_is_refused_before_any_run():
    with pytest.raises(InfeasibleError, match="no design can"):
        compare(example("small-2x3").replace(horizon=20))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["nsga"]}, 'Did you mean "nsga2"'),
        ({"methods": [""]}, "at least one method"),
        ({"methods": ["minlp"], "evaluator": "simulation"}, "minlp solves the equations"),
        ({"runs": 0}, "runs must be from 1"),
        ({"budget": 0}, "budget"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        compare(example("small-2x3"), **options)


def test_profits_are_compared_without_the_minlp_and_more_is_better(tmp_path):
    result = compare(example("retrofit-2x2"), methods=["ga", "pso"], runs=3, budget=150, workers=1)
    profits = [run.cost for run in result.runs]
    own = result.summary()["ga"]
    assert result.lower_bound is None and result.reference == max(profits) > 2_750_000
    assert own["cost"]["best"] == max(profits[:3]) and own["gap"]["worst"] > own["gap"]["best"] >= 0
    result.save(tmp_path)
    assert "expected profit" in str(result)
    with pytest.raises(InputError, match="--method surrogate"):
        compare(example("retrofit-2x2"), methods=["minlp"])


def test_a_plant_that_needs_to_buy_nothing_is_compared_too(tmp_path):
    plant = example("retrofit-2x2").replace(objective="investment", horizon=9000)
    result = compare(plant, methods=["ga", "minlp"], runs=2, budget=100, workers=1)
    result.save(tmp_path)
    assert result.summary()["ga"]["gap"]["best"] == 0 == result.reference
