"""Retired products, slow and negative months, undated orders and folders of daily files."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from batchplant.api.demand import forecast_demand
from batchplant.errors import InputError
from tests.helpers import example

SALES = Path(__file__).parent / "sales"
MONTHS = pd.date_range("2021-01-01", periods=36, freq="MS")
NOISE = np.random.default_rng(0).integers(-8, 9, (2, 36))
WIDE = pd.DataFrame({"date": MONTHS, "A": 100 + NOISE[0], "B": 200 + NOISE[1]})
LONG = WIDE.melt("date", var_name="product", value_name="qty")
DAYS = pd.bdate_range("2022-01-01", "2023-12-31").astype(str)
ORDERS = pd.DataFrame({"date": DAYS.repeat(2), "product": ["A", "B"] * len(DAYS), "qty": 10})


@pytest.fixture
def forecast(tmp_path):
    def forecast(frame, **options):
        frame.to_csv(tmp_path / "sales.csv", index=False)
        return forecast_demand(tmp_path / "sales.csv", **options)

    return forecast


def used(found, product, month):
    position = [day[:7] for day in found.curves["dates"]].index(month)
    return found.curves["products"][product]["used"][position]


def test_the_quantity_is_forecast_and_its_column_named(tmp_path):
    found = forecast_demand(SALES / "money-column.csv")
    assert found.products["red"]["demand"] == pytest.approx(1200, rel=0.02)
    found.save(tmp_path)
    for told in (str(found), *(file.read_text(encoding="utf-8") for file in tmp_path.iterdir())):
        assert "QUANTITYORDERED" in told


def test_a_product_without_a_row_for_five_years():
    found = forecast_demand(SALES / "retired-product.csv")
    assert found.products["retired"] == {"demand": 0, "demand_sd": 0}
    assert found.products["steady"]["demand"] == pytest.approx(1200, rel=0.03)
    assert found.backtest["error"] == found.backtest["products"]["steady"]["error"]


RETIRED = {
    "no rows": LONG[:-18],
    "zeros": WIDE.assign(B=WIDE.B.where(WIDE.index < 18, 0)),
    "blanks": WIDE.assign(B=WIDE.B.where(WIDE.index < 18)),
    "no orders": ORDERS[(ORDERS["product"] == "A") | (ORDERS.date < "2022-10")],
}


@pytest.mark.parametrize("case", RETIRED)
def test_a_retired_product_needs_no_plant(forecast, case):
    found = forecast(RETIRED[case])
    assert 'taken to have stopped, with a demand of 0: "B"' in str(found)
    product = found.apply(example("pumps-3x4")).products["B"]
    assert (product.demand, product.demand_sd) == (0, 0)


def test_a_short_pause_at_the_end_is_pointed_out_and_not_taken_for_the_end(forecast):
    found = forecast(LONG[:-4])
    assert 'for a pause and for an end: "B"' in str(found)
    assert found.products["B"]["demand"] + 2 * found.products["B"]["demand_sd"] > 1200


def test_a_file_for_each_product_does_not_show_that_one_has_stopped(tmp_path):
    WIDE[["date", "A"]].to_csv(tmp_path / "a.csv", index=False)
    WIDE[["date", "B"]][:22].to_csv(tmp_path / "b.csv", index=False)
    found = forecast_demand(tmp_path)
    assert found.products["B"]["demand"] == pytest.approx(2400, rel=0.05)
    assert 'rests on old sales: "B"' in str(found)


@pytest.mark.parametrize("products", [[], ["blue"]])
def test_a_slow_month_counts_when_other_sales_show_that_it_was_recorded(products):
    found = forecast_demand(SALES / "slow-month.csv", products=products)
    assert used(found, "blue", "2023-03") == 80
    assert all(flag.used for flag in found.flagged)


def test_a_slow_month_among_monthly_totals(forecast):
    assert used(forecast(WIDE.assign(B=WIDE.B.where(WIDE.index != 20, 30))), "B", "2022-09") == 30


def test_a_negative_month_is_left_out_or_kept_as_the_error_says():
    file = SALES / "negative-month.csv"
    with pytest.raises(InputError, match=r"line 16.*--leave-out 2023-03.*--keep 2023-03"):
        forecast_demand(file)
    demand = forecast_demand(file, leave_out="2023-03").products["red"]["demand"]
    assert demand == pytest.approx(1200, rel=0.05)
    assert used(forecast_demand(file, keep="2023-03"), "red", "2023-03") == -20


@pytest.mark.parametrize("fault", [-30, "see note"])
@pytest.mark.parametrize("options", [{"leave_out": "2022-Q3"}, {"products": "A"}])
def test_no_fault_in_figures_that_are_not_used_stops_a_run(forecast, fault, options):
    frame = LONG.assign(qty=LONG.qty.where(LONG.index != 56, fault))
    assert forecast(frame, **options).products["A"]["demand"] == pytest.approx(1200, rel=0.05)


def dated(text, rows):
    return ORDERS.assign(date=ORDERS.date.mask(ORDERS.index.isin(rows), text))


@pytest.mark.parametrize("text", ["NA", "", "00/00/0000", "9999-12-31"])
def test_one_undated_order_is_passed_over_and_named(forecast, text):
    found = forecast(dated(text, [50]))
    assert "rows without a date are left out (1, from line 52)" in str(found)
    assert found.products["A"]["demand"] == pytest.approx(2610, rel=0.03)


@pytest.mark.parametrize(("text", "rows"), [("2023-02-30", [50]), ("NA", range(50, 1000, 9))])
def test_wrong_dates_and_many_undated_orders_stop_a_run_but_leave_a_way_past(forecast, text, rows):
    with pytest.raises(InputError, match=r"line 52.*--skip-incomplete"):
        forecast(dated(text, rows))
    assert f"left out ({len(rows)}, from line 52)" in str(forecast(dated(text, rows), skip_incomplete=True))


def test_a_date_years_from_the_others_can_be_left_out(forecast):
    assert forecast(dated("1970-01-01", [50]), leave_out="1970-01").history["first"] == "2022-01"


def test_the_notes_on_a_folder_of_daily_files_are_summarised(tmp_path, caplog):
    for day in DAYS[:90]:
        text = f"date,product,qty,depot\n{day},A,10,Köln\n{day},B,7,Köln\n{day},B,-1,Köln\n"
        (tmp_path / f"{day}.csv").write_text(text, encoding="cp1252")
    with caplog.at_level(logging.WARNING, "batchplant"):
        cautions = forecast_demand(tmp_path).cautions()
    assert '90 files, such as 2022-01-03.csv: columns not used: "depot".' in cautions
    assert len(cautions) < 8
    assert caplog.messages[3:] == ["87 more warnings like these are not shown."]
