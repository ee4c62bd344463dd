"""Quantities are told from money, and the columns in use are named."""

import numpy as np
import pandas as pd
import pytest

from batchplant.errors import InputError
from batchplant.files.history import read_sales
from batchplant.files.sales import sentences
from batchplant.settings.demand import DemandSettings

MONTHS = pd.date_range("2022-01-01", periods=12, freq="MS")
WIDE = pd.DataFrame({"date": MONTHS, "red": 100 + np.arange(12), "blue": 230 - np.arange(12)})
LONG = WIDE.melt("date", var_name="product", value_name="qty")


@pytest.fixture
def read(tmp_path):
    def read(frame, **settings):
        frame.to_csv(tmp_path / "sales.csv", index=False)
        return read_sales(tmp_path / "sales.csv", DemandSettings(**settings))

    return read


def assert_quantities(sales):
    assert sales.amounts.tolist() == WIDE[["red", "blue"]].to_numpy().tolist()


def priced(quantity, money):
    return LONG.drop(columns="qty").assign(**{money: 90 * LONG.qty, quantity: LONG.qty})


@pytest.mark.parametrize(
    ("quantity", "money"),
    [("QUANTITYORDERED", "SALES"), ("Order Qty", "Sales"), ("Net weight", "Sales"), ("Menge", "Umsatz"),
     ("UnitsSold", "GrossSales"), ("Shipped", "Revenue"), ("Sales (kg)", "Sales (EUR)"),
     ("Sales_t", "Sales_k€"), ("Billed Quantity", "Net Value"), ("QTY_NUMBER", "SALES"),
     ("Qty", "Sales per t"), ("Volume", "Amount")],
)  # fmt: skip
def test_the_quantity_beside_money(read, quantity, money):
    sales = read(priced(quantity, money))
    assert_quantities(sales)
    assert sales.columns == {"date": ["date"], "product": ["product"], "quantity": [quantity]}


@pytest.mark.parametrize(
    "frame",
    [
        priced("Drums", "Sales"),
        priced("Order size", "Amount"),
        priced("Quantity", "Sales").assign(Quantity=LONG.qty.astype(str) + " kg"),
        priced("Quantity", "Sales").assign(Quantity=np.nan),
    ],
)
def test_sales_are_not_taken_in_place_of_an_unclear_quantity(read, frame):
    with pytest.raises(InputError, match=r"may be the quantity sold. Give --quantity-column"):
        read(frame)


def test_money_alone_is_used_only_when_asked_for(read):
    long, wide = LONG.rename(columns={"qty": "Revenue"}), WIDE.set_axis(["date", "red €", "blue €"], axis=1)
    with pytest.raises(InputError, match=r'money in "Revenue".*--quantity-column'):
        read(long)
    with pytest.raises(InputError, match=r'money in "red €", "blue €".*--product'):
        read(wide)
    assert_quantities(read(long, quantity_column="Revenue"))
    assert_quantities(read(wide, products=["red €", "blue €"]))


@pytest.mark.parametrize(
    ("frame", "note"),
    [
        (priced("Sales", "Profit"), '"Sales" may be money'),
        (LONG.assign(qty="$" + LONG.qty.astype(str)), '"qty" may be money'),
        (LONG.assign(unit=["kg", "t"] * 12), "no unit is converted"),
    ],
)
def test_doubts_are_told(read, frame, note):
    assert note in " ".join(sentences(read(frame).notes))


@pytest.mark.parametrize(
    "money", [["red sales", "blue sales"], ["Revenue red", "Revenue blue"], ["Oil price", "Total revenue"]]
)
def test_money_in_a_wide_table_is_no_product(read, money):
    assert_quantities(read(WIDE.assign(**dict.fromkeys(money, 9000))))


@pytest.mark.parametrize(
    "names",
    [["Resin T", "Resin Y"], ["Bleach 5 kg", "Value Pack"], ["Euro Blend", "Low cost resin", "Mocha"]],
)
def test_products_whose_names_sound_like_money_are_kept(read, names):
    assert read(WIDE[["date"]].assign(**dict.fromkeys(names, WIDE.red))).products == names


@pytest.mark.parametrize(
    "labels", [("Quantity", "Sales"), ("kg", "EUR"), ("Shipments (t)", "Billings (USD)")]
)
def test_rows_of_money_are_not_added_to_rows_of_quantities(read, labels):
    rows = [LONG.assign(measure=labels[0]), LONG.assign(measure=labels[1], qty=90 * LONG.qty)]
    assert_quantities(read(pd.concat(rows).rename(columns={"qty": "value"})))


@pytest.mark.parametrize(
    "labels", [["Direct sales", "Volume buyers"], ["Discount stores", "25 kg"], ["T", "Y"]]
)
def test_other_labels_drop_no_rows(read, labels):
    assert_quantities(read(LONG.assign(channel=labels * 12)))
