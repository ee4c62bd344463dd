"""Which columns of a sales table hold its dates, its products and its quantities."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from batchplant.files.history_cells import holds_numbers, sample
from batchplant.files.history_dates import dated_columns, header_dates, pass_over, row_dates, says_date
from batchplant.files.history_names import Measure, is_total, measuring, named
from batchplant.files.history_quantities import doubts, product_columns, quantity_column, rows_of_money
from batchplant.files.sales import Note
from batchplant.files.table import Table
from batchplant.files.text import listed
from batchplant.plant.arrays import Array
from batchplant.plant.schema import fold
from batchplant.settings.demand import DemandSettings, how_to_set_demand

_PRODUCT = (
    r"(?:product|produkt|produit|producto|prodotto|item|sku|material|article|artikel|drug|variable)"
    r"(?:name|code|id|line|number|nummer)?\b.*|name"
)
_COUNTER = r"column 1|unnamed: 0|index|id|row|#|no\.|nr\.?|.* (?:id|no\.?|number)"


@dataclass(frozen=True)
class Entries:
    """The figures of one table. There is an entry for each row under each of `quantities` in turn."""

    table: Table  # without totals, footnotes and incomplete rows
    names: list[str]  # of products
    product: Array  # (entry,), positions among the names
    days: Array  # (entry,) datetime64[D]
    quantities: list[str]
    unused: list[str]  # other columns, which may tell repeated rows apart
    columns: dict[str, list[str]]  # that gave the date, the product and the quantity; none for the header
    notes: list[Note]


def find_entries(table: Table, settings: DemandSettings, known: Collection[str]) -> Entries:
    """Product names that are `known` settle what else is unclear."""
    if not settings.date_column and (dated := dated_columns(table)):
        return _periods_along_the_top(table, dated, settings)
    wanted = {fold(name) for name in (*known, *settings.products)}
    table, dates, dating, notes = row_dates(table, settings)
    names = [name for name in table.names if name not in dating]
    numeric = [name for name in names if holds_numbers(table, name)]
    measures = [name for name in numeric if not _counts_rows_or_days(name) or fold(name) in wanted]
    product = _product_column(table, settings, names, measures, wanted, dates)
    if product or settings.quantity_column:
        quantities = [quantity_column(table, settings, [name for name in measures if name != product])]
    else:
        quantities = [name for name in product_columns(table, measures, wanted) if name in names]
    if not quantities:
        for name in names[-1:]:
            table.numbers(name, blank=np.nan)
        raise table.error("has no column of quantities beside its dates")
    unused = [name for name in names if name not in (product, *quantities)]
    kept = _rows_to_use(table, product, unused, settings, notes)
    table, dates = table.take(kept), dates[kept]
    if product:
        labels, index = _products(table, product)
    else:
        labels, index = list(map(_one_line, quantities)), np.repeat(np.arange(len(quantities)), len(table))
    notes += doubts(table, quantities, unused)
    columns = {"date": dating, "product": [product] if product else [], "quantity": quantities}
    return Entries(table, labels, index, np.tile(dates, len(quantities)), quantities, unused, columns, notes)


def _counts_rows_or_days(name: str) -> bool:
    return says_date(name) or bool(named([name], _COUNTER) and not measuring([name], Measure.QUANTITY))


def _periods_along_the_top(table: Table, dated: list[str], settings: DemandSettings) -> Entries:
    others = [name for name in table.names if name not in dated and not is_total(name)]
    if not others:
        raise table.error("has dates along its top, so it needs a column that names each row's product")
    texts = [name for name in others if not holds_numbers(table, name)]
    side = table.column(settings.product_column or (named(others, _PRODUCT) or texts or others)[0]).name
    unused = [name for name in table.names if name not in dated and name != side]
    notes: list[Note] = []
    table = table.take(~np.all([table.blank(name) for name in dated], axis=0))
    table = table.take(_rows_to_use(table, side, unused, settings, notes))
    names, index = _products(table, side)
    days = np.repeat(header_dates(table, dated), len(table))
    notes += doubts(table, dated, unused)
    columns = {"date": [], "product": [side], "quantity": dated}
    return Entries(table, names, np.tile(index, len(dated)), days, dated, unused, columns, notes)


def _rows_to_use(
    table: Table, product: str | None, unused: list[str], settings: DemandSettings, notes: list[Note]
) -> Array:
    """The rows, (row,), that name a product and hold no money. What is passed over is added to `notes`."""
    dropped, told = rows_of_money(table, unused)
    notes += told
    if product:
        labels, index = table.labels(product)
        unnamed = np.array([not label for label in labels], dtype=bool)[index]
        notes += pass_over(table, unnamed, product, "a product", settings)
        dropped = dropped | unnamed
    return ~dropped


def _products(table: Table, column: str) -> tuple[list[str], Array]:
    """Names that differ only in case, spacing or a stray full stop are one product."""
    labels, index = table.labels(column)
    plain = {fold(label): label for label in reversed(labels)}
    labels = [plain.get(fold(label.rstrip(".,;")), label) for label in labels]
    first: dict[str, tuple[int, str]] = {}
    merged = [first.setdefault(fold(label), (len(first), _one_line(label)))[0] for label in labels]
    return [label for _, label in first.values()], np.array(merged, dtype=int)[index]


def _one_line(name: str) -> str:
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f]", " ", name).split())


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
    texts = [name for name in names if name not in measures and not says_date(name) and sample(table, name)]
    by_content = [name for name in texts if wanted.intersection(map(fold, sample(table, name)))]
    # "Product A" heads a product's sales, and "Product" or "Product code" a column of products.
    by_name = [
        name
        for name in named(names, _PRODUCT)
        if name in texts
        or (
            (repeats or len(dates) == 1)
            and len(measures) > 1
            and named([name], r"\w+( code| id| no\.?| number)?")
        )
    ]
    if found := by_content or named(by_name, r"\w+( name)?") or by_name:
        return found[0]
    codes = [name for name in measures if repeats and len(measures) > 1 and _holds_codes(table, name, dates)]
    if len(codes) == 1:
        return codes[0]
    sold = measuring(measures, Measure.QUANTITY, Measure.EITHER) or named(measures, "y")
    if not repeats or (len(measures) > 1 and not sold):
        return None
    texts = [name for name in texts if not holds_numbers(table, name) and len(set(sample(table, name))) > 1]
    if len(texts) > 1:
        choose = how_to_set_demand("product_column", "NAME")
        raise table.error(f"one of {listed(texts)} may name the product. Give {choose}.")
    return texts[0] if texts else None


def _holds_codes(table: Table, name: str, dates: Array) -> bool:
    """Whether the same few whole numbers come back under date after date, once under each."""
    labels, index = table.labels(name)
    _, date, rows = np.unique(dates, return_inverse=True, return_counts=True)
    once = len(np.unique(date * len(labels) + index)) == len(dates)
    is_figure = measuring([name], Measure.QUANTITY, Measure.MONEY, Measure.EITHER)
    return once and not is_figure and len(labels) <= 2 * rows.max() and all(map(str.isdigit, labels))
