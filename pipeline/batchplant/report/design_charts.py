"""The charts of the main report."""

from typing import Any

import numpy as np

from batchplant.evaluators.outcome import History
from batchplant.evaluators.rating import Rating
from batchplant.ledger.objective import objective_value
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.plant.objectives import objective_of
from batchplant.report.page import BLUE, GREEN, GREY, ORANGE, Figure, figure, label

MOST_BARS, MOST_POINTS = 12, 1000
KINDS = {
    "vessel": ("vessels", BLUE),
    "duty": ("membranes, machines and pumps", ORANGE),
    "tank": ("tanks", GREEN),
}


def titled(title: str, plant: Plant, kind: str) -> str:
    return f"{title} ({label(plant.units[kind])})" if plant.units.get(kind) else title


def cost_figure(plant: Plant, rows: list[dict[str, Any]]) -> Figure | None:
    """The dearest of what is bought."""
    rows = sorted((row for row in rows if row["cost"]), key=lambda row: -row["cost"])[:MOST_BARS]
    if not rows:
        return None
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
    height = 120 + 24 * len(rows)
    return figure(traces, titled("Price", plant, "currency"), barmode="overlay", height=height, yaxis=axis)


def idle_figure(plant: Plant, rated: Rating) -> Figure:
    idle, cycle = (
        np.array([list(row.values()) for row in by.values()]) for by in (rated.idle_times, rated.cycle_times)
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


def convergence_figure(plant: Plant, history: History, bound: float | None) -> Figure | None:
    """The objective of the best design so far. Designs far from the last are off the chart."""
    spent, cost = history.convergence()
    if len(cost) < 2:
        return None
    shown = objective_value(
        plant.arrays, np.array([min(cost[-1], bound or np.inf), min(cost[0], 1.5 * cost[-1])])
    )
    margin, cost = 0.05 * np.ptp(shown), objective_value(plant.arrays, cost)
    end = max(int(history.spent[-1]), int(spent[-1]))
    line = {"shape": "hv", "color": BLUE}
    traces = [
        {
            "x": [*spent, end],
            "y": [*cost, cost[-1]],
            "mode": "lines",
            "line": line,
            "name": "best verified",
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
    title = titled(objective_of(plant).title.capitalize(), plant, "currency")
    return figure(
        traces,
        "Exact evaluations",
        title,
        shapes=shapes,
        height=280,
        yaxis={"range": [shown.min() - margin, shown.max() + margin]},
    )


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
