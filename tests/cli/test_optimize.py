import csv
import json

import pandas as pd
import pytest
from openpyxl import load_workbook

import batchplant
from batchplant.files.plants import save_plant
from batchplant.plant.design import Designs
from batchplant.report.equipment import digits_to_show, size_text
from benchmarks.generated import generated_plant
from tests.helpers import DATA, SHORT_SEARCH, assert_charts_draw, example, run
from tests.simulated import line, sized, vessel

PROTEIN, SMALL = DATA / "plants" / "protein.yaml", DATA / "plants" / "small-2x3.yaml"
DESIGN = DATA / "designs" / "protein.json"


def test_the_protein_plant_from_search_to_prediction(tmp_path):
    (tmp_path / "params.yaml").write_text(json.dumps(SHORT_SEARCH))
    done = run("optimize", PROTEIN, "--out", tmp_path, "--params", tmp_path / "params.yaml", "--json")
    result = json.loads(done.stdout)
    assert result == json.loads((tmp_path / "result.json").read_text())
    assert 874_602.6 * (1 - 1e-5) <= result["cost"] <= 874_602.6 * 1.001
    assert (result["found_by"], result["lower_bound"], result["gap"]) == ("surrogate", None, None)
    assert len(pd.read_parquet(tmp_path / "evaluations.parquet")) == result["exact_evaluations"] <= 10_000
    assert pd.read_parquet(tmp_path / "trials.parquet")["handed_on"].any()
    assert pd.read_csv(tmp_path / "equipment.csv")["cost"].sum() == pytest.approx(result["cost"])

    rating = json.loads(run("evaluate", PROTEIN, tmp_path / "result.json", "--json").stdout)
    assert rating["feasible"] and rating["service_level"] >= 0.95
    assert rating["cost"] == pytest.approx(result["cost"])

    scores = json.loads(run("inspect", tmp_path / "models", "--json").stdout)["scores"]
    assert scores["cost"]["mean_error"] <= 0.01 and scores["makespan"]["mean_error"] <= 0.02
    assert scores["feasibility"]["balanced_accuracy"] >= 0.95 and scores["unbalanced_designs"] > 100

    plant = example("protein")
    row = {
        name: cells[0]
        for name, cells in Designs.of(plant, batchplant.load_design(DESIGN)).columns(plant).items()
    }
    pd.DataFrame([row | {"demand.protease": d} for d in (6000, 4800)]).to_csv(
        tmp_path / "in.csv", index=False
    )
    assert (
        run("predict", tmp_path / "models", tmp_path / "in.csv", "--out", tmp_path / "out.csv").returncode
        == 0
    )
    predicted = pd.read_csv(tmp_path / "out.csv")
    assert predicted["makespan"].tolist() == pytest.approx([6250.8, 5750.8], rel=0.02)
    assert predicted["feasible"].tolist() == [False, True]

    assert "falls short" in assert_charts_draw(tmp_path / "report.html")
    assert "nothing to learn" in assert_charts_draw(tmp_path / "models.html")


def test_users_names_stay_text(tmp_path):
    data = json.loads(json.dumps(example("small-2x3").model_dump(exclude_unset=True)))
    data["name"], data["units"] = "</title><script>document.write('own'+'ed')</script>", {"currency": "<b>"}
    data["stages"][0]["name"], data["stages"][1]["name"] = "=1+1", "<img src=x onerror=alert(1)>"
    batchplant.optimize(batchplant.Plant.model_validate(data), budget=300, params=SHORT_SEARCH).save(tmp_path)
    for page in ("report.html", "models.html"):
        dom = assert_charts_draw(tmp_path / page)
        assert "owned<" not in dom and "<img src" not in dom and "&lt;img src" in dom
    cell = load_workbook(tmp_path / "result.xlsx")["equipment"]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert list(csv.reader((tmp_path / "equipment.csv").open()))[1][0] == "'=1+1"


