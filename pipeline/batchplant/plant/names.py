"""Checks of the names that one part of a plant gives to another."""

from collections.abc import Iterable

from batchplant.errors import FieldError, suggest
from batchplant.plant.schema import fold

Path = tuple[str | int, ...]


def check_unique(kind: str, names: Iterable[tuple[str, Path]]) -> None:
    seen = set()
    for name, path in names:
        if fold(name) in seen:
            message = f'{kind} "{name}" appears twice. Names must differ by more than case and spacing.'
            raise FieldError(message, path)
        seen.add(fold(name))


def check_names(value: object, known: list[str], path: Path, *, complete: bool = False) -> None:
    if not isinstance(value, dict | list):
        return
    names = set(known)
    for k, name in enumerate(value):
        if name not in names:
            place = name if isinstance(value, dict) else k
            raise FieldError(f'{path[-1]} names "{name}". {suggest(name, known)}', (*path, place))
    if complete and (missing := [name for name in known if name not in value]):
        message = f'{path[-1]} lacks "{missing[0]}". Name every product; 0 skips one.'
        raise FieldError(message, (*path, missing[0]))
