"""Forecasts from histories whose truth is known."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from batchplant.api.demand import apply_history, forecast_demand
from batchplant.errors import InputError
from batchplant.forecast.process import predict
from batchplant.plant.arrays import correlation_matrix
from batchplant.settings.demand import DemandSettings
from batchplant.settings.tables import TableSettings
from benchmarks.demand import generated_sales, held_out_scores
from tests.helpers import DATA, ROOT, assert_charts_draw, example

DAYS = pd.date_range("2019-01-01", "2024-12-31")
YEARS = np.arange(len(DAYS)) / 365.25
TRUTH = pd.DataFrame({"A": 100 + 12 * YEARS + 30 * np.sin(2 * np.pi * YEARS), "B": 40.0}, DAYS.rename("date"))
DAILY = (TRUTH * np.random.default_rng(0).normal(1, 0.15, TRUTH.shape))[:"2023"]
MONTHLY = DAILY.resample("ME").sum()


@pytest.fixture
def forecast(tmp_path):
    def forecast(frame, **options):
        frame.to_csv(tmp_path / "sales.csv")
        return forecast_demand(tmp_path / "sales.csv", **options)

    return forecast


def assert_near_truth(found, within=0.025):
    assert found.year == 2024
    for name, total in TRUTH.loc["2024"].sum().items():
        assert found.products[name]["demand"] == pytest.approx(total, rel=within)
        assert 0 < found.products[name]["demand_sd"] < 3 * within * total


def left_out(found):
    return {flag.period: flag.kind for flag in found.flagged if not flag.used}


def changed(frame, rows, value, columns=slice(None)):
    frame = frame.copy()
    frame.loc[rows, columns] = value
    return frame


@pytest.mark.parametrize("frequency", ["D", "W", "MS", "ME", "QE", "YS"])
def test_trend_and_season_at_every_spacing(forecast, frequency):
    assert_near_truth(forecast(DAILY.resample(frequency).sum()), 0.05 if frequency == "YS" else 0.025)


def test_a_clean_history_has_nothing_to_point_out(forecast):
    found = forecast(MONTHLY)
    assert found.cautions() == []
    assert found.backtest["products"]["A"]["error"] < found.backtest["products"]["A"]["last_year_error"] / 2


GAPS = {
    "zeros": (changed(MONTHLY, "2023-05", 0), {"2023-05": "unrecorded"}),
    "blanks": (changed(MONTHLY, "2023-05", np.nan), {"2023-05": "unrecorded"}),
    "absent row": (MONTHLY.drop(MONTHLY.loc["2023-05"].index), {"2023-05": "unrecorded"}),
    "one product": (changed(MONTHLY, "2023-11", 0, "B"), {"2023-11": "unrecorded"}),
    "last month": (changed(MONTHLY, "2023-12", MONTHLY[-1:] * 0.6), {"2023-12": "partial"}),
    "first month": (changed(MONTHLY, "2019-01", MONTHLY[:1] * 0.3), {"2019-01": "partial"}),
    "middle month": (changed(MONTHLY, "2023-06", MONTHLY.loc["2023-06"] * 0.2), {"2023-06": "partial"}),
    "months to come": (changed(MONTHLY, "2023-12", 0), {"2023-12": "unrecorded"}),
    "days stop": (DAILY[:"2023-12-09"], {"2023-12": "partial"}),
    "days absent": (DAILY.drop(DAILY["2023-10-01":"2023-11-05"].index), {"2023-10": "unrecorded"}),
    "late launch": (changed(MONTHLY, slice(None, "2020-08"), 0, "B"), {}),
}


@pytest.mark.parametrize("case", GAPS)
def test_gaps_are_pointed_out_and_do_not_distort_the_fit(forecast, case):
    frame, expected = GAPS[case]
    found = forecast(frame)
    assert left_out(found) == expected
    assert_near_truth(found)


def test_a_year_to_date_is_left_out(forecast):
    yearly = DAILY[:"2023-05"].resample("YS").sum()
    found = forecast(yearly)
    assert left_out(found) == {"2023": "partial"}
    assert found.products == forecast(yearly[:-1], year=2024).products


STEADY = DAILY[["B"]].assign(C=lambda frame: frame.B[::-1].to_numpy())
ORDERS = STEADY.where(np.random.default_rng(1).random(STEADY.shape) < 0.3).rename_axis(columns="product")
REAL_ZEROS = {
    "closed at weekends": STEADY[STEADY.index.day_of_week < 5],
    "blank at weekends": changed(STEADY, STEADY.index.day_of_week >= 5, np.nan),
    "closed each August": STEADY[STEADY.index.month != 8],
    "zero each August": changed(STEADY, STEADY.index.month == 8, 0).resample("MS").sum(),
    "sold only in summer": changed(STEADY, ~STEADY.index.month.isin([6, 7]), 0, "B").resample("MS").sum(),
    "single orders": ORDERS.stack().dropna().rename("quantity").reset_index("product"),
}


@pytest.mark.parametrize("case", REAL_ZEROS)
def test_days_and_months_without_sales_are_not_filled_in(forecast, case):
    frame = REAL_ZEROS[case]
    sold = frame.B.sum() if "B" in frame else frame.quantity[frame["product"] == "B"].sum()
    found = forecast(frame)
    assert left_out(found) == {}
    assert found.products["B"]["demand"] == pytest.approx(
        sold / 5, rel=0.12 if case == "single orders" else 0.04
    )


def test_a_single_product_with_rows_lost_and_months_to_come(forecast):
    frame = changed(MONTHLY[["B"]], slice("2023-09", None), 0).drop(MONTHLY.index[3:50:5])
    found = forecast(frame)
    assert len(left_out(found)) == 14
    assert found.products["B"]["demand"] == pytest.approx(14_640, rel=0.025)


def test_the_user_has_the_last_word(forecast):
    frame = changed(changed(MONTHLY, "2023-05", 0), "2022-03", np.nan)
    found = forecast(frame, keep=["2023-05"], leave_out=["2020-Q2"])
    assert left_out(found) == {"2022-03": "unrecorded"} | {f"2020-0{k}": "excluded" for k in (4, 5, 6)}
    assert left_out(forecast(frame, gaps="zero")) == {}


def test_a_slipped_digit_is_pointed_out(forecast):
    found = forecast(changed(MONTHLY, "2021-03", 12_000, "B"))
    assert [(flag.period, flag.kind, flag.products) for flag in found.flagged] == [
        ("2021-03", "unusual", ["B"])
    ]


def test_correlation_is_that_of_the_surprises_not_of_the_season(forecast):
    shocks = np.random.default_rng(2).normal(0, 50, (60, 3))
    noise = np.column_stack([shocks[:, 0], -0.9 * shocks[:, 0] + 0.44 * shocks[:, 1], shocks[:, 2]])
    shared = 1000 + 5 * np.arange(60) + 400 * np.sin(np.arange(60) * np.pi / 6)
    pairs = forecast(pd.DataFrame(shared[:, None] + noise, MONTHLY.index, list("ABC"))).demand_correlation
    assert pairs["A"]["B"] < -0.65
    assert abs(pairs["A"]["C"]) < 0.3


@pytest.mark.parametrize("kind", ["steady", "random walk"])
def test_intervals_hold_on_a_held_out_year(kind):
    scores = held_out_scores(generated_sales(kind, 60, np.random.default_rng(5)))
    assert 0.65 <= scores["coverage_80"] < 1
    assert scores["coverage_95"] >= 0.85


def test_a_backtest_sees_nothing_after_its_origin():
    amounts, steps = MONTHLY.to_numpy(), np.arange(60)
    target = ((steps >= 30) & (steps < 42))[None] * 1.0
    rolling = predict(steps, amounts, target, np.array([30]), 1)
    refitted = predict(steps[:30], amounts[:30], target, np.array([60]), 1)
    np.testing.assert_allclose(rolling[:2], refitted[:2], rtol=1e-6)


def test_the_unit_does_not_matter(forecast):
    kilograms, kilotonnes = forecast(MONTHLY), forecast(MONTHLY * 1e-6)
    assert list(kilotonnes.products["A"].values()) == pytest.approx(
        [v * 1e-6 for v in kilograms.products["A"].values()]
    )


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (MONTHLY[:2], {}, "needs at least 3 whole months"),
        (MONTHLY, {"year": 2010}, "must be from 2019 to 2048, got 2010"),
        (MONTHLY, {"leave_out": ["spring"]}, "leave_out must name periods"),
        (MONTHLY, {"leaveout": []}, 'Did you mean "leave_out"'),
        (MONTHLY.rename({MONTHLY.index[5]: pd.Timestamp("2091-06-30")}), {}, "2091-06-30 is years away"),
    ],
)
def test_faults(forecast, frame, options, message):
    with pytest.raises(InputError, match=message):
        forecast(frame, **options)


def test_the_stage_changes_only_products_with_a_history(tmp_path):
    plant = example("pumps-3x4").replace(demand_correlation={"B": {"C": 0.3}})
    MONTHLY.rename(columns=str.lower).to_csv(tmp_path / "sales.csv")
    fitted = apply_history(plant, DemandSettings(history=str(tmp_path)), TableSettings(), tmp_path / "out")
    written = json.loads((tmp_path / "out" / "demand.json").read_text(encoding="utf-8"))
    assert fitted.products["A"].model_dump(exclude_unset=True) == written["products"]["A"]
    assert fitted.products["C"] == plant.products["C"]
    assert correlation_matrix(fitted)[1].tolist() == [written["demand_correlation"]["A"]["B"], 1, 0.3]
    stored = json.loads((ROOT / "tests" / "formats" / "v1" / "demand.json").read_text(encoding="utf-8"))
    assert stored.keys() <= written.keys()
    assert plant.with_demand(stored["products"], demand_correlation=stored["demand_correlation"]) != plant


def test_correlations_that_no_longer_fit_are_dropped(forecast):
    plant = example("pumps-3x4").replace(demand_correlation=0.95)
    assert correlation_matrix(forecast(MONTHLY).apply(plant))[2].tolist() == [0, 0, 1]


def test_the_stage_without_a_history_is_light(tmp_path):
    (tmp_path / "README.md").write_text("Put sales here.")
    code = """
import sys
from batchplant.files.plants import load_plant
from batchplant.api.demand import DemandSettings, TableSettings, apply_history
plant = load_plant(sys.argv[1])
for history in (None, sys.argv[2]):
    assert apply_history(plant, DemandSettings(history=history), TableSettings(), None) is plant
print(sorted({"scipy", "pyarrow", "pandas"} & set(sys.modules)))
"""
    command = [sys.executable, "-c", code, DATA / "plants" / "protein.yaml", tmp_path]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "[]\n"


def test_the_page_draws_and_names_stay_text(forecast, tmp_path):
    name = "</script><img src=x>"
    forecast(changed(MONTHLY, "2023-05", 0, "B").rename(columns={"B": name})).write_report(
        tmp_path / "a.html"
    )
    dom = assert_charts_draw(tmp_path / "a.html")
    assert "<img src=" not in dom.split("<body>")[1].split("plotly.js")[0]
    assert "2023-05 (&lt;/script&gt;&lt;img src=x&gt;): not recorded" in dom
