"""Sales as they were read, and what the user should know about the reading."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

from batchplant.plant.arrays import Array


class Note(NamedTuple):
    """Something about one file. Notes with the same `text` are told once."""

    source: str
    text: str
    cases: int = 0  # of the rows or figures concerned, where that is worth telling
    first: str = ""  # the place of the first of them, with its file


@dataclass(frozen=True)
class Sales:
    """What was sold of each product under each date."""

    source: str
    products: list[str]
    days: Array  # (date,) datetime64[D], distinct and ascending
    amounts: Array  # (date, product), NaN without a figure
    blank: Array  # (date, product) bool: there is a row, but its cell is blank
    trading: Array  # (date, product) bool: the product's tables show a sale of anything, in use or not
    columns: dict[str, list[str]] = field(default_factory=dict)  # that gave the date, product and quantity
    notes: list[Note] = field(default_factory=list)


def sentences(notes: Iterable[Note]) -> list[str]:
    """One for each kind of note, however many files it concerns."""
    alike: dict[str, list[Note]] = {}
    for note in notes:
        alike.setdefault(note.text, []).append(note)
    lines = []
    for text, (first, *others) in alike.items():
        files = len({note.source for note in (first, *others)})
        where = first.source if files == 1 else f"{files:,} files, such as {PurePath(first.source).name}"
        count = first.cases + sum(note.cases for note in others)
        place = f", from {first.first.removeprefix(f'{first.source}, ')}" if first.first else ""
        lines.append(f"{where}: {text}{f' ({count:,}{place})' if count else ''}.")
    return lines
