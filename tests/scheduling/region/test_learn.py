import numpy as np
import pytest

from batchplant.errors import InfeasibleError, InputError
from batchplant.plant.network import Network
from batchplant.scheduling.checker import replay
from batchplant.scheduling.linear import Programme
from batchplant.scheduling.region.learn import learn_region
from benchmarks.scheduling_networks import random_network
from tests.scheduling.networks import network, shared_unit

# Kondili's boundary at 8 hours: the most Product1 for each amount of Product2.
BOUNDARY = {0: 86.67, 32: 86.67, 40: 82.38, 52: 80.29, 54: 77.84, 68: 73.70, 70: 71.75, 80: 69.56}


def share_right(region, truth):
    upper = np.array(list(region.models.constraint.upper.values()))
    targets = np.random.default_rng(1).random((20_000, len(upper))) * upper
    return (region.models.classify(targets)[0] == truth(targets)).mean()


def test_kondili_follows_its_known_boundary():
    region = learn_region(network("kondili"), events=4, span=0, workers=1)
    assert region.milp_solves <= 120
    for second, first in BOUNDARY.items():
        assert region.predict({"Product1": first - 2.5, "Product2": second})
        assert not region.predict({"Product1": first + 1, "Product2": second})
    assert not region.predict({"Product2": 89})
    assert region.models.manifest.scores["rbf"].accuracy >= 0.99


def test_the_cheapest_target_of_kondili_is_near_the_direct_answer():
    plant = network("kondili-profit")
    region = learn_region(plant, min_profit=200, budget=100, workers=1)
    assert region.direct.cost == pytest.approx(203.26, abs=0.01)
    assert region.direct.cost - 1e-6 <= region.min_cost <= 1.05 * region.direct.cost
    target, checked = region.cheapest.target, replay(plant, region.cheapest.batches)
    assert region.predict(target)
    assert checked.faults == []
    assert all(checked.production[name] >= amount - 1e-6 for name, amount in target.items())
    assert 20 * sum(target.values()) - checked.cost >= 200 - 1e-3
    assert not region.predict({"Product1": 3, "Product2": 6})  # smaller, so it earns too little


@pytest.mark.parametrize("names", ["A", "AB", "ABC"])
def test_a_known_region_is_learned(names):
    region = learn_region(shared_unit(names), budget=60, workers=1)
    assert share_right(region, lambda targets: targets.sum(axis=1) <= 40) > 0.985
    samples = region.dataset.held_out
    assert (samples.inside == (samples.targets.sum(axis=1) <= 40)).all()


def test_bounds_limit_the_cheapest_target():
    # B earns 3 for each unit of cost and A earns 2, so 10 of B and 15 of A earn 60.
    region = learn_region(shared_unit(), min_profit=60, bounds={"B": {"max": 10}}, budget=100, workers=1)
    assert region.direct.target == pytest.approx({"A": 15, "B": 10})
    assert region.cheapest.target["B"] <= 10
    assert 25 - 1e-6 <= region.min_cost < 26
    assert share_right(region, lambda x: (x.sum(axis=1) <= 40) & (x @ [2, 3] >= 60)) > 0.97


def test_lower_bounds_that_earn_enough_are_the_cheapest_target():
    bounds = {"A": {"min": 12}, "B": {"min": 16}}
    region = learn_region(shared_unit(), min_profit=30, bounds=bounds, budget=60, workers=1)
    assert region.cheapest.target == region.direct.target == pytest.approx({"A": 12, "B": 16})


def test_a_profit_out_of_reach_names_the_most_there_is():
    with pytest.raises(InfeasibleError, match="most profit found is 120"):
        learn_region(shared_unit(), min_profit=121, workers=1)


