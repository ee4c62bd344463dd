"""The equipment list says what is bought and what is kept."""

import pytest

from batchplant.plant.design import Design
from batchplant.report.equipment import equipment_rows
from tests.helpers import example

OTHERS = {name: {"sizes": {"vessel": 4}} for name in ("crystalliser", "filter", "dryer")}
FIELDS = ("new_units", "kept_units", "size", "owned_size", "replace_owned", "unit_cost", "cost")


@pytest.mark.parametrize(
    ("reactor", "expected"),
    [
        ({"out_of_phase": 2}, (0, 2, 4, 4, False, 0, 0)),
        ({"out_of_phase": 2, "sizes": {"vessel": 10}}, (0, 2, 4, 4, False, 0, 0)),
        ({"out_of_phase": 3, "sizes": {"vessel": 6.3}}, (1, 2, 6.3, 4, False, 318000, 318000)),
        (
            {"out_of_phase": 2, "sizes": {"vessel": 10}, "replace_owned": True},
            (2, 0, 10, 4, True, 447000, 894000),
        ),
    ],
)
def test_owned_units(reactor, expected):
    rows = equipment_rows(example("fine-chemicals"), Design(stages={"reactor": reactor} | OTHERS))
    assert tuple(rows[0][field] for field in FIELDS) == expected
    assert tuple(rows[1][field] for field in FIELDS) == (1, 0, 4, None, False, 189000, 189000)


@pytest.mark.parametrize(
    ("size", "expected"), [(5, (0, 1, 5, 5, False, 0, 0)), (8, (1, 0, 8, 5, True, 70, 70))]
)
def test_an_owned_tank(size, expected):
    plant = example("fine-chemicals")
    stages = plant.model_dump()["stages"]
    stages[0]["tank_after"] = {"size_factor": 0.01, "prices": {8: 70}, "owned": 5}
    design = Design(stages={"reactor": {"out_of_phase": 2, "tank": size}} | OTHERS)
    tank = equipment_rows(plant.replace(stages=stages), design)[1]
    assert (tank["kind"], *(tank[field] for field in FIELDS)) == ("tank", *expected)
