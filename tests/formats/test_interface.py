"""Commands, flags, functions, settings and result fields of the releases are all still there."""

import inspect
import json
import os
import shutil

import pandas as pd
import pytest
import typer
import yaml

import batchplant
from batchplant.cli.app import build_app
from tests.formats.stored import SMALL_PLANT, V1, V2, command, leaves, read

INTERFACES = [read(release / "interface.json") for release in (V1, V2)]
RESULT_ATTRIBUTES = (
    "cost", "makespan", "service_level", "feasible", "found_by", "exact_evaluations", "lower_bound", "gap",
)  # fmt: skip


def assert_has_the_fields_of(result, stored):
    """Positions in lists and the keys of what may be absent, such as `corrected`, depend on the run."""
    paths = list(leaves(result))
    old = {path.split("/0")[0] for path in leaves(read(stored)) if "/tried/" not in path}
    assert not [field for field in old if not any(f"{path}/".startswith(f"{field}/") for path in paths)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("name", "before"), [own for each in INTERFACES for own in each["commands"].items()])
def test_a_command_keeps_its_arguments_and_flags(name, before):
    parameters = typer.main.get_command(build_app()).commands[name].params
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    options = [each for each in parameters if each.param_type_name == "option"]
    assert sum(each.required for each in arguments) <= len(before["arguments"]) <= len(arguments)
    assert set(before["flags"]) <= {flag for each in options for flag in each.opts + each.secondary_opts}
    assert all(set(each.opts) & set(before["flags"]) for each in options if each.required)


@pytest.mark.parametrize(
    ("name", "before"), [(name, each["functions"].get(name)) for each in INTERFACES for name in each["names"]]
)
def test_a_public_name_keeps_its_arguments_and_defaults(name, before):
    public = getattr(batchplant, name)
    assert name in batchplant.__all__
    if before:
        now = [
            [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
            for each in inspect.signature(public).parameters.values()
        ]
        required = {each[0] for each in before if each[2] is None}  # these may have gained a default
        now = [[name, kind, None if name in required else default] for name, kind, default in now]
        positional = [each for each in before if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional
        assert [each for each in before if each not in now] == []
        assert [each for each in now if each not in before and each[2] is None] == []


@pytest.mark.parametrize("params", [V1 / "params.yaml", V1 / "every-setting.yaml", V2 / "every-setting.yaml"])
def test_every_setting_is_accepted(params):
    shutil.copy(params, "params.yaml")
    for folder in ("demand", "observations"):
        os.makedirs(f"data/{folder}")
    result = batchplant.optimize(SMALL_PLANT, method="minlp", params="params.yaml")
    assert result.cost == pytest.approx(read(V1 / "results" / "minlp.json")["cost"], rel=1e-5)


@pytest.mark.parametrize("method", ["minlp", "ga"])
def test_a_methods_result_keeps_its_fields(method):
    result = json.loads(
        command("optimize", SMALL_PLANT, "--method", method, "--budget", 300, "--out", "out", "--json")
    )
    assert_has_the_fields_of(result, V1 / "results" / f"{method}.json")


def test_a_search_with_observations_keeps_its_fields_its_files_and_its_correction(tmp_path):
    stored = V1 / "optimize"
    shutil.copy(stored / "observations.csv", "obs.csv")
    result = batchplant.optimize(SMALL_PLANT, budget=300, observations="obs.csv")
    figures = result.to_dict()
    assert_has_the_fields_of(figures, stored / "result.json")
    assert [getattr(result, name) for name in RESULT_ATTRIBUTES] == [
        figures[name] for name in RESULT_ATTRIBUTES
    ]
    assert result.cost == pytest.approx(read(stored / "result.json")["cost"], rel=0.05)
    assert figures["corrected"]["makespan"] / result.makespan == pytest.approx(1.19, abs=0.03)
    result.save("out")
    files = "result.json result.xlsx equipment.csv report.html models.html evaluations.parquet trials.parquet"
    assert {*files.split(), "models"} <= {path.name for path in (tmp_path / "out").iterdir()}
    columns = [set(pd.read_parquet(folder / "evaluations.parquet")) for folder in (stored, tmp_path / "out")]
    assert columns[0] <= columns[1]


def test_a_search_on_the_simulation_keeps_its_fields():
    settings = yaml.safe_load((V1 / "every-setting.yaml").read_text())
    params = {section: settings[section] for section in ("sample", "train", "search", "refine", "slow")}
    params["slow"]["rounds"], params["cluster"] = 2, {"workers": 1}
    result = batchplant.optimize(SMALL_PLANT, evaluator="simulation", budget=24, params=params)
    assert_has_the_fields_of(result.to_dict(), V1 / "optimize-on-simulation" / "result.json")


@pytest.mark.parametrize("evaluator", ["equations", "simulation"])
def test_a_result_keeps_the_attributes_and_fields_of_the_second_release(evaluator):
    params = {"slow": {"rounds": 2}, "simulator": {"store": None}, "cluster": {"workers": 1}}
    result = batchplant.optimize(V2 / "plant.yaml", evaluator=evaluator, budget=24, params=params)
    figures, names = result.to_dict(), INTERFACES[1]["result"]
    assert isinstance(result, batchplant.Result) and set(names) <= set(dir(result))
    assert_has_the_fields_of(figures, V2 / evaluator / "result.json")
    plain = [name for name in names if name in figures and name not in ("plant", "design")]
    assert {name: getattr(result, name) for name in plain} == {name: figures[name] for name in plain}
    assert isinstance(result.plant, batchplant.Plant) and result.design.model_dump() == figures["design"]
