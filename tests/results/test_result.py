import numpy as np
import pytest

import batchplant
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.report.design_text import result_text
from batchplant.results.recommend import recommend
from batchplant.results.result import result_from_dict
from batchplant.surrogates.correction import Correction
from tests.formats.stored import V2
from tests.helpers import example
from tests.report.test_design import words_of
from tests.simulated import by_vessels, line, sized, vessel

PARAMS = {"simulator": {"store": None, "confirmation": 200}, "cluster": {"workers": 1}}


@pytest.mark.parametrize(
    "options",
    [
        {"method": "minlp", "observations": V2 / "observations.csv"},
        {"method": "scale-up", "evaluator": "simulation", "budget": 20, "demand_factor": 1.1},
    ],
)
def test_a_result_comes_back_from_its_json(options):
    result = batchplant.optimize(V2 / "plant.yaml", params=PARAMS, **options)
    again = result_from_dict(result.plant, result.to_dict())
    assert again.to_dict() == result.to_dict() and result_text(again) == result_text(result)


def test_a_search_that_finds_nothing_gives_the_plants_largest_design_and_says_so():
    plant = example("small-2x3")
    largest = {stage.name: {"out_of_phase": 3, "sizes": {"vessel": 2500}} for stage in plant.stages}
    tight = plant.replace(horizon=1.001 * batchplant.evaluate(plant, {"stages": largest}).makespan)
    result = batchplant.optimize(tight, method="ga", budget=1, params=PARAMS)
    assert "this is the plant's largest" in str(result) and batchplant.evaluate(tight, result.design).feasible


def halved_prices(**keys):
    plant = batchplant.load_plant(V2 / "plant.yaml")
    return plant.with_demand({name: {"price": own.price / 2} for name, own in plant.products.items()}, **keys)


def test_a_loss_that_only_the_observations_show_opens_both_the_page_and_the_text(tmp_path):
    result = batchplant.optimize(
        halved_prices(), method="minlp", observations=V2 / "observations.csv", params=PARAMS
    )
    result.save(tmp_path)
    warning = str(result).splitlines()[0]
    assert result.corrected_profit < 0 < result.expected_profit
    assert warning.startswith("Building nothing is better. By your observations") and warning in words_of(
        tmp_path
    )


def test_a_loss_that_only_the_simulation_shows_is_said_first():
    plant = line(vessel("a", 10), changeover=900).with_demand(
        {"A": {"price": 1}}, economics={"years": 1}, objective="profit"
    )
    result = batchplant.optimize(plant, method="ga", budget=200, params=PARAMS)
    assert result.simulated["expected_profit"] < 0 < result.expected_profit
    assert str(result).startswith("Building nothing may be better")


def test_of_equally_cheap_designs_the_one_with_the_fastest_batches_is_recommended():
    stage = vessel("a", 10)
    plant = line(stage | {"items": [stage["items"][0] | {"size": [40]}]})
    equations, recorder = Equations(plant), Recorder(Equations(plant), 1)
    recorder.rate(Designs.of(plant, sized(plant, 40)).with_batches(np.full((1, 1, 1), 10.0)))
    result = recommend(equations, load_settings(PARAMS), Correction(), [Outcome.best_of("ga", recorder)])
    assert (result.design.batch_sizes, result.makespan) == ({"A": {"a": 40}}, 250)


@pytest.mark.parametrize("objective", ["annual_cost", "profit"])
def test_a_simulator_whose_running_costs_are_below_the_plants_materials_is_searched_as_well(objective):
    def simulator(request):
        return by_vessels(request) | {"operating_costs": [100.0] * len(request["demands"])}

    plant = line(vessel("a", 10)).with_demand(
        {"A": {"price": 60, "material_cost": 50}}, economics={"years": 1}, objective=objective
    )
    result = batchplant.optimize(
        plant, evaluator=simulator, budget=30, params=PARAMS | {"slow": {"rounds": 5}}
    )
    assert result.annual_cost == pytest.approx(100 * 10**0.6 + 100, rel=0.01)
    assert (result.ledger["materials"], result.ledger["batches"]) == (0, pytest.approx(-100, rel=0.01))
    result.cost = 0  # as programs could with the second release
