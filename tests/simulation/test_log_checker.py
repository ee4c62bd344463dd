"""The checker of tests/reference_site finds each kind of fault in a log that was sound."""

import pytest

from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from tests.reference_site.checker import CHECKS, faults
from tests.reference_site.compare import product_log
from tests.reference_site.random_sites import Site
from tests.simulated import pump, vessel
from tests.sites import TWO_SHIFTS, listed


def site(overlap):
    reactor = vessel("reactor", 7, tank=True) | {
        "owned": listed(100, 100, R2=["A"]),
        "cleaning": {"time": 2, "uses": "crew"},
    }
    dryer = vessel("dryer", 9) | {"off_shift": "waits", "setup": {"time": 1, "uses": "crew"}}
    dryer["items"][0]["min_fill"] = 0.5
    plant = {
        "horizon": 1000,
        "calendar": TWO_SHIFTS,
        "resources": {"crew": 1},
        "products": {"A": {"demand": 600}, "B": {"demand": 300}},
        "stages": [reactor, dryer, pump("pump"), vessel("mill", 2)],
        "simulation": {"changeover": 3, "overlap": overlap},
    }
    stages = {
        "reactor": {"out_of_phase": 2, "tank": 50},
        "dryer": {"sizes": {"vessel": 100}},
        "pump": {"sizes": {"pump": 200}},
        "mill": {"sizes": {"vessel": 100}},
    }
    return Site(0, Plant.model_validate(plant), Design(stages=stages))


def edit(unit, state, change, product="A", number=0):
    """Changes one event. `change` gives its new fields, or None to drop it."""

    def corrupt(log):
        target = [
            event for event in log if (event.unit, event.state, event.product) == (unit, state, product)
        ][number]
        fields = change(target)
        kept = (event for event in log if fields is not None or event is not target)
        return [event._replace(**fields) if event is target else event for event in kept]

    return corrupt


def longer(hours):
    return lambda event: {"end": event.end + hours}


def at(start, end):
    return lambda event: {"start": start, "end": end}


def dropped(event):
    return None


def b_in_the_unit_for_a(log):
    return [
        event._replace(unit="R2") if (event.unit, event.product) == ("R1", "B") else event for event in log
    ]


def all_emptied_at_once(log):
    first = next(event for event in log if event.state == "emptying")
    early = {
        event for event in log if (event.stage, event.state, event.product) == ("reactor", "emptying", "A")
    }
    return [event._replace(start=first.start, end=first.end) if event in early else event for event in log]


FAULTS = [
    ("overbooked_unit", edit("mill", "processing", longer(30))),
    ("overbooked_unit", edit("mill", "processing", lambda event: {"batch": 99})),
    ("overbooked_resource", edit("R1", "cleaning", at(10, 12))),
    ("work_off_shift", edit("R1", "filling", at(20, 20))),
    ("work_off_shift", edit("dryer", "emptying", at(17, 17.5))),
    ("work_off_shift", edit("mill", "delivered", at(130, 130))),
    ("wrong_setup", edit("dryer", "set-up", longer(-0.5))),
    ("wrong_setup", edit("dryer", "set-up", dropped)),
    ("wrong_cleaning", edit("R1", "cleaning", at(15, 17))),
    ("wrong_cleaning", edit("R1", "cleaning", dropped)),
    ("wrong_processing_time", edit("R1", "processing", longer(-1))),
    ("pumped_too_fast", edit("mill", "filling", longer(-0.25))),
    ("forbidden_unit", b_in_the_unit_for_a),
    ("wrong_fill", edit("dryer", "processing", lambda event: {"mass": 101})),
    ("wrong_fill", edit("dryer", "processing", lambda event: {"mass": 49})),
    ("begun_without_time", edit("dryer", "processing", at(11, 20))),
    ("out_of_sequence", edit("dryer", "processing", at(0, 9))),
    ("campaigns_out_of_order", edit("mill", "filling", lambda event: {"campaign": 1}, "B", 1)),
    ("wrong_changeover", edit("R1", "filling", at(2, 2))),
    ("tank_out_of_bounds", all_emptied_at_once),
    ("tank_out_of_bounds", edit("dryer", "filling", at(3, 4))),
    ("mixed_tank", edit("R1", "emptying", at(30, 30), "B")),
    ("batch_astray", edit("mill", "delivered", dropped)),
    ("mass_not_conserved", edit("mill", "delivered", lambda event: {"mass": 150})),
    ("demand_not_met", edit("mill", "delivered", lambda event: {"state": "lost"})),
]


@pytest.fixture(scope="module", params=[False, True], ids=["in turn", "overlap"])
def year(request):
    own = site(request.param)
    return (own.plant, own.design, own.demands), product_log(own)


def test_the_sound_log_passes(year):
    given, log = year
    assert not faults(*given, log)


@pytest.mark.parametrize(("check", "corrupt"), FAULTS, ids=[check for check, _ in FAULTS])
def test_a_corrupted_log_fails(year, check, corrupt):
    given, log = year
    assert check in faults(*given, corrupt(log))


def test_a_changeover_that_is_logged_too_short_fails(year):
    given, log = year
    short = [event._replace(end=event.end - 1) if event.state == "changeover" else event for event in log]
    assert "wrong_changeover" in faults(*given, short)


def test_every_check_is_put_to_the_test():
    assert {check for check, _ in FAULTS} == {check.__name__ for check in CHECKS}
