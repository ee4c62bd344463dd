"""The what-if figures as charts and tables."""

from typing import Any

from batchplant.plant.model import Plant
from batchplant.report.amounts import Table, chance, heading
from batchplant.report.page import BLUE, GREY, ORANGE, Figure, figure, label, number
from batchplant.whatif.answers import WhatIf
from batchplant.whatif.inputs import CHANGE, Effect, money_figure

MOST_BARS = 12
TABLED = (1.0, 1.05, 1.1, 1.2, 1.3, 1.5, 2.0)
LINE = {"type": "line", "line": {"color": GREY, "width": 1, "dash": "dash"}}


def what_if_section(plant: Plant, found: WhatIf) -> dict[str, Any]:
    """What the macro of templates/what_if.html takes."""
    money = money_figure(plant)
    return {
        "evaluator": found.evaluator,
        "years": found.years,
        "growth_chart": growth_figure(plant, found),
        "growth": growth_table(plant, found),
        "purchases": purchase_table(plant, found) if found.purchases else None,
        "hours_chart": tornado_figure(found, "hours", heading("Change", plant, "time")),
        "money": money,
        "money_chart": money and tornado_figure(found, "money", heading("Change", plant, "currency", "year")),
        "misfits": [
            own.words for own in found.swings if not all(e and e.fits for e in (own.lower, own.higher))
        ],
    }


def _growth_text(factor: float) -> str:
    return "as planned" if factor == 1 else f"{factor - 1:+.0%}"


def growth_table(plant: Plant, found: WhatIf) -> Table:
    rows = [
        [_growth_text(point.factor), chance(point.service_level), number(point.makespan)]
        for point in found.growth
        if point.factor in TABLED
    ]
    return Table(["All demand", "Years on time", heading("Mean makespan", plant, "time")], rows)


def growth_figure(plant: Plant, found: WhatIf) -> Figure:
    curve = {
        "x": [point.factor - 1 for point in found.growth],
        "y": [point.service_level for point in found.growth],
        "hovertemplate": "demand %{x:+.0%}: on time in %{y:.1%}<extra></extra>",
    }
    target = LINE | {"xref": "paper", "x0": 0, "x1": 1, "y0": plant.service_level, "y1": plant.service_level}
    note = {"xref": "paper", "x": 1, "y": plant.service_level, "text": "target", "showarrow": False}
    return figure(
        [curve],
        "Change in all demand",
        "Years on time",
        xaxis={"tickformat": "+.0%"},
        yaxis={"tickformat": ".0%", "range": [-0.03, 1.03]},
        shapes=[target],
        annotations=[note | {"xanchor": "right", "yanchor": "top"}],
        height=280,
    )


def purchase_table(plant: Plant, found: WhatIf) -> Table:
    rows = [["Nothing more", "0", "0", chance(found.too_much.service_level)]]
    rows += [
        [own.words, number(own.price), number(own.hours_freed, 3), chance(own.service_level)]
        for own in found.purchases
    ]
    head = [
        "Purchase",
        heading("Extra price", plant, "currency"),
        heading("Time freed", plant, "time", "year"),
        f"Years on time at demand {_growth_text(found.too_much.factor)}",
    ]
    return Table(head, rows)


def tornado_figure(found: WhatIf, field: str, title: str) -> Figure | None:
    """The inputs that move one field of `Effect` most, the widest bar on top."""

    def value(effect: Effect | None) -> float:
        return getattr(effect, field) if effect else 0.0

    widths = [(abs(value(own.lower)) + abs(value(own.higher)), own) for own in found.swings]
    shown = [own for width, own in sorted(widths, key=lambda pair: -pair[0])[:MOST_BARS] if width > 0]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": f"{CHANGE:.0%} {side}",
            "y": list(range(len(shown))),
            "x": [value(getattr(own, side)) for own in shown],
            "marker": {"color": colour},
            "hovertemplate": "%{x:+,.3~r}",
        }
        for side, colour in (("lower", BLUE), ("higher", ORANGE))
    ]
    names = {"tickvals": list(range(len(shown))), "ticktext": [label(own.words) for own in shown]}
    axis = names | {"autorange": "reversed", "showgrid": False}
    height = 110 + 24 * len(shown)
    layout = {"barmode": "overlay", "height": height, "xaxis": {"tickangle": 0, "nticks": 5}, "yaxis": axis}
    return figure(traces, label(title), **layout) if shown else None
