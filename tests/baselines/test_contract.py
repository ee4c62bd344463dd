"""What every rival promises."""

from dataclasses import replace

import numpy as np
import pytest

from batchplant.baselines import RIVALS
from batchplant.baselines.methods import run_method
from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.ledger.objective import objective_value
from batchplant.settings.rivals import RivalSettings
from benchmarks.generated import generated_plant
from tests.helpers import example
from tests.tiny_plants import tiny_plant

pytestmark = pytest.mark.parametrize("method", RIVALS)


def search(method, evaluator, *, seed=0, budget=400, **settings):
    return RIVALS[method](evaluator, RivalSettings(**settings), seed=seed, budget=budget)


class Costly(Equations):
    """Charges three evaluations for a design, and fails on every third design."""

    def rate(self, designs):
        failed = (self.evaluations // 3 + np.arange(len(designs))) % 3 == 0
        ratings = super().rate(designs)
        self.evaluations += 2 * len(designs)
        blank = np.where(failed, np.nan, 1)
        return replace(ratings, expense=ratings.expense * blank, violation=ratings.violation * blank)


@pytest.mark.parametrize("space", ["plans", "raw"])
@pytest.mark.parametrize("budget", [1, 7, 333])
def test_every_evaluation_is_counted_and_the_budget_is_kept(method, space, budget):
    evaluator = Equations(example("protein"))
    outcome = search(method, evaluator, budget=budget, space=space)
    assert outcome.evaluations == evaluator.evaluations == len(outcome.history.designs) == budget
    assert (outcome.method, outcome.lower_bound, outcome.details["space"]) == (method, None, space)


@pytest.mark.parametrize("space", ["plans", "raw"])
def test_the_answer_is_the_cheapest_feasible_design_rated(method, space):
    plant = example("small-2x3")
    outcome = search(method, Equations(plant), budget=1500, space=space)
    again = Equations(plant).rate(outcome.history.designs)
    assert outcome.rating.cost[0] == again.cost[again.feasible].min()
    assert Equations(plant).rate(outcome.design).feasible[0]
    assert 1 - 1e-5 < outcome.rating.cost[0] / 167_427.66 < {"plans": 1.01, "raw": 1.15}[space]


def test_the_seed_alone_decides_the_run(method):
    plant = example("protein")
    first, again, other = (search(method, Equations(plant), seed=seed).history for seed in (3, 3, 2**62))
    assert np.array_equal(first.designs.sizes, again.designs.sizes)
    assert not np.array_equal(first.designs.sizes, other.designs.sizes)


def test_failed_and_costly_evaluations_are_borne(method):
    outcome = search(method, Costly(example("small-2x3")), budget=1000)
    assert outcome.evaluations == 999 and outcome.rating.feasible[0]


def test_an_impossible_plant_gives_an_infeasible_answer(method):
    assert not search(method, Equations(example("small-2x3").replace(horizon=20))).rating.feasible[0]


@pytest.mark.parametrize("space", ["plans", "raw"])
def test_odd_plants_are_searched(method, space):
    plants = [tiny_plant(seed, rule, "catalogue") for seed in (0, 1) for rule in ("sum", "cycle")]
    for plant in [*plants, generated_plant(0, 1, 1)]:
        assert search(method, Equations(plant), budget=250, space=space).rating.feasible[0]


def test_a_set_number_of_generations_ends_the_run(method):
    assert RivalSettings().full_run(method) is None
    assert RivalSettings(preset="papers").full_run(method) == 200 * 1000
    few = load_settings({"rivals": {method: {"population": 30, "generations": 4}}})
    assert run_method(method, example("small-2x3"), few).details["generations"] == 4


@pytest.mark.parametrize(("name", "best"), [("fine-chemicals", 5_962_503.80), ("retrofit-2x2", 3_114_528.75)])
def test_the_plants_objective_is_followed_and_the_design_states_its_batches(method, name, best):
    plant = example(name)
    outcome = search(method, Equations(plant), budget=1000)
    again = Equations(plant).rate(outcome.design)
    assert again.feasible[0] and outcome.design.batches.all()
    assert again.expense == pytest.approx(outcome.rating.expense)
    assert objective_value(plant.arrays, again.expense[0]) == pytest.approx(best, rel=0.04)
