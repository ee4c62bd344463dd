import numpy as np
import pytest

from batchplant import Design
from batchplant.equations.limits import limit_violation
from batchplant.evaluators.on_time import aim, confirmation_size
from batchplant.plant.design import Designs
from benchmarks.enumerated.catalogue import NAMES, SITES, optima, plant_of
from benchmarks.enumerated.physics import SIMULATORS
from benchmarks.enumerated.prove import YEARS_SEED, optimum_of, simulate, site_evaluator
from benchmarks.enumerated.space import Space
from benchmarks.simulators.simulator import sample_demands


def stored_design(name):
    return Designs.of(plant_of(name), Design.model_validate(optima()[name]["design"]))


@pytest.mark.parametrize("name", ["gannet", "kestrel"])
def test_the_stored_optimum_follows_from_the_enumeration(name):
    found, stored = optimum_of(name), optima()[name]
    assert found.design == stored["design"]
    assert found.cost == pytest.approx(stored["cost"])


@pytest.mark.parametrize("name", NAMES)
def test_the_optimum_is_unambiguous_and_one_of_many_designs(name):
    plant, stored = plant_of(name), optima()[name]
    assert len(Space(plant)) == stored["designs"] >= (10_000 if name in SITES else 100_000)
    assert stored["service_level"] > aim(plant.service_level, confirmation_size(plant.service_level)) + 0.015
    assert stored["best_cheaper_level"] < plant.service_level - 0.015
    assert stored["near_optimal"] <= 5


@pytest.mark.parametrize("name", SITES)
def test_a_sites_stored_design_passes(name):
    verdict, stored = site_evaluator(plant_of(name)).confirm(stored_design(name)), optima()[name]
    assert verdict.passed
    assert verdict.rating.cost[0] == stored["cost"]
    assert verdict.rating.service_level[0] == pytest.approx(stored["service_level"], abs=0.002)


@pytest.mark.parametrize("name", NAMES)
def test_the_listed_designs_are_distinct_and_allowed(name):
    space = Space(plant_of(name))
    designs = space.designs(np.random.default_rng(0).choice(len(space), 2000, replace=False))
    assert len(set(designs.identities())) == len(designs)
    assert not limit_violation(space.plant, designs).any()


@pytest.mark.parametrize("name", SIMULATORS)
def test_many_designs_at_once_fare_as_they_do_by_request(name):
    plant, simulator = plant_of(name), SIMULATORS[name]
    space, demands = Space(plant), sample_demands(plant, 32, np.random.default_rng(YEARS_SEED))
    numbers = np.random.default_rng(0).choice(len(space), 60)
    years = [dict(zip(plant.products, row, strict=True)) for row in demands.tolist()]
    request = {"seed": YEARS_SEED + 1, "demands": years, "plant": plant.model_dump()}
    for number, level in zip(numbers, simulate(space, simulator.physics, numbers, 32)[1], strict=True):
        try:
            reply = simulator(request | {"design": space.designs(number[None]).design(plant).model_dump()})
        except ArithmeticError:
            assert level == 0
        else:
            assert np.mean(np.array(reply["makespans"]) <= plant.horizon) == level
