"""Which figures of a sales table are quantities sold, and not money."""

from collections.abc import Iterator

import numpy as np

from batchplant.files.history_cells import sample
from batchplant.files.history_names import Measure, is_money, is_total, measure_of, measuring, named, subject
from batchplant.files.numbers import CURRENCY
from batchplant.files.sales import Note
from batchplant.files.table import Table
from batchplant.files.text import listed, quoted
from batchplant.plant.arrays import Array
from batchplant.plant.schema import fold
from batchplant.settings.demand import DemandSettings, how_to_set_demand

_CHOOSE = how_to_set_demand("quantity_column", "NAME")
_UNIT = r"units?|uom|unit of measure(?:ment)?|einheit|unité|unidad"
_MOST_MEASURES = 8  # a column with more labels than this does not say what each row measures


def quantity_column(table: Table, settings: DemandSettings, numeric: list[str]) -> str:
    """The one column of quantities in a long table. Where two could be it, the user is asked."""
    if settings.quantity_column:
        return table.column(settings.quantity_column).name
    # A column that is named for quantities counts even when it is blank or holds "12 kg". Else its fault
    # would go unreported, and the sales beside it would be taken in its place.
    faulty = [n for n in measuring(table.names, Measure.QUANTITY) if not _holds_only_words(table, n)]
    numeric = numeric or faulty or measuring(table.names, Measure.EITHER)[:1]
    _check_not_all_money(table, numeric, _CHOOSE)
    goods = _unpriced(table, [name for name in numeric if measure_of(name) != Measure.MONEY])
    possible = [n for n in measuring(goods, Measure.EITHER, Measure.UNKNOWN) if not _is_flag(table, n)]
    found = measuring(goods, Measure.QUANTITY) or [*faulty, *possible] or goods
    if len(found) != 1:
        doubt = f"one of {listed(found)} may be" if found else "no column holds"
        raise table.error(f"{doubt} the quantity sold. Give {_CHOOSE}.")
    return found[0]


def product_columns(table: Table, numeric: list[str], wanted: set[str]) -> list[str]:
    """The columns of a wide table that hold a product's quantities. A `wanted` product's always does."""
    numeric = [name for name in numeric if not is_total(name)] or numeric
    # Beside "red" or "red kg", "red sales" and "Revenue red" are its worth.
    measured = set(map(subject, measuring(numeric, Measure.QUANTITY, Measure.UNKNOWN)))
    worth = [name for name in measuring(numeric, Measure.MONEY, Measure.EITHER) if subject(name) in measured]
    if "" in measured:  # the columns are named for measures, and not for products
        worth += measuring(numeric, Measure.MONEY)
    if not wanted.intersection(map(fold, numeric)):
        _check_not_all_money(table, numeric, how_to_set_demand("products", "NAME"))
    goods = _unpriced(table, [name for name in numeric if name not in worth and not is_money(name)])
    return [name for name in table.names if name in goods or fold(name) in wanted]


def _check_not_all_money(table: Table, numeric: list[str], setting: str) -> None:
    if numeric and measuring(numeric, Measure.MONEY) == numeric:
        raise table.error(
            f"has money in {listed(numeric)}, but no quantity sold. To use a column as it is, give {setting}."
        )


def _unpriced(table: Table, names: list[str]) -> list[str]:
    """Without the columns whose cells show a currency, unless all do."""
    return [name for name in names if not _has_currency(table, name)] or names


def _holds_only_words(table: Table, name: str) -> bool:
    cells = sample(table, name)
    return bool(cells) and not any(cell[0].isdigit() for cell in cells)


def _has_currency(table: Table, name: str) -> bool:
    return any(sign in cell for cell in sample(table, name) for sign in CURRENCY)


def _is_flag(table: Table, name: str) -> bool:
    return set(sample(table, name)) <= {"0", "1"}


def rows_of_money(table: Table, others: list[str]) -> tuple[Array, list[Note]]:
    """One of the `others` columns may say what each row measures: Quantity or Revenue, kg or EUR."""
    for name in others:
        if len(set(sample(table, name))) > _MOST_MEASURES:
            continue
        labels, index = table.labels(name)
        quantities = measuring(labels, Measure.QUANTITY)
        sales = [label for label in measuring(labels, Measure.EITHER) if not subject(label)]
        money = [*filter(is_money, labels), *sales]
        if quantities and money:
            text = f"rows with {listed(money)} under {quoted(name)} are money, and are not used"
            return np.isin(labels, money)[index], [Note(table.source, text)]
    return np.zeros(len(table), dtype=bool), []


def doubts(table: Table, quantities: list[str], others: list[str]) -> Iterator[Note]:
    """Signs that the figures in use are not in one unit of mass."""
    beside_prices = measuring(quantities, Measure.EITHER) if measuring(others, Measure.MONEY) else []
    if priced := [name for name in quantities if name in beside_prices or _has_currency(table, name)]:
        yield Note(table.source, f"{listed(priced)} may be money, but is taken as the quantity sold")
    for name in named(others, _UNIT):
        if len(units := sorted({fold(label) for label in table.labels(name)[0] if label})) > 1:
            yield Note(table.source, f"{quoted(name)} holds {listed(units)}, but no unit is converted")
