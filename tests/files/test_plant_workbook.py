"""Plants as workbooks: nothing is lost, users' edits are read, and faults name their cell."""

import json
import zipfile

import pytest
import yaml
from openpyxl import load_workbook

from batchplant.errors import InputError
from batchplant.files.plants import convert_plant, load_design, load_plant, save_plant
from batchplant.plant.model import Plant
from tests.helpers import DATA, ROOT, example

STORED = ROOT / "tests" / "formats" / "v1"


def awkward_plant(names):
    """Every key of the format, under the given three names."""
    a, b, c = names
    each = {a: 0.1 + 0.2, b: 1e-7, c: 3}
    cost = {"coefficient": 1e12, "exponent": 0.6, "fixed": 5}
    vessel = {"name": c, "size_factor": each, "size": [1.125, 2.5, 1000], "cost": cost}
    pump = {"name": a, "duty": 2, "size": {"min": 1, "max": 9, "step": 0.5}, "cost": cost}
    tank = {"size_factor": each, "size": [7], "cost": cost, "required": True}
    return Plant.model_validate(
        {
            "name": a,
            "source": "two lines,\nthe second: # with marks\n",
            "units": {"mass": "t", "heat": c},
            "horizon": 1 / 3,
            "service_level": 0.99,
            "products": {name: {"demand": 5, "demand_sd": 1, "price": 2, "max_batch": 9} for name in names},
            "demand_correlation": {a: {b: 0.6}, c: {a: -0.2}},
            "storage": {"rule": "max", "max_batch_ratio": 3},
            "stages": [
                {"name": a, "time": each, "time_growth": {"coefficient": each, "exponent": 0.5}}
                | {"max_out_of_phase": 2, "items": [vessel, pump], "tank_after": tank},
                {"name": b, "kind": "semicontinuous", "max_in_phase": 3, "items": [pump | {"duty": each}]},
            ],
            "simulation": {"changeover": each, "time_cv": {b: 0.1}, "repeat_rate": 0.05},
        }
    )


@pytest.mark.parametrize("suffix", [".xlsx", ".yaml", ".json"])
@pytest.mark.parametrize(
    "names",
    [("NO", "101", "1e5"), ("=1+1", "<script>", '@é, "x"'), ("name", "note", "null"), ("a.b", "# c", "<<")],
)
def test_every_key_and_name_survives(tmp_path, suffix, names):
    plant = awkward_plant(names)
    save_plant(plant, tmp_path / f"plant{suffix}")
    assert load_plant(tmp_path / f"plant{suffix}") == plant


@pytest.mark.parametrize("path", sorted((DATA / "plants").glob("*.yaml")), ids=lambda path: path.stem)
def test_examples_go_both_ways(tmp_path, path):
    convert_plant(path, tmp_path / "plant.xlsx")
    convert_plant(tmp_path / "plant.xlsx", tmp_path / "plant.yaml")
    assert load_plant(tmp_path / "plant.yaml").fingerprint() == load_plant(path).fingerprint()
    before, after = (file.read_text(encoding="utf-8") for file in (path, tmp_path / "plant.yaml"))
    assert yaml.safe_load(after) == yaml.safe_load(before)
    assert {line.strip() for line in before.splitlines() if line.strip().startswith("# ")} == {
        line for line in after.splitlines() if line.startswith("#")
    }


def test_a_comment_after_a_value_keeps_its_line(tmp_path):
    text = (DATA / "plants" / "small-2x3.yaml").read_text(encoding="utf-8")
    text = text.replace("6000", "6000  # three shifts").replace("Two products, three stages", '"Line #2"')
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    convert_plant(tmp_path / "a.yaml", tmp_path / "b.yaml")
    assert (tmp_path / "b.yaml").read_text().startswith("# horizon: 6000  # three shifts\nformat: 1\n")


def test_json_with_comments_and_escapes_converts(tmp_path):
    plant = example("small-2x3").replace(name="Line #2 🧪")
    (tmp_path / "a.json").write_text(f"// note: @me\n{json.dumps(plant.model_dump())}")
    convert_plant(tmp_path / "a.json", tmp_path / "b.yaml")
    assert load_plant(tmp_path / "b.yaml") == plant


def test_names_are_never_formulas(tmp_path):
    save_plant(awkward_plant(("=1+1", "+A1", "@x")), tmp_path / "plant.xlsx")
    cells = [cell for sheet in load_workbook(tmp_path / "plant.xlsx") for row in sheet.rows for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}


def test_the_stored_formats_open():
    plant = load_plant(STORED / "plant.xlsx")
    assert plant == load_plant(STORED / "plant.yaml") == awkward_plant(("A", "B", "C"))
    assert load_design(STORED / "design.json", plant).stages["A"].tank == 7


