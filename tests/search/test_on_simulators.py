"""The search against simulators whose best design is known: the equations of another plant."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import batchplant
from batchplant.baselines.methods import run_method
from batchplant.equations.cost import equipment_costs
from batchplant.errors import InputError
from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.minlp import solve_minlp
from batchplant.plant.design import Design, Designs
from batchplant.search.loop import Loop
from batchplant.settings.minlp import MinlpSettings
from batchplant.simulation.simulator import SimulatorError
from batchplant.surrogates.assessment import assessed
from tests.helpers import example
from tests.simulated import QUICK, line, replicated, sized, uncertain_plant, vessel

CLASSIC = example("classic-5x6")
SIZES = [800, 1250, 1600, 2000, 2500]


def search(plant, simulator="simulation", budget=120, seed=0, own=None, **settings):
    evaluator = replicated(plant, simulator, seed=seed, **(own or {}))
    finished = Loop(evaluator, load_settings(QUICK | {"budget": budget, "seed": seed} | settings)).run()
    assert finished.outcome.evaluations == evaluator.evaluations <= budget
    return finished


def simulator_of(real, fails=lambda design, seed: False, slower=1.0):
    def simulate(request):
        design = Designs.of(real, Design.model_validate(request["design"])).with_batches(None)
        if fails(design, request["seed"]):
            raise RuntimeError("did not converge")
        hours = slower * Equations(real).flow(design).hours_per_mass[0]
        demands = np.array([list(demand.values()) for demand in request["demands"]])
        return {"makespans": demands @ hours, "cost": equipment_costs(real, design).sum()}

    return simulate


def changed(plant, change):
    data = plant.model_dump()
    change(data["stages"])
    return type(plant).model_validate(data)


def assert_near_optimum(outcome, real, within):
    assert outcome.rating.feasible[0]
    assert Equations(real.replace(service_level=0.95)).rate(outcome.design.with_batches(None)).feasible[0]
    assert outcome.rating.cost[0] < (1 + within) * solve_minlp(real, MinlpSettings()).rating.cost[0]


def test_a_simulator_that_is_a_fifth_slower():
    plant = example("protein")
    outcome = search(plant, simulator_of(plant, slower=1.2)).outcome
    assert_near_optimum(outcome, plant.replace(horizon=5000, service_level=0.955), 0.01)


def test_a_simulator_in_which_one_stage_takes_twice_as_long():
    real = changed(
        CLASSIC, lambda stages: stages[1].update(time={p: 2 * t for p, t in stages[1]["time"].items()})
    )
    assert_near_optimum(search(CLASSIC, simulator_of(real)).outcome, real, 0.01)


def test_a_simulator_with_its_own_cost():
    real = changed(CLASSIC, lambda stages: stages[0]["items"][0]["cost"].update(coefficient=2500))
    outcome = search(CLASSIC, simulator_of(real)).outcome
    assert outcome.rating.cost == pytest.approx(Equations(real).rate(outcome.design).cost)
    assert_near_optimum(outcome, real, 0.01)


def test_a_simulator_that_ignores_tanks():
    plant = example("protein")
    simulate = simulator_of(plant)

    def without_tanks(request):
        del request["design"]["batch_sizes"]
        for stage in request["design"]["stages"].values():
            stage["tank"] = None
        return simulate(request)["makespans"]

    real = changed(plant, lambda stages: [stage.update(tank_after=None) for stage in stages])
    assert_near_optimum(search(plant, without_tanks).outcome, real.replace(service_level=0.955), 0.01)


def test_a_simulator_that_fails_on_large_vessels():
    outcome = search(CLASSIC, simulator_of(CLASSIC, lambda design, _: design.sizes[0, 0] > 2900, 1.1)).outcome
    real = changed(CLASSIC, lambda stages: stages[0]["items"][0]["size"].update(max=2900))
    assert_near_optimum(outcome, real.replace(horizon=6000 / 1.1), 0.02)
    assert "did not converge" in outcome.details["failures"][0]["error"]


def test_being_late_is_never_a_reason_to_go_where_the_simulator_fails():
    """Every design that works at first is far too slow, and larger ones fail: only more units help."""
    simulate = simulator_of(example("small-2x3"), lambda design, _: design.sizes[0, :3].sum() > 4500, 1.1)
    outcome = search(example("small-2x3"), simulate, 60).outcome
    assert outcome.rating.feasible[0]
    assert outcome.details["failed_calls"] < 40


def test_a_simulator_that_fails_now_and_then():
    plant = uncertain_plant()
    flaky = simulator_of(plant, lambda design, seed: (seed + int(1000 * design.sizes.sum())) % 5 == 0)
    outcome = search(plant, flaky).outcome
    assert outcome.details["failed_calls"] > 10
    assert_near_optimum(outcome, plant.replace(service_level=0.955), 0.02)


@pytest.mark.parametrize("budget", [1, 100])
def test_a_simulator_that_never_works_stops_the_search(budget):
    with pytest.raises(SimulatorError, match="did not converge"):
        search(CLASSIC, simulator_of(CLASSIC, lambda *_: True), budget)


@pytest.mark.parametrize("budget", [1, 2, 7, 30])
def test_any_budget_is_kept_and_gives_a_confirmed_design(budget):
    outcome = search(uncertain_plant(), budget=budget).outcome
    assert outcome.details["confirmation"]["service_level_lower_bound"] >= 0.95


def test_on_protein_it_beats_scale_up_and_holds_on_fresh_years():
    plant = example("protein")
    finished = search(plant, budget=150)
    outcome, settings = finished.outcome, load_settings(QUICK | {"budget": 60})
    assert (
        outcome.rating.cost[0]
        < 0.99 * run_method("scale-up", plant, settings, replicated(plant)).rating.cost[0]
    )
    assert replicated(plant, seed=77).confirm(outcome.design, 4000).rating.service_level[0] > 0.945
    models = assessed(finished.models, finished.evidence, settings.train)
    errors = models.card["near_best"]["makespan"]
    assert errors["mean_error"] < 0.2 * errors["equations_error"]
    assert models.predict(outcome.design).makespan == pytest.approx(outcome.rating.makespan, rel=0.01)

    # The design states its batches, so larger vessels change nothing but the cost.
    larger = outcome.design.sizes * np.random.default_rng(0).uniform(1, 1.1, outcome.design.sizes.shape)
    vessels = np.append(~plant.arrays.is_duty, np.zeros(len(plant.stages), bool))
    roomier = replace(outcome.design, sizes=np.where(vessels, larger, outcome.design.sizes))
    assert replicated(plant).confirm(roomier).rating.service_level == outcome.rating.service_level


def test_sizes_come_from_those_on_offer():
    plant = example("stepped-5x6")
    outcome = search(plant, budget=30).outcome
    assert outcome.rating.feasible[0]
    assert Equations(plant).rate(outcome.design).feasible[0]


def test_no_years_are_repeated_where_nothing_is_left_to_chance():
    outcome = search(CLASSIC).outcome
    assert_near_optimum(outcome, CLASSIC, 0.02)
    assert outcome.details["confirmation"]["replications"] == 1


def test_the_seed_decides_the_result():
    first, again, other = (
        search(uncertain_plant(), budget=12, seed=seed).outcome.design.sizes for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_plant_that_cannot_make_its_demand_gives_an_infeasible_outcome():
    outcome = search(uncertain_plant().replace(horizon=1000), budget=30).outcome
    assert not outcome.rating.feasible[0]


def test_a_confirmation_that_no_design_could_pass_is_refused_before_any_work():
    with pytest.raises(InputError, match="at least 59"):
        search(uncertain_plant(), own={"confirmation": 20})


def test_observations_that_show_a_slower_plant_bind_as_well(tmp_path):
    plant = uncertain_plant()
    plain = search(plant, budget=40).outcome
    seen = plain.history.designs[20:]
    table = pd.DataFrame(seen.columns(plant) | {"makespan": 1.4 * plain.history.ratings.makespan[20:]})
    table.to_csv(tmp_path / "seen.csv", index=False)
    outcome = search(plant, budget=60, observations={"path": str(tmp_path / "seen.csv")}).outcome
    needed = replicated(plant).confirm(outcome.design).rating.horizon_needed[0]
    assert 0.98 * 6000 < 1.4 * needed <= 6000 * 1.0001


def whole_batches(flaw):
    """A simulator of small-2x3 that ignores batch sizes, with one flaw."""

    def simulate(request):
        chosen = request["design"]["stages"]
        stages = [(stage, chosen[stage["name"]]) for stage in request["plant"]["stages"]]
        centrifuge = chosen["centrifuge"]["sizes"]["vessel"]
        if (flaw == "crash-large" and centrifuge > 1500) or (
            flaw == "crash-two" and chosen["mixer"]["out_of_phase"] == 2
        ):
            raise RuntimeError("no convergence")

        def hours(product, amount):
            batch = min(own["sizes"]["vessel"] / s["items"][0]["size_factor"][product] for s, own in stages)
            return 24 + math.ceil(amount / batch) * max(
                s["time"][product] / own["out_of_phase"] for s, own in stages
            )

        makespan = sum(hours(*pair) for pair in request["demands"][0].items())
        if centrifuge > 2200:
            makespan = {"penalty": 99999, "cliff": 1.5 * makespan, "zero": 0}.get(flaw, makespan)
        return [makespan]

    return simulate


@pytest.mark.parametrize(
    ("flaw", "least", "seed"),
    [
        ("penalty", 179_444, 0),
        ("zero", 179_444, 0),
        ("cliff", 179_444, 1),
        ("crash-large", 195_710, 0),
        ("crash-two", 182_183, 1),
        ("crash-two", 182_183, 4),
    ],
)
def test_failures_penalties_and_cliffs_are_learned(flaw, least, seed):
    """The least costs come from enumerating counts and numbers of batches."""
    own = {"replications": 1, "confirmation": 1}
    outcome = search(example("small-2x3"), whole_batches(flaw), 100, seed, own=own, slow={}, train={}).outcome
    assert outcome.rating.feasible[0]
    assert least * 0.9999 <= outcome.rating.cost[0] <= least * 1.01
    assert outcome.details["stopped"] == "The budget of evaluations is spent."


def test_a_simulator_that_only_ever_gives_a_penalty_has_no_answer():
    outcome = search(uncertain_plant(), lambda request: [1e9] * len(request["demands"]), 12).outcome
    assert not outcome.rating.feasible[0]
    assert outcome.details["penalties"] == 12


def test_the_probe_tells_whether_a_simulator_runs_the_batches_that_it_is_given():
    plant = uncertain_plant()
    assert search(plant, budget=12).models.follows_batches
    assert not search(plant, simulator_of(plant, slower=1.1), budget=12).models.follows_batches


def test_the_probe_is_compared_with_its_own_design_and_not_with_one_of_the_same_sizes(tmp_path):
    plant = line(vessel("a", 10) | {"items": [vessel("a", 10)["items"][0] | {"size": [20]}]})
    (tmp_path / "start.json").write_text(sized(plant, 20, units={"a": 3}).model_dump_json())
    own = {"search": {"start": str(tmp_path / "start.json")}}
    assert not search(plant, simulator_of(plant, slower=1.1), budget=12, **own).models.follows_batches


def test_a_feasible_design_that_costs_nothing_ends_the_search():
    plant = line(vessel("a", 10) | {"owned": {"sizes": {"vessel": 50}}}, demand_sd=10)
    outcome = search(plant, budget=60).outcome
    assert outcome.rating.cost[0] == 0 and outcome.evaluations < 30


def test_running_costs_are_learned_where_the_times_are_those_of_the_equations():
    plant = line(vessel("a", 10), demand_sd=50).replace(objective="annual_cost", economics={"years": 5})

    def simulate(request):
        size = request["design"]["stages"]["a"]["sizes"]["vessel"]
        hours = [11 * year["A"] / request["design"]["batch_sizes"]["A"]["a"] for year in request["demands"]]
        units = request["design"]["stages"]["a"]["out_of_phase"]
        return {"makespans": np.divide(hours, units), "operating_costs": [2e4 / size] * len(hours)}

    finished, sizes = search(plant, simulate, 40), np.geomspace(12, 1000, 500)
    assert finished.models.learned == ["running_cost"]
    assert finished.outcome.rating.expense[0] < 1.02 * min(
        plant.arrays.charge * 100 * sizes**0.6 + 2e4 / sizes
    )


def test_running_costs_that_the_plant_does_not_state_are_learned():
    plant = uncertain_plant().replace(objective="annual_cost", economics={"years": 5})
    simulate = simulator_of(plant)

    def with_operators(request):
        units = sum(stage["out_of_phase"] for stage in request["design"]["stages"].values())
        return simulate(request) | {"operating_costs": [9000.0 * units] * len(request["demands"])}

    finished = search(plant, with_operators, 60)
    errors = assessed(finished.models, finished.evidence, load_settings().train).card["near_best"]["expense"]
    assert errors["mean_error"] < 0.02 < 0.3 < errors["equations_error"]


def listed_plant():
    """Three stages with five sizes and up to three units each: 3,375 designs."""
    data = uncertain_plant().model_dump(exclude_unset=True)
    for stage in data["stages"]:
        stage["items"][0]["size"] = SIZES
    return type(CLASSIC).model_validate(data)


def larger_is_quicker(times, fills, counts, sizes, prices):
    return (times * np.where([0, 1, 0], 0.1 + 1.5 * fills**2, 1) / counts).max(axis=1), prices


def crew_and_price_step(times, fills, counts, sizes, prices):
    return np.maximum((times / counts).max(axis=1), 0.8 * counts.sum()), prices * np.where(
        sizes > 1300, 1.5, 1
    )


def whole_shifts(times, fills, counts, sizes, prices):
    return 8 * np.ceil((times / counts).max(axis=1) / 8), prices


@pytest.mark.parametrize("physics", [larger_is_quicker, crew_and_price_step, whole_shifts])
def test_it_reaches_the_enumerated_optimum_of_physics_that_the_plant_does_not_state(physics):
    plant = listed_plant()
    a = plant.arrays

    def rate(counts, sizes):
        batches = (sizes / a.size_factor.T).min(axis=1)
        prices = counts * a.cost_coefficient[:3] * sizes ** a.cost_exponent[:3]
        cycles, prices = physics(a.time.T, batches[:, None] * a.size_factor.T / sizes, counts, sizes, prices)
        return cycles / batches, prices.sum()

    def simulate(request):
        design = Designs.of(plant, Design.model_validate(request["design"]))
        hours, cost = rate(design.out_of_phase[0], design.sizes[0, :3])
        return {"makespans": [hours @ list(year.values()) for year in request["demands"]], "cost": cost}

    designs = itertools.product(itertools.product((1, 2, 3), repeat=3), itertools.product(SIZES, repeat=3))
    rated = [rate(np.array(counts), np.array(sizes)) for counts, sizes in designs]
    least = min(
        cost
        for hours, cost in rated
        if hours @ a.demand + 1.8 * np.sqrt(hours @ a.covariance @ hours) <= 6000
    )
    outcome = search(plant, simulate, 60).outcome
    assert outcome.rating.feasible[0] and outcome.rating.cost[0] <= least * (1 + 1e-9)


def test_plain_designs_are_tried_early_where_the_simulator_runs_few_others():
    def fails(design, _):
        return np.ptp(design.out_of_phase) > 0 or np.ptp(design.sizes[0, :6]) > 0.2 * design.sizes.max()

    loop = Loop(replicated(CLASSIC, simulator_of(CLASSIC, fails)), load_settings(QUICK | {"budget": 20}))
    assert np.isfinite(loop.sample().ratings.makespan[:4]).tolist() == [False, True, False, False]


def test_a_design_to_start_from_is_evaluated_first_and_saves_a_search_on_which_all_else_fails(tmp_path):
    plant = uncertain_plant()
    known = sized(plant, 2400, 2300, 2450, units={"mixer": 3, "reactor": 3, "centrifuge": 2})
    (tmp_path / "known.json").write_text(known.model_dump_json())
    simulate = simulator_of(plant, lambda design, _: design.sizes[0, 1] != 2300)
    result = batchplant.optimize(
        plant, evaluator=simulate, budget=30, start=tmp_path / "known.json", params=QUICK
    )
    assert result.feasible and result.design.stages["reactor"].sizes["vessel"] == 2300
    with pytest.raises(InputError, match=r"absent\.json"):
        batchplant.optimize(plant, evaluator=simulate, start=[tmp_path / "absent.json"], params=QUICK)
