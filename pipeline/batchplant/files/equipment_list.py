"""A design from the equipment list of a result, which a user may have edited in a spreadsheet."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.files.asides import is_marked_note, is_prose, is_total
from batchplant.files.design_tables import read_counts, read_designs
from batchplant.files.documents import Document
from batchplant.files.layout import HEAD_ROWS, is_value, matches
from batchplant.files.result_names import BATCH_SHEET, EQUIPMENT_SHEET, TANK_ITEM
from batchplant.files.tables import Table, read_table, sheet_table
from batchplant.files.text import is_workbook, quoted
from batchplant.files.workbooks import Sheet, cell_text, read_sheets
from batchplant.files.yaml_text import Keys
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import buys_nothing, equipment_names
from batchplant.plant.model import Plant, Stage
from batchplant.plant.schema import fold
from batchplant.progress import log
from batchplant.settings.tables import TableSettings

_EQUIPMENT = ("stage", "item", "size", "out_of_phase", "in_phase")
_BATCHES = ("product", "stage", "batch size")


def table_document(
    path: str | Path, content: bytes, plant: Plant | None, tables: Mapping[str, Any]
) -> Document:
    """The design in a result's workbook, in an equipment list, or in a table of designs with one row."""
    settings = Document("arguments", dict(tables), {}).parse(TableSettings)
    source, batches = str(path), None
    names = [name for stage, item in plant.stage_items() for name in (stage.name, item.name)] if plant else []
    if is_workbook(content):
        sheets = read_sheets(content, source)
        equipment = _sheet(sheets, source, EQUIPMENT_SHEET, _EQUIPMENT, settings)
        batches = _sheet(sheets, source, BATCH_SHEET, _BATCHES, settings)
        if equipment is None and any(fold(sheet.name) == "stages" for sheet in sheets):
            raise InputError(f"{source}: must be a design, got a plant")
    else:
        columns = equipment_names(plant) if plant else []
        equipment = read_table(path, settings, expect=[*_EQUIPMENT, *names, *columns])
        equipment = equipment if "stage" in equipment or "item" in equipment else None
    if equipment is None:
        return _only_row(path, plant, settings)
    places: dict[Keys, str] = {}
    data: dict[str, Any] = {"stages": _stages(equipment, plant, places)}
    if batches is not None:
        data["batch_sizes"] = _batch_sizes(batches, plant, places)
    return Document(source, data, {keys: place[len(source) + 2 :] for keys, place in places.items()})


def _sheet(
    sheets: list[Sheet], source: str, name: str, columns: tuple[str, ...], settings: TableSettings
) -> Table | None:
    """The sheet of that name, or else the one that has those columns."""

    def has_columns(sheet: Sheet) -> bool:
        head = ((number, list(map(cell_text, row))) for number, row in sheet.rows[:HEAD_ROWS])
        return any(matches(row, columns) == len(columns) for row in head)

    like = list(filter(has_columns, sheets))
    named = [sheet for sheet in sheets if fold(sheet.name) == name]
    if not named and len(like) > 1:
        found = " and ".join(quoted(sheet.name) for sheet in like[:5])
        raise InputError(f'{source}: sheets {found} have the same columns. Name one "{name}".')
    if not (found_sheets := named or like):
        return None
    for other in (sheet for sheet in like if sheet is not found_sheets[0]):
        log.warning('%s, sheet "%s": is not read, since there is a sheet "%s".', source, other.name, name)
    return sheet_table(found_sheets[0], source, TableSettings(decimal=settings.decimal), columns)


def _only_row(path: str | Path, plant: Plant | None, settings: TableSettings) -> Document:
    if plant is None:
        raise InputError(f"{path}: must be an equipment list, with the columns {', '.join(_EQUIPMENT)}")
    rows = read_designs(path, plant, settings, figures=False)
    if len(rows) != 1:
        raise InputError(f"{path}: must hold one design, got {len(rows)}. Keep one row.")
    return Document(str(path), rows.designs.design(plant).model_dump(), {})


