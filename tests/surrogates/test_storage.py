import json
import shutil
from dataclasses import replace

import lightgbm
import numpy as np
import pandas as pd
import pytest
from sklearn.svm import SVC

import batchplant
from batchplant.errors import InputError
from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings, override
from batchplant.search.loop import Loop
from batchplant.surrogates import storage
from batchplant.surrogates.assessment import assessed
from batchplant.surrogates.corrected import observed_correction
from tests.helpers import ROOT, assert_charts_draw, example, run
from tests.simulated import QUICK, by_vessels, line, replicated, vessel

STORED = ROOT / "tests" / "formats" / "v1" / "optimize"


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """Models with trees, a cost of their own and an SVC for failures."""

    def simulate(request):
        size = request["design"]["stages"]["a"]["sizes"]["vessel"]
        slower = 1.3 if size > 13 else 1.1
        return size < 15 and {
            "makespans": slower * np.array(by_vessels(request)["makespans"]),
            "cost": 100 + size,
        }

    plant = line(vessel("a", 10), vessel("b", 3), demand_sd=50)
    params = QUICK | {"sample": {"designs": 150}, "slow": {"sample": 0.5, "rounds": 3}, "train": {}}
    result = batchplant.optimize(plant, evaluator=simulate, budget=300, params=params)
    result.save(folder := tmp_path_factory.mktemp("trained"))
    return result, folder


@pytest.fixture
def models(tmp_path, trained):
    return shutil.copytree(trained[1] / "models", tmp_path / "models")


def test_models_come_back_as_they_were_saved(trained):
    result, folder = trained
    loaded, table = batchplant.load_models(folder), folder / "evaluations.parquet"
    assert loaded.predict(table).equals(result.models.predict(table))
    assert loaded.describe() == result.models.describe()
    assert_charts_draw(folder / "models.html")


def test_the_models_say_what_they_learned_and_beat_the_equations_on_held_out_designs(trained):
    about = trained[0].models.describe()
    assert set(about["backends"]) == {"lightgbm", "xgboost", "sklearn"}
    assert about["trees"]["makespan"] > 0
    assert about["failures_follow"][0].startswith("a.")
    assert "failed on" in " ".join(about["verdict"])
    scores = about["scores"]
    assert scores["basis"] == "held out"
    for name in ("cost", "makespan"):
        assert scores[name]["mean_error"] < 0.2 * scores[name]["equations_error"]
    assert scores["feasibility"]["balanced_accuracy"] > scores["feasibility"]["equations_balanced_accuracy"]


@pytest.mark.parametrize("folder", [STORED, STORED.with_name("optimize-on-simulation")])
def test_stored_models_still_predict_the_stored_result(tmp_path, folder):
    models, result = batchplant.load_models(folder), json.loads((folder / "result.json").read_text())
    assert batchplant.evaluate(models.plant, folder / "result.json").cost == pytest.approx(result["cost"])
    table = models.predict(folder / "evaluations.parquet")
    assert table["cost"].to_numpy() == pytest.approx(table["cost_given"].to_numpy(), rel=0.05)
    assert table["makespan"].to_numpy() == pytest.approx(table["makespan_given"].to_numpy(), rel=0.1)
    models.write_report(tmp_path / "models.html")
    assert "held-out designs" in str(models)


def test_stored_settings_and_observations_still_give_the_stored_correction():
    models = batchplant.load_models(STORED)
    settings = override(
        load_settings(STORED.with_name("params.yaml")), {"observations.path": STORED / "observations.csv"}
    )
    factors = observed_correction(Equations(models.plant), settings).report["makespan"]["factors"]
    assert factors == pytest.approx(models.describe()["observations"]["makespan"]["factors"])
    assert list(factors.values()) == pytest.approx([1.2, 1.2], rel=0.02)


