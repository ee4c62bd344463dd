"""`max_time` and `min_batch`, against optima that follow by hand."""

import pytest

import batchplant
from tests.simulated import QUICK, line
from tests.sites import changed

PRICED = {"size": {"min": 0.1, "max": 1000}, "cost": {"coefficient": 1, "exponent": 1}}
CULTURE = {"name": "culture", "time": 100, "items": [{"name": "vessel", "size_factor": 1, **PRICED}]}
HARVEST = {"name": "harvest", "time": 2, "items": [{"name": "machine", "duty": 3, **PRICED}]}
PLANT = line(CULTURE, HARVEST)


@pytest.mark.parametrize("method", ["minlp", "surrogate"])
@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 100 + 300 / 98),  # ten batches of 100, each harvested while the next grows
        ({"harvest.max_time": 8}, 100 + 300 / 6),
        ({"harvest.max_time": 8, "products.A.min_batch": 150}, 150 + 450 / 6),
    ],
)
def test_the_least_cost(changes, cost, method):
    result = batchplant.optimize(changed(PLANT, changes), method=method, budget=600, params=QUICK)
    assert result.cost == pytest.approx(cost, rel=1e-3)
    assert method != "minlp" or result.lower_bound == pytest.approx(cost, rel=1e-4)


def test_the_equations_choose_a_batch_that_keeps_the_limit_and_the_simulation_fills_the_vessel():
    plant = changed(PLANT, {"harvest.max_time": 8, "horizon": 5000})
    design = {"stages": {"culture": {"sizes": {"vessel": 100}}, "harvest": {"sizes": {"machine": 20}}}}
    rating = batchplant.evaluate(plant, design)
    assert (rating.feasible, rating.batch_sizes["A"]["harvest"]) == (True, pytest.approx(40))
    assert rating.bottlenecks["A"]["size"] == "max_time"
    assert "takes 17 at harvest" in batchplant.evaluate(plant, design, evaluator="simulation").reasons[0]
    stated = batchplant.evaluate(plant, design | {"batch_sizes": {"A": {"culture": 41}}})
    assert not stated.feasible and "allows a batch of 40" in stated.reasons[0]
