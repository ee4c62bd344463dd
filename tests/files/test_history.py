"""The layouts of a history of sales."""

import re

import numpy as np
import pandas as pd
import pytest

from batchplant.errors import InputError
from batchplant.files.dates import spacing
from batchplant.files.history import read_sales
from batchplant.settings.demand import DemandSettings

MONTHS = pd.date_range("2022-01-01", periods=24, freq="MS")
WIDE = pd.DataFrame({"date": MONTHS, "Product A": 2000.0 + np.arange(24), "101": 30.5 + np.arange(24)})
LONG = WIDE.melt("date", var_name="product", value_name="quantity")
ALONG = WIDE.set_index(MONTHS.strftime("%b-%y")).drop(columns="date").T.rename_axis("name").reset_index()


@pytest.fixture
def read(tmp_path):
    def read(frame, known=(), **settings):
        text = frame if isinstance(frame, str) else frame.to_csv(index=False)
        (tmp_path / "sales.csv").write_text(text, encoding="utf-8")
        return read_sales(tmp_path / "sales.csv", DemandSettings(**settings), known=known)

    return read


def assert_is_wide(sales):
    assert sales.products == ["Product A", "101"]
    assert sales.days.astype("datetime64[M]").tolist() == list(MONTHS.date)
    np.testing.assert_allclose(sales.amounts, WIDE[sales.products])


LAYOUTS = {
    "wide": WIDE,
    "newest first": WIDE[::-1],
    "date last": WIDE[["Product A", "101", "date"]],
    "row numbers": WIDE.to_csv(),
    "total column": WIDE.assign(Total=1),
    "total row and footnote": WIDE.to_csv(index=False) + "Total,5,6\nSource: the ledger of 2024,,\n",
    "calendar columns": WIDE.assign(Year=MONTHS.year, Month=MONTHS.month, Weekday=MONTHS.day_name()),
    "remarks": WIDE.assign(remark=["strike", *[""] * 23]),
    "year and month": WIDE.drop(columns="date").assign(Year=MONTHS.year, Month=MONTHS.month_name()),
    "months as numbers": WIDE.assign(date=MONTHS.strftime("%Y%m")),
    "long": LONG,
    "long, other names": LONG.set_axis(["when", "what", "how much"], axis=1),
    "long, with money": LONG.assign(price=3.5, revenue=LONG.quantity * 3.5, unit="kg"),
    "long, mixed case": LONG.assign(product=[*LONG["product"][:23], " product  a", *LONG["product"][24:]]),
    "long, stray stop": LONG.assign(product=["Product A.", *LONG["product"][1:]]),
    "long, by region": pd.concat([LONG.assign(region=name, quantity=LONG.quantity / 2) for name in "NS"]),
    "periods along the top": ALONG,
    "periods along the top, with totals": ALONG.assign(Total=1).to_csv(index=False) + "Total" + ",1" * 25,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    assert_is_wide(read(LAYOUTS[layout]))


def test_products_that_are_all_numbers(read):
    assert read(LONG.replace("Product A", "2001")).products == ["2001", "101"]
    assert read(LONG.replace("Product A", "7").rename(columns={"product": "code"})).products == ["7", "101"]
    assert read(WIDE.set_axis(["date", "2001", "2002"], axis=1).assign(**{"2003": 1})).products[2] == "2003"


@pytest.mark.parametrize(
    ("frame", "message", "setting"),
    [
        (
            LONG.assign(weight=1),
            "may be the quantity sold. Give --quantity-column",
            {"quantity_column": "quantity"},
        ),
        (
            WIDE.rename(columns={"date": "ordered"}).assign(shipped=MONTHS),
            "--date-column",
            {"date_column": "ordered"},
        ),
        (pd.concat([LONG.assign(quantity=LONG.quantity / 2)] * 2), "--add-repeats", {"add_repeats": True}),
    ],
)
def test_an_ambiguity_names_the_setting_that_settles_it(read, frame, message, setting):
    with pytest.raises(InputError, match=message):
        read(frame)
    assert_is_wide(read(frame, **setting))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (WIDE.replace(2003, -1), 'line 5, column "Product A": must be at least 0'),
        (WIDE.replace(2003, "2oo3"), 'line 5, column "Product A": must be a number'),
        (WIDE.replace(2003, "NaN"), 'line 5, column "Product A": must be a number'),
        (WIDE.to_csv(index=False).replace("2022-04-01", "2022-14-01"), "line 5.*must be a date"),
        (re.sub("2022-0[45]-01", "", WIDE.to_csv(index=False)), "line 5.* 1 more rows are without a date"),
        (pd.concat([WIDE, WIDE[3:4]]), "line 26: .* second figure for 2022-04-01, after line 5"),
        (WIDE[["Product A", "101"]] + 0.25, "has no column of dates"),
        (WIDE[["date"]], "has no column of quantities"),
        (WIDE[:0], "has no rows"),
        (LONG.assign(quantity=0), "holds no sales"),
        (pd.DataFrame({"date": MONTHS} | {f"p{k}": 1 for k in range(201)}), "over the limit of 200"),
    ],
)
def test_faults(read, frame, message):
    with pytest.raises(InputError, match=message):
        read(frame)


def test_a_plants_products_give_the_spelling_and_refuse_others(read):
    assert read(LONG, known=["PRODUCT_A", "101"]).products == ["PRODUCT_A", "101"]
    with pytest.raises(InputError, match=r'line 26: the plant has no product "101". Did you mean "102"'):
        read(LONG, known=["Product A", "102"])
    assert read(LONG, known=["Product A", "102"], products=["product a"]).products == ["Product A"]
    with pytest.raises(InputError, match=r'no sales of "Produkt A". Did you mean "Product A"'):
        read(WIDE, products=["101", "Produkt A"])


@pytest.mark.parametrize("choice", [{"products": ["Product A"]}, {"known": ["Product A"]}])
def test_the_first_record_of_a_single_product_is_not_taken_for_the_header(read, choice):
    sales = read(LONG[:24], **choice)
    assert sales.amounts.ravel().tolist() == WIDE["Product A"].tolist()


def test_returns_among_single_orders_are_netted(read):
    sales = read("date,product,qty\n2024-01-02,A,10\n2024-01-02,A,5\n2024-01-03,A,-4\n")
    assert sales.amounts.ravel().tolist() == [15, -4]
    assert "returns" in sales.notes[0].text


def test_a_later_export_completes_an_earlier_one(tmp_path):
    WIDE[:14].replace(2013, 500).to_csv(tmp_path / "old.csv", index=False)
    WIDE[12:].to_excel(tmp_path / "new.xlsx", index=False)
    assert_is_wide(read_sales(tmp_path, DemandSettings()))
    WIDE.assign(**{"101": 1}).to_csv(tmp_path / "other.csv", index=False)
    with pytest.raises(InputError, match="differ from those in"):
        read_sales(tmp_path, DemandSettings())


@pytest.mark.parametrize(
    ("frequency", "name"),
    [("D", "daily"), ("B", "daily"), ("W", "weekly"), ("14D", "every 14 days"), ("MS", "monthly"),
     ("ME", "monthly"), ("BME", "monthly"), ("QE", "quarterly"), ("YS", "yearly"), ("YE-JUN", "yearly")],
)  # fmt: skip
def test_spacing_despite_a_gap(frequency, name):
    days = pd.date_range("2000-01-01", periods=30, freq=frequency).to_numpy().astype("datetime64[D]")
    assert str(spacing(np.delete(days, 7))) == name
