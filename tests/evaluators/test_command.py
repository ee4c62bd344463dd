import json
import os
import runpy
import sys
import time

import numpy as np
import pytest

import batchplant
from batchplant.errors import BatchplantError, InputError
from batchplant.evaluators.stress import simulate_design
from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.simulation.simulator import SimulatorError
from tests.helpers import ROOT, example
from tests.simulated import by_vessels, line, program, replicated, sized, vessel

PLANT = line(vessel("a", 10), demand_sd=50)
NO_STORE = EvaluatorSettings(store=None)


def designs(*sizes):
    return Designs.of(PLANT, *(sized(PLANT, size) for size in sizes))


def test_a_program_and_a_callable_rate_alike(tmp_path):
    by_program = replicated(PLANT, "command", command=program(tmp_path)).rate(designs(10, 20))
    by_callable = replicated(PLANT, by_vessels).rate(designs(10, 20))
    assert by_program.makespan == pytest.approx([1000, 500])
    assert by_program.feasible.tolist() == [False, True]
    assert by_program.horizon_needed == pytest.approx(by_callable.horizon_needed)


def test_the_request_is_the_stored_one_and_the_stored_reply_is_read():
    folder, seen = ROOT / "tests" / "formats" / "v1", []
    reply = json.loads((folder / "simulator-reply.json").read_text())
    rating = replicated(PLANT, lambda request: seen.append(request) or reply, replications=2).rate(
        designs(20)
    )
    stored = json.loads((folder / "simulator-request.json").read_text())
    assert seen[0] | {"plant": None} == stored | {"plant": None}
    assert type(PLANT).model_validate(stored["plant"]) == type(PLANT).model_validate(seen[0]["plant"])
    assert (rating.cost[0], rating.makespan[0]) == (1234.5, 500)


@pytest.mark.parametrize(
    "ending",
    [
        'print("Licence ok {v2}"); print(json.dumps(reply, indent=2))',
        'print(json.dumps(reply)); print("Done in 3 s {ok}.")',
        'print(json.dumps({"progress": 1})); print(json.dumps(reply)); print(json.dumps({"progress": 2}))',
        'sys.stdout.buffer.write(json.dumps(reply).encode("utf-8-sig") + b"\\r\\n")',
        'sys.stdout.buffer.write(json.dumps(reply).encode("utf-16"))',
        'sys.stdout.buffer.write(b"M\\xfcller GmbH\\n" + json.dumps(reply).encode())',
        'sys.stderr.write("x" * 10**6); print(json.dumps(reply | {"format": 1, "error": None}))',
    ],
)
def test_logs_and_encodings_round_the_reply_do_no_harm(tmp_path, ending):
    evaluator = replicated(PLANT, "command", command=program(tmp_path, ending))
    assert evaluator.rate(designs(20)).makespan == pytest.approx([500])


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("time.sleep(600)", "timed out after 3 s"),
        ("1 / 0", "ZeroDivisionError"),
        ("os.kill(os.getpid(), 9)", "signal 9"),
        ("sys.exit(print('no licence'))", "no licence"),
        ("print('no licence'); sys.exit(4)", "no licence"),
        ("reply['makespans'].pop()", "must list 200 numbers"),
        ("reply['makespans'][3] = float('nan')", "finite number"),
        ("reply['makespans'][3] = -1", "finite number"),
        ("reply['makespans'][3] = '7'", "finite number"),
        ("reply['makespans'] = [0] * 200", "every makespan is 0"),
        ("reply['cost'] = 'low'", "the cost must be"),
        ("reply['costs'] = 5", 'Did you mean "cost"'),
        ("reply = {'makespan': 5}", 'Did you mean "makespans"'),
        ("reply = {'error': 'did not converge'}", "did not converge"),
    ],
)
def test_a_fault_is_recorded_for_its_design_and_the_run_goes_on(tmp_path, fault, said):
    command = program(tmp_path, f"if size == 15: {fault}\nprint(json.dumps(reply))")
    evaluator = replicated(PLANT, "command", command=command, timeout=3)
    ratings = evaluator.rate(designs(15, 20))
    assert ratings.feasible.tolist() == [False, True]
    [failure] = evaluator.failures
    assert said in failure["error"]
    assert failure["design"]["stages"]["a"]["sizes"] == {"vessel": 15}


