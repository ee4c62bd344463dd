"""Networks for the benchmarks and tests: seeded random ones, and variants of published ones."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from batchplant.files.networks import load_network
from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.checker import replay

NETWORKS = Path(__file__).parent.parent / "data" / "networks"

# The 6 by 6 job shop of Fisher and Thompson (1963): each job's machines and times. Its least makespan is 55.
FISHER_THOMPSON = [
    [(2, 1), (0, 3), (1, 6), (3, 7), (5, 3), (4, 6)],
    [(1, 8), (2, 5), (4, 10), (5, 10), (0, 10), (3, 4)],
    [(2, 5), (3, 4), (5, 8), (0, 9), (1, 1), (4, 7)],
    [(1, 5), (0, 5), (2, 5), (3, 3), (4, 8), (5, 9)],
    [(2, 9), (1, 3), (4, 5), (5, 4), (0, 3), (3, 1)],
    [(1, 3), (3, 3), (5, 9), (0, 10), (4, 4), (2, 1)],
]


class Case(NamedTuple):
    network: Network
    targets: dict[str, float]
    objective: str = "profit"


def figures(name: str) -> dict:
    """A network of the project's as plain data, to be changed."""
    return load_network(NETWORKS / f"{name}.yaml").model_dump(exclude_unset=True)


def cookbook(horizon: float = 16, *, batch_cost: float = 0, unlimited: bool = False) -> Network:
    """With `unlimited`, neither the feeds nor the products' tanks have a limit."""
    data = figures("kondili-cookbook") | {"horizon": horizon}
    for task in data["tasks"].values():
        for unit in task["units"].values():
            unit["batch_cost"] = batch_cost
    if unlimited:
        data["states"] |= {f"Feed{letter}": {"initial": "unlimited"} for letter in "ABC"}
        data["states"] |= {f"Product{number}": {"price": 10} for number in (1, 2)}
    return Network.model_validate(data)


def recipes(changeover: float = 0) -> Case:
    data = figures("recipes-abc-twice") | {"horizon": 40}
    data["changeovers"] = dict.fromkeys(["Mixer", "Reactor", "Separator", "Packaging"], changeover)
    return Case(Network.model_validate(data), {"A4": 2, "B2": 2, "C3": 2}, "makespan")


def job_shop(jobs: Sequence[Sequence[tuple[int, float]]], horizon: float) -> Case:
    """Each job is one batch of a product of its own."""
    states, tasks = {}, {}
    for job, route in enumerate(jobs):
        states[f"J{job}.0"] = {"initial": 1}
        for done, (machine, time) in enumerate(route, 1):
            states[f"J{job}.{done}"] = {}
            tasks[f"Job {job}, step {done}"] = {
                "inputs": {f"J{job}.{done - 1}": 1},
                "outputs": {f"J{job}.{done}": 1},
                "units": {f"M{machine}": {"min_batch": 1, "max_batch": 1, "time": time}},
            }
    network = Network.model_validate({"horizon": horizon, "states": states, "tasks": tasks})
    return Case(network, dict.fromkeys(network.products, 1.0), "makespan")