@pytest.mark.parametrize("method", ["minlp", "ga", "pso", "nsga2"])
def test_every_method_gives_the_same_kind_of_result(tmp_path, method):
    result = batchplant.optimize(SMALL, method=method, budget=2000, service_level=0.9)
    result.save(tmp_path)
    assert (result.found_by, result.feasible, result.models) == (method, True, None)
    assert (result.gap is not None) == (method == "minlp")
    assert result.cost == pytest.approx(batchplant.evaluate(SMALL, tmp_path / "result.json").cost)


def test_an_infeasible_design_is_rated_and_an_infeasible_plant_exits_3(tmp_path):
    done = run("evaluate", PROTEIN, DESIGN)
    assert done.returncode == 0 and "917,386" in done.stdout and "the horizon is 6,000" in done.stdout
    batchplant.save_plant(example("small-2x3").replace(horizon=10), tmp_path / "plant.yaml")
    done = run("optimize", tmp_path / "plant.yaml", "--out", tmp_path / "out", "--budget", 100)
    assert (done.returncode, done.stdout) == (
        3,
        "",
    ) and "fastest design found needs a horizon of" in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--method", "minpl"], 'Did you mean "minlp"'),
        (["--service-level", 95], "--service-level"),
        (["--budget", 0], "--budget"),
        (["--observations", "nowhere"], "nowhere: no such file"),
        (["--evaluator", "command"], "command"),
        (["--method", "minlp", "--evaluator", "simulation"], "proves nothing about a simulator"),
    ],
)
def test_bad_flags_exit_2(tmp_path, flags, cause):
    done = run("optimize", SMALL, "--out", "out", *flags, cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr and "Traceback" not in done.stderr


def test_predictions_for_a_data_frame_keep_its_index_and_name_its_faults():
    result = batchplant.optimize(SMALL, budget=300)
    row = {
        f"{name}.{item}": size
        for name, own in result.design.stages.items()
        for item, size in own.sizes.items()
    }
    assert result.models.predict(pd.DataFrame([row], index=["mine"])).loc["mine", "cost"] > 0
    with pytest.raises(batchplant.InputError, match=r"^table.*above 0"):
        result.models.predict({name: [-1] for name in row})


def test_sizes_are_shown_rounded_up():
    assert [size_text(s) for s in (24.46101, 25.0, 12345.2, 0.081551234, 1250.5)] == [
        "24.47", "25", "12,345.2", "0.08156", "1,250.5",
    ]  # fmt: skip


def test_the_public_names_all_load():
    assert all(callable(getattr(batchplant, name)) for name in batchplant.__all__)


@pytest.mark.parametrize("seed", [4, 9, 14, 19, 24, 29])
def test_a_copy_of_the_sizes_shown_is_feasible_under_the_cycle_rule(seed):
    plant = generated_plant(seed, products=3, stages=4)
    design = batchplant.optimize(plant, method="ga", budget=600).design
    digits, copy = digits_to_show(plant, design), design.model_dump()
    for own in copy["stages"].values():
        shown = {
            name: size and float(size_text(size, digits).replace(",", ""))
            for name, size in (own["sizes"] | {0: own["tank"]}).items()
        }
        own["tank"], own["sizes"] = shown.pop(0), shown
    assert batchplant.evaluate(plant, copy).feasible


def test_designs_to_start_from_come_first_and_one_that_is_not_on_offer_gets_a_warning(tmp_path):
    plant = line(vessel("a", 10))
    save_plant(plant, tmp_path / "plant.yaml")
    for size in (77, 20_000):
        (tmp_path / f"{size}.json").write_text(sized(plant, size).model_dump_json())
    starts = ["--start", tmp_path / "77.json", "--start", tmp_path / "20000.json"]
    done = run("optimize", tmp_path / "plant.yaml", *starts, "--budget", 3, "--out", tmp_path / "out")
    assert done.returncode == 0 and "20000.json has sizes or counts that are not on offer" in done.stderr
    assert pd.read_parquet(tmp_path / "out" / "evaluations.parquet")["a.vessel"][:2].tolist() == [77, 20_000]
