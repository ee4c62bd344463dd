"""The hash by which the store knows a plant. It must outlast new keys, or stored calls would be lost."""

import hashlib
import json
from typing import Any

from pydantic import BaseModel

LABELS, SIZE_LABEL = ("name", "source", "units"), "unit"
ALWAYS_HASHED = frozenset((
    "format", "horizon", "service_level", "products", "demand", "demand_sd", "price", "max_batch",
    "demand_correlation", "storage", "rule", "max_batch_ratio", "stages", "name", "kind", "time",
    "coefficient", "exponent", "fixed", "max_out_of_phase", "max_in_phase", "items", "size_factor", "duty",
    "size", "min", "max", "step", "cost", "tank_after", "required", "simulation", "changeover", "time_cv",
    "time_growth", "repeat_rate",
))  # fmt: skip
"""Stores of format 1 hold hashes of these keys, defaults included. Add none: others count only if set."""


def fingerprint(plant: BaseModel) -> str:
    figures = {key: value for key, value in _figures(plant).items() if key not in LABELS}
    return hashlib.sha256(json.dumps(figures).encode()).hexdigest()[:16]


def _figures(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return {
            key: _figures(getattr(value, key))
            for key, field in type(value).model_fields.items()
            if key != SIZE_LABEL
            and (key in ALWAYS_HASHED or getattr(value, key) != field.get_default(call_default_factory=True))
        }
    if isinstance(value, dict):
        return {key: _figures(entry) for key, entry in value.items()}
    return list(map(_figures, value)) if isinstance(value, list) else value
