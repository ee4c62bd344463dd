"""What the models learned and how well: as data, as text and as a page."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.files.atomic import to_json
from batchplant.plant.design import equipment_names
from batchplant.report.models_charts import importance_figure, regressor_figures
from batchplant.report.page import write_page
from batchplant.settings.kinds import EQUATIONS, KINDS
from batchplant.surrogates import v2
from batchplant.surrogates.models import Models
from batchplant.terminal import columns

Description = dict[str, Any]
FIGURES = {"cost": "currency", "makespan": "time"}
ERRORS = {
    "mean_error": "Mean",
    "worst_error": "Worst",
    "error_without_boosters": "Without boosters",
    "equations_error": "Equations alone",
}
RIVALS = {
    "threshold_balanced_accuracy": "a threshold on the predicted makespan",
    "equations_balanced_accuracy": "the equations alone",
}
FEWEST_TO_TELL = 10
GOOD, FAIR = 0.01, 0.03
"""Mean errors near the best design up to which the verdict is yes, and roughly."""


def describe(models: Models | v2.Models) -> Description:
    """Plain JSON values."""
    plant, ranges = models.plant, models.ranges
    assert ranges is not None
    names = [*equipment_names(plant), *(f"demand.{name}" for name in plant.products)]
    limits = np.hstack([ranges.sizes, ranges.demands]).T
    about = {
        "format": 1,
        "kind": "design",
        "plant": plant.name,
        "backends": {},
        **{key: value for key, value in models.card.items() if key != "charts"},
        **models.summary(),
        "ranges": {
            name: {"min": low, "max": high} for name, (low, high) in zip(names, limits, strict=True) if high
        },
        "observations": models.correction.report or None,
    }
    about["simulator"] = _simulator(about)
    about["trusted"], about["verdict"] = _verdict(about)
    return dict(json.loads(to_json(about)))


def _simulator(about: Description) -> Description | None:
    """What a simulator adds, in brief."""
    if KINDS[about.get("evaluator", EQUATIONS.name)].closed_form:
        return None
    errors = (about["scores"] or {}).get("makespan", {})
    return {
        "designs": about["data"]["train"],
        "failed": about["data"]["failed"],
        "backend": about["backend"],
        "equations_error": errors.get("equations_error"),
        "ratio_error": errors.get("mean_error"),
        "trend_error": errors.get("mean_error"),
        "own_cost": about["own_cost"],
    }


def _verdict(about: Description) -> tuple[bool, list[str]]:
    """Can the models be trusted, and where not?"""
    outside = "Do not trust them beyond the sizes, counts and demands that they were trained on."
    if not about["learned"]:
        return True, [
            "The evaluator agrees with the equations, so there is nothing to learn: the models are those."
        ]
    near, scores = about["near_best"] or about["scores"], about["scores"]
    if not near:
        return False, ["These models have not been tried on any design that they had not seen.", outside]
    error = max(near[name]["mean_error"] for name in ("expense", "makespan"))
    answer = "Yes" if error <= GOOD else "Only roughly" if error <= FAIR else "No"
    if near["designs"] < FEWEST_TO_TELL and error <= FAIR:
        answer = "Too few designs tell"
    where = "near the best design" if about["near_best"] else "on designs that they had not seen"
    makespan = near["makespan"]
    lines = [
        f"Can these models be trusted? {answer}: {where} they miss the makespan by "
        f"{makespan['mean_error']:.2%} on average, where the equations alone miss it by "
        f"{makespan['equations_error']:.2%}."
    ]
    if near["designs"] < FEWEST_TO_TELL:
        lines.append(f"That rests on only {near['designs']} designs.")
    if scores:
        worst = max(FIGURES, key=lambda name: scores[name]["worst_error"])
        lines.append(f"Over all designs, the worst error in {worst} was {scores[worst]['worst_error']:.1%}.")
    if failed := about["data"]["failed"]:
        follow = f", which follows {', '.join(about['failures_follow'])}" if about["failures_follow"] else ""
        lines.append(
            f"The evaluator failed on {failed} designs{follow}. Makespans predicted there mean nothing."
        )
    return answer == "Yes", [*lines, outside]


def _share(value: float | None) -> str:
    return "–" if value is None else f"{value:.2%}"


def _errors(scores: Description) -> list[list[str]]:
    names = {"cost": "cost", "makespan": "makespan"}
    if scores["expense"] != scores["cost"]:
        names["expense"] = "objective"
    keys = [key for key in ERRORS if key in scores["makespan"]]
    return [["Error in", *(ERRORS[key] for key in keys)]] + [
        [title, *(_share(scores[name][key]) for key in keys)] for name, title in names.items()
    ]


def _tables(about: Description) -> dict[str, list[list[str]]]:
    """By title; the first row is the header."""
    tables = {}
    if about["learned"] and (near := about["near_best"]):
        tables[f"{near['designs']:,} designs near the best, {near['basis']}"] = _errors(near)
    if about["learned"] and (scores := about["scores"]):
        tables[f"{scores['designs']:,} designs of all kinds, {scores['basis']}"] = _errors(scores)
    if about["scores"] and (svc := about["scores"]["feasibility"])["confusion"]:
        counts = svc["confusion"]
        rivals = "".join(f", {name} {svc[key]:.1%}" for key, name in RIVALS.items() if key in svc)
        title = f"The classifier (SVC): balanced accuracy {svc['balanced_accuracy']:.1%}{rivals}"
        tables[title] = [
            ["Held-out demands", "Called feasible", "Called infeasible"],
            ["made in time", f"{counts['true_feasible']:,}", f"{counts['false_infeasible']:,}"],
            ["not made in time", f"{counts['false_feasible']:,}", f"{counts['true_infeasible']:,}"],
        ]
    if about["backends"]:
        tables["Libraries: mean errors on the validation designs"] = [
            ["Library", "Objective", "Makespan"]
        ] + [
            [name + " (in use)" * (name == about["backend"]), f"{own['cost']:.3%}", f"{own['makespan']:.3%}"]
            for name, own in about["backends"].items()
        ]
    return tables


def _trained_on(about: Description) -> str:
    data, trees = about["data"], about["trees"]
    grown = (
        f" {about['backend']} grew {trees['makespan']} trees for the makespan and {trees['cost']} for costs."
    )
    return (
        f"Trained on {data['train']:,} designs, {data['verified']:,} of them from the search."
        f"{grown if about['learned'] else ''} Data hash {data['hash'][:12]}."
    )


def _boosted(about: Description) -> dict[str, dict[str, float]]:
    """The boosters' contributions, by title."""
    named = about.get("contributions", {}).items()
    return {f"What matters to the {name.replace('_', ' ')} booster": shares for name, shares in named}


