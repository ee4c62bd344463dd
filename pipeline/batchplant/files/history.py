"""Dated sales from one table or a folder of them: wide, long, or with the periods along the top."""

from collections.abc import Collection
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchplant.errors import InputError, suggest
from batchplant.files.dates import Spacing, spacing, within
from batchplant.files.folders import table_files
from batchplant.files.history_columns import Entries, find_entries
from batchplant.files.history_folder import few_warnings, join_sales
from batchplant.files.history_names import is_total
from batchplant.files.sales import Note, Sales
from batchplant.files.tables import Table, read_table
from batchplant.files.text import listed, quoted
from batchplant.plant.arrays import Array
from batchplant.plant.model import MAX_PRODUCTS
from batchplant.plant.schema import fold
from batchplant.progress import counted
from batchplant.settings.demand import DemandSettings, how_to_set_demand
from batchplant.settings.tables import TableSettings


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
    parts, names, empty = [], [], []
    with few_warnings():
        for file in counted(files, "Reading sales", len(files)):
            table = read_table(file, tables, expect=[*known, *settings.products])
            if not len(table):
                empty.append(table)
                continue
            entries = find_entries(table, settings, known)
            names += [*entries.names, *(() if entries.columns["product"] else table.names)]
            parts.append(_sales(entries, settings, known))
    if not parts:
        raise empty[0].error("has no rows below its header")
    sales = parts[0] if len(parts) == 1 else join_sales(parts, str(path))
    for name in settings.products:
        if fold(name) not in map(fold, sales.products):
            raise InputError(f"{path}: has no sales of {quoted(name)}. {suggest(name, names)}")
    if not (np.nan_to_num(sales.amounts) > 0).any():
        raise InputError(f"{path}: holds no sales: every quantity is blank, 0 or negative")
    return replace(sales, notes=[*sales.notes, *(Note(t.source, "no rows below the header") for t in empty)])


def _chosen(entries: Entries, settings: DemandSettings, known: Collection[str]) -> dict[int, str]:
    """The products to fit, by their position in the table."""
    spelling, only = {fold(name): name for name in known}, set(map(fold, settings.products))
    chosen = {}
    for k, name in enumerate(entries.names):
        total = is_total(name) and fold(name) not in spelling and len(entries.names) > 1
        if fold(name) not in only if only else total:
            continue
        if known and fold(name) not in spelling:
            first = int(np.argmax(entries.product == k)) % len(entries.table)
            row = first if entries.columns["product"] else None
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


def _sales(entries: Entries, settings: DemandSettings, known: Collection[str]) -> Sales:
    table, chosen = entries.table, _chosen(entries, settings, known)
    days, date = np.unique(entries.days, return_inverse=True)
    shape, step = (len(days), len(chosen)), spacing(days)
    position = np.full(len(entries.names), -1)
    position[list(chosen)] = np.arange(len(chosen))
    used, cell = position[entries.product] >= 0, date * len(chosen) + position[entries.product]
    # No fault in a period that is left out, or in a product that is not used, stops the run.
    checked = used & ~within(days, step.months, settings.leave_out, "leave_out")[date]
    values = _values(entries, checked)
    filled = used & ~np.isnan(values)
    count, rows = (np.bincount(cell[each], minlength=np.prod(shape)) for each in (filled, used))
    sums = np.bincount(cell[filled], values[filled], minlength=np.prod(shape))
    notes = list(entries.notes)
    if entries.unused:
        notes.append(Note(table.source, f"columns not used: {listed(entries.unused, 12)}"))
    orders = str(step) == "daily" and len(entries.quantities) == 1
    if (count > 1).any() and not orders:
        if not settings.add_repeats:
            _check_repeats(
                entries, np.flatnonzero(filled & checked), cell[filled & checked], values[filled & checked]
            )
        notes.append(Note(table.source, "rows of the same product and date are added up"))
    if len(negative := np.flatnonzero(checked & (values < 0))):
        kept = within(days, step.months, settings.keep, "keep")[date[negative]]
        _check_returns(entries, negative[(sums[cell[negative]] < 0) & ~kept], step)
        notes.append(Note(table.source, "negative amounts are counted as returns", len(negative)))
    sold = np.bincount(date, np.nan_to_num(values) != 0, minlength=len(days)) > 0
    in_use = [rows.any() for rows in used.reshape(len(entries.quantities), len(table))]
    return Sales(
        table.source,
        list(chosen.values()),
        days,
        amounts=np.where(count > 0, sums, np.nan).reshape(shape),
        blank=((rows > 0) & (count == 0)).reshape(shape),
        trading=np.broadcast_to(sold[:, None], shape),
        columns=entries.columns | {"quantity": list(compress(entries.quantities, in_use))},
        notes=notes,
    )


def _values(entries: Entries, checked: Array) -> Array:
    """The figures, (entry,). Where an entry is not `checked`, what is no number counts as blank."""
    table, values = entries.table, []
    for name, strict in zip(entries.quantities, checked.reshape(len(entries.quantities), -1), strict=True):
        try:
            values.append(table.numbers(name, blank=np.nan))
        except InputError:
            readable = _blanked(table, name, ~strict).numbers(name, blank=np.nan) if strict.any() else np.nan
            values.append(np.broadcast_to(readable, len(table)))
    return np.concatenate(values)


def _blanked(table: Table, name: str, rows: Array) -> Table:
    column = table.column(name)
    cells = pc.if_else(rows, pa.scalar(None, column.cells.type), column.cells)
    if pa.types.is_string(cells.type):
        cells = cells.fill_null("")
    return replace(table, columns=[replace(c, cells=cells) if c is column else c for c in table.columns])


def _check_returns(entries: Entries, negative: Array, step: Spacing) -> None:
    """Returns may outweigh the sales of a day or a week. For a longer period, a slip is as likely."""
    if step.unit == "M" and len(negative):
        column, row = divmod(int(negative[0]), len(entries.table))
        name, month = entries.quantities[column], entries.days[negative[0]].astype("datetime64[M]")
        message = (
            f"must be at least 0, got {quoted(entries.table.text(name)[row])}. Ignore that period with "
            f"{how_to_set_demand('leave_out', str(month))}, or count it as returns with --keep {month}."
        )
        raise entries.table.error(message, row, name)


def _check_repeats(entries: Entries, filled: Array, cell: Array, values: Array) -> None:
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
