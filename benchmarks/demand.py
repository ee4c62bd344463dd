"""Forecasts of a year's demand against "same as last year", and how often their intervals hold.

python -m benchmarks.demand [HISTORY ...] [--quick]
"""

import argparse
from pathlib import Path

import numpy as np

from batchplant.api.demand import forecast_demand
from batchplant.files.history import Sales
from batchplant.forecast.backtest import Backtest, average_scores
from batchplant.forecast.fit import fit_sales
from batchplant.settings.demand import DemandSettings

KINDS = ("steady", "growing 15% a year", "random walk", "level jumps")
YEARS = 5


def generated_sales(kind: str, count: int, rng: np.random.Generator) -> np.ndarray:
    """Monthly sales with a season and 10% noise, (month, series). The last year is held out."""
    years = np.arange(12 * (YEARS + 1))[:, None] / 12
    shocks = rng.normal(size=(len(years), count))
    level = {
        "steady": 0,
        "growing 15% a year": np.log(1.15) * years,
        "random walk": np.cumsum(0.03 * shocks, axis=0),
        "level jumps": np.cumsum(0.2 * shocks * (rng.random(shocks.shape) < 1 / 36), axis=0),
    }[kind]
    season = rng.uniform(0, 0.4, count) * np.sin(2 * np.pi * (years + rng.random(count)))
    return 100 * np.exp(level + season + rng.normal(0, 0.1, shocks.shape))


def held_out_scores(amounts: np.ndarray) -> dict:
    past, names = amounts[:-12], [str(k) for k in range(amounts.shape[1])]
    days = (np.datetime64("2015-01") + np.arange(len(past))).astype("datetime64[D]")
    sales = Sales("generated", names, days, past, np.zeros(past.shape, dtype=bool), [])
    products = fit_sales(sales, DemandSettings()).products.values()
    figures = [[p["demand"] for p in products], [p["demand_sd"] for p in products]]
    figures += [amounts[-12:].sum(axis=0), past[-12:].sum(axis=0)]
    return average_scores([Backtest(*row[:, None]) for row in np.transpose(figures)])


def print_row(name: str, scores: dict | None) -> None:
    if scores is None:
        print(f"{name:<28}too short for a backtest")
        return
    print(
        f"{name:<28}{scores['forecasts']:>9}{scores['error']:>8.1%}{scores['last_year_error']:>11.1%}"
        f"{scores['error'] / scores['last_year_error']:>7.2f}{scores['coverage_80']:>8.0%}"
        f"{scores['coverage_95']:>8.0%}"
    )


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("histories", nargs="*", type=Path, help="tables of real sales, to backtest")
    parser.add_argument("--quick", action="store_true", help="fewer generated series")
    parser.add_argument("--plants", help="accepted like the other benchmarks', and not needed here")
    arguments = parser.parse_args(argv)
    print(f"{'sales':<28}forecasts   error  last year  ratio  in 80%  in 95%")
    for history in arguments.histories:
        scores = forecast_demand(history).backtest
        print_row(history.name, scores)
        for name, each in scores["products"].items() if scores and len(scores["products"]) > 1 else ():
            print_row(f"  {name}", each)
    rng = np.random.default_rng(0)
    for kind in KINDS:
        print_row(kind, held_out_scores(generated_sales(kind, 20 if arguments.quick else 200, rng)))


if __name__ == "__main__":
    main()
