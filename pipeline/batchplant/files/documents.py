"""YAML and JSON documents, read into records with errors that name the line.

Scalars stay text until a record's field says what they are, so a product named NO or 101 keeps its name.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from batchplant.errors import FieldError, InputError

R = TypeVar("R", bound=BaseModel)
Keys = tuple[str | int, ...]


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
            fault = error.errors()[0]
            keys = tuple(key for key in fault["loc"] if not str(key).startswith(("<", "[key]")))
            cause = fault.get("ctx", {}).get("error")
            if isinstance(cause, FieldError):
                raise self._error((*keys, *cause.path), str(cause)) from None
            message = "is missing" if fault["type"] == "missing" else f"{fault['msg']}, got {fault['input']}"
            raise self._error(keys, f"{'.'.join(map(str, keys))} {message}") from None

    def _error(self, keys: Keys, message: str) -> InputError:
        while keys and keys not in self.places:
            keys = keys[:-1]
        return InputError(f"{self.source}, {self.places.get(keys, 'line 1')}: {message}")


def read_document(path: str | Path) -> Document:
    from ruamel.yaml import YAML

    places: dict[Keys, str] = {}

    def build(node: Any, keys: Keys) -> Any:
        places.setdefault(keys, f"line {node.start_mark.line + 1}")
        if node.id == "mapping":
            return {key.value: build(value, (*keys, key.value)) for key, value in node.value}
        if node.id == "sequence":
            return [build(value, (*keys, k)) for k, value in enumerate(node.value)]
        return None if node.tag.endswith(":null") else node.value

    return Document(str(path), build(YAML(pure=True).compose(Path(path).read_text("utf-8")), ()), places)
