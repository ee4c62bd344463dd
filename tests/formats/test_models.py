"""Stored models predict what they predicted. predictions/ has what `predict` and `inspect` gave."""

import json
import shutil

import pandas as pd
import pytest

import batchplant
from tests.formats.stored import RESULTS, V1, V2, assert_same_figures, command, read

PREDICTED = ["cost", "makespan", "feasible", "in_range"]
SECOND_RESULTS = ("equations", "simulation", "observed", "own-simulator")


def assert_predicts_as_before(models, name, release=V1):
    before = pd.read_csv(release / "predictions" / name / "predicted.csv")
    now = models.predict(before.drop(columns=PREDICTED))
    pd.testing.assert_frame_equal(now[PREDICTED], before[PREDICTED], rtol=1e-5)


@pytest.mark.parametrize(
    ("release", "name"), [*((V1, name) for name in RESULTS), *((V2, name) for name in SECOND_RESULTS)]
)
def test_a_plants_models_predict_as_before_and_after_saving(release, name, tmp_path):
    models = batchplant.load_models(release / name, release / name / "models" / "plant.json")
    assert_predicts_as_before(models, name, release)
    models.save(tmp_path)
    assert_predicts_as_before(batchplant.load_models(tmp_path), name, release)


@pytest.mark.parametrize("name", SECOND_RESULTS)
def test_inspect_gives_the_figures_of_the_second_release(name):
    before = read(V2 / "predictions" / name / "inspect.json")
    assert_same_figures(json.loads(command("inspect", V2 / name, "--json")), before)


@pytest.mark.parametrize("name", RESULTS)
def test_inspect_says_what_it_said(name):
    before = V1 / "predictions" / name
    assert_same_figures(json.loads(command("inspect", V1 / name, "--json")), read(before / "inspect.json"))
    said = command("inspect", V1 / name).splitlines()
    assert set((before / "inspect.txt").read_text(encoding="utf-8").splitlines()) <= set(said)


def test_the_command_predicts_for_a_stored_table_of_evaluations(tmp_path):
    command("predict", V1 / "optimize", V1 / "optimize" / "evaluations.parquet", "--out", tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert table["cost"].to_numpy() == pytest.approx(table["cost_given"].to_numpy(), rel=0.05)


def test_the_page_of_stored_models_has_their_charts(tmp_path):
    batchplant.load_models(V1 / "protein-observed").write_report(tmp_path / "models.html")
    page = (tmp_path / "models.html").read_text(encoding="utf-8")
    assert "Partial dependence" in page and "Your observations" in page


def test_a_regions_models_predict_as_before():
    before = pd.read_csv(V1 / "predictions" / "region" / "predicted.csv")
    models = batchplant.load_models(V1 / "region")
    now = models.predict_table(V1 / "predictions" / "region" / "targets.csv")
    for column in ("feasible", "in_range"):
        assert list(now[column]) == before[column].tolist()
    assert_same_figures(models.describe(), read(V1 / "predictions" / "region" / "inspect.json"))


@pytest.mark.parametrize("file", sorted(path.name for path in (V1 / "optimize" / "models").iterdir()))
@pytest.mark.parametrize("damage", [lambda text: text[: len(text) // 2], lambda text: "[]", None])
def test_a_damaged_file_is_named(file, damage, tmp_path):
    path = shutil.copytree(V1 / "optimize" / "models", tmp_path / "models") / file
    path.write_text(damage(path.read_text())) if damage else path.unlink()
    with pytest.raises(batchplant.InputError, match=file):
        batchplant.load_models(path.parent)


def test_windows_line_ends_are_no_damage(tmp_path):
    for path in shutil.copytree(V1 / "optimize" / "models", tmp_path / "models").iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert_predicts_as_before(batchplant.load_models(tmp_path / "models"), "optimize")


def test_models_of_another_plant_are_refused():
    with pytest.raises(batchplant.InputError, match="another plant"):
        batchplant.load_models(V1 / "optimize", V1 / "plant.yaml")
