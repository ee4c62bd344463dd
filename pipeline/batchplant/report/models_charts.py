"""The charts of the models' page."""

import textwrap
from typing import Any

import numpy as np

from batchplant.plant.model import Plant
from batchplant.report.design_charts import parity_figure, scatter, titled
from batchplant.report.page import Figure, figure, label

MOST_SHOWN = 12


def regressor_figures(plant: Plant, card: dict[str, Any], name: str, unit: str) -> dict[str, Any]:
    charts, title = card["charts"], titled(name, plant, unit)
    parity = {key: np.array(values) for key, values in charts["parity"][name].items()}
    exact = parity["exact"]
    groups = {"models": (exact, parity["predicted"])}
    if "equations" in parity:
        groups["equations alone"] = exact, parity["equations"]
    errors = (parity["predicted"] - exact) / np.where(exact > 0, exact, 1)
    reach = max(1.1 * np.abs(errors).max(), 1e-3)
    axis = {"tickformat": ".2~%", "range": [-reach, reach]}
    return {
        "parity": parity_figure(title, groups),
        "residuals": figure(scatter({"models": (exact, errors)}), f"Exact {title}", "Error", yaxis=axis),
        "importance": importance_figure(card["importance"][name]),
        "dependence": [
            figure(
                [{"x": curve["values"], "y": curve["predicted"]}],
                label(column),
                f"Predicted {title}",
                height=220,
            )
            for column, curve in charts["dependence"][name].items()
        ],
    }


def importance_figure(shares: dict[str, float], wrap: bool = False) -> Figure:
    names = list(shares)[:MOST_SHOWN]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": ["<br>".join(map(label, textwrap.wrap(name, 28) if wrap else [name])) for name in names],
        "x": [shares[name] for name in names],
    }
    axes = {"xaxis": {"tickformat": ".0%"}, "yaxis": {"type": "category", "autorange": "reversed"}}
    return figure([bars], "Share of the importance", height=640 if wrap else 440, **axes)
