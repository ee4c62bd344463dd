import json

import numpy as np
import pytest

import batchplant
from benchmarks.peers_on_simulators import run_peer
from benchmarks.simulators.catalogue import SIMULATORS, best_known
from benchmarks.simulators.plants import EXAMPLES, example
from benchmarks.simulators.protocol import Counted, run, truth
from benchmarks.simulators.simulator import Reply, Simulator, sample_demands

YEARS = 4096


def request_for(plant, design, seed=1):
    demands = sample_demands(plant, YEARS, np.random.default_rng(0))
    years = [dict(zip(plant.products, row, strict=True)) for row in demands.tolist()]
    return {"format": 1, "seed": seed, "design": design, "demands": years, "plant": plant.model_dump()}


@pytest.mark.parametrize("name", ["protein", "pumps-3x4"])
def test_a_line_without_further_physics_agrees_with_the_equations(name):
    @Simulator(follows_batches=False)
    def plain(line, demands, random):
        return Reply(line.paces(line.cycles(line.busy)).max(axis=1) @ demands.T, line.cost)

    plant, path = example(name), EXAMPLES.parent / "designs" / f"{name}.json"
    means = {product: figures.demand for product, figures in plant.products.items()}
    reply = plain(request_for(plant, json.loads(path.read_text())) | {"demands": [means]})
    rating = batchplant.evaluate(plant, path)
    assert reply["cost"] == pytest.approx(rating.cost)
    assert reply["makespans"] == pytest.approx([rating.makespan], rel=0.01)


@pytest.mark.parametrize("name", SIMULATORS)
def test_the_best_known_design_is_on_time_in_other_years(name):
    (plant, simulator), known = SIMULATORS[name], best_known()[name]
    request = request_for(plant, known["design"])
    reply = simulator(request)
    assert reply == simulator(request)
    assert np.mean(np.array(reply["makespans"]) <= plant.horizon) > known["aim"] - 0.015
    cost, service_level = truth(name, known["design"])
    assert cost == pytest.approx(known["cost"])
    assert service_level > known["aim"] - 0.004
    equipment = batchplant.Design.model_validate({"stages": known["design"]["stages"]})
    assert reply.get("cost", batchplant.evaluate(plant, equipment).cost) == pytest.approx(known["cost"])


@pytest.mark.parametrize("name", SIMULATORS)
def test_batches_that_no_vessel_holds_are_refused_or_ignored(name):
    (plant, simulator), design = SIMULATORS[name], best_known()[name]["design"]
    huge = {product: {stage.name: 1e7 for stage in plant.stages} for product in plant.products}
    reply = simulator(request_for(plant, design | {"batch_sizes": huge}))
    if simulator.follows_batches:
        assert "larger than its vessels" in reply["error"]
    else:
        assert reply == simulator(request_for(plant, design))


def test_crashes_count_as_calls_and_are_worth_nothing():
    simulator, design = Counted("surge"), best_known()["surge"]["design"]
    simulator(request_for(simulator.plant, design))
    for stage in design["stages"].values():
        stage["tank"] = 1e6
    with pytest.raises(ArithmeticError):
        simulator(request_for(simulator.plant, design))
    assert (simulator.calls, simulator.failures) == (2, 1)
    assert truth("surge", design) == (np.inf, 0)


def test_a_run_counts_its_confirmation_and_does_not_beat_the_best_known_cost():
    score = run("shifts", 30, seed=0, method="scale-up")
    assert 10 < score.calls_made < 30 + 70
    assert score.service_level > 0.9
    assert 0 < score.excess < 1


def test_a_peer_gains_on_the_scaled_up_design_and_is_confirmed():
    score = run_peer("cma", "shifts", 100, seed=0)
    assert best_known()["shifts"]["cost"] <= score.cost < run("shifts", 100, 0, method="scale-up").cost
    assert score.calls_made >= 110
    assert score.service_level > 0.9
