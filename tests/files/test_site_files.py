"""A site's keys in workbooks and in YAML, as users write them."""

import pytest
from openpyxl import load_workbook

from batchplant.errors import InputError
from batchplant.files.plants import load_plant, save_plant
from tests.files.workbook_edits import (
    after_edits,
    append,
    enter,
    numbers_as_text,
    put,
    rename,
    shouting,
    titles_and_blank_rows,
)
from tests.helpers import DATA, ROOT, example

UNITS, RESOURCES, PAIRS = "owned units", "shared resources", "changeover between"
SITE = example("api-site")


@pytest.fixture
def edited(tmp_path):
    return lambda *edits, plant=SITE: after_edits(tmp_path / "plant.xlsx", plant, edits)


def add_sheet(name, *rows):
    def edit(book):
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)

    return edit


def remove(name):
    return lambda book: book.remove(book[name])


@pytest.mark.parametrize(
    "edit",
    [
        titles_and_blank_rows,
        shouting,
        numbers_as_text,
        put(UNITS, A4=None, A5=None, C3=None, C4=None),
        lambda book: book[UNITS].delete_cols(3),
        put(UNITS, E3="All", E5="p3,P4", E6="P3\nP4;"),
        put(UNITS, E5="P3, P4", E6="[P3, P4]"),
        put(RESOURCES, A3="CIP\u00a0skid"),
        put(RESOURCES, A3="CIP \nskid"),
        put(UNITS, F2="built", F3=1998),
        append(UNITS, "Total", None, None, 107.9),
        append(RESOURCES, "Note: a second skid is on order"),
        enter("stages", "dryer", "cleaning.uses", "cip  Skid"),
        enter("stages", "dryer", "off_shift", "Runs on"),
        enter("stages", "reactor", "loss_rate", 0.02, "0%"),
        enter("plant", "simulation.overlap", "value", "Yes"),
        rename(UNITS, "asset register"),
        rename(RESOURCES, "resources"),
        rename(PAIRS, "changover between"),
    ],
)
def test_harmless_edits_change_nothing(edited, edit):
    assert edited(edit) == SITE


def test_a_unit_with_several_items_names_its_tag_and_products_once(edited):
    plant = example("antibody")
    edit = put(UNITS, E9="mAb-A; mAb-B; mAb-C; mAb-D", A10=None, B10=None)
    (unit,) = edited(edit, plant=plant).stages[2].owned.units
    assert (unit.sizes, unit.products) == ({"centrifuge": 400, "vessel": 2500}, list(plant.products))


def test_products_that_are_merged_over_two_units_get_a_warning(edited, caplog):
    assert edited(put(UNITS, E3=None, E4=None)) == SITE
    assert not caplog.text
    edited(lambda book: book[UNITS].merge_cells("E5:E6"))
    assert 'sheet "owned units", row 6: products is blank, so "R-202" may run all' in caplog.text


def test_a_blank_from_is_that_of_the_row_above(edited):
    assert edited(append(PAIRS, None, "P2", 0)).simulation.changeover_between == {"P5": {"P1": 64, "P2": 0}}


def limit_for(product, hours):
    return lambda book: [book["stages"].cell(k, 60, v) for k, v in ((2, f"max_time.{product}"), (3, hours))]


