"""Proven least costs, or the best known and a bound, of the example and generated plants.

`python -m benchmarks.references [--plants DIR]` remakes references.json. No search may read that file.
"""

import argparse
import hashlib
import json
from pathlib import Path
from typing import Any

from batchplant.files.atomic import write_json
from batchplant.files.plants import load_plant
from batchplant.plant.model import Plant
from benchmarks.generated import BENCHMARK_SEEDS, generated_plant

STORE = Path(__file__).with_name("references.json")
EXAMPLES = Path(__file__).parent.parent / "data" / "plants"


def plants_in(*folders: Path | None) -> dict[str, Plant]:
    """The plants of these folders by file name, but for sites, of which the equations prove nothing."""
    plants = {path.stem: load_plant(path) for f in folders if f for path in sorted(f.glob("*.yaml"))}
    return {name: plant for name, plant in plants.items() if not plant.arrays.is_site}


def generated_plants() -> dict[str, Plant]:
    return {f"generated-{seed}": generated_plant(seed) for seed in BENCHMARK_SEEDS}


def key(plant: Plant) -> str:
    """A hash of the plant's figures that outlasts new keys in the plant's format."""
    figures = plant.model_dump(exclude_defaults=True, exclude={"name", "source", "units", "simulation"})
    return hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()[:16]


def solve(plant: Plant) -> dict[str, Any]:
    from batchplant.minlp import solve_minlp
    from batchplant.settings.minlp import MinlpSettings

    outcome = solve_minlp(plant, MinlpSettings(time_limit=600, structures=40))
    return {
        "cost": round(float(outcome.rating.expense[0]), 2) if outcome.rating.feasible[0] else None,
        "lower_bound": round(outcome.lower_bound, 2),
        "proven": outcome.details["status"] == "optimal",
    }


def reference(plant: Plant) -> dict[str, Any]:
    """A plant's `cost`, `lower_bound` and whether it is `proven`: stored, or else solved now."""
    return json.loads(STORE.read_text(encoding="utf-8"))["plants"].get(key(plant)) or solve(plant)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=Path, help="a folder of further plants")
    plants = plants_in(EXAMPLES, parser.parse_args(argv).plants) | generated_plants()
    entries = {
        key(plant): {"name": name, **solve(plant)}
        for name, plant in plants.items()
        if plant.objective != "profit"
    }
    write_json(
        STORE, {"format": 1, "command": "python -m benchmarks.references --plants DIR", "plants": entries}
    )


if __name__ == "__main__":
    main()
