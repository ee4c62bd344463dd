"""When a command is the same simulator as before, and when it is another."""

import hashlib
import json
import os
import shlex
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from batchplant import processes
from batchplant.errors import InputError
from batchplant.evaluators.own.command_files import SimulatorChangedError, find_program
from batchplant.plant.design import Designs
from batchplant.settings.evaluator import EvaluatorSettings
from tests.simulated import READ, line, program, replicated, sized, vessel

PLANT = line(vessel("a", 10), demand_sd=50)
DESIGNS = Designs.of(PLANT, sized(PLANT, 10), sized(PLANT, 20))
ANSWER = "\nprint(json.dumps(reply))"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def evaluator(command, **settings):
    return replicated(PLANT, "command", command=command, store="store", **settings)


def computed(command, **settings):
    own = evaluator(command, **settings)
    assert own.rate(DESIGNS).makespan == pytest.approx([1000, 500])
    return own.runner.computed


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)


def writing(folder, name, mode="w"):
    return program(folder, f"print(time.time(), file=open({name!r}, {mode!r})){ANSWER}")


@pytest.mark.parametrize("was_there", [False, True])
@pytest.mark.parametrize(
    ("words", "name", "mode"),
    [
        (["--log=calls.txt"], "calls.txt", "a"),
        (["run.log"], "run.log", "w"),
        (["-o", "result.dat"], "result.dat", "w"),
        (["--scratch", "work"], "work/result.dat", "a"),
    ],
)
def test_a_file_that_the_command_writes_does_not_hide_its_calls(tmp_path, words, name, mode, was_there):
    write(name, "from a trial")
    if not was_there:
        os.remove(name)
    command = [*writing(tmp_path, name, mode), *words]
    assert [computed(command), computed(command)] == [2, 0]
    os.remove(name)
    assert computed(command) == 0


def test_a_run_that_was_killed_finds_its_calls_despite_its_output(tmp_path, caplog):
    command = [*writing(tmp_path, "result.dat"), "result.dat"]
    computed(command)
    with evaluator(command).simulator.watch():
        write("result.dat", "half a result")
        assert computed(command) == 0
    assert "stopped midway" in caplog.text


def test_an_edit_to_a_model_that_the_command_also_saves_is_seen(tmp_path):
    write("model.bkp", "1")
    command = [*writing(tmp_path, "model.bkp", "a"), "model.bkp"]
    assert [computed(command), computed(command)] == [2, 0]
    write("model.bkp", "2")
    assert [computed(command), computed(command)] == [2, 0]


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["--catalog=prices.csv"], "prices.csv"),
        (["records.log"], "records.log"),
        (["/model:a.bkp"], "a.bkp"),
        (["-ma.bkp"], "a.bkp"),
        (["solve a.bkp > nul"], "a.bkp"),
        (["--models", "models"], "models/a.bkp"),
    ],
)
def test_an_edit_to_any_input_that_the_command_names_is_seen(tmp_path, words, name):
    command = [*program(tmp_path), *words]
    write(name, "1")
    assert [computed(command), computed(command)] == [2, 0]
    write(name, "2")
    assert computed(command) == 2


@pytest.mark.parametrize("words", [["main.py"], ["-m", "main"]])
def test_an_edit_to_a_module_that_the_script_imports_is_seen(words):
    write("main.py", f"{READ}from physics import heat{ANSWER}")
    write("physics/heat.py", "from . import water")
    write("physics/water.py", "DENSITY = 1")
    command = [sys.executable, "-S", *words]
    assert [computed(command), computed(command)] == [2, 0]
    write("physics/water.py", "DENSITY = 0.998")
    assert computed(command) == 2


def test_a_studys_results_are_no_part_of_a_folder_that_the_command_names(tmp_path):
    command = [*program(tmp_path), "--models=models", "--scratch=runs"]
    write("dvc.yaml", "")
    write("models/a.bkp", "1")
    assert computed(command) == 2
    write("models/final/card.json", "{}")
    write("runs/evidence.parquet", "")
    assert computed(command) == 0
    write("models/a.bkp", "2")
    assert computed(command) == 2


def test_further_files_can_be_listed(tmp_path):
    write("tables/steam.csv", "1")
    assert [computed(program(tmp_path), files="tables") for _ in range(2)] == [2, 0]
    write("tables/brine.csv", "1")
    assert computed(program(tmp_path), files=["tables"]) == 2
    with pytest.raises(InputError, match=r'simulator\.files.*"table"'):
        computed(program(tmp_path), files=["table"])


@pytest.mark.parametrize("name", ["my simulator.py", "model.dat"])
def test_an_edit_during_a_run_stops_it_before_results_are_mixed(tmp_path, name):
    write("model.dat", "1")
    edit = f"if size == 20: open({name!r}, 'a').write(' ')"
    own = evaluator([*program(tmp_path, edit + ANSWER), "model.dat"])
    with pytest.raises(SimulatorChangedError, match=name):
        own.rate(DESIGNS)
    assert own.runner.computed == 1


def test_calls_that_the_first_release_stored_hold_until_a_file_is_edited(tmp_path):
    write("helper.py", "")
    write("model.dat", "1")
    command = [*program(tmp_path, f"import helper{ANSWER}"), "--model=model.dat"]
    files = [sys.executable, None, "my simulator.py", "model.dat"]
    hashes = [hashlib.sha256(Path(file).read_bytes()).hexdigest() if file else "" for file in files]
    stamp = hashlib.sha256(json.dumps([hashes, "3"]).encode()).hexdigest()[:16]
    old = evaluator(command, version="3")
    old.simulator.identity = f"{shlex.join(command)} {stamp}"
    first = type(old)(PLANT, old.simulator, EvaluatorSettings(store="store"), old.runner.cluster, 0)
    first.rate(DESIGNS)
    assert computed(command, version="3") == 0
    write("helper.py", "EDITED = True")
    assert [computed(command, version="3"), computed(command, version="3")] == [2, 0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r'sim --model="C:\My Models\a"', ["sim", r"--model=C:\My Models\a"]),
        (r'"C:\Program Files\sim.exe" "D:\runs\" #2', [r"C:\Program Files\sim.exe", "D:\\runs\\", "#2"]),
        (r"sim \\server\O'Brien\a.bkp", ["sim", r"\\server\O'Brien\a.bkp"]),
    ],
)
def test_a_line_is_split_as_windows_would(monkeypatch, text, words):
    monkeypatch.setattr("batchplant.settings.evaluator.os", SimpleNamespace(name="nt"))
    assert EvaluatorSettings(command=text).command == words


def test_the_program_is_started_by_its_full_path(tmp_path, monkeypatch):
    """Windows would look for a bare name beside the base interpreter, before it looks on the PATH."""
    started, popen = [], processes.subprocess.Popen
    monkeypatch.setattr(processes.subprocess, "Popen", lambda w, **k: started.append(w[0]) or popen(w, **k))
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable))
    name = os.path.basename(sys.executable)
    computed([name, *program(tmp_path)[1:]])
    assert started[-1] == shutil.which(name) != name


def test_python_is_the_environments_own_unless_the_path_has_another(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_program("python", tmp_path) == sys.executable
    other = shutil.copy(sys.executable, tmp_path / "python")
    monkeypatch.setattr(processes, "WINDOWS", True)
    assert find_program("python", tmp_path) == str(other)
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path))
    assert find_program("python", tmp_path) == sys.executable
