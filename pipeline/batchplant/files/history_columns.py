"""Which columns of a sales table hold its dates, its products and its quantities."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from batchplant.files.dates import month_number, parse_date
from batchplant.files.layout import Column, is_value
from batchplant.files.numbers import BLANK_WORDS
from batchplant.files.table import Table
from batchplant.files.text import quoted
from batchplant.plant.arrays import Array
from batchplant.plant.schema import fold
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
_PRODUCT = (
    r"(?:product|produkt|produit|producto|prodotto|item|sku|material|article|artikel|drug|variable)\b.*|name"
)
_QUANTITY = (
    r"(?:quantity|qty|demand|sales|sold|units|volume|mass|kg|tonnes|menge|absatz|quantité|cantidad)\b.*"
)
_AMOUNT = r"(?:amount|value|y|total)\b.*"
_MONEY = r".*(?:price|revenue|cost|umsatz|preis|[$€£]|\b(?:usd|eur|gbp)\b).*"
_COUNTER = r"column 1|unnamed: 0|index|id|row|#|no\.|nr\.?|.* (?:id|no\.?|number)"
_TOTAL = r"(?:grand |sub)?totals?|sum|summe|gesamt|totale|totaal|all products"


@dataclass(frozen=True)
class Roles:
    """A long table has `product` and one of `quantities`; a wide one has a quantity for each product."""

    table: Table  # without the rows of totals and footnotes
    dates: Array  # (row,) datetime64[D]
    product: str | None
    quantities: list[str]
    unused: list[str]


def is_total(name: str) -> bool:
    return bool(re.fullmatch(_TOTAL, fold(name).strip(": ")))


def dated_columns(table: Table) -> list[str]:
    """The columns of a table that has products down its side and periods along its top. None for others."""
    names = [name for name in table.names if _is_date(name)]
    others = [name for name in table.names if name not in names]
    # Products may have codes such as 2001, but then another column holds the dates.
    if len(names) < 3 or any(_holds_dates(table, name, named=_says_date(name)) for name in others):
        return []
    return names


def header_dates(table: Table, names: list[str]) -> Array:
    dates = Column("dates", 0, pa.array(names, pa.string()))
    header = replace(table, columns=[dates], lines=np.full(len(names), table.header), unit="row")
    return header.dates("dates")


def side_column(table: Table, dated: list[str], settings: DemandSettings) -> str:
    """The column of products beside the periods."""
    others = [name for name in table.names if name not in dated and not is_total(name)]
    if not others:
        raise table.error("has dates along its top, so it needs a column that names each row's product")
    texts = [name for name in others if not _holds_numbers(table, name)]
    return settings.product_column or (_named(others, _PRODUCT) or texts or others)[0]


def find_roles(table: Table, settings: DemandSettings, known: Collection[str]) -> Roles:
    """For a table with a date in each row. Product names that are `known` settle what else is unclear."""
    wanted = {fold(name) for name in (*known, *settings.products)}
    table, dates, dating = _dates(table, settings)
    names = [name for name in table.names if name not in dating]
    numeric = [name for name in names if _holds_numbers(table, name)]
    counters = _named(numeric, f"{_COUNTER}|(?:{_CALENDAR})(?: .*)?|{_DATE}")
    measures = [name for name in numeric if name not in counters or fold(name) in wanted]
    product = _product_column(table, settings, names, measures, wanted, dates)
    if product or settings.quantity_column:
        quantities = [_quantity_column(table, settings, [name for name in measures if name != product])]
    else:
        # A column that a product names is read even when it holds text, so that its fault is reported.
        quantities = [name for name in names if name in measures or fold(name) in wanted]
        quantities = [name for name in quantities if not is_total(name) or fold(name) in wanted] or quantities
    if not quantities:
        for name in names[-1:]:
            table.numbers(name, blank=np.nan)
        raise table.error("has no column of quantities beside its dates")
    return Roles(table, dates, product, quantities, [n for n in names if n not in (product, *quantities)])


def _named(names: list[str], pattern: str) -> list[str]:
    return [name for name in names if re.fullmatch(pattern, fold(name))]


def _sample(table: Table, name: str) -> list[str]:
    cells = table.column(name).cells
    texts = cells.take(np.arange(0, len(cells), max(len(cells) // 300, 1))).cast(pa.string()).to_pylist()
    return [text.strip() for text in texts if (text or "").strip().casefold() not in BLANK_WORDS]


def _is_date(text: str) -> bool:
    return any(parse_date(text, order) for order in ("dmy", "mdy", "ymd"))


def _says_date(name: str) -> bool:
    return bool(re.fullmatch(f"{_DATE}|(?:{_CALENDAR})(?: .*)?", fold(name)))


def _holds_dates(table: Table, name: str, *, named: bool) -> bool:
    """Plain numbers, such as years or Excel's day counts, count only in a column that is `named` for it."""
    cells = _sample(table, name)
    dates = [cell for cell in cells if _is_date(cell) and (named or not re.fullmatch(r"\d*[.,]?\d*", cell))]
    return len(dates) > len(cells) / 2


def _holds_numbers(table: Table, name: str) -> bool:
    cells = _sample(table, name)
    numbers = [cell for cell in cells if is_value(cell.strip("()=\"'-"))]
    return len(numbers) > 0.6 * len(cells) and not _holds_dates(table, name, named=False)


