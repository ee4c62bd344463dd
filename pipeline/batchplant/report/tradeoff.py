"""The trade-offs as charts, a page and text."""

from pathlib import Path
from statistics import NormalDist
from typing import Any

from batchplant.files.atomic import write_json
from batchplant.ledger.accounts import unpriced
from batchplant.minlp.tradeoff import Tradeoff, by_cost
from batchplant.minlp.tradeoff_points import Point
from batchplant.plant.model import Plant
from batchplant.plant.objectives import objective_of
from batchplant.plant.years import is_certain
from batchplant.report.page import BLUE, GREEN, GREY, ORANGE, Figure, figure, label, number, write_page
from batchplant.terminal import columns

PROVEN_WITHIN = 1e-4
NAMED_SIZES = 4
OWN = " (yours)"


def service_figure(plant: Plant, points: list[Point]) -> Figure | None:
    """Cost against service level, on an axis that spreads the high levels out. None without two points."""
    points = [point for point in points if "cost" in point]
    if len(points) < 2:
        return None
    levels = [point["target_service_level"] for point in points]
    places = [NormalDist().inv_cdf(level) for level in levels]
    texts = [level_text(level) for level in levels]
    ticks = {"tickvals": places, "ticktext": texts}
    own = NormalDist().inv_cdf(plant.service_level)
    return _front_figure(plant, points, places, texts, "Service level", own, xaxis=ticks)


def makespan_figure(plant: Plant, points: list[Point]) -> Figure | None:
    """Cost against the limit on the mean makespan. None without two points."""
    points = [point for point in points if "cost" in point]
    if len(points) < 2:
        return None
    limits = [point["horizon"] for point in points]
    title = _titled("Mean makespan, at most", plant, "time")
    return _front_figure(plant, points, limits, [number(limit) for limit in limits], title, plant.horizon)


def level_text(level: float) -> str:
    return f"{100 * level:.10g}%"


def _with_unit(title: str, plant: Plant, unit: str) -> str:
    return f"{title} ({plant.units[unit]})" if plant.units.get(unit) else title


def _titled(title: str, plant: Plant, unit: str) -> str:
    return label(_with_unit(title, plant, unit))


def _objective(plant: Plant) -> tuple[str, str]:
    """The key and the name of what the fronts minimise."""
    return (objective := objective_of(by_cost(plant))).figure, objective.title.capitalize()


def _changes(point: Point) -> list[str]:
    """Those of units and tanks, and the largest of sizes."""
    sizes = point.get("size_changes", [])
    named = [
        f"{change['item']} {number(change['from'])} to {number(change['to'])}"
        if change["from"]
        else f"new {change['item']} of {number(change['to'])}"
        for change in sizes
        if change["to"]
    ]
    rest = len(named) - NAMED_SIZES
    return point["changes"] + (named if rest <= 1 else [*named[:NAMED_SIZES], f"{rest} more sizes"])


def _front_figure(
    plant: Plant, points: list[Point], x: list[float], texts: list[str], title: str, own: float, **layout: Any
) -> Figure:
    key, name = _objective(plant)
    hover = [
        "<br>".join([f"{text}: {number(point[key])}", *map(label, _changes(point)[:12])])
        for text, point in zip(texts, points, strict=True)
    ]
    style = {"hoverinfo": "text", "hovertext": hover}
    traces = [
        {"name": "Verified design", "x": x, "y": [p[key] for p in points], "line": {"color": BLUE}, **style}
    ]
    if any((point["gap"] or 0) > PROVEN_WITHIN for point in points):
        bounds = [point["lower_bound"] for point in points]
        line = {"color": GREY, "dash": "dot"}
        traces.append({"name": "Lower bound", "x": x, "y": bounds, "mode": "lines", "line": line})
    if any(point["changes"] for point in points):
        marked = [point[key] if point["changes"] else None for point in points]
        marker = {"symbol": "diamond", "size": 12, "color": ORANGE}
        traces.append(
            {
                "name": "Units or tanks change",
                "x": x,
                "y": marked,
                "mode": "markers",
                "marker": marker,
                **style,
            }
        )
    rule = {"type": "line", "x0": own, "x1": own, "y0": 0, "y1": 1, "yref": "paper"}
    rule["line"] = {"color": GREEN, "width": 1.5, "dash": "dash"}
    sign = {"x": own, "y": 1, "yref": "paper", "yanchor": "top", "showarrow": False, "bgcolor": "white"}
    layout |= {"shapes": [rule], "annotations": [sign | {"text": "Your target"}], "showlegend": True}
    return figure(traces, title, _titled(name, plant, "currency"), yaxis={"tickformat": ",~r"}, **layout)


