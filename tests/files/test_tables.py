"""Every form of a table gives the clean file's values, or a message that names what settles it."""

from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook, load_workbook

from batchplant.errors import InputError
from batchplant.files.dates import parse_date
from batchplant.files.table_writers import write_table
from batchplant.files.tables import read_table, table_files
from batchplant.settings.tables import TableSettings

CLEAN = "date,product,mass\n2024-01-31,Crème,1234.5\n2024-02-29,NO,0.25\n2024-03-31,101,1000000\n"
DATES = [date(2024, 1, 31), date(2024, 2, 29), date(2024, 3, 31)]
VALUES = (DATES, ["Crème", "NO", "101"], [1234.5, 0.25, 1e6])


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, TableSettings(**settings))

    return read


def values(table):
    return table.dates("date").tolist(), table.text("product"), table.numbers("mass").tolist()


GERMAN = "date;product;mass\n31.01.2024;Crème;1.234,5\n29.02.2024;NO;0,25\n31.03.2024;101;1.000.000\n"
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "german": GERMAN,
    "declared": f"sep=;\n{GERMAN}",
    "french": GERMAN.replace("1.234", "1\u202f234").replace("1.000.000", "1 000 000"),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"').replace("1000000", '"1,000,000"'),
    "quoted decimal commas": CLEAN.replace("1234.5", '"1234,5"').replace("0.25", '"0,25"'),
    "exponent": CLEAN.replace("1000000", "1E+06"),
    "case and spaces": CLEAN.replace("date,product,mass", " DATE,Product,MASS ").replace(",", " , "),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "title": f"Sales, by month\n\n{CLEAN}",
    "padded title": f"Sales report,,\nExported,2024-04-02,\n,,\n{CLEAN}",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "repeated header": CLEAN.replace("2024-03", "date,product,mass\n2024-03"),
    "markdown fence": f"```csv\n{CLEAN}```\n",
    "decomposed accents": CLEAN.replace("è", "e\u0300"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(read, form):
    assert values(read(FORMS[form])) == VALUES


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("data")
    for row in (["Sales"], [], ["Date", "Product", "Mass"], [datetime(2024, 1, 31), "Crème", 1234.5], []):
        sheet.append(row)
    sheet.append([datetime(2024, 2, 29, 8, 30), "NO", "0,25"])
    sheet.append(["31/03/2024", 101, 1e6])
    book.save(tmp_path / "table.xlsx")
    assert values(read_table(tmp_path / "table.xlsx")) == VALUES
    book.copy_worksheet(sheet)
    book.save(tmp_path / "table.xlsx")
    with pytest.raises(InputError, match=r"all hold tables. Give --sheet"):
        read_table(tmp_path / "table.xlsx")
    table = read_table(tmp_path / "table.xlsx", TableSettings(sheet="Data"))
    with pytest.raises(InputError, match='sheet "data", cell B4, column "Product": must be a number'):
        table.numbers("product")


def test_parquet_from_pandas(tmp_path):
    frame = pd.DataFrame(
        {"date": pd.to_datetime(DATES), "product": pd.Categorical(VALUES[1]), "mass": VALUES[2]}
    )
    frame.to_parquet(tmp_path / "table.parquet")
    assert values(read_table(tmp_path / "table.parquet")) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "2024-04-01", "2024/4/1", "20240401", "2024-04-01T08:30:00Z", "01/04/24", "1.4.2024", "1 Apr 2024",
        "April 1st, 2024", "01-Apr-24", "Apr-24", "April 2024", "2024-04", "04/2024", "202404", "2024M04",
        "2024-Q2", "Q2 2024", "2024-W14", "1. April 2024", "avril 2024", "Monday, 1 April 2024", "45383",
    ],
)  # fmt: skip
def test_date_spellings(text):
    assert parse_date(text, "dmy") == date(2024, 4, 1)


def test_a_column_settles_its_own_date_order(read):
    assert read("date,x\n01/02/2024,1\n01/13/2024,1\n").dates("date")[0] == np.datetime64("2024-01-02")
    firsts = "".join(f"01/{month}/{year},1\n" for year in (2023, 2024) for month in range(1, 13))
    assert read(f"date,x\n{firsts}").dates("date")[1] == np.datetime64("2023-02-01")


