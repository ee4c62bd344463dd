from dataclasses import replace

import numpy as np
import pytest

from batchplant.baselines.scale_up import scale_up
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.search.confirm import confirmed
from batchplant.search.growth import grown
from benchmarks.few_batches import cheapest_found, cheapest_that_passes, random_plant
from tests.helpers import example
from tests.simulated import by_vessels, line, replicated, sized, vessel

PLANT = line(
    vessel("a", 10), demand_sd=50
)  # a vessel of 10.82 makes 95% of years, and one of 10.88 makes 96%


def outcome_of(evaluator, *sizes):
    """That of a search which rated these sizes, and believes in the first."""
    recorder = Recorder(evaluator, 100)
    designs = Designs.of(evaluator.plant, *(sized(evaluator.plant, size) for size in sizes))
    return Outcome("test", designs[0], recorder.rate(designs)[0], recorder.history(), recorder.evaluations)


def test_the_verdict_uses_other_years_than_the_search_and_is_not_counted():
    seeds = []
    evaluator = replicated(PLANT, lambda request: seeds.append(request["seed"]) or by_vessels(request))
    outcome = confirmed(outcome_of(evaluator, 11), evaluator)
    assert seeds.count(seeds[0]) == 1 and len(set(seeds[1:11])) == 10
    assert evaluator.evaluations == outcome.evaluations == 1
    assert outcome.details["confirmation_calls"] == len(seeds) - 1
    assert (
        0.95 < outcome.details["confirmation"]["service_level_lower_bound"] < outcome.rating.service_level[0]
    )


@pytest.mark.parametrize("believed", [9, 10.6, 11.2, 14])
def test_the_gap_between_failing_and_passing_designs_is_narrowed_from_both_sides(believed):
    plant = line(vessel("a", 0.1), demand=100_000, demand_sd=5000)
    evaluator = replicated(plant)
    outcome = confirmed(outcome_of(evaluator, believed, 15), evaluator)
    assert outcome.rating.feasible[0] and 10.82 < outcome.design.sizes[0, 0] < 10.92
    assert {attempt["passed"] for attempt in outcome.details["confirmation"]["tried"]} == {False, True}


def test_a_slow_simulator_grows_a_winner_that_fails_with_few_calls():
    evaluator = replicated(PLANT, by_vessels)
    outcome = confirmed(outcome_of(evaluator, 10.6, 15), evaluator)
    assert 10.82 < outcome.design.sizes[0, 0] < 11 and outcome.details["confirmation_calls"] <= 70


def test_a_cheaper_design_that_the_search_took_for_too_slow_gets_its_chance():
    """Three batches are on time and four are not, which a normal distribution cannot say."""
    plant = line(vessel("a", 700), demand_sd=100, horizon=2200)
    evaluator = replicated(plant)
    outcome = outcome_of(evaluator, 630, 400)
    assert outcome.history.ratings.feasible.tolist() == [True, False]
    assert confirmed(outcome, evaluator, lambda factor: outcome.design).design.sizes[0, 0] == 400


def test_a_plant_is_not_infeasible_while_its_fastest_design_passes():
    evaluator = replicated(PLANT)
    outcome = outcome_of(evaluator, 0.5)
    found = confirmed(outcome, evaluator, lambda factor: outcome.design)
    assert found.rating.feasible[0]


def test_a_cheaper_guess_that_gets_a_tiny_time_as_a_penalty_does_not_pass():
    def simulator(request):
        too_small = request["design"]["stages"]["a"]["sizes"]["vessel"] < 12
        return {"makespans": [1e-3 if too_small else hours for hours in by_vessels(request)["makespans"]]}

    evaluator = replicated(PLANT, simulator)
    assert confirmed(outcome_of(evaluator, 13), evaluator).design.sizes[0, 0] >= 12


def test_a_winner_on_which_the_simulator_breaks_down_gives_way_to_another():
    evaluator = replicated(PLANT, by_vessels)
    outcome = outcome_of(evaluator, 11, 12)
    evaluator = replicated(
        PLANT, lambda r: r["design"]["stages"]["a"]["sizes"]["vessel"] != 11 and by_vessels(r)
    )
    evaluator.rate(outcome.history.designs[1])
    assert confirmed(outcome, evaluator).rating.feasible[0]


def test_luck_seldom_passes_any_of_many_designs_that_just_miss_the_target():
    """Each design meets luck of its own, which is the worst case."""

    def late_in_a_tenth_of_years(request):
        size = request["design"]["stages"]["a"]["sizes"]["vessel"]
        luck = np.random.default_rng([request["seed"], round(1e6 * size)]).random(len(request["demands"]))
        return {"makespans": np.where(luck < 0.101, 1001.0, 900.0 + 99 * luck)}

    plant, passed, passed_once = PLANT.replace(service_level=0.9), 0, 0
    for seed in range(100):
        evaluator = replicated(plant, late_in_a_tenth_of_years, seed=seed, confirmation=200)
        outcome = confirmed(outcome_of(evaluator, *range(11, 21)), evaluator)
        tried = outcome.details["confirmation"]["tried"]
        passed += outcome.rating.feasible[0]
        passed_once += any(attempt["passed"] or attempt["passed_by_luck"] for attempt in tried)
    assert passed < 5 < passed_once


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


def test_one_near_miss_with_many_batch_sizes_does_not_use_up_the_verdicts_of_the_others():
    plant = random_plant(1004)
    assert cheapest_found(plant, None) == cheapest_that_passes(plant)


def test_a_safe_design_of_the_search_comes_before_the_plants_fastest(monkeypatch):
    """Further years refuse one narrow pass after another, until the verdicts are nearly used up."""

    def refuses_small_vessels(evaluator, design, verdict):
        refused = replace(verdict, rating=replace(verdict.rating, violation=np.ones(1)))
        return refused if design.sizes[0, 0] < 13 else verdict

    monkeypatch.setattr("batchplant.search.confirm.checked_against_luck", refuses_small_vessels)
    evaluator = replicated(PLANT, by_vessels)
    outcome = confirmed(outcome_of(evaluator, 11, 14, 20), evaluator)
    assert outcome.rating.feasible[0] and outcome.design.sizes[0, 0] == 14
