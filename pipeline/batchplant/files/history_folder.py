"""One history from the tables of a folder."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from batchplant.errors import InputError
from batchplant.files.dates import spacing
from batchplant.files.sales import Note, Sales
from batchplant.plant.arrays import Array
from batchplant.plant.model import MAX_PRODUCTS
from batchplant.plant.schema import fold
from batchplant.progress import log

_WARNINGS_OF_A_KIND = 3


@contextmanager
def few_warnings() -> Iterator[None]:
    """Let the first warnings of each kind through, and count the others."""
    seen: Counter[str] = Counter()

    def is_early(record: logging.LogRecord) -> bool:
        seen[record.msg] += record.levelno >= logging.WARNING
        return seen[record.msg] <= _WARNINGS_OF_A_KIND

    log.addFilter(is_early)
    try:
        yield
    finally:
        log.removeFilter(is_early)
    if hidden := sum(max(count - _WARNINGS_OF_A_KIND, 0) for count in seen.values()):
        log.warning("%d more warnings like these are not shown.", hidden)


def join_sales(parts: list[Sales], source: str) -> Sales:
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
    positions = [np.array([list(names).index(fold(n)) for n in part.products], dtype=int) for part in parts]
    for k, (part, columns) in enumerate(zip(parts, positions, strict=True)):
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
            notes.append(Note(other.source, "a later file replaces some of the figures"))
        amounts[block] = np.where(given, part.amounts, amounts[block])
        owner[block] = np.where(given, k, owner[block])
        blank[block] |= part.blank
    return Sales(
        source,
        list(names.values()),
        days.astype("datetime64[D]"),
        amounts,
        blank & np.isnan(amounts),
        _trading(parts, positions, days, len(names)),
        {
            role: list(dict.fromkeys(name for part in parts for name in part.columns[role]))
            for role in parts[0].columns
        },
        notes,
    )


def _trading(parts: list[Sales], positions: list[Array], days: Array, products: int) -> Array:
    """Files that share a product are one ledger, whose sales show on which dates it was kept.

    A file for each year thus shows that a product has stopped, and a file for each product does not.
    """
    ledger = np.arange(products)
    for columns in positions:
        ledger[np.isin(ledger, ledger[columns])] = ledger[columns].min(initial=products)
    trading = np.zeros((len(days), products), dtype=bool)
    for part, columns in zip(parts, positions, strict=True):
        rows = np.searchsorted(days, part.days[part.trading.any(axis=1)])
        trading[np.ix_(rows, np.isin(ledger, ledger[columns]))] = True
    return trading
