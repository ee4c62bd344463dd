from random import Random

import numpy as np
import pytest

from batchplant.baselines.spaces import RawSpace
from batchplant.evaluators.equations import Equations
from batchplant.plant.design import Designs
from batchplant.plant.years import Years, sample_years
from batchplant.simulation.chance import time_factors
from batchplant.simulation.model import SimulatedPlant
from benchmarks.generated import generated_plant
from tests import simpy_plant
from tests.helpers import example
from tests.simulated import line, pump, sized, vessel


def simulate(plant, design, demand=None, count=1):
    demands = np.tile(plant.arrays.demand if demand is None else demand, (count, 1)).astype(float)
    design = design if isinstance(design, Designs) else Designs.of(plant, design)
    return SimulatedPlant(plant).run(design, Years.equally_likely(demands, 7)).makespans


def random_design(plant, seed):
    """Any counts, sizes and tanks, from far too small a tank to an ample one."""
    space = RawSpace(plant)
    return space.decode(np.random.default_rng(seed).random((1, space.dimension)))


def demand_for(plant, design, hours):
    """Demands that take about so many hours each, by the equations with ample tanks."""
    ample = design[[0]]
    ample.tanks[:] *= 1e9
    return hours / Equations(plant).flow(ample).hours_per_mass[0], ample


@pytest.mark.parametrize(("demand", "batches"), [(1000, 10), (1001, 11), (1, 1)])
def test_a_simple_line_takes_one_pass_and_then_its_slowest_stage_for_each_further_batch(demand, batches):
    plant = line(vessel("a", 3), vessel("b", 8), vessel("c", 2), demand=demand, changeover=5)
    assert simulate(plant, sized(plant, 100, 150, 120)) == 5 + (3 + 8 + 2) + (batches - 1) * 8


def test_units_out_of_phase_share_the_batches():
    plant = line(vessel("a", 1), vessel("b", 9), demand=900)
    assert simulate(plant, sized(plant, 100, 100, units={"b": 3})) == 3 * 1 + 3 * 9


def test_a_pump_holds_up_the_vessels_on_both_its_sides():
    plant = line(vessel("a", 3), pump("p"), vessel("b", 8))
    assert simulate(plant, sized(plant, 100, 50, 100)) == 3 + 10 * (2 + 8)


@pytest.mark.parametrize(
    ("tank", "hours"), [(1000, 10 * 8 + 4 * 2), (50, 8 + 9 * 10 + 4 * 2), (0.01, 8 + 9 * 14 + 8)]
)
def test_a_small_tank_slows_the_plant_and_cannot_deadlock_it(tank, hours):
    plant = line(vessel("a", 8, tank=True), vessel("b", 2))
    assert simulate(plant, sized(plant, 100, 25, tanks={"a": tank})) == pytest.approx(hours)


def test_no_demand_takes_no_time_and_no_changeover():
    plant = line(vessel("a", 3), changeover=5)
    assert simulate(plant, sized(plant, 100), demand=[0]) == 0


def test_pumps_between_two_tanks_set_the_pace():
    plant = line(vessel("a", 1, tank=True), pump("p", tank=True), vessel("b", 1), demand=100_000)
    design = sized(plant, 100, 10, 100, tanks={"a": 300, "p": 300})
    assert simulate(plant, design) == pytest.approx(100_000 / 10, rel=1e-3)


def test_a_campaign_of_a_billion_batches_keeps_its_pace():
    plant = line(vessel("a", 2, tank=True), vessel("b", 1), demand=1e9)
    assert simulate(plant, sized(plant, 4, 1, tanks={"a": 20})) == pytest.approx(1e9, rel=1e-3)


@pytest.mark.parametrize(("cv", "repeat"), [(0.3, 0), (0, 0.2), (0.5, 0.4)])
def test_times_have_the_moments_of_repeated_log_normal_passes(cv, repeat):
    factors = time_factors(cv, repeat)
    assert factors.mean() == pytest.approx(1 / (1 - repeat))
    assert factors.var() == pytest.approx(cv**2 / (1 - repeat) + repeat / (1 - repeat) ** 2, rel=0.02)


def test_batches_are_independent_within_a_year():
    plant = line(vessel("a", 2), demand=400, time_cv=0.5)
    design, model = Designs.of(plant, sized(plant, 1)), SimulatedPlant(plant)
    hours = np.hstack([model.run(design, sample_years(plant, 0, 0, block)).makespans for block in range(20)])
    assert hours.mean() == pytest.approx(800, abs=1.2)
    assert hours.std() == pytest.approx(2 * 0.5 * 400**0.5, rel=0.04)


def test_designs_meet_the_same_random_numbers():
    plant = line(vessel("a", 5), vessel("b", 1), time_cv=0.3)
    first, second = (simulate(plant, sized(plant, size, size), count=100) for size in (10, 10.2))
    assert np.corrcoef(first, second)[0, 1] > 0.97


@pytest.mark.parametrize("source", [*range(20), "protein", "pumps-3x4"])
def test_long_campaigns_with_ample_tanks_approach_the_equations(source):
    plant = generated_plant(source) if isinstance(source, int) else example(source).replace(simulation={})
    demand, ample = demand_for(plant, random_design(plant, 1), 20_000)
    assert 1 - 1e-9 <= simulate(plant, ample, demand)[0] / (20_000 * len(demand)) < 1.01


@pytest.mark.parametrize("source", [*range(40), "protein", "pumps-3x4"])
def test_without_chance_it_equals_the_simpy_model(source):
    plant = generated_plant(source) if isinstance(source, int) else example(source).replace(simulation={})
    for seed in range(3):
        design = random_design(plant, seed)
        design.tanks[:] *= 0.1**seed
        demand = demand_for(plant, design, 150.5)[0]
        demands = dict(zip(plant.products, demand, strict=True))
        expected = simpy_plant.makespan(plant, design.design(plant), demands, Random(0))
        assert simulate(plant, design, demand) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_with_chance_it_agrees_with_the_simpy_model(seed):
    chance = {"changeover": 3, "time_cv": 0.4, "repeat_rate": {"stage1": 0.15}}
    plant = generated_plant(seed, products=2).replace(simulation=chance)
    design, random = random_design(plant, seed), Random(seed)
    design.tanks[:] *= 0.2
    demand = demand_for(plant, design, 100)[0]
    demands = dict(zip(plant.products, demand, strict=True))
    theirs = np.array(
        [simpy_plant.makespan(plant, design.design(plant), demands, random) for _ in range(150)]
    )
    ours = simulate(plant, design, demand, count=200)
    error = np.sqrt(ours.var() / 200 + theirs.var() / 150)
    assert ours.mean() == pytest.approx(theirs.mean(), abs=3.5 * error)
    assert ours.std() == pytest.approx(theirs.std(), rel=0.25)
