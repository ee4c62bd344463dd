"""Plants as workbooks: nothing is lost, users' edits are read, and faults name their cell."""

import json
import zipfile

import pytest
import yaml
from openpyxl import load_workbook

from batchplant.errors import InputError
from batchplant.files.plants import convert_plant, load_design, load_plant, save_plant
from batchplant.plant.keys import values_of
from batchplant.plant.model import Plant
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

STORED = ROOT / "tests" / "formats" / "v1"
SAMPLES = ROOT / "tests" / "files" / "workbooks"
FINE = "fine-chemicals"


def awkward_plant(names):
    """Every key of release 1, under the given three names."""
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


def plant_with_every_key(names):
    a, b, c = names
    data = awkward_plant(names).model_dump(exclude_unset=True)
    first, pump = data["stages"]
    first |= {"owned": {"out_of_phase": 2, "in_phase": 3, "sizes": {c: 1.125, a: 4}}}
    first["items"][0] |= {"min_fill": 1e-12, "max_fill": 0.9}
    first["items"][0]["size"] = {"min": 1, "max": 9, "series": "R10"}
    first["tank_after"] = {"size_factor": 2, "prices": {1.125: 1 / 3, 1000: 0}, "owned": 5, "required": True}
    first["batch_cost"], pump["batch_cost"] = {a: 1, b: 0, c: 2.5}, 7
    pump["items"] = [{"name": "tank", "duty": 1, "prices": {2: 1500, 1e-5: 1.125}}]
    data["stages"].append(
        {"name": c, "items": [awkward_plant(names).stages[0].items[0].model_dump(exclude_unset=True)]}
    )
    data["products"][a]["material_cost"] = 0.5
    economics = {
        "years": 8,
        "interest": 0.07,
        "installation_factor": 3,
        "maintenance": 0.05,
        "hourly_cost": 9,
    }
    data["products"][a] |= {"min_batch": 1e-3, "campaigns": 3}
    units = [
        {"tag": a, "sizes": {c: 1.125, a: 4}, "products": [c, a]},
        {"tag": "Sum", "sizes": {c: 1000, a: 0.5}},
        {"tag": b, "sizes": {c: 2, a: 1}, "products": [b]},
    ]
    last = data["stages"][-1]
    last["items"].append({"name": a, "duty": {a: 1, b: 0, c: 1}, "unit": "m²", "prices": {1: 2}})
    last |= {
        "owned": {"units": units},
        "max_out_of_phase": 4,
        "max_time": {a: 9, b: 0},
        "off_shift": "runs_on",
    }
    last |= {"setup": {"time": {a: 1, b: 0, c: 2}, "uses": a}, "cleaning": {"time": 0.5, "uses": b}}
    first["max_time"] = 50
    data["simulation"] |= {"loss_rate": {c: 0.02}, "overlap": True}
    data["simulation"]["changeover_between"] = {a: {b: 0, a: 1.125}, c: {a: 7}}
    data |= {"calendar": {"hours_per_day": 7.5, "days_per_week": 5}, "resources": {b: 2, a: 2, c: 1}}
    return Plant.model_validate(data | {"format": 1, "objective": "profit", "economics": economics})


def test_the_plant_below_sets_every_key():
    """So that a new key is tried in every form."""
    found = list(values_of(plant_with_every_key(("A", "B", "C"))))
    given = {declared for _, declared, value in found if value is not None and value != declared.default}
    assert {declared.path for _, declared, _ in found if declared not in given} == {("format",)}


@pytest.mark.parametrize("suffix", [".xlsx", ".yaml", ".json"])
@pytest.mark.parametrize(
    "names",
    [
        ("NO", "101", "1e5"),
        ("=1+1", "<script>", '@é, "x"'),
        ("name", "note", "null"),
        ("a.b", "# c", "<<"),
        ("Total", "Note 1", "* one of many words"),
        ("a; b", "all", "1,4-diol"),
        ("from", "to", "[time]"),
    ],
)
def test_every_key_and_name_survives(tmp_path, suffix, names):
    plant = plant_with_every_key(names)
    save_plant(plant, tmp_path / f"plant{suffix}")
    assert load_plant(tmp_path / f"plant{suffix}") == plant


