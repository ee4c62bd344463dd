import grimp

from batchplant.files.params import load_settings
from batchplant.settings.study import Settings
from batchplant.study.imports import code_of, source_of_stage
from batchplant.study.stages import STAGES, dvc_yaml
from tests.helpers import ROOT

SOURCE = ROOT / "pipeline" / "batchplant"
PATHS = {"plant": True, "demand": {"history"}, "observations": {"path"}, "region": {"network", "history"}}


def test_the_repositorys_pipeline_is_the_one_that_init_writes():
    assert (ROOT / "dvc.yaml").read_text() == dvc_yaml(code_of=source_of_stage), "run `make pipeline`"
    assert (ROOT / "params.yaml").read_text() == (SOURCE / "study" / "params.yaml").read_text()


def test_params_yaml_shows_the_defaults_but_for_the_evaluator():
    shown = load_settings(SOURCE / "study" / "params.yaml")
    assert shown.model_dump(exclude=PATHS) == load_settings({"evaluator": "simulation"}).model_dump(
        exclude=PATHS
    )


def test_every_setting_but_the_clusters_belongs_to_a_stage():
    watched = {key for stage in STAGES.values() for key in stage.params.split()}
    assert watched == set(Settings.model_fields) - {"format", "cluster", "rivals"}


def modules_in(paths):
    files = [file for path in paths for file in (SOURCE / path, *(SOURCE / path).rglob("*"))]
    names = [file.relative_to(SOURCE.parent).with_suffix("") for file in files if file.suffix == ".py"]
    return {".".join(name.parts) for name in names if name.name != "__init__"}


def test_the_stages_of_a_module_depend_on_exactly_the_code_that_it_imports():
    graph = grimp.build_graph("batchplant", exclude_type_checking_imports=True, cache_dir=None)
    graph.remove_import(
        importer="batchplant.study.stages", imported="batchplant.study.imports"
    )  # as a script
    for module in {stage.module for stage in STAGES.values()}:
        names = [name for name, stage in STAGES.items() if stage.module == module]
        listed = modules_in(path for name in names for path in code_of(f"stages/{module}.py", name))
        imported = graph.find_upstream_modules(f"batchplant.stages.{module}") | {
            f"batchplant.stages.{module}"
        }
        assert listed == {name for name in imported if not graph.find_children(name)}


def test_a_stage_does_not_depend_on_what_only_its_neighbour_uses():
    stress, report = (code_of("stages/results.py", name) for name in ("stress", "report"))
    assert any(name.startswith("batchplant.report.") for name in modules_in(report) - modules_in(stress))
    assert {"report", "report/templates"} & set(report)
