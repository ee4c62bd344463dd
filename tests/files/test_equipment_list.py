"""A result's workbook and equipment list are designs, after a user has edited them too."""

import json
import logging

import pytest
from openpyxl import load_workbook

import batchplant
from batchplant.errors import InputError
from batchplant.evaluators.rating import rate_design
from batchplant.evaluators.stress import simulate_design
from batchplant.files.plants import load_design, save_plant
from batchplant.files.table_writers import write_csv, write_workbook
from batchplant.plant.design import Design
from batchplant.report.equipment import as_columns, equipment_rows
from batchplant.report.workbook import workbook_sheets
from tests.helpers import DATA, cell_at, example, run

FINE, PROTEIN = example("fine-chemicals"), example("protein")
DESIGNS = {
    FINE.name: Design(
        stages={
            "reactor": {"out_of_phase": 2, "sizes": {"vessel": 4}},
            "crystalliser": {"sizes": {"vessel": 4}},
            "filter": {"sizes": {"vessel": 1.6}},
            "dryer": {"out_of_phase": 2, "sizes": {"vessel": 1.6}},
        }
    ),
    PROTEIN.name: load_design(DATA / "designs" / "protein.json"),
}


@pytest.fixture
def edited(tmp_path):
    """The path of a result's workbook, in whose sheet `equipment` cells were changed by stage and column."""

    def edited(*changes, plant=FINE, edit=lambda book: None):
        design, path = DESIGNS[plant.name], tmp_path / "result.xlsx"
        rating = rate_design(plant, design)
        simulated = simulate_design(plant, design, replications=1)
        write_workbook(path, workbook_sheets(plant, design, rating.to_dict(), rating, simulated))
        book = load_workbook(path)
        for stage, column, value in changes:
            cell_at(book["equipment"], column, stage).value = value
        edit(book)
        book.save(path)
        return path

    return edited


@pytest.mark.parametrize("plant", [FINE, PROTEIN], ids=["owned units", "tanks"])
def test_both_files_give_the_design_back(edited, tmp_path, caplog, plant):
    design = DESIGNS[plant.name]
    write_csv(tmp_path / "equipment.csv", as_columns(equipment_rows(plant, design)))
    assert load_design(tmp_path / "equipment.csv", plant) == load_design(tmp_path / "equipment.csv") == design
    again, before = batchplant.evaluate(plant, edited(plant=plant)), rate_design(plant, design)
    assert (again.cost, again.makespan) == pytest.approx((before.cost, before.makespan))
    assert again.feasible == before.feasible
    assert not caplog.text


def test_counts_sizes_and_replacement_are_read(edited):
    changes = [("reactor", "replace_owned", "yes"), ("reactor", "size", 6.3), ("filter", "out_of_phase", 2)]
    stages = load_design(edited(*changes, ("Total", "cost", "=SUM(I2:I5)")), FINE).stages
    assert (stages["reactor"].replace_owned, stages["reactor"].sizes) == (True, {"vessel": 6.3})
    assert stages["filter"].out_of_phase == 2


def test_the_columns_of_release_1_in_a_csv_saved_by_excel(tmp_path):
    (tmp_path / "equipment.csv").write_text(
        "stage;item;kind;out_of_phase;in_phase;units;size;unit_cost;cost\n"
        "Mixer;vessel;vessel;3;1;2;1285,5;18000,5;36001\n"
        "reactor;vessel;vessel;2;1;2;1928,6;46000;92000\n"
        "centrifuge;vessel;vessel;1;1;1;2500;37000;37000\n"
        "Sizes agreed with the vendor;;;;;;;;\n"
    )
    mixer = load_design(tmp_path / "equipment.csv", example("small-2x3")).stages["mixer"]
    assert (mixer.out_of_phase, mixer.sizes) == (3, {"vessel": 1285.5})


def test_batches_that_no_longer_fit_can_be_chosen_again(edited):
    arguments = ("evaluate", DATA / "plants" / "fine-chemicals.yaml", edited(("dryer", "size", 1)), "--json")
    kept, chosen = run(*arguments), run(*arguments, "--choose-batches")
    assert "no longer fit" in kept.stderr and "--choose-batches" in kept.stderr
    assert any("fills dryer.vessel" in reason for reason in json.loads(kept.stdout)["reasons"])
    assert not chosen.stderr
    assert json.loads(chosen.stdout)["batch_sizes"]["Salt D"]["dryer"] == pytest.approx(1 / 0.003)


def test_a_larger_vessel_gains_nothing_until_batches_are_chosen_again(edited, caplog):
    caplog.set_level(logging.INFO, "batchplant")
    path = edited(("reactor", "replace_owned", True), ("reactor", "size", 6.3), ("crystalliser", "size", 4))
    kept, chosen = (batchplant.evaluate(FINE, path, choose_batches=again) for again in (False, True))
    assert kept.makespan == pytest.approx(rate_design(FINE, DESIGNS[FINE.name]).makespan)
    assert chosen.makespan < kept.makespan
    assert "--choose-batches" in caplog.text


def test_a_tank_is_removed_with_its_row(edited):
    def without_tanks(book):
        for row in reversed([row[0].row for row in book["equipment"].rows if row[2].value == "tank"]):
            book["equipment"].delete_rows(row)

    path = edited(plant=PROTEIN, edit=without_tanks)
    with pytest.raises(InputError, match=r"no tank between them.*--choose-batches"):
        load_design(path, PROTEIN)
    assert not any(stage.tank for stage in load_design(path, PROTEIN, choose_batches=True).stages.values())


def test_a_size_that_buys_nothing_gets_a_warning(edited, caplog):
    load_design(edited(("reactor", "size", 10)), FINE)
    assert "row 2: the size 10 is not used" in caplog.text


@pytest.mark.parametrize(
    ("plant", "change", "message"),
    [
        (FINE, ("dryer", "units", 3), 'cell F5, column "units": follows from out_of_phase and in_phase'),
        (FINE, ("reactor", "new_units", 1), 'column "new_units": follows from'),
        (FINE, ("dryer", "size", None), 'cell G5, column "size": must be above 0'),
        (FINE, ("dryer", "size", "=G4*2"), "The formula has no saved result"),
        (FINE, ("dryer", "stage", "drier"), 'cell A5, column "stage".*Did you mean "dryer"'),
        (FINE, ("dryer", "stage", "*dryer"), "the plant has no stage"),
        (FINE, ("dryer", "stage", "filter"), '"filter" has "vessel" twice'),
        (PROTEIN, ("microfilter1", "out_of_phase", 9), 'All items of "microfilter1" have the same'),
    ],
)
def test_faults(edited, plant, change, message):
    with pytest.raises(InputError, match=message):
        load_design(edited(change, plant=plant), plant)


def test_a_plant_is_no_design(tmp_path):
    save_plant(FINE, tmp_path / "plant.xlsx")
    with pytest.raises(InputError, match="must be a design, got a plant"):
        load_design(tmp_path / "plant.xlsx", FINE)
