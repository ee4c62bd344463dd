"""A Python function as the simulator: what it is known by, and how it reaches the workers."""

import hashlib
import importlib
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import cloudpickle
import pytest
from joblib.externals.loky import get_reusable_executor

from batchplant import parallel
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.design import Designs
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from tests.helpers import ROOT
from tests.simulated import by_vessels, line, replicated, sized, vessel

PLANT = line(vessel("a", 10), demand_sd=50)
DESIGNS = Designs.of(PLANT, sized(PLANT, 10), sized(PLANT, 20))

MODEL = """
import functools, logging, os, threading
from random import gauss
import own_physics

CLEANING, OPTIONS, CALLS = 0, {"waiting": 0}, []

class Line:
    heating = 0

@functools.cache
def pace(size):
    return 10 / size

def simulate(request):
    import own_late
    CALLS.append(1)
    logging.getLogger("model").debug("called")
    size = request["design"]["stages"]["a"]["sizes"]["vessel"]
    extra = CLEANING + OPTIONS["waiting"] + Line().heating + own_physics.cooling() + own_late.RINSING
    extra += float(os.environ.get("OWN_DELAY", 0)) + gauss(0, 0)
    return {"makespans": [pace(size) * year["A"] + extra for year in request["demands"]], "cost": os.getpid()}
"""
MODULES = {
    "own_model": MODEL,
    "own_physics": "COOLING = 0\ndef cooling(): return COOLING",
    "own_late": "RINSING = 0",
    "own_lookup": "DRYING = 0\ndef simulate(r): return [100 + globals()['DRYING']] * len(r['demands'])",
    "own_plain": "CLEANING = 0\ndef simulate(request): return [100 + CLEANING] * len(request['demands'])",
}
CHANGES = {  # each adds 7 hours
    "constant": lambda patch: patch.setattr("own_model.CLEANING", 7),
    "dict": lambda patch: patch.setitem(sys.modules["own_model"].OPTIONS, "waiting", 7),
    "class": lambda patch: patch.setattr("own_model.Line.heating", 7),
    "other module": lambda patch: patch.setattr("own_physics.COOLING", 7),
    "replaced function": lambda patch: patch.setattr("own_physics.cooling", lambda: 7),
    "late import": lambda patch: patch.setattr("own_late.RINSING", 7),
    "environment": lambda patch: patch.setenv("OWN_DELAY", "7"),
}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Workers can import from this folder too."""
    folder = tmp_path_factory.mktemp("modules")
    for name, text in MODULES.items():
        (folder / f"{name}.py").write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setattr(parallel, "WORTH_PROCESSES", 0)
        yield folder


@pytest.fixture
def model(home):
    yield importlib.import_module("own_model")
    for name in MODULES:
        sys.modules.pop(name, None)


def on_two_workers(function, **settings):
    own = EvaluatorSettings(**{"store": None} | settings)
    return make_replicated(PLANT, function, own, ClusterSettings(workers=2))


@pytest.mark.parametrize("change", CHANGES)
def test_a_setting_changed_at_run_time_reaches_the_store_and_the_workers(
    model, change, tmp_path, monkeypatch
):
    for calls in (2, 0):
        own = replicated(PLANT, model.simulate, store=str(tmp_path))
        assert own.rate(DESIGNS).makespan == pytest.approx([1000, 500])
        assert own.runner.computed == calls
    CHANGES[change](monkeypatch)
    for own in (on_two_workers(model.simulate), replicated(PLANT, model.simulate, store=str(tmp_path))):
        assert own.rate(DESIGNS).makespan == pytest.approx([1007, 507])


def test_a_setting_that_is_looked_up_by_its_name_counts_too(home, tmp_path):
    model = importlib.import_module("own_lookup")
    for model.DRYING in (0, 7):
        ratings = on_two_workers(model.simulate, store=str(tmp_path)).rate(DESIGNS)
        assert ratings.makespan == pytest.approx([100 + model.DRYING] * 2)


def test_a_function_with_a_changed_setting_still_runs_on_the_workers(model):
    get_reusable_executor().shutdown()  # its workers may have another test's environment
    model.CLEANING = 7
    assert os.getpid() not in on_two_workers(model.simulate).rate(DESIGNS).cost


@pytest.mark.parametrize("version", ["", "1"])
def test_a_function_that_holds_a_connection_stays_in_this_process(home, tmp_path, caplog, version):
    with closing(sqlite3.connect(":memory:")) as connection:

        def simulate(request):
            connection.execute("SELECT 1")
            return by_vessels(request)

        runs = [on_two_workers(simulate, version=version, store=str(tmp_path)) for _ in range(2)]
        for own in runs:
            assert own.rate(DESIGNS).makespan == pytest.approx([1000, 500])
    assert "in this process only" in caplog.text
    assert [own.runner.computed for own in runs] == [2, 0 if version else 2]


def test_a_function_with_a_version_is_known_as_the_first_release_knew_it():
    assert replicated(PLANT, by_vessels, version="1.10").simulator.identity == "by_vessels 1.10"


@pytest.mark.parametrize(("cleanings", "calls"), [([0, 7, 0], [0, 2, 0]), ([7, 0], [2, 2])])
def test_the_first_releases_calls_serve_only_a_function_as_its_file_has_it(home, tmp_path, cleanings, calls):
    model = importlib.reload(importlib.import_module("own_plain"))
    parts = [cloudpickle.dumps(model.simulate), (home / "own_plain.py").read_bytes()]
    hashes = json.dumps([hashlib.sha256(part).hexdigest() for part in parts])
    simulator = replicated(PLANT, model.simulate).simulator
    simulator.identity = f"simulate {hashlib.sha256(hashes.encode()).hexdigest()[:16]}"
    Replicated(PLANT, simulator, EvaluatorSettings(store=str(tmp_path)), ClusterSettings(workers=1), 0).rate(
        DESIGNS
    )
    for cleaning, expected in zip(cleanings, calls, strict=True):
        model.CLEANING = cleaning
        own = replicated(PLANT, model.simulate, store=str(tmp_path))
        assert own.rate(DESIGNS).makespan == pytest.approx([100 + cleaning] * 2)
        assert own.runner.computed == expected


SCRIPT = """
import dataclasses, enum, sys, typing
from tests.evaluators.test_function import DESIGNS, PLANT, by_vessels, replicated

class Mode(enum.Enum):
    SLOW = 1

class Pump(typing.NamedTuple):
    rate: float

@dataclasses.dataclass
class Line:
    factor: float
    parts: tuple = (Mode.SLOW, Pump(2), frozenset("abcdefgh"))

    def __call__(self, request):
        return [self.factor * hours for hours in by_vessels(request)["makespans"]]

for factor in sys.argv[2:]:
    own = replicated(PLANT, lambda request: Line(float(factor))(request), store=sys.argv[1])
    own.rate(DESIGNS)
    print(own.runner.computed)
"""


def test_a_function_that_uses_classes_of_its_script_finds_its_calls_in_a_later_run(tmp_path):
    def run(*factors):
        command = [sys.executable, "-c", SCRIPT, str(tmp_path), *factors]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split()

    assert [run("1"), run("1", "2")] == [["2"], ["0", "2"]]
