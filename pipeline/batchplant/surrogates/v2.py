"""Reads models of format 2, and predicts with them. Nothing here may change what they predict.

They read features that the present models also have, by name. tests/formats/ notices if one changes.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.surrogates import storage
from batchplant.surrogates.correction import Correction
from batchplant.surrogates.features import Features
from batchplant.surrogates.makespan import ScaledEquations, Times, add_up_times
from batchplant.surrogates.models import CELLS_AT_ONCE, Prediction, Ranges

OF_STAGE = (
    "log volume", "log size", "fill", "log busy time", "share of duty", "log units out of phase",
    "log units in phase", "tank after", "tank before", "log overfilling of a tank beside it",
    "volume", "1 / busy time", "duty time", "volume / busy time", "stage", "product",
)  # fmt: skip
FIRST_WITH_UNIT, SLOPES = 10, 14
OF_LINE = (
    "log slowing by the tank rule", "log slowing without tanks", "tanks", "log stock in all tanks",
    "log units", "log batches handled an hour",
)  # fmt: skip
OF_LINE_BY_STAGE = (
    "tank",
    "log stock in the tank",
    "log units out of phase",
    "log units in phase",
    "log size",
)
OF_DESIGN = (
    "all units", "all tanks", "log of all prices", "most units in a stage", "log size of the largest vessel",
    "most log tank over capacity", "most log capacity over the stage before",
    "least log capacity over the stage before", "log volume of all tanks", "log volume of all vessels",
)  # fmt: skip
OF_DESIGN_BY_STAGE = (
    "out_of_phase", "in_phase", "units", "log capacity of all units", "log capacity over the stage before",
    "log tank over capacity",
)  # fmt: skip
OF_EQUIPMENT = (
    "price", "price × log size", "price × log units out of phase", "price × log units in phase",
    "units bought", "size bought", "further units in phase", "unit batches",
)  # fmt: skip


class Models:
    def __init__(self, texts: dict[str, str]) -> None:
        self._texts, data = texts, {name: json.loads(text) for name, text in texts.items()}
        self.plant, self.card = Plant.model_validate(data["plant"]), dict(data["card"])
        self.correction = Correction.from_json(self.plant, data["correction"])
        self.ranges = Ranges.from_json(self.plant.arrays, data["ranges"])
        self._time, self._costs, self._svcs = data["makespan"], data["cost"], data["feasibility"]

    def save(self, folder: str | Path) -> None:
        storage.write_files(Path(folder), {f"{name}.json": text for name, text in self._texts.items()}, 2)

    def summary(self) -> dict[str, Any]:
        costs, works = [own["regressor"] for own in self._costs.values()], self._svcs["works"]
        by_stage = [f"{stage.name}.{name}" for stage in self.plant.stages for name in OF_DESIGN_BY_STAGE]
        names = [*equipment_names(self.plant), *OF_DESIGN, *by_stage]
        return {
            "learned": bool(
                not self._time["as_equations"] or works["weights"] or any(c["noise"] for c in costs)
            ),
            "own_cost": bool(self._costs["bought"]["regressor"]["noise"]),
            "follows_batch_sizes": self._time["follows_batches"],
            "features": {
                "cost": OF_EQUIPMENT,
                "makespan": OF_STAGE + OF_LINE + OF_LINE_BY_STAGE,
                "feasibility": ("predicted makespan", "demands", "log sizes", *OF_DESIGN_BY_STAGE),
            },
            "trees": {
                "cost": sum(len(c["trees"]) for c in costs),
                "makespan": len(self._time["regressor"]["trees"]),
            },
            "support_vectors": sum(len(svc["weights"]) for svc in self._svcs.values()),
            "failures_follow": list(
                dict.fromkeys(names[np.abs(own).argmax()] for own in works["directions"])
            ),
        }

    def predict(self, designs: Designs, demands: Array | None = None) -> Prediction:
        a = self.plant.arrays
        demands = np.tile(a.demand, (len(designs), 1)) if demands is None else demands
        parts = [
            self._predict(designs[rows], demands[rows]) for rows in designs.chunks(a.time.size, CELLS_AT_ONCE)
        ]
        return Prediction(*map(np.concatenate, zip(*parts, strict=True)))

    def _predict(self, designs: Designs, demands: Array) -> Prediction:
        a, exact = self.plant.arrays, self._time["as_equations"]
        lines = solve_flow(a, designs, details=True).lines if exact else None
        features = Features(self.plant, designs, self._time["follows_batches"], lines)
        by_stage = [
            f"{s.name}.{'all units' if name == 'units' else name}"
            for s in self.plant.stages
            for name in OF_DESIGN_BY_STAGE
        ]
        design = np.column_stack(
            [features.log_sizes, *(features.of_design[name] for name in (*OF_DESIGN, *by_stage))]
        )
        times = self._times(features, design)
        makespans = np.maximum(times.makespan + np.sum((demands - a.demand) * times.hours, axis=1), 0)
        load, relative = (
            np.log(np.maximum(makespans / a.horizon, 1e-9)),
            demands / np.where(a.demand > 0, a.demand, 1),
        )
        decisions = _decisions(self._svcs["in_time"], np.column_stack([load, relative, design]))
        overfilled = exact & (features.tank_loads > 1 + 0.1 * TOLERANCE).any(axis=(1, 2))
        decisions[(_decisions(self._svcs["works"], design) <= 0) | overfilled] = -np.inf
        cost, chance = (
            self._cost(features, design, times.makespan / a.horizon),
            0.5 + 0.5 * np.tanh(decisions),
        )
        return Prediction(cost, makespans, decisions > 0, chance, self.ranges.hold(designs, demands))

    def _times(self, features: Features, design: Array) -> Times:
        a, own = self.plant.arrays, self._time
        stages, products = a.time.shape
        shapes = [
            (12,),
            (stages, 2),
            (stages,),
            (products, stages),
            (SLOPES,),
            (stages, SLOPES),
            (1,),
            (products,),
        ]
        *terms, leaves = _split(own["regressor"], [*shapes, (len(own["line_centre"]),)])
        shape, tanks, at_stage, at_cell, shared, slopes, at_line, at_product, line_slopes = terms
        if own["as_equations"]:
            return ScaledEquations(np.exp(at_line + at_product)).times(features)
        named = features.of_stage | {"stage": np.arange(stages), "product": np.arange(products)[:, None]}
        named["tank"] = named["tank after"]
        stage, by_stage = (
            np.stack([np.broadcast_to(named[name], features.paces.shape) for name in names], axis=-1)
            for names in (OF_STAGE, OF_LINE_BY_STAGE)
        )
        whole = [np.broadcast_to(features.of_line[name], (len(design), products, 1)) for name in OF_LINE]
        line = np.concatenate(
            [*whole, by_stage.reshape(len(design), products, stages * len(OF_LINE_BY_STAGE))], axis=2
        )
        centre, scale = np.array(own["stage_centre"]), np.ones((stages, SLOPES))
        scale[:, FIRST_WITH_UNIT:] = np.where(centre > 0, centre, np.inf)[:, FIRST_WITH_UNIT:]
        trees = _trees(own["regressor"], leaves, {"stage": stage, "design": design})
        slowdown = (
            at_stage + at_cell + np.sum((stage[..., :SLOPES] - centre) / scale * (shared + slopes), axis=-1)
        )
        factor = at_line + at_product + (line - own["line_centre"]) @ line_slopes + trees["design"][:, None]
        queues = {"shape": shape, "tanks": tanks}
        return add_up_times(a, features.lines, np.exp(slowdown + trees["stage"]), np.exp(factor), queues)

    def _cost(self, features: Features, design: Array, load: Array) -> Array:
        own, named = self._costs["bought"], {name: v[:, 0] for name, v in features.of_equipment.items()}
        amounts = np.stack(
            [math.prod(named[part] for part in name.split(" × ")) for name in OF_EQUIPMENT], axis=-1
        )
        whole, shared, rates, leaves = _split(own["regressor"], [(3,), amounts.shape[2:], amounts.shape[1:]])
        shares = whole[1] * load + whole[2] + _trees(own["regressor"], leaves, {"design": design})["design"]
        paid = np.sum(amounts * (shared + rates) * own["scale"], axis=(1, 2))
        return np.asarray(whole[0] * features.prices.sum(axis=1) + paid + own["typical"] * shares)


def _split(regressor: dict[str, Any], shapes: list[tuple[int, ...]]) -> list[Array]:
    """Its terms in these shapes, and then the values of its trees' leaves."""
    parts = np.split(
        np.array(regressor["values"], dtype=float), np.cumsum([math.prod(own) for own in shapes])
    )
    return [part.reshape(shape) for part, shape in zip(parts, [*shapes, (len(parts[-1]),)], strict=True)]