@pytest.mark.parametrize("name", ["manifest", *storage.PARTS])
@pytest.mark.parametrize("damage", [lambda text: text[: len(text) // 2], lambda text: "[]", None])
def test_any_damaged_file_is_named(models, name, damage):
    file = models / f"{name}.json"
    file.write_text(damage(file.read_text())) if damage else file.unlink()
    with pytest.raises(InputError, match=f"{name}.json"):
        batchplant.load_models(models)


def test_damage_behind_a_mended_hash_is_still_an_error(models):
    manifest = json.loads((models / "manifest.json").read_text())
    (models / "cost.json").write_text('{"forests": []}')
    manifest["sha256"]["cost.json"] = storage._digest(b'{"forests": []}')
    (models / "manifest.json").write_text(json.dumps(manifest))
    done = run("inspect", models)
    assert (done.returncode, "damaged" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_windows_line_ends_are_no_damage(models):
    for file in models.iterdir():
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert batchplant.load_models(models).describe()["kind"] == "design"


def test_users_get_the_boosters_the_svcs_and_the_tables_that_they_read(trained):
    models, table = (
        batchplant.load_models(trained[1]),
        pd.read_parquet(trained[1] / "evaluations.parquet")[5:40],
    )
    table = table[[name for name in table if "." in name]]
    features, predicted = models.features(table), models.predict(table)
    assert features.index.equals(table.index) and features["a.vessel"].to_numpy() == pytest.approx(
        table["a.vessel"]
    )
    assert list(features) == list(models.describe()["features"]["boosters"])
    assert type(models.boosters["makespan"]).__module__.split(".")[0] == models.describe()["backend"]
    answers = [svc.predict(models.features(table, name)) for name, svc in models.classifiers.items()]
    assert len(answers) == 2 and isinstance(models.classifiers["works"][-1], SVC)
    assert np.logical_and(*answers).tolist() == predicted["feasible"].tolist()
    with pytest.raises(InputError, match='no model "time"'):
        models.features(table, "time")


def test_a_stored_booster_opens_in_its_library_and_adds_what_the_models_predict(tmp_path):
    def simulate(request):
        steps = np.floor(request["design"]["stages"]["a"]["sizes"]["vessel"] * 2) % 2
        return (1.1 + 0.05 * steps) * np.array(by_vessels(request)["makespans"])

    plant, sample = (
        line(vessel("a", 10), demand_sd=50),
        {"sample": {"designs": 300}, "slow": {"sample": 0.5, "rounds": 1}},
    )
    params = QUICK | sample | {"train": {"backend": "lightgbm"}}
    loop = Loop(replicated(plant, simulate), load_settings(params | {"budget": 600}))
    evidence = loop.split(loop.sample())
    models = assessed(loop.train(evidence), evidence, loop.settings.train)
    storage.save_models(models, tmp_path)
    errors = models.card["scores"]["makespan"]
    assert errors["mean_error"] < 0.6 * errors["error_without_boosters"]

    booster, designs = lightgbm.Booster(model_file=tmp_path / "makespan.lightgbm.txt"), evidence.designs[:20]
    added = booster.predict(
        batchplant.load_models(tmp_path).features(designs.columns(plant)), validate_features=True
    )
    smooth = replace(models, boosters={}).figures(designs).makespan
    assert smooth * np.exp(added / 100) == pytest.approx(models.figures(designs).makespan)

    storage.save_models(replace(models, boosters={}), tmp_path)
    assert not list(tmp_path.glob("*.txt"))


def test_a_damaged_booster_is_named(models):
    (file,) = models.glob("makespan.*.*")
    file.write_text(file.read_text()[:100])
    with pytest.raises(InputError, match=file.name):
        batchplant.load_models(models)


def test_models_of_an_earlier_format_say_how_to_get_boosters():
    with pytest.raises(InputError, match="Train the models again"):
        _ = batchplant.load_models(STORED).boosters


def test_models_of_another_plant_are_refused_with_the_reason(models):
    own = batchplant.load_models(models).plant
    assert batchplant.load_models(models, own.replace(service_level=0.99, name="renamed")).plant == own
    with pytest.raises(InputError, match=r"another plant.*differ in their products"):
        batchplant.load_models(models, example("protein"))
    stages = own.model_dump()["stages"]
    stages[0]["time"] = 99
    with pytest.raises(InputError, match="differ in their times"):
        batchplant.load_models(models, own.replace(stages=stages))