def _dates(table: Table, settings: DemandSettings) -> tuple[Table, Array, list[str]]:
    """The rows that have a date, their dates, and the columns that gave them."""
    parts = {part: found[0] for part, words in _PARTS.items() if (found := _named(table.names, words))}
    name = table.column(settings.date_column).name if settings.date_column else _date_column(table, parts)
    table = _without_footer(table, name)
    if name != parts.get("year") or len(parts) == 1 or settings.date_column:
        return table, table.dates(name), [name]
    finer = next(part for part in ("month", "week", "quarter", "day") if part in parts)
    used = ["year", finer, *(["day"] if finer == "month" and "day" in parts else [])]
    pieces = [[_date_piece(part, text) for text in table.text(parts[part])] for part in used]
    joined = replace(
        table.column(name), cells=pa.array(map("-".join, zip(*pieces, strict=True)), pa.string())
    )
    return table, replace(table, columns=[joined]).dates(name), list(parts.values())


def _date_piece(part: str, text: str) -> str:
    if part == "month":
        return str(month_number(text) or text)
    return part[0] + text if part in ("week", "quarter") and text.isdigit() else text


def _date_column(table: Table, parts: dict[str, str]) -> str:
    spelt = [name for name in table.names if _holds_dates(table, name, named=False)]
    named = [name for name in table.names if _says_date(name)]
    if len(spelt) > 1:
        spelt = _named(spelt, "date|datum") or [name for name in spelt if name not in parts.values()] or spelt
    if len(spelt) > 1 and not _named(spelt, r".*\b(?:start|from|end|to)\b.*"):
        choices = ", ".join(map(quoted, spelt[:5]))
        raise table.error(
            f"columns {choices} all hold dates. Give {how_to_set_demand('date_column', 'NAME')}."
        )
    plain = [
        name
        for name in (*_named(named, _DATE), *named, table.names[0])
        if _holds_dates(table, name, named=True)
    ]
    if found := spelt or plain or named:
        return found[0]
    raise table.error(
        f"has no column of dates such as 2024-01-31. Name it with {how_to_set_demand('date_column', 'NAME')}."
    )


def _without_footer(table: Table, dating: str) -> Table:
    """Without totals, and without notes: rows that have neither a date nor a figure."""
    labels, index = table.labels(dating)
    undated = np.array([not _is_date(label) for label in labels], dtype=bool)[index]
    rows, drop = table.take(undated), []
    columns = [rows.text(name) for name in rows.names] if 0 < len(rows) <= 1000 else []
    for cells in zip(*columns, strict=True):
        total = any(is_total(word) for cell in cells for word in cell.split()[:3])
        drop.append(total or not any(map(is_value, cells)) or (sum(map(bool, cells)) == 1 and bool(cells[0])))
    undated[undated] = drop or False
    return table if undated.all() else table.take(~undated)


def _product_column(
    table: Table,
    settings: DemandSettings,
    names: list[str],
    measures: list[str],
    wanted: set[str],
    dates: Array,
) -> str | None:
    if settings.product_column:
        return table.column(settings.product_column).name
    if any(fold(name) in wanted for name in measures):
        return None
    repeats = len(np.unique(dates)) <= 0.75 * len(dates)
    texts = [name for name in names if name not in measures and not _says_date(name) and _sample(table, name)]
    by_content = [name for name in texts if wanted.intersection(map(fold, _sample(table, name)))]
    # "Product A" heads a product's sales, and "Product" or "Product code" a column of products.
    named = [name for name in _named(names, _PRODUCT) if name in texts or (repeats and len(measures) > 1)]
    named = [
        name for name in named if name in texts or re.fullmatch(r"\w+( code| id| no\.?| number)?", fold(name))
    ]
    if found := by_content or _named(named, r"\w+( name)?") or named:
        return found[0]
    codes = [name for name in measures if repeats and len(measures) > 1 and _holds_codes(table, name, dates)]
    if len(codes) == 1:
        return codes[0]
    if not repeats or (len(measures) > 1 and not _named(measures, f"{_QUANTITY}|{_AMOUNT}")):
        return None
    texts = [name for name in texts if not _holds_numbers(table, name) and len(set(_sample(table, name))) > 1]
    if len(texts) > 1:
        choices = ", ".join(map(quoted, texts[:5]))
        raise table.error(
            f"one of {choices} may name the product. Give {how_to_set_demand('product_column', 'NAME')}."
        )
    return texts[0] if texts else None


def _holds_codes(table: Table, name: str, dates: Array) -> bool:
    """Whether the same few whole numbers come back under date after date, once under each."""
    labels, index = table.labels(name)
    _, date, rows = np.unique(dates, return_inverse=True, return_counts=True)
    once = len(np.unique(date * len(labels) + index)) == len(dates)
    return once and len(labels) <= 2 * rows.max() and all(label.isdigit() for label in labels)


def _quantity_column(table: Table, settings: DemandSettings, measures: list[str]) -> str:
    if settings.quantity_column:
        return table.column(settings.quantity_column).name
    goods = [name for name in measures if name not in _named(measures, _MONEY)]
    found = _named(goods, _QUANTITY) or _named(table.names, _QUANTITY)[: not measures] or goods or measures
    if len(found) != 1:
        doubt = f"one of {', '.join(map(quoted, found[:5]))} may be" if found else "no column holds"
        raise table.error(f"{doubt} the quantity sold. Give {how_to_set_demand('quantity_column', 'NAME')}.")
    return found[0]
