import json

from batchplant.scheduling.region.learn import learn_region
from batchplant.scheduling.region_models import load_region_models
from tests.helpers import ROOT, assert_charts_draw, run

NETWORK = ROOT / "tests" / "formats" / "v1" / "network.yaml"


def test_region_writes_its_result_page_models_and_samples(tmp_path):
    flags = ["--min-profit", 60, "--bounds", "B=:10", "--budget", 60, "--workers", 1, "--json"]
    done = run("region", NETWORK, "--out", tmp_path, *flags)
    result = json.loads((tmp_path / "result.json").read_text())
    assert json.loads(done.stdout) == result
    assert result["milp_solves"] <= 60
    assert result["min_cost"] == result["cheapest"]["cost"] >= result["direct"]["cost"] - 1e-6
    assert load_region_models(tmp_path / "models").predict(result["cheapest"]["target"])
    assert_charts_draw(tmp_path / "report.html")
    again = learn_region(NETWORK, history=tmp_path / "samples.csv", workers=1, preset="paper", kernel="rbf")
    assert again.predict({"A": 15, "B": 18})


def test_malformed_bounds_exit_with_2(tmp_path):
    done = run("region", NETWORK, "--out", tmp_path, "--min-profit", 60, "--bounds", "B=10")
    assert done.returncode == 2
    assert "MIN:MAX" in done.stderr
