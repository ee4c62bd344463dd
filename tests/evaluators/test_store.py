import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from batchplant.errors import InputError
from batchplant.evaluators.store import FILE_NAME, Store
from batchplant.plant.design import Designs
from batchplant.simulation.simulator import SimulatorError
from tests.helpers import ROOT
from tests.simulated import by_vessels, line, program, replicated, sized, vessel

PLANT = line(vessel("a", 10), demand_sd=50, time_cv=0.1)
DESIGNS = Designs.of(PLANT, sized(PLANT, 10), sized(PLANT, 20))


def computed(folder, evaluator="simulation", plant=PLANT, designs=DESIGNS, **settings):
    own = replicated(plant, evaluator, store=str(folder), **settings)
    own.rate(designs)
    return own.runner.computed


def test_stored_runs_are_not_repeated_and_still_count(tmp_path):
    first, second = (replicated(PLANT, store=str(tmp_path)) for _ in range(2))
    assert np.array_equal(first.rate(DESIGNS).horizon_needed, second.rate(DESIGNS).horizon_needed)
    assert (first.runner.computed, second.runner.computed, second.evaluations) == (2, 0, 2)


def test_another_plant_evaluator_design_or_seed_is_run_anew(tmp_path):
    computed(tmp_path)
    assert computed(tmp_path, plant=PLANT.replace(name="Renamed")) == 0
    assert computed(tmp_path, plant=PLANT.replace(simulation={"time_cv": 0.2})) == 2
    assert computed(tmp_path, by_vessels) == 2
    assert computed(tmp_path, designs=DESIGNS.with_sizes(DESIGNS.sizes * (1 + 1e-12))) == 2
    assert computed(tmp_path, seed=1) == 2


def test_an_edited_program_or_another_version_is_run_anew(tmp_path):
    command = program(tmp_path)
    assert [computed(tmp_path, "command", command=command) for _ in range(2)] == [2, 0]
    assert computed(tmp_path, "command", command=command, version="2") == 2
    assert computed(tmp_path, "command", command=program(tmp_path, "print(json.dumps(reply))  # edited")) == 2


def test_callables_that_close_over_other_values_are_told_apart(tmp_path):
    def slower(factor):
        return lambda request: [factor * hours for hours in by_vessels(request)["makespans"]]

    assert [computed(tmp_path, slower(factor)) for factor in (1.1, 1.2, 1.1)] == [2, 2, 0]


def test_a_failure_is_kept_until_retries_are_asked_for(tmp_path):
    command = program(tmp_path, "assert size > 15; print(json.dumps(reply))")
    counts = [
        computed(tmp_path, "command", command=command, retry_failures=retry) for retry in (False, False, True)
    ]
    assert counts == [2, 0, 1]


def test_a_simulator_that_was_down_gets_another_chance(tmp_path):
    many = Designs.of(PLANT, *(sized(PLANT, size) for size in range(1, 30)))
    with pytest.raises(SimulatorError):
        computed(tmp_path, lambda request: None, designs=many, version="1")
    assert computed(tmp_path, lambda request: by_vessels(request), designs=many, version="1") == 29


def test_a_simulator_that_goes_down_midway_is_reported_and_loses_nothing(tmp_path, caplog):
    many = Designs.of(PLANT, *(sized(PLANT, size) for size in range(1, 60)))

    def until(limit):
        return lambda r: by_vessels(r) if r["design"]["stages"]["a"]["sizes"]["vessel"] <= limit else None

    assert computed(tmp_path, until(5), designs=many, version="1") == 59
    assert "40 calls in a row" in caplog.text
    assert computed(tmp_path, until(99), designs=many, version="1") == 54


def test_a_simulator_that_worked_in_an_earlier_stage_is_not_called_broken(tmp_path):
    def only_small(request):
        return by_vessels(request) if request["design"]["stages"]["a"]["sizes"]["vessel"] <= 20 else None

    computed(tmp_path, only_small)
    large = Designs.of(PLANT, *(sized(PLANT, size) for size in range(30, 60)))
    assert computed(tmp_path, only_small, designs=large) == 30


def test_a_damaged_or_later_store_is_named_and_left_alone(tmp_path):
    (tmp_path / FILE_NAME).write_text("no database" * 100)
    with pytest.raises(InputError, match=f"{FILE_NAME}.*not a database"):
        computed(tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == "no database" * 100
    (tmp_path / FILE_NAME).unlink()
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="later batchplant"):
        computed(tmp_path)


def test_the_stored_sample_of_the_format_opens(tmp_path):
    shutil.copy(ROOT / "tests" / "formats" / "v1" / FILE_NAME, tmp_path)
    run = Store(tmp_path).get(("plant", "simulator", "[[1], [1], [20.0, 0.0]]", "0/0/0/2"))
    assert (run.makespans.tolist(), run.cost) == ([480.0, 520.0], 1234.5)
