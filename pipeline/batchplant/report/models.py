"""What the models learned and how well: as data, as text and as a page."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.files.atomic import to_json
from batchplant.plant.design import equipment_names
from batchplant.report.design_charts import parity_figure, scatter, titled
from batchplant.report.page import BLUE, GREY, Figure, figure, label, number, write_page
from batchplant.surrogates import classifier, cost, features
from batchplant.surrogates.models import Models
from batchplant.surrogates.training import relative_error
from batchplant.terminal import columns

Description = dict[str, Any]
FIGURES = {"cost": "currency", "makespan": "time"}
MOST_SHOWN = 12


def describe(models: Models) -> Description:
    """Plain JSON values."""
    plant, ranges = models.plant, models.ranges
    names = [*equipment_names(plant), *(f"demand.{name}" for name in plant.products)]
    limits = np.hstack([ranges.sizes, ranges.demands]).T
    makespan = features.STAGE_FEATURES + features.TANK_FEATURES * (models.makespan.tank is not None)
    description = {
        "format": 1,
        "kind": "design",
        "plant": plant.name,
        **{key: value for key, value in models.card.items() if key not in ("charts", "validation")},
        "features": {"cost": cost.FEATURES, "makespan": makespan, "feasibility": classifier.FEATURES},
        "trees": {name: sum(len(f.trees.roots) for f in getattr(models, name).forests) for name in FIGURES},
        "support_vectors": len(models.classifier.weights),
        "ranges": {
            name: {"min": low, "max": high} for name, (low, high) in zip(names, limits, strict=True) if high
        },
        "observations": models.correction.report or None,
        "simulator": models.ratio and models.ratio.describe(),
    }
    return dict(json.loads(to_json(description)))


def _share(value: float | None) -> str:
    return "–" if value is None else f"{value:.2%}"


def _tables(about: Description) -> dict[str, list[list[str]]]:
    """By title; the first row is the header."""
    tables = {}
    if scores := about["scores"]:
        title = (
            f"Errors on {scores['designs']:,} held-out designs ({scores['unbalanced_designs']} unbalanced)"
        )
        tables[title] = [["Regressor", "Mean", "Unbalanced", "Worst", "Rank corr.", "Trees"]] + [
            [
                name,
                *(
                    _share(scores[name][key])
                    for key in ("mean_error", "mean_error_unbalanced", "worst_error")
                ),
                number(scores[name]["rank_correlation"], 5),
                str(about["trees"][name]),
            ]
            for name in FIGURES
        ]
        svc, counts = scores["feasibility"], scores["feasibility"]["confusion"]
        title = (
            f"The SVC: balanced accuracy {_share(svc['balanced_accuracy'])}, "
            f"false-feasible rate {_share(svc['false_feasible_rate'])}"
        )
        tables[title] = [
            ["Demands", "Called feasible", "Called infeasible"],
            ["made in time", f"{counts['true_feasible']:,}", f"{counts['false_infeasible']:,}"],
            ["not made in time", f"{counts['false_feasible']:,}", f"{counts['true_infeasible']:,}"],
        ]
        tables["Its calibration"] = [["Predicted chance", "Observed", "Rows"]] + [
            [_share(row["predicted"]), _share(row["observed"]), f"{row['rows']:,}"]
            for row in svc["calibration"]
        ]
    tables["Back ends: mean errors on the validation designs"] = [["Back end", "Cost", "Makespan"]] + [
        [name + " (in use)" * (name == about["backend"]), f"{own['cost']:.3%}", f"{own['makespan']:.3%}"]
        for name, own in about["backends"].items()
    ]
    if about["simulator"]:
        tables["The model of what the simulator adds"] = [["Figure", "Value"]] + [
            [key.replace("_", " "), number(value) if isinstance(value, float) else str(value)]
            for key, value in about["simulator"].items()
        ]
    return tables


def _trained_on(about: Description) -> str:
    data = about["data"]
    return (
        f"Trained with {about['backend']} on {data['train']:,} designs ({data['verified']:,} from the "
        f"search), with {data['draws']} demands each.\n{data['validation']:,} more chose the back end and "
        f"calibrated the SVC. Data hash {data['hash'][:12]}."
    )


def models_text(models: Models) -> str:
    about = describe(models)
    parts = [f"Models of {about['plant'] or 'a plant'}\n{_trained_on(about)}"]
    parts += [f"{title}\n{columns(rows[0], rows[1:])}" for title, rows in _tables(about).items()]
    for name, shares in (about["importance"] or {}).items():
        rows = [[column, f"{share:.1%}"] for column, share in list(shares.items())[:5]]
        parts += [columns([f"What matters most for {name}", "Share"], rows)] * bool(rows)
    for name in FIGURES:
        if (own := (about["observations"] or {}).get(name)) and own["rows"]:
            parts.append(
                f"{own['rows']} observations of {name}: correction {own['kind']}; their mean error was "
                f"{own['error_before']:.1%} before retraining, and {own['error_after']:.1%} after "
                "(cross-validated)."
            )
    return "\n\n".join(parts)


def write_models_page(path: str | Path, models: Models) -> None:
    about = describe(models)
    sections = {name: _regressor_figures(models, name) for name in FIGURES} if about["scores"] else {}
    svc = [_calibration(about), _importance(about["importance"]["feasibility"])] if about["scores"] else []
    write_page(
        path,
        "models.html",
        about=about,
        trained_on=_trained_on(about),
        tables=_tables(about),
        sections=sections,
        svc=svc,
    )


def _regressor_figures(models: Models, name: str) -> dict[str, Any]:
    charts, title = models.card["charts"], titled(name, models.plant, FIGURES[name])
    exact, predicted = (np.array(charts["parity"][name][key]) for key in ("exact", "predicted"))
    unbalanced = np.array(charts["parity"]["unbalanced"], dtype=bool)
    groups = {"balanced": ~unbalanced, "unbalanced": unbalanced}
    error = relative_error(predicted, exact)
    reach = max(1.1 * np.abs(error).max(), 1e-3)
    residuals = scatter({group: (exact[rows], error[rows]) for group, rows in groups.items()})
    return {
        "parity": parity_figure(
            title, {group: (exact[rows], predicted[rows]) for group, rows in groups.items()}
        ),
        "residuals": figure(
            residuals, f"Exact {title}", "Error", yaxis={"tickformat": ".2~%", "range": [-reach, reach]}
        ),
        "importance": _importance(models.card["importance"][name]),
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


def _importance(shares: dict[str, float]) -> Figure:
    names = list(shares)[:MOST_SHOWN]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": list(map(label, names)),
        "x": [shares[name] for name in names],
    }
    axes = {"xaxis": {"tickformat": ".0%"}, "yaxis": {"type": "category", "autorange": "reversed"}}
    return figure([bars], "Share of the importance", height=440, **axes)


def _calibration(about: Description) -> Figure:
    rows = about["scores"]["feasibility"]["calibration"]
    ideal = {"x": [0, 1], "y": [0, 1], "mode": "lines", "line": {"color": GREY, "width": 1}}
    found = {"x": [r["predicted"] for r in rows], "y": [r["observed"] for r in rows], "line": {"color": BLUE}}
    axes = {axis: {"tickformat": ".0%"} for axis in ("xaxis", "yaxis")}
    return figure(
        [ideal, found], "Predicted chance", "Share made in time", showlegend=False, height=440, **axes
    )
