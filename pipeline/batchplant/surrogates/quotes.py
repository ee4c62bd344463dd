"""A plant whose prices follow the quotes for single items."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.equations.cost import law_price, list_price
from batchplant.errors import InputError
from batchplant.files.design_tables import Quote, read_quotes
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.model import Cost, Plant
from batchplant.progress import log
from batchplant.settings.tables import TableSettings

LEAST_SPAN = 1.5  # of the largest quoted size over the smallest; closer quotes say little of the exponent
LIKELY_EXPONENTS = (0.1, 1.5)
UNLIKELY_RATIO = 5  # of a quote to the plant's own price, or the reverse


def apply_quotes(plant: Plant, observations: str | Path, settings: TableSettings | None = None) -> Plant:
    """The plant, with each quoted item's cost law or price list corrected. Says so, in a line for each."""
    by_piece: dict[tuple[int, int | None], list[Quote]] = {}
    for quote in read_quotes(observations, plant, settings):
        by_piece.setdefault((quote.stage, quote.item), []).append(quote)
    if not by_piece:
        return plant
    stages = plant.model_dump(exclude_unset=True)["stages"]
    names = []
    for (j, k), quotes in by_piece.items():
        piece = stages[j]["tank_after"] if k is None else stages[j]["items"][k]
        before, name = dict(piece), f"{stages[j]['name']}.{piece.get('name', 'tank')}"
        (_correct_list if piece.get("prices") else _correct_law)(piece, name, quotes)
        names += [name] * (piece != before)
    if not names:
        return plant
    source = f"{plant.source.rstrip('. ')}. Quotes correct the prices of {', '.join(names)}".lstrip(". ")
    try:
        return plant.replace(stages=stages, source=source)
    except InputError as error:
        raise InputError(f"{observations}: the quotes give no usable price: {error}") from None


def _correct_law(piece: dict[str, Any], name: str, quotes: Sequence[Quote]) -> None:
    """Least squares in logarithms. Quotes for sizes far enough apart set the exponent too."""
    sizes, prices = np.array([(quote.size, quote.price) for quote in quotes]).T
    old = Cost(**piece["cost"])
    start = old if old.coefficient or old.fixed else Cost(coefficient=1, exponent=old.exponent)
    factor = _typical(prices / _prices(start, sizes))
    law = {
        "coefficient": start.coefficient * factor,
        "exponent": start.exponent,
        "fixed": start.fixed * factor,
    }
    if sizes.max() >= LEAST_SPAN * sizes.min() and prices.min() > old.fixed:
        exponent, level = np.polyfit(np.log(sizes), np.log(prices - old.fixed), 1).tolist()
        if LIKELY_EXPONENTS[0] <= exponent <= LIKELY_EXPONENTS[1]:
            law = {"coefficient": float(np.exp(level)), "exponent": exponent, "fixed": old.fixed}
    # Rounded, so that every machine gives the plant the same fingerprint.
    piece["cost"] = {key: float(f"{value:.10g}") for key, value in law.items()}
    new = Cost.model_construct(**piece["cost"])
    miss = np.abs(_prices(new, sizes) / prices - 1).max()
    change = f"{_law_text(new)} in place of {_law_text(old)}"
    _tell(
        name, prices, _prices(old, sizes), change + f", within {miss:.1%} of each quote" * (len(quotes) > 1)
    )


def _correct_list(piece: dict[str, Any], name: str, quotes: Sequence[Quote]) -> None:
    """A quoted size takes its quote. The others change in the ratio of the quotes nearest to them."""
    offered, listed = np.array(sorted(piece["prices"].items()), dtype=float).T
    by_size: dict[float, list[float]] = {}
    for quote in quotes:
        nearest = offered[np.abs(offered - quote.size).argmin()]
        size = float(nearest) if abs(quote.size / nearest - 1) <= TOLERANCE else quote.size
        if offered[0] <= size <= offered[-1]:
            by_size.setdefault(size, []).append(quote.price)
        else:
            message = (
                "The quote for %s of size %g is not used: its price list runs from %g to %g. Add the size."
            )
            log.warning(message, name, size, offered[0], offered[-1])
    if not by_size:
        return
    sizes = np.array(sorted(by_size))
    prices = np.array([np.mean(by_size[size]) for size in sizes.tolist()])
    old = list_price(offered, listed, sizes)
    if (priced := old > 0).any():
        listed = listed * np.interp(np.log(offered), np.log(sizes[priced]), prices[priced] / old[priced])
    quoted = dict(zip(sizes.tolist(), prices.tolist(), strict=True))
    piece["prices"] = {
        size: float(f"{quoted.get(size, price):.10g}")
        for size, price in zip(offered.tolist(), listed.tolist(), strict=True)
    }
    _tell(name, prices, old, "its list takes the quoted prices, and its other sizes change in proportion")


def _prices(law: Cost, sizes: Array) -> Array:
    return np.asarray(law_price(law.fixed, law.coefficient, law.exponent, sizes))


def _typical(ratios: Array) -> float:
    return float(np.exp(np.log(ratios).mean()))


def _law_text(law: Cost) -> str:
    return f"{law.fixed:,.7g} + " * bool(law.fixed) + f"{law.coefficient:,.7g}·size^{law.exponent:.3g}"


def _tell(name: str, quoted: Array, old: Array, change: str) -> None:
    ratio = _typical(quoted / old) if old.all() else 1.0
    by = f" by {ratio - 1:+.1%}" if old.all() else ""
    log.info("Quotes correct the price of %s%s: %s.", name, by, change)
    if not 1 / UNLIKELY_RATIO < ratio < UNLIKELY_RATIO:
        message = (
            "The quotes for %s are %.3g times its price in the plant. Check that the units are the same."
        )
        log.warning(message, name, ratio)
