"""Each product's forecast and its backtests, from its sales by period."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from batchplant.forecast.backtest import Backtest, past_years
from batchplant.forecast.gaps import alike_columns
from batchplant.forecast.periods import Periods
from batchplant.forecast.process import predict
from batchplant.forecast.rules import blend_weights, rules_of_thumb
from batchplant.plant.arrays import Array
from batchplant.progress import counted


class Fit(NamedTuple):
    demand: float
    demand_sd: float
    stopped: bool
    paused: bool  # without sales of late, but not for long enough to have stopped
    mean: Array  # (period,), to the end of the history or of the year
    sd: Array  # (period,)
    errors: Array  # (period of the history,), NaN where there is none
    backtest: Backtest


class _Model(NamedTuple):
    """What the Gaussian process gives. Its sums are those of the backtests, then that of the year."""

    sums: Array  # (sum, product)
    sums_sd: Array  # (sum, product)
    curve: Array  # (period, product)
    curve_sd: Array  # (period, product)
    errors: Array  # (period of the history, product)


def fit_products(amounts: Array, periods: Periods, year: int) -> list[Fit]:
    """`amounts` is (period, product). Products that were recorded in the same periods share the work."""
    groups = alike_columns(np.isnan(amounts))
    fits: dict[int, Fit] = {}
    for group in counted(groups, "Fitting demand", len(groups)):
        fits |= dict(zip(group, _fit_together(amounts[:, group], periods, year), strict=True))
    return [fits[i] for i in sorted(fits)]


def _fit_together(amounts: Array, periods: Periods, year: int) -> Iterator[Fit]:
    per_year, recorded, start = periods.per_year, ~np.isnan(amounts[:, 0]), periods.start_of(year)
    end = np.flatnonzero(recorded)[-1] + 1
    origins, past = past_years(recorded, per_year)
    model = _model(amounts, periods, start, origins, past)
    mean, sd, curve, curve_sd = model.sums.copy(), model.sums_sd, model.curve, model.curve_sd
    actual = past @ np.nan_to_num(amounts)
    rules = np.zeros((len(origins), 2, amounts.shape[1]))  # (backtest, rule, product)

    def misses_before(origin: int) -> Array:
        """(method, product). Each year is in `per_year` backtests, and counts once."""
        over = origins + per_year <= origin
        forecasts = np.concatenate([model.sums[:-1][over, None], rules[over]], axis=1)
        return ((forecasts - actual[over, None]) ** 2).sum(axis=0) / per_year

    for k, origin in enumerate(origins):
        times_of_year = np.flatnonzero(past[k]) % per_year
        rules[k] = np.array(rules_of_thumb(amounts, per_year, origin))[:, times_of_year].sum(axis=1)
        forecasts = np.vstack([mean[k], rules[k]])
        mean[k] = (blend_weights(forecasts, sd[k], misses_before(origin)) * forecasts).sum(axis=0)
        mean[k, _stopped(amounts[:origin], per_year)] = 0
    if start >= end and recorded.sum() >= 2 * per_year:
        ahead = np.array(rules_of_thumb(amounts, per_year, end))[:, np.arange(len(curve)) % per_year]
        ahead = np.concatenate([curve[None], np.where(np.isnan(ahead), curve, ahead)])
        forecasts = np.vstack([mean[-1], ahead[1:, start : start + per_year].sum(axis=1)])
        weights = blend_weights(forecasts, sd[-1], misses_before(end))
        mean[-1], curve[end:] = (
            (weights * forecasts).sum(axis=0),
            (weights[:, None] * ahead).sum(axis=0)[end:],
        )
    stopped = _stopped(amounts, per_year) & ~np.nan_to_num(amounts[max(start, 0) :]).any(axis=0)
    mean[-1, stopped] = sd[-1, stopped] = curve[end:, stopped] = curve_sd[end:, stopped] = 0
    mean, paused = np.maximum(mean, 0), _paused(amounts, max(per_year // 4, 1)) & ~_stopped(amounts, per_year)
    for i in range(amounts.shape[1]):
        backtest = Backtest(mean[:-1, i], sd[:-1, i], actual[:, i], rules[:, 0, i], rules[:, 1, i])
        yield Fit(
            demand=mean[-1, i], demand_sd=sd[-1, i], stopped=stopped[i], paused=paused[i],
            mean=curve[:, i], sd=curve_sd[:, i], errors=model.errors[:, i], backtest=backtest,
        )  # fmt: skip


def _model(amounts: Array, periods: Periods, start: int, origins: Array, past: Array) -> _Model:
    """The year begins at period `start`. Backtest k forecasts the periods `past[k]` from `origins[k]`."""
    per_year, seen = periods.per_year, np.flatnonzero(~np.isnan(amounts[:, 0]))
    early = max(-start, 0)  # the year may begin before the history does
    steps = np.arange(-early, max(len(periods), start + per_year))
    targets = np.vstack(
        [
            np.pad(past, ((0, 0), (early, len(steps) - early - len(periods)))),
            (steps >= start) & (steps < start + per_year),
            np.eye(len(steps))[early:],
        ]
    )
    limits, sums = np.full(len(targets), len(steps)), len(origins) + 1
    limits[: len(origins)] = origins + early
    mean, sd, scaled = predict(seen + early, amounts[seen], targets, limits, periods.months)
    mean = np.maximum(mean, 0)
    sd[:, ~amounts[seen].any(axis=0)] = 0
    errors = np.full(amounts.shape, np.nan)
    # The first year's errors are mostly the season, which is not known yet.
    learning = per_year if len(seen) >= 2 * per_year else 1
    errors[seen[learning:]] = scaled[learning - 1 :]
    return _Model(mean[:sums], sd[:sums], mean[sums:], sd[sums:], errors)


def _stopped(amounts: Array, per_year: int) -> Array:
    return _paused(amounts, max(per_year, 2))


def _paused(amounts: Array, least: int) -> Array:
    """The products, (product,), without a sale in the `least` last periods, and twice any earlier pause."""
    sold = amounts[~np.isnan(amounts[:, 0])] > 0
    steps = np.arange(len(sold))[:, None]
    latest = np.maximum.accumulate(np.where(sold, steps, -1), axis=0)
    pause = np.where(latest >= 0, steps - latest, 0)  # periods since the last sale
    earlier = np.where(steps < latest[-1], pause, 0).max(axis=0)
    return (pause[-1] >= least) & (pause[-1] > 2 * earlier)
