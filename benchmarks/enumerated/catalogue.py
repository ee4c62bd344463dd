"""The cases by name, and the stored optimum of each."""

import json
from pathlib import Path
from typing import Any

from batchplant import Plant, load_plant
from benchmarks.enumerated.physics import SIMULATORS

SITES = ("quay", "ridge", "vale")
NAMES = (*SIMULATORS, *SITES)
OPTIMA = Path(__file__).with_name("optima.json")


def plant_of(name: str) -> Plant:
    return load_plant(Path(__file__).with_name("plants") / f"{name}.yaml")


def optima() -> dict[str, dict[str, Any]]:
    """By case, the fields of `Optimum` in prove.py."""
    return json.loads(OPTIMA.read_text(encoding="utf-8")) if OPTIMA.exists() else {}
