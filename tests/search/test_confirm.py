import numpy as np
import pytest

from batchplant.baselines.scale_up import scale_up
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.outcome import Ledger, Outcome
from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.search.confirm import confirmed
from batchplant.search.growth import grown
from tests.helpers import example
from tests.simulated import by_vessels, line, replicated, sized, vessel

PLANT = line(
    vessel("a", 10), demand_sd=50
)  # a vessel of 10.82 makes 95% of years, and one of 10.88 makes 96%


def outcome_of(evaluator, *sizes):
    """That of a search which rated these sizes, and believes in the first."""
    ledger = Ledger(evaluator, 100)
    designs = Designs.of(PLANT, *(sized(PLANT, size) for size in sizes))
    return Outcome("test", designs[0], ledger.rate(designs)[0], ledger.history(), ledger.evaluations)


def test_the_verdict_uses_other_years_than_the_search_and_is_not_counted():
    seeds = []
    evaluator = replicated(PLANT, lambda request: seeds.append(request["seed"]) or by_vessels(request))
    outcome = confirmed(outcome_of(evaluator, 11), evaluator)
    assert len(set(seeds)) == len(seeds) == 11
    assert evaluator.evaluations == outcome.evaluations == 1
    assert outcome.design.sizes[0, 0] == 11
    assert (
        0.95 < outcome.details["confirmation"]["service_level_lower_bound"] < outcome.rating.service_level[0]
    )


def test_a_winner_that_fails_is_grown_just_enough():
    evaluator = replicated(PLANT, by_vessels)
    outcome = confirmed(outcome_of(evaluator, 10.6, 15), evaluator)
    assert [attempt["passed"] for attempt in outcome.details["confirmation"]["tried"]] == [False, True]
    assert 10.8 < outcome.design.sizes[0, 0] < 11


def test_a_winner_on_which_the_simulator_breaks_down_gives_way_to_another():
    evaluator = replicated(PLANT, by_vessels)
    outcome = outcome_of(evaluator, 11, 12)
    evaluator = replicated(
        PLANT, lambda r: r["design"]["stages"]["a"]["sizes"]["vessel"] != 11 and by_vessels(r)
    )
    evaluator.rate(outcome.history.designs[1])
    assert confirmed(outcome, evaluator).rating.feasible[0]


def test_luck_seldom_passes_a_design_below_the_target_despite_the_fallbacks():
    sizes = []
    for seed in range(30):
        evaluator = replicated(PLANT, by_vessels, seed=seed, confirmation=400)
        sizes.append(confirmed(outcome_of(evaluator, 10.7), evaluator).design.sizes[0, 0])
    assert np.count_nonzero(np.array(sizes) < 10.822) <= 4


def test_the_equations_need_no_confirmation():
    outcome = outcome_of(Equations(PLANT), 11)
    assert confirmed(outcome, Equations(PLANT)) is outcome


def test_growth_beyond_the_largest_size_adds_a_unit_in_phase():
    design = grown(PLANT, Designs.of(PLANT, sized(PLANT, 9000)), 1.5)
    assert (design.in_phase[0, 0], design.sizes[0, 0]) == (2, 6750)


def test_scale_up_grows_the_optimum_until_it_just_passes_and_trims_its_tanks():
    plant = example("protein")
    outcome = scale_up(replicated(plant), load_settings({"budget": 100}))
    history = outcome.history
    assert history.ratings.cost[0] == pytest.approx(874_602.6, rel=1e-5)
    assert not history.ratings.feasible[0]
    assert outcome.rating.feasible[0]
    assert outcome.rating.horizon_needed[0] > 0.998 * plant.horizon
    assert (
        outcome.rating.cost[0]
        < history.ratings.cost[history.ratings.feasible & (history.phase == "scale")].min()
    )


def test_scale_up_keeps_within_its_budget():
    assert scale_up(replicated(PLANT), load_settings({"budget": 3})).evaluations == 3
