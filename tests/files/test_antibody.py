"""The antibody example is one plant in two files, and its workbook's formulas give their stored results."""

import re
import runpy

import pytest
from openpyxl import load_workbook

from batchplant.files.plants import load_plant
from batchplant.files.workbooks import read_sheets
from tests.helpers import DATA, ROOT, example

BOOK = ROOT / "examples" / "antibody.xlsx"


def test_the_workbook_is_the_plant(caplog):
    assert load_plant(BOOK) == example("antibody"), "run `make docs`"
    assert not caplog.text


def test_the_script_writes_the_workbook(tmp_path):
    path = tmp_path / "antibody.xlsx"
    runpy.run_path(str(BOOK.with_suffix(".py")))["main"](DATA / "plants" / "antibody.yaml", path)
    assert read_sheets(path.read_bytes(), "") == read_sheets(BOOK.read_bytes(), ""), "run `make docs`"


def test_every_size_factor_and_duty_is_a_formula_that_gives_its_stored_result():
    book, results = load_workbook(BOOK), load_workbook(BOOK, data_only=True)["items"]
    columns = [cells for cells in book["items"].columns if re.match("size_factor|duty", cells[1].value)]
    cells = [cell for column in columns for cell in column[2:] if cell.value is not None]
    assert len(cells) == 9 * 4
    for cell in cells:
        sum_ = re.sub(r"process!(\w+)", lambda name: str(book["process"][name[1]].value), cell.value)
        assert eval(sum_.removeprefix("="), {"ROUND": round}) == results[cell.coordinate].value


@pytest.mark.parametrize("product", example("antibody").products)
def test_the_figures_keep_the_mass_balance(product):
    _, header, *rows = load_workbook(BOOK)["process"].values
    given = {row[0]: row[header.index(product)] for row in rows}
    found = {
        (stage.name, item.name): (item.size_factor or item.duty)[product]
        for stage, item in example("antibody").stage_items()
    }
    broth = found["bioreactor", "vessel"]
    harvested = broth * given["titre"] * given["harvest_yield"]  # grams, for each kg of product
    captured = harvested * given["capture_yield"]
    polished = captured * given["polishing_yield"]
    assert polished * given["uf_yield"] == pytest.approx(1000, abs=0.1)
    expected = {
        ("seed train", "vessel"): broth * given["seed_ratio"],
        ("bioreactor", "vessel"): broth,
        ("harvest", "centrifuge"): broth,
        ("harvest", "vessel"): broth,
        ("protein A", "column"): harvested / given["capture_capacity"] * given["capture_cycle"],
        ("protein A", "pool"): captured / given["capture_pool"],
        ("polishing", "column"): captured / given["polishing_capacity"] * given["polishing_cycle"],
        ("polishing", "pool"): polished / given["polishing_pool"],
        ("ultrafiltration", "membrane"): polished / given["uf_rate"],
    }
    assert found == pytest.approx(expected, abs=0.01)
