"""A simulated rating as a table and as charts."""

from collections.abc import Mapping
from typing import Any

from batchplant.evaluators.stress import SimulatedRating
from batchplant.plant.model import Plant
from batchplant.report.amounts import Table
from batchplant.report.page import BLUE, GREEN, GREY, HOUSE_LEGEND, ORANGE, RED, Figure, figure, label

STAGE_COLOURS = {"busy": BLUE, "blocked": ORANGE, "idle": "#d5dae2", "changeover": GREY}
BAR_COLOURS = {"processing": BLUE, "transfer": GREEN, "blocked": ORANGE}


def stage_shares(rated: SimulatedRating) -> dict[str, dict[str, float]]:
    """The share of the makespan that each stage spends in each state."""
    return {
        stage: {state: hours[state] / (sum(hours.values()) or 1) for state in STAGE_COLOURS}
        for stage, hours in rated.stage_hours.items()
    }


def stage_table(rated: SimulatedRating) -> Table:
    rows = [[name, *(f"{s:.0%}" for s in shares.values())] for name, shares in stage_shares(rated).items()]
    return Table(["Stage", *map(str.capitalize, STAGE_COLOURS)], rows)


def simulation_charts(plant: Plant, rated: SimulatedRating) -> dict[str, Figure | None]:
    """Those that the rating allows."""
    axis = f" ({label(plant.units['time'])})" if plant.units.get("time") else ""
    return {
        "makespans": makespan_figure(rated, axis) if rated.makespan_sd else None,
        "stages": stage_figure(rated) if rated.stage_hours else None,
        "gantt": gantt_figure(rated.campaign, axis) if rated.campaign and rated.campaign["bars"] else None,
    }


def makespan_figure(rated: SimulatedRating, unit: str = "") -> Figure:
    """The share of years that are finished by each time, against the horizon and the target."""
    curve = {
        "x": rated.makespan_percentiles,
        "y": [k / 100 for k in range(101)],
        "mode": "lines",
        "name": "simulated years",
        "hovertemplate": "%{y:.0%} finished by %{x:,.5~r}<extra></extra>",
    }
    target = {
        "x": [rated.horizon],
        "y": [rated.target],
        "mode": "markers",
        "marker": {"color": RED, "size": 11, "symbol": "diamond"},
        "name": "horizon and target",
    }
    return figure(
        [curve, target], f"Makespan{unit}", "Years finished", yaxis={"tickformat": ".0%"}, height=300
    )


def stage_figure(rated: SimulatedRating) -> Figure:
    shares = stage_shares(rated)
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": state,
            "y": [label(stage) for stage in shares],
            "x": [own[state] for own in shares.values()],
            "marker": {"color": colour},
        }
        for state, colour in STAGE_COLOURS.items()
    ]
    layout = {
        "barmode": "stack",
        "height": 120 + 24 * len(shares),
        "legend": HOUSE_LEGEND | {"traceorder": "normal"},
        "xaxis": {"tickformat": ".0%"},
        "yaxis": {"type": "category", "autorange": "reversed"},
    }
    return figure(traces, "Share of the makespan", **layout)


def gantt_figure(campaign: Mapping[str, Any], unit: str = "") -> Figure:
    """One row for each unit. Units in phase work as one."""
    bars = campaign["bars"]
    several = {bar["stage"] for bar in bars if bar["unit"] > 1}
    rows = list(dict.fromkeys((bar["stage"], bar["unit"]) for bar in bars))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": state,
            "y": [rows.index((bar["stage"], bar["unit"])) for bar in own],
            "base": [bar["start"] for bar in own],
            "x": [bar["end"] - bar["start"] for bar in own],
            "customdata": [[bar["batch"], bar["start"], bar["end"]] for bar in own],
            "hovertemplate": "batch %{customdata[0]}: %{customdata[1]:.4~r} to %{customdata[2]:.4~r}",
            "width": 0.7,
            "marker": {"color": colour, "line": {"color": "white", "width": 0.5}},
        }
        for state, colour in BAR_COLOURS.items()
        if (own := [bar for bar in bars if bar["state"] == state])
    ]
    names = [label(f"{stage} {number}" if stage in several else stage) for stage, number in rows]
    axis = {"tickvals": list(range(len(rows))), "ticktext": names, "autorange": "reversed", "showgrid": False}
    height = 110 + 28 * len(rows)
    return figure(traces, f"Time since the changeover{unit}", barmode="overlay", height=height, yaxis=axis)
