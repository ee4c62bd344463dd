import json

from batchplant.files.json_schema import plant_schema
from batchplant.files.plants import load_plant
from tests.helpers import DATA, example, run


def test_to_a_workbook_and_back(tmp_path):
    assert run("convert", DATA / "plants" / "protein.yaml", "my plant.xlsx", cwd=tmp_path).returncode == 0
    assert run("convert", "my plant.xlsx", "back.yaml", cwd=tmp_path).returncode == 0
    assert load_plant(tmp_path / "back.yaml") == example("protein")


def test_bad_input_exits_with_2_and_loses_nothing(tmp_path):
    (tmp_path / "bad.yaml").write_text("horizon: -1\n")
    (tmp_path / "old.xlsx").write_text("kept")
    done = run("convert", "bad.yaml", "old.xlsx", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (2, "error: bad.yaml, line 1: horizon must be above 0, got -1\n")
    assert (tmp_path / "old.xlsx").read_text() == "kept"
    assert "is the file to convert" in run("convert", "bad.yaml", "./bad.yaml", cwd=tmp_path).stderr


def test_schema():
    assert json.loads(run("schema").stdout) == plant_schema()