@pytest.mark.skipif(os.name == "nt", reason="process groups")
def test_a_time_out_also_ends_what_the_program_started(tmp_path):
    beat = tmp_path / "beat"
    ending = f"os.fork()\nfor _ in range(600): open({str(beat)!r}, 'a').write('.'); time.sleep(0.02)"
    replicated(PLANT, "command", command=program(tmp_path, ending), timeout=1.5).rate(designs(20))
    time.sleep(0.1)
    beats = beat.read_text()
    time.sleep(0.3)
    assert beat.read_text() == beats


def test_if_every_call_fails_the_run_stops_early_with_the_error():
    calls = []

    def broken(request):
        calls.append(1)
        raise KeyError("licence")

    with pytest.raises(SimulatorError, match=r"each of its 24 calls.*KeyError: 'licence'"):
        replicated(PLANT, broken).rate(designs(*range(1, 100)))
    assert len(calls) == 24


def test_other_years_stand_in_for_a_failed_call_of_a_verdict():
    rated = simulate_design(
        PLANT, sized(PLANT, 20), evaluator=lambda r: r["seed"] % 4 and by_vessels(r), settings=NO_STORE
    )
    assert rated.feasible
    assert rated.replications == 2000
    assert rated.failed_calls > 0


def test_no_shell_reads_the_command(tmp_path):
    marker = tmp_path / "marker"
    words = " ".join(
        f'"{word}"' for word in program(tmp_path, "print(json.dumps(reply | {'cost': len(sys.argv)}))")
    )
    rating = replicated(PLANT, "command", command=f"{words} ; touch '{marker}'").rate(designs(20))
    assert rating.cost[0] == 4
    assert not marker.exists()


@pytest.mark.parametrize(
    ("command", "said"), [(None, "simulator.command"), ("no-such-program x", "no-such-program")]
)
def test_a_missing_program_is_named_before_any_work(command, said):
    with pytest.raises(InputError, match=said):
        replicated(PLANT, "command", command=command)


def test_a_plant_file_cannot_name_a_command():
    with pytest.raises(InputError, match="command"):
        PLANT.replace(simulation={"command": "python x.py"})


def test_a_callable_may_return_just_an_array():
    rating = replicated(PLANT, lambda request: np.array(by_vessels(request)["makespans"])).rate(designs(20))
    assert rating.makespan == pytest.approx([500])


def test_the_shipped_example_works(monkeypatch):
    monkeypatch.chdir(ROOT)
    plant, own = example("small-2x3"), load_settings("examples/simulator.yaml").simulator
    own = own.model_copy(update={"store": None, "command": [sys.executable, *own.command[1:]]})
    rated = simulate_design(
        plant, sized(plant, 2500, 2500, 2500), evaluator="command", settings=own, replications=400
    )
    # 356 batches of 20 hours and 400 of 12, with two days of cleaning and 0.6 of breakdowns
    assert rated.makespan == pytest.approx(356 * 20 + 400 * 12 + 2.6 * 24, abs=3)
    assert not rated.feasible


def test_the_shipped_example_counts_owned_units():
    capacity = runpy.run_path(str(ROOT / "examples" / "simulator.py"))["capacity"]
    reactor = example("fine-chemicals").model_dump()["stages"][0]  # owns two of 4, out of phase

    def held(out_of_phase, in_phase, sizes, **more):
        chosen = {"out_of_phase": out_of_phase, "in_phase": in_phase, "sizes": sizes, **more}
        return capacity(reactor, chosen, reactor["items"][0])

    assert held(2, 1, {}) == held(3, 1, {"vessel": 10}) == 4
    assert held(2, 2, {"vessel": 10}) == 14
    assert held(3, 2, {"vessel": 2.5}) == 5
    assert held(2, 1, {"vessel": 10}, replace_owned=True) == 10


def test_the_warning_of_a_crash_gives_its_cause(caplog):
    crash = [sys.executable, "-c", "{}['batch_sizes']"]
    with pytest.raises(BatchplantError):
        batchplant.evaluate(
            PLANT, designs(20).design(PLANT), evaluator="command", replications=200,
            params={"simulator": {"command": crash, "store": None}, "cluster": {"workers": 1}},
        )  # fmt: skip
    assert "exited with code 1: KeyError: 'batch_sizes'" in caplog.text
