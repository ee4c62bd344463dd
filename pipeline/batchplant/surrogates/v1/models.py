"""A folder of format 1: a cost and a makespan regressor, an SVC, and what corrects them."""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.errors import InputError
from batchplant.files.atomic import write_text
from batchplant.files.text import MEGABYTE, read_bytes
from batchplant.plant.arrays import CYCLE_RULE, TOLERANCE, Array
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.surrogates.v1.features import STAGE_FEATURES, TANK_FEATURES, TINY, Line
from batchplant.surrogates.v1.forest import Forest
from batchplant.surrogates.v1.ratio import Ratio

PARTS = ("plant", "cost", "makespan", "feasibility", "ranges", "card", "correction", "ratio")
MOST_BYTES = 500 * MEGABYTE
REMEDY = "Train the models again."
SVC_FEATURES = 3
LARGEST_RISE = 0.3  # of a tank's log pace over its first feature
SMALLEST_FACTOR = 0.02  # of a correction


class Prediction(NamedTuple):
    """Every array is (design,)."""

    cost: Array
    makespan: Array
    feasible: Array  # by the SVC: the design makes this demand within the horizon
    in_range: Array  # every size, count and demand lies within those of the training data


class Models:
    """`card` says what the models were trained on, and how well they did."""

    def __init__(self, texts: dict[str, str]) -> None:
        self._texts = texts
        self._data = data = {name: json.loads(texts[name]) for name in PARTS}
        self.plant, self.card = Plant.model_validate(data["plant"]), dict(data["card"])
        self._costs = [Forest.from_json(forest, 1) for forest in data["cost"]["forests"]]
        stage, tank = data["makespan"]["stage"], data["makespan"]["tank"]
        self._stage = Forest.from_json(stage, STAGE_FEATURES)
        self._tank = tank and Forest.from_json(tank, TANK_FEATURES)
        self._ratio = data["ratio"] and Ratio(self.plant.arrays, data["ratio"])
        if len(self._costs) != len(equipment_names(self.plant)):
            raise ValueError("it does not hold one cost model for each piece of equipment")

    def predict(self, designs: Designs, demands: Array | None = None) -> Prediction:
        """For demands (design, product), or else the mean demand. These models know no batch sizes."""
        a = self.plant.arrays
        demands = np.tile(a.demand, (len(designs), 1)) if demands is None else demands
        parts = [self._predict(designs[rows], demands[rows]) for rows in designs.chunks(a.time.size, 10_000)]
        return Prediction(*map(np.concatenate, zip(*parts, strict=True)))

    def describe(self) -> dict[str, Any]:
        """What `batchplant inspect --json` prints."""
        data, plant = self._data, self.plant
        names = [*equipment_names(plant), *(f"demand.{name}" for name in plant.products)]
        ranges = zip(
            names, *np.hstack([data["ranges"]["sizes"], data["ranges"]["demands"]]).tolist(), strict=True
        )
        makespan = [part for part in data["makespan"].values() if part]
        forests = {"cost": data["cost"]["forests"], "makespan": makespan}
        return {
            "format": 1,
            "kind": "design",
            "plant": plant.name,
            **{key: value for key, value in self.card.items() if key not in ("charts", "validation")},
            "features": {
                "cost": data["cost"]["features"],
                "makespan": [feature for part in makespan for feature in part["features"]],
                "feasibility": data["feasibility"]["features"],
            },
            "trees": {name: sum(len(f["trees"]["roots"]) for f in own) for name, own in forests.items()},
            "support_vectors": len(data["feasibility"]["weights"]),
            "ranges": {name: {"min": low, "max": high} for name, low, high in ranges if high},
            "observations": data["correction"]["report"] or None,
            "simulator": self._ratio and self._ratio.description,
        }

    def save(self, folder: str | Path) -> None:
        """Write the files as they were read, the manifest last."""
        for name in (*PARTS, "manifest"):
            write_text(Path(folder) / f"{name}.json", self._texts[name])

    def _predict(self, designs: Designs, demands: Array) -> Prediction:
        hours, slowed_by_tank, tank_load = self._paces(designs)
        times = hours * self._time_factors(designs, hours) * demands
        makespan = times.sum(axis=1)
        by_tanks = (times * slowed_by_tank).sum(axis=1) / np.maximum(makespan, TINY)
        features = np.column_stack(
            [_stretched(makespan / self.plant.horizon), by_tanks, _stretched(tank_load)]
        )
        svc = self._data["feasibility"]
        distances = np.square(features[:, None] - np.reshape(svc["support"], (-1, SVC_FEATURES))).sum(axis=2)
        decision = np.exp(-svc["gamma"] * distances) @ np.array(svc["weights"]) + svc["intercept"]
        return Prediction(self._cost(designs), makespan, decision > 0, self._in_range(designs, demands))

    def _cost(self, designs: Designs) -> Array:
        logs = np.log(np.where(designs.sizes > 0, designs.sizes, 1.0))
        prices = np.exp([forest.predict(logs[:, [e]]) for e, forest in enumerate(self._costs)]).T
        if observed := self._data["correction"]["cost"]:
            prices *= np.maximum(
                observed["base"] + _centred(logs, observed) * observed["slopes"], SMALLEST_FACTOR
            )
        return np.asarray((prices * units_bought(self.plant.arrays, designs)).sum(axis=1))

    def _paces(self, designs: Designs) -> tuple[Array, Array, Array]:
        """Hours per unit of mass and whether a tank sets them, (design, product); the `cycle` tanks' load."""
        line = Line(self.plant.arrays, designs)
        used, features = line.stage_rows()
        pace = np.zeros(used.shape)
        pace[used] = np.exp(self._stage.predict(features))
        hours = by_stages = pace.max(axis=2)
        if self._tank:
            tight, features = line.tank_rows()
            by_tanks, rough = np.zeros(tight.shape), features[:, 0]
            by_tanks[tight] = np.exp(np.clip(self._tank.predict(features), rough, rough + LARGEST_RISE))
            hours = np.maximum(hours, by_tanks.max(axis=2))
        load = line.tank_load(pace, hours) if line.a.rule == CYCLE_RULE else np.zeros(len(designs))
        return hours, hours > by_stages, load

    def _time_factors(self, designs: Designs, hours: Array) -> Array:
        """What observations or a simulator add, (design, product); where both do, the slower counts."""
        a, factors = self.plant.arrays, []
        if observed := self._data["correction"]["makespan"]:
            logs = np.log(
                np.hstack([designs.sizes[:, : len(a.item_stage)], designs.out_of_phase, designs.in_phase])
            )
            by_design = _centred(logs, observed) @ observed["slopes"]
            factors.append(np.maximum(observed["base"] + by_design[:, None], SMALLEST_FACTOR))
        if self._ratio:
            factors.append((self._ratio.makespan(designs) / np.maximum(hours @ a.demand, TINY))[:, None])
        return np.asarray(np.max(np.broadcast_arrays(*factors), axis=0)) if factors else np.ones(hours.shape)

    def _in_range(self, designs: Designs, demands: Array) -> Array:
        def within(values: Array, kind: str) -> Array:
            low, high = np.array(self._data["ranges"][kind], dtype=float)
            return (values >= low * (1 - TOLERANCE)) & (values <= high * (1 + TOLERANCE))

        sizes = within(designs.sizes, "sizes") | (designs.sizes == 0)
        return np.asarray(
            np.hstack([sizes, within(designs.structure(), "counts"), within(demands, "demands")]).all(axis=1)
        )


