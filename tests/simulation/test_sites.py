"""The reference values come from a simulation that shares no code with ours."""

import numpy as np
import pytest

from batchplant.evaluators.stress import simulate_design
from batchplant.plant.design import Design, Designs, owned_design
from batchplant.plant.years import sample_years
from batchplant.simulation.events import year_events
from batchplant.simulation.model import SimulatedPlant
from tests.helpers import example
from tests.simulated import line, sized, vessel
from tests.sites import TWO_SHIFTS, changed, listed, two_stages, with_more

CLEANING = {
    "reactor.cleaning": {"time": 9.2, "uses": "skid"},
    "dryer.cleaning": {"time": 12.1, "uses": "skid"},
}
ECONOMICS = {"economics": {"years": 10, "hourly_cost": 10}}


def rated(changes, design=None, **options):
    plant = two_stages(changes)
    return simulate_design(plant, design or owned_design(plant), **options)


def events(plant, design, state, seed=0):
    found = year_events(SimulatedPlant(plant), Designs.of(plant, design), sample_years(plant, seed, 0, 0, 1))
    return [event for event in found if event.state == state]


@pytest.mark.parametrize(
    ("changes", "makespan"),
    [
        ({}, 126),
        ({"simulation.overlap": True}, 121.5),
        ({"simulation.changeover_between": {"A": {"B": 20}}}, 140),
        ({"products.A.campaigns": 2}, 147.5),
        ({"calendar": TWO_SHIFTS}, 230),
        ({"calendar": TWO_SHIFTS, "dryer.off_shift": "runs_on"}, 216),
        ({"calendar": TWO_SHIFTS, "dryer.off_shift": "runs_on", "reactor.off_shift": "runs_on"}, 201.5),
        ({"calendar": TWO_SHIFTS, "reactor.off_shift": "waits"}, 336.5),
        ({"reactor.owned": listed(4, 6)}, 88),
        ({"reactor.owned": listed(4, 6, R2=["A"])}, 97.5),
        ({"resources": {"skid": 2}, **CLEANING}, 211.2),
        ({"resources": {"skid": 1}, **CLEANING}, 219.4),
    ],
)
def test_two_stages_take_their_reference_time_and_every_load_adds_up_to_it(changes, makespan):
    rating = rated(changes)
    assert rating.makespan == pytest.approx(makespan) == sum(rating.hours_by_product.values())
    assert [sum(load["hours"].values()) for load in rating.loads] == pytest.approx(
        [makespan] * len(rating.loads)
    )


@pytest.mark.parametrize(
    ("changes", "bought", "makespan", "on_time"),
    [
        ({}, {}, 9448, 0.09),
        ({"simulation.overlap": False}, {}, 10_530, 0.01),
        ({"calendar.hours_per_day": 24}, {}, 7335, 0.97),
        ({}, {"reactor": 6.3}, 7922, 0.82),
        ({}, {"reactor": 6.3, "dryer": 1.6}, 7265, 0.99),
    ],
)
def test_the_api_site_meets_its_reference_values(changes, bought, makespan, on_time):
    plant = changed(example("api-site"), changes)
    rating = simulate_design(plant, with_more(plant, **bought), replications=1000, details=False)
    assert rating.makespan == pytest.approx(makespan, rel=0.01)
    assert rating.service_level == pytest.approx(on_time, abs=0.03)


def test_loads_follow_a_worked_example():
    """Each of the ten batches is cleaned after, but the year ends as the last leaves the dryer."""
    loads = {load["name"]: load["hours"] for load in rated({"resources": {"skid": 2}, **CLEANING}).loads}
    assert loads["reactor"]["working"] == pytest.approx(5 * 11 + 5 * 7)
    assert (loads["reactor"]["cleaning"], loads["dryer"]["cleaning"]) == pytest.approx((92, 108.9))
    assert loads["skid"]["cleaning"] == pytest.approx((92 + 108.9) / 2)
    assert loads["dryer"]["waiting for a resource"] == 0
    one_skid = rated({"resources": {"skid": 1}, **CLEANING}).loads
    assert sum(load["hours"]["waiting for a resource"] for load in one_skid) >= 219.4 - 211.2


def test_a_dryer_that_runs_on_works_as_long_and_is_less_off_shift():
    reactor, dryer = (
        load["hours"] for load in rated({"calendar": TWO_SHIFTS, "dryer.off_shift": "runs_on"}).loads
    )
    assert (reactor["working"], dryer["working"]) == pytest.approx((90, 70))
    assert dryer["off shift"] < reactor["off shift"] == pytest.approx(216 - 80 - 32)


