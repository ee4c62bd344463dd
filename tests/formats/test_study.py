"""A study that the first release's `init` made still runs by its own dvc.yaml and params.yaml.

study.zip holds one after a whole run, less its pages. Its dvc.yaml does not name the version of batchplant,
so after an upgrade DVC may begin at any stage, on what the first release wrote for the stages before it.
"""

import shutil
import zipfile
from pathlib import Path

import pytest
import yaml

import batchplant
from tests.formats.stored import V1, command, read

OPTIMUM = 167_427.66
with zipfile.ZipFile(V1 / "study.zip") as archive:
    PIPELINE = yaml.safe_load(archive.read("dvc.yaml"))
STAGES = list(PIPELINE["stages"])


def outputs_of(name):
    return [Path(path) for kind in ("outs", "metrics") for path in PIPELINE["stages"][name][kind]]


def run_as_dvc_would(name):
    """It deletes a stage's outputs first, and fails unless all of them are there afterwards."""
    for path in outputs_of(name):
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    command(*PIPELINE["stages"][name]["cmd"].split()[1:])
    assert [path for path in outputs_of(name) if not path.exists()] == []


@pytest.fixture
def study(tmp_path, monkeypatch):
    shutil.unpack_archive(V1 / "study.zip", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "first", ["demand", "train", "search", "verify", "refine", "certify", "stress", "report"]
)
def test_it_runs_from_any_stage_to_the_same_answer(study, first):
    metrics = {path: read(path).keys() for path in Path("reports/metrics").iterdir()}
    for name in STAGES[STAGES.index(first) :]:
        run_as_dvc_would(name)
    result = read("reports/result.json")
    assert result["evaluator"] == "equations"
    assert (result["cost"], result["lower_bound"]) == pytest.approx((OPTIMUM, OPTIMUM), rel=1e-4)
    assert batchplant.load_models("models").describe()["kind"] == "design"
    assert {path.name: lost for path, keys in metrics.items() if (lost := keys - read(path).keys())} == {}
    for plot in PIPELINE["plots"]:
        ((path, axes),) = plot.items()
        assert {axes["x"], axes["y"]} <= set(
            Path(path).read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        )
