import json
import signal
import subprocess
import sys

import pytest

from batchplant import optimize
from batchplant.files.plants import save_plant
from tests.simulated import QUICK, line, program, vessel, wait_for

PLANT = line(vessel("a", 10), vessel("b", 3), demand_sd=50)


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
@pytest.mark.skipif(sys.platform == "win32", reason="signals")
def test_a_killed_run_resumes_without_repeating_and_ends_as_an_unbroken_one(tmp_path, ending):
    calls, hold = tmp_path / "calls", tmp_path / "hold"
    script = f"""
with open({str(calls)!r}, "a") as file:
    print(request["seed"], json.dumps(request["design"]), file=file)
while os.path.exists({str(hold)!r}) and len(open({str(calls)!r}).readlines()) > 24:
    time.sleep(0.05)
print(json.dumps(reply))"""
    workers = 1 if ending == "SIGKILL" else 2

    def params(store):
        simulator = {
            "command": program(tmp_path, script),
            "store": store and str(tmp_path / store),
            "confirmation": 400,
        }
        own = {"evaluator": "command", "budget": 40, "simulator": simulator, "cluster": {"workers": workers}}
        return QUICK | own | {"slow": {"rounds": 4, "steps": 25}}

    unbroken = optimize(PLANT, params=params(None))
    needed = calls.read_text().splitlines()
    calls.write_text("")
    hold.touch()
    save_plant(PLANT, tmp_path / "plant.yaml")
    (tmp_path / "params.yaml").write_text(json.dumps(params("store")))
    command = [
        sys.executable,
        "-m",
        "batchplant",
        "optimize",
        "plant.yaml",
        "--out",
        "out",
        "--params",
        "params.yaml",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        try:
            wait_for(lambda: len(calls.read_text().splitlines()) > 24 or process.poll() is not None)
            process.send_signal(getattr(signal, ending))
            assert process.wait(120) != 0
        finally:
            hold.unlink()
    assert len(calls.read_text().splitlines()) > 24

    resumed = optimize(PLANT, params=params("store"))
    made = calls.read_text().splitlines()
    assert (resumed.design, resumed.service_level) == (unbroken.design, unbroken.service_level)
    assert resumed.exact_evaluations == unbroken.exact_evaluations
    assert set(made) == set(needed)
    assert len(made) <= len(needed) + 2 * workers - 1  # only calls that were under way are made again
