"""Quotes for single items correct their prices in the plant itself."""

import csv
import logging

import pytest

import batchplant
from batchplant.errors import InputError
from batchplant.files.design_tables import read_observations
from batchplant.surrogates.quotes import apply_quotes
from tests.helpers import example


@pytest.fixture
def quoted(tmp_path):
    def quoted(plant, text):
        (tmp_path / "quotes.csv").write_text(text)
        return apply_quotes(example(plant), tmp_path)

    return quoted


@pytest.mark.parametrize(
    ("rows", "coefficient", "exponent"),
    [
        ("4,600000", 300000, 0.5),
        ("1,200000\n4,800000", 200000, 1),
        ("4,400000\n4,900000", 300000, 0.5),
        ("4,660000\n4.41,572727.2727", 300000, 0.5),  # too close to tell the exponent
        ("1,450000\n4,400000", 300000, 0.5),  # a price that falls with size
    ],
)
def test_a_cost_law(quoted, rows, coefficient, exponent):
    plant = quoted("fine-chemicals", f"filter.vessel,cost\n{rows}\n")
    law = plant.stages[2].items[0].cost
    assert (law.coefficient, law.exponent) == pytest.approx((coefficient, exponent))
    assert plant.stages[3] == example("fine-chemicals").stages[3]


def test_a_price_list(quoted, caplog):
    plant = quoted("fine-chemicals", "crystalliser.vessel,cost\n4,207900\n6.3,304800\n25,900000\n")
    assert plant.stages[1].items[0].prices == {2.5: 166100, 4: 207900, 6.3: 304800, 10: 374400}
    assert "The quote for crystalliser.vessel of size 25 is not used" in caplog.text


def test_a_quote_for_two_units_and_one_for_a_tank(quoted):
    plant = example("protein")
    j, stage = next((j, stage) for j, stage in enumerate(plant.stages) if stage.tank_after)
    names = f"{stage.name}.{stage.items[0].name},{stage.name}.out_of_phase,{stage.name}.tank,cost"
    corrected = quoted("protein", f"{names}\n1,2,,140000\n,,1,6000\n").stages[j]
    for law, price in ((corrected.items[0].cost, 70000), (corrected.tank_after.cost, 6000)):
        assert law.fixed + law.coefficient == pytest.approx(price)


def test_quotes_and_records_share_a_file(quoted, tmp_path):
    text = "mixer.vessel,reactor.vessel,centrifuge.vessel,cost,makespan\n1,,,500,\n900,900,900,,6000\n"
    assert quoted("small-2x3", text).stages[0].items[0].cost.coefficient == 500
    assert read_observations(tmp_path, example("small-2x3")).makespan.tolist() == [6000]
    (tmp_path / "quotes.csv").write_text(text + "900,900,,70000,\n")
    with pytest.raises(InputError, match=r'line 4, column "centrifuge.vessel".*a quote one size and a cost'):
        read_observations(tmp_path, example("small-2x3"))


def test_a_quote_in_thousands_gets_a_warning(quoted, caplog):
    quoted("fine-chemicals", "filter.vessel,cost\n4,300\n")
    assert "are 0.001 times its price" in caplog.text


@pytest.mark.parametrize("row", ["4,1e-320", "1e-320,5", "1e-14,1e15"])
def test_absurd_quotes_are_refused(quoted, tmp_path, row):
    with pytest.raises(InputError, match=tmp_path.name):
        quoted("fine-chemicals", f"filter.vessel,cost\n{row}\n")


def test_the_result_and_its_equipment_list_follow_the_quotes(tmp_path, caplog):
    caplog.set_level(logging.INFO, "batchplant")
    (tmp_path / "quotes.csv").write_text("reactor.vessel,cost\n1,650\n")
    result = batchplant.optimize(example("small-2x3"), method="minlp", observations=tmp_path / "quotes.csv")
    result.save(tmp_path / "out")
    with (tmp_path / "out" / "equipment.csv").open(encoding="utf-8-sig") as file:
        rows = {row["stage"]: row for row in csv.DictReader(file)}
    assert float(rows["reactor"]["unit_cost"]) == pytest.approx(650 * float(rows["reactor"]["size"]) ** 0.6)
    assert sum(float(row["cost"]) for row in rows.values()) == pytest.approx(result.cost)
    assert "Quotes correct the price of reactor.vessel by +30.0%" in caplog.text
    again = batchplant.evaluate(
        example("small-2x3"), tmp_path / "out" / "result.xlsx", observations=tmp_path / "quotes.csv"
    )
    assert again.feasible
    assert again.cost == pytest.approx(result.cost)