def _stages(table: Table, plant: Plant | None, places: dict[Keys, str]) -> dict[str, dict[str, Any]]:
    for name in _EQUIPMENT:
        table.column(name)  # a count whose column is misspelt must not become 1
    known = {stage.name: stage for stage in plant.stages} if plant else {}
    table = _without_asides(table, _EQUIPMENT[:3], known)
    stage_names = _names(table, "stage", known)
    sizes = table.amounts("size", blank=0.0)
    choices = {name: read_counts(table, name) for name in ("out_of_phase", "in_phase")}
    _check_derived_counts(table, choices["out_of_phase"] * choices["in_phase"])
    if "replace_owned" in table:
        choices["replace_owned"] = table.booleans("replace_owned", blank=False)
    blank = {name: table.blank(name) for name in choices}
    kinds = table.text("kind") if "kind" in table else [""] * len(table)
    stages: dict[str, dict[str, Any]] = {}
    places[("stages",)] = table.source
    for row, (stage, written) in enumerate(zip(stage_names, table.text("item"), strict=True)):
        chosen, keys = stages.setdefault(stage, {"sizes": {}}), ("stages", stage)
        items = [item.name for item in known[stage].items] if stage in known else []
        item = _as_known(written, items)
        places.setdefault(keys, table.place(row, "stage"))
        is_tank = fold(kinds[row]) == "tank" or (fold(item) in (TANK_ITEM, "tank") and item not in items)
        is_tank &= fold(kinds[row]) not in ("vessel", "duty") or bool(items)
        holder, key = (chosen, "tank") if is_tank else (chosen["sizes"], item)
        if key in holder:
            raise table.error(f"{quoted(stage)} has {quoted(item)} twice. Keep one row.", row, "item")
        if sizes[row] <= 0 and not (is_tank and sizes[row] == 0):
            table.refuse(np.arange(len(table)) == row, "size", "must be above 0")
        holder[key] = float(sizes[row]) or None
        places[(*keys, "tank") if is_tank else (*keys, "sizes", item)] = table.place(row)
        for name, values in choices.items():
            if is_tank and name != "replace_owned" and values[row] != 1:
                raise table.error("must be 1, since a place has one tank. Change its size.", row, name)
            if (
                not (is_tank or blank[name][row])
                and chosen.setdefault(name, values[row].item()) != values[row]
            ):
                message = f"differs from the row above. All items of {quoted(stage)} have the same {name}."
                raise table.error(message, row, name)
    for name in stages.keys() & known.keys():
        _warn_of_unused_sizes(stages[name], known[name], places)
    return stages


def _check_derived_counts(table: Table, units: Array) -> None:
    """Refuse a row in which only a column that follows from the counts was changed. Its cost tells which."""

    def column(name: str, absent: Any) -> Array:
        if name not in table:
            return absent
        try:
            return table.numbers(name, blank=np.nan)
        except InputError:  # such as a formula of the user's own
            return np.full(len(table), np.nan)

    kept, unit_cost = column("kept_units", 0), column("unit_cost", np.nan)
    with np.errstate(all="ignore"):
        bought = np.where(unit_cost == 0, 0, np.round(column("cost", np.nan) / unit_cost))
    untouched = (bought + kept == units) & (bought + kept > 0)
    for name, stated in (
        ("units", column("units", units)),
        ("new_units", column("new_units", np.nan) + kept),
    ):
        if name in table:
            rule = "follows from out_of_phase and in_phase, and is not read. Change those instead"
            table.refuse(untouched & (stated != units) & ~np.isnan(stated), name, rule)


def _warn_of_unused_sizes(chosen: dict[str, Any], stage: Stage, places: dict[Keys, str]) -> None:
    counts = chosen.get("out_of_phase", 1), chosen.get("in_phase", 1)
    if not stage.owned or not buys_nothing(stage, *counts, chosen.get("replace_owned", False)):
        return
    for item, size in chosen["sizes"].items():
        is_known = any(item == own.name for own in stage.items)
        if is_known and abs(size / stage.owned.largest(item) - 1) > TOLERANCE:
            log.warning(
                "%s: the size %g is not used, since %s runs on its owned units alone. "
                "To buy that size, raise a count or set replace_owned to true.",
                places[("stages", stage.name, "sizes", item)],
                size,
                stage.name,
            )


def _batch_sizes(table: Table, plant: Plant | None, places: dict[Keys, str]) -> dict[str, dict[str, float]]:
    products, stages = (list(plant.products), [stage.name for stage in plant.stages]) if plant else ([], [])
    table = _without_asides(table, _BATCHES, products)
    sizes = table.amounts("batch size", blank=0.0).tolist()
    batches: dict[str, dict[str, float]] = {}
    for row, names in enumerate(zip(_names(table, "product", products), table.text("stage"), strict=True)):
        product, stage = names[0], _as_known(names[1], stages)
        if stage in batches.setdefault(product, {}):
            raise table.error(f"{quoted(product)} has two batches at {quoted(stage)}. Keep one row.", row)
        batches[product][stage] = sizes[row]
        places.setdefault(("batch_sizes", product), table.place(row))
        places[("batch_sizes", product, stage)] = table.place(row)
    return batches


def _without_asides(table: Table, columns: tuple[str, ...], names: Iterable[str]) -> Table:
    """Without totals, notes and units. A row with both names and a figure is never one of these."""
    known = set(map(fold, names))

    def is_aside(one: str, other: str, figure: str) -> bool:
        label = one or other
        if fold(one) in known or (one and other and is_value(figure)):
            return False
        return not label or is_total(label) or is_marked_note(label) or is_prose(label)

    return table.take(
        ~np.array([is_aside(*row) for row in zip(*map(table.text, columns), strict=True)], bool)
    )


def _names(table: Table, column: str, known: Iterable[str]) -> list[str]:
    """A blank, as below a merged cell, is the name in the row above."""
    names: list[str] = []
    for row, text in enumerate(table.text(column)):
        if not text and not names:
            raise table.error("must be a name, got a blank cell", row, column)
        names.append(_as_known(text, known) if text else names[-1])
    return names


def _as_known(name: str, known: Iterable[str]) -> str:
    """As the plant spells it."""
    return next((own for own in known if fold(own) == fold(name)), name)
