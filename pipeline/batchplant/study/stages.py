"""The table of stages, from which every dvc.yaml is written.

`python -m batchplant.study.stages` prints the repository's own, which also depends on the package's source.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

DVC_FILE, PARAMS = Path("dvc.yaml"), Path("params.yaml")
SOURCE = "pipeline/batchplant"
RUNS, MODELS, REPORTS = Path("runs"), Path("models"), Path("reports")
INPUTS = RUNS / "inputs"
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


def hash_of(setting: str) -> Path:
    """Where the `inputs` stage notes the content of the files that a setting names."""
    return INPUTS / setting


def plot(name: str) -> Path:
    return REPORTS / "plots" / f"{name}.csv"


SIMULATOR, START = hash_of("simulator"), hash_of("search.start")
FILE_SETTINGS = ("plant", "demand.history", "observations.path", "region.network", "region.history")
PLANT_FILE, SALES, OBSERVATIONS, NETWORK, TARGETS = map(hash_of, FILE_SETTINGS)


@dataclass(frozen=True)
class Stage:
    module: str  # of `stages`, which holds a function of the stage's name
    params: str  # the keys and sections of params.yaml that it reads
    inputs: list[Path]
    outputs: list[Path]  # a folder first, if it `evaluates`

    @property
    def evaluates(self) -> bool:
        """Whether it keeps figures of the evaluator for later stages."""
        return SIMULATOR in self.inputs


EVALUATOR = "seed evaluator simulator"
SAMPLING = f"{EVALUATOR} budget sample slow"
RESULTS = ["result.json", "result.xlsx", "equipment.csv", "report.html", "models.html"]

STAGES = {
    "inputs": Stage("inputs", "", [], [INPUTS]),
    "demand": Stage(
        "demand",
        "plant service_level demand observations tables",
        [PLANT_FILE, SALES, OBSERVATIONS],
        [PLANT.parent, REPORTS / "demand"],
    ),
    "sample": Stage("surrogate", SAMPLING, [SIMULATOR, START, PLANT], [SAMPLE.parent]),
    "train": Stage(
        "surrogate",
        f"{SAMPLING} train observations tables",
        [SIMULATOR, OBSERVATIONS, PLANT, SAMPLE],
        [INITIAL, plot("holdout")],
    ),
    "search": Stage(
        "surrogate",
        f"{SAMPLING} train observations search refine",
        [SIMULATOR, PLANT, SAMPLE, INITIAL],
        [CANDIDATES.parent],
    ),
    "verify": Stage(
        "surrogate",
        f"{SAMPLING} observations",
        [SIMULATOR, PLANT, INITIAL, CANDIDATES],
        [VERIFIED.parent, plot("candidates")],
    ),
    "refine": Stage(
        "surrogate",
        f"{SAMPLING} train observations search refine",
        [SIMULATOR, PLANT, SAMPLE, INITIAL, VERIFIED],
        [REFINED, FINAL, plot("convergence")],
    ),
    "certify": Stage(
        "certify", f"{EVALUATOR} observations certify", [SIMULATOR, PLANT, REFINED, FINAL], [ANSWER.parent]
    ),
    "stress": Stage("results", EVALUATOR, [SIMULATOR, PLANT, ANSWER], [SIMULATED.parent]),
    "region": Stage(
        "region", "seed region tables", [NETWORK, TARGETS], [MODELS / "region", REPORTS / "region"]
    ),
    "report": Stage(
        "results",
        f"plant {EVALUATOR}",
        [PLANT, REFINED, FINAL, ANSWER, SIMULATED, metrics_of("region")],
        [REPORTS / name for name in RESULTS],
    ),
}
DECLARED_PARAMS = list(dict.fromkeys(key for stage in STAGES.values() for key in stage.params.split()))

PLOTS = {
    "holdout": {"x": "exact_makespan", "y": "predicted_makespan", "template": "scatter"},
    "candidates": {"x": "exact_cost", "y": "predicted_cost", "template": "scatter"},
    "convergence": {"x": "exact_evaluations", "y": "cost"},
}

HEADING = """\
# The settings are in params.yaml. The stage `inputs` runs every time: it hashes the files that they name,
# your simulator's included, so that an edit to one reruns the stages that read it.
"""


def dvc_yaml(program: str = "batchplant", source: tuple[str, ...] = ()) -> str:
    """The text of a study's dvc.yaml.

    Args:
        program: What starts batchplant.
        source: Paths on which every stage depends, if changed code is to rerun it.
    """
    import yaml

    stages: dict[str, Any] = {
        name: {
            "cmd": f"${{batchplant}} stage {name}",
            "deps": [*source, *(path.as_posix() for path in stage.inputs)],
            "params": stage.params.split(),
            "outs": [path.as_posix() for path in stage.outputs],
            "metrics": [metrics_of(name).as_posix()],
        }
        for name, stage in STAGES.items()
    }
    stages["inputs"] = {
        "cmd": stages["inputs"]["cmd"],
        "always_changed": True,
        "params": [{PARAMS.as_posix(): None}],
        "outs": [{INPUTS.as_posix(): {"cache": False}}],  # or DVC might restore them without a look
    }
    plots = [{plot(name).as_posix(): axes} for name, axes in PLOTS.items()]
    document = {"vars": [{"batchplant": program}], "stages": stages, "plots": plots}
    return HEADING + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=110)


def watches_files() -> bool:
    """Whether the study's dvc.yaml has a stage that looks at the user's files on every run."""
    return DVC_FILE.is_file() and b"always_changed: true" in DVC_FILE.read_bytes()


if __name__ == "__main__":
    print(dvc_yaml(source=(SOURCE,)), end="")
