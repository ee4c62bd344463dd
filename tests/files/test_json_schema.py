import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from batchplant.files.json_schema import plant_schema
from tests.helpers import DATA, ROOT, example


def test_the_published_schema_is_current():
    published = json.loads((ROOT / "docs" / "plant.schema.json").read_text(encoding="utf-8"))
    assert published == plant_schema(), "run `make docs`"


def test_every_key_has_a_meaning():
    schema = plant_schema()
    for record in (schema, *schema["$defs"].values()):
        assert all(field["description"][0].isalpha() for field in record["properties"].values())


def test_shares_may_be_percentages():
    plant = example("small-2x3").model_dump() | {
        "service_level": "95%",
        "simulation": {"time_cv": {"a": "5 %"}},
    }
    plant["products"]["A"]["demand_sd"] = "7.5%"
    Draft202012Validator(plant_schema()).validate(plant)


@pytest.mark.parametrize(
    ("owned", "valid"),
    [
        ({"units": [{"tag": 101, "sizes": {"vessel": 4}, "products": [7, "A"]}]}, True),
        ({"units": [{"tag": "R", "sizes": {"vessel": 4}, "products": "A"}]}, True),
        ({"units": [{"tag": "R", "sizes": {"vessel": 4}, "products": []}]}, False),
        ({"units": [{"sizes": {"vessel": 4}}]}, False),
        ({"out_of_phase": 2}, False),
    ],
)
def test_owned_units(owned, valid):
    plant = example("small-2x3").model_dump()
    plant["stages"][0]["owned"] = owned
    assert Draft202012Validator(plant_schema()).is_valid(plant) == valid


def test_the_examples_are_valid():
    Draft202012Validator.check_schema(plant_schema())
    for path in [*(DATA / "plants").glob("*.yaml"), ROOT / "tests" / "formats" / "v1" / "plant.yaml"]:
        Draft202012Validator(plant_schema()).validate(yaml.safe_load(path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda plant: plant.update(horizont=1),
        lambda plant: plant.update(horizon=0),
        lambda plant: plant.update(horizon="5%"),
        lambda plant: plant["stages"][0]["items"][0].update(prices={"4": 5}),
        lambda plant: plant["stages"][0]["items"][0].update(cost=None),
        lambda plant: plant["products"]["A"].update(demand=-1),
        lambda plant: plant["stages"][0].update(time={"A": -1, "B": 1}),
        lambda plant: plant["stages"][0]["items"][0].update(duty=1),
        lambda plant: plant["stages"][0]["items"][0].update(size=[]),
    ],
)
def test_faults_are_invalid(spoil):
    plant, validator = example("small-2x3").model_dump(), Draft202012Validator(plant_schema())
    assert validator.is_valid(plant)
    spoil(plant)
    assert not validator.is_valid(plant)
