"""A folder of models: JSON files, and a manifest with a hash of each. Loading runs no code from them."""

import hashlib
import json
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
from batchplant.surrogates.classifier import MOST_LIMITS, Classifier
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.cost import CostModel, cost_prior
from batchplant.surrogates.features import Features
from batchplant.surrogates.makespan import MakespanModel, makespan_prior
from batchplant.surrogates.models import Models, Ranges
from batchplant.surrogates.regressor import Regressor

FORMAT, MANIFEST = 2, "manifest.json"
PARTS = ("plant", "cost", "makespan", "feasibility", "ranges", "card", "correction")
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
    """Assessed models. The manifest goes last, so a write that was cut short shows as damage."""
    assert models.in_time is not None and models.ranges is not None

    def as_json(model: CostModel | MakespanModel) -> dict[str, Any]:
        own = {name: value for name, value in vars(model).items() if name != "a"}
        return own | {"regressor": model.regressor.to_json()}

    parts = {
        "plant": models.plant.model_dump(exclude_unset=True),
        "cost": {"bought": as_json(models.cost), "running": as_json(models.running)},
        "makespan": as_json(models.makespan) | {"follows_batches": models.follows_batches},
        "feasibility": {"works": models.works._asdict(), "in_time": models.in_time._asdict()},
        "ranges": asdict(models.ranges),
        "card": models.card,
        "correction": models.correction.to_json(),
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


def load_models(path: str | Path) -> Models:
    """Of the present format; v1/ reads the first."""
    folder, manifest = find_models(path)
    if (found := manifest.get("format")) == 1:
        raise EarlierFormat(f"{folder} is from an earlier batchplant")
    if found != FORMAT:
        raise InputError(
            f"{folder / MANIFEST}: format must be 1 or 2, got {found}. A later one needs a later batchplant."
        )
    data = {name: _read_part(folder / f"{name}.json", manifest.get("sha256")) for name in PARTS}
    try:
        return _from_json(data)
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{folder}: the models are damaged ({cause}). {REMEDY}") from None


def load_correction(path: Path, plant: Plant) -> Correction:
    """That part of a folder of models, of either format."""
    folder, manifest = find_models(path)
    return Correction.from_json(plant, _read_part(folder / "correction.json", manifest.get("sha256")))


def _from_json(data: dict[str, Any]) -> Models:
    plant = Plant.model_validate(data["plant"])
    a, blank = plant.arrays, Models.of_equations(plant)
    features = Features.empty(a)
    widths = {"stage": features.stage.shape[-1], "design": len(features.design)}

    def shaped(values: Any, like: Any) -> Any:
        return np.array(values, dtype=float).reshape(np.shape(like))

    def cost(own: dict[str, Any]) -> CostModel:
        regressor = Regressor.from_json(own["regressor"], cost_prior(a), {"design": widths["design"]})
        return CostModel(float(own["typical"]), shaped(own["scale"], blank.cost.scale), regressor)

    times, svc = data["makespan"], data["feasibility"]
    centres = (shaped(times[name], getattr(blank.makespan, name)) for name in ("stage_centre", "line_centre"))
    regressor = Regressor.from_json(times["regressor"], makespan_prior(a), widths)
    columns = {"sizes": len(a.size_min), "counts": 3 * len(a.time), "demands": len(a.demand)}
    works = Classifier.from_json(svc["works"], widths["design"])
    if len(works.offsets) > MOST_LIMITS + 1:
        raise ValueError("the SVC has too many directions")
    return Models(
        plant,
        MakespanModel(a, next(centres), next(centres), regressor, bool(times["as_equations"])),
        cost(data["cost"]["bought"]),
        cost(data["cost"]["running"]),
        works,
        bool(times["follows_batches"]),
        Correction.from_json(plant, data["correction"]),
        Classifier.from_json(svc["in_time"], 1 + len(a.demand) + widths["design"]),
        Ranges(**{name: np.array(data["ranges"][name], float).reshape(2, n) for name, n in columns.items()}),
        dict(data["card"]),
    )


def check_same_plant(folder: Path, own: Plant, other: Plant) -> None:
    """Refuse models that were trained for another plant."""
    if reason := _difference(own, other):
        raise InputError(
            f'{folder}: these models were trained for another plant, "{own.name}": {reason}. {REMEDY}'
        )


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
    if own.arrays.listed.any() and not np.array_equal(
        own.arrays.catalogue_price, other.arrays.catalogue_price
    ):
        return "the two differ in their costs"
    for field, mine, yours in zip(own.arrays._fields, own.arrays, other.arrays, strict=True):
        if field not in MAY_DIFFER and not np.array_equal(cast(Any, mine), cast(Any, yours)):
            return f"the two differ in their {WORDS.get(field, field)}"
    return None
