"""A schedule as a page: a Gantt chart, with the levels of the tanks on the same time axis."""

from dataclasses import fields
from pathlib import Path
from typing import Any

from batchplant.files.atomic import write_json
from batchplant.plant.network import Network, Order
from batchplant.report.page import BLUE, GREY, ORANGE, PALETTE, RED, Figure, figure, label, number, write_page
from batchplant.scheduling.batches import Batch, Changeover, list_changeovers
from batchplant.scheduling.checker import Replay
from batchplant.scheduling.result import Schedule

MOST_TANKS = 24
FEW_TANKS = 10  # beyond these, only the stocks with orders or a capacity are drawn
_UNIT_HEIGHT, _TANK_HEIGHT, _GAP = 42, 62, 26  # pixels


def write_schedule(result: Schedule, folder: Path) -> None:
    """Write result.json, batches.csv and report.html."""
    from batchplant.files.table_writers import write_csv

    write_json(folder / "result.json", result.to_dict())
    keys = [field.name for field in fields(Batch)]
    write_csv(
        folder / "batches.csv", {key: [getattr(batch, key) for batch in result.batches] for key in keys}
    )
    until = None
    if result.objective == "makespan" and result.makespan:
        until = max([result.makespan, *(order.due for order in result.network.orders)])
    chart = schedule_figure(result.network, result.batches, result.replay, until) if result.replay else None
    write_page(folder / "report.html", "schedule.html", result=result, gantt=chart)


def unit_label(network: Network, kind: str) -> str:
    """The network's label for time, mass or money, as the end of an axis title."""
    return f" ({label(network.units[kind])})" if kind in network.units else ""


def schedule_figure(
    network: Network, batches: list[Batch], replay: Replay, until: float | None = None
) -> Figure:
    """The chart ends at `until`, or else at the horizon."""
    units, end = network.equipment, (until or network.horizon) * 1.01
    tanks = _tanks_to_show(network, replay)
    below = len(tanks) * (_TANK_HEIGHT + _GAP)
    height = below + len(units) * _UNIT_HEIGHT
    traces = _batch_bars(network, batches)
    if changeovers := list_changeovers(network, batches):
        traces.append(_changeover_bars(changeovers, units))
    layout: dict[str, Any] = {"annotations": []}
    for k, name in enumerate(tanks):
        bottom = below - (k + 1) * (_TANK_HEIGHT + _GAP)
        top, limit = (bottom + _TANK_HEIGHT) / height, network.states[name].limit
        layout[f"yaxis{k + 2}"] = {"domain": [bottom / height, top], "rangemode": "tozero", "nticks": 3}
        title = label(name) + (f", capacity {number(limit)}" if limit < float("inf") else "")
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "xanchor": "left", "yanchor": "bottom"}
        layout["annotations"].append({"text": title, "showarrow": False, **place})
        traces += _levels(replay.levels[name], limit, end, f"y{k + 2}")
        if orders := network.orders_of(name):
            traces.append(_due_dates(orders, f"y{k + 2}") | {"showlegend": k == 0})
    return figure(
        traces,
        "Time" + unit_label(network, "time"),
        height=height + 110,
        barmode="overlay",
        showlegend=True,
        uniformtext={"mode": "hide", "minsize": 10},
        xaxis={"range": [0, end], "anchor": f"y{len(tanks) + 1}" if tanks else "y"},
        yaxis={
            "domain": [below / height, 1],
            "tickvals": list(range(len(units))),
            "ticktext": [label(unit) + " " for unit in units],
            "range": [len(units) - 0.5, -0.5],
        },
        **layout,
    )


def _tanks_to_show(network: Network, replay: Replay) -> list[str]:
    ordered = [name for name in replay.levels if network.orders_of(name)]
    used = [name for name, levels in replay.levels.items() if any(level for _, level in levels)]
    limited = [name for name in used if network.states[name].limit < float("inf")]
    return list(dict.fromkeys([*ordered, *limited, *(used if len(used) <= FEW_TANKS else [])]))[:MOST_TANKS]


def _batch_bars(network: Network, batches: list[Batch]) -> list[dict[str, Any]]:
    """A colour for each task or, where there are too many, for the product that it leads to."""
    group_of = {task: task for task in network.tasks if any(batch.task == task for batch in batches)}
    if by_product := len(group_of) > len(PALETTE):
        routes = {product: network.tasks_behind(product) for product in network.products}
        for task in group_of:
            products = [product for product, route in routes.items() if task in route]
            group_of[task] = f"for {products[0]}" if len(products) == 1 else "other tasks"
    traces = []
    for k, group in enumerate(dict.fromkeys(group_of.values())):
        own = [batch for batch in batches if group_of[batch.task] == group]
        texts = [label(batch.task) if by_product else number(batch.size) for batch in own]
        traces.append(_bars(group, own, network.equipment, PALETTE[k % len(PALETTE)]) | {"text": texts})
    return traces


def _bars(name: str, batches: list[Batch], units: list[str], colour: str) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": label(name),
        "y": [units.index(batch.unit) for batch in batches],
        "base": [batch.start for batch in batches],
        "x": [batch.end - batch.start for batch in batches],
        "width": 0.75,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "hovertext": [f"{label(b.task)}: {b.size:,.6g}, from {b.start:.5g} to {b.end:.5g}" for b in batches],
        "hoverinfo": "text",
        "marker": {"color": colour, "line": {"color": "white", "width": 1.5}},
    }


def _changeover_bars(changeovers: list[Changeover], units: list[str]) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": "changeover",
        "y": [units.index(each.unit) for each in changeovers],
        "base": [each.start for each in changeovers],
        "x": [each.end - each.start for each in changeovers],
        "width": 0.4,
        "hovertext": [f"Changeover from {label(each.before)} to {label(each.after)}" for each in changeovers],
        "hoverinfo": "text",
        "marker": {"color": "white", "pattern": {"shape": "/", "fgcolor": GREY, "size": 5, "solidity": 0.5}},
    }


def _due_dates(orders: list[Order], axis: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "order due",
        "yaxis": axis,
        "x": [order.due for order in orders],
        "y": [order.amount for order in orders],
        "hovertext": [f"Order of {order.amount:,.6g}, due at {order.due:.5g}" for order in orders],
        "hoverinfo": "text",
        "cliponaxis": False,
        "marker": {"symbol": "diamond", "size": 10, "color": ORANGE},
    }


def _levels(levels: list[tuple[float, float]], limit: float, end: float, axis: str) -> list[dict[str, Any]]:
    times, stock = zip(*levels, (end, levels[-1][1]), strict=True)
    line = {"type": "scatter", "mode": "lines", "yaxis": axis, "showlegend": False}
    traces = [
        line | {"x": times, "y": stock, "fill": "tozeroy", "line": {"shape": "hv", "color": BLUE}, "name": ""}
    ]
    if limit <= 10 * max(stock):
        dashed = {"dash": "dot", "color": RED, "width": 1}
        traces.append(line | {"x": [0, times[-1]], "y": [limit, limit], "line": dashed, "name": "capacity"})
    return traces
