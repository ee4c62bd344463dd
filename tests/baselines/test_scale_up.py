import pytest

from batchplant.baselines.methods import run_method
from batchplant.errors import InputError
from batchplant.evaluators.rating import rate_design
from batchplant.files.params import load_settings
from batchplant.minlp import solve_minlp
from tests.helpers import example


def scaled_up(plant, budget=60):
    simulator = {"store": None, "replications": 100, "confirmation": 200}
    settings = {
        "evaluator": "simulation",
        "budget": budget,
        "simulator": simulator,
        "cluster": {"workers": 1},
    }
    return run_method("scale-up", plant, load_settings(settings))


@pytest.mark.parametrize("objective", ["investment", "annual_cost"])
def test_it_grows_a_line_with_owned_units_and_price_lists_until_it_passes(objective):
    plant = example("fine-chemicals").replace(objective=objective, simulation={"changeover": 300})
    outcome = scaled_up(plant)
    assert not outcome.history.ratings.feasible[0] and outcome.rating.feasible[0]
    assert outcome.design.batches.all() and rate_design(plant, outcome.design.design(plant)).feasible
    assert outcome.rating.cost[0] > solve_minlp(plant, load_settings(None).certify).rating.cost[0]


def test_it_keeps_within_its_budget():
    assert scaled_up(example("small-2x3").replace(simulation={"changeover": 300}), 3).evaluations == 3


def test_it_has_nothing_to_grow_towards_under_profit():
    with pytest.raises(InputError, match="objective profit"):
        scaled_up(example("profit-2x3"))