@pytest.mark.parametrize("options", [{"budget": 8}, {"budget": 25}, {"budget": 24, "min_profit": 100}])
def test_every_solve_is_counted_within_the_budget(monkeypatch, options):
    solves, maximise = [], Programme.maximise

    def counting(programme, *arguments, **keywords):
        solves.append(bool(programme.binaries))
        return maximise(programme, *arguments, **keywords)

    monkeypatch.setattr(Programme, "maximise", counting)
    region = learn_region(random_network(19), workers=1, **options)
    assert sum(solves) == region.milp_solves <= options["budget"]


def test_the_result_does_not_depend_on_the_workers(monkeypatch):
    monkeypatch.setattr("batchplant.parallel.WORTH_PROCESSES", 0)
    one, two = (learn_region(random_network(19), budget=40, workers=count, seed=5) for count in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.models.constraint == two.models.constraint


def test_targets_beyond_an_unfinished_search_are_unknown_and_unscored():
    region = learn_region(network("kondili"), events=6, span=0, node_limit=1, budget=8, workers=1)
    held_out, manifest = region.dataset.held_out, region.models.manifest
    assert manifest.held_out_targets == held_out.known.sum() < len(held_out)
    assert any("without a proof" in note for note in manifest.notes)


def test_the_paper_preset_solves_120_random_targets():
    region = learn_region(shared_unit(), preset="paper", workers=1)
    assert len(region.dataset.training) + len(region.dataset.held_out) == 120
    assert set(region.models.manifest.scores) == {"linear", "polynomial", "rbf"}
    assert share_right(region, lambda targets: targets.sum(axis=1) <= 40) > 0.93


@pytest.mark.parametrize("growth", [0, 0.001])
def test_the_range_is_found_beyond_a_flat_stretch(growth):
    # Ten batches of 10 fill one batch of the second task, so each further 100 takes ten more batches.
    tasks = {
        "Fill": {
            "inputs": {"Feed": 1},
            "outputs": {"Mix": 1},
            "units": {"Pot": {"max_batch": 10, "time": 1}},
        },
        "Finish": {
            "inputs": {"Mix": 1},
            "outputs": {"A": 1},
            "units": {"Vat": {"min_batch": 100, "max_batch": 100, "time": 1}},
        },
    }
    tasks["Fill"]["units"]["Pot"]["time_per_mass"] = growth
    states = {"Feed": {"initial": "unlimited"}, "Mix": {}, "A": {}}
    region = learn_region(
        Network.model_validate({"horizon": 35, "states": states, "tasks": tasks}), workers=1
    )
    assert (region.predict({"A": 295}), region.predict({"A": 305})) == (True, False)
    assert region.models.manifest.proves_infeasible == (not growth)


def test_changeovers_and_orders_shape_the_region():
    # Three batches of 10 fit if they are of one product, and two if they are not. One must be of A.
    data = shared_unit(max_batch=10, time=1.25, time_per_mass=0).model_dump(exclude_unset=True)
    data["changeovers"] = {"Pot": {"Make A": {"Make B": 1}, "Make B": {"Make A": 1}}}
    data["orders"] = [{"state": "A", "amount": 5, "due": 2}]
    region = learn_region(Network.model_validate(data), budget=40, workers=1)
    assert [region.predict({"A": a, "B": b}) for a, b in [(28, 0), (8, 8), (18, 8), (2, 13)]] == [1, 1, 0, 0]


def test_a_product_that_cannot_be_made_has_a_range_of_0():
    data = shared_unit().model_dump(exclude_unset=True)
    data["tasks"]["Make A"]["units"]["Pot"]["time"] = 5
    region = learn_region(Network.model_validate(data), workers=1)
    assert region.predict({"B": 30})
    assert not region.predict({"A": 1, "B": 1})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"products": ["Feed"]}, "is a feed"),
        ({"budget": 3}, "at least 8"),
        ({"bounds": {"A": {"min": 1}}}, "give that profit too"),
        ({"min_profit": 1, "bounds": {"A": {"min": 2, "max": 1}}}, "min must not exceed max"),
        ({"kernel": "cubic"}, "kernel"),
        ({"seed": -1}, "seed"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        learn_region(shared_unit(), **options)
