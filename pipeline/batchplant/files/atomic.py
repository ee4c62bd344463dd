"""Writes that leave either the old file or the whole new one."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from batchplant.errors import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place when the block ends without error."""
    path = Path(path)
    scratch = path.parent / f".{path.stem}.{os.getpid()}.partial{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def to_json(data: Any, *, indent: int | None = 2) -> str:
    """Strict JSON. NumPy values become plain ones, and numbers that are not finite become null."""
    loose = json.dumps(data, default=lambda value: value.tolist())
    return json.dumps(json.loads(loose, parse_constant=lambda _: None), indent=indent, ensure_ascii=False)


def write_json(path: str | Path, data: Any, *, indent: int | None = 2) -> None:
    write_text(path, to_json(data, indent=indent) + "\n")


def check_folder(folder: Path) -> None:
    """Refuse, before any long work, a folder that cannot be written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot be written, as {nearest} is a file or is read-only")