def _centred(logs: Array, correction: dict[str, Any]) -> Array:
    """From the middle of the observed range, and level outside it."""
    low, high = np.array([correction["low"], correction["high"]])
    return np.clip(logs, low, high) - (low + high) / 2


def _stretched(ratio: Array) -> Array:
    """Fine near 1, where the SVC's answer changes, and level far from it."""
    return np.arcsinh(np.log(np.clip(ratio, 0.8, 1.25)) / 0.02)


def read_models(folder: str | Path) -> Models:
    """The models in the folder that holds their manifest.json. Raises `InputError` if they are damaged."""
    files = {name: Path(folder) / f"{name}.json" for name in (*PARTS, "manifest")}
    # git may change the ends of lines
    contents = {name: read_bytes(file, MOST_BYTES).replace(b"\r\n", b"\n") for name, file in files.items()}
    place = files["manifest"]
    try:
        hashes = dict(json.loads(contents["manifest"])["sha256"])
        for name in PARTS:
            if hashes.get(files[name].name) != hashlib.sha256(contents[name]).hexdigest():
                place = files[name]
                raise ValueError("it does not match its hash in manifest.json")
        place = Path(folder)
        return Models({name: content.decode() for name, content in contents.items()})
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"{place}: is damaged: {cause}. {REMEDY}") from None
