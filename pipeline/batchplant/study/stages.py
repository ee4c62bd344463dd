"""The table of stages, from which every dvc.yaml is written.

`python -m batchplant.study.stages` prints the repository's own, which also depends on the source.
"""

from pathlib import Path
from typing import Any, NamedTuple

RUNS, MODELS, REPORTS = Path("runs"), Path("models"), Path("reports")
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


def plot(name: str) -> Path:
    return REPORTS / "plots" / f"{name}.csv"


class Stage(NamedTuple):
    module: str  # of `stages`, which holds a function of the stage's name
    params: str
    inputs: list[Path | str]
    outputs: list[Path]
    code: str  # what it imports of the package, beside COMMON


COMMON = "compiled.py errors.py files plant processes.py progress.py settings study/stages.py"
SEARCH = (
    "api/recommend.py api/simulated.py api/textbook.py baselines equations evaluators minlp parallel.py "
    "sampling search simulation surrogates"
)
PAGES = f"{SEARCH} report scheduling terminal.py"
RATED = "seed budget evaluator simulator"
ROUND = f"{RATED} slow observations"
RESULTS = ["result.json", "result.xlsx", "equipment.csv", "report.html", "models.html"]

STAGES = {
    "demand": Stage(
        "demand",
        "plant service_level demand tables",
        ["${plant}", "${demand.history}"],
        [PLANT.parent, REPORTS / "demand"],
        "api/demand.py api/evaluation.py equations evaluators simulation forecast parallel.py report "
        "terminal.py",
    ),
    "sample": Stage("surrogate", f"{RATED} slow sample", [PLANT], [SAMPLE.parent], SEARCH),
    "train": Stage(
        "surrogate",
        f"{RATED} train observations tables",
        [PLANT, SAMPLE, "${observations.path}"],
        [INITIAL, plot("holdout")],
        SEARCH,
    ),
    "search": Stage("surrogate", f"{ROUND} search", [PLANT, SAMPLE, INITIAL], [CANDIDATES.parent], SEARCH),
    "verify": Stage(
        "surrogate",
        ROUND,
        [PLANT, SAMPLE, INITIAL, CANDIDATES],
        [VERIFIED.parent, plot("candidates")],
        SEARCH,
    ),
    "refine": Stage(
        "surrogate",
        f"{ROUND} train search refine",
        [PLANT, SAMPLE, INITIAL, VERIFIED],
        [REFINED, FINAL, plot("convergence")],
        SEARCH,
    ),
    "certify": Stage(
        "certify", f"{RATED} observations certify", [PLANT, REFINED, FINAL], [ANSWER.parent], SEARCH
    ),
    "stress": Stage(
        "results", "seed evaluator simulator", [PLANT, ANSWER], [SIMULATED.parent], f"{PAGES} api forecast"
    ),
    "region": Stage(
        "region",
        "seed region tables",
        ["${region.network}", "${region.history}"],
        [MODELS / "region", REPORTS / "region"],
        "parallel.py report scheduling terminal.py",
    ),
    "report": Stage(
        "results",
        "plant seed evaluator simulator",
        [PLANT, REFINED, FINAL, ANSWER, SIMULATED, metrics_of("region")],
        [REPORTS / name for name in RESULTS],
        f"{PAGES} api forecast",
    ),
}

PLOTS = {
    "holdout": {"x": "exact_makespan", "y": "predicted_makespan", "template": "scatter"},
    "candidates": {"x": "exact_cost", "y": "predicted_cost", "template": "scatter"},
    "convergence": {"x": "exact_evaluations", "y": "cost"},
}


def modules_of(stage: Stage) -> list[str]:
    return sorted({f"stages/{stage.module}.py", *COMMON.split(), *stage.code.split()})


def dvc_yaml(program: str = "batchplant", source: str | None = None) -> str:
    """`program` starts batchplant. With `source`, the package's folder, changed code reruns a stage too."""
    import yaml

    stages: dict[str, Any] = {}
    for name, stage in STAGES.items():
        code = [f"{source}/{module}" for module in modules_of(stage)] if source else []
        entry = {
            "cmd": f"${{batchplant}} stage {name}",
            "params": stage.params.split(),
            "deps": [Path(path).as_posix() for path in stage.inputs] + code,
            "outs": [path.as_posix() for path in stage.outputs],
            "metrics": [metrics_of(name).as_posix()],
        }
        stages[name] = {key: value for key, value in entry.items() if value}
    plots = [{plot(name).as_posix(): axes} for name, axes in PLOTS.items()]
    document = {"vars": [{"batchplant": program}], "stages": stages, "plots": plots}
    heading = "# Written by batchplant. The settings are in params.yaml.\n"
    return heading + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=110)


if __name__ == "__main__":
    print(dvc_yaml(source="pipeline/batchplant"), end="")
