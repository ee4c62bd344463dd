"""From a plant's nested values to sheets."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from batchplant.files.numbers import TWO_WAYS
from batchplant.files.plant_workbook.columns import (
    ABOUT_CORRELATION,
    ABOUT_NOTES,
    ALL_PRODUCTS,
    MAPPINGS,
    OWNED_UNITS,
    PRICE_LISTS,
    TANK,
    Column,
    Path,
    columns,
    settings,
    unit_setting,
)
from batchplant.plant.keys import FACTOR, SHARE
from batchplant.plant.schema import fold

Values = dict[str, Any]
Sheet = dict[str, list[Any]]

_USUALLY_BY_PRODUCT = {"stages": "time", "items": "size_factor"}
"""Other figures get their columns by product only when a row needs them."""


class _Row(NamedTuple):
    """The records that may own a row's values."""

    row: Values
    plant: Values
    stage: Values | None = None


def plant_sheets(plant: Values, notes: Sequence[str]) -> tuple[dict[str, Sheet], dict[str, list[str]]]:
    """Each sheet's columns, and the line that explains them. What is left to its default is blank."""
    products, units = list(plant["products"]), plant.get("units", {})
    sheets = {"plant": _settings(plant)}
    explanations = {"plant": [_explanation(column, units) for column in columns("plant")]}
    for name, rows in _rows(plant).items():
        cells = {column: [_cell(column, row) for row in rows] for column in columns(name, products)}
        used = {
            column.path[:-1] for column, values in cells.items() if column.product and set(values) - {None}
        }
        used.add((_USUALLY_BY_PRODUCT.get(name, ""),))
        shown = [column for column in cells if column.product is None or column.path[:-1] in used]
        sheets[name] = {column.name: cells[column] for column in shown}
        explanations[name] = [_explanation(column, units) for column in shown]
    # The corner is blank, so that it cannot clash with a product's name.
    sheets["correlation"] = {"": products} | {
        b: [_at(plant, ("demand_correlation", a, b)) for a in products] for b in products
    }
    sheets["notes"] = {"notes": list(notes)}
    return sheets, explanations | {"correlation": [ABOUT_CORRELATION], "notes": [ABOUT_NOTES]}


def _rows(plant: Values) -> dict[str, list[_Row]]:
    stages = plant["stages"]
    pieces = [
        (stage, piece)
        for stage in stages
        for piece in (*stage["items"], {"name": TANK, **stage.get("tank_after", {})})
    ]
    return {
        "products": [_Row({"name": name, **product}, plant) for name, product in plant["products"].items()],
        "stages": [_Row(stage, plant) for stage in stages],
        "items": [_Row({"stage": s["name"], **item}, plant, s) for s in stages for item in s["items"]],
        "tanks": [
            _Row({"after_stage": s["name"], **s["tank_after"]}, plant) for s in stages if "tank_after" in s
        ],
        PRICE_LISTS: [
            _Row({"stage": stage["name"], "item": piece["name"], "size": size, "price": price}, plant)
            for stage, piece in pieces
            for size, price in piece.get("prices", {}).items()
        ],
        OWNED_UNITS: [_Row(row, plant) for stage in stages for row in _owned_units(stage, plant)],
        **{name: [_Row(row, plant) for row in _mapping(name, plant)] for name in MAPPINGS},
    }


def _owned_units(stage: Values, plant: Values) -> Iterator[Values]:
    separator = "\n" if any(";" in name for name in plant["products"]) else "; "
    all_products = None if ALL_PRODUCTS[0] in map(fold, plant["products"]) else ALL_PRODUCTS[0]
    for unit in stage.get("owned", {}).get("units", ()):
        products = separator.join(unit.get("products", ())) or all_products
        for k, (item, size) in enumerate(unit["sizes"].items()):
            yield {
                "stage": stage["name"],
                "tag": unit["tag"],
                "item": item,
                "size": size,
                "products": None if k else products,
            }


def _mapping(sheet: str, plant: Values) -> list[Values]:
    """One row for each value of the sheet's mapping, with the keys that lead to it."""
    mapping, names = plant, [column.name for column in columns(sheet)]
    for key in MAPPINGS[sheet]:
        mapping = mapping.get(key, {})
    rows: list[tuple[Any, ...]] = [(mapping,)]
    for _ in names[:-1]:
        rows = [(*keys, *entry) for *keys, inner in rows for entry in inner.items()]
    return [dict(zip(names, row, strict=True)) for row in rows]


def _cell(column: Column, row: _Row) -> Any:
    path = column.path if column.owner == "row" else (*column.path, row.row["name"])
    value = _at(getattr(row, column.owner), path or (column.name,))
    return "; ".join(map(_one_way, value)) if isinstance(value, list) else value


def _at(record: Any, path: Path) -> Any:
    """The value at a path. A mapping there is not for this cell, since its entries have their own."""
    for key in path:
        record = record.get(key) if isinstance(record, dict) else None
    return None if isinstance(record, dict) else record


def _one_way(size: float) -> str:
    """1.125 gets a fourth decimal, so that nobody can take it for 1125."""
    return f"{size}0" if re.match(TWO_WAYS, str(size)) else str(size)


def _settings(plant: Values) -> Sheet:
    units = plant.get("units", {})
    rows = [*settings(), *map(unit_setting, units or ("mass", "volume", "time", "currency"))]
    return {
        "setting": [row.name for row in rows],
        "value": [_at(plant, row.path) for row in rows],
        "meaning": [_explanation(row, units) for row in rows],
    }


def _explanation(column: Column, units: Mapping[str, str]) -> str:
    """The meaning, the unit in the plant's own labels, and what a blank stands for."""
    if column.product is not None:
        none = "0: none" if column.all_named else f"Blank: {column.blank}"
        return f"For {column.product} alone. Then leave {'.'.join(column.path[:-1])} blank. {none}."
    unit = re.sub("[a-z]+", lambda word: units.get(word[0], word[0]), column.key.unit)
    unit = {SHARE: "a share or a percentage", FACTOR: "", "size": ""}.get(column.key.unit, unit)
    return f"{column.key.meaning}{unit and f' ({unit})'}.{column.blank and f' Blank: {column.blank}.'}"
