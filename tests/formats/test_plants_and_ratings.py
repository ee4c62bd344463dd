"""Plants, workbooks, designs, results and stored simulator calls give the figures that they gave."""

import json
import os
import runpy
import shutil

import pytest

import batchplant
from tests.formats.stored import RESULTS, SMALL_PLANT, V1, V2, assert_same_figures, command, leaves, read


@pytest.mark.parametrize("plant", ["plant.yaml", "plant.xlsx"])
def test_a_plant_with_every_key_rates_its_design_as_before(plant):
    rating = json.loads(command("evaluate", V1 / plant, V1 / "design.json", "--json"))
    assert_same_figures(rating, read(V1 / "ratings" / "plant.json"))


@pytest.mark.parametrize("evaluator", ["equations", "simulation"])
@pytest.mark.parametrize("name", ["optimize", "protein-simulated", "pumps-own-simulator", "growth-simulated"])
def test_a_result_is_rated_as_before(name, evaluator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = V1 / name / "models" / "plant.json", V1 / name / "result.json"
    flags = ["--replications", 200] if evaluator == "simulation" else []
    rating = json.loads(command("evaluate", *files, "--evaluator", evaluator, *flags, "--json"))
    before = read(V1 / "ratings" / f"{name}.{evaluator}.json")
    if (name, evaluator) == ("protein-simulated", "simulation"):  # these were measured on fewer of the years
        for key in ("idle_times", "stage_hours"):
            assert leaves(rating[key]) == pytest.approx(
                leaves(before.pop(key)), abs=0.002 * rating["makespan"]
            )
    assert_same_figures(rating, before)


@pytest.mark.parametrize("evaluator", ["equations", "simulation"])
@pytest.mark.parametrize(
    ("plant", "name", "design"),
    [
        ("plant.yaml", "equations", "result.json"),
        ("plant.yaml", "simulation", "result.json"),
        ("plant.xlsx", "simulation", "result.xlsx"),
    ],
)
def test_a_plant_with_economics_rates_its_results_as_before(plant, name, design, evaluator):
    rating = json.loads(
        command("evaluate", V2 / plant, V2 / name / design, "--evaluator", evaluator, "--json")
    )
    before = read(V2 / "ratings" / f"{name}.{evaluator}.json")
    if evaluator == "simulation":  # these came from totals that the equations shared out over the products
        for key in ("unit_costs", "expected_profit", "npv", "payback"):
            assert rating[key] == pytest.approx(before.pop(key), rel=0.005)
    assert_same_figures(rating, before)


@pytest.mark.parametrize("name", ["equations", "simulation", "observed", "own-simulator"])
def test_an_equipment_list_opens_as_its_results_design(name):
    design = batchplant.load_design(V2 / name / "equipment.csv", batchplant.load_plant(V2 / "plant.yaml"))
    assert_same_figures(design.model_dump()["stages"], read(V2 / name / "result.json")["design"]["stages"])


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_as_a_design(name):
    plant = batchplant.load_plant(V1 / name / "models" / "plant.json")
    design = batchplant.load_design(V1 / name / "result.json", plant)
    assert_same_figures(design.model_dump(), read(V1 / name / "result.json")["design"])


def test_a_simulator_gets_the_request_that_it_got_and_its_reply_is_understood():
    request, reply, requests = read(V1 / "simulator-request.json"), read(V1 / "simulator-reply.json"), []
    rating = batchplant.evaluate(
        batchplant.Plant.model_validate(request["plant"]),
        request["design"],
        evaluator=lambda given: requests.append(given) or reply,
        replications=2,
        params={"simulator": {"store": None}, "cluster": {"workers": 1}},
    )
    assert (rating.cost, rating.makespan) == (1234.5, 500)
    assert_same_figures(requests[0], {key: request[key] for key in ("format", "design", "plant")})
    assert requests[0].keys() >= request.keys()


@pytest.mark.parametrize("kind", ["function", "command"])
@pytest.mark.parametrize(
    ("release", "plant", "name"), [(V1, SMALL_PLANT, "optimize"), (V2, V2 / "plant.yaml", "simulation")]
)
def test_stored_calls_are_not_paid_for_again(release, plant, name, kind, tmp_path, monkeypatch):
    if kind == "command" and os.name == "nt":
        pytest.skip("the stored command is a script that runs itself")
    monkeypatch.chdir(shutil.copytree(release / "stored-calls", tmp_path / "study"))
    os.chmod("simulator.py", 0o755)
    evaluator, simulator = {
        "function": (runpy.run_path("simulator.py")["simulate"], {"version": "1"}),
        "command": ("command", {"command": ["./simulator.py"]}),
    }[kind]

    def rate(seed):
        params = {"simulator": simulator | {"store": "."}, "cluster": {"workers": 1}}
        design = release / name / "result.json"
        return batchplant.evaluate(
            plant, design, evaluator=evaluator, replications=200, seed=seed, params=params
        )

    rating, figures = rate(seed=0), read("figures.json")[kind]
    assert not os.path.exists("calls.log")
    assert {name: getattr(rating, name) for name in figures} == pytest.approx(figures)
    rate(seed=1)
    assert os.path.exists("calls.log")
