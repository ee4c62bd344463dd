import json

import numpy as np
import pytest

from batchplant.baselines.spaces import RawSpace
from batchplant.errors import InputError
from batchplant.evaluators.stress import simulate_design
from batchplant.files.atomic import to_json
from benchmarks.generated import generated_plant
from tests.simulated import line, pump, sized, vessel


def test_stage_hours_and_the_gantt_chart_of_a_simple_line():
    plant = line(vessel("a", 3), vessel("b", 8), demand=300, changeover=5)
    rated = simulate_design(plant, sized(plant, 100, 100), trace=True)
    assert (rated.makespan, rated.service_level, rated.replications, rated.feasible) == pytest.approx(
        (32, 1, 1, True)
    )
    assert rated.stage_hours == {
        "a": {"busy": 9, "blocked": 10, "idle": 8, "changeover": 5},
        "b": {"busy": 24, "blocked": 0, "idle": 3, "changeover": 5},
    }
    assert rated.bottlenecks == {"A": {"size": "a.vessel", "time": "b"}}
    bars = [(bar["state"], bar["start"], bar["end"]) for bar in rated.campaign["bars"] if bar["stage"] == "a"]
    assert sorted(bars) == [
        ("blocked", 6, 11), ("blocked", 14, 19),
        ("processing", 0, 3), ("processing", 3, 6), ("processing", 11, 14),
    ]  # fmt: skip


def test_a_pump_and_both_its_vessels_are_busy_during_a_transfer():
    plant = line(vessel("a", 3), pump("p"), vessel("b", 8))
    hours = simulate_design(plant, sized(plant, 100, 50, 100)).stage_hours
    assert [hours[stage]["busy"] for stage in "apb"] == [50, 20, 100]


def test_feasibility_goes_by_the_lower_bound_and_not_by_the_share_on_time():
    plant = line(vessel("a", 1), demand_sd=100, horizon=1200)  # 97.7% of years are on time
    design = sized(plant, 1)
    many, few = simulate_design(plant, design), simulate_design(plant, design, replications=50)
    assert many.service_level_interval[0] < 0.9772 < many.service_level_interval[1]
    assert (many.replications, many.feasible) == (2000, True)
    assert few.service_level > 0.95
    assert not few.feasible
    assert "fewer than 59" in few.reasons[-1]


def test_a_size_that_is_not_on_offer_is_infeasible_however_fast():
    plant = line(vessel("a", 1))
    rated = simulate_design(plant, sized(plant, 20_000))
    assert (rated.service_level, rated.feasible) == (1, False)
    assert "nearest on offer" in rated.reasons[0]


@pytest.mark.parametrize("seed", range(20))
def test_on_any_plant_the_states_add_up_and_no_unit_does_two_things_at_once(seed):
    plant = generated_plant(seed, products=2).replace(simulation={"changeover": 7, "time_cv": 0.3})
    space = RawSpace(plant)
    design = space.decode(np.random.default_rng(seed).uniform(0.3, 1, (1, space.dimension)))
    rated = simulate_design(plant, design.design(plant), replications=20, trace=True)
    assert json.loads(to_json(rated.to_dict()))["makespan"] == pytest.approx(
        sum(rated.hours_by_product.values())
    )
    for hours in rated.stage_hours.values():
        assert sum(hours.values()) == pytest.approx(rated.makespan, rel=1e-6)
    free_at = {}
    for bar in sorted(rated.campaign["bars"], key=lambda bar: bar["start"]):
        assert bar["start"] >= free_at.get((bar["stage"], bar["unit"]), 0) - 1e-6
        free_at[bar["stage"], bar["unit"]] = bar["end"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"replications": 0}, "replications"),
        ({"evaluator": "simulaton"}, "Did you mean"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments_are_named(options, said):
    plant = line(vessel("a", 1))
    with pytest.raises(InputError, match=said):
        simulate_design(plant, sized(plant, 1), **options)
