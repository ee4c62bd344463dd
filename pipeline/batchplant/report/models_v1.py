"""What models of format 1 learned and how well, as text and as a page."""

from pathlib import Path
from typing import Any

from batchplant.report.models_charts import importance_figure, regressor_figures
from batchplant.report.page import BLUE, GREY, Figure, figure, number, write_page
from batchplant.surrogates.v1 import Models
from batchplant.terminal import columns

Description = dict[str, Any]
FIGURES = {"cost": "currency", "makespan": "time"}
MOST_SHOWN = 12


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
    about = models.describe()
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
    about = models.describe()
    sections = (
        {name: regressor_figures(models.plant, models.card, name, FIGURES[name]) for name in FIGURES}
        if about["scores"]
        else {}
    )
    svc = (
        [_calibration(about), importance_figure(about["importance"]["feasibility"])]
        if about["scores"]
        else []
    )
    write_page(
        path,
        "models_v1.html",
        about=about,
        trained_on=_trained_on(about),
        tables=_tables(about),
        sections=sections,
        svc=svc,
    )


def _calibration(about: Description) -> Figure:
    rows = about["scores"]["feasibility"]["calibration"]
    ideal = {"x": [0, 1], "y": [0, 1], "mode": "lines", "line": {"color": GREY, "width": 1}}
    found = {"x": [r["predicted"] for r in rows], "y": [r["observed"] for r in rows], "line": {"color": BLUE}}
    axes = {axis: {"tickformat": ".0%"} for axis in ("xaxis", "yaxis")}
    return figure(
        [ideal, found], "Predicted chance", "Share made in time", showlegend=False, height=440, **axes
    )
