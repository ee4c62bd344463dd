"""A comparison of methods as a page and as text."""

from pathlib import Path
from typing import Any

import numpy as np

from batchplant.baselines.compare import Comparison, Run
from batchplant.files.atomic import write_json
from batchplant.plant.arrays import Array
from batchplant.plant.objectives import objective_of
from batchplant.report.page import PALETTE, Figure, figure, number, write_page
from batchplant.settings.kinds import KINDS
from batchplant.terminal import columns

SMALLEST_GAP = 1e-3  # in percent; a logarithmic axis cannot show 0
SIGNIFICANCE = 0.05
GAP_AXIS = {"type": "log", "ticksuffix": "%", "tickformat": "~r", "dtick": 1}

OBJECTIVES = {"investment": "investment", "annual_cost": "annual cost", "profit": "expected profit"}

Rows = list[list[str]]


def _percent(value: float | None) -> str:
    return "–" if value is None else f"{max(value, 0):.2%}"


def _chance(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _summary_rows(result: Comparison) -> Rows:
    head = ["Method", "Feasible", "Best", "Mean", "Worst", "SD", "Median gap", "Worst gap"]
    counts = {"exact_evaluations": "Evaluations", "evaluations_to_near": "To 1%"}
    counts |= {} if KINDS[result.evaluator].closed_form else {"confirmation_calls": "Confirming"}
    head += [*counts.values(), "Seconds"]
    rows = [
        [
            method,
            f"{own['feasible']}/{own['runs']}",
            *(number(own["cost"][key]) for key in ("best", "mean", "worst")),
            number(own["cost"]["sd"] and round(own["cost"]["sd"], 2)),
            *(_percent(own["gap"][key]) for key in ("median", "worst")),
            *(number(own[key]) for key in counts),
            f"{own['seconds']:.2f}",
        ]
        for method, own in result.summary().items()
    ]
    return [head, *rows]


def _anova_rows(anova: dict[str, Any]) -> Rows:
    rows = [["Methods", "Sum of squares", "df", "Mean square", "F", "p"]]
    for key, test in (("between", [number(anova["f"]), _chance(anova["p"])]), ("within", ["", ""])):
        own = anova[key]
        squares = f"{own['sum_of_squares']:.4g}", str(own["freedom"]), f"{own['mean_square']:.4g}"
        rows.append([key.capitalize(), *squares, *test])
    return rows


def _pair_rows(ranks: dict[str, Any]) -> Rows:
    rows = [
        [
            f"{pair['cheaper']} against {pair['dearer']}",
            f"{pair['wins']:.0%}",
            _chance(pair["p"]),
            f"{pair['cheaper']} is better" if pair["p"] < SIGNIFICANCE else "no clear difference",
        ]
        for pair in ranks["pairs"]
    ]
    return [["Pair", "First wins", "p", "At the 5% level"], *rows]


def _basis(result: Comparison) -> str:
    figures = f"The figures are the {objective_of(result.plant).title}."
    if result.lower_bound:
        return f"{figures} Gaps are above the MINLP's lower bound of {number(result.lower_bound)}."
    if result.reference is not None:
        return f"{figures} There is no bound, so gaps are from the best run, {number(result.reference)}."
    return "No run found a feasible design."


def compare_text(result: Comparison) -> str:
    """The table and the tests, for a terminal."""
    head, *rows = _summary_rows(result)
    lines, tests = [columns(head, rows), "", _basis(result)], result.tests()
    if anova := tests["anova"]:
        lines.append(f"ANOVA: F {number(anova['f'])}, p {_chance(anova['p'])}")
    if ranks := tests["rank_test"]:
        head, *rows = _pair_rows(ranks)
        lines += [f"Kruskal-Wallis: H {number(ranks['h'])}, p {_chance(ranks['p'])}", "", columns(head, rows)]
    return "\n".join([*lines, "", result.caution] if result.caution else lines)


def _gaps(costs: Any, reference: float, sign: int) -> Array:
    """In percent."""
    return np.maximum(
        100 * sign * (np.asarray(costs, dtype=float) - reference) / abs(reference), SMALLEST_GAP
    )


def _reached(run: Run, evaluations: Array, sign: int) -> Array:
    """What a run had reached after each number of evaluations; infinite before its first design."""
    spent, costs = np.array([(0, sign * np.inf), *run.convergence]).T
    return costs[np.searchsorted(spent, evaluations, side="right") - 1]


def _convergence_figure(result: Comparison, reference: float) -> Figure:
    most = max(run.exact_evaluations for run in result.runs)
    traces: list[dict[str, Any]] = []
    for colour, (method, runs) in zip(PALETTE, result.by_method().items(), strict=False):
        last = max(1, *(run.exact_evaluations for run in runs))
        steps = np.unique(np.rint(np.append(np.geomspace(1, max(most, 1), 150), last)))
        steps = steps[steps <= last]
        gaps = _gaps([_reached(run, steps, result.sign) for run in runs], reference, result.sign)
        low, median, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
        known = np.isfinite(high)
        band: Figure = {
            "x": np.append(steps[known], steps[known][::-1]),
            "y": np.append(low[known], high[known][::-1]),
        }
        band |= {"fill": "toself", "fillcolor": f"{colour}28", "mode": "none", "hoverinfo": "skip"}
        line = {"x": steps, "y": median, "name": method, "mode": "lines", "line": {"color": colour}}
        traces += [band | {"showlegend": False, "legendgroup": method}, line | {"legendgroup": method}]
    axes = {"xaxis": {"type": "log", "dtick": 1}, "yaxis": GAP_AXIS}
    return figure(traces, "Exact evaluations", "Gap", height=400, showlegend=True, **axes)


def _spread_figure(result: Comparison, reference: float) -> Figure:
    style = {"type": "box", "boxpoints": "all", "pointpos": 0, "jitter": 0.6, "line": {"width": 1}}
    traces = [
        {
            "name": method,
            "y": _gaps([run.cost for run in runs], reference, result.sign),
            "marker": {"color": colour},
        }
        | style
        for colour, (method, runs) in zip(PALETTE, result.by_method().items(), strict=False)
    ]
    return figure(traces, "", "Gap", height=400, showlegend=False, yaxis=GAP_AXIS)


def write_comparison(result: Comparison, folder: str | Path) -> None:
    """Write `compare.json` and `compare.html`."""
    data, reference = result.to_dict(), result.reference
    write_json(Path(folder) / "compare.json", data)
    seeds = sorted({run.seed for run in result.runs})
    write_page(
        Path(folder) / "compare.html",
        "compare.html",
        result=result,
        kind=KINDS[result.evaluator],
        seeds=seeds,
        basis=_basis(result),
        summary=_summary_rows(result),
        convergence=reference and _convergence_figure(result, reference),
        spread=reference and _spread_figure(result, reference),
        anova=data["anova"] and _anova_rows(data["anova"]),
        ranks=data["rank_test"] and data["rank_test"] | {"p": _chance(data["rank_test"]["p"])},
        pairs=data["rank_test"] and _pair_rows(data["rank_test"]),
    )
