import pytest

from batchplant.results.textbook import textbook_summary
from batchplant.settings.study import Settings
from tests.simulated import line, sized, vessel


def test_the_lost_hours_add_up_to_what_the_simulation_takes_more():
    plant = line(vessel("a", 6), vessel("b", 8), demand=10_000, horizon=810, changeover=5, time_cv=0.2)
    summary = vars(textbook_summary(plant, sized(plant, 100, 100), Settings()))
    assert (summary["makespan"], summary["service_level"]) == (800, 1)
    assert summary["simulated_service_level"] < 0.2 and not summary["simulated_feasible"]
    assert sum(summary["lost_hours"].values()) == pytest.approx(summary["simulated_makespan"] - 800, abs=3)
