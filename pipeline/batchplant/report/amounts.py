"""Figures with the units of a plant, and tables of them."""

from collections.abc import Sequence
from typing import NamedTuple

from batchplant.plant.model import Plant
from batchplant.report.page import number

SYMBOLS_IN_FRONT = ("$", "€", "£", "¥")
BLANK = "–"


class Table(NamedTuple):
    """Text for a page or the terminal. The first `text` columns hold words, and the others numbers."""

    head: list[str]
    rows: Sequence[Sequence[str]]
    text: int = 1

    def without_blank_columns(self) -> "Table":
        kept = [k for k in range(len(self.head)) if any(row[k] != BLANK for row in self.rows)]
        rows = [[row[k] for k in kept] for row in self.rows]
        return Table([self.head[k] for k in kept], rows, sum(k < self.text for k in kept))


def amount(value: float | None, plant: Plant, kind: str, digits: int = 4) -> str:
    """A figure with the plant's label for its kind of unit."""
    return BLANK if value is None else _with_unit(number(value, digits), plant.units.get(kind, ""))


def cents(value: float | None) -> str:
    """Money for a unit of product: with two decimals, unless they say too little or too much."""
    return f"{value:,.2f}" if value is not None and 0.1 <= abs(value) < 1000 else number(value, 3)


def unit_price(value: float, plant: Plant) -> str:
    return _with_unit(cents(value), plant.units.get("currency", ""))


def _with_unit(text: str, unit: str) -> str:
    if unit not in SYMBOLS_IN_FRONT:
        return f"{text} {unit}".rstrip()
    return f"-{unit}{text[1:]}" if text.startswith("-") else unit + text


def heading(title: str, plant: Plant, kind: str, per: str = "") -> str:
    """Such as `Price (€/kg)`. Where the plant names no unit, its kind stands in: `Price (money/mass)`."""
    names = {"currency": "money"} | {kind: unit for kind, unit in plant.units.items() if unit}
    return f"{title} ({'/'.join(names.get(own, own) for own in (kind, per) if own)})"


def share(value: float) -> str:
    """A share that the user gave, such as a target, with no digit added or lost."""
    return f"{100 * value:.10g}%"


def chance(level: float) -> str:
    """A service level. What is not certain is never rounded to 0% or 100%."""
    if 0.9995 <= level < 1:
        return "over 99.9%"
    return "under 0.1%" if 0 < level < 0.0005 else f"{level:.1%}"


def gap_text(gap: float) -> str:
    return "under 0.001%" if gap < 1e-5 else f"{gap:.3%}"
