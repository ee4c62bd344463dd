import re
import shutil
import zipfile

import pytest

import batchplant
from batchplant.errors import InputError
from batchplant.study.create import create_study
from tests.helpers import DATA, ROOT
from tests.study.journeys import call, set_params

CLASSIC = DATA / "plants" / "classic-5x6.yaml"


def test_the_wheel_holds_every_file_of_the_package(tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    shutil.copytree(
        ROOT / "pipeline", tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
    )
    wanted = {
        file.relative_to(tmp_path / "pipeline").as_posix() for file in (tmp_path / "pipeline").rglob("*.*")
    }
    call(tmp_path, "python", "-m", "build", "--wheel", "--no-isolation")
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
    set_params(tmp_path, evaluator="equations")
    result = batchplant.optimize(plant, method="minlp", params=tmp_path / "params.yaml")
    assert result.plant.products[name].demand == pytest.approx(product.demand / 2, rel=0.01)
    assert batchplant.evaluate(plant, result.to_dict(), params=tmp_path / "params.yaml").feasible
    assert not batchplant.evaluate(plant, result.to_dict()).feasible
