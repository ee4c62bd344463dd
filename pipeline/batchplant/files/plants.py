"""Plant and design files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from batchplant.errors import InputError
from batchplant.files.atomic import write_json, write_text
from batchplant.files.documents import MAX_BYTES, Document, parse_document, read_document
from batchplant.files.text import decode, is_workbook, read_bytes
from batchplant.files.yaml_text import comments, to_yaml
from batchplant.plant.design import Design, check_design
from batchplant.plant.model import Plant


def load_plant(path: str | Path) -> Plant:
    """Read a plant from YAML, JSON or an Excel workbook."""
    content = read_bytes(path, MAX_BYTES)
    if is_workbook(content):
        from batchplant.files.plant_workbook.reader import workbook_document

        return workbook_document(content, str(path)).parse(Plant)
    document = parse_document(content, str(path))
    _check_kind(document, "a plant")
    return document.parse(Plant)


def load_design(path: str | Path, plant: Plant | None = None) -> Design:
    """Read a design, or the design in a `result.json`. Given a plant, check that the design is for it."""
    names = [name for stage, item in plant.stage_items() for name in (stage.name, item.name)] if plant else []
    document = read_document(path, expect=names)
    _check_kind(document, "a design")
    if isinstance(document.data, dict) and "design" in document.data:
        if document.data["design"] is None:
            raise InputError(f"{path}: is a result without a design")
        document = document.section("design")
    design = document.parse(Design)
    if plant is not None:
        with document.locating():
            check_design(plant, design)
    return design


def save_plant(plant: Plant, path: str | Path, *, notes: Sequence[str] = ()) -> None:
    """Write the form that the ending names: .yaml, .json or .xlsx. JSON has no place for `notes`."""
    data = _whole_numbers({"format": 1} | plant.model_dump(exclude_unset=True, exclude_none=True))
    suffix = Path(path).suffix.casefold()
    if suffix in (".yaml", ".yml"):
        write_text(path, to_yaml(data, notes))
    elif suffix == ".json":
        write_json(path, data)
    elif suffix == ".xlsx":
        from batchplant.files.plant_workbook.writer import plant_sheets
        from batchplant.files.table_writers import write_workbook

        write_workbook(path, plant_sheets(data, notes))
    else:
        raise InputError(f"{path}: a plant's file must end in .yaml, .yml, .json or .xlsx")


def convert_plant(source: str | Path, target: str | Path) -> Plant:
    """Write a plant in another form. Comments in YAML and a workbook's notes turn into each other."""
    plant = load_plant(source)
    content = read_bytes(source, MAX_BYTES)
    if is_workbook(content):
        from batchplant.files.plant_workbook.reader import workbook_notes

        notes = workbook_notes(content, str(source))
    else:
        notes = comments(decode(content, str(source))) if b"#" in content else []
    save_plant(plant, target, notes=notes)
    return plant


def _check_kind(document: Document, wanted: str) -> None:
    """Files given in the wrong order would otherwise be reported as misspelt keys."""
    data = document.data
    if not data:
        raise InputError(f"{document.source}: is empty. It must hold {wanted}.")
    if not isinstance(data, dict):
        return
    if "states" in data and "tasks" in data:
        found = "a network, which is for the commands schedule and region"
    elif "products" in data and isinstance(data.get("stages"), list):
        found = "a plant"
    elif "products" not in data and ("design" in data or isinstance(data.get("stages"), dict)):
        found = "a design"
    else:
        return
    if found != wanted:
        raise InputError(f"{document.source}: must be {wanted}, got {found}")


def _whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _whole_numbers(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_whole_numbers, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
