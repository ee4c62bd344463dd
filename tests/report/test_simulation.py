from batchplant.evaluators.stress import simulate_design
from batchplant.report.design_text import rating_text
from batchplant.report.simulation import simulation_charts
from tests.simulated import line, sized, vessel


def test_the_text_gives_the_verdict_and_what_each_stage_does():
    plant = line(vessel("a", 3), vessel("b", 8), demand=300, changeover=5, horizon=30)
    design = sized(plant, 100, 200)
    rated = simulate_design(plant, design)
    lines = [" ".join(text.split()) for text in rating_text(plant, design, rated).splitlines()]
    assert "Feasible no, by the simulation" in lines
    assert "- making all demand takes 32; the horizon is 30" in lines
    assert "a 28% 31% 16% 25%" in lines
    assert lines[-2:] == ["A a 100 100%", "A b 100 50%"]
    assert simulation_charts(plant, rated)["makespans"] is None
