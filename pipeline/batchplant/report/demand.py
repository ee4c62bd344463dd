"""A forecast of demand as text and as a page."""

from pathlib import Path
from typing import Any

import numpy as np

from batchplant.forecast.result import Forecast
from batchplant.report.page import BLUE, GREY, RED, Figure, figure, label, number, write_page

MAX_CHARTS = 60


def demand_text(result: Forecast) -> str:
    forecast, cautions = result.to_dict(), result.cautions()
    history, tested = forecast["history"], forecast["backtest"]
    rows = [("product", "demand", "demand_sd")]
    rows += [(name, number(p["demand"]), number(p["demand_sd"])) for name, p in forecast["products"].items()]
    a, b, c = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [
        f"Forecast for {forecast['year']}, from {history['spacing']} sales "
        f"of {history['first']} to {history['last']}",
        result.columns_used(),
        "",
        *(f"{name:<{a}}  {mean:>{b}}  {sd:>{c}}" for name, mean, sd in rows),
        "",
    ]
    pairs = [(value, a, b) for a, row in forecast["demand_correlation"].items() for b, value in row.items()]
    if pairs:
        value, first, second = max(pairs, key=lambda pair: abs(pair[0]))
        mean = np.mean([pair[0] for pair in pairs])
        lines.append(
            f"Correlation: {mean:.2f} on average, and {value:.2f} at its strongest ({first}, {second})."
        )
    if tested:
        lines.append(
            f"Backtests a year ahead: {tested['error']:.1%} mean error, "
            f'against {tested["last_year_error"]:.1%} for "same as last year"\n'
            f"and {tested['past_mean_error']:.1%} for the mean of past years. "
            f"The 95% intervals held {tested['coverage_95']:.0%} of {tested['forecasts']:,} outcomes."
        )
    else:
        lines.append("The history is too short for a backtest.")
    return "\n".join([*lines, *([""] if cautions else []), *cautions])


def write_demand_page(path: str | Path, result: Forecast) -> None:
    forecast, curves, cautions = result.to_dict(), result.curves, result.cautions()
    largest = sorted(forecast["products"], key=lambda name: -forecast["products"][name]["demand"])[
        :MAX_CHARTS
    ]
    charts = {
        name: _sales_chart(curves, name, forecast["year"]) for name in forecast["products"] if name in largest
    }
    correlation = _correlation_chart(forecast) if len(forecast["products"]) > 1 else None
    write_page(
        path,
        "demand.html",
        **forecast,
        columns_used=result.columns_used(),
        cautions=cautions,
        charts=charts,
        correlation=correlation,
    )


def _sales_chart(curves: dict[str, Any], name: str, year: int) -> Figure:
    dates, series = curves["dates"], curves["products"][name]
    mean, margin = series["mean"], 1.96 * series["sd"]
    edge = {"x": dates, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
    traces = [
        edge | {"y": np.maximum(mean - margin, 0), "showlegend": False},
        edge
        | {
            "y": mean + margin,
            "fill": "tonexty",
            "fillcolor": "rgba(43,108,176,0.16)",
            "name": "95% interval",
        },
        {"x": dates, "y": mean, "mode": "lines", "line": {"color": BLUE, "width": 1.6}, "name": "fit"},
        {
            "x": dates,
            "y": series["used"],
            "mode": "markers",
            "marker": {"color": "#1f2733", "size": 4},
            "name": "sales",
        },
    ]
    if np.isfinite(series["left_out"]).any():
        cross = {"color": RED, "size": 8, "symbol": "x"}
        traces.append(
            {
                "x": dates,
                "y": series["left_out"],
                "mode": "markers",
                "marker": cross,
                "name": "left out",
                "cliponaxis": False,
            }
        )
    shade = {"type": "rect", "x0": f"{year}-01-01", "x1": f"{year}-12-31", "yref": "paper", "y0": 0, "y1": 1}
    shade |= {"fillcolor": GREY, "opacity": 0.15, "line": {"width": 0}, "layer": "below"}
    period = {1: "month", 3: "quarter", 12: "year"}.get(curves["months"], f"{curves['months']} months")
    axes: dict[str, Any] = {"xaxis": {"type": "date"}, "yaxis": {"rangemode": "tozero"}}
    return figure(traces, "", f"sales per {period}", shapes=[shade], height=280, **axes)


def _correlation_chart(forecast: dict[str, Any]) -> Figure:
    names, pairs = list(forecast["products"]), forecast["demand_correlation"]
    values = [[pairs.get(a, {}).get(b, pairs.get(b, {}).get(a)) for b in names] for a in names]
    labels = list(map(label, names))
    trace = {
        "type": "heatmap",
        "x": labels,
        "y": labels,
        "z": values,
        "zmin": -1,
        "zmax": 1,
        "hoverongaps": False,
    }
    trace |= {
        "colorscale": [[0, RED], [0.5, "#ffffff"], [1, BLUE]],
        "texttemplate": "%{z:.2f}" * (len(names) <= 15),
    }
    axis = {"type": "category", "showgrid": False}
    height = min(140 + 32 * len(names), 900)
    return figure([trace], xaxis=axis, yaxis=axis | {"autorange": "reversed"}, height=height)
