import pytest

import batchplant
from batchplant.report.design_text import result_text
from batchplant.results.result import result_from_dict
from tests.formats.stored import V2
from tests.helpers import example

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
