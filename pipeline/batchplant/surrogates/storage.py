"""A folder of models: JSON files, and a manifest with a hash of each. Loading runs no code from them."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.files.atomic import to_json, write_json, write_text
from batchplant.files.text import MEGABYTE, read_bytes
from batchplant.plant.design import equipment_names
from batchplant.plant.model import Plant
from batchplant.surrogates.classifier import Classifier
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.cost import CostModel
from batchplant.surrogates.makespan import MakespanModel
from batchplant.surrogates.models import Models, Ranges
from batchplant.surrogates.ratio import RatioModel

FORMAT, MANIFEST = 1, "manifest.json"
PARTS = ("plant", "cost", "makespan", "feasibility", "ranges", "card", "correction", "ratio")
MOST_BYTES = 500 * MEGABYTE
REMEDY = "Train the models again."


def save_models(models: Models, folder: str | Path) -> None:
    """The manifest goes last, so a write that was cut short shows as damage."""
    parts = {
        "plant": models.plant.model_dump(exclude_unset=True),
        "cost": models.cost.to_json(),
        "makespan": models.makespan.to_json(),
        "feasibility": models.classifier.to_json(),
        "ranges": asdict(models.ranges),
        "card": models.card,
        "correction": models.correction.to_json(),
        "ratio": models.ratio and models.ratio.to_json(),
    }
    hashes = {}
    for name, data in parts.items():
        text = to_json(data, indent=2 if name in ("plant", "card", "correction") else None) + "\n"
        write_text(Path(folder) / f"{name}.json", text)
        hashes[f"{name}.json"] = _digest(text.encode())
    write_json(Path(folder) / MANIFEST, {"format": FORMAT, "kind": "design", "sha256": hashes})


def find_models(path: str | Path) -> tuple[Path, dict[str, Any]]:
    """The folder of models at or below a path, the final ones first, and its manifest."""
    path = Path(path)
    root = path.parent if path.name == MANIFEST else path
    for below in ("", "final", "initial", "region", "models", "models/final", "models/initial"):
        if (file := root / below / MANIFEST).is_file():
            manifest = _parse(file, read_bytes(file, MEGABYTE))
            if not isinstance(manifest, dict) or manifest.get("kind") not in ("design", "region"):
                raise InputError(f"{file}: is damaged: it names no known kind of models. {REMEDY}")
            return file.parent, manifest
    cause = f"holds no {MANIFEST}" if root.exists() else "no such folder"
    raise InputError(f"{path}: {cause}. Give a folder of models that `dvc repro`, optimize or region wrote.")


def load_models(path: str | Path, plant: Plant | None = None) -> Models:
    """Given a plant, refuse models that were trained for another."""
    folder, manifest = find_models(path)
    if manifest.get("format") != FORMAT:
        found = manifest.get("format")
        raise InputError(
            f"{folder / MANIFEST}: format must be 1, got {found}. A later one needs a later batchplant."
        )
    data = {name: _read_part(folder / f"{name}.json", manifest.get("sha256")) for name in PARTS}
    try:
        own = Plant.model_validate(data["plant"])
        shapes = {
            "sizes": len(equipment_names(own)),
            "counts": 3 * len(own.stages),
            "demands": len(own.products),
        }
        models = Models(
            own,
            CostModel.from_json(own, data["cost"]),
            MakespanModel.from_json(own, data["makespan"]),
            Classifier.from_json(data["feasibility"]),
            Ranges(
                **{name: np.array(data["ranges"][name], float).reshape(2, n) for name, n in shapes.items()}
            ),
            dict(data["card"]),
            Correction.from_json(own, data["correction"]),
            data["ratio"] and RatioModel.from_json(own, data["ratio"]),
        )
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise InputError(
            f"{folder}: the models are damaged ({str(error).splitlines()[0]}). {REMEDY}"
        ) from None
    if plant is not None and (reason := _difference(own, plant)):
        raise InputError(
            f'{folder}: these models were trained for another plant, "{own.name}": {reason}. {REMEDY}'
        )
    return models


def _read_part(file: Path, hashes: Any) -> Any:
    content = read_bytes(file, MOST_BYTES)
    if not isinstance(hashes, dict) or hashes.get(file.name) != _digest(content):
        raise InputError(f"{file}: is damaged: it does not match its hash in {MANIFEST}. {REMEDY}")
    return _parse(file, content)


def _parse(file: Path, content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(f"{file}: is damaged: it is not JSON. {REMEDY}") from None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()  # git may change the ends of lines


def _difference(own: Plant, other: Plant) -> str | None:
    """What the models depend on and the plants do not share. Demand, prices and limits may differ."""
    for kind, ours, theirs in (
        ("products", list(own.products), list(other.products)),
        ("equipment", equipment_names(own), equipment_names(other)),
    ):
        if ours != theirs:
            apart = [name for name in ours + theirs if (name in ours) != (name in theirs)]
            return f"the two differ in their {kind} ({', '.join(apart[:4]) or 'the order'})"
    figures = {
        "horizon": "horizon", "rule": "storage rule", "max_ratio": "max_batch_ratio",
        "max_batch": "max_batch", "semicontinuous": "kinds of stage", "time": "times",
        "growth": "time_growth", "growth_exponent": "time_growth", "size_factor": "size factors",
        "duty": "duties", "tank_factor": "tanks", "cost_fixed": "costs", "cost_coefficient": "costs",
        "cost_exponent": "costs",
    }  # fmt: skip
    for field, words in figures.items():
        if not np.array_equal(getattr(own.arrays, field), getattr(other.arrays, field)):
            return f"the two differ in their {words}"
    return None
