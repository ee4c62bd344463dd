from dataclasses import replace

import pytest

from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.checker import replay
from tests.scheduling.networks import figures, network

# 150 leave U1 at 3: 100 go straight on and 50 wait in their tank.
SOUND = [Batch("T1", "U1", 0, 3, 150), Batch("T2", "U3", 3, 4, 100), Batch("T3", "U5", 4, 6, 100)]


def test_transfers_at_one_instant_net_out():
    result = replay(network("small-tanks"), SOUND)
    assert result.faults == []
    assert result.levels["S2"] == [(0, 0), (3, 50)]
    assert result.production == {"S2": 50, "S3": 0, "S4": 100}
    assert result.profit == 100


@pytest.mark.parametrize(
    ("position", "change", "kind"),
    [
        (2, {"unit": "U1"}, "unit"),
        (2, {"task": "T9"}, "unit"),
        (0, {"size": 151}, "size"),
        (2, {"end": 5.9}, "duration"),
        (2, {"start": 6.5, "end": 8.5}, "horizon"),
        (2, {"start": 3.99, "end": 5.99}, "shortage"),
        (2, {"start": 4.01, "end": 6.01}, "overflow"),
    ],
)
def test_each_broken_rule_is_found(position, change, kind):
    batches = [replace(batch, **change) if k == position else batch for k, batch in enumerate(SOUND)]
    assert kind in {fault.kind for fault in replay(network("small-tanks"), batches).faults}


def changed(**keys):
    return Network.model_validate(figures("small-tanks") | keys)


@pytest.mark.parametrize(
    ("changeover", "faults"), [(1, []), (1.01, ["changeover"]), ({"T2": {"T2": 2}}, ["changeover"]), ({}, [])]
)
def test_a_changeover_must_pass_between_two_batches(changeover, faults):
    batches = [*SOUND, Batch("T2", "U3", 5, 6, 10)]
    assert [fault.kind for fault in replay(changed(changeovers={"U3": changeover}), batches).faults] == faults


@pytest.mark.parametrize(("due", "faults"), [(6, []), (5.9, ["shortage"])])
def test_an_order_leaves_the_stock_when_it_is_due_and_is_sold(due, faults):
    result = replay(changed(orders=[{"state": "S4", "amount": 60, "due": due}]), SOUND)
    assert [fault.kind for fault in result.faults] == faults
    assert (result.levels["S4"][-1], result.profit, result.makespan) == ((6, 40), 100, 6)


def test_batches_are_paid_for():
    data = figures("small-tanks")
    data["tasks"]["T1"]["units"]["U1"] |= {"batch_cost": 7, "cost_per_mass": 0.1}
    assert replay(Network.model_validate(data), SOUND).profit == pytest.approx(100 - 7 - 15)


def test_a_unit_cannot_be_booked_twice():
    faults = replay(network("small-tanks"), [*SOUND, Batch("T2", "U3", 3.5, 4.5, 10)]).faults
    assert [fault.kind for fault in faults] == ["overlap"]
