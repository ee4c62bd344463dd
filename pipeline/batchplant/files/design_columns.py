"""The columns of a table of designs. A misspelt one is refused, since its default would take its place."""

import re
from difflib import SequenceMatcher, get_close_matches

from batchplant.errors import suggest
from batchplant.files.table import Table
from batchplant.files.text import quoted
from batchplant.plant.design import batch_names, equipment_names
from batchplant.plant.model import Plant
from batchplant.plant.schema import fold

FIGURES = ("cost", "makespan")
CHOICES = ("out_of_phase", "in_phase", "replace_owned")

_OUR_ENDINGS = tuple(fold(f".{ending}") for ending in (*CHOICES, "tank"))


def known_columns(plant: Plant) -> list[str]:
    choices = [f"{stage.name}.{kind}" for stage in plant.stages for kind in CHOICES]
    demands = [f"demand.{name}" for name in plant.products]
    return list(dict.fromkeys([*equipment_names(plant), *choices, *demands, *batch_names(plant)]))


def check_columns(table: Table, plant: Plant) -> None:
    known = known_columns(plant)
    folded = set(map(fold, known))
    absent = {fold(name): name for name in known if name not in table}
    stages = tuple(f"{fold(stage.name)}." for stage in plant.stages)
    for name in table.names:
        key = fold(name)
        if key in folded:
            continue
        near = [absent[match] for match in get_close_matches(key, absent, 3, 0.8) if _same_ending(key, match)]
        if near or re.match(r"demand\.|batch\..+\.", key) or key.endswith(_OUR_ENDINGS):
            advice = suggest(name, near or known)
        elif key.startswith(stages) and get_close_matches(key, folded, 1, 0.9):
            advice = suggest(name, known)
        else:
            continue
        raise table.error(f"the plant has no column {quoted(name)}. {advice} If it is a note, rename it.")


def _same_ending(given: str, known: str) -> bool:
    """A long stage name makes any two of its columns look alike, so what follows it must be alike too."""
    ending = known.rpartition(".")[2]
    written = given.rpartition(".")[2] if "." in given else given[-len(ending) :]
    return SequenceMatcher(None, written, ending).ratio() >= 0.6 or written.startswith(ending)


def check_figure_columns(table: Table) -> None:
    for figure in FIGURES:
        for name in table.names if figure not in table else ():
            key = fold(name)
            if get_close_matches(key, [figure], 1, 0.75) or key.startswith((f"{figure} (", f"{figure} [")):
                raise table.error(f'has a column {quoted(name)}. Did you mean "{figure}"? If not, rename it.')
    if not any(figure in table for figure in FIGURES):
        raise table.error('observations need a column "cost", a column "makespan" or both')
