"""Whole studies through `dvc repro`. Between them they have each evaluator and each objective."""

import sys

import pytest

import batchplant
from tests.helpers import DATA, SHORT_SEARCH, assert_charts_draw
from tests.observed import write_observations
from tests.study.journeys import call, reruns, result_in, set_params

SMALL = DATA / "plants" / "small-2x3.yaml"
TINY = """
horizon: 6000
objective: {objective}
economics: {{years: 10, hourly_cost: 5}}
products:
  A: {{demand: 40000, demand_sd: 10%, price: 9, material_cost: 4}}
  B: {{demand: 20000, demand_sd: 10%, price: 20, material_cost: 5}}
stages:
  - name: reactor
    time: 60
    max_out_of_phase: 2
    items:
      - name: vessel
        size_factor: 0.01
        size: {{min: 1, max: 16}}
        cost: {{coefficient: 100000, exponent: 0.6}}
simulation: {{changeover: 24, time_cv: 0.1}}
"""
SIMULATOR = """import json, math, sys

CLEANING = {cleaning}
request = json.load(sys.stdin)
reactor = request["design"]["stages"]["reactor"]
batch, cycle = 100 * reactor["sizes"]["vessel"], 60 / reactor["out_of_phase"]
years = [[CLEANING + math.ceil(kg / batch) * cycle for kg in year.values()] for year in request["demands"]]
print(json.dumps({{"makespans": [sum(hours) for hours in years]}}))
"""


def tiny_study(folder, objective, **params):
    (folder / "tiny.yaml").write_text(TINY.format(objective=objective))
    call(folder, "batchplant", "init", ".", "--plant", "tiny.yaml")
    set_params(folder, budget=24, slow={"rounds": 3}, cluster={"workers": 1}, **params)


def test_the_least_investment_on_the_equations_in_git_and_after_observations(tmp_path):
    call(tmp_path, "git", "init", "-q")
    call(
        tmp_path,
        "batchplant",
        "init",
        ".",
        "--plant",
        SMALL,
        "--network",
        DATA / "networks" / "three-units.yaml",
    )
    set_params(
        tmp_path,
        evaluator="equations",
        budget=300,
        region={"budget": 20},
        cluster={"workers": 1},
        **SHORT_SEARCH,
    )
    assert len(reruns(tmp_path)) == 11
    result = result_in(tmp_path)
    assert result["surrogate"]["cost"] == pytest.approx(167_427.66, rel=1e-4)
    assert result["lower_bound"] == pytest.approx(167_427.66, rel=1e-5)
    assert result["surrogate"]["cost"] == batchplant.optimize(SMALL, budget=300, params=SHORT_SEARCH).cost
    assert batchplant.load_models(tmp_path / "models").describe()["data"]["test"] > 0
    assert batchplant.load_models(tmp_path / "models" / "region").describe()["kind"] == "region"
    assert_charts_draw(tmp_path / "reports" / "report.html")
    assert reruns(tmp_path) == ["inputs"]
    assert "balanced_accuracy" in call(tmp_path, "dvc", "metrics", "show", "--json")
    assert "index.html" in call(tmp_path, "dvc", "plots", "show")

    for words in (["config", "user.name", "test"], ["config", "user.email", "test@example.invalid"]):
        call(tmp_path, "git", *words)
    call(tmp_path, "git", "add", "-A")
    call(tmp_path, "git", "commit", "-qm", "Start")
    again = reruns(tmp_path, "exp", "run", "-S", "train.backend=sklearn", "train")
    assert again == ["inputs", "train"]

    write_observations(
        tmp_path / "data" / "observations" / "records.csv", batchplant.load_plant(SMALL), slower=1.2
    )
    again = reruns(tmp_path)
    assert "train" in again and not {"sample", "region"} & set(again)
    result = result_in(tmp_path)
    assert result["corrected"]["makespan"] == pytest.approx(6000, rel=0.02)
    assert result["lower_bound"] is None and result["makespan"] < 5100


def test_the_least_annual_cost_on_the_simulation_with_a_history_of_sales(tmp_path):
    tiny_study(tmp_path, "annual_cost")
    sales = [f"{year},{30000 + 2000 * (-1) ** year}" for year in range(2015, 2025)]
    (tmp_path / "data" / "demand" / "sales.csv").write_text("\n".join(["year,A", *sales]))
    assert reruns(tmp_path, warm=False)[-1] == "report"  # each stage in an interpreter of its own
    result = result_in(tmp_path)
    assert (result["evaluator"], result["objective_value"]) == (
        "simulation",
        pytest.approx(result["annual_cost"]),
    )
    plant, params = tmp_path / "tiny.yaml", tmp_path / "params.yaml"
    assert batchplant.evaluate(plant, result, params=params).service_level == result["service_level"] > 0.95
    unforecast = batchplant.evaluate(plant, result, evaluator="simulation")
    assert result["makespan"] / unforecast.makespan == pytest.approx(50_000 / 60_000, rel=0.02)


def test_the_most_profit_on_a_users_simulator_and_after_an_edit_to_it(tmp_path):
    simulator = {"command": [sys.executable, "-S", "simulator.py"], "confirmation": 200}
    tiny_study(tmp_path, "profit", evaluator="command", simulator=simulator)
    (tmp_path / "simulator.py").write_text(SIMULATOR.format(cleaning=24))
    assert reruns(tmp_path)[-1] == "report"
    first = result_in(tmp_path)
    assert (first["evaluator"], first["objective_value"]) == (
        "command",
        pytest.approx(first["expected_profit"]),
    )

    (tmp_path / "simulator.py").write_text(SIMULATOR.format(cleaning=900))
    again = reruns(tmp_path)
    assert "sample" in again and "demand" not in again and again[-1] == "report"
    edited = result_in(tmp_path)
    assert edited["cost"] > 1.1 * first["cost"] and edited["expected_profit"] < first["expected_profit"]