def _trees(regressor: dict[str, Any], leaves: Array, levels: dict[str, Array]) -> dict[str, Array]:
    """By level, the sum of the trees that read its rows. A node's children come after it."""
    sums, values = {level: np.zeros(rows.shape[:-1]) for level, rows in levels.items()}, iter(leaves)
    for tree in regressor["trees"]:
        rows, total = levels[tree["level"]], sums[tree["level"]]
        at = np.zeros(total.shape, dtype=int)
        for node, (feature, threshold, left, right, _) in enumerate(tree["nodes"]):
            if feature < 0:
                total[at == node] += next(values)
            else:
                at = np.where(at == node, np.where(rows[..., feature] <= threshold, left, right), at)
    return sums


def _decisions(svc: dict[str, Any], table: Array) -> Array:
    if not svc["weights"]:
        return np.full(len(table), float(svc["intercept"]))
    seen, support = np.tanh(table @ np.array(svc["directions"]).T - svc["offsets"]), np.array(svc["support"])
    distances = (seen**2).sum(axis=1)[:, None] - 2 * seen @ support.T + (support**2).sum(axis=1)
    return np.asarray(np.exp(-svc["gamma"] * distances) @ svc["weights"] + svc["intercept"])


def read_models(folder: Path, manifest: dict[str, Any]) -> Models:
    texts = storage.read_parts(folder, manifest)
    with storage.damage_named(folder):
        models = Models(texts)
        models.summary()
        return models
