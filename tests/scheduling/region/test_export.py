import math

import numpy as np
import pyomo.environ as pyo
import pytest

from batchplant.scheduling.region.classifiers import CANDIDATES, fit
from batchplant.scheduling.region.constraint import Constraint
from batchplant.scheduling.region.export import as_pyomo, as_text
from batchplant.scheduling.region.samples import Samples

UPPER = {"Öl {x}": 1e-3, 'B"""); raise SystemExit #': 50.0, "C\\": 2e6}


@pytest.fixture(params=list(CANDIDATES))
def fitted(request):
    """A constraint read back from JSON, some targets, and scikit-learn's decision values for them."""
    scale = np.array(list(UPPER.values()))
    targets = np.random.default_rng(0).random((120, 3)) * scale
    samples = Samples(targets, ((targets / scale) ** 2).sum(axis=1) < 1, np.ones(120, bool))
    classifier = fit(request.param, CANDIDATES[request.param][-1], 0.4 * scale, 0.8 * scale, samples[:100])
    stored = classifier.constraint(list(UPPER), UPPER).model_dump_json()
    expected = classifier.svc.decision_function((targets - 0.4 * scale) / (0.8 * scale))
    return Constraint.model_validate_json(stored), targets, pytest.approx(expected, abs=1e-8)


def test_the_coefficients_give_the_decision_function(fitted):
    constraint, targets, expected = fitted
    assert constraint.decision(targets) == expected


def test_the_text_gives_the_decision_function(fitted):
    constraint, targets, expected = fitted
    formula = compile("(" + as_text(constraint).split("\ng = ")[1].replace("^", "**") + ")", "g", "eval")
    assert [eval(formula, {"exp": math.exp, "x1": a, "x2": b, "x3": c}) for a, b, c in targets] == expected


def test_the_pyomo_snippet_builds_the_decision_function(fitted):
    constraint, targets, expected = fitted
    snippet = {}
    exec(as_pyomo(constraint), snippet)
    model, values = snippet["model"], []
    for target in targets:
        model.target.set_values(dict(zip(UPPER, target.tolist(), strict=True)))
        values.append(pyo.value(model.region.body))
    assert values == expected
    assert (model.region.lb, model.region.ub) == (0, None)
    assert {name: model.region_range[name].ub for name in UPPER} == UPPER
    assert (
        model.region.body.polynomial_degree()
        == {"linear": 1, "polynomial": 3, "rbf": None}[constraint.kernel]
    )
