"""Small plants and designs for the tests of the simulation and of the search on it."""

import sys
import time

import numpy as np

from batchplant.evaluators.choose import make_replicated
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from tests.helpers import example

OFFER = {"size": {"min": 0.01, "max": 10_000}, "cost": {"coefficient": 100, "exponent": 0.6}}
QUICK = {
    "sample": {"designs": 60},
    "train": {"backend": "lightgbm", "trees": 10},
    "slow": {"rounds": 8, "steps": 25},
    "simulator": {"store": None},
    "cluster": {"workers": 1},
}
"""Settings for a short search on a simulator."""


def vessel(name, time, *, tank=False):
    stage = {"name": name, "time": time, "max_out_of_phase": 4, "max_in_phase": 2}
    stage["items"] = [{"name": "vessel", "size_factor": 1, **OFFER}]
    return stage | ({"tank_after": {"size_factor": 1, **OFFER}} if tank else {})


def pump(name, *, tank=False):
    stage = {"name": name, "kind": "semicontinuous", "items": [{"name": "pump", "duty": 1, **OFFER}]}
    return stage | ({"tank_after": {"size_factor": 1, **OFFER}} if tank else {})


def line(*stages, demand=1000, demand_sd=0, horizon=1000, **simulation):
    """A plant with one product, A."""
    products = {"A": {"demand": demand, "demand_sd": demand_sd}}
    return Plant.model_validate(
        {"horizon": horizon, "products": products, "stages": list(stages), "simulation": simulation}
    )


def sized(plant, *sizes, units=None, tanks=None):
    """The design of a line with these sizes. `units` (out of phase) and `tanks` are by stage name."""
    stages = {
        stage.name: {
            "sizes": {stage.items[0].name: size},
            "out_of_phase": (units or {}).get(stage.name, 1),
            "tank": (tanks or {}).get(stage.name),
        }
        for stage, size in zip(plant.stages, sizes, strict=True)
    }
    return Design.model_validate({"stages": stages})


def uncertain_plant():
    """The small example, with a spread of demand, changeovers and varying times."""
    plant = example("small-2x3")
    spread = {name: {"demand_sd": 0.08 * product.demand} for name, product in plant.products.items()}
    return plant.with_demand(spread, simulation={"changeover": 40, "time_cv": 0.2})


def replicated(plant, evaluator="simulation", *, seed=0, **settings):
    """An evaluator that works in this process and, unless asked to, stores nothing."""
    own = EvaluatorSettings.model_validate({"store": None, **settings})
    return make_replicated(plant, evaluator, own, ClusterSettings(workers=1), seed)


def by_vessels(request):
    """A user's simulator for `line` plants: the first vessel makes its size in 10 hours."""
    size = next(iter(request["design"]["stages"].values()))["sizes"]["vessel"]
    return {"makespans": [10 * np.sum(list(demand.values())) / size for demand in request["demands"]]}


READ = """import json, os, sys, time
request = json.load(sys.stdin)
size = request["design"]["stages"]["a"]["sizes"]["vessel"]
reply = {"makespans": [10 * demand["A"] / size for demand in request["demands"]]}
"""


def program(folder, ending="print(json.dumps(reply))"):
    """The command of a simulator like `by_vessels`, whose last lines are `ending`."""
    path = folder / "my simulator.py"
    path.write_text(READ + ending, encoding="utf-8")
    return [sys.executable, "-S", str(path)]


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