def models_text(models: Models | v2.Models) -> str:
    about = describe(models)
    parts = ["\n".join([f"Models of {about['plant'] or 'a plant'}", *about["verdict"], _trained_on(about)])]
    parts += [f"{title}\n{columns(rows[0], rows[1:])}" for title, rows in _tables(about).items()]
    matters = {f"What matters most for {name}": own for name, own in (about["importance"] or {}).items()}
    for title, shares in (_boosted(about) | matters).items():
        rows = [[column, f"{share:.1%}"] for column, share in list(shares.items())[:5]]
        parts += [columns([title, "Share"], rows)] * bool(rows)
    for name in FIGURES:
        if (own := (about["observations"] or {}).get(name)) and own["rows"]:
            parts.append(
                f"{own['rows']} observations of {name}: correction {own['kind']}; their mean error was "
                f"{own['error_before']:.1%} before retraining, and {own['error_after']:.1%} after "
                "(cross-validated)."
            )
    return "\n\n".join(parts)


def write_models_page(path: str | Path, models: Models | v2.Models) -> None:
    about = describe(models)
    shown = FIGURES if about["scores"] else {}
    sections = {
        name: regressor_figures(models.plant, models.card, name, unit) for name, unit in shown.items()
    }
    shares = (about["importance"] or {}).get("feasibility")
    write_page(
        path,
        "models.html",
        about=about,
        trained_on=_trained_on(about),
        tables=_tables(about),
        sections=sections,
        boosted={title: importance_figure(own, wrap=True) for title, own in _boosted(about).items()},
        svc=shares and importance_figure(shares),
    )
