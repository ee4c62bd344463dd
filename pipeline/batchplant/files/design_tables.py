"""Tables with one design in each row, and observations of what such designs cost and how long they take."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches
from pathlib import Path

import numpy as np

from batchplant.errors import suggest
from batchplant.files.layout import is_value
from batchplant.files.tables import Table, read_table, table_files
from batchplant.files.text import quoted
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.plant.schema import fold
from batchplant.progress import log
from batchplant.settings.tables import TableSettings

MAX_COUNT = 10_000
FIGURES = ("cost", "makespan")


@dataclass(frozen=True)
class DesignTable:
    """The rows of one file. `cost` and `makespan` are None without their column, and NaN in blank cells."""

    designs: Designs
    demands: Array  # (row, product)
    cost: Array | None  # (row,)
    makespan: Array | None  # (row,)
    table: Table

    def __len__(self) -> int:
        return len(self.designs)


@dataclass(frozen=True)
class Observations:
    """The rows of any number of files. Each has a cost, a makespan or both; what it lacks is NaN."""

    designs: Designs
    demands: Array  # (row, product)
    cost: Array  # (row,)
    makespan: Array  # (row,)
    files: Mapping[str, int]  # how many rows each file gave, in order

    def __len__(self) -> int:
        return len(self.designs)


def read_designs(
    path: str | Path, plant: Plant, settings: TableSettings | None = None, *, figures: bool = True
) -> DesignTable:
    """Read a table of designs. With `figures=False`, `cost` and `makespan` are columns like any other."""
    known = _known_columns(plant)
    table = read_table(path, settings, expect=[*known, *FIGURES])
    _check_columns(table, plant, known)
    read = [name for name in (*known, *FIGURES) if name in table]
    table = _without_notes(_without_units(table, read), read)
    names, items = equipment_names(plant), len(plant.arrays.item_stage)
    sizes = np.zeros((len(table), len(names)))
    for e, name in enumerate(names[:items]):
        sizes[:, e] = table.numbers(name)
        table.refuse(sizes[:, e] <= 0, name, "must be above 0")
    for j, name in enumerate(names[items:]):
        if name in table and name not in names[:items]:
            sizes[:, items + j] = _tanks(table, name, has_place=bool(plant.arrays.tank_place[j]))
    out_of_phase, in_phase = (
        np.column_stack([_counts(table, f"{stage.name}.{kind}") for stage in plant.stages])
        for kind in ("out_of_phase", "in_phase")
    )
    demands = [_demands(table, f"demand.{name}", each.demand) for name, each in plant.products.items()]
    cost, makespan = (_figure(table, name) if figures else None for name in FIGURES)
    return DesignTable(
        Designs(out_of_phase, in_phase, sizes), np.column_stack(demands), cost, makespan, table
    )


def read_observations(path: str | Path, plant: Plant, settings: TableSettings | None = None) -> Observations:
    """Read a file of observations, or all those in a folder. An empty folder gives no rows."""
    counts = np.ones((0, len(plant.stages)), dtype=np.int64)
    designs = [Designs(counts, counts, np.zeros((0, len(equipment_names(plant)))))]
    demands, figures, files = [np.zeros((0, len(plant.products)))], [np.zeros((2, 0))], {}
    for file in table_files(path):
        rows = read_designs(file, plant, settings)
        _check_figure_columns(rows.table)
        found = np.array([np.full(len(rows), np.nan) if v is None else v for v in (rows.cost, rows.makespan)])
        keep = ~np.isnan(found).all(axis=0)
        if not keep.all():
            place = rows.table.place(int(np.argmin(keep)))
            log.warning("%s: has no cost or makespan. Such rows are left out: %d.", place, (~keep).sum())
        designs.append(rows.designs[keep])
        demands.append(rows.demands[keep])
        figures.append(found[:, keep])
        files[file.relative_to(path).as_posix() if Path(path).is_dir() else file.name] = int(keep.sum())
    cost, makespan = np.hstack(figures)
    return Observations(Designs.join(designs), np.vstack(demands), cost, makespan, files)


def _known_columns(plant: Plant) -> list[str]:
    counts = [f"{stage.name}.{kind}" for stage in plant.stages for kind in ("out_of_phase", "in_phase")]
    return [*equipment_names(plant), *counts, *(f"demand.{name}" for name in plant.products)]


def _check_columns(table: Table, plant: Plant, known: list[str]) -> None:
    """Refuse a misspelt column, because its default would silently take its place."""
    folded = set(map(fold, known))
    absent = {fold(name): name for name in known if name not in table}
    prefixes = ("demand.", *(f"{fold(stage.name)}." for stage in plant.stages))
    for name in table.names:
        key = fold(name)
        if key in folded:
            continue
        near = [absent[match] for match in get_close_matches(key, absent, 3, 0.8) if _same_ending(key, match)]
        if near or key.startswith("demand.") or key.endswith((".out of phase", ".in phase", ".tank")):
            advice = suggest(name, near or known)
        elif key.startswith(prefixes) and get_close_matches(key, folded, 1, 0.9):
            advice = suggest(name, known)
        else:
            continue
        raise table.error(f"the plant has no column {quoted(name)}. {advice} If it is a note, rename it.")
    for name in equipment_names(plant)[: len(plant.arrays.item_stage)]:
        if name not in table:
            found = ", ".join(map(quoted, table.names[:4])) + (", …" if len(table.names) > 4 else "")
            raise table.error(f'lacks the column "{name}": each item needs a size. Its columns are {found}')


def _same_ending(given: str, known: str) -> bool:
    """A long stage name makes any two of its columns look alike, so what follows it must be alike too."""
    ending = known.rpartition(".")[2]
    written = given.rpartition(".")[2] if "." in given else given[-len(ending) :]
    return SequenceMatcher(None, written, ending).ratio() >= 0.6 or written.startswith(ending)


def _check_figure_columns(table: Table) -> None:
    for figure in FIGURES:
        for name in table.names if figure not in table else ():
            key = fold(name)
            if get_close_matches(key, [figure], 1, 0.75) or key.startswith((f"{figure} (", f"{figure} [")):
                raise table.error(f'has a column {quoted(name)}. Did you mean "{figure}"? If not, rename it.')
    if not any(figure in table for figure in FIGURES):
        raise table.error('observations need a column "cost", a column "makespan" or both')


def _without_units(table: Table, names: list[str]) -> Table:
    """Without a first row that holds no number but units, such as m3 and h."""
    first = np.arange(len(table)) == 0
    top = table.take(first)
    cells = [cell for name in names for cell in top.text(name)]
    if len(table) < 2 or any(map(is_value, cells)) or "nan" in map(str.casefold, cells):
        return table
    log.warning("%s: holds no number, so it is taken for a row of units.", table.place(0))
    return table.take(~first)


def _without_notes(table: Table, names: list[str]) -> Table:
    """Without the rows that say nothing about a design, such as a footnote in the first column."""
    empty = np.ones(len(table), dtype=bool)
    for name in names:
        empty &= table.blank(name)
        if not empty.any():
            return table
    log.warning(
        "%s: holds no design. Such rows are left out: %d.", table.place(int(empty.argmax())), empty.sum()
    )
    return table.take(~empty)


def _tanks(table: Table, name: str, *, has_place: bool) -> Array:
    sizes = table.numbers(name, blank=0.0, also_blank=("no", "nan", "false"))
    table.refuse(sizes < 0, name, "must be a size above 0, or blank for no tank")
    if not has_place:
        table.refuse(sizes > 0, name, "must be blank, because the plant has no place for a tank here")
    return sizes


def _counts(table: Table, name: str) -> Array:
    if name not in table:
        return np.ones(len(table), dtype=np.int64)
    counts = table.numbers(name, blank=1.0)
    wrong = (counts < 1) | (counts > MAX_COUNT) | (counts != np.round(counts))
    table.refuse(wrong, name, f"must be a whole number from 1 to {MAX_COUNT:,}")
    return counts.astype(np.int64)


def _demands(table: Table, name: str, mean: float) -> Array:
    if name not in table:
        return np.full(len(table), mean)
    demands = table.numbers(name, blank=mean)
    table.refuse(demands < 0, name, "must be at least 0")
    return demands


def _figure(table: Table, name: str) -> Array | None:
    if name not in table:
        return None
    values = table.numbers(name, blank=np.nan)
    table.refuse(values <= 0, name, "must be above 0, or blank")
    return values
