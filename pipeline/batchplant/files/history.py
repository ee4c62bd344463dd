"""Dated sales from one table or a folder of them: wide, long, or with the periods along the top."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from batchplant.errors import InputError, suggest
from batchplant.files.dates import spacing
from batchplant.files.folders import table_files
from batchplant.files.history_columns import dated_columns, find_roles, header_dates, is_total, side_column
from batchplant.files.tables import Table, read_table
from batchplant.files.text import quoted
from batchplant.plant.arrays import Array
from batchplant.plant.model import MAX_PRODUCTS
from batchplant.plant.schema import fold
from batchplant.settings.demand import DemandSettings, how_to_set_demand
from batchplant.settings.tables import TableSettings


@dataclass(frozen=True)
class Sales:
    """What was sold of each product under each date."""

    source: str
    products: list[str]
    days: Array  # (date,) datetime64[D], distinct and ascending
    amounts: Array  # (date, product), NaN without a figure
    blank: Array  # (date, product) bool: there is a row, but its cell is blank
    notes: list[str]


@dataclass(frozen=True)
class _Entries:
    """The cells of one table, one entry for each."""

    table: Table
    names: list[str]  # of products
    product: Array  # (entry,), positions among the names
    days: Array  # (entry,)
    columns: list[str]  # that hold the quantities; entries run down each in turn
    unused: list[str]  # other columns, which may tell repeated rows apart


def read_sales(
    path: str | Path,
    settings: DemandSettings,
    tables: TableSettings | None = None,
    known: Collection[str] = (),
) -> Sales:
    """Given the `known` products of a plant, their spelling is used and any other product is refused."""
    files = table_files(path)
    if not files:
        raise InputError(f"{path}: holds no table of sales")
    parts, names = [], []
    for file in files:
        table = read_table(file, tables, expect=[*known, *settings.products])
        if not len(table):
            raise table.error("has no rows below its header")
        entries = _entries(table, settings, known)
        names += [*entries.names, *(table.names if entries.names == entries.columns else ())]
        parts.append(_sales(entries, settings, known))
    sales = parts[0] if len(parts) == 1 else _joined(parts, str(path))
    for name in settings.products:
        if fold(name) not in map(fold, sales.products):
            raise InputError(f"{path}: has no sales of {quoted(name)}. {suggest(name, names)}")
    if not np.nan_to_num(sales.amounts).any():
        raise InputError(f"{path}: holds no sales: every quantity is blank or 0")
    return sales


def _entries(table: Table, settings: DemandSettings, known: Collection[str]) -> _Entries:
    if not settings.date_column and (dated := dated_columns(table)):
        side = side_column(table, dated, settings)
        table = table.take(~np.all([table.blank(name) for name in dated], axis=0))
        names, index = _products(table, side)
        days = np.repeat(header_dates(table, dated), len(table))
        unused = [name for name in table.names if name not in dated and fold(name) != fold(side)]
        return _Entries(table, names, np.tile(index, len(dated)), days, dated, unused)
    roles = find_roles(table, settings, known)
    table, columns = roles.table, roles.quantities
    if roles.product:
        names, index = _products(table, roles.product)
        return _Entries(table, names, index, roles.dates, columns, roles.unused)
    if settings.products and (chosen := [c for c in columns if fold(c) in map(fold, settings.products)]):
        columns = chosen
    index = np.repeat(np.arange(len(columns)), len(table))
    return _Entries(
        table, list(map(_one_line, columns)), index, np.tile(roles.dates, len(columns)), columns, roles.unused
    )


def _products(table: Table, column: str) -> tuple[list[str], Array]:
    """Names that differ only in case or spacing are one product."""
    labels, index = table.labels(column)
    table.refuse(np.array([not label for label in labels], dtype=bool)[index], column, "must name a product")
    first: dict[str, tuple[int, str]] = {}
    merged = [first.setdefault(fold(label), (len(first), _one_line(label)))[0] for label in labels]
    return [label for _, label in first.values()], np.array(merged, dtype=int)[index]


def _one_line(name: str) -> str:
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f]", " ", name).split())


def _chosen(entries: _Entries, settings: DemandSettings, known: Collection[str]) -> dict[int, str]:
    """The products to fit, by their position in the table."""
    spelling, only = {fold(name): name for name in known}, set(map(fold, settings.products))
    chosen = {}
    for k, name in enumerate(entries.names):
        total = is_total(name) and fold(name) not in spelling and len(entries.names) > 1
        if fold(name) not in only if only else total:
            continue
        if known and fold(name) not in spelling:
            row = (
                None if name in entries.columns else int(np.argmax(entries.product == k)) % len(entries.table)
            )
            message = (
                f"the plant has no product {quoted(name)}. {suggest(name, known)} "
                "To use only some products of the history, list them in demand.products."
            )
            raise entries.table.error(message, row)
        chosen[k] = spelling.get(fold(name), name)
    if len(chosen) > MAX_PRODUCTS:
        choose = how_to_set_demand("products", "NAME")
        raise entries.table.error(
            f"has {len(chosen):,} products, over the limit of {MAX_PRODUCTS}. Choose with {choose}."
        )
    return chosen


def _sales(entries: _Entries, settings: DemandSettings, known: Collection[str]) -> Sales:
    table, chosen = entries.table, _chosen(entries, settings, known)
    values = np.concatenate([table.numbers(name, blank=np.nan) for name in entries.columns])
    position = np.full(len(entries.names), -1)
    position[list(chosen)] = np.arange(len(chosen))
    used = np.flatnonzero(position[entries.product] >= 0)
    days, date = np.unique(entries.days, return_inverse=True)
    shape, step = (len(days), len(chosen)), spacing(days)
    cell = date * len(chosen) + position[entries.product]
    filled = used[~np.isnan(values[used])]
    count, rows = (np.bincount(cell[each], minlength=np.prod(shape)) for each in (filled, used))
    sums = np.bincount(cell[filled], values[filled], minlength=np.prod(shape))
    notes = []
    if entries.unused:
        notes.append(f"{table.source}: columns not used: {', '.join(map(quoted, entries.unused[:12]))}.")
    orders = str(step) == "daily" and len(entries.columns) == 1
    if (count > 1).any() and not orders:
        if not settings.add_repeats:
            _check_repeats(entries, filled, cell[filled], values[filled])
        notes.append(f"{table.source}: rows of the same product and date are added up.")
    if len(negative := filled[values[filled] < 0]):
        # Among single days or several rows of one period, a negative amount is a return.
        returns = str(step) == "daily" and np.nansum(values) > 0
        wrong = negative[:0] if returns else negative[sums[cell[negative]] < 0]
        if len(wrong):
            column, row = divmod(int(wrong[0]), len(table))
            table.refuse(np.arange(len(table)) == row, entries.columns[column], "must be at least 0")
        notes.append(f"{table.source}: negative amounts are counted as returns: {len(negative):,}.")
    amounts = np.where(count > 0, sums, np.nan).reshape(shape)
    blank = ((rows > 0) & (count == 0)).reshape(shape)
    return Sales(table.source, list(chosen.values()), days, amounts, blank, notes)


def _check_repeats(entries: _Entries, filled: Array, cell: Array, values: Array) -> None:
    """Sales by region or hour repeat most dates, with other figures. Anything else may be pasted twice."""
    order = np.argsort(cell, kind="stable")
    again = np.flatnonzero(np.diff(cell[order]) == 0)
    earlier, later = order[again], order[again + 1]
    table = entries.table
    rows = [filled[each] % len(table) for each in (earlier, later)]
    apart = np.zeros(len(again), dtype=bool)
    for name in entries.unused:
        index = table.labels(name)[1]
        apart |= index[rows[0]] != index[rows[1]]
    common = len(np.unique(cell[later])) >= len(np.unique(cell)) / 2
    if apart.all() or (common and (values[earlier] != values[later]).mean() > 0.1):
        return
    k = int(np.argmin(apart))
    entry = filled[later[k]]
    message = (
        f"{quoted(entries.names[entries.product[entry]])} has a second figure for {entries.days[entry]}, "
        f"after {table.place(int(rows[0][k])).rpartition(', ')[2]}. Remove one, or add them up with "
        f"{how_to_set_demand('add_repeats')}."
    )
    raise table.error(message, int(rows[1][k]))


def _joined(parts: list[Sales], source: str) -> Sales:
    """Where files overlap, the one that reaches furthest holds: a new export completes the one before."""
    steps = {spacing(part.days): part.source for part in parts if len(part.days) >= 4}
    if len(steps) > 1:
        found = " and ".join(f"{file} is {step}" for step, file in steps.items())
        raise InputError(f"{source}: its tables must have periods of one length, but {found}")
    unit = f"datetime64[{next(iter(steps)).unit if steps else 'D'}]"
    names: dict[str, str] = {}
    for part in parts:
        names |= {fold(name): name for name in part.products if fold(name) not in names}
    if len(names) > MAX_PRODUCTS:
        raise InputError(f"{source}: has {len(names):,} products, over the limit of {MAX_PRODUCTS}")
    parts = sorted(
        (replace(part, days=part.days.astype(unit)) for part in parts), key=lambda part: part.days[-1]
    )
    days = np.unique(np.concatenate([part.days for part in parts]))
    amounts = np.full((len(days), len(names)), np.nan)
    blank, owner = np.zeros(amounts.shape, dtype=bool), np.zeros(amounts.shape, dtype=int)
    notes = [note for part in parts for note in part.notes]
    for k, part in enumerate(parts):
        columns = np.array([list(names).index(fold(name)) for name in part.products], dtype=int)
        block = np.ix_(np.searchsorted(days, part.days), columns)
        given = ~np.isnan(part.amounts)
        overlap = given & ~np.isnan(amounts[block])
        clash = overlap & ~np.isclose(amounts[block], part.amounts)
        for other in (parts[j] for j in np.unique(owner[block][clash])):
            # More than one period's figures, and most of those shared, are no correction.
            if other.days[-1] == part.days[-1] or clash.sum() > max(len(part.products), overlap.sum() / 2):
                raise InputError(
                    f"{part.source}: its sales of {part.days[clash.any(axis=1)][0]} differ from those in "
                    f"{other.source}. Remove one file or, to add them up, put both in one table with a "
                    "column that tells their rows apart."
                )
            notes.append(f"{part.source} replaces some figures of {other.source}.")
        amounts[block] = np.where(given, part.amounts, amounts[block])
        owner[block] = np.where(given, k, owner[block])
        blank[block] |= part.blank
    return Sales(
        source, list(names.values()), days.astype("datetime64[D]"), amounts, blank & np.isnan(amounts), notes
    )
