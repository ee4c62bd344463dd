"""A simulated rating as text and as figures. Each function takes `SimulatedRating.to_dict()`."""

from collections.abc import Mapping
from typing import Any

from batchplant.report.page import BLUE, GREEN, GREY, ORANGE, RED, Figure, figure, label, number
from batchplant.terminal import columns

Rated = Mapping[str, Any]

STAGE_COLOURS = {"busy": BLUE, "blocked": ORANGE, "idle": "#d5dae2", "changeover": GREY}
BAR_COLOURS = {"processing": BLUE, "transfer": GREEN, "blocked": ORANGE}


def stage_shares(rated: Rated) -> dict[str, dict[str, float]]:
    """The share of the makespan that each stage spends in each state."""
    return {
        stage: {state: hours[state] / (sum(hours.values()) or 1) for state in STAGE_COLOURS}
        for stage, hours in rated["stage_hours"].items()
    }


def simulation_text(rated: Rated, units: Mapping[str, str] | None = None) -> str:
    """For the terminal. `units` are the plant's."""
    time, currency = ((units or {}).get(kind, "") for kind in ("time", "currency"))
    judge = "the simulation" if rated["evaluator"] == "simulation" else "your simulator"
    low, high = rated["service_level_interval"]
    level = f"{rated['service_level']:.1%}"
    if low != high:
        level += f" (95% interval {low:.1%} to {high:.1%}, {rated['replications']:,} replications)"
    lines = [
        f"Cost           {number(rated['cost'])} {currency}".rstrip(),
        f"Makespan       {number(rated['makespan'])} {time}".rstrip()
        + f" (sd {number(rated['makespan_sd'], 3)}, horizon {number(rated['horizon'])})",
        f"Service level  {level}",
        f"Feasible       {'yes' if rated['feasible'] else 'no'}, by {judge}",
        *(f"  - {reason}" for reason in rated["reasons"]),
    ]
    if failed := rated["failed_calls"]:
        lines.append(f"Failed calls   {failed}; other years stood in for theirs")
    products = [
        [name, number(hours), rated["bottlenecks"].get(name, {}).get("time", "")]
        for name, hours in rated["hours_by_product"].items()
    ]
    stages = [[name, *(f"{s:.0%}" for s in shares.values())] for name, shares in stage_shares(rated).items()]
    lines += _table(["Product", "Campaign", "Busiest stage"], products)
    lines += _table(["Stage", *map(str.capitalize, STAGE_COLOURS)], stages)
    lines += _table(["Item", "Cost"], [[name, number(cost)] for name, cost in rated["cost_by_item"].items()])
    return "\n".join(lines)


def _table(head: list[str], rows: list[list[str]]) -> list[str]:
    return ["", columns(head, rows)] if rows else []


def simulation_section(rated: Rated, units: Mapping[str, str] | None = None) -> dict[str, Any]:
    """What the macros of templates/simulation.html take."""
    time = (units or {}).get("time", "")
    axis = f" ({label(time)})" if time else ""
    return {
        "rated": rated,
        "time": time,
        "makespans": makespan_figure(rated, axis) if rated["makespan_sd"] else None,
        "stages": stage_figure(rated) if rated["stage_hours"] else None,
        "batches": _batch_table(rated) if rated["batch_sizes"] else None,
        "gantt": gantt_figure(rated["campaign"], axis) if (rated["campaign"] or {}).get("bars") else None,
    }


def _batch_table(rated: Rated) -> list[list[str]]:
    """A row for each product, under a header of stages."""
    sizes = rated["batch_sizes"]
    stages = [stage for stage in rated["stage_hours"] if any(stage in own for own in sizes.values())]
    rows = [[product, *(number(own.get(stage)) for stage in stages)] for product, own in sizes.items()]
    return [["Product", *stages], *rows]


def makespan_figure(rated: Rated, unit: str = "") -> Figure:
    """The share of years that are finished by each time, against the horizon and the target."""
    curve = {
        "x": rated["makespan_percentiles"],
        "y": [k / 100 for k in range(101)],
        "mode": "lines",
        "name": "simulated years",
        "hovertemplate": "%{y:.0%} finished by %{x:,.5~r}<extra></extra>",
    }
    target = {
        "x": [rated["horizon"]],
        "y": [rated["target"]],
        "mode": "markers",
        "marker": {"color": RED, "size": 11, "symbol": "diamond"},
        "name": "horizon and target",
    }
    return figure([curve, target], f"Makespan{unit}", "Years finished", yaxis={"tickformat": ".0%"})


def stage_figure(rated: Rated) -> Figure:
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
        "height": max(340, 100 + 22 * len(shares)),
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