def test_max_time_may_be_for_one_product_where_no_other_figure_is(edited):
    def without_products(book):
        for sheet in (book["stages"], book["items"]):
            for cell in sheet[2]:
                if cell.value.endswith(".A"):
                    sheet.cell(2, cell.column - 1).value, cell.value = "note", cell.value[:-2]
                elif cell.value.endswith(".B"):
                    cell.value = "note"

    plant = edited(without_products, limit_for("A", 30), plant=example("small-2x3"))
    assert [stage.max_time for stage in plant.stages] == [{"A": 30}, None, None]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (put(UNITS, A3="reaktor"), 'cell A3: there is no stage "reaktor". Did you mean "reactor"?'),
        (put(UNITS, B4=None), "cell B4: tag is missing"),
        (put(UNITS, B4="r-101"), 'cell D4: the vessel of "R-101" has a size already, in sheet "owned units"'),
        (put(UNITS, B7="R-101"), 'cell B7, stage "crystalliser": tag "R-101" appears twice'),
        (put(UNITS, C3="vesel"), 'cell C3: there is no item "vesel"'),
        (put(UNITS, D3=None), "cell D3: size is missing"),
        (put(UNITS, D3="4 m³"), 'cell D3, stage "reactor": owned.units.sizes.vessel must be a number'),
        (put(UNITS, E5="P3; P9"), 'cell E5: there is no product "P9"'),
        (put(UNITS, E5="P3 and P4"), "Put ; between products."),
        (put(UNITS, E2="dedicated to"), 'cell E2: unknown column "dedicated to"'),
        (put(UNITS, D2="sise"), 'cell D2: unknown column "sise". Did you mean "size"?'),
        (enter("items", "dryer", "owned_size", 4), 'B9: this stage has an owned_size too, in sheet "items"'),
        (enter("stages", "dryer", "owned.in_phase", 2), '6, stage "dryer": give either units or in_phase'),
        (put(RESOURCES, B3=1.5), "cell B3: resources.CIP skid must be a whole number"),
        (put(RESOURCES, B3=None), "cell B3: count is missing"),
        (put(RESOURCES, A2="crew", B2="number"), 'cell A2: unknown column "crew"'),
        (lambda book: book[RESOURCES].delete_rows(1, 2), "must be named resource, count"),
        (append(RESOURCES, "CIP skid", 2), 'cell B4: "CIP skid" has a count already'),
        (append(RESOURCES, "cip skid", 2), 'cell B4: resource "cip skid" appears twice'),
        (remove(RESOURCES), 'there is no resource "CIP skid". List each resource in the sheet "shared'),
        (enter("stages", "dryer", "cleaning.time", None), '6, stage "dryer": cleaning.time is missing'),
        (enter("stages", "dryer", "off_shift", "waits"), '6, stage "dryer": "P1" takes 26.5 at dryer'),
        (limit_for("P2", 0), 'cell BH3, stage "reactor": "P2" takes 55 at reactor, and its max_time is 0'),
        (enter("stages", "reactor", "loss_rate", 0.999), 'sheet "stages", cell'),
        (put(PAIRS, B3="P6"), 'cell B3: there is no product "P6"'),
        (put(PAIRS, C3=-1), "cell C3: simulation.changeover_between.P5.P1 must be at least 0"),
        (append(PAIRS, "P5", "P1", 3), 'cell C4: "P5" to "P1" has a time already'),
    ],
)
def test_a_fault_names_its_cell(edited, edit, message):
    with pytest.raises(InputError) as raised:
        edited(edit)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (put(UNITS, C9=None), "cell C9: item is missing. Give the unit one row for each item"),
        (lambda book: book[UNITS].delete_rows(10), 'cell D9, stage "harvest": sizes lacks "vessel"'),
        (put(UNITS, E9="mAb-A", E10="mAb-B"), 'cell E10: "H-301" has other products in'),
    ],
)
def test_faults_of_a_unit_with_several_items(edited, edit, message):
    with pytest.raises(InputError) as raised:
        edited(edit, plant=example("antibody"))
    assert message in str(raised.value)


@pytest.mark.parametrize(
    "edits",
    [
        [add_sheet("more", ["from", "to", "time"], ["P1", "P2", 5])],
        [rename(PAIRS, "pairs"), put("pairs", C2="times")],
        [rename(PAIRS, "changeovers between"), put("changeovers between", A2="old", B2="new")],
    ],
)
def test_a_similar_sheet_is_not_passed_over_in_silence(edited, caplog, edits):
    edited(*edits)
    assert f'is not read. If it should be, put its rows in a sheet "{PAIRS}"' in caplog.text


