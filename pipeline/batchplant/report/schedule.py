"""A schedule as a page: a Gantt chart, with the levels of the tanks on the same time axis."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from batchplant.files.atomic import write_json
from batchplant.plant.network import Network
from batchplant.report.page import BLUE, PALETTE, RED, Figure, figure, label, number, write_page
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.checker import Replay
from batchplant.scheduling.result import Schedule

MOST_TANKS = 24
_UNIT_HEIGHT, _TANK_HEIGHT, _GAP = 42, 62, 26  # pixels


def write_schedule(result: Schedule, folder: Path) -> None:
    """Write result.json, batches.csv and report.html."""
    from batchplant.files.table_writers import write_csv

    write_json(folder / "result.json", result.to_dict())
    keys = [field.name for field in fields(Batch)]
    write_csv(
        folder / "batches.csv", {key: [getattr(batch, key) for batch in result.batches] for key in keys}
    )
    chart = schedule_figure(result.network, result.batches, result.replay) if result.replay else None
    write_page(folder / "report.html", "schedule.html", result=result, gantt=chart)


def unit_label(network: Network, kind: str) -> str:
    """The network's label for time, mass or money, as the end of an axis title."""
    return f" ({label(network.units[kind])})" if kind in network.units else ""


def schedule_figure(network: Network, batches: list[Batch], replay: Replay) -> Figure:
    units = network.equipment
    tanks = [name for name, levels in replay.levels.items() if any(level > 0 for _, level in levels)]
    tanks = sorted(tanks, key=lambda name: network.states[name].limit == float("inf"))[:MOST_TANKS]
    below = len(tanks) * (_TANK_HEIGHT + _GAP)
    height = below + len(units) * _UNIT_HEIGHT
    traces = [
        _bars(task, [batch for batch in batches if batch.task == task], units, PALETTE[k % len(PALETTE)])
        for k, task in enumerate(network.tasks)
        if any(batch.task == task for batch in batches)
    ]
    layout: dict[str, Any] = {"annotations": []}
    for k, name in enumerate(tanks):
        bottom = below - (k + 1) * (_TANK_HEIGHT + _GAP)
        top, limit = (bottom + _TANK_HEIGHT) / height, network.states[name].limit
        layout[f"yaxis{k + 2}"] = {"domain": [bottom / height, top], "rangemode": "tozero", "nticks": 3}
        title = label(name) + (f", capacity {number(limit)}" if limit < float("inf") else "")
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append({"text": title, "showarrow": False, **place})
        traces += _levels(replay.levels[name], limit, network.horizon, f"y{k + 2}")
    return figure(
        traces,
        "Time" + unit_label(network, "time"),
        height=height + 110,
        barmode="overlay",
        showlegend=True,
        uniformtext={"mode": "hide", "minsize": 10},
        xaxis={"range": [0, network.horizon * 1.005], "anchor": f"y{len(tanks) + 1}" if tanks else "y"},
        yaxis={
            "domain": [below / height, 1],
            "tickvals": list(range(len(units))),
            "ticktext": [label(unit) + " " for unit in units],
            "range": [len(units) - 0.5, -0.5],
        },
        **layout,
    )


def _bars(task: str, batches: list[Batch], units: list[str], colour: str) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": label(task),
        "y": [units.index(batch.unit) for batch in batches],
        "base": [batch.start for batch in batches],
        "x": [batch.end - batch.start for batch in batches],
        "width": 0.75,
        "text": [number(batch.size) for batch in batches],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "hovertext": [f"{label(task)}: {b.size:,.6g}, from {b.start:.5g} to {b.end:.5g}" for b in batches],
        "hoverinfo": "text",
        "marker": {"color": colour, "line": {"color": "white", "width": 1.5}},
    }


def _levels(
    levels: list[tuple[float, float]], limit: float, horizon: float, axis: str
) -> list[dict[str, Any]]:
    times, stock = zip(*levels, (horizon * 1.005, levels[-1][1]), strict=True)
    line = {"type": "scatter", "mode": "lines", "yaxis": axis, "showlegend": False}
    traces = [
        line | {"x": times, "y": stock, "fill": "tozeroy", "line": {"shape": "hv", "color": BLUE}, "name": ""}
    ]
    if limit <= 10 * max(stock):
        dashed = {"dash": "dot", "color": RED, "width": 1}
        traces.append(line | {"x": [0, times[-1]], "y": [limit, limit], "line": dashed, "name": "capacity"})
    return traces
