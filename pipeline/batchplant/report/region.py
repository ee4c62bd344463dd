"""A region as a page: its classifier over the samples, in slices beyond two products."""

from itertools import combinations, islice
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.files.atomic import write_json
from batchplant.plant.arrays import Array
from batchplant.report.page import BLUE, GREEN, GREY, ORANGE, RED, Figure, figure, label, number, write_page
from batchplant.report.schedule import schedule_figure, unit_label
from batchplant.scheduling.region.export import as_pyomo, as_text
from batchplant.scheduling.region.result import Region
from batchplant.scheduling.region.samples import Samples, joined

MESH, SLICE_MESH = 161, 81
SLICES = (0.0, 0.25, 0.5, 0.75)  # of the most that the samples show of the third product
MOST_PAIRS = 15
NEAR = 0.06  # of a product's range: samples this near a slice are drawn in it
_SHADE = "rgba(43,108,176,0.16)"


def write_region(region: Region, folder: Path) -> None:
    """Write result.json, samples.csv and report.html."""
    from batchplant.files.table_writers import write_csv

    write_json(folder / "result.json", region.to_dict())
    write_csv(folder / "samples.csv", _sample_columns(region))
    network, constraint = region.question.network, region.models.constraint
    offers = {"From the region": region.cheapest, "Solved for directly": region.direct}
    write_page(
        folder / "report.html",
        "region.html",
        region=region,
        charts=_charts(region),
        offers=[
            (title, offer, schedule_figure(network, offer.batches, offer.replay))
            for title, offer in offers.items()
            if offer
        ],
        text=as_text(constraint),
        pyomo=as_pyomo(constraint),
    )


def _sample_columns(region: Region) -> dict[str, Any]:
    training, held_out = region.dataset.training, region.dataset.held_out
    samples = joined([training, held_out])
    amounts = dict(zip(region.question.products, samples.targets.T, strict=True))
    return {name: amounts.get(name, np.zeros(len(samples))) for name in region.models.constraint.upper} | {
        "feasible": np.ma.masked_array(samples.inside, ~samples.known).tolist(),
        "used_for": ["training"] * len(training) + ["scoring"] * len(held_out),
        "proved": (samples.known & (samples.inside | region.models.manifest.proves_infeasible)).tolist(),
    }


def _charts(region: Region) -> list[tuple[str, Figure]]:
    """Each chart, under a title that says what the other products are held at."""
    products = region.question.products
    zero = np.zeros(len(products))
    if len(products) == 1:
        return [("", _line(region))]
    if len(products) == 2:
        return [("", _plane(region, (0, 1), zero))]
    inside = region.dataset.training.targets[region.dataset.training.inside]
    if len(products) == 3:
        low, high = (
            (0.0, inside[:, 2].max())
            if region.question.min_profit is None
            else np.quantile(inside[:, 2], [0.1, 1])
        )
        levels = [float(f"{low + share * (high - low):.2g}") for share in SLICES]
        return [
            (f"{products[2]} at {number(z)}", _plane(region, (0, 1), np.array([0, 0, z]))) for z in levels
        ]
    # With a minimum profit, slices through 0 may miss the region.
    through, where = (
        (zero, "0") if region.question.min_profit is None else (inside.mean(axis=0), "the region's centre")
    )
    pairs = islice(combinations(range(len(products)), 2), MOST_PAIRS)
    return [
        (f"{products[a]} and {products[b]}, with the others at {where}", _plane(region, (a, b), through))
        for a, b in pairs
    ]


def _plane(region: Region, pair: tuple[int, int], through: Array) -> Figure:
    question, axes = region.question, list(pair)
    whole = len(question.products) == 2
    x, y = (np.linspace(0, question.upper[k], MESH if whole else SLICE_MESH) for k in axes)
    mesh = np.tile(through.astype(float), (len(x) * len(y), 1))
    mesh[:, axes] = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    decision = region.models.constraint.decision(mesh).reshape(len(y), len(x))
    shaded = {
        "type": "contour", "name": "predicted feasible", "x": x, "y": y, "z": decision.round(3),
        "contours": {"type": "constraint", "operation": "<", "value": 0},  # Plotly shades where this fails
        "fillcolor": _SHADE, "line": {"color": BLUE, "width": 2}, "hoverinfo": "skip", "showlegend": True,
    }  # fmt: skip

    def place(targets: Array) -> Array:
        off_plane = np.delete(np.abs(targets - through) / question.upper, axes, axis=1)
        return targets[(off_plane <= NEAR).all(axis=1)][:, axes]

    x_title, y_title = (label(question.products[k]) + unit_label(question.network, "mass") for k in axes)
    traces = [shaded, *(_dots(name, place(targets), marker) for name, targets, marker in _layers(region))]
    ranges = {
        f"{axis}axis": {"range": [-0.015 * at[-1], 1.015 * at[-1]]} for axis, at in (("x", x), ("y", y))
    }
    return figure(
        [trace for trace in traces if len(trace["x"])],
        x_title,
        y_title,
        height=640 if whole else 460,
        **ranges,
    )


def _line(region: Region) -> Figure:
    question, decision = region.question, region.models.constraint.decision
    x = np.linspace(0, question.upper[0], 4 * MESH)
    curve = {
        "type": "scatter",
        "mode": "lines",
        "name": "g",
        "x": x,
        "y": decision(x[:, None]),
        "line": {"color": GREY},
    }
    dots = [
        _dots(name, np.column_stack([at, decision(at)]), marker)
        for name, at, marker in _layers(region)
        if len(at)
    ]
    title = label(question.products[0]) + unit_label(question.network, "mass")
    return figure(
        [curve, *dots],
        title,
        "g: predicted feasible from 0 up",
        yaxis={"zeroline": True, "zerolinecolor": BLUE},
    )


def _layers(region: Region) -> list[tuple[str, Array, dict[str, Any]]]:
    """What is drawn over the region: a name, targets and a marker."""

    manifest = region.models.manifest
    unproved = manifest.labelled_by == "milp" and not manifest.proves_infeasible
    beyond = "no schedule found" if unproved else "infeasible"

    def outcomes(samples: Samples, suffix: str, **style: Any) -> list[tuple[str, Array, dict[str, Any]]]:
        kinds = [
            ("feasible", samples.known & samples.inside, BLUE),
            (beyond, samples.known & ~samples.inside, RED),
            ("unknown", ~samples.known, GREY),
        ]
        return [
            (name + suffix, samples.targets[these], {"color": colour, **style})
            for name, these, colour in kinds
        ]

    dataset = region.dataset
    ring = {"symbol": "circle-open", "size": 10, "color": "#1f2733", "opacity": 0.35}
    layers = [("shapes the boundary", region.support_vectors, ring)]
    if dataset.solved is not dataset.training:
        layers += outcomes(dataset.training, ", implied", size=3.5, opacity=0.55)
    layers += outcomes(dataset.solved, "", size=6)
    for name, offer, marker in (
        ("cheapest, directly", region.direct, {"symbol": "diamond", "size": 13, "color": GREEN}),
        (
            "cheapest, from the region",
            region.cheapest,
            {"symbol": "star", "size": 13, "color": ORANGE},
        ),
    ):
        if offer:
            layers.append((name, region.question.vector(offer.target)[None], marker))
    return layers


def _dots(name: str, points: Array, marker: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": points[:, 0],
        "y": points[:, 1],
        "marker": marker,
    }
