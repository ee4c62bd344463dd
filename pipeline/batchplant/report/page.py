"""Self-contained HTML pages. A page's template extends `base.html` and draws figures with `chart(figure)`."""

import html
import json
from functools import cache
from pathlib import Path
from typing import Any

from batchplant.files.atomic import to_json, write_text

Figure = dict[str, Any]

BLUE, ORANGE, GREEN, RED, GREY = "#2b6cb0", "#dd7a1b", "#2f855a", "#c53030", "#8a94a3"
PURPLE, TEAL = "#805ad5", "#2c9c9c"
PALETTE = [BLUE, ORANGE, GREEN, PURPLE, RED, TEAL, "#b7791f", "#d53f8c", GREY]
HOUSE_LEGEND = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}


def label(text: str) -> str:
    """Users' text for a chart. Plotly reads a few HTML tags in every label, so they are escaped."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


def figure(traces: list[dict[str, Any]], x: str = "", y: str = "", /, **layout: Any) -> Figure:
    """A Plotly figure in the house style, with axis titles `x` and `y`. Pass users' text through `label`."""
    for axis, title in (("xaxis", x), ("yaxis", y)):
        style = {"title": {"text": title}, "automargin": True, "gridcolor": "#e8ebf0", "zeroline": False}
        layout[axis] = style | layout.get(axis, {})
    house = {
        "height": 340,
        "margin": {"l": 10, "r": 15, "t": 30, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1f2733"},
        "colorway": PALETTE,
        "legend": HOUSE_LEGEND,
    }
    return {"data": traces, "layout": house | layout}


def number(value: float | None, digits: int = 4) -> str:
    """About so many significant digits, with thousands separators and never fewer than the whole part."""
    if value is None or value != value:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:,.{digits}g}"


def write_page(path: str | Path, template: str, **context: Any) -> None:
    """Render a template of this package, with every value escaped, into one file that works offline."""
    write_text(path, _environment().get_template(template).render(**context))


@cache
def _environment() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from jinja2.utils import htmlsafe_json_dumps
    from markupsafe import Markup
    from plotly.offline import get_plotlyjs

    def chart(figure: Figure) -> Markup:
        data = htmlsafe_json_dumps(json.loads(to_json(figure, indent=None)))
        return Markup('<div class="chart"><script type="application/json">{}</script></div>').format(data)

    environment = Environment(
        loader=PackageLoader("batchplant.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(chart=chart, plotly=Markup(get_plotlyjs()))
    environment.filters.update(number=number, percent=lambda value, places=1: f"{value:.{places}%}")
    return environment
