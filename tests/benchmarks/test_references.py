import json

import pytest

from batchplant.minlp import solve_minlp
from batchplant.settings.minlp import MinlpSettings
from benchmarks.references import EXAMPLES, STORE, generated_plants, key, plants_in, reference


def test_every_example_and_generated_plant_has_a_stored_reference():
    stored = json.loads(STORE.read_text(encoding="utf-8"))["plants"]
    for name, plant in (plants_in(EXAMPLES) | generated_plants()).items():
        assert plant.objective == "profit" or stored[key(plant)]["name"] == name


def test_the_references_of_the_generated_plants_are_current():
    for name, plant in generated_plants().items():
        outcome, known = solve_minlp(plant, MinlpSettings()), reference(plant)
        assert outcome.lower_bound == pytest.approx(known["lower_bound"], rel=1e-5), name
        assert outcome.rating.cost[0] == pytest.approx(known["cost"], rel=1e-5 if known["proven"] else 1e-3)
