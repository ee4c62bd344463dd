import json

import pytest

from batchplant.api.methods import tradeoff
from batchplant.evaluators.rating import rate_design
from batchplant.minlp.tradeoff import Tradeoff
from batchplant.plant.design import Design
from batchplant.report.tradeoff import service_figure, tradeoff_text
from tests.helpers import DATA, ROOT, assert_charts_draw, example, run

STORED = json.loads((ROOT / "tests" / "formats" / "v1" / "tradeoff.json").read_text(encoding="utf-8"))


def test_it_writes_both_fronts_and_a_page(tmp_path):
    done = run("tradeoff", DATA / "plants" / "stepped-5x6.yaml", "--out", tmp_path, "--json", "--workers", 1)
    assert done.returncode == 0, done.stderr
    data = json.loads(done.stdout)
    assert data == json.loads((tmp_path / "tradeoff.json").read_text(encoding="utf-8"))
    levels = [point["target_service_level"] for point in data["service_levels"]]
    assert (levels[0], levels[-1], len(data["makespans"])) == (0.5, 0.999, 9)
    assert (
        data.keys() >= STORED.keys()
        and data["service_levels"][0].keys() >= STORED["service_levels"][0].keys()
    )
    dom = assert_charts_draw(tmp_path / "tradeoff.html")
    assert "Your target" in dom and "(yours)" in dom and ".vessel " in dom
    assert "Units or tanks change" in dom and "give a <code>price</code>" in dom


@pytest.mark.parametrize(
    ("flags", "code"), [(["--level", 95], 2), (["--level", 0.999999, "--makespan", 1], 3)]
)
def test_exit_codes(tmp_path, flags, code):
    plant = tmp_path / "plant.json"
    plant.write_text(example("stepped-5x6").replace(horizon=10).model_dump_json(exclude_unset=True), "utf-8")
    done = run("tradeoff", plant, "--out", tmp_path / "out", *flags)
    assert done.returncode == code and "Traceback" not in done.stderr and not (tmp_path / "out").exists()


def test_the_stored_sample_is_still_understood():
    plant = example("small-2x3")
    result = Tradeoff(plant, STORED["service_levels"], STORED["makespans"], STORED["demand_costs"])
    assert "167,428" in tradeoff_text(result) and "no design can" in tradeoff_text(result)
    assert rate_design(plant, Design.model_validate(result.service_levels[0]["design"])).feasible
    assert service_figure(plant, result.service_levels) is None


def test_prices_give_lost_revenue_and_names_stay_text(tmp_path):
    plant = example("protein").replace(name="<i>x</i>", units={"currency": "<b>€"})
    result = tradeoff(plant, service_levels=[0.5, 0.9], makespans=[], workers=1)
    assert "825,796" in str(result) and "makespan\n" not in str(result)
    result.save(tmp_path)
    dom = assert_charts_draw(tmp_path / "tradeoff.html")
    assert "Expected lost revenue (&lt;b&gt;€)" in dom and "<i>x</i>" not in dom
