import pytest

from batchplant.plant.design import Designs
from batchplant.simulation.causes import lost_hours
from tests.simulated import line, sized, vessel


def losses(plant, *sizes, **design):
    return lost_hours(plant, Designs.of(plant, sized(plant, *sizes, **design)), 0)


def test_a_worked_example():
    """2.5 batches of 8 h take 20 h by the equations. Three are made, and the first waits 3 h for stage a."""
    plant = line(vessel("a", 3), vessel("b", 8), demand=250, changeover=5)
    hours = {"changeovers": 5, "whole_batches": 4, "starting_up": 3}
    others = dict.fromkeys(("tanks", "varying_times", "repeats"), 0)
    assert losses(plant, 100, 100) == pytest.approx(hours | others, abs=1e-6)


def test_repeats_cost_their_share_of_a_single_stage_and_varying_times_cost_it_nothing():
    hours = losses(line(vessel("a", 8), demand=10_000, time_cv=0.2, repeat_rate=0.2), 100)
    assert hours["repeats"] == pytest.approx(800 * 0.25, rel=0.03)
    assert hours["varying_times"] == pytest.approx(0, abs=4)


def test_varying_times_hold_up_a_balanced_line():
    hours = losses(line(vessel("a", 8), vessel("b", 8), demand=10_000, time_cv=0.2), 100, 100)
    assert hours["varying_times"] == pytest.approx(800 * 0.112, rel=0.05)  # the mean of the longer of two