@pytest.mark.parametrize("path", sorted((DATA / "plants").glob("*.yaml")), ids=lambda path: path.stem)
def test_examples_go_both_ways(tmp_path, path):
    convert_plant(path, tmp_path / "plant.xlsx")
    convert_plant(tmp_path / "plant.xlsx", tmp_path / "plant.yaml")
    assert load_plant(tmp_path / "plant.yaml").fingerprint() == load_plant(path).fingerprint()
    before, after = (file.read_text(encoding="utf-8") for file in (path, tmp_path / "plant.yaml"))
    assert yaml.safe_load(after) == yaml.safe_load(before)
    assert {line.strip().removeprefix("# ") for line in before.splitlines() if "# " in line} == {
        line.removeprefix("# ") for line in after.splitlines() if line.startswith("#")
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
    return lambda *edits, plant="small-2x3": after_edits(tmp_path / "plant.xlsx", example(plant), edits)


@pytest.mark.parametrize(
    "edit",
    [
        titles_and_blank_rows,
        shouting,
        numbers_as_text,
        put("correlation", B2="former product", A3="former product"),
        put("products", H2="Notes", H3="from the sales plan", A9="# checked in May"),
        lambda book: book.create_sheet("my sums").append([1, 2, "=A1+B1"]),
        lambda book: [book.remove(book[name]) for name in ("tanks", "correlation", "notes")],
        lambda book: book["products"].delete_cols(3, 4),
        lambda book: [sheet.delete_rows(1) for sheet in book],
        put("products", H2="customer", H3="Acme"),
        put("plant", D2="checked", D6=2026),
        append("products", "Note:", "from the sales plan"),
        append("products", "TOTAL", "=SUM(B3:B4)"),
        append("products", "Sum of both products", 350000),
        append("stages", "All times were measured in May"),
        append("stages", "Total (h)", None, None, 32, 25),
        append("items", "* vendor's figures"),
        append("items", None, "Total", None, 9),
        append("plant", "Figures for the board:"),
        rename("items", "equipment"),
        rename("plant", "Sheet1"),
        lambda book: book.copy_worksheet(book["products"]),
        lambda book: book.create_sheet("quotes").append(["stage", "item", "size", "price"]),
        lambda book: [book.remove(book["price lists"]), book.create_sheet("price lists").append(["tea", 2])],
        enter("products", "A", "demand", 200000, "0%"),
        enter("products", "A", "demand", 200000, "#,##0_%"),
    ],
)
def test_harmless_edits_change_nothing(edited, edit):
    assert edited(edit) == example("small-2x3")


def test_an_item_without_a_stage_belongs_to_the_one_above(edited):
    values = {"name": "motor", "duty": 2, "catalogue": "5; 7,5", "cost.coefficient": 10, "cost.exponent": 1}
    plant = edited(*(enter("items", "new", *pair) for pair in values.items()), put("items", A6=None))
    assert [(item.name, item.size) for item in plant.stages[2].items[1:]] == [("motor", [5, 7.5])]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (put("products", B3=-1), 'sheet "products", cell B3, product "A": demand must be at least 0, got -1'),
        (put("products", B3=None), 'sheet "products", cell B3, product "A": demand is missing'),
        (put("products", B3="=2*3"), 'got "=2*3". The formula has no saved result'),
        (put("products", A3="=B9"), 'cell A3: got "=B9". The formula has no saved result'),
        (put("products", B3="#DIV/0!"), 'cell B3, product "A": demand must be a number, got "#DIV/0!"'),
        (put("products", B3="1,500"), 'cell B3: the text "1,500" may be 1500 or 1.5'),
        (put("products", A4="A"), 'cell A4: product "A" appears twice'),
        (
            put("products", C2="demand_std", C3=5),
            'C2: unknown column "demand_std". Did you mean "demand_sd"?',
        ),
        (put("products", H2="spread", H3="15%"), 'H2: unknown column "spread"'),
        (put("items", Z2="series", Z3="R5"), 'Did you mean "size.series"'),
        (put("products", C2="Demand"), 'cell C2: column "Demand" appears twice'),
        (append("products", "Both", 350000), 'sheet "products", cell A5: product "Both" has no columns'),
        (append("products", "Total Care", 5), 'cell A5: product "Total Care" has no columns'),
        (append("products", None, 350000), "cell A5: name is missing"),
        (enter("products", "A", "material_cost", 0.3, "0%"), "material_cost must be an amount, got 30%"),
        (
            enter("products", "A", "changeover", "5%"),
            'changeover.A must be a number, got "5%". Write the amount',
        ),
        (enter("stages", "mixer", "time.B", None), 'sheet "stages", cell E3, stage "mixer": time lacks "B"'),
        (
            enter("stages", "mixer", "time", 5),
            'time is given in two ways, here and in sheet "stages", cell C3',
        ),
        (enter("stages", "mixer", "owned.out_of_phase", 2), 'J3: the owned units of "mixer" have no size'),
        (put("stages", A6="dryer"), 'sheet "stages", row 6, stage "dryer": items must have an entry'),
        (put("items", A4="reaktor"), 'cell A4: there is no stage "reaktor". Did you mean "reactor"?'),
        (put("items", G3=9000), 'sheet "items", cell G3, stage "mixer": min must not exceed max'),
        (enter("items", "mixer", "catalogue", "1; 2"), "cell K3: size is given in two ways"),
        (enter("items", "mixer", "min_fill", 30), "must be at most 1, got 30. For 30%, write 0.3."),
        (put("items", Z2="prices", Z3="1: 5"), 'prices go in the sheet "price lists"'),
        (
            append("price lists", "mixer", "vessel", 500, 9),
            'sheet "price lists", row 3, stage "mixer": give either',
        ),
        (append("price lists", "mixer", "vesel", 500, 9), 'cell B3: there is no item "vesel"'),
        (append("price lists", "mixer", "vessel", 500), "cell D3: price is missing"),
        (append("price lists", "mixer", "vessel", 500, "POA"), "the price of size 500 must be a number"),
        (append("price lists", "mixer", "vessel", "big", 5), "a size in prices must be a number"),
        (put("plant", A6="horizen"), 'cell A6: there is no setting "horizen"'),
        (put("plant", B6=None), 'sheet "plant", cell B6: horizon is missing'),
        (put("correlation", C3=2), 'sheet "correlation", cell C3: demand_correlation.A.B must be at most 1'),
        (put("correlation", B2="Z", B4=0.5), 'cell B2: unknown column "Z"'),
        (put("correlation", B2="Y", C2="Z", B4=0.5), 'cell B2: unknown column "Y"'),
        (lambda book: book.remove(book["items"]), 'lacks the sheet "items"'),
        (
            lambda book: [book.remove(book["tanks"]), book.create_sheet("tank")],
            'has a sheet "tank". Did you mean "tanks"?',
        ),
        (lambda book: [book["products"].append([k, 1]) for k in range(300)], "at most 200 rows"),
    ],
)
def test_a_fault_names_its_cell(edited, edit, message):
    with pytest.raises(InputError) as raised:
        edited(edit)
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("value", "layout"), [(0.15, "0%"), (0.15, "0.0 %"), (15, '0"%"'), ("15%", "@"), ("15,0 %", "General")]
)
def test_percentages(edited, value, layout):
    plant = edited(
        enter("products", "A", "demand_sd", value, layout),
        enter("items", "mixer", "min_fill", value, layout),
        enter("stages", "mixer", "time_cv", value, layout),
    )
    assert plant.products["A"].demand_sd == 30000
    assert (plant.stages[0].items[0].min_fill, plant.simulation.time_cv) == (0.15, {"mixer": 0.15})


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("percent-spread", ""),
        ("note-row", ""),
        ("total-row", 'sheet "products", cell A6: is taken for a row of totals'),
        ("renamed-sheet", 'sheet "storage tanks": is read as the sheet "tanks"'),
    ],
)
def test_workbooks_as_users_left_them(caplog, name, warning):
    plant = load_plant(SAMPLES / f"{name}.xlsx")
    assert [product.demand_sd for product in plant.products.values()] == [18000, 12000, 9000, 6000]
    assert plant.stages[0].tank_after.size.max == 25
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize("name", ["uncalculated", "prefixed"])
def test_formulas_that_were_never_calculated(name):
    with pytest.raises(InputError, match=r'cell C2: got "=B2\*0.1".*open the workbook in a spreadsheet'):
        load_plant(SAMPLES / f"{name}.xlsx")


