import json

import pytest

from batchplant.baselines.compare import Comparison, Run
from batchplant.files.atomic import to_json
from batchplant.report.compare import compare_text, write_comparison
from tests.helpers import DATA, ROOT, assert_charts_draw, example, run

PLANT = DATA / "plants" / "small-2x3.yaml"
STORED = json.loads((ROOT / "tests" / "formats" / "v1" / "compare.json").read_text(encoding="utf-8"))


def test_it_runs_every_method_and_writes_a_table_and_a_page(tmp_path):
    done = run("compare", PLANT, "--out", tmp_path, "--runs", 2, "--budget", 150, "--workers", 1)
    assert done.returncode == 0, done.stderr
    data = json.loads((tmp_path / "compare.json").read_text(encoding="utf-8"))
    runs = {method: own["runs"] for method, own in data["methods"].items()}
    assert runs == {"surrogate": 2, "minlp": 1, "ga": 2, "pso": 2, "nsga2": 2}
    assert max(own["exact_evaluations"] for own in data["runs"]) <= 150
    assert all(word in done.stdout for word in ("surrogate", "167,428", "ANOVA", "Kruskal-Wallis"))
    assert "Analysis of variance" in assert_charts_draw(tmp_path / "compare.html")


def test_json_is_all_that_is_printed(tmp_path):
    done = run(
        "compare", PLANT, "--out", tmp_path, "--runs", 1, "--methods", "ga", "--space", "raw", "--json"
    )
    data = json.loads(done.stdout)
    assert list(data["methods"]) == ["ga"] and data["anova"] is None


@pytest.mark.parametrize(
    ("flags", "message"), [(["--space", "rw"], "--space"), (["--out", PLANT], "cannot be written")]
)
def test_bad_flags_exit_with_2(tmp_path, flags, message):
    done = run("compare", PLANT, "--out", tmp_path, *flags)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr


def test_the_stored_sample_follows_from_its_runs():
    runs = [Run(**own) for own in STORED["runs"]]
    data = json.loads(
        to_json(Comparison(example("small-2x3"), "equations", runs, STORED["lower_bound"]).to_dict())
    )
    assert data.keys() >= STORED.keys()
    assert data["runs"] == [run | {"confirmation_calls": 0} for run in STORED["runs"]]
    for method, own in STORED["methods"].items():
        assert data["methods"][method].keys() >= own.keys()
        assert data["methods"][method]["cost"] == pytest.approx(own["cost"])


@pytest.mark.parametrize("bound", [None, 100.0])
def test_a_page_without_any_design_keeps_names_as_text(tmp_path, bound):
    runs = [Run(method, seed, None, 5, 0.1, [], None) for method in ("ga", "pso") for seed in (0, 1)]
    result = Comparison(example("small-2x3").replace(name="<b>x</b>"), "equations", runs, bound)
    write_comparison(result, tmp_path)
    assert "&lt;b&gt;x" in (tmp_path / "compare.html").read_text(encoding="utf-8")
    assert "0/2" in compare_text(result)
