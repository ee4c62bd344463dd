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
from batchplant.study.stages import DECLARED_PARAMS, INPUTS, STAGES
from tests.study.journeys import reruns

PLANT = "plant: data/plants/example.yaml\n"
COMMAND = f"{PLANT}evaluator: command\nsimulator:\n  command: ['{sys.executable}', simulator.py]\n"
EVALUATING = {name for name, stage in STAGES.items() if stage.evaluates}
UNWATCHED = "stages:\n  demand: {cmd: batchplant stage demand}\n"


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    create_study(tmp_path)
    monkeypatch.chdir(tmp_path)
    write("simulator.py", "import physics")
    write("physics.py", "CLEANING = 24")


def write(name, text):
    Path(name).write_text(text)


def records():
    stage("inputs")
    return {
        name: [path.read_text() for path in own.inputs if path.parent == INPUTS]
        for name, own in STAGES.items()
    }


def affected_by(name, text):
    before = records()
    write(name, text)
    return {name for name, record in records().items() if record != before[name]}


def run_stage(name):
    with same_simulator(name, load_settings("params.yaml")):
        STAGES[name].outputs[0].mkdir(parents=True, exist_ok=True)


def test_dvc_runs_without_any_section_and_leaves_its_file_alone(tmp_path):
    pipeline = Path("dvc.yaml").read_text()
    write("params.yaml", PLANT)
    assert reruns(tmp_path, "repro", "demand") == ["inputs", "demand"]
    assert Path("params.yaml").read_text().startswith(PLANT) and Path("dvc.yaml").read_text() == pipeline


@pytest.mark.parametrize(
    "text", [f"{PLANT}train:\n", PLANT.strip(), f"# mine\r\n{PLANT.strip()}\r\nseed: 3 # too"]
)
def test_the_keys_that_dvc_needs_are_added_with_their_defaults_once(text):
    Path("params.yaml").write_bytes(text.encode())
    before = load_settings("params.yaml")
    stage("inputs")
    completed = Path("params.yaml").read_bytes()
    assert completed.startswith(text.encode()) and set(yaml.safe_load(completed)) >= set(DECLARED_PARAMS)
    assert load_settings("params.yaml").model_dump() == before.model_dump()
    stage("inputs")
    assert Path("params.yaml").read_bytes() == completed


def test_params_that_cannot_be_completed_stay_as_they_are():
    write("params.yaml", text := "{plant: data/plants/example.yaml}")
    with pytest.raises(InputError, match="please add them: service_level: null"):
        stage("inputs")
    assert Path("params.yaml").read_text() == text


@pytest.mark.parametrize("name", ["simulator.py", "physics.py"])
def test_an_edit_to_the_simulator_reruns_the_stages_that_evaluate(name):
    write("params.yaml", COMMAND)
    assert affected_by(name, "CLEANING = 600") == EVALUATING >= {"sample", "stress"}


def test_the_versions_1_1_and_1_10_differ():
    write("params.yaml", f"{COMMAND}  version: 1.1")
    assert affected_by("params.yaml", f"{COMMAND}  version: 1.10") == EVALUATING


def test_an_edit_to_a_file_reruns_only_the_stages_that_read_it():
    assert affected_by("data/observations/quotes.csv", "cost") == {"demand", "train"}
    assert affected_by("data/plants/example.yaml", "horizon: 1") == {"demand"}
    assert affected_by("data/networks/mine.yaml", "horizon: 1") == {"region"}
    assert affected_by("simulator.py", "UNUSED = 1") == set()


def test_a_design_to_start_from_reruns_the_sample_when_it_is_named_or_edited():
    write("known.yaml", "stages: {}")
    assert affected_by("params.yaml", f"{PLANT}search: {{start: known.yaml}}") >= {"sample"}
    assert affected_by("known.yaml", "stages: {a: {}}") == {"sample"}


def test_files_outside_the_data_folder_are_watched_too():
    write("params.yaml", f"{PLANT}demand: {{history: sales.csv}}")
    assert affected_by("sales.csv", "year,A") == {"demand"}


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
    write("dvc.yaml", UNWATCHED)
    run_stage("sample")
    assert "batchplant init . --update" in caplog.text
    caplog.clear()
    init(Path(), update=True)
    run_stage("sample")
    assert not caplog.text
    assert Path("dvc.yaml.old").read_text() == UNWATCHED
    with pytest.raises(InputError, match="no study to update"):
        init(Path("data"), update=True)
