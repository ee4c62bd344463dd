from batchplant import optimize
from batchplant.evaluators.stress import simulate_design
from batchplant.report.simulation import simulation_section, simulation_text
from tests.helpers import assert_charts_draw
from tests.simulated import line, sized, vessel


def test_the_text_gives_the_verdict_and_what_each_stage_does():
    plant = line(vessel("a", 3), vessel("b", 8), demand=300, changeover=5, horizon=30)
    rated = simulate_design(plant, sized(plant, 100, 100)).to_dict()
    lines = [" ".join(text.split()) for text in simulation_text(rated, {"time": "h"}).splitlines()]
    assert "Feasible no, by the simulation" in lines
    assert "- making all demand takes 32; the horizon is 30" in lines
    assert "a 28% 31% 25% 16%" in lines
    assert simulation_section(rated)["makespans"] is None
    assert simulation_section(rated)["batches"] == [["Product", "a", "b"], ["A", "100", "100"]]


def test_a_report_warns_of_a_shortfall_and_draws_the_campaign_with_names_as_text(tmp_path):
    plant = line(vessel("<b>mix</b>", 3), vessel("dry", 8), demand_sd=80, changeover=50, time_cv=0.2)
    optimize(plant, method="minlp").save(tmp_path)
    page = assert_charts_draw(tmp_path / "report.html")
    assert (
        page.index("falls short in the simulation")
        < page.index("evaluator: simulation")
        < page.index("A campaign of A")
    )
    assert "<b>mix</b>" not in page
