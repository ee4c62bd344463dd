"""A folder of models: JSON files, the boosters in their library's format, and a manifest with a hash of each.

Loading runs no code from them.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any, cast

import numpy as np

from batchplant.errors import InputError
from batchplant.files.atomic import to_json, write_json, write_text
from batchplant.files.text import MEGABYTE, read_bytes
from batchplant.plant.design import equipment_names
from batchplant.plant.model import Plant
from batchplant.sampling.evidence_files import EarlierFormat
from batchplant.sampling.sample import plain_designs
from batchplant.surrogates import effects
from batchplant.surrogates.boosters import BACKENDS
from batchplant.surrogates.classifier import Classifier
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.cost import SmoothCost
from batchplant.surrogates.makespan import ScaledEquations, SmoothMakespan
from batchplant.surrogates.models import Models, Ranges

FORMAT, MANIFEST = 3, "manifest.json"
PARTS = ("plant", "cost", "makespan", "feasibility", "ranges", "card", "correction")
REGRESSORS = ("makespan", "cost", "running_cost")
MOST_BYTES = 500 * MEGABYTE
REMEDY = "Train the models again."
MAY_DIFFER = {
    "z", "demand", "expected_demand", "covariance", "price", "yearly", "meets_demand", "charge",
    "hourly_cost", "batch_cost", "material_cost", "max_out_of_phase", "max_in_phase", "tank_required",
    "size_min", "size_max", "size_step", "catalogue", "catalogue_start", "catalogue_price",
}  # fmt: skip
"""Fields of `PlantArrays` in which a plant may differ from that of its models."""
WORDS = {
    "rule": "storage rule", "max_ratio": "max_batch_ratio", "semicontinuous": "kinds of stage",
    "time": "times", "growth": "time_growth", "growth_exponent": "time_growth", "size_factor": "size factors",
    "duty": "duties", "tank_factor": "tanks", "tank_place": "tanks", "cost_fixed": "costs",
    "cost_coefficient": "costs", "cost_exponent": "costs", "listed": "costs",
}  # fmt: skip


def save_models(models: Models, folder: str | Path) -> None:
    """The manifest goes last, so a write that was cut short shows as damage."""
    assert models.ranges is not None
    makespan = models.makespan
    times = (
        {"equations": asdict(makespan)}
        if isinstance(makespan, ScaledEquations)
        else effects.to_json(makespan.effects, makespan.terms)
    )
    parts = {
        "plant": models.plant.model_dump(exclude_unset=True),
        "cost": {
            name: vars(own) | effects.to_json(own.effects, own.terms) for name, own in models.costs.items()
        },
        "makespan": times | {"follows_batches": models.follows_batches},
        "feasibility": {name: svc.to_json() for name, svc in models.classifiers.items()},
        "ranges": asdict(models.ranges),
        "card": models.card,
        "correction": models.correction.to_json(),
    }
    texts = {
        f"{name}.json": to_json(data, indent=2 if name in ("plant", "card", "correction") else None) + "\n"
        for name, data in parts.items()
    }
    texts |= {name + booster.suffix: booster.to_text() for name, booster in models.boosters.items()}
    write_files(Path(folder), texts, FORMAT)


def write_files(folder: Path, texts: dict[str, str], version: int) -> None:
    """With their manifest. Boosters of earlier models in the folder are removed."""
    for name, text in texts.items():
        write_text(folder / name, text)
    hashes = {name: _digest(text.encode()) for name, text in texts.items()}
    write_json(folder / MANIFEST, {"format": version, "kind": "design", "sha256": hashes})
    for name in {name + kind.suffix for name in REGRESSORS for kind in BACKENDS.values()} - set(texts):
        (folder / name).unlink(missing_ok=True)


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


def load_models(path: str | Path) -> Models:
    """Of the present format; v1/ and v2.py read the earlier ones."""
    folder, manifest = find_models(path)
    if (found := manifest.get("format")) in (1, 2):
        raise EarlierFormat(f"{folder} is from an earlier batchplant")
    if found != FORMAT:
        raise InputError(
            f"{folder / MANIFEST}: format must be 1 to 3, got {found}. A later one needs a later batchplant."
        )
    data = {
        name: _parse(folder / f"{name}.json", text) for name, text in read_parts(folder, manifest).items()
    }
    with damage_named(folder):
        boosters = {
            name: kind.from_text(_read_text(folder / (name + kind.suffix), manifest))
            for name in REGRESSORS
            for kind in BACKENDS.values()
            if name + kind.suffix in manifest["sha256"]
        }
        models = _from_json(data, boosters)
        models.predict(plain_designs(models.plant.arrays))  # the parts must fit each other
        return models


def load_correction(path: Path, plant: Plant) -> Correction:
    """That part of a folder of models, of any format."""
    folder, manifest = find_models(path)
    return Correction.from_json(plant, json.loads(_read_text(folder / "correction.json", manifest)))


def read_parts(folder: Path, manifest: dict[str, Any]) -> dict[str, str]:
    """The text of each of the PARTS."""
    return {name: _read_text(folder / f"{name}.json", manifest) for name in PARTS}


@contextmanager
def damage_named(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # each library has error classes of its own
        cause = str(error).partition("\n")[0]
        raise InputError(f"{folder}: the models are damaged ({cause}). {REMEDY}") from None


def _from_json(data: dict[str, Any], boosters: dict[str, Any]) -> Models:
    plant, times = Plant.model_validate(data["plant"]), data["makespan"]
    a, scaled = plant.arrays, times.get("equations")
    return Models(
        plant,
        ScaledEquations(np.array(scaled["factors"], float), float(scaled["allowance"]))
        if scaled
        else SmoothMakespan(*effects.from_json(times)),
        {
            name: SmoothCost(*effects.from_json(own), own["typical"], own["usual_price"])
            for name, own in data["cost"].items()
        },
        boosters,
        {name: Classifier.from_json(own) for name, own in data["feasibility"].items()},
        bool(times["follows_batches"]),
        Correction.from_json(plant, data["correction"]),
        Ranges.from_json(a, data["ranges"]),
        dict(data["card"]),
    )


def check_same_plant(folder: Path, own: Plant, other: Plant) -> None:
    """Refuse models that were trained for another plant."""
    if reason := _difference(own, other):
        raise InputError(
            f'{folder}: these models were trained for another plant, "{own.name}": {reason}. {REMEDY}'
        )


def _read_text(file: Path, manifest: dict[str, Any]) -> str:
    content, hashes = read_bytes(file, MOST_BYTES), manifest.get("sha256")
    if not isinstance(hashes, dict) or hashes.get(file.name) != _digest(content):
        raise InputError(f"{file}: is damaged: it does not match its hash in {MANIFEST}. {REMEDY}")
    return content.replace(b"\r\n", b"\n").decode(errors="replace")


def _parse(file: Path, content: bytes | str) -> Any:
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
    if own.arrays.listed.any() and not np.array_equal(
        own.arrays.catalogue_price, other.arrays.catalogue_price
    ):
        return "the two differ in their costs"
    for field, mine, yours in zip(own.arrays._fields, own.arrays, other.arrays, strict=True):
        if field not in MAY_DIFFER and not np.array_equal(cast(Any, mine), cast(Any, yours)):
            return f"the two differ in their {WORDS.get(field, field)}"
    return None