def test_a_calculated_formula_may_give_0(tmp_path):
    with (
        zipfile.ZipFile(SAMPLES / "uncalculated.xlsx") as old,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert load_plant(tmp_path / "a.xlsx").products["B"].demand == 0


def test_renamed_price_lists_and_correlations(edited, caplog):
    pair = enter("correlation", "Ester A", "Salt D", 0.5)
    plant = edited(pair, rename("price lists", "vendor"), rename("correlation", "Demand corr."), plant=FINE)
    assert plant == example(FINE).replace(demand_correlation={"Ester A": {"Salt D": 0.5}})
    assert edited(pair, rename("correlation", "pairs"), plant=FINE) == example(FINE)
    assert 'sheet "pairs": is not read. If it holds correlations' in caplog.text


def test_a_price_list_may_leave_out_repeated_names_and_not_repeat_a_size(edited):
    assert edited(put("price lists", A4=None, B4=None, A5=None), plant=FINE) == example(FINE)
    with pytest.raises(InputError, match=r"cell C4: size 1.6 has a price already"):
        edited(put("price lists", C4="1,6"), plant=FINE)


def test_a_row_above_the_header_is_not_lost_in_silence(edited, caplog):
    edited(lambda book: book["products"].insert_rows(1), put("products", A1="C", B1=500))
    assert 'sheet "products": row 1 stands above the names of the columns' in caplog.text


def test_every_sheet_explains_its_columns(tmp_path):
    save_plant(example(FINE), tmp_path / "plant.xlsx")
    book = load_workbook(tmp_path / "plant.xlsx")
    for sheet in book:
        explained = sheet[1][:1] if sheet.title == "correlation" else sheet[1]
        assert all(len(cell.value) > 15 and cell.value.endswith(".") for cell in explained), sheet.title
    assert book["products"]["D1"].value == "The selling price (€/kg)."


def test_the_example_workbook_is_current():
    advice = "run: batchplant convert data/plants/fine-chemicals.yaml examples/fine-chemicals.xlsx"
    assert load_plant(ROOT / "examples" / f"{FINE}.xlsx") == example(FINE), advice


def test_our_own_words_do_not_become_notes(tmp_path):
    convert_plant(STORED / "plant.xlsx", tmp_path / "plant.xlsx")
    convert_plant(tmp_path / "plant.xlsx", tmp_path / "plant.yaml")
    assert not (tmp_path / "plant.yaml").read_text(encoding="utf-8").startswith("#")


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