@pytest.fixture
def edited(tmp_path):
    """The small plant's workbook, after a function has edited it."""

    def edited(edit):
        save_plant(example("small-2x3"), tmp_path / "plant.xlsx")
        book = load_workbook(tmp_path / "plant.xlsx")
        edit(book)
        book.save(tmp_path / "plant.xlsx")
        return load_plant(tmp_path / "plant.xlsx")

    return edited


def put(sheet, **cells):
    def edit(book):
        for cell, value in cells.items():
            book[sheet][cell] = value

    return edit


def titles_and_blank_rows(book):
    for sheet in book:
        sheet.insert_rows(3)
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
        sheet["A1"] = "Project Alpha"


def shouting(book):
    for sheet in book:
        name, sheet.title = sheet.title, "renaming"
        sheet.title = f"{name.upper()} "
        for cell in sheet[1]:
            cell.value = cell.value and f" {cell.value.upper().replace('_', ' ')} "


def numbers_as_text(book):
    for cell in (cell for sheet in book for row in sheet.rows for cell in row):
        if isinstance(cell.value, int | float):
            cell.value = f"{cell.value:,}".translate(str.maketrans(".,", ",."))


@pytest.mark.parametrize(
    "edit",
    [
        titles_and_blank_rows,
        shouting,
        numbers_as_text,
        put("correlation", B1="former product", A2="former product"),
        put("products", H1="Notes", H2="from the sales plan", A9="# checked in May"),
        lambda book: book.create_sheet("my sums").append([1, 2, "=A1+B1"]),
        lambda book: [book.remove(book[name]) for name in ("tanks", "correlation", "notes")],
        lambda book: book["products"].delete_cols(3, 4),
    ],
)
def test_harmless_edits_change_nothing(edited, edit):
    assert edited(edit) == example("small-2x3")


def test_an_item_without_a_stage_belongs_to_the_one_above(edited):
    plant = edited(put("items", B5="motor", F5=2, J5="5; 7,5", K5=10, L5=1))
    assert [(item.name, item.size) for item in plant.stages[2].items[1:]] == [("motor", [5, 7.5])]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (put("products", B2=-1), 'sheet "products", cell B2, product "A": demand must be at least 0, got -1'),
        (put("products", B2=None), 'sheet "products", cell B2, product "A": demand is missing'),
        (put("products", B2="=2*3"), 'got "=2*3". The formula has no saved result'),
        (put("products", B2="#DIV/0!"), 'cell B2, product "A": demand must be a number, got "#DIV/0!"'),
        (put("products", B2="1,500"), 'cell B2: the text "1,500" may be 1500 or 1.5'),
        (put("products", A3="A"), 'cell A3: product "A" appears twice'),
        (
            put("products", C1="demand_std", C2=5),
            'cell C1: unknown column "demand_std". Did you mean "demand_sd"?',
        ),
        (put("products", C1="Demand"), 'cell C1: column "Demand" appears twice'),
        (put("stages", G2=None), 'sheet "stages", cell G2, stage "mixer": time lacks "B"'),
        (put("stages", E2=5), "time is given in two ways"),
        (put("stages", A5="dryer"), 'sheet "stages", row 5, stage "dryer": items must have an entry'),
        (put("items", A3="reaktor"), 'cell A3: there is no stage "reaktor". Did you mean "reactor"?'),
        (put("items", G2=9000), 'sheet "items", cell G2, stage "mixer": min must not exceed max'),
        (put("items", J2="1; 2"), "cell J2: size is given in two ways"),
        (put("plant", A5="horizen"), 'cell A5: there is no setting "horizen"'),
        (put("plant", B5=None), 'sheet "plant", cell B5: horizon is missing'),
        (put("correlation", C2=2), 'sheet "correlation", cell C2: demand_correlation.A.B must be at most 1'),
        (put("correlation", B1="Z", B3=0.5), 'cell B1: unknown column "Z"'),
        (lambda book: book.remove(book["items"]), 'lacks the sheet "items"'),
        (lambda book: setattr(book["tanks"], "title", "tank"), 'has a sheet "tank". Did you mean "tanks"?'),
        (lambda book: [book["products"].append([k, 1]) for k in range(300)], "at most 200 rows"),
    ],
)
def test_a_fault_names_its_cell(edited, edit, message):
    with pytest.raises(InputError) as raised:
        edited(edit)
    assert message in str(raised.value)


def test_damaged_and_oversized_workbooks(tmp_path):
    path = tmp_path / "plant.xlsx"
    path.write_bytes((STORED / "plant.xlsx").read_bytes()[:2000])
    with pytest.raises(InputError, match="is damaged"):
        load_plant(path)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(61_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit of 60 MB"):
        load_plant(path)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    path = tmp_path / "plant.xlsx"
    save_plant(example("small-2x3"), path)

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        save_plant(example("protein"), path)
    assert list(tmp_path.iterdir()) == [path]
    assert load_plant(path) == example("small-2x3")
