"""Seeded random networks, and a second scheduling model to judge the first by."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from batchplant.plant.network import Network


def random_network(seed: int, *, products: int = 2, whole_hours: bool = False) -> Network:
    """Routes of one to three steps on shared units, with tanks, stock, least batches and recycles.

    With `whole_hours`, every batch takes a whole number of hours, whatever its size.
    """
    rng = np.random.default_rng(seed)
    units = [f"Unit{k + 1}" for k in range(rng.integers(2, 5))]
    states: dict[str, dict] = {"Feed": {"initial": "unlimited", "cost": int(rng.integers(0, 4))}}
    tasks = {}
    for route in "ABCDEFGH"[:products]:
        middle = [f"{route}{k + 1}" for k in range(rng.integers(0, 3))]
        states |= {name: _tank(rng) for name in middle}
        states[route] = {"price": int(rng.integers(6, 15))}
        for taken, given in zip(["Feed", *middle], [*middle, route], strict=True):
            chosen = rng.choice(units, 1 + (rng.random() < 0.3), replace=False)
            tasks[f"Make {given}"] = {
                "inputs": {taken: 1} if taken == "Feed" or rng.random() < 0.7 else {taken: 0.7, "Feed": 0.3},
                "outputs": {given: 0.8, middle[0]: 0.2}
                if taken in middle and rng.random() < 0.25
                else {given: 1},
                "units": {str(unit): _processing(rng, whole_hours) for unit in chosen},
            }
    horizon = int(rng.integers(6, 11))
    return Network.model_validate(
        {"name": f"Random {seed}", "horizon": horizon, "states": states, "tasks": tasks}
    )


def _tank(rng: np.random.Generator) -> dict:
    capacity = [None, 0, 20, 50, 100][rng.integers(5)]
    return {"capacity": capacity, "initial": 15 if capacity != 0 and rng.random() < 0.3 else 0}


def _processing(rng: np.random.Generator, whole_hours: bool) -> dict:
    largest = 10 * int(rng.integers(3, 13))
    limits = {"max_batch": largest, "min_batch": 0.4 * largest * (rng.random() < 0.3)}
    if whole_hours:
        return limits | {"time": int(rng.integers(1, 4))}
    return limits | {
        "time": round(rng.uniform(0.8, 2), 2),
        "time_per_mass": round(rng.uniform(0, 1.2) / largest, 4),
    }


def hourly_optimum(network: Network) -> float:
    """The most profit by the discrete-time model of Kondili, Pantelides and Sargent, which has no events.

    It is exact for batches that take whole hours.
    """
    hours = int(network.horizon)
    jobs = [
        (task, unit, limits, start, start + int(limits.time))
        for task in network.tasks.values()
        for unit, limits in task.units.items()
        for start in range(hours - int(limits.time) + 1)
    ]
    none, each = np.zeros(len(jobs)), np.eye(len(jobs))  # the columns are each job's size, then its binary
    rows = [
        LinearConstraint(np.hstack([each, -each * [job[2].max_batch for job in jobs]]), ub=0),
        LinearConstraint(np.hstack([each, -each * [job[2].min_batch for job in jobs]]), lb=0),
    ]
    for name in network.equipment:
        busy = [
            [unit == name and start <= hour < end for _, unit, _, start, end in jobs] for hour in range(hours)
        ]
        rows.append(LinearConstraint(np.hstack([np.zeros_like(busy, float), busy]), ub=1))
    profit, fixed = none.copy(), 0.0
    clock = np.arange(hours + 1)[:, None]
    for name, state in network.states.items():
        taken = np.array([job[0].inputs.get(name, 0) for job in jobs])
        given = np.array([job[0].outputs.get(name, 0) for job in jobs])
        profit += state.price * (given - taken) - state.cost * taken
        if state.stock < np.inf:
            change = given * (clock >= [job[4] for job in jobs]) - taken * (clock >= [job[3] for job in jobs])
            rows.append(
                LinearConstraint(np.hstack([change, 0 * change]), -state.stock, state.limit - state.stock)
            )
            fixed += state.price * state.stock
    found = milp(
        np.r_[-profit, none],
        integrality=np.r_[none, none + 1],
        bounds=Bounds(0, np.r_[none + np.inf, none + 1]),
        constraints=rows,
        options={"mip_rel_gap": 1e-8},
    )
    return fixed - found.fun
