"""From a plant's nested values to sheets."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from batchplant.files.numbers import TWO_WAYS
from batchplant.files.plant_workbook.columns import SETTINGS, SIMULATION, UNIT_NOTE, Path, columns

Sheet = dict[str, list[Any]]


def plant_sheets(plant: dict[str, Any], notes: Sequence[str]) -> dict[str, Sheet]:
    """Each sheet's columns. What the plant leaves to its default is blank."""
    stages, products = plant["stages"], list(plant["products"])
    rows = {
        "products": [{"name": name, **product} for name, product in plant["products"].items()],
        "stages": [dict(stage) for stage in stages],
        "items": [{"stage": stage["name"], **item} for stage in stages for item in stage["items"]],
        "tanks": [{"after_stage": s["name"], **s["tank_after"]} for s in stages if "tank_after" in s],
    }
    for key, sheet in SIMULATION.items():
        if isinstance(by_name := plant.get("simulation", {}).get(key), dict):
            for row in rows[sheet]:
                row[key] = by_name.get(row["name"])
    sheets = {"plant": _settings(plant)} | {name: _table(name, rows[name], products) for name in rows}
    pairs = given if isinstance(given := plant.get("demand_correlation"), dict) else {}
    # The corner is blank, so that it cannot clash with a product's name.
    sheets["correlation"] = {"": products} | {
        b: [pairs.get(a, {}).get(b) for a in products] for b in products
    }
    return sheets | {"notes": {"notes": list(notes)}}


def _leaves(record: dict[str, Any], path: Path = ()) -> Iterator[tuple[Path, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _leaves(value, (*path, key))
        elif key == "size" and isinstance(value, list):
            yield ("catalogue",), "; ".join(map(_one_way, value))
        else:
            yield (*path, key), value


def _one_way(size: float) -> str:
    """1.125 gets a fourth decimal, so that nobody can take it for 1125."""
    return f"{size}0" if re.match(TWO_WAYS, str(size)) else str(size)


def _settings(plant: dict[str, Any]) -> Sheet:
    values = dict(_leaves(plant))
    units = plant.get("units") or ("mass", "volume", "time", "currency")
    rows = SETTINGS | {("units", kind): UNIT_NOTE for kind in units}
    return {
        "setting": [".".join(path) for path in rows],
        "value": [values.get(path) for path in rows],
        "note": list(rows.values()),
    }


def _table(sheet: str, records: list[dict[str, Any]], products: list[str]) -> Sheet:
    rows = [dict(_leaves(record)) for record in records]
    used, general = {path for row in rows for path in row}, set(columns(sheet, ()))
    # A figure's columns by product are left out when no row needs them, but for the two that most plants do.
    usual = {"stages": "time", "items": "size_factor"}.get(sheet)
    return {
        ".".join(path): [row.get(path) for row in rows]
        for path in columns(sheet, products)
        if path in used or path in general or path[0] == usual
    }
