"""The models against published optima, a textbook model, planted schedules and each other."""

import pytest

from batchplant.plant.network import Network
from batchplant.scheduling import windows
from batchplant.scheduling.checker import replay
from batchplant.scheduling.clock import proof_clocks
from batchplant.scheduling.goals import LeastMakespan, MostProfit
from batchplant.scheduling.scheduler import schedule
from batchplant.scheduling.solver import Solver
from benchmarks import scheduling_networks as networks
from benchmarks.scheduling_networks import Case
from benchmarks.scheduling_plain import plain_optimum
from tests.scheduling.networks import figures, network, shared_unit

FIFTY_OF_EACH = {f"P{k}": 50 for k in range(1, 11)}


def solve(case, **options):
    result = schedule(case.network, targets=case.targets, objective=case.objective, **options)
    if result.found:
        checked = replay(case.network, result.batches)
        assert checked.faults == []
        assert all(checked.production[name] >= amount * (1 - 1e-5) for name, amount in case.targets.items())
    return result


@pytest.mark.parametrize(
    ("case", "optimum"),
    [
        (Case(network("one-reactor"), FIFTY_OF_EACH), 1200),
        (Case(network("one-reactor"), FIFTY_OF_EACH, "makespan"), 20),
        (Case(network("kondili-1993"), {}), 2744.375),
        (Case(networks.cookbook(batch_cost=1), {}), 4870.333),
        (networks.recipes(), 28),
        (networks.recipes(changeover=0.5), 30.5),
        (networks.job_shop(networks.FISHER_THOMPSON, 1000), 55),
    ],
)
def test_known_optima_are_proved(case, optimum):
    result = solve(case)
    assert (result.status, result.proved, result.gap) == ("optimal", True, 0)
    assert getattr(result, case.objective) == result.bound == pytest.approx(optimum)


@pytest.mark.parametrize("options", [{}, {"span": 0}])
def test_many_products_are_made_when_times_grow_with_the_batch(options):
    data = figures("one-reactor")
    for task in data["tasks"].values():
        task["units"]["Reactor"] |= {"time": 1.9, "time_per_mass": 0.001}
    assert solve(Case(Network.model_validate(data), FIFTY_OF_EACH), **options).profit == pytest.approx(1200)


@pytest.mark.parametrize("seed", [0, 3, 5, 6, 9, 10, 11, 12, 15, 21, 27, 35])
def test_the_textbook_model_agrees(seed):
    case = networks.whole_hours_case(seed)
    result, plain = solve(case), plain_optimum(*case)
    assert result.proved
    assert getattr(result, case.objective) == pytest.approx(plain.value)


@pytest.mark.parametrize("seed", [3, 10, 11, 14, 21])
def test_the_event_model_agrees_with_the_clock(seed):
    plant = networks.with_extras(networks.random_network(seed, whole_hours=True).with_horizon(6), seed)
    exact, on_events = schedule(plant), solve(Case(plant, {}), events=6, span=2)
    assert on_events.profit == pytest.approx(exact.profit)


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_rules_out_a_planted_schedule(seed):
    (plant, targets, _), batches = networks.planted(seed, most_products=15 if seed < 10 else 3)
    planted, solver = replay(plant, batches), Solver(plant)
    assert planted.faults == []
    for goal in (MostProfit(targets), LeastMakespan(targets)):
        bounds = [solver.totals(goal), *(solver.relaxed(goal, c) for c in proof_clocks(solver.limits)[:1])]
        assert min(each.bound for each in bounds) >= goal.value(plant, planted) - 1e-4


@pytest.mark.parametrize("seed", range(8))
def test_planted_targets_get_a_schedule(seed):
    assert solve(networks.planted(seed, most_products=6, priced=False)[0], node_limit=100).found


def test_a_long_horizon_is_filled_window_by_window_and_meets_its_orders(monkeypatch):
    monkeypatch.setattr(windows, "WINDOW_SIZE", 6)
    monkeypatch.setattr(windows, "FIRST_LOOK_SIZE", 0)
    data = shared_unit(max_batch=10, time=2, time_per_mass=0).model_dump(exclude_unset=True)
    data["orders"] = [{"state": "A", "amount": 20, "due": due} for due in (4, 30, 60)]
    result = solve(Case(Network.model_validate(data | {"horizon": 61}), {}))
    assert result.profit == pytest.approx(6 * 20 + 24 * 30)


def test_the_shortest_schedule_runs_no_needless_batch():
    result = solve(Case(network("recipes-abc-twice"), {"A4": 1}, "makespan"), events=6, span=0)
    assert (result.makespan, len(result.batches)) == (pytest.approx(11.5), 4)


def test_times_that_grow_with_the_batch_give_the_least_makespan():
    result = solve(Case(shared_unit(time=0.5).with_horizon(500), {"A": 50, "B": 10}, "makespan"))
    assert (result.makespan, result.proved) == (pytest.approx(3 * 0.5 + 6), True)


def test_an_order_that_cannot_be_on_time_is_infeasible():
    data = figures("paint-orders")
    data["orders"][0]["due"] = 4.9  # milling and tinting take 5
    result = schedule(Network.model_validate(data))
    assert (result.status, result.message) == (
        "infeasible",
        "Infeasible: no schedule meets the orders within 24.",
    )
