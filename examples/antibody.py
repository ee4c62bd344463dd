"""Write the workbook of the antibody site, whose size factors and duties are formulas.

    python examples/antibody.py data/plants/antibody.yaml examples/antibody.xlsx

Each formula is stored with the plant's own figure as its result. A test checks that the two agree.
"""

import re
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from batchplant.files.plant_workbook.writer import plant_sheets
from batchplant.files.plants import load_plant, plant_values
from batchplant.files.table_writers import write_workbook
from batchplant.files.workbooks import cell_name
from batchplant.files.yaml_text import comments

FIRST_ROW = 3  # below the explanations and the header
PRODUCTS = ("mAb-A", "mAb-B", "mAb-C", "mAb-D")
PROCESS = {
    "titre": ("Antibody in the broth at harvest (g/L)", 5, 3.5, 2.5, 4),
    "seed_ratio": ("Seed culture, as a part of the bioreactor's broth", 0.2, 0.2, 0.2, 0.2),
    "harvest_yield": ("The part of the antibody that harvest recovers", 0.9, 0.9, 0.88, 0.88),
    "capture_yield": ("The part that protein A recovers", 0.95, 0.94, 0.95, 0.93),
    "polishing_yield": ("The part that polishing recovers", 0.9, 0.88, 0.87, 0.86),
    "uf_yield": ("The part that ultrafiltration recovers", 0.97, 0.97, 0.96, 0.97),
    "capture_capacity": ("What protein A resin binds in a cycle (g/L)", 45, 40, 35, 40),
    "capture_cycle": ("One cycle of the protein A column (h)", 3, 3, 3, 3),
    "capture_pool": ("Antibody in the protein A pool (g/L)", 15, 14, 12, 14),
    "polishing_capacity": ("What polishing resin takes in a cycle (g/L)", 60, 60, 50, 55),
    "polishing_cycle": ("One cycle of the polishing column (h)", 4, 4, 4, 4),
    "polishing_pool": ("Antibody in the polishing pool (g/L)", 10, 9, 8, 9),
    "uf_rate": ("Antibody that a membrane concentrates and diafilters (g/m²/h)", 250, 250, 200, 220),
}

# The grams that enter a stage, for each kg of product.
_TO_UF = "1000/{uf_yield}"
_TO_POLISHING = _TO_UF + "/{polishing_yield}"
_TO_CAPTURE = _TO_POLISHING + "/{capture_yield}"
_BROTH = _TO_CAPTURE + "/{harvest_yield}/{titre}"  # in litres
FORMULAS = {
    ("seed train", "vessel"): _BROTH + "*{seed_ratio}",
    ("bioreactor", "vessel"): _BROTH,
    ("harvest", "centrifuge"): _BROTH,
    ("harvest", "vessel"): _BROTH,
    ("protein A", "column"): _TO_CAPTURE + "/{capture_capacity}*{capture_cycle}",
    ("protein A", "pool"): _TO_POLISHING + "/{capture_pool}",
    ("polishing", "column"): _TO_POLISHING + "/{polishing_capacity}*{polishing_cycle}",
    ("polishing", "pool"): _TO_UF + "/{polishing_pool}",
    ("ultrafiltration", "membrane"): _TO_UF + "/{uf_rate}",
}


def formulas(items: dict[str, list[Any]]) -> Iterator[tuple[str, str]]:
    """Each cell of the sheet `items` that holds a size factor or a duty, with its formula."""
    for i, product in enumerate(PRODUCTS):
        inputs = {name: f"process!{cell_name(row, i + 1)}" for row, name in enumerate(PROCESS, FIRST_ROW)}
        for k, item in enumerate(zip(items["stage"], items["name"], strict=True)):
            column = f"duty.{product}" if items[f"duty.{product}"][k] else f"size_factor.{product}"
            cell = cell_name(FIRST_ROW + k, list(items).index(column))
            yield cell, f"ROUND({FORMULAS[item].format(**inputs)},2)"


def main(source: Path, target: Path) -> None:
    notes = comments(source.read_text(encoding="utf-8"))
    sheets, explanations = plant_sheets(plant_values(load_plant(source)), notes)
    meanings, *figures = map(list, zip(*PROCESS.values(), strict=True))
    process = {"figure": list(PROCESS), **dict(zip(PRODUCTS, figures, strict=True)), "meaning": meanings}
    explanations["process"] = [
        'All are assumed. The size factors and duties in the sheet "items" follow them.'
    ]
    sheets = {"process": process} | sheets
    write_workbook(target, sheets, explanations)

    # openpyxl writes either a formula or a value, so the formulas go into the saved XML.
    with zipfile.ZipFile(target) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    items = f"xl/worksheets/sheet{list(sheets).index('items') + 1}.xml"
    for cell, formula in formulas(sheets["items"]):
        parts[items] = re.sub(f'<c r="{cell}"[^>]*>', rf"\g<0><f>{formula}</f>", parts[items])
    with zipfile.ZipFile(target, "w") as book:
        for name, content in parts.items():
            book.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
