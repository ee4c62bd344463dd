"""The model folder of a region: written, read back, described, and used on the user's targets."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np
from pydantic import ValidationError

from batchplant.errors import InputError, suggest
from batchplant.files.atomic import write_json, write_text
from batchplant.plant.arrays import Array
from batchplant.plant.schema import Format, Fraction, NonNegative, Positive, Record
from batchplant.scheduling.region.constraint import Constraint
from batchplant.scheduling.region.export import as_pyomo, as_text
from batchplant.settings.region import Kernel
from batchplant.settings.tables import TableSettings
from batchplant.terminal import columns

if TYPE_CHECKING:
    from batchplant.files.tables import Table

R = TypeVar("R", bound=Record)

MANIFEST, CONSTRAINT = "manifest.json", "constraint.json"


class Score(Record):
    """On held-out targets. A figure is null when no such target bears on it."""

    accuracy: Fraction | None
    false_feasible: Fraction | None  # of all the targets, those wrongly called feasible
    precision: Fraction | None
    recall: Fraction | None
    support_vectors: int


class Manifest(Record):
    format: Format = 1
    kind: Literal["region"] = "region"
    network: str
    fingerprint: str  # of the network
    horizon: Positive
    min_profit: NonNegative | None
    labelled_by: Literal["milp", "history"]
    preset: str
    seed: int
    milp_solves: int
    events: int | None
    span: int | None
    time_step: Positive | None = None  # of the discrete-time model, where that is exact
    training_targets: int
    held_out_targets: int
    unscored_targets: int  # held out too, but with no known outcome
    scores: dict[Kernel, Score]
    notes: list[str]
    checksum: str  # of the constraint

    @property
    def proves_infeasible(self) -> bool:
        """Whether a target without a schedule was proved to have none."""
        return self.time_step is not None


def checksum(constraint: Constraint) -> str:
    return hashlib.sha256(json.dumps(constraint.model_dump(), sort_keys=True).encode()).hexdigest()[:16]


def read_amounts(table: "Table", products: list[str]) -> Array:
    """The targets of a table, (row, product)."""
    amounts = [table.numbers(name) for name in products]
    for name, column in zip(products, amounts, strict=True):
        table.refuse(column < 0, name, "must be at least 0")
    return np.column_stack(amounts)


@dataclass(frozen=True, repr=False)
class RegionModels:
    """A classifier of production targets. Its answers are predictions; `schedule` gives a proof."""

    manifest: Manifest
    constraint: Constraint

    def predict(self, target: Mapping[str, float]) -> bool:
        """Predict whether a target can be made.

        Args:
            target: The amount of each product. One that is left out is 0.

        Returns:
            True if it is predicted to be feasible.
        """
        for name, amount in target.items():
            if name not in self.constraint.upper:
                raise InputError(
                    f'the region has no product "{name}". {suggest(name, self.constraint.upper)}'
                )
            if not amount >= 0:
                raise InputError(f'the target for "{name}" must be at least 0, got {amount:g}')
        return bool(
            self.classify(np.array([[target.get(name, 0.0) for name in self.constraint.upper]]))[0][0]
        )

    def classify(self, targets: Array) -> tuple[Array, Array]:
        """Predict many targets at once.

        Args:
            targets: The amounts of every product, (target, product).

        Returns:
            For each target, whether it is predicted to be feasible, and whether it is within the range.
        """
        upper = self.constraint.upper
        in_range: Array = np.all(targets <= list(upper.values()), axis=1)
        variables = [list(upper).index(name) for name in self.constraint.products]
        feasible = in_range.copy()
        feasible[in_range] = self.constraint.decision(targets[in_range][:, variables]) >= 0
        return feasible, in_range

    def predict_table(self, path: str | Path, table_settings: TableSettings | None = None) -> dict[str, Any]:
        """Predict the targets of a table. Out of range, nothing is called feasible.

        Args:
            path: A table with a column for each product.
            table_settings: For a table that can be read in two ways.

        Returns:
            The table's columns by name, with `feasible` and `in_range` added.
        """
        from batchplant.files.tables import read_table

        products = list(self.constraint.upper)
        table = read_table(path, table_settings, expect=products)
        feasible, in_range = self.classify(read_amounts(table, products))
        return table.with_columns({"feasible": feasible, "in_range": in_range})

    def describe(self) -> dict[str, Any]:
        """Return what `batchplant inspect --json` prints: the ranges, the kernel and the scores."""
        ranges = {name: {"min": 0.0, "max": most} for name, most in self.constraint.upper.items()}
        summary = self.manifest.model_dump(exclude={"checksum"})
        return summary | {"products": ranges, "kernel": self.constraint.kernel}

    def save(self, folder: str | Path) -> None:
        """Write a folder that `load_models` opens, with the constraint as a formula and for Pyomo.

        The manifest goes last, and its checksum shows a write that was cut short.

        Args:
            folder: Where to write. It is made if need be.
        """
        folder = Path(folder)
        write_json(folder / CONSTRAINT, self.constraint.model_dump())
        write_text(folder / "constraint.txt", as_text(self.constraint))
        write_text(folder / "constraint_pyomo.py", as_pyomo(self.constraint))
        write_json(folder / MANIFEST, self.manifest.model_dump())

    @property
    def headline(self) -> str:
        """What the region holds, in words."""
        profit = self.manifest.min_profit
        earns = "" if profit is None else f" and earn at least {profit:,.7g}"
        return f"Targets that can be made within a horizon of {self.manifest.horizon:g}{earns}"

    @property
    def origin(self) -> str:
        """Where the labels came from."""
        manifest = self.manifest
        if manifest.labelled_by == "history":
            return "Labelled by a table of past targets."
        solves = f"Labelled by {manifest.milp_solves} solves of a scheduling model"
        if manifest.proves_infeasible:
            return f"{solves}, which is exact for this network."
        return (
            f"{solves} with room for {manifest.events} batches on each unit. "
            "Beyond the region it found no schedule, which does not prove that there is none."
        )

    @property
    def scored_on(self) -> str:
        """What the scores were measured on, in words."""
        unscored = self.manifest.unscored_targets
        others = f" ({unscored:,} more have no known outcome)" if unscored else ""
        return f"On {self.manifest.held_out_targets:,} held-out targets{others}"

    def __repr__(self) -> str:
        return f"<RegionModels: {self.constraint.kernel} classifier of {', '.join(self.constraint.upper)}>"

    def __str__(self) -> str:
        manifest = self.manifest
        rows = [
            [
                kernel + " (in use)" * (kernel == self.constraint.kernel),
                *(
                    "-" if x is None else f"{x:.2%}"
                    for x in (s.accuracy, s.false_feasible, s.precision, s.recall)
                ),
                str(s.support_vectors),
            ]
            for kernel, s in manifest.scores.items()
        ]
        header = ["Kernel", "Right", "Wrongly feasible", "Precision", "Recall", "Support vectors"]
        return "\n".join(
            [
                self.headline + f" ({manifest.network})" * bool(manifest.network),
                "Range: "
                + ", ".join(f"{name} 0 to {most:g}" for name, most in self.constraint.upper.items()),
                self.origin,
                "",
                f"{self.scored_on}:",
                columns(header, rows),
                *(f"Note: {note}" for note in manifest.notes),
            ]
        )


def load_region_models(folder: str | Path) -> RegionModels:
    """Read a model folder that `batchplant region`, or the `region` stage, wrote."""
    manifest, constraint = (
        _read(Path(folder) / MANIFEST, Manifest),
        _read(Path(folder) / CONSTRAINT, Constraint),
    )
    if checksum(constraint) != manifest.checksum:
        raise InputError(f"{Path(folder) / CONSTRAINT}: is damaged: it does not match {MANIFEST}. {_REMEDY}")
    return RegionModels(manifest, constraint)


_REMEDY = "Learn the region again with `batchplant region`."


def _read(path: Path, record: type[R]) -> R:
    try:
        return record.model_validate(json.loads(path.read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. {_REMEDY}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{'.'.join(map(str, fault['loc']))} {fault['msg'].removeprefix('Value error, ')}".strip()
        if fault["loc"] == ("format",):
            raise InputError(f"{path}: {cause}") from None
        raise InputError(f"{path}: is damaged, or is no model of a region ({cause}). {_REMEDY}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: is damaged: it is not JSON. {_REMEDY}") from None
