"""The tables in a folder. Looking for them imports nothing heavy."""

from pathlib import Path

from batchplant.errors import InputError

_NOT_TABLES = (".md", ".dvc", ".tmp", ".bak", ".ini", ".db")


def table_files(path: str | Path) -> list[Path]:
    """A file itself, or the files in and below a folder but for notes, hidden files and Office's locks."""
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return [path]
    return [
        file
        for file in sorted(path.rglob("*"))
        if file.is_file()
        and not any(part.startswith((".", "~$", "__MACOSX")) for part in file.relative_to(path).parts)
        and not file.name.casefold().endswith((*_NOT_TABLES, "~"))
        and file.stem.casefold() != "readme"
    ]
