import numpy as np
import pytest

from batchplant.errors import InputError
from batchplant.files.design_tables import read_designs, read_observations
from batchplant.files.plants import load_design
from batchplant.files.table_writers import write_table
from batchplant.plant.design import Designs
from tests.helpers import DATA, example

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
