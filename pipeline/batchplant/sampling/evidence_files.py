"""Designs, proposals and evidence as Parquet tables. Their first columns are those of a table of designs."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.equations.horizon import excess
from batchplant.errors import InputError
from batchplant.evaluators.evaluator import Ratings, Responses
from batchplant.files.atomic import replacing
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence, Proposals
from batchplant.sampling.plans import Plans

FORMAT = 2
PREDICTED = ("predicted_cost", "predicted_expense", "predicted_makespan")
AGAIN = "Run `dvc repro --force` to write it again."


class EarlierFormat(InputError):
    """The file is of a release whose search kept other evidence."""


def write_proposals(path: Path, plant: Plant, proposals: Proposals) -> None:
    write_designs(path, plant, proposals.designs, _proposal_columns(proposals))


def read_proposals(path: Path, plant: Plant) -> Proposals:
    return _proposals(*read_stored_designs(path, plant))


def write_evidence(path: Path, plant: Plant, evidence: Evidence) -> None:
    columns = columns_of(evidence.ratings) | {"phase": evidence.phase, "split": evidence.split}
    columns |= columns_of(evidence.responses) | _proposal_columns(evidence.proposals)
    write_designs(path, plant, evidence.designs, columns)


def read_evidence(path: Path, plant: Plant) -> Evidence:
    designs, columns = read_stored_designs(path, plant)
    ratings, responses = from_columns(Ratings, columns), from_columns(Responses, columns)
    return Evidence(_proposals(designs, columns), ratings, responses, columns["phase"], columns["split"])


def draws_table(plant: Plant, evidence: Evidence) -> dict[str, Array]:
    """One row for each demand that was kept, in the columns of a table of designs."""
    makespans = evidence.responses.makespans
    row = np.repeat(np.arange(len(evidence)), makespans.shape[1])
    demands = evidence.responses.demands.reshape(len(row), -1)
    return {
        "design": row,
        **evidence.designs[row].columns(plant),
        **{f"demand.{name}": demands[:, i] for i, name in enumerate(plant.products)},
        "cost": evidence.ratings.cost[row],
        "makespan": makespans.ravel(),
        "feasible": (excess(makespans.ravel(), plant.horizon) == 0)
        & (evidence.ratings.broken_limits[row] == 0),
    }


def columns_of(rows: Any) -> dict[str, Array]:
    return {field.name: getattr(rows, field.name) for field in fields(rows)}


def from_columns(kind: Any, columns: dict[str, Array]) -> Any:
    return kind(*(columns[field.name] for field in fields(kind)))


def _proposal_columns(proposals: Proposals) -> dict[str, Array]:
    plans = {
        f"plan {name}": values for name, values in columns_of(proposals.plans).items() if name != "counts"
    }
    return {name: getattr(proposals, name) for name in PREDICTED} | plans


def _proposals(designs: Designs, columns: dict[str, Array]) -> Proposals:
    plans = Plans(designs.counts(), *(columns[f"plan {field.name}"] for field in fields(Plans)[1:]))
    return Proposals(designs, plans, *(columns[name] for name in PREDICTED))


def write_designs(path: Path, plant: Plant, designs: Designs, arrays: dict[str, Array]) -> None:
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


def read_stored_designs(path: Path, plant: Plant, oldest: int = FORMAT) -> tuple[Designs, dict[str, Array]]:
    """What `write_designs` wrote, in a format from `oldest` on."""
    import pyarrow as pa
    import pyarrow.parquet as parquet

    try:
        with path.open("rb") as file:
            table = parquet.ParquetFile(file).read()
        about = json.loads(table.schema.metadata[b"batchplant"])
        if about["format"] > FORMAT:
            raise InputError(f"{path}: format {about['format']} needs a later batchplant.")
        if about["format"] < oldest:
            raise EarlierFormat(f"{path} is from an earlier batchplant")
        arrays = {}
        for name, shape in about["shapes"].items():
            column = table[name].combine_chunks()
            values = (column.flatten() if shape else column).to_numpy(zero_copy_only=False, writable=True)
            arrays[name] = (values.astype(str) if values.dtype == object else values).reshape(-1, *shape)
        own = {name: table[name].to_numpy() for name in table.column_names if name not in arrays}
        return Designs.from_columns(plant, own), arrays
    except (OSError, KeyError, TypeError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read ({error}). {AGAIN}") from None
