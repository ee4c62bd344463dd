"""Whatever happens to a file, reading it ends in a result or in an error that names the file."""

import io
import random
import re
import zipfile

import pytest

from batchplant.api.demand import forecast_demand
from batchplant.errors import InputError
from batchplant.files.atomic import to_json
from batchplant.files.design_tables import read_designs, read_observations
from batchplant.files.networks import load_network
from batchplant.files.params import load_settings
from batchplant.files.plants import load_design, load_plant, save_plant
from batchplant.files.table_writers import write_table, write_workbook
from batchplant.files.tables import read_table
from batchplant.plant.design import Design, Designs
from batchplant.report.equipment import as_columns, equipment_rows
from batchplant.surrogates.quotes import apply_quotes
from tests.helpers import DATA, example

ROUNDS = 100
SCRAPS = [
    *b'\0 \t \r \n " \' , ; : - . # & * ! | > [ ] { } ? % \\ = 0 9 \xff \xc3'.split(b" "),
    *b"NaN .inf 1e999 -1 null true <<: --- *a &a !!set 1,5 2024-02-30 1900 Total <script> =1+1 [] {}".split(),
    b" ", b"", b"9" * 400, "\u2028".encode(), "\ufeff".encode(),
]  # fmt: skip
DESIGNS = {
    "mixer.vessel": [900, 1000],
    "reactor.vessel": [1.5, 2],
    "centrifuge.vessel": [5, 6],
    "cost": [7, 8],
}
MONTHS = [f"28/{month:02}/{year}" for year in (21, 22, 23) for month in range(1, 13)]
WIDE = {"date": MONTHS, "A": [100.5 + k % 7 for k in range(36)], "B": [20 + k % 5 for k in range(36)]}
DAYS = [f"2023-{month:02}-{day:02}" for month in range(1, 7) for day in (3, 5, 11, 19, 26)]
LONG = {"date": DAYS, "product": ["A", "B"] * 15, "quantity": list(range(30))}
ALONG = {"product": ["A", "B"]} | {str(year): [year - 1900, 7] for year in range(2018, 2024)}


def mangle(content, rng):
    for _ in range(rng.choice((1, 1, 2, 5))):
        parts = re.split(rng.choice((rb"(\n|<row|<c )", rb"([\w.-]+)", rb"(?s)(.)")), content)
        a, b = rng.randrange(len(parts)), rng.randrange(len(parts))
        a = min(a | 1, len(parts) - 1) if rng.random() < 0.6 else a
        change = rng.choice(([rng.choice(SCRAPS)], [], [parts[b]], [parts[a], b"\n", parts[a]], None))
        parts[a : a + 1 if change is not None else None] = change or []
        content = b"".join(parts)
    return content


def mangle_workbook(content, rng):
    """Mostly a cell's value, because a broken archive is refused before anything is read from it."""
    if rng.random() < 0.1:
        return mangle(content, rng)
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        chosen = rng.choice([name for name in old.namelist() if re.search("sheet[0-9]|Strings", name)])
        for name in old.namelist():
            part = old.read(name)
            if name == chosen and (cells := list(re.finditer(rb"(?<=<[vt]>)[^<]+", part))):
                cell = rng.choice(cells)
                part = part[: cell.start()] + mangle(cell[0], rng) + part[cell.end() :]
            new.writestr(name, mangle(part, rng) if name == chosen and rng.random() < 0.2 else part)
    return packed.getvalue()


def copy_of(*parts):
    return lambda path: path.write_bytes(DATA.joinpath(*parts).read_bytes())


def observations(path):
    return read_observations(path, example("small-2x3"))


FINE = example("fine-chemicals")
DESIGN = Design(
    stages={stage.name: {"out_of_phase": 3, "sizes": {"vessel": 4}} for stage in FINE.stages},
    batch_sizes={"Salt D": {"reactor": 400, "dryer": 400}},
)
EQUIPMENT = as_columns(equipment_rows(FINE, DESIGN))
BATCHES = {"product": ["Salt D"] * 2, "stage": ["reactor", "dryer"], "batch size": [400, 400]}
QUOTES = {
    "reactor.vessel": [4, 5, None, None],
    "dryer.vessel": [None, None, 1, 4],
    "cost": [3e5, 4e5, 2e5, 5e5],
}


def design(path):
    return Designs.of(FINE, load_design(path, FINE))


def demand(path):
    assert "null" not in to_json([list(p.values()) for p in forecast_demand(path).products.values()])


KINDS = {
    "plant.yaml": (copy_of("plants", "pumps-3x4.yaml"), lambda path: load_plant(path).arrays),
    "owned.yaml": (copy_of("plants", "fine-chemicals.yaml"), lambda path: load_plant(path).arrays),
    "plant.xlsx": (lambda path: save_plant(FINE, path), lambda path: load_plant(path).arrays),
    "equipment.csv": (lambda path: write_table(path, EQUIPMENT), design),
    "result.xlsx": (lambda path: write_workbook(path, {"equipment": EQUIPMENT, "batches": BATCHES}), design),
    "designs.csv": (
        lambda path: write_table(path, Designs.of(FINE, DESIGN, DESIGN).columns(FINE)),
        lambda path: read_designs(path, FINE),
    ),
    "items.csv": (lambda path: write_table(path, QUOTES), lambda path: apply_quotes(FINE, path)),
    "design.json": (copy_of("designs", "protein.json"), lambda path: load_design(path, example("protein"))),
    "network.yaml": (copy_of("networks", "kondili.yaml"), load_network),
    "params.yaml": (lambda path: path.write_text(to_json(load_settings().model_dump())), load_settings),
    **{f"quotes.{end}": (lambda path: write_table(path, DESIGNS), observations) for end in ("csv", "xlsx")},
    "table.parquet": (lambda path: write_table(path, WIDE), lambda path: read_table(path).dates("date")),
    "wide.csv": (lambda path: write_table(path, WIDE), demand),
    "long.tsv": (lambda path: write_table(path, LONG), demand),
    "along.csv": (lambda path: write_table(path, ALONG), demand),
}


@pytest.mark.parametrize("name", KINDS)
def test_mangled_files_end_in_a_result_or_a_clear_error(tmp_path, monkeypatch, name):
    monkeypatch.setattr("batchplant.forecast.process._SLOPES", [1])  # a small grid keeps each fit quick
    monkeypatch.setattr("batchplant.forecast.process._SEASONS", [1])
    (write, read), path, rng = KINDS[name], tmp_path / name, random.Random(name)
    write(path)
    read(path)
    clean, refused = path.read_bytes(), 0
    for _ in range(ROUNDS):
        path.write_bytes((mangle_workbook if name.endswith("xlsx") else mangle)(clean, rng))
        try:
            read(path)
        except InputError as error:
            refused += 1
            assert str(error).startswith(str(path))
            assert len(str(error)) < 1500
    assert 0 < refused < ROUNDS
