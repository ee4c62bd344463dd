"""YAML and JSON documents, read into records with errors that name the file, the place and the cause."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from batchplant.errors import FieldError, InputError
from batchplant.files.faults import first_fault, part_at
from batchplant.files.text import MEGABYTE, decode, is_workbook, read_bytes
from batchplant.files.yaml_text import Keys, parse_yaml

R = TypeVar("R", bound=BaseModel)

MAX_BYTES = 30 * MEGABYTE


@dataclass(frozen=True)
class Document:
    """Nested values, and where in their file each one stands."""

    source: str
    data: Any
    places: dict[Keys, str]

    def section(self, key: str) -> "Document":
        places = {keys[1:]: place for keys, place in self.places.items() if keys[:1] == (key,)}
        return Document(self.source, self.data[key], places)

    def parse(self, record: type[R]) -> R:
        with self.locating():
            return record.model_validate(self.data)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give a `FieldError` or a failed validation inside the block its file and place."""
        try:
            yield
        except FieldError as error:
            raise self._error(error.path, str(error)) from None
        except ValidationError as error:
            raise self._error(*first_fault(error, self.data)) from None

    def _error(self, keys: Keys, message: str) -> InputError:
        return InputError(self.located(keys, message))

    def located(self, keys: Keys, message: str) -> str:
        """A message, after the file and the place that the keys lead to."""
        part = part_at(keys, self.data)
        while keys and keys not in self.places:
            keys = keys[:-1]
        where = [self.source, self.places.get(keys), None if part and part in message else part]
        return f"{', '.join(filter(None, where))}: {message}"


def read_document(path: str | Path, *, expect: Collection[str] = ()) -> Document:
    """Read a YAML or JSON file. Names that we `expect` tell one code page from another."""
    return parse_document(read_bytes(path, MAX_BYTES), str(path), expect=expect)


def parse_document(content: bytes, source: str, *, expect: Collection[str] = ()) -> Document:
    """A file that holds nothing but comments gives an empty mapping."""
    if is_workbook(content):
        raise InputError(f"{source}: must be YAML or JSON, got a workbook or an archive")
    data, places = parse_yaml(decode(content, source, expect=expect), source)
    return Document(source, {} if data is None else data, places)
