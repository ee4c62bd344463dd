"""A study that a release's `init` made still runs by its own dvc.yaml and params.yaml.

Each archive holds one after `dvc repro`, less its pages. Its dvc.yaml does not name batchplant's version, so
after an upgrade DVC may begin at any stage, on what that release wrote for the stages before it.
"""

import os
import shutil
from pathlib import Path

import pytest
import yaml

import batchplant
from tests.formats.stored import V1, V2, command, read

OPTIMUM = 167_427.66
FIRST_STAGES = ["demand", "train", "search", "verify", "refine", "certify", "stress", "report"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_as_dvc_would(stage):
    """It deletes a stage's outputs first, and fails unless all of them are there afterwards."""
    entries = [*stage["outs"], *stage.get("metrics", [])]
    outputs = [Path(entry if isinstance(entry, str) else next(iter(entry))) for entry in entries]
    for path in outputs:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    command(*stage["cmd"].split()[1:])
    assert [path for path in outputs if not path.exists()] == []


def carry_on(first):
    """Run the study from one stage to its end. No metric or plot may be lost. Returns its result."""
    text = Path("dvc.yaml").read_text()
    pipeline = yaml.safe_load(text)
    metrics = {path: read(path).keys() for path in Path("reports/metrics").iterdir()}
    names = list(pipeline["stages"])
    for name in names[names.index(first) :]:
        run_as_dvc_would(pipeline["stages"][name])
    assert Path("dvc.yaml").read_text() == text
    assert batchplant.load_models("models").describe()["kind"] == "design"
    assert {path.name: lost for path, keys in metrics.items() if (lost := keys - read(path).keys())} == {}
    for plot in pipeline["plots"]:
        ((path, axes),) = plot.items()
        header = Path(path).read_text(encoding="utf-8-sig").splitlines()[0]
        assert {axes["x"], axes["y"]} <= set(header.split(","))
    return read("reports/result.json")


@pytest.mark.parametrize("first", FIRST_STAGES)
def test_one_of_the_first_release_runs_from_any_stage_to_the_same_answer(first):
    shutil.unpack_archive(V1 / "study.zip")
    result = carry_on(first)
    assert result["evaluator"] == "equations"
    assert (result["cost"], result["lower_bound"]) == pytest.approx((OPTIMUM, OPTIMUM), rel=1e-4)


@pytest.mark.parametrize("first", ["settings", *FIRST_STAGES[1:]])
def test_one_of_the_second_release_runs_from_any_stage_to_as_good_an_answer(first):
    shutil.unpack_archive(V2 / "study.zip")
    before = read("reports/result.json")
    result = carry_on(first)
    assert result["evaluator"] == "simulation" and result["service_level"] > 0.9
    assert result["annual_cost"] == pytest.approx(before["annual_cost"], rel=0.01)


@pytest.mark.skipif(os.name == "nt", reason="the stored command is a script that runs itself")
@pytest.mark.parametrize("first", ["certify", "report"])
def test_one_on_a_users_simulator_ends_without_another_call(first):
    """In the second release, its last stage failed."""
    shutil.unpack_archive(V2 / "study-own-simulator.zip")
    os.chmod("simulator.py", 0o755)
    before, result = read("runs/certify/answer.json"), carry_on(first)
    assert (result["evaluator"], result["design"]) == ("command", before["design"])
    assert result["annual_cost"] == pytest.approx(before["annual_cost"])
    assert not os.path.exists("calls.log")


@pytest.mark.parametrize("archive", ["study.zip", "study-own-simulator.zip"])
def test_an_upgrade_alone_reruns_no_stage_of_the_second_release(archive):
    shutil.unpack_archive(V2 / archive)
    for script in Path().glob("*.py"):
        script.chmod(0o755)
    records = {path: path.read_bytes() for path in Path("runs/settings").iterdir()}
    run_as_dvc_would(yaml.safe_load(Path("dvc.yaml").read_text())["stages"]["settings"])
    assert {path: path.read_bytes() for path in records} == records
