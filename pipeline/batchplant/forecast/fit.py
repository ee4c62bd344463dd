"""From a history of sales to a year's demand."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.files.dates import later, spacing
from batchplant.files.sales import Sales, sentences
from batchplant.files.text import listed
from batchplant.forecast.backtest import average_scores
from batchplant.forecast.correlation import error_correlation
from batchplant.forecast.periods import Periods, by_period, without_stray_dates
from batchplant.forecast.products import Fit, fit_products
from batchplant.forecast.result import Forecast
from batchplant.forecast.screening import screen
from batchplant.plant.arrays import Array
from batchplant.settings.demand import DemandSettings, how_to_set_demand

MIN_PERIODS = 3
MAX_YEARS_AHEAD = 25

_STOPPED = "No sales for a year or more, so taken to have stopped, with a demand of 0: {}."
_PAUSED = "No sales in the last periods, so the forecast allows both for a pause and for an end: {}."
_NOT_RECORDED = (
    "No records for a year or more, so the forecast rests on old sales: {}. "
    f"If nothing was sold, give {how_to_set_demand('gaps', 'zero')}."
)
_SHORT = "Under two years of records, too few to tell a trend from a season: {}."
_WIDE = "The spread is over half the mean, which Gaussian demand describes poorly: {}."


def fit_sales(sales: Sales, settings: DemandSettings) -> Forecast:
    sales = without_stray_dates(sales, settings.leave_out)
    periods, notes = by_period(sales, settings)
    amounts, flags = screen(periods, sales.products, settings)
    enough = (~np.isnan(amounts)).sum(axis=0) >= MIN_PERIODS
    if not enough.any():
        raise InputError(
            f"{sales.source}: a forecast needs at least {MIN_PERIODS} whole months, quarters or years. "
            f"Its dates run from {sales.days[0]} to {sales.days[-1]}."
        )
    if scarce := [sales.products[i] for i in np.flatnonzero(~enough)]:
        notes.append(f"Too few records for a forecast: {listed(scarce)}.")
    names, amounts = [sales.products[i] for i in np.flatnonzero(enough)], amounts[:, enough]
    last = _last_period(sales, periods, amounts)
    year = _year(sales.source, periods, last, settings.year)
    fits = fit_products(amounts, periods, year)
    by_name = dict(zip(names, fits, strict=True))
    matrix, selling = np.eye(len(fits)), np.array([not fit.stopped for fit in fits])
    matrix[np.ix_(selling, selling)] = error_correlation(
        np.column_stack([f.errors for f in fits])[:, selling]
    )
    # The rules of thumb miss a stopped product by many times its sales, which would flatter the average.
    scores = average_scores([fit.backtest for fit in fits if not fit.stopped])
    return Forecast(
        year=year,
        products={
            name: {"demand": _rounded(f.demand), "demand_sd": _rounded(f.demand_sd)}
            for name, f in by_name.items()
        },
        demand_correlation={
            a: {b: float(matrix[i, j]) for j, b in enumerate(names) if j > i}
            for i, a in enumerate(names[:-1])
        },
        history={
            "source": sales.source,
            "spacing": str(spacing(sales.days)),
            "first": periods.label(0),
            "last": periods.label(last),
            "columns": sales.columns,
        },
        flagged=flags,
        notes=[*sentences(sales.notes), *notes, *_cautions(by_name, amounts, periods, last, year)],
        backtest=scores and scores | {"products": {name: f.backtest.scores() for name, f in by_name.items()}},
        curves=_curves(by_name, amounts, periods.written[:, enough], periods),
    )


def _last_period(sales: Sales, periods: Periods, amounts: Array) -> int:
    """Neither empty rows for the months to come nor a week that runs into January count."""
    filled = np.nan_to_num(periods.written).any(axis=1) | ~np.isnan(amounts).all(axis=1)
    return max(k for k in np.flatnonzero(filled).tolist() if periods.month(k) <= sales.days[-1])


def _rounded(value: float) -> float:
    """Digits beyond these differ between machines, and would make the pipeline rerun."""
    return float(f"{value:.7g}")


def _year(source: str, periods: Periods, last: int, year: int | None) -> int:
    earliest, latest = periods.year(0), periods.year(last) + MAX_YEARS_AHEAD
    if year is not None and not earliest <= year <= latest:
        raise InputError(
            f"{source}: runs from {periods.label(0)} to {periods.label(last)}, so "
            f"{how_to_set_demand('year')} must be from {earliest} to {latest}, got {year}"
        )
    return year or periods.year(last) + 1


def _cautions(fits: dict[str, Fit], amounts: Array, periods: Periods, last: int, year: int) -> Iterator[str]:
    years = (~np.isnan(amounts)).sum(axis=0) / periods.per_year
    concerns: dict[str, list[str]] = {}
    for (name, fit), length, own in zip(fits.items(), years, amounts.T, strict=True):
        unrecorded = last - np.flatnonzero(~np.isnan(own))[-1]
        checks = {
            _STOPPED: fit.stopped,
            _PAUSED: fit.paused,
            _NOT_RECORDED: unrecorded >= max(periods.per_year, 2),
            _SHORT: length < 2 <= years.max() and not fit.stopped,
            _WIDE: fit.demand < 2 * fit.demand_sd,
        }
        for concern in filter(checks.get, checks):
            concerns.setdefault(concern, []).append(name)
    yield from (concern.format(listed(names)) for concern, names in concerns.items())
    if years.max() < 2:
        yield "Under two years of records are too few to tell a trend from a season."
    if year - periods.year(last) > max(years.max(), 1):
        yield f"{year} is further ahead than the history is long."
    if periods.start_of(year) <= last:
        yield f"{year} is within the history. The figures are those of such a year, not its recorded sum."


def _curves(fits: dict[str, Fit], amounts: Array, written: Array, periods: Periods) -> dict[str, Any]:
    count = len(next(iter(fits.values())).mean)
    starts = [periods.month(k).astype("datetime64[D]") for k in range(count)]
    return {
        "dates": [str(later(start, 15 * periods.months)) for start in starts],
        "months": periods.months,
        "products": {
            name: {
                "used": amounts[:, i],
                "left_out": np.where(np.isnan(amounts[:, i]), written[:, i], np.nan),
                "mean": fit.mean,
                "sd": fit.sd,
            }
            for i, (name, fit) in enumerate(fits.items())
        },
    }