def random_shop(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    return job_shop([[(int(m), int(rng.integers(1, 11))) for m in rng.permutation(6)] for _ in range(6)], 100)


def random_network(seed: int, *, products: int = 2, whole_hours: bool = False) -> Network:
    """Routes of one to three steps on shared units, with tanks, stock, least batches and recycles.

    With `whole_hours`, every batch takes a whole number of hours, whatever its size.
    """
    rng = np.random.default_rng(seed)
    units = [f"Unit{k + 1}" for k in range(rng.integers(2, 5))]
    states: dict[str, dict] = {"Feed": {"initial": "unlimited", "cost": int(rng.integers(0, 4))}}
    tasks = {}
    for route in "ABCDEFGHIJKLMNO"[:products]:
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


def with_extras(network: Network, seed: int) -> Network:
    """The network with costs for batches, changeovers in whole hours, and an order that may be too much."""
    rng, data = np.random.default_rng(seed), network.model_dump(exclude_unset=True)
    for task in data["tasks"].values():
        for unit in task["units"].values():
            unit |= {"batch_cost": 20 * int(rng.integers(3)), "cost_per_mass": int(rng.integers(2))}
    data["changeovers"] = _changeovers(network, rng)
    state, due = str(rng.choice(network.products)), int(network.horizon - rng.integers(4))
    data["orders"] = [{"state": state, "amount": 10 * int(rng.integers(1, 6)), "due": due}]
    return Network.model_validate(data)


def whole_hours_case(seed: int) -> Case:
    """Up to five products and 24 hours. Odd seeds have the extras, and half of those ask for the makespan."""
    network = random_network(seed, products=1 + seed % 5, whole_hours=True).with_horizon(
        [None, 16, 24][seed % 3]
    )
    network = with_extras(network, seed) if seed % 2 else network
    return (
        Case(network, dict.fromkeys(network.products, 30.0), "makespan")
        if seed % 4 == 3
        else Case(network, {})
    )


def _changeovers(network: Network, rng: np.random.Generator) -> dict:
    def table(tasks: list[str]) -> dict:
        return {one: {other: int(rng.integers(1, 3)) for other in tasks if other != one} for one in tasks}

    return {unit: [0, 1, table(network.tasks_on(unit))][rng.integers(3)] for unit in network.equipment}


def planted(seed: int, *, most_products: int = 15, priced: bool = True) -> tuple[Case, list[Batch]]:
    """A network, and a schedule that meets its targets and orders with no time or tank room to spare.

    A lot of each product goes down its route, each batch as early as it can. The horizon, the due dates and
    the tanks are then cut to what that schedule needs. Odd seeds have times that grow with the batch.
    Unless the network is `priced`, any schedule that meets the targets is the best.
    """
    rng = np.random.default_rng([seed, 1])
    loose = random_network(seed, products=int(rng.integers(1, most_products + 1)), whole_hours=seed % 2 == 0)
    data = loose.model_dump(exclude_unset=True) | {"horizon": 1e4}
    data["changeovers"] = _changeovers(loose, rng) if rng.random() < 0.4 else {}
    for state in data["states"].values():
        state.pop("capacity", None)
    batches = _dispatch(network := Network.model_validate(data), rng)
    done = replay(network, batches)
    data["horizon"] = done.makespan
    for name, state in loose.states.items():
        if state.limit < math.inf:
            data["states"][name]["capacity"] = max(state.limit, *(level for _, level in done.levels[name]))
    targets = {name: done.production[name] for name in network.products}
    ordered = [name for name in targets if seed % 3 == 0 and rng.random() < 0.5]
    data["orders"] = [
        {"state": name, "amount": targets[name], "due": done.levels[name][-1][0]} for name in ordered
    ]
    if not priced:
        data["states"] = {name: state | {"price": 0, "cost": 0} for name, state in data["states"].items()}
    return Case(Network.model_validate(data), targets), batches


def _dispatch(network: Network, rng: np.random.Generator) -> list[Batch]:
    batches: list[Batch] = []
    last: dict[str, Batch] = {}  # by unit

    def make(state: str, amount: float) -> float:
        """Run the batches that make so much, and give the time by which they have."""
        name, done = f"Make {state}", 0.0
        task = network.tasks[name]
        while amount > 1e-9:
            unit = str(rng.choice(list(task.units)))
            limits = task.units[unit]
            size = min(max(amount / task.outputs[state], limits.min_batch), limits.max_batch)
            start = max(
                (make(s, share * size) for s, share in task.inputs.items() if s != "Feed"), default=0.0
            )
            if unit in last:
                start = max(start, last[unit].end + network.changeover(unit, last[unit].task, name))
            batches.append(Batch(name, unit, start, start + limits.duration(size), size))
            last[unit] = batches[-1]
            amount, done = amount - size * task.outputs[state], max(done, batches[-1].end)
        return done

    for product in rng.permutation(network.products):
        make(str(product), float(rng.integers(20, 80)))
    return batches
