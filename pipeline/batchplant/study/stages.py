"""The table of stages, from which every dvc.yaml is written.

`python -m batchplant.study.stages` prints the repository's own, which also depends on the source.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from batchplant.files.atomic import replacing

DVC_FILE, PARAMS, DATA = Path("dvc.yaml"), Path("params.yaml"), Path("data")
USUAL_FOLDERS = {
    "demand.history": "data/demand",
    "observations.path": "data/observations",
    "region.history": "data/targets",
}
RUNS, MODELS, REPORTS = Path("runs"), Path("models"), Path("reports")
RECORDS = RUNS / "settings"
PLANT = RUNS / "demand" / "plant.json"
SAMPLE = RUNS / "sample" / "evidence.parquet"
CANDIDATES = RUNS / "search" / "candidates.parquet"
VERIFIED = RUNS / "verify" / "evidence.parquet"
REFINED = RUNS / "refine"
ANSWER = RUNS / "certify" / "answer.json"
SIMULATED = RUNS / "stress" / "simulated.json"
INITIAL, FINAL = MODELS / "initial", MODELS / "final"


def metrics_of(stage: str) -> Path:
    return REPORTS / "metrics" / f"{stage}.json"


def record_of(stage: str) -> Path:
    return RECORDS / f"{stage}.json"


def plot(name: str) -> Path:
    return REPORTS / "plots" / f"{name}.csv"


class Stage(NamedTuple):
    module: str  # of `stages`, which holds a function of the stage's name
    params: str  # the keys and sections of params.yaml that it reads
    inputs: list[Path]
    outputs: list[Path]  # a folder first, if it evaluates designs
    files: str = ""  # the settings that name files which it reads

    @property
    def evaluates(self) -> bool:
        """Whether it keeps figures of the evaluator for later stages."""
        return "simulator" in self.params.split() and self.outputs[0].parent != REPORTS


RATED = "seed budget evaluator simulator"
ROUND = f"{RATED} slow sample observations"
RESULTS = ["result.json", "result.xlsx", "equipment.csv", "report.html", "models.html"]

STAGES = {
    "demand": Stage(
        "demand",
        "plant service_level demand observations tables",
        [],
        [PLANT.parent, REPORTS / "demand"],
        files="plant demand.history observations.path",
    ),
    "sample": Stage("surrogate", f"{RATED} slow sample train", [PLANT], [SAMPLE.parent]),
    "train": Stage(
        "surrogate",
        f"{RATED} slow sample train observations tables",
        [PLANT, SAMPLE],
        [INITIAL, plot("holdout")],
        files="observations.path",
    ),
    "search": Stage("surrogate", f"{ROUND} search refine", [PLANT, SAMPLE, INITIAL], [CANDIDATES.parent]),
    "verify": Stage(
        "surrogate",
        ROUND,
        [PLANT, SAMPLE, INITIAL, CANDIDATES],
        [VERIFIED.parent, plot("candidates")],
    ),
    "refine": Stage(
        "surrogate",
        f"{ROUND} train search refine",
        [PLANT, SAMPLE, INITIAL, VERIFIED],
        [REFINED, FINAL, plot("convergence")],
    ),
    "certify": Stage("certify", f"{RATED} observations certify", [PLANT, REFINED, FINAL], [ANSWER.parent]),
    "stress": Stage("results", "seed evaluator simulator", [PLANT, ANSWER], [SIMULATED.parent]),
    "region": Stage(
        "region",
        "seed region tables",
        [],
        [MODELS / "region", REPORTS / "region"],
        files="region.network region.history",
    ),
    "report": Stage(
        "results",
        "plant seed evaluator simulator",
        [PLANT, REFINED, FINAL, ANSWER, SIMULATED, metrics_of("region")],
        [REPORTS / name for name in RESULTS],
    ),
}

PLOTS = {
    "holdout": {"x": "exact_makespan", "y": "predicted_makespan", "template": "scatter"},
    "candidates": {"x": "exact_cost", "y": "predicted_cost", "template": "scatter"},
    "convergence": {"x": "exact_evaluations", "y": "cost"},
}


HEADING = """\
# Written by batchplant. The settings are in params.yaml.
# Leave `always_changed` to the stage `settings`: it is true while files outside data/ must be watched.
"""
ALWAYS_CHANGED = re.compile(rb"( stage settings\s+always_changed: )(true|false)")


def dvc_yaml(program: str = "batchplant", code_of: Callable[[str, str], list[str]] | None = None) -> str:
    """The text of a study's dvc.yaml.

    Args:
        program: What starts batchplant.
        code_of: Gives the source files of a stage from its module and name, if changed code is to rerun it.
    """
    import yaml

    def dependencies(name: str, module: str, paths: list[Path]) -> list[str]:
        return [path.as_posix() for path in paths] + (code_of(module, name) if code_of else [])

    stages: dict[str, Any] = {
        "settings": {
            "cmd": "${batchplant} stage settings",
            "always_changed": False,
            "deps": dependencies("settings", "settings", [PARAMS, DATA]),
            "outs": [{RECORDS.as_posix(): {"cache": False}}],  # or DVC might restore them without a look
        }
    }
    for name, stage in STAGES.items():
        stages[name] = {
            "cmd": f"${{batchplant}} stage {name}",
            "deps": dependencies(name, stage.module, [record_of(name), *stage.inputs]),
            "outs": [path.as_posix() for path in stage.outputs],
            "metrics": [metrics_of(name).as_posix()],
        }
    plots = [{plot(name).as_posix(): axes} for name, axes in PLOTS.items()]
    document = {"vars": [{"batchplant": program}], "stages": stages, "plots": plots}
    return HEADING + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=110)


def has_settings_stage() -> bool:
    return DVC_FILE.is_file() and bool(ALWAYS_CHANGED.search(DVC_FILE.read_bytes()))


def set_always_changed(always: bool) -> None:
    """Have DVC run the `settings` stage every time, or only when its dependencies change."""
    before = DVC_FILE.read_bytes()
    after = ALWAYS_CHANGED.sub(rb"\1true" if always else rb"\1false", before)
    if after != before:
        with replacing(DVC_FILE) as scratch:
            scratch.write_bytes(after)


if __name__ == "__main__":
    from batchplant.study.imports import source_of_stage

    print(dvc_yaml(code_of=source_of_stage), end="")
