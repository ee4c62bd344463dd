"""Made-up numbers, dates, tables and sales end in a result or an `InputError`.

For a longer run, set BATCHPLANT_FUZZ to the number of seeds.
"""

import os
import random
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import pytest

from batchplant.api.demand import forecast_demand
from batchplant.errors import InputError
from batchplant.files.dates import ORDERS, likely_readings, parse_date
from batchplant.files.numbers import readings
from batchplant.files.tables import read_table
from batchplant.settings.tables import TableSettings

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FIGURES = [*"0123456789", "000", "12", "31", "2024", "1900", "9999", "45000", "9" * 30, "٣", "²", "１"]
NUMBERS = [*FIGURES, *FIGURES, *".,.,+-−eE()$€%'’= \u00a0\n", "e308", "e-400", "inf", "nan", '="', '"']
DATES = [*FIGURES, *FIGURES, *"--//.. :TQWZ+年月", "Jan", "mär", "KW", "FY", "th", "00:00", "İ"]
TABLES = [*NUMBERS, *',,,;;\t|\n\n\n\r""#\0\x0c\x1a\ufeff\u2028', "date", "a", "sep=", "2024-01-31", "```"]
NAMES = ["date", "year", "month", "week", "day", "quarter", "product", "item no", "qty", "Sales", "Revenue",
         "unit", "Total", "A", "B", "2021", "Jan-24", "", "€", "kg", "id"]  # fmt: skip
ODD_CELLS = ["", "NA", "0", "-5", "1e14", "1e-300", "Total", "kg", "EUR", "A", "$3", "1970-01-01", "2199-12"]
OPTIONS = [{"gaps": "zero"}, {"gaps": "unrecorded"}, {"skip_incomplete": True}, {"add_repeats": True},
           {"products": "A"}, {"leave_out": "2021"}, {"keep": "2021-03"}, {"year": 2021}, {"year": 2030},
           {"quantity_column": "qty"}, {"product_column": "product"}, {"date_column": "date"}]  # fmt: skip


@pytest.fixture(params=range(int(os.environ.get("BATCHPLANT_FUZZ", 1))))
def rng(request):
    return random.Random(request.param)


def jumble(rng, pieces, most):
    return "".join(rng.choices(pieces, k=rng.randint(0, most)))


def column_of(path, cells):
    quoted = (cell.replace('"', '""') for cell in cells)
    path.write_text("k;x\n" + "".join(f'1;"{cell}"\n' for cell in quoted), encoding="utf-8")
    return path


def test_numbers(rng, tmp_path):
    read = 0
    for _ in range(200):
        cells, mark = (
            [jumble(rng, NUMBERS, 5) for _ in range(rng.randint(1, 2))],
            rng.choice([None, ".", ","]),
        )
        ways = readings(cells[0])
        with suppress(InputError):
            table = read_table(
                column_of(tmp_path / "a.csv", cells), TableSettings(decimal=mark, header_row=1)
            )
            values = table.numbers("x", blank=0)
            assert np.isfinite(values).all()
            assert not ways or values[0] in ways.values()
            read += 1
    assert read


def test_dates(rng, tmp_path):
    texts = [jumble(rng, DATES, 6) for _ in range(2000)]
    dates = [text for text in texts if any(parse_date(text, order) for order in ORDERS)]
    for _ in range(60):
        cells = rng.choices(dates, k=rng.randint(1, 7)) + rng.choices(texts, k=rng.randint(0, 1))
        assert all(len(reading) == len(cells) for reading in likely_readings(cells, None))
        with suppress(InputError):
            days = read_table(column_of(tmp_path / "a.csv", cells), TableSettings(header_row=1)).dates("x")
            assert all(1900 <= day.year <= 2200 for day in days.tolist())


def test_delimited_tables(rng, tmp_path):
    read = 0
    for _ in range(300):
        encoding = rng.choice(["utf-8", "utf-8", "utf-16", "utf-16-be", "cp1252"])
        (tmp_path / "a.csv").write_bytes(jumble(rng, TABLES, 40).encode(encoding, "ignore"))
        settings = rng.choice([{}, {}, {"delimiter": " "}, {"delimiter": ";"}, {"header_row": 2}])
        with suppress(InputError):
            table = read_table(tmp_path / "a.csv", TableSettings(**settings), expect=rng.choice([[], ["a"]]))
            assert {len(column.cells) for column in table.columns} == {len(table)}
            read += 1
    assert read


def made_up_sales(rng):
    """Rows of a wide, long or turned table, with odd names, cells and columns here and there."""
    step, start = rng.choice([1, 3, 7, 30.44, 30.44, 91.3, 365.25]), date(2020, 1, 15)
    days = [str(start + timedelta(k * step)) for k in range(rng.choice([1, 2, 4, 9, 30, 40]))]
    layout, level, end = rng.randrange(4), rng.choice([1, 100]), rng.choice([len(days), rng.randint(0, 30)])
    rows = [[day, rng.randint(0, level), level * (k < end)] for k, day in enumerate(days)]
    if layout == 0:
        rows = [
            ["date", "product", "qty"],
            *([r[0], name, r[k]] for r in rows for k, name in enumerate("AB", 1)),
        ]
    elif layout == 1:
        rows = [["year", "month", "A", "B"], *([row[0][:4], row[0][5:7], *row[1:]] for row in rows)]
    elif layout == 2:
        rows = [["date", "A", "B"], *rows]
    else:
        rows = [list(column) for column in zip(["product", "A", "B"], *rows, strict=True)]
    for _ in range(rng.randrange(4)):
        k, odd, share = rng.randrange(len(rows[0])), rng.sample(ODD_CELLS, 2), rng.choice([0.05, 0.5, 1])
        if rng.random() < 0.3:
            rows = [[*row, row[k]] for row in rows]
            rows[0][k := -1] = rng.choice(NAMES)
        for row in rows[1:]:
            row[k] = rng.choice(odd) if rng.random() < share else row[k]
    if rng.random() < 0.2:
        rows[0][rng.randrange(len(rows[0]))] = rng.choice(NAMES)
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def test_sales(rng, tmp_path, monkeypatch):
    for grid in ("_SLOPES", "_SEASONS", "_SWINGS"):
        monkeypatch.setattr(f"batchplant.forecast.process.{grid}", [1])  # a small grid keeps each fit quick
    read = 0
    for attempt in range(150):
        (folder := tmp_path / str(attempt)).mkdir()
        for k in range(rng.choice([1, 1, 1, 2])):
            (folder / f"{k}.csv").write_text(made_up_sales(rng), encoding="utf-8")
        with suppress(InputError):
            found = forecast_demand(folder, **rng.choice([{}, rng.choice(OPTIONS)]))
            assert all(0 <= value < np.inf for p in found.products.values() for value in p.values())
            assert "nan" not in str(found).split()
            read += 1
    assert read
