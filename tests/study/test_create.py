import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

import batchplant
from batchplant.errors import InputError
from batchplant.study.create import create_study
from tests.helpers import DATA, ROOT, assert_charts_draw
from tests.observed import write_observations

CLASSIC = DATA / "plants" / "classic-5x6.yaml"
ENVIRONMENT = os.environ | {"DVC_NO_ANALYTICS": "1"}


def call(folder, *command, **environment):
    done = subprocess.run(
        command, cwd=folder, env=ENVIRONMENT | environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def dvc(folder, *words):
    return call(folder, sys.executable, "-m", "dvc", *words)


def reruns(folder, *words):
    return re.findall(r"Running stage '(\w+)'", dvc(folder, *(words or ["repro"])))


def edit(folder, old, new):
    text = (folder / "params.yaml").read_text()
    assert old in text
    (folder / "params.yaml").write_text(text.replace(old, new))


def result_in(folder):
    return json.loads((folder / "reports" / "result.json").read_text())


def test_a_study_in_git_reruns_only_what_a_change_affects(tmp_path):
    call(tmp_path, "git", "init", "-q")
    create_study(tmp_path, CLASSIC, DATA / "networks" / "three-units.yaml")
    edit(tmp_path, "evaluator: simulation", "evaluator: equations")
    edit(tmp_path, "budget: null           # MILP", "budget: 20 # MILP")
    assert len(reruns(tmp_path)) == 11
    result = result_in(tmp_path)
    assert result["surrogate"]["cost"] == pytest.approx(285_506.51, rel=1e-4)
    assert result["lower_bound"] == pytest.approx(285_506.51, rel=1e-5)
    assert result["surrogate"]["cost"] == batchplant.optimize(CLASSIC).cost
    assert batchplant.load_models(tmp_path / "models").describe()["data"]["test"] > 0
    assert batchplant.load_models(tmp_path / "models" / "region").describe()["kind"] == "region"
    assert_charts_draw(tmp_path / "reports" / "report.html")
    assert reruns(tmp_path) == []
    assert "balanced_accuracy" in dvc(tmp_path, "metrics", "show", "--json")
    assert "index.html" in dvc(tmp_path, "plots", "show")

    for words in (["config", "user.name", "test"], ["config", "user.email", "test@example.invalid"]):
        call(tmp_path, "git", *words)
    call(tmp_path, "git", "add", "-A")
    call(tmp_path, "git", "commit", "-qm", "Start")
    again = reruns(tmp_path, "exp", "run", "-S", "search.sampler=random", "verify")
    assert again == ["settings", "search", "verify"]

    write_observations(
        tmp_path / "data" / "observations" / "records.csv", batchplant.load_plant(CLASSIC), slower=1.2
    )
    again = reruns(tmp_path)
    assert "train" in again and not {"sample", "region"} & set(again)
    result = result_in(tmp_path)
    assert result["corrected"]["makespan"] == pytest.approx(6000, rel=0.02)
    assert result["lower_bound"] is None and result["makespan"] < 5100


def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(
        ROOT / "pipeline", tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
    )
    wanted = {
        file.relative_to(tmp_path / "pipeline").as_posix() for file in (tmp_path / "pipeline").rglob("*.*")
    }
    call(tmp_path, sys.executable, "-m", "build", "--wheel", "--no-isolation")
    assert wanted <= set(zipfile.ZipFile(next((tmp_path / "dist").glob("*.whl"))).namelist())


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / ".gitignore").write_text("mine")
    create_study(tmp_path)
    create_study(tmp_path)
    (tmp_path / "params.yaml").write_text("seed: 7")
    with pytest.raises(InputError, match=r"already holds another params\.yaml"):
        create_study(tmp_path, CLASSIC)
    assert [(tmp_path / name).read_text() for name in (".gitignore", "params.yaml")] == ["mine", "seed: 7"]
    assert not (tmp_path / "data" / "plants" / CLASSIC.name).exists()


def test_init_checks_the_plant_first(tmp_path):
    (tmp_path / "bad.yaml").write_text("horizon: 5")
    with pytest.raises(InputError, match=r"bad\.yaml"):
        create_study(tmp_path / "study", tmp_path / "bad.yaml")
    assert not (tmp_path / "study").exists()


def test_the_example_of_the_api_page_runs(tmp_path, monkeypatch, capsys):
    shutil.copytree(DATA / "plants", tmp_path / "data" / "plants")
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"), re.DOTALL)[0], {})
    assert "in_range" in capsys.readouterr().out


def test_init_refuses_a_folder_whose_files_a_stage_would_replace(tmp_path):
    (tmp_path / "reports" / "demand").mkdir(parents=True)
    with pytest.raises(InputError, match="reports/demand, which `dvc repro` would replace"):
        create_study(tmp_path)


def test_commands_follow_a_studys_sales_history_from_any_folder(tmp_path):
    create_study(tmp_path)
    plant = batchplant.load_plant(tmp_path / "data" / "plants" / "example.yaml")
    name, product = next(iter(plant.products.items()))
    sales = [f"{year},{product.demand / 2 + year % 2}" for year in range(2015, 2025)]
    (tmp_path / "data" / "demand" / "sales.csv").write_text("\n".join([f"year,{name}", *sales]))
    edit(tmp_path, "evaluator: simulation", "evaluator: equations")
    result = batchplant.optimize(plant, method="minlp", params=tmp_path / "params.yaml")
    assert result.plant.products[name].demand == pytest.approx(product.demand / 2, rel=0.01)
    assert batchplant.evaluate(plant, result.to_dict(), params=tmp_path / "params.yaml").feasible
    assert not batchplant.evaluate(plant, result.to_dict()).feasible
