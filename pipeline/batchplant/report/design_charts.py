"""The charts of the main report."""

from statistics import NormalDist
from typing import Any

import numpy as np

from batchplant.evaluators.rating import Rating
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.report.page import BLUE, GREEN, GREY, ORANGE, RED, Figure, figure, label
from batchplant.search.outcome import History

MOST_BARS, MOST_POINTS = 30, 1000
KINDS = {
    "vessel": ("vessels", BLUE),
    "duty": ("membranes, machines and pumps", ORANGE),
    "tank": ("tanks", GREEN),
}


def titled(title: str, plant: Plant, kind: str) -> str:
    return f"{title} ({label(plant.units[kind])})" if plant.units.get(kind) else title


def cost_figure(plant: Plant, rows: list[dict[str, Any]]) -> Figure:
    rows = sorted(rows, key=lambda row: -row["cost"])[:MOST_BARS]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": own,
            "x": [rows[k]["cost"] for k in own],
            "width": 0.75,
            "marker": {"color": colour},
            "hovertemplate": "%{x:,.0f}<extra></extra>",
        }
        for kind, (name, colour) in KINDS.items()
        if (own := [k for k, row in enumerate(rows) if row["kind"] == kind])
    ]
    names = [label(f"{row['stage']}: {row['item']}") for row in rows]
    axis = {"tickvals": list(range(len(rows))), "ticktext": names, "autorange": "reversed", "showgrid": False}
    height = 110 + 28 * len(rows)
    return figure(traces, titled("Cost", plant, "currency"), barmode="overlay", height=height, yaxis=axis)


def idle_figure(plant: Plant, rating: Rating) -> Figure:
    idle, cycle = (
        np.array([list(row.values()) for row in by.values()])
        for by in (rating.idle_times, rating.cycle_times)
    )
    small = idle.size <= 150
    trace = {
        "type": "heatmap",
        "x": [label(stage.name) for stage in plant.stages],
        "y": [label(name) for name in plant.products],
        "z": np.where(cycle > 0, idle / np.maximum(idle + cycle, 1e-300), np.nan).round(3),
        "customdata": idle.round(3),
        "zmin": 0,
        "zmax": 1,
        "xgap": 2 * small,
        "ygap": 2 * small,
        "colorscale": [[0, "#e3ecf7"], [1, "#f0a95b"]],
        "showscale": not small,
        "hoverongaps": False,
        "texttemplate": "%{z:.0%}" if small else "",
        "hovertemplate": "%{y} at %{x}: idle %{z:.0%}, or %{customdata} for each batch<extra></extra>",
    }
    axis = {"type": "category", "showgrid": False}
    height = min(130 + 32 * len(idle), 800)
    return figure([trace], height=height, xaxis=axis, yaxis=axis | {"autorange": "reversed"})


def makespan_figure(plant: Plant, rating: Rating) -> Figure:
    """The density of the makespan or, where demand is certain, the products' hours end to end."""
    horizon = {"type": "line", "x0": plant.horizon, "x1": plant.horizon, "yref": "paper", "y0": 0, "y1": 1}
    note = {
        "x": plant.horizon,
        "yref": "paper",
        "y": 1,
        "text": "horizon",
        "showarrow": False,
        "xanchor": "left",
    }
    layout = {
        "shapes": [horizon | {"line": {"dash": "dash"}}],
        "annotations": [note],
        "yaxis": {"visible": False},
    }
    title = titled("Makespan", plant, "time")
    if rating.makespan_sd <= 1e-9 * rating.makespan:
        bars = [
            {"type": "bar", "orientation": "h", "name": label(name), "x": [hours], "y": [0]}
            for name, hours in rating.hours_by_product.items()
        ]
        reach = {"range": [0, 1.15 * max(plant.horizon, rating.makespan)]}
        legend = {
            "showlegend": len(bars) <= 12,
            "legend": {"orientation": "h", "y": 1.3, "traceorder": "normal"},
        }
        return figure(bars, title, barmode="stack", height=240, xaxis=reach, **legend, **layout)
    curve = NormalDist(rating.makespan, rating.makespan_sd)
    times = np.union1d(np.linspace(-4, 4, 161) * curve.stdev + curve.mean, plant.horizon)
    traces = [
        {
            "x": side,
            "y": [curve.pdf(t) for t in side],
            "fill": "tozeroy",
            "mode": "lines",
            "name": name,
            "line": {"color": c},
        }
        for side, name, c in (
            (times[times <= plant.horizon], f"in time: {rating.service_level:.1%}", BLUE),
            (times[times >= plant.horizon], f"late: {1 - rating.service_level:.1%}", RED),
        )
    ]
    return figure(traces, title, **layout)


def convergence_figure(plant: Plant, history: History, bound: float | None) -> Figure | None:
    spent, cost = history.convergence()
    if not len(cost):
        return None
    end = max(int(history.spent[-1]), int(spent[-1]))
    line = {"shape": "hv", "color": BLUE}
    traces = [
        {
            "x": [*spent, end],
            "y": [*cost, cost[-1]],
            "mode": "lines",
            "line": line,
            "name": "cheapest verified",
        }
    ]
    if bound:
        line = {"dash": "dash", "color": GREEN}
        traces.append({"x": [0, end], "y": [bound] * 2, "mode": "lines", "line": line, "name": "lower bound"})
    sample = history.spent[np.char.endswith(history.phase, "sample")]
    shaded = {
        "type": "rect",
        "x0": 0,
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "opacity": 0.12,
        "line": {"width": 0},
    }
    shapes = [shaded | {"x1": sample[-1], "fillcolor": GREY}] if len(sample) else []
    return figure(traces, "Exact evaluations", titled("Cost", plant, "currency"), shapes=shapes)


def parity_figure(title: str, groups: dict[str, tuple[Array, Array]]) -> Figure:
    """Predicted against exact values, for groups of (exact, predicted)."""
    every = np.concatenate([values for pair in groups.values() for values in pair])
    ends = [every.min(), every.max()]
    diagonal = {
        "x": ends,
        "y": ends,
        "mode": "lines",
        "line": {"color": GREY, "width": 1},
        "showlegend": False,
    }
    return figure([diagonal, *scatter(groups)], f"Exact {title}", f"Predicted {title}")


def scatter(groups: dict[str, tuple[Array, Array]]) -> list[dict[str, Any]]:
    return [
        {
            "x": x[:MOST_POINTS],
            "y": y[:MOST_POINTS],
            "mode": "markers",
            "name": name,
            "marker": {"size": 6, "opacity": 0.6, "color": colour},
        }
        for (name, (x, y)), colour in zip(groups.items(), (BLUE, ORANGE), strict=False)
    ]


def candidate_figures(plant: Plant, history: History) -> list[Figure]:
    """What the models said of each candidate before it was verified."""
    figures = []
    for name, kind in (("cost", "currency"), ("makespan", "time")):
        exact = getattr(history.ratings, name)
        predicted = history.predicted.get(f"predicted_{name}", np.full(len(exact), np.nan))
        known, first = np.isfinite(predicted + exact), history.phase == "round 1"
        if known.any():
            rounds = {"first round": known & first, "later rounds": known & ~first}
            groups = {group: (exact[rows], predicted[rows]) for group, rows in rounds.items()}
            figures.append(parity_figure(titled(name, plant, kind), groups))
    return figures
