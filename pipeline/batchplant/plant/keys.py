"""What a record's declaration says of each key. The schema, the workbook and the reference read it here."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

SHARE, FACTOR = "share", "factor"
"""The units of figures without a dimension. These may be written as percentages."""


@dataclass(frozen=True)
class Key:
    """Annotates a field with what users are told of it."""

    meaning: str
    unit: str = ""  # SHARE, FACTOR, or made of the words mass, volume, size, time and currency
    blank: str = ""  # what leaving it out means, where the default does not say
    percent_of: str = ""  # the key beside it, of which it may be written as a percentage
    doubtful: float | None = None  # from here on, a share was probably meant as a percentage
    column: str = ""  # its name in a workbook, if that is not its path
    site: bool = False  # whether using it makes a plant a site


@dataclass(frozen=True)
class By:
    """Annotates a type that takes a mapping from the names of products, stages or items."""

    kind: Literal["product", "stage", "item", "pair"]
    all_named: bool = True


@dataclass(frozen=True)
class Declared:
    """One key of a record."""

    path: tuple[str, ...]
    key: Key
    by: str | None
    all_named: bool  # whether a mapping `by` names must have them all
    forms: tuple[Any, ...]  # the types and the fixed words that it takes
    required: bool
    default: Any
    rows: type[BaseModel] | None  # the record of which it holds a list or a mapping

    @property
    def record(self) -> type[BaseModel] | None:
        """The record that it holds, if any."""
        return next(filter(_is_record, self.forms), None)

    @property
    def words(self) -> list[str]:
        return [form for form in self.forms if isinstance(form, str)]

    def is_set(self, value: Any) -> bool:
        """Whether a value says anything else than leaving the key out."""
        entries = value.values() if isinstance(value, dict) else [value]
        return any(entry and entry != self.default for entry in entries)

    @property
    def takes_percent(self) -> bool:
        return self.key.unit in (SHARE, FACTOR) or bool(self.key.percent_of)

    @property
    def meaning(self) -> str:
        """With the choice of words, if it has one."""
        *others, last = self.words or [""]
        listed = not last or all(word in self.key.meaning for word in self.words)
        return self.key.meaning if listed else f"{self.key.meaning}: {', '.join(others)} or {last}"

    @property
    def when_blank(self) -> str:
        """What leaving it out means."""
        if self.key.blank or self.required:
            return self.key.blank or "required"
        if isinstance(self.default, int | float) and not isinstance(self.default, bool):
            return f"{self.default:g}"
        return str(self.default).lower() if self.default is False or self.words else "none"


@cache
def keys_of(record: type[BaseModel]) -> dict[str, Declared]:
    """A record's own keys, in the order of their declaration."""
    found = {}
    for name, field in record.model_fields.items():
        marks = list(field.metadata)
        types = list(_alternatives(field.annotation, marks))
        forms = [
            form
            for kind in types
            for form in (get_args(kind) if get_origin(kind) is Literal else [get_origin(kind) or kind])
        ]
        by = next((mark for mark in marks if isinstance(mark, By)), None)
        found[name] = Declared(
            path=(name,),
            key=next((mark for mark in marks if isinstance(mark, Key)), Key("")),
            by=by.kind if by else None,
            all_named=bool(by and by.all_named),
            forms=tuple(forms),
            required=field.is_required(),
            default=field.default,
            rows=next((entry for kind in types for entry in get_args(kind) if _is_record(entry)), None),
        )
    return found


def nested_keys(record: type[BaseModel], *, stop: tuple[type[BaseModel], ...] = ()) -> Iterator[Declared]:
    """A record's keys, each followed by those of the record that it holds, unless we `stop` at that one."""
    for declared in keys_of(record).values():
        yield declared
        if declared.record and declared.record not in stop:
            for inner in nested_keys(declared.record, stop=stop):
                yield replace(inner, path=(*declared.path, *inner.path))


def values_of(
    record: BaseModel, path: tuple[str | int, ...] = ()
) -> Iterator[tuple[tuple[str | int, ...], Declared, Any]]:
    """The path, declaration and value of every key of a record, and of all the records within it."""
    for name, declared in keys_of(type(record)).items():
        value = getattr(record, name)
        yield (*path, name), declared, value
        if isinstance(value, BaseModel):
            yield from values_of(value, (*path, name))
        elif declared.rows:
            for place, row in value.items() if isinstance(value, dict) else enumerate(value):
                yield from values_of(row, (*path, name, place))


def _alternatives(annotation: Any, marks: list[Any]) -> Iterator[Any]:
    """The members of a union. What annotates them is added to `marks`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        marks += arguments[1:]
        yield from _alternatives(arguments[0], marks)
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _alternatives(argument, marks)
    else:
        yield annotation


def _is_record(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)
