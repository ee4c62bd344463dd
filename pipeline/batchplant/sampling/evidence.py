"""Rated designs with everything that the evaluator said of them, and their Parquet form."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.evaluators.evaluator import Ratings
from batchplant.files.atomic import replacing
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant

FORMAT = 1


@dataclass(frozen=True)
class Evidence:
    """Rated designs in the order of their rating.

    `outputs` holds further arrays whose first axis is the design. Where only some of the parts that are
    joined have one, the others get NaN.
    """

    designs: Designs
    ratings: Ratings
    charge: Array  # (design,) the exact evaluations that each row took
    phase: Array  # (design,) such as "sample", "round 2" or "polish"
    split: Array  # (design,) "train", "validation" or "test"
    outputs: dict[str, Array]

    @staticmethod
    def of(designs: Designs, ratings: Ratings, phase: str, *, charge: int = 1, **outputs: Array) -> Evidence:
        count = len(designs)
        return Evidence(
            designs, ratings, np.full(count, charge), np.full(count, phase), np.full(count, "train"), outputs
        )

    def __len__(self) -> int:
        return len(self.designs)

    def __getitem__(self, rows: Any) -> Evidence:
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        outputs = {name: values[rows] for name, values in self.outputs.items()}
        return Evidence(
            self.designs[rows],
            self.ratings[rows],
            self.charge[rows],
            self.phase[rows],
            self.split[rows],
            outputs,
        )

    @property
    def evaluations(self) -> int:
        return int(self.charge.sum())

    def ranking(self) -> Array:
        """Rows from the cheapest feasible design to the one furthest from feasible."""
        return np.lexsort((self.ratings.cost, self.ratings.violation))

    @property
    def least_cost(self) -> float:
        return float(self.ratings.cost[self.ratings.feasible].min(initial=np.inf))

    def with_outputs(self, **outputs: Array) -> Evidence:
        return replace(self, outputs=self.outputs | outputs)

    def digest(self) -> str:
        """A hash of the designs and their ratings."""
        parts = (self.designs.structure(), self.designs.sizes, self.ratings.cost, self.ratings.makespan)
        return hashlib.sha256(b"".join(np.ascontiguousarray(part).tobytes() for part in parts)).hexdigest()

    @staticmethod
    def join(parts: Sequence[Evidence]) -> Evidence:
        shapes = {name: values.shape[1:] for part in parts for name, values in part.outputs.items()}

        def output(part: Evidence, name: str) -> Array:
            values = part.outputs.get(name)
            return np.full((len(part), *shapes[name]), np.nan, np.float32) if values is None else values

        return Evidence(
            Designs.join([part.designs for part in parts]),
            Ratings.join([part.ratings for part in parts]),
            np.concatenate([part.charge for part in parts]),
            np.concatenate([part.phase for part in parts]),
            np.concatenate([part.split for part in parts]),
            {name: np.concatenate([output(part, name) for part in parts]) for name in shapes},
        )


def write_evidence(path: str | Path, plant: Plant, evidence: Evidence) -> None:
    ratings = {field.name: getattr(evidence.ratings, field.name) for field in fields(Ratings)}
    labels = {"charge": evidence.charge, "phase": evidence.phase, "split": evidence.split}
    write_designs(path, plant, evidence.designs, ratings | labels | evidence.outputs)


def read_evidence(path: str | Path, plant: Plant) -> Evidence:
    designs, arrays = read_stored_designs(path, plant)
    ratings = Ratings(*(arrays.pop(field.name) for field in fields(Ratings)))
    return Evidence(designs, ratings, arrays.pop("charge"), arrays.pop("phase"), arrays.pop("split"), arrays)


def write_designs(path: str | Path, plant: Plant, designs: Designs, arrays: dict[str, Array]) -> None:
    """A table of designs with further columns. An array of more than one axis becomes a column of lists."""
    import pyarrow as pa
    import pyarrow.parquet as parquet

    columns = {name: pa.array(values, from_pandas=True) for name, values in designs.columns(plant).items()}
    for name, values in arrays.items():
        flat, width = pa.array(values.ravel()), int(np.prod(values.shape[1:]))
        columns[name] = flat if values.ndim == 1 else pa.FixedSizeListArray.from_arrays(flat, width)
    about = {"format": FORMAT, "shapes": {name: values.shape[1:] for name, values in arrays.items()}}
    with replacing(path) as scratch, scratch.open("wb") as file:
        parquet.write_table(pa.table(columns, metadata={"batchplant": json.dumps(about)}), file)


def read_stored_designs(path: str | Path, plant: Plant) -> tuple[Designs, dict[str, Array]]:
    """What `write_designs` wrote."""
    import pyarrow as pa
    import pyarrow.parquet as parquet

    try:
        with Path(path).open("rb") as file:
            table = parquet.ParquetFile(file).read()
        about = json.loads(table.schema.metadata[b"batchplant"])
        if about["format"] != FORMAT:
            raise InputError(f"{path}: format {about['format']} needs a later batchplant.")
        arrays = {}
        for name, shape in about["shapes"].items():
            column = table[name].combine_chunks()
            values = (column.flatten() if shape else column).to_numpy(zero_copy_only=False, writable=True)
            arrays[name] = (values.astype(str) if values.dtype == object else values).reshape(-1, *shape)
        return Designs.from_columns(
            plant, {name: table[name].to_numpy() for name in table.column_names if name not in arrays}
        ), arrays
    except (OSError, KeyError, TypeError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read ({error}). Run the stage that writes it again.") from None