@pytest.mark.parametrize(
    ("content", "column", "message", "setting", "first"),
    [
        (
            "a;b\n1.234;5\n",
            "numbers",
            'line 2, column "a": "1.234" may be.*--decimal',
            {"decimal": "comma"},
            1234,
        ),
        ("a,b\n01/02/2024,1\n", "dates", "line 2.*--date-order", {"date_order": "mdy"}, date(2024, 1, 2)),
        ("a,b\nсахар,1\n".encode("cp1251"), "text", "line 2.*--encoding", {"encoding": "cp1251"}, "сахар"),
    ],
)
def test_an_ambiguity_names_the_setting_that_settles_it(read, content, column, message, setting, first):
    with pytest.raises(InputError, match=message):
        getattr(read(content), column)("a")
    assert getattr(read(content, **setting), column)("a")[0] == first


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.25", "NaN"), 'line 3, column "mass": must be a number, got "NaN"'),
        (CLEAN.replace("0.25", "inf"), 'line 3, column "mass": must be a number up to'),
        (CLEAN.replace("0.25", ""), "line 3.*got a blank cell"),
        (CLEAN.replace("0.25", "0,25"), 'line 3: "25" is beyond the header'),
        (CLEAN.replace("0.25", '"0,25"'), "line 3.*decimal point, like the others"),
        (CLEAN.replace("NO", '"NO'), "line 3: a quotation mark opens here"),
        (CLEAN.replace("02-29", "02-30"), 'line 3, column "date": must be a date'),
        (CLEAN.replace("mass", "mas"), 'line 1: has no column "mass". Did you mean "mas"'),
        (CLEAN.replace("mass", "Product"), 'column "product" appears twice'),
        (CLEAN.encode().replace(b"NO", b"\xe9"), "line 3: mixes UTF-8 with another encoding"),
        (CLEAN.replace("Crème", "款屡表イゴガゴ").encode("cp932"), "line 2: is neither UTF-8 nor Western"),
        ("\n\n", "is empty"),
        (b"PAR1\0\0\0PAR1", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0\0\0", r"old \.xls workbook"),
        (b"a\n" + b"1\n" * 2_000_200, "at most 2,000,000 rows"),
    ],
    ids=range(15),
)
def test_faults(read, content, message):
    with pytest.raises(InputError, match=message):
        values(read(content))


def test_a_folder_gives_only_its_tables(tmp_path):
    for name in ("b.csv", "a.xlsx", "README.md", ".gitignore", "~$a.xlsx", "b.csv.dvc", "Thumbs.db"):
        (tmp_path / name).touch()
    assert [file.name for file in table_files(tmp_path)] == ["a.xlsx", "b.csv"]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet"])
def test_what_is_written_is_read_back(tmp_path, suffix):
    names, path = ["=1+1", 'a, "b"', "é\nx"], tmp_path / f"table{suffix}"
    write_table(
        path, {"=name": names, "size": np.array([0.1 + 0.2, np.nan, -1e-9]), "ok": [True, False, True]}
    )
    table = read_table(path)
    assert table.text("=name") == names
    assert table.numbers("size", blank=7).tolist() == [0.1 + 0.2, 7, -1e-9]
    assert table.booleans("ok").tolist() == [True, False, True]


def test_text_does_not_become_a_formula(tmp_path):
    for name in ("table.csv", "table.xlsx"):
        write_table(tmp_path / name, {"=name": ["=1+1"], "size": [-2.0]})
    assert (tmp_path / "table.csv").read_text() == "'=name,size\n'=1+1,-2\n"
    assert [cell.data_type for cell in load_workbook(tmp_path / "table.xlsx").active["A"]] == ["s", "s"]


def test_added_columns_never_replace_the_users_own(read):
    columns = read("id,Cost\n007,5\n").with_columns({"cost": [6.0]})
    assert list(columns) == ["id", "Cost_given", "cost"]
    assert columns["id"].to_pylist() == ["007"]
