"""The dates of a sales table, down its side or along its top, and the rows that have none."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from batchplant.files.dates import month_number
from batchplant.files.history_cells import holds_dates, is_date
from batchplant.files.history_names import is_total, named
from batchplant.files.layout import Column, is_value
from batchplant.files.sales import Note
from batchplant.files.table import Table
from batchplant.files.text import listed, quoted
from batchplant.plant.arrays import Array
from batchplant.settings.demand import DemandSettings, how_to_set_demand

_PARTS = {
    "year": "year|yr|jahr|année|annee|año|anno|ano|jaar",
    "quarter": "quarter|qtr|quartal|trimestre",
    "month": "month|monat|mois|mes|mese|maand",
    "week": "week|wk|woche|kw|semaine|semana",
    "day": "day|tag|jour|día|dia",
}
_DATE = r".*\b(?:date|datum|fecha|period|periode|période)\b.*|data|ds|time|timestamp|datetime"
_CALENDAR = "|".join([*_PARTS.values(), "hour|weekday|day of week"])
# NA, "unknown", and what databases write for no date.
_NO_DATE = r"[^1-9]*|.*\b9999\b.*|99991231|0001-01-01.*|1899-12-3[01].*"
_FEW = 0.05  # up to this share of the rows may be incomplete, and are passed over with a note
_MOST_FOOTERS = 1000


class Dated(NamedTuple):
    table: Table  # without totals, footnotes and undated rows
    dates: Array  # (row,) datetime64[D]
    columns: list[str]  # that gave them
    notes: list[Note]


def says_date(name: str) -> bool:
    return bool(named([name], f"{_DATE}|(?:{_CALENDAR})(?: .*)?"))


def dated_columns(table: Table) -> list[str]:
    """The columns of a table that has products down its side and periods along its top. None for others."""
    names = [name for name in table.names if is_date(name)]
    others = [name for name in table.names if name not in names]
    # Products may have codes such as 2001, but then another column holds the dates.
    if len(names) < 3 or any(holds_dates(table, name, named=says_date(name)) for name in others):
        return []
    return names


def header_dates(table: Table, names: list[str]) -> Array:
    dates = Column("dates", 0, pa.array(names, pa.string()))
    header = replace(table, columns=[dates], lines=np.full(len(names), table.header), unit="row")
    return header.dates("dates")


def row_dates(table: Table, settings: DemandSettings) -> Dated:
    """For a table with a date in each row, in one column or in several."""
    parts = {part: found[0] for part, words in _PARTS.items() if (found := named(table.names, words))}
    name = table.column(settings.date_column).name if settings.date_column else _date_column(table, parts)
    table = _without_footer(table, name)
    if name != parts.get("year") or len(parts) == 1 or settings.date_column:
        dating, columns, incomplete = table, [name], _matching(table, name, _NO_DATE)
    else:
        finer = next(part for part in ("month", "week", "quarter", "day") if part in parts)
        used = ["year", finer, *(["day"] if finer == "month" and "day" in parts else [])]
        pieces = [[_date_piece(part, text) for text in table.text(parts[part])] for part in used]
        cells = pa.array(map("-".join, zip(*pieces, strict=True)), pa.string())
        dating = replace(table, columns=[replace(table.column(name), cells=cells)])
        columns, incomplete = list(parts.values()), np.any([table.blank(parts[p]) for p in used], axis=0)
    if settings.skip_incomplete:
        incomplete = incomplete | _not_dates(dating, name)
    notes = pass_over(table, incomplete, name, "a date", settings)
    dating = dating.take(~incomplete)
    if 0 < (wrong := _not_dates(dating, name)).sum() < len(dating) / 2:
        row, skip = int(np.argmax(wrong)), how_to_set_demand("skip_incomplete")
        message = f"must be a date such as 2024-01-31, got {quoted(dating.text(name)[row])}"
        raise dating.error(f"{message}. Correct it, or pass over such rows with {skip}.", row, name)
    return Dated(table.take(~incomplete), dating.dates(name), columns, notes)


def pass_over(table: Table, incomplete: Array, name: str, lack: str, settings: DemandSettings) -> list[Note]:
    """The note on the `incomplete` rows, (row,), which `lack` something in a column. Many are refused."""
    count, first = int(incomplete.sum()), int(np.argmax(incomplete)) if len(table) else 0
    if not count:
        return []
    if count == len(table):
        raise table.error(f"no row has {lack}, got {quoted(table.text(name)[0])}", first, name)
    if count > max(_FEW * len(table), 1) and not settings.skip_incomplete:
        skip = how_to_set_demand("skip_incomplete")
        message = f"this and {count - 1:,} more rows are without {lack}. Fill them in, or give {skip}."
        raise table.error(message, first, name)
    return [Note(table.source, f"rows without {lack} are left out", count, table.place(first))]


def _matching(table: Table, name: str, pattern: str) -> Array:
    labels, index = table.labels(name)
    return np.array([bool(re.fullmatch(pattern, label)) for label in labels], dtype=bool)[index]


def _not_dates(table: Table, name: str) -> Array:
    labels, index = table.labels(name)
    return np.array([not is_date(label) for label in labels], dtype=bool)[index]


def _date_piece(part: str, text: str) -> str:
    if part == "month":
        return str(month_number(text) or text)
    return part[0] + text if part in ("week", "quarter") and text.isdigit() else text


def _date_column(table: Table, parts: dict[str, str]) -> str:
    choose = how_to_set_demand("date_column", "NAME")
    spelt = [name for name in table.names if holds_dates(table, name, named=False)]
    by_name = [name for name in table.names if says_date(name)]
    if len(spelt) > 1:
        spelt = named(spelt, "date|datum") or [name for name in spelt if name not in parts.values()] or spelt
    if len(spelt) > 1 and not named(spelt, r".*\b(?:start|from|end|to)\b.*"):
        raise table.error(f"columns {listed(spelt)} all hold dates. Give {choose}.")
    plain = [
        name
        for name in (*named(by_name, _DATE), *by_name, table.names[0])
        if holds_dates(table, name, named=True)
    ]
    if found := spelt or plain or by_name:
        return found[0]
    raise table.error(f"has no column of dates such as 2024-01-31. Name it with {choose}.")


def _without_footer(table: Table, dating: str) -> Table:
    """Without totals, and without notes: rows that have neither a date nor a figure."""
    undated = _not_dates(table, dating)
    rows, drop = table.take(undated), []
    columns = [rows.text(name) for name in rows.names] if 0 < len(rows) <= _MOST_FOOTERS else []
    for cells in zip(*columns, strict=True):
        total = any(is_total(word) for cell in cells for word in cell.split()[:3])
        drop.append(total or not any(map(is_value, cells)) or (sum(map(bool, cells)) == 1 and bool(cells[0])))
    undated[undated] = drop or False
    return table if undated.all() else table.take(~undated)
