"""Plant and design files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from batchplant.errors import InputError
from batchplant.files.atomic import write_json, write_text
from batchplant.files.documents import MAX_BYTES, Document, parse_document
from batchplant.files.text import decode, is_workbook, read_bytes
from batchplant.files.yaml_text import comments, to_yaml
from batchplant.plant.design import Design, check_design
from batchplant.plant.doubts import doubts
from batchplant.plant.model import Plant
from batchplant.progress import log


def load_plant(path: str | Path) -> Plant:
    """Read a plant, and warn of figures that look like slips.

    Args:
        path: A YAML or JSON file, or an Excel workbook.

    Returns:
        The checked plant. A fault raises `InputError`, which names its line or cell.
    """
    content = read_bytes(path, MAX_BYTES)
    if is_workbook(content):
        from batchplant.files.plant_workbook.reader import workbook_document

        document = workbook_document(content, str(path))
    else:
        document = parse_document(content, str(path))
        _check_kind(document, "a plant")
    plant = document.parse(Plant)
    for keys, doubt in doubts(plant):
        log.warning("%s", document.located(keys, doubt))
    return plant


def load_design(
    path: str | Path,
    plant: Plant | None = None,
    *,
    choose_batches: bool = False,
    tables: Mapping[str, Any] | None = None,
) -> Design:
    """Read a design.

    Args:
        path: A design in JSON or YAML, or one of the files of a result: `result.json`, `result.xlsx` or
            `equipment.csv`. Given a plant, also a table of designs with one row.
        plant: If given, the design is checked against it.
        choose_batches: Leave out the file's batch sizes, so that they are chosen for its vessels.
        tables: Keys of the `tables` section of params.yaml, such as `{"decimal": ","}`, for a table that can
            be read in two ways.

    Returns:
        The design. A fault raises `InputError`, which names its line or cell.
    """
    content = read_bytes(path, MAX_BYTES)
    if _is_table(path, content):
        from batchplant.files.equipment_list import table_document

        document = table_document(path, content, plant, tables or {})
    else:
        document = _design_document(path, content, plant)
    if choose_batches and isinstance(document.data, dict):
        document.data.pop("batch_sizes", None)
    design = document.parse(Design)
    if plant is not None:
        with document.locating():
            check_design(plant, design)
    return design


def _is_table(path: str | Path, content: bytes) -> bool:
    suffix = Path(path).suffix.casefold()
    if suffix == ".txt":  # as Excel saves text with tabs, in UTF-16 too
        return b"stages" not in content.replace(b"\0", b"")
    return is_workbook(content) or suffix in (".csv", ".tsv", ".parquet")


def _design_document(path: str | Path, content: bytes, plant: Plant | None) -> Document:
    names = [name for stage, item in plant.stage_items() for name in (stage.name, item.name)] if plant else []
    document = parse_document(content, str(path), expect=names)
    _check_kind(document, "a design")
    if isinstance(document.data, dict) and "design" in document.data:
        if document.data["design"] is None:
            raise InputError(f"{path}: is a result without a design")
        return document.section("design")
    return document


def save_plant(plant: Plant, path: str | Path, *, notes: Sequence[str] = ()) -> None:
    """Write a plant.

    Args:
        plant: The plant to write.
        path: Its ending names the form: .yaml, .json or .xlsx. An existing file is replaced.
        notes: Lines for the comments of YAML, or the sheet `notes` of a workbook. JSON has no place for them.
    """
    data = plant_values(plant)
    suffix = Path(path).suffix.casefold()
    if suffix in (".yaml", ".yml"):
        write_text(path, to_yaml(data, notes))
    elif suffix == ".json":
        write_json(path, data)
    elif suffix == ".xlsx":
        from batchplant.files.plant_workbook.writer import plant_sheets
        from batchplant.files.table_writers import write_workbook

        write_workbook(path, *plant_sheets(data, notes))
    else:
        raise InputError(f"{path}: a plant's file must end in .yaml, .yml, .json or .xlsx")


def plant_values(plant: Plant) -> dict[str, Any]:
    """The nested values that a file holds: those that were given."""
    return _whole_numbers({"format": 1} | plant.model_dump(exclude_unset=True, exclude_none=True))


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
        return {_whole_numbers(key): _whole_numbers(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_whole_numbers, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
