"""What makes a stage rerun, and that no study mixes the results of two simulators."""

import re
import sys
from pathlib import Path

import pytest
import yaml

from batchplant.cli.init import init
from batchplant.cli.stage import stage
from batchplant.errors import InputError
from batchplant.evaluators.own.command_files import SimulatorChangedError
from batchplant.evaluators.store import Store
from batchplant.files.params import load_settings
from batchplant.simulation.simulator import Run
from batchplant.study.create import create_study
from batchplant.study.simulator import same_simulator, simulator_identity
from batchplant.study.stages import STAGES, record_of
from tests.study.journeys import reruns

PLANT = "plant: data/plants/example.yaml\n"
COMMAND = f"{PLANT}evaluator: command\nsimulator:\n  command: ['{sys.executable}', simulator.py]\n"
EVALUATING = {name for name, stage in STAGES.items() if stage.evaluates}
WITHOUT_SETTINGS_STAGE = "stages:\n  demand: {cmd: batchplant stage demand}\n"


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    create_study(tmp_path)
    monkeypatch.chdir(tmp_path)
    write("simulator.py", "import physics")
    write("physics.py", "CLEANING = 24")


def write(name, text):
    Path(name).write_text(text)


def records():
    stage("settings")
    return {name: record_of(name).read_text() for name in STAGES}


def affected_by(name, text):
    before = records()
    write(name, text)
    return {name for name, record in records().items() if record != before[name]}


def runs_every_time():
    return yaml.safe_load(Path("dvc.yaml").read_text())["stages"]["settings"]["always_changed"]


def run_stage(name):
    with same_simulator(name, load_settings("params.yaml")):
        STAGES[name].outputs[0].mkdir(parents=True, exist_ok=True)


def test_dvc_runs_without_any_section_and_watches_a_simulator_once_there_is_one(tmp_path):
    write("params.yaml", PLANT)
    assert reruns(tmp_path, "repro", "demand") == ["settings", "demand"]
    assert reruns(tmp_path, "repro", "demand") == []
    write("params.yaml", COMMAND)
    assert reruns(tmp_path, "repro", "demand") == ["settings"]
    before = record_of("sample").read_text()
    write("simulator.py", "CLEANING = 600")
    assert reruns(tmp_path, "repro", "demand") == ["settings"]
    assert record_of("sample").read_text() != before


@pytest.mark.parametrize("name", ["simulator.py", "physics.py"])
def test_an_edit_to_the_simulator_reruns_the_stages_that_evaluate(name):
    write("params.yaml", COMMAND)
    assert affected_by(name, "CLEANING = 600") == EVALUATING >= {"sample", "stress"}


def test_the_versions_1_1_and_1_10_differ():
    write("params.yaml", f"{COMMAND}  version: 1.1")
    assert affected_by("params.yaml", f"{COMMAND}  version: 1.10") >= EVALUATING


def test_a_change_reruns_only_the_stages_that_read_it():
    assert affected_by("data/observations/quotes.csv", "cost") == {"demand", "train"}
    assert affected_by("data/plants/example.yaml", "horizon: 1") == {"demand"}
    write("params.yaml", PLANT)
    assert affected_by("params.yaml", f"{PLANT}certify: {{time_limit: 7}}") == {"certify"}
    assert (
        affected_by("params.yaml", f"{PLANT}certify: {{time_limit: 7.0}}\ncluster: {{workers: 1}}") == set()
    )


def test_files_outside_the_data_folder_are_looked_at_every_time():
    seen = []
    for params in (f"{PLANT}demand: {{history: sales.csv}}", PLANT, COMMAND):
        write("params.yaml", params)
        records()
        seen.append(runs_every_time())
    assert seen == [True, False, True]


def test_files_that_go_unused_because_their_section_is_left_out_are_named(caplog):
    write("params.yaml", PLANT)
    records()
    assert not caplog.text
    write("data/observations/quotes.csv", "cost")
    records()
    assert re.search(r"data/observations are not used.*observations\.path", caplog.text)


@pytest.mark.parametrize("later", ["verify", "stress", "report"])
def test_no_stage_builds_on_the_results_of_another_simulator(later):
    write("params.yaml", COMMAND)
    run_stage("sample")
    run_stage("search")
    write("physics.py", "CLEANING = 600")
    with pytest.raises(SimulatorChangedError, match=r"`sample`.*dvc repro --force"):
        run_stage(later)
    run_stage("sample")
    with pytest.raises(SimulatorChangedError, match="`search`"):
        run_stage(later)
    run_stage("search")
    run_stage(later)


def test_results_of_the_first_release_are_judged_by_its_store(caplog):
    write("params.yaml", COMMAND)
    write("simulator.py", "CLEANING = 24")
    STAGES["sample"].outputs[0].mkdir(parents=True)
    run_stage("train")
    assert "`sample` left no record" in caplog.text
    caplog.clear()
    Store(".batchplant").put(("plant", simulator_identity(load_settings("params.yaml")), "", ""), Run(None))
    run_stage("train")
    assert not caplog.text
    write("simulator.py", "CLEANING = 600")
    with pytest.raises(SimulatorChangedError, match="`sample`"):
        run_stage("train")


def test_a_study_that_does_not_watch_its_simulator_says_so_until_it_is_updated(caplog):
    write("params.yaml", COMMAND)
    write("dvc.yaml", WITHOUT_SETTINGS_STAGE)
    run_stage("sample")
    assert "batchplant init . --update" in caplog.text
    caplog.clear()
    init(Path(), update=True)
    run_stage("sample")
    assert not caplog.text
    assert Path("dvc.yaml.old").read_text() == WITHOUT_SETTINGS_STAGE
    with pytest.raises(InputError, match="no study to update"):
        init(Path("data"), update=True)