def test_a_plant_that_is_no_site_has_the_empty_sheets(tmp_path):
    save_plant(example("small-2x3"), tmp_path / "plant.xlsx")
    book = load_workbook(tmp_path / "plant.xlsx")
    assert [book[name].max_row for name in (UNITS, RESOURCES, PAIRS)] == [2, 2, 2]
    assert {"max_time", "off_shift", "setup.time", "cleaning.uses"} < {
        cell.value for cell in book["stages"][2]
    }


@pytest.fixture(params=["v1", "v2"])
def stored(request, tmp_path):
    """The plant of an earlier release's workbook, after some edits."""

    def stored(*edits):
        book = load_workbook(ROOT / "tests" / "formats" / request.param / "plant.xlsx")
        for edit in edits:
            edit(book)
        book.save(tmp_path / "plant.xlsx")
        return load_plant(tmp_path / "plant.xlsx")

    return stored


def own_column(sheet, name, text):
    def edit(book):
        header = next(row for row in book[sheet].rows if row[0].value == "name")
        for k, value in enumerate((name, text)):
            book[sheet].cell(header[0].row + k, len(header) + 1, value)

    return edit


@pytest.mark.parametrize(
    ("edit", "warns"),
    [
        (add_sheet("units", ["quantity", "unit"], ["mass", "kg"]), False),
        (add_sheet("changeovers", ["product", "hours"], ["A", 8]), False),
        (add_sheet("resources", ["resource", "count"], ["operators", 4]), True),
        (add_sheet("changeovers", ["from", "to", "time"], ["A", "B", 8]), True),
        (add_sheet(UNITS, ["tag", "built"], ["R-101", 1998]), True),
        (own_column("stages", "cleaning", "by hand"), True),
        (own_column("products", "campaigns", "spring and autumn"), True),
    ],
)
def test_own_additions_to_earlier_workbooks_change_nothing(stored, caplog, edit, warns):
    assert stored(edit) == stored()
    assert ("is not read" in caplog.text or "taken for notes" in caplog.text) == warns


def test_an_earlier_workbook_may_be_given_a_sheet_of_a_site(stored):
    assert stored(add_sheet(RESOURCES, ["resource", "count"], ["crew", 4])).resources == {"crew": 4}


@pytest.fixture
def typed(tmp_path):
    def typed(old, new):
        text = (DATA / "plants" / "api-site.yaml").read_text(encoding="utf-8")
        assert old in text
        (tmp_path / "site.yaml").write_text(text.replace(old, new), encoding="utf-8")
        return load_plant(tmp_path / "site.yaml")

    return typed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("overlap: true", "overlap: yes"),
        ("runs_on", "runs on"),
        ("runs_on", "Runs-on"),
        ("reactor: 0.02", "reactor: 2%"),
        ("days_per_week: 5", "days_per_week: 5.0"),
        ("CIP skid: 1", "CIP skid: 1.0"),
    ],
)
def test_yaml_as_users_type_it(typed, old, new):
    assert typed(old, new) == SITE


def test_a_numeric_tag_one_product_and_one_loss_rate(typed):
    assert typed("R-101", "0101").stages[0].owned.units[0].tag == "0101"
    assert typed("[P3, P4]", "P3").stages[0].owned.units[2].products == ["P3"]
    assert typed("{reactor: 0.02}", "2%").simulation.loss_rate == 0.02


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[P3, P4]", "P3; P4", r"line \d+, .*Write it in brackets, as in \[P3, P4\]"),
        ("[P3, P4]", "P9", r'line \d+, stage "reactor": products names "P9"'),
        ("runs_on", "runs", r'line \d+, .*Did you mean "runs_on"'),
        ("reactor: 0.02", "reactor: 2", r"line \d+: .*For 2%, write 0.02"),
        ("days_per_week: 5", "days_per_week: 5.5", r"line \d+: calendar.days_per_week must be a whole"),
    ],
)
def test_a_fault_in_yaml_names_its_line(typed, old, new, message):
    with pytest.raises(InputError, match=message):
        typed(old, new)