def _revenue_figure(plant: Plant, points: list[Point]) -> Figure | None:
    points = [point for point in points if point.get("lost_revenue") is not None]
    if len(points) < 2:
        return None
    bars = {
        "type": "bar",
        "x": [level_text(point["target_service_level"]) for point in points],
        "y": [point["lost_revenue"] for point in points],
        "marker": {"color": GREEN},
    }
    title = _titled("Expected lost revenue", plant, "currency")
    return figure([bars], "Service level", title, xaxis={"type": "category"})


def _rows(plant: Plant, points: list[Point], targets: list[str]) -> list[list[str]]:
    """The target, then the figures that some point has, then what changes."""
    money = {
        "cost": "Investment",
        "annual_cost": "Annual cost",
        "expected_profit": "Expected profit",
        "lost_revenue": "Lost revenue",
    }
    money = {key: name for key, name in money.items() if any(p.get(key) is not None for p in points)}
    head = [_with_unit(name, plant, "currency") for name in money.values()]
    head += ["Gap", _with_unit("Makespan", plant, "time"), "Service level"]
    rows = [[targets[0], *head, "Changes"]]
    for target, point in zip(targets[1:], points, strict=True):
        if "cost" not in point:
            why = "no design can" if point["status"] == "infeasible" else "no design was found"
            rows.append([target, *["–"] * len(head), why])
            continue
        gap = "–" if point["gap"] is None else f"{point['gap']:.2%}"
        cells = [number(round(point[key], 2)) for key in money]
        cells += [gap, number(point["makespan"]), f"{point['service_level']:.2%}"]
        rows.append([target, *cells, "; ".join(_changes(point))])
    return rows


def _tables(result: Tradeoff) -> dict[str, list[list[str]]]:
    plant = result.plant
    levels = [
        level_text(point["target_service_level"])
        + OWN * (point["target_service_level"] == plant.service_level)
        for point in result.service_levels
    ]
    limits = [
        number(point["horizon"]) + OWN * (point["horizon"] == plant.horizon) for point in result.makespans
    ]
    extras = (f"Extra {_objective(plant)[1].lower()}", "Extra revenue")
    head = [
        _with_unit("1% of demand", plant, "mass"),
        *(_with_unit(name, plant, "currency") for name in extras),
    ]
    demand = [["Product", *head, "Changes"]]
    for name, point in result.demand_costs.items():
        figures = [number(point[key]) for key in ("extra_demand", "extra_cost", "extra_revenue")]
        changes = "no design was found" if point["extra_cost"] is None else "; ".join(_changes(point))
        demand.append([name, *figures, changes])
    return {
        "levels": _rows(plant, result.service_levels, ["Target", *levels]) if levels else [],
        "makespans": _rows(plant, result.makespans, [_with_unit("At most", plant, "time"), *limits])
        if limits
        else [],
        "demand": demand if result.demand_costs else [],
    }


def tradeoff_text(result: Tradeoff) -> str:
    """The three tables, for a terminal."""
    titles = "Cost against service level", "Cost against mean makespan", "What 1% more demand costs"
    parts = zip(titles, _tables(result).values(), strict=True)
    basis = f"Each design has the least {_objective(result.plant)[1].lower()} by the equations."
    blocks = [result.caution, basis, *(f"{title}\n{_table_text(rows)}" for title, rows in parts if rows)]
    return "\n\n".join(filter(None, blocks))


def _table_text(rows: list[list[str]]) -> str:
    lines = columns(rows[0][:-1], [row[:-1] for row in rows[1:]]).split("\n")
    return "\n".join(f"{line}  {row[-1]}".rstrip() for line, row in zip(lines, rows, strict=True))


def write_tradeoff(result: Tradeoff, folder: str | Path) -> None:
    """Write `tradeoff.json` and `tradeoff.html`."""
    plant = result.plant
    write_json(Path(folder) / "tradeoff.json", result.to_dict())
    write_page(
        Path(folder) / "tradeoff.html",
        "tradeoff.html",
        plant=plant,
        caution=result.caution,
        level=level_text(plant.service_level),
        objective=_objective(plant)[1].lower(),
        certain=is_certain(plant.arrays),
        unpriced=unpriced(plant),
        tables=_tables(result),
        by_level=service_figure(plant, result.service_levels),
        revenue=_revenue_figure(plant, result.service_levels),
        by_makespan=makespan_figure(plant, result.makespans),
    )
