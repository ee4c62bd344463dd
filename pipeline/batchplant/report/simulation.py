"""The charts of a simulated rating."""

from collections.abc import Mapping
from typing import Any

from batchplant.evaluators.stress import SimulatedRating
from batchplant.plant.calendar import DAY
from batchplant.plant.model import Calendar, Plant
from batchplant.report.page import BLUE, GREEN, ORANGE, PURPLE, RED, TEAL, Figure, figure, label
from batchplant.report.site import load_figure, year_figure

BAR_COLOURS = {
    "processing": BLUE, "transfer": GREEN, "set-up": PURPLE, "cleaning": TEAL, "blocked": ORANGE,
    "waiting": RED,
}  # fmt: skip


def simulation_charts(plant: Plant, rated: SimulatedRating) -> dict[str, Figure | None]:
    """Those that the rating allows."""
    axis = f" ({label(plant.units['time'])})" if plant.units.get("time") else ""
    return {
        "makespans": makespan_figure(rated, axis) if rated.makespan_sd else None,
        "loads": load_figure(rated) if rated.loads else None,
        "year": year_figure(plant, rated, axis) if rated.year else None,
        "gantt": gantt_figure(plant, rated.campaign, axis)
        if rated.campaign and rated.campaign["bars"]
        else None,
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


def gantt_figure(plant: Plant, campaign: Mapping[str, Any], unit: str = "") -> Figure:
    """One row for each unit. Units in phase work as one."""
    bars = campaign["bars"]
    rows = list(dict.fromkeys(bar["name"] for bar in bars))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": state,
            "y": [rows.index(bar["name"]) for bar in own],
            "base": [bar["start"] for bar in own],
            "x": [bar["end"] - bar["start"] for bar in own],
            "customdata": [[bar["batch"], bar["start"], bar["end"]] for bar in own],
            "hovertemplate": "batch %{customdata[0]}: %{customdata[1]:.4~r} to %{customdata[2]:.4~r}",
            "width": 0.7,
            "marker": {"color": colour, "line": {"color": "white", "width": 0.3}},
        }
        for state, colour in BAR_COLOURS.items()
        if (own := [bar for bar in bars if bar["state"] == state])
    ]
    names = list(map(label, rows))
    axis = {"tickvals": list(range(len(rows))), "ticktext": names, "autorange": "reversed", "showgrid": False}
    height = 110 + 28 * len(rows)
    return figure(
        traces,
        f"Time in the campaign{unit}",
        barmode="overlay",
        height=height,
        yaxis=axis,
        shapes=_off_shift(plant.calendar, campaign["begins"], campaign["shown"]),
    )


def _off_shift(calendar: Calendar, begins: float, length: float) -> list[dict[str, Any]]:
    """A veil over the hours without staff."""
    veil = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": "white",
        "opacity": 0.55,
        "line": {"width": 0},
    }
    days = range(int(begins / DAY), int((begins + length) / DAY) + 1)
    spans = [
        (day * DAY + calendar.hours_per_day * (day % 7 < calendar.days_per_week), (day + 1) * DAY)
        for day in days
    ]
    return [veil | {"x0": max(start - begins, 0), "x1": end - begins} for start, end in spans if start < end]
