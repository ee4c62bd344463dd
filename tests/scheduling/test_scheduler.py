import pytest

from batchplant.errors import InputError
from batchplant.plant.network import Network
from batchplant.scheduling.checker import replay
from batchplant.scheduling.scheduler import schedule
from tests.scheduling.networks import figures, network, shared_unit


@pytest.mark.parametrize(
    ("name", "profit"),
    [("kondili", 1498.569), ("kondili-profit", 1300), ("three-units", 71.518), ("small-tanks", 325)],
)
def test_known_optima(name, profit):
    result = schedule(network(name))
    assert (result.status, result.profit) == ("optimal", pytest.approx(profit, rel=1e-5))
    assert replay(network(name), result.batches).faults == []
    if name == "kondili-profit":
        assert [result.production[f"Product{k}"] for k in (1, 2)] == pytest.approx([52, 87.75])


def test_a_batch_spans_events_where_that_helps():
    def cycle(product, unit, time):
        return {
            "inputs": {"Solvent": 0.5, "Feed": 0.5},
            "outputs": {"Solvent": 0.5, product: 0.5},
            "units": {unit: {"max_batch": 20, "time": time}},
        }

    states = {
        "Feed": {"initial": "unlimited"},
        "Solvent": {"initial": 20},
        "A": {"price": 1},
        "B": {"price": 1},
    }
    tasks = {"Short": cycle("A", "Pot", 1), "Long": cycle("B", "Vat", 3)}
    plant = Network.model_validate({"horizon": 3, "states": states, "tasks": tasks})
    assert schedule(plant, span=0).profit == pytest.approx(30)
    result = schedule(plant)
    assert (result.profit, result.grid.span) == (pytest.approx(40), 2)


@pytest.mark.parametrize(("mass", "time", "money"), [(1e9, 1e6, 1e-6), (1e-6, 1e-5, 1e-9)])
def test_units_of_measure_do_not_matter(mass, time, money):
    data = figures("three-units")
    data["horizon"] *= time
    data["states"] |= {"S2": {"capacity": 100 * mass}, "S3": {"capacity": 100 * mass}, "S4": {"price": money}}
    for task in data["tasks"].values():
        for unit in task["units"].values():
            for key, factor in {"max_batch": mass, "time": time, "time_per_mass": time / mass}.items():
                unit[key] *= factor
    assert schedule(Network.model_validate(data)).profit / mass / money == pytest.approx(71.518, rel=1e-5)


def with_huge_units(max_batch):
    data = figures("three-units")
    data["states"] |= {"S2": {}, "S3": {}}
    data["tasks"]["Mixing"]["units"]["Mixer"] = {"max_batch": max_batch, "time": 3}
    data["tasks"]["Reaction"]["units"]["Reactor"] = {"max_batch": max_batch, "time": 2}
    return Network.model_validate(data)


def test_huge_units_do_not_hide_a_small_one():
    assert schedule(with_huge_units(1e9)).profit == pytest.approx(150)
    with pytest.raises(InputError, match="realistic limit"):
        schedule(with_huge_units(1e12))


def test_targets_are_met_at_the_most_profit():
    result = schedule(shared_unit(), targets={"A": 15})
    assert result.production == pytest.approx({"A": 15, "B": 25})
    assert result.profit == pytest.approx(15 * 2 + 25 * 3)


@pytest.mark.parametrize("amount", [1e-10, 40.00001])
def test_a_target_within_the_tolerance_of_the_solver_is_met(amount):
    result = schedule(shared_unit(), targets={"A": amount})
    assert result.status == "optimal"
    assert result.production["A"] >= amount * (1 - 1e-6)


def test_a_target_out_of_reach_is_infeasible():
    result = schedule(shared_unit(), targets={"A": 30, "B": 20})
    assert (result.status, result.batches, result.profit) == ("infeasible", [], None)
    assert result.reachable == pytest.approx(0.8)


@pytest.mark.parametrize("limit", [{"time_limit": 1e-6}, {"events": 3, "span": 0, "node_limit": 100}])
def test_a_limit_is_never_called_infeasible(limit):
    result = schedule(network("three-units"), targets={"S4": 70}, **limit)  # 71.5 can be made
    assert (result.status, result.proved) == ("unknown", False)
    assert "Try " in result.message


def test_a_target_that_the_totals_allow_is_ruled_out_on_a_clock():
    result = schedule(network("three-units"), targets={"S4": 100}, node_limit=300)
    assert (result.status, result.reachable) == ("infeasible", pytest.approx(0.71518, rel=1e-4))


def test_an_optimum_of_the_event_model_says_what_it_holds_for():
    result = schedule(network("three-units"), events=3, span=0)
    assert (result.status, result.proved, result.profit) == ("optimal", False, pytest.approx(50))
    assert result.bound > 71.518
    assert "room for 3 batches" in result.message


def test_an_unfinished_search_reports_its_gap():
    result = schedule(network("kondili"), horizon=12, events=8, span=0, node_limit=1)
    assert result.status == "feasible"
    assert result.profit <= 2658.52 < result.bound
    assert f"{result.gap:.2%}" in str(result)


def test_wrong_options_are_refused():
    with pytest.raises(InputError, match="events"):
        schedule(shared_unit(), events=0)
    with pytest.raises(InputError, match="profit or makespan"):
        schedule(shared_unit(), objective="cost")
    with pytest.raises(InputError, match="needs something to make"):
        schedule(shared_unit(), objective="makespan")
    with pytest.raises(InputError, match="horizon"):
        schedule(shared_unit(), horizon=float("nan"))
