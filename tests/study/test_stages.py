import grimp
import pytest
import yaml

from batchplant.files.params import load_settings
from batchplant.study.stages import STAGES, dvc_yaml, modules_of
from tests.helpers import ROOT

SOURCE = ROOT / "pipeline" / "batchplant"
PATHS = {"plant": True, "demand": {"history"}, "observations": {"path"}, "region": {"network", "history"}}


def test_the_repositorys_pipeline_is_the_one_that_init_writes():
    assert (ROOT / "dvc.yaml").read_text() == dvc_yaml(source="pipeline/batchplant"), "run `make pipeline`"
    assert (ROOT / "params.yaml").read_text() == (SOURCE / "study" / "params.yaml").read_text()


def test_params_yaml_shows_the_defaults():
    shown = load_settings(SOURCE / "study" / "params.yaml")
    assert shown.model_dump(exclude=PATHS) == load_settings().model_dump(exclude=PATHS)


def test_every_setting_but_the_clusters_belongs_to_a_stage():
    watched = {key for stage in STAGES.values() for key in stage.params.split()}
    assert watched == set(yaml.safe_load((ROOT / "params.yaml").read_text())) - {"format", "cluster"}


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_depends_on_all_the_code_that_it_imports(name):
    graph = grimp.build_graph("batchplant", exclude_type_checking_imports=True, cache_dir=None)
    listed = [
        "batchplant." + module.removesuffix(".py").replace("/", ".") for module in modules_of(STAGES[name])
    ]
    imported = graph.find_upstream_modules(f"batchplant.stages.{STAGES[name].module}")
    assert not [
        module for module in imported if not any(f"{module}.".startswith(f"{own}.") for own in listed)
    ]
