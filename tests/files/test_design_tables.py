import numpy as np
import pytest
from openpyxl import load_workbook

from batchplant.errors import InputError
from batchplant.files.design_tables import read_designs, read_observations
from batchplant.files.plants import load_design
from batchplant.files.table_writers import write_table
from batchplant.plant.design import Design, Designs
from tests.helpers import DATA, cell_at, example

TABLE = (
    "mixer.vessel,reactor.vessel,centrifuge.vessel,reactor.out_of_phase,demand.A,cost,makespan,supplier\n"
    "1000,1500,2000,2,,170000,,Acme\n"
    "1100,1600,2100,,180000,,5900.5,Other\n"
)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_design_survives_a_table(tmp_path, suffix):
    plant = example("protein")
    design = load_design(DATA / "designs" / "protein.json")
    write_table(tmp_path / f"designs{suffix}", Designs.of(plant, design).columns(plant))
    assert read_designs(tmp_path / f"designs{suffix}", plant).designs.design(plant) == design


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_owned_units_and_batches_survive_a_table(tmp_path, suffix):
    plant = example("fine-chemicals")
    stages = {stage.name: {"sizes": {"vessel": 4}} for stage in plant.stages}
    batches = {name: dict.fromkeys(stages, 100 + k / 3) for k, name in enumerate(plant.products)}
    replaced = stages | {"reactor": {"sizes": {"vessel": 10}, "replace_owned": True}}
    designs = [Design(stages=replaced, batch_sizes=batches), Design(stages=stages)]
    write_table(tmp_path / f"designs{suffix}", Designs.of(plant, *designs).columns(plant))
    found = read_designs(tmp_path / f"designs{suffix}", plant).designs
    assert [found.design(plant, row) for row in range(2)] == designs


OWNED = (
    "reactor.out_of_phase,reactor.replace_owned,reactor.vessel,crystalliser.vessel,filter.vessel,dryer.vessel,"
    "batch.Salt D.reactor,batch.Salt D.dryer\n"
    "2,,,4,4,4,400,400\n"
)


def test_a_stage_that_buys_nothing_needs_no_size(tmp_path):
    (tmp_path / "a.csv").write_text(OWNED)
    design = load_design(tmp_path / "a.csv", example("fine-chemicals"))
    assert (design.stages["reactor"].sizes, design.batch_sizes["Salt D"]["dryer"]) == ({"vessel": 4}, 400)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,,,", "3,,,", 'column "reactor.vessel": must be a number'),
        ("2,,,", "2,yes,,", 'column "reactor.vessel": must be a number'),
        ("2,,,", "2,maybe,,", "must be true or false"),
        ("400,400", "400,500", 'column "batch.Salt D.dryer": must equal "batch.Salt D.reactor"'),
        ("D.dryer", "D.drier", 'Did you mean "batch.Salt D.dryer"'),
        ("Salt D.dryer", "Acid.oven", 'the plant has no column "batch.Acid.oven"'),
        ("replace_owned", "replace", 'Did you mean "reactor.replace_owned"'),
    ],
)
def test_faults_of_owned_units_and_batches(tmp_path, old, new, message):
    (tmp_path / "a.csv").write_text(OWNED.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_designs(tmp_path / "a.csv", example("fine-chemicals"))


@pytest.mark.parametrize(
    "row", ["Total,3100,4100,,,340000,,", "Note: from Acme,,,,,,,", "Prices are of May 2026"]
)
def test_totals_and_notes_are_left_out(tmp_path, caplog, row):
    (tmp_path / "a.csv").write_text(f"{TABLE}{row}\n")
    assert len(read_observations(tmp_path, example("small-2x3"))) == 2
    assert "line 4: holds no design" in caplog.text


def test_a_percentage_is_no_demand(tmp_path):
    plant = example("small-2x3")
    columns = (
        {"name": ["high"]} | {f"{stage.name}.vessel": [900] for stage in plant.stages} | {"demand.A": [1.2]}
    )
    write_table(tmp_path / "a.xlsx", columns)
    book = load_workbook(tmp_path / "a.xlsx")
    cell_at(book.active, "demand.A", "high").number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"cell E2.*not formatted as a percentage"):
        read_designs(tmp_path / "a.xlsx", plant)


@pytest.mark.parametrize("header", [TABLE.splitlines()[0], "mixer.vessel,cost"])
def test_observations_without_rows_get_a_warning(tmp_path, caplog, header):
    (tmp_path / "a.csv").write_text(f"{header}\n")
    assert len(read_observations(tmp_path, example("small-2x3"))) == 0
    assert "a.csv: has no rows" in caplog.text


def test_observations_of_a_folder_with_their_defaults(tmp_path):
    (tmp_path / "README.md").write_text("Put quotes here.")
    assert len(read_observations(tmp_path, example("small-2x3"))) == 0
    (tmp_path / "a.csv").write_text(TABLE.replace("supplier\n", "supplier\nm3,m3,m3,-,kg,$,h,\n"))
    (tmp_path / "b.csv").write_text("Quotes\n" + TABLE.upper().replace(",", ";").replace("0.5", "0,5"))
    found = read_observations(tmp_path, example("small-2x3"))
    assert found.files == {"a.csv": 2, "b.csv": 2}
    assert found.designs.out_of_phase.tolist() == [[1, 2, 1], [1, 1, 1]] * 2
    assert found.demands.tolist() == [[200000, 150000], [180000, 150000]] * 2
    np.testing.assert_array_equal(found.makespan, [np.nan, 5900.5] * 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("reactor.out_of_phase", "reactor.out_of_fase", 'Did you mean "reactor.out_of_phase"'),
        ("demand.A", "demand.C", 'the plant has no column "demand.C"'),
        ("mixer.vessel", "size", 'lacks the column "mixer.vessel"'),
        ("makespan", "makespan (h)", 'Did you mean "makespan"'),
        ("cost,makespan", "price,hours", "observations need a column"),
        ("1100", "-1100", 'line 3, column "mixer.vessel": must be above 0'),
        (",2,", ",2.5,", "line 2.*must be a whole number"),
        ("170000", "NaN", 'line 2, column "cost": must be a number'),
    ],
)
def test_faults(tmp_path, old, new, message):
    (tmp_path / "a.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_observations(tmp_path, example("small-2x3"))
