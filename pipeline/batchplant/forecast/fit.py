"""From a history of sales to a year's demand."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from batchplant.errors import InputError
from batchplant.files.dates import spacing
from batchplant.files.history import Sales
from batchplant.forecast.backtest import Backtest, average_scores, past_years
from batchplant.forecast.correlation import error_correlation
from batchplant.forecast.periods import Periods, by_period
from batchplant.forecast.process import predict
from batchplant.forecast.result import Forecast
from batchplant.forecast.screening import screen
from batchplant.plant.arrays import Array
from batchplant.progress import counted
from batchplant.settings.demand import DemandSettings, how_to_set_demand

MIN_PERIODS = 3
MAX_YEARS_AHEAD = 25


class _Fit(NamedTuple):
    demand: float
    demand_sd: float
    mean: Array  # (period,), to the end of the history or of the year
    sd: Array  # (period,)
    errors: Array  # (period of the history,), NaN where there is none
    backtest: Backtest


def fit_sales(sales: Sales, settings: DemandSettings) -> Forecast:
    periods, notes = by_period(sales, settings.gaps)
    amounts, flags = screen(periods, sales.products, settings)
    enough = (~np.isnan(amounts)).sum(axis=0) >= MIN_PERIODS
    if not enough.any():
        raise InputError(
            f"{sales.source}: a forecast needs at least {MIN_PERIODS} whole months, quarters or years. "
            f"Its dates run from {sales.days[0]} to {sales.days[-1]}."
        )
    notes += [f'"{sales.products[i]}" has too few records for a forecast.' for i in np.flatnonzero(~enough)]
    names, amounts = [sales.products[i] for i in np.flatnonzero(enough)], amounts[:, enough]
    last = _last_period(sales, periods, amounts)
    year = _year(sales.source, periods, last, settings.year)
    fits = dict(sorted(_fits(amounts, periods, year)))
    by_name = dict(zip(names, fits.values(), strict=True))
    matrix = error_correlation(np.column_stack([fit.errors for fit in fits.values()]))
    scores = average_scores([fit.backtest for fit in fits.values()])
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
        },
        flagged=flags,
        notes=[*sales.notes, *notes, *_cautions(by_name, amounts, periods, last, year)],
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


def _fits(amounts: Array, periods: Periods, year: int) -> Iterator[tuple[int, _Fit]]:
    """Products that were recorded in the same periods share the work."""
    groups: dict[bytes, list[int]] = {}
    for i, column in enumerate(amounts.T):
        groups.setdefault(np.isnan(column).tobytes(), []).append(i)
    for group in counted(groups.values(), "Fitting demand", len(groups)):
        yield from zip(group, _fit_together(amounts[:, group], periods, year), strict=True)


def _fit_together(amounts: Array, periods: Periods, year: int) -> Iterator[_Fit]:
    per_year, recorded = periods.per_year, ~np.isnan(amounts[:, 0])
    seen, start = np.flatnonzero(recorded), periods.start_of(year)
    early = max(-start, 0)  # the year may begin before the history does
    steps = np.arange(-early, max(len(periods), start + per_year))
    origins, past = past_years(recorded, per_year)
    targets = np.vstack(
        [
            (steps >= start) & (steps < start + per_year),
            np.pad(past, ((0, 0), (early, len(steps) - early - len(periods)))),
            np.eye(len(steps))[early:],
        ]
    )
    limits = np.full(len(targets), len(steps))
    tests, curve = slice(1, 1 + len(origins)), slice(1 + len(origins), None)
    limits[tests] = origins + early
    mean, sd, scaled = predict(seen + early, amounts[seen], targets, limits, periods.months)
    mean, sold = np.maximum(mean, 0), np.nan_to_num(amounts)
    sd[:, ~sold.any(axis=0)] = 0
    errors = np.full(amounts.shape, np.nan)
    # The first year's errors are mostly the season, which is not known yet.
    learning = per_year if len(seen) >= 2 * per_year else 1
    errors[seen[learning:]] = scaled[learning - 1 :]
    actual, before = past @ sold, past @ np.roll(sold, per_year, axis=0)
    for i in range(amounts.shape[1]):
        backtest = Backtest(mean[tests, i], sd[tests, i], actual[:, i], before[:, i])
        yield _Fit(mean[0, i], sd[0, i], mean[curve, i], sd[curve, i], errors[:, i], backtest)


def _cautions(fits: dict[str, _Fit], amounts: Array, periods: Periods, last: int, year: int) -> Iterator[str]:
    years = (~np.isnan(amounts)).sum(axis=0) / periods.per_year
    for name, length, fit in zip(fits, years, fits.values(), strict=True):
        if length < 2 <= years.max():
            yield f'"{name}" has under two years of records, too few to tell its trend from its season.'
        if fit.demand < 2 * fit.demand_sd:
            yield f'The spread of "{name}" is over half its mean, so Gaussian demand describes it poorly.'
    if years.max() < 2:
        yield "Under two years of records are too few to tell a trend from a season."
    if year - periods.year(last) > max(years.max(), 1):
        yield f"{year} is further ahead than the history is long."
    if periods.start_of(year) <= last:
        yield f"{year} is within the history. The figures are those of such a year, not its recorded sum."


def _curves(fits: dict[str, _Fit], amounts: Array, written: Array, periods: Periods) -> dict[str, Any]:
    count = len(next(iter(fits.values())).mean)
    return {
        "dates": [str(periods.month(k).astype("datetime64[D]") + 15 * periods.months) for k in range(count)],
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