def test_only_staffed_hours_are_paid():
    assert rated({"calendar": TWO_SHIFTS, **ECONOMICS}).ledger["hours"] == pytest.approx(-10 * 126)


def test_a_year_that_is_on_time_by_the_clock_has_no_shortfall():
    assert sum(rated({"calendar": TWO_SHIFTS, "horizon": 230.1}).shortfall.values()) == 0
    assert sum(rated({"calendar": TWO_SHIFTS, "horizon": 229.9}).shortfall.values()) > 0


def test_a_set_up_goes_before_the_cleaning_of_the_same_move():
    plant = two_stages(
        {
            "resources": {"crew": 1},
            "reactor.cleaning": {"time": 2, "uses": "crew"},
            "dryer.setup": {"time": 1, "uses": "crew"},
        }
    )
    first = [events(plant, owned_design(plant), state)[0] for state in ("set-up", "cleaning")]
    assert [(event.start, event.end) for event in first] == [(17, 18), (18, 20)]


def test_a_small_new_unit_takes_only_the_small_batches():
    plant = two_stages({"reactor.owned": listed(4, 6), "dryer.time": 20})
    batches = events(plant, with_more(plant, dryer=4), "processing")
    assert {event.mass for event in batches if event.unit == "dryer 2 (new)"} == {400}
    assert 600 in {event.mass for event in batches if event.unit == "dryer 1"}


def test_a_unit_starts_no_batch_that_a_later_stage_could_not_take():
    vessels = [{"name": "vessel", "size_factor": 0.01, "min_fill": 0.8, "prices": {6: 1}}]
    plant = two_stages({"reactor.owned": listed(4, 6), "dryer.items": vessels})
    assert {event.unit for event in events(plant, owned_design(plant), "processing")} == {"R2", "dryer"}


def test_a_lost_batch_is_paid_for_and_made_again():
    changes = {
        "simulation.loss_rate": {"dryer": 0.2},
        "products.A.material_cost": 2,
        "reactor.batch_cost": 100,
    }
    rating = rated(changes | ECONOMICS, replications=200)
    lost = rating.lost_batches
    assert rating.batches["A"] == pytest.approx(5) and lost["A"] == pytest.approx(5 * 0.25, rel=0.2)
    paid = 100 * (sum(rating.batches.values()) + sum(lost.values())) + 2 * 400 * lost["A"]
    assert rating.ledger["batches"] == pytest.approx(-paid)


@pytest.mark.parametrize("overlap", [False, True])
def test_with_losses_on_both_sides_of_a_tank_every_year_makes_its_demand(overlap):
    plant = line(vessel("a", 3, tank=True), vessel("b", 8), loss_rate=0.3, overlap=overlap)
    design = sized(plant, 70, 190, units={"a": 3}, tanks={"a": 50})
    made = [sum(event.mass for event in events(plant, design, "delivered", seed)) for seed in range(20)]
    assert min(made) >= 1000 - 1e-6 and np.mean(made) < 1200


@pytest.mark.parametrize(
    ("changes", "batch", "reason"),
    [
        ({"reactor.owned": listed(4, R1=["A"])}, None, "no unit of reactor may run B"),
        ({"reactor.owned": listed(4, 5)}, 550, "a batch of 550 of A fills reactor.vessel to 110.0%"),
        ({"products.A.min_batch": 500}, None, "A has a batch of 400; its min_batch is 500"),
        (
            {"dryer.time_growth": {"coefficient": 0.01, "exponent": 1}, "dryer.max_time": {"A": 7.5}},
            None,
            "takes 8.5 at dryer; its max_time is 7.5, which allows a batch of 300",
        ),
        (
            {
                "dryer.time_growth": {"coefficient": 0.02, "exponent": 1},
                "dryer.off_shift": "waits",
                "calendar": TWO_SHIFTS,
            },
            None,
            "of B takes 17.5 at dryer; a shift lasts 16, which allows a batch of 325",
        ),
    ],
)
def test_a_design_that_breaks_a_rule_is_simulated_and_told_why_it_is_infeasible(changes, batch, reason):
    design = Design(
        stages=owned_design(two_stages(changes)).stages, batch_sizes=batch and {"A": {"reactor": batch}}
    )
    rating = rated(changes, design)
    assert (rating.feasible, rating.service_level, len(rating.reasons)) == (False, 1, 1)
    assert reason in rating.reasons[0]


def test_a_wait_for_the_shift_that_is_lost_in_rounding_ends():
    changes = {"calendar": TWO_SHIFTS, "reactor.off_shift": "waits", "simulation.changeover": 160_000 - 1e-7}
    assert rated(changes).makespan == pytest.approx(2 * 160_000 * 168 / 80, rel=1e-3)
