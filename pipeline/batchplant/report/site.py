"""How a simulated plant spends its year, and what would make it quicker: tables, charts and sentences."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

from batchplant.evaluators.stress import SimulatedRating
from batchplant.plant.model import Plant
from batchplant.report.amounts import BLANK, Table, chance, heading
from batchplant.report.page import (
    BLUE,
    GREY,
    HOUSE_LEGEND,
    ORANGE,
    PALETTE,
    RED,
    TEAL,
    Figure,
    figure,
    label,
    number,
)
from batchplant.whatif.remedies import Remedy

LOAD_COLOURS = {
    "working": BLUE, "cleaning": TEAL, "blocked": ORANGE, "waiting for a resource": RED, "changeover": GREY,
    "idle": "#e3e7ee", "off shift": "#414b5a",
}  # fmt: skip


def _shares(load: dict[str, Any]) -> dict[str, float]:
    total = sum(load["hours"].values()) or 1
    return {state: load["hours"][state] / total for state in LOAD_COLOURS}


def _states(rated: SimulatedRating) -> list[str]:
    """Those that occur."""
    return [state for state in LOAD_COLOURS if any(load["hours"][state] for load in rated.loads)]


def _stage_of(load: dict[str, Any]) -> str:
    """Where its name does not tell."""
    if not load["stage"]:
        return "shared"
    return "" if load["name"].startswith(load["stage"]) else str(load["stage"])


def load_table(rated: SimulatedRating) -> Table:
    states = _states(rated)
    rows = [
        [
            load["name"],
            load["stage"] or "shared" if any(map(_stage_of, rated.loads)) else BLANK,
            *(f"{_shares(load)[state]:.0%}" for state in states),
        ]
        for load in rated.loads
    ]
    return Table(["Unit", "Stage", *map(str.capitalize, states)], rows, text=2).without_blank_columns()


def load_figure(rated: SimulatedRating) -> Figure:
    rows = list(range(len(rated.loads)))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": state,
            "y": rows,
            "x": [_shares(load)[state] for load in rated.loads],
            "marker": {"color": LOAD_COLOURS[state]},
            "hovertemplate": "%{x:.0%}",
        }
        for state in _states(rated)
    ]
    layout = {
        "barmode": "stack",
        "height": 150 + 24 * len(rows),
        "legend": HOUSE_LEGEND | {"traceorder": "normal"},
        "xaxis": {"tickformat": ".0%", "range": [0, 1]},
        "yaxis": _rows_axis([load["name"] for load in rated.loads]),
    }
    return figure(traces, "Share of the makespan", **layout)


def year_figure(plant: Plant, rated: SimulatedRating, unit: str) -> Figure:
    """One row for each unit, and one bar for each of its campaigns."""
    rows = list(dict.fromkeys(bar["unit"] for bar in rated.year))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label(product),
            "y": [rows.index(bar["unit"]) for bar in own],
            "base": [bar["start"] for bar in own],
            "x": [bar["end"] - bar["start"] for bar in own],
            "customdata": [[bar["batches"], bar["start"], bar["end"]] for bar in own],
            "hovertemplate": "%{customdata[0]} batches, %{customdata[1]:,.4~r} to %{customdata[2]:,.4~r}",
            "width": 0.7,
            "marker": {"color": colour},
        }
        for product, colour in zip(plant.products, cycle(PALETTE))
        if (own := [bar for bar in rated.year if bar["product"] == product])
    ]
    horizon = {"type": "line", "x0": plant.horizon, "x1": plant.horizon, "yref": "paper", "y0": 0, "y1": 1}
    shapes = [horizon | {"line": {"color": "#1f2733", "width": 1.5, "dash": "dash"}}]
    is_near = max(bar["end"] for bar in rated.year) > plant.horizon / 3
    layout = {
        "barmode": "overlay",
        "height": 130 + 26 * len(rows),
        "showlegend": True,
        "shapes": shapes * is_near,
    }
    return figure(traces, f"Time{unit}", yaxis=_rows_axis(rows), **layout)


def _rows_axis(names: Sequence[str]) -> dict[str, Any]:
    ticks = {"tickvals": list(range(len(names))), "ticktext": list(map(label, names))}
    return ticks | {"autorange": "reversed", "showgrid": False}


def output_table(plant: Plant, rated: SimulatedRating) -> Table:
    """What each product's demand takes in a mean year, and how much of it is made."""

    def figure_or_blank(value: float, least: float) -> str:
        return number(value, 3) if value > least else BLANK

    rows = [
        [
            name,
            number(product.demand),
            figure_or_blank(rated.batches[name], 0),
            figure_or_blank(rated.lost_batches[name], 0),
            number(rated.hours_by_product[name]),
            number(round(max(made - rated.shortfall[name], 0), 6)),
            number(rated.shortfall[name], 3) if rated.shortfall[name] > 1e-5 * product.demand else "0",
        ]
        for (name, product), made in zip(plant.products.items(), plant.arrays.expected_demand, strict=True)
    ]
    short = [heading(title, plant, "mass") for title in ("Made in time", "Not made")]
    head = [
        heading("Demand", plant, "mass"),
        "Batches needed",
        "Lost batches",
        heading("Time needed", plant, "time"),
    ]
    return Table(["Product", *head, *short], rows).without_blank_columns()


def remedy_table(plant: Plant, remedies: list[Remedy]) -> Table:
    rows = [
        [
            own.words + " (breaks a limit)" * (not own.keeps_limits),
            number(own.price) if own.price else BLANK,
            number(round(own.hours_gained) if own.makespan > 1000 else own.hours_gained, 3)
            if k and own.keeps_limits == remedies[0].keeps_limits
            else BLANK,
            chance(own.service_level),
            number(round(own.shortfall) if remedies[0].shortfall > 100 else own.shortfall, 3),
        ]
        for k, own in enumerate(remedies)
    ]
    head = [
        "Remedy",
        heading("Equipment", plant, "currency"),
        heading("Time gained", plant, "time", "year"),
        "Years on time",
        heading("Not made", plant, "mass", "year"),
    ]
    return Table(head, rows).without_blank_columns()


def busiest_sentence(rated: SimulatedRating) -> str:
    """Which unit or resource has the least time to spare."""

    def spare(load: dict[str, Any]) -> float:
        return sum(
            share
            for state, share in _shares(load).items()
            if state not in ("working", "cleaning", "off shift")
        )

    load = min(rated.loads, key=spare)
    where = f" ({_stage_of(load)})" if _stage_of(load) else ""
    rest = f"It is idle, blocked, waiting or changing over for {spare(load):.0%} of the makespan."
    return f"{load['name']}{where} is the busiest. {rest}"
