"""An outcome on disk: its history as a table, and the rest as JSON."""

import json
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from batchplant.evaluators.evaluator import Ratings
from batchplant.evaluators.outcome import History, Outcome
from batchplant.files.atomic import write_json
from batchplant.ledger.production import Production, Work
from batchplant.plant.arrays import Array
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.sampling.evidence_files import read_stored_designs, write_designs

FIGURES = [field.name for field in fields(Ratings)]


def write_history(path: Path, plant: Plant, history: History) -> None:
    """Figures by product are left out: spreadsheets have no cell for them."""
    ratings = {name: getattr(history.ratings, name) for name in (*FIGURES[:-2], "feasible")}
    order = {"evaluations": history.spent, "phase": history.phase}
    write_designs(path, plant, history.designs, ratings | order | history.predicted)


def write_outcome(folder: Path, plant: Plant, outcome: Outcome) -> None:
    write_history(folder / "evaluations.parquet", plant, outcome.history)
    summary = {
        "format": 2,
        "method": outcome.method,
        "design": outcome.design.design(plant).model_dump(),
        "rating": {name: getattr(outcome.rating, name)[0] for name in FIGURES},
        "evaluations": outcome.evaluations,
        "lower_bound": None if outcome.lower_bound is None else str(outcome.lower_bound),  # may be infinite
        "details": outcome.details,
        "production": outcome.production,
    }
    write_json(folder / "outcome.json", summary)


def read_outcome(folder: Path, plant: Plant) -> Outcome:
    designs, arrays = read_stored_designs(folder / "evaluations.parquet", plant, oldest=1)
    predicted = {name: values for name, values in arrays.items() if name.startswith("predicted_")}
    summary = json.loads((folder / "outcome.json").read_bytes())
    production = summary.get("production")  # the releases before the ledger kept none
    return Outcome(
        summary["method"],
        Designs.of(plant, Design.model_validate(summary["design"])),
        _ratings(plant, {name: np.array([value], dtype=float) for name, value in summary["rating"].items()}),
        History(designs, _ratings(plant, arrays), arrays["evaluations"], arrays["phase"], predicted),
        summary["evaluations"],
        summary["lower_bound"] and float(summary["lower_bound"]),
        summary["details"],
        production and Production(*(Work(*np.array(work, dtype=float)) for work in production)),
    )


def _ratings(plant: Plant, stored: dict[str, Array]) -> Ratings:
    """What was not stored is NaN. Format 1 knew no other expense than the cost."""
    unknown = Ratings.failed(plant.arrays)[np.zeros(len(stored["cost"]), dtype=int)]
    return replace(
        unknown, **{"expense": stored["cost"]} | {name: stored[name] for name in FIGURES if name in stored}
    )
