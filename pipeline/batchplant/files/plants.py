"""Plant and design files."""

from pathlib import Path

from batchplant.files.documents import read_document
from batchplant.plant.design import Design, check_design
from batchplant.plant.model import Plant


def load_plant(path: str | Path) -> Plant:
    """Read a plant."""
    return read_document(path).parse(Plant)


def load_design(path: str | Path, plant: Plant | None = None) -> Design:
    """Read a design, or the design in a `result.json`. Given a plant, check that the design is for it."""
    document = read_document(path)
    if isinstance(document.data, dict) and "design" in document.data:
        document = document.section("design")
    design = document.parse(Design)
    if plant is not None:
        with document.locating():
            check_design(plant, design)
    return design
