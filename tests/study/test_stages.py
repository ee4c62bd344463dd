import yaml

from batchplant.files.params import load_settings
from batchplant.settings.study import Settings
from batchplant.study.stages import DECLARED_PARAMS, SOURCE, STAGES, dvc_yaml
from tests.helpers import ROOT

TEMPLATE = ROOT / SOURCE / "study" / "params.yaml"
PATHS = {"plant": True, "demand": {"history"}, "observations": {"path"}, "region": {"history"}}


def test_the_repositorys_pipeline_is_the_one_that_init_writes():
    assert (ROOT / "dvc.yaml").read_text() == dvc_yaml(source=(SOURCE,)), "run `make pipeline`"
    assert (ROOT / "params.yaml").read_text() == TEMPLATE.read_text()


def test_it_is_short_and_each_stage_declares_its_params_and_depends_on_the_package():
    text = (ROOT / "dvc.yaml").read_text()
    stages = yaml.safe_load(text)["stages"]
    assert len(text) < 6000 and all(stage["params"] for stage in stages.values())
    assert all(SOURCE in stage["deps"] for stage in stages.values() if not stage.get("always_changed"))


def test_params_yaml_shows_the_defaults_but_for_the_evaluator():
    shown, defaults = load_settings(TEMPLATE), load_settings({"evaluator": "simulation"})
    assert shown.model_dump(exclude=PATHS) == defaults.model_dump(exclude=PATHS)
    assert shown.model_fields_set >= set(DECLARED_PARAMS)


def test_every_setting_but_the_clusters_belongs_to_a_stage():
    assert set(DECLARED_PARAMS) == set(Settings.model_fields) - {"format", "cluster", "rivals"}


def test_a_stage_reads_only_what_an_earlier_one_wrote():
    written = []
    for name, stage in STAGES.items():
        unwritten = [path for path in stage.inputs if not any(map(path.is_relative_to, written))]
        assert unwritten == []
        written += [*stage.outputs, f"reports/metrics/{name}.json"]
