import pytest
from pydantic import ValidationError

from batchplant.plant.doubts import doubts
from tests.simulated import line, pump, vessel
from tests.sites import TWO_SHIFTS, changed, listed, two_stages


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"calendar": {"hours_per_day": 8}, "reactor.off_shift": "waits"},
            '"A" takes 11 at reactor, which fits into no shift',
        ),
        ({"dryer.max_time": 9}, '"B" takes 9.5 at dryer, and its max_time is 9'),
        ({"dryer.max_time": {"C": 9}}, 'max_time names "C"'),
        ({"dryer.cleaning": {"time": 1, "uses": "skid"}}, 'there is no resource "skid". Add it'),
        ({"resources": {"skid": 1}, "dryer.setup": {"time": 1, "uses": "skit"}}, 'Did you mean "skid"'),
        ({"dryer.setup": {"time": {"A": 1}}}, 'time lacks "B"'),
        ({"reactor.owned": listed(4, R1=["C"])}, 'products names "C"'),
        ({"reactor.owned": listed(4), "dryer.owned": listed(6)}, 'tag "R1" appears twice'),
        ({"reactor.owned": listed(4) | {"out_of_phase": 2}}, "give either units or out_of_phase"),
        ({"reactor.owned": {"units": [{"tag": "R", "sizes": {}}]}}, 'sizes lacks "vessel"'),
        ({"reactor.owned": {"out_of_phase": 2}}, "sizes is missing"),
        ({"simulation.changeover_between": {"A": {"b": 1}}}, 'Did you mean "B"'),
        ({"simulation.loss_rate": 0.95}, "only 0.25% of batches"),
        ({"products.A.min_batch": 700}, "no vessel of reactor holds more than 600"),
        ({"products.A.min_batch": 300, "products.A.max_batch": 200}, "min_batch must not exceed max_batch"),
        ({"calendar": TWO_SHIFTS, "units": {"time": "days"}}, "a calendar needs times in hours"),
    ],
)
def test_a_contradiction_is_refused_with_its_cause(changes, cause):
    with pytest.raises(ValidationError, match=cause):
        two_stages(changes)


@pytest.mark.parametrize(
    "changes", [{"p.cleaning": {"time": 1}}, {"p.off_shift": "runs_on"}, {"simulation.loss_rate": {"p": 0.1}}]
)
def test_a_pump_takes_no_key_that_is_for_a_unit_with_a_batch(changes):
    with pytest.raises(ValidationError, match="semicontinuous"):
        changed(line(vessel("a", 1), pump("p")), changes)


def test_limits_labels_and_defaults_make_no_site_and_a_label_keeps_the_stored_calls():
    plain = {
        "dryer.max_time": 12,
        "products.A.min_batch": 1,
        "products.A.campaigns": 1,
        "calendar.days_per_week": 7,
        "simulation.loss_rate": {"dryer": 0},
    }
    assert two_stages(plain).site_keys() == []
    assert two_stages({"calendar": TWO_SHIFTS, "reactor.owned": listed(4)}).site_keys() == [
        "units",
        "hours_per_day",
        "days_per_week",
    ]
    items = [two_stages().stages[1].items[0].model_dump() | {"unit": "m³"}]
    assert two_stages({"dryer.items": items}).fingerprint() == two_stages().fingerprint()


def test_small_listed_units_may_meet_a_minimum_fill_that_no_size_on_offer_does():
    items = [{"name": "vessel", "size_factor": {"A": 0.01, "B": 0.001}, "min_fill": 0.5, "prices": {4: 1}}]
    assert two_stages({"reactor.items": items, "reactor.owned": listed(0.8, 4)}).site_keys()


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"calendar": TWO_SHIFTS, "horizon": 4000}, "4000 is 24 weeks"),
        ({"simulation.loss_rate": 0.5}, "For 0.5%, write 0.005"),
        ({"reactor.owned": listed(4), "reactor.max_in_phase": 2}, "never in phase"),
    ],
)
def test_a_likely_slip_is_pointed_out(changes, doubt):
    [(_, said)] = doubts(two_stages(changes))
    assert doubt in said
