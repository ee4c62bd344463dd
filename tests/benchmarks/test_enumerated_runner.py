import json

import numpy as np
import pytest

from batchplant import Design
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.outcome import Recorder
from batchplant.plant.design import Designs
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from benchmarks.enumerated.catalogue import NAMES, optima
from benchmarks.enumerated.choices import Choices
from benchmarks.enumerated.runner import case_named, main
from benchmarks.enumerated.space import Space
from benchmarks.peers_on_simulators import Rate
from benchmarks.simulators.case import truth


@pytest.mark.parametrize("name", NAMES)
def test_the_optimum_is_on_time_in_fresh_years(name):
    stored = optima()[name]
    cost, service_level = truth(case_named(name), stored["design"])
    assert cost == pytest.approx(stored["cost"])
    assert service_level > 0.97


@pytest.mark.parametrize("name", ["ibis", "lark", "quay"])
def test_the_peers_can_reach_every_design(name):
    case = case_named(name)
    choices, space = Choices(case), Space(case.plant)
    best = Designs.of(case.plant, Design.model_validate(optima()[name]["design"]))
    designs = Designs.join([best, space.designs(np.random.default_rng(0).choice(len(space), 100))])
    for row, identity in enumerate(designs.identities()):
        point = choices.point(designs[row])
        assert np.all((choices.low <= point) & (point <= choices.high))
        assert choices.design(point).identities() == [identity]


def test_a_peer_that_repeats_itself_spends_each_call_on_a_new_design():
    case = case_named("ibis")
    settings, cluster = EvaluatorSettings(store=None, version="1"), ClusterSettings(workers=1)
    recorder = Recorder(make_replicated(case.plant, case.simulator, settings, cluster), 30)
    rate = Rate(choices := Choices(case), recorder, seed=0)
    assert rate(choices.start) == rate(choices.start)
    assert recorder.evaluations == 1
    for _ in range(29):
        rate(rate.unrepeated(choices.start))
    assert not rate.goes_on
    assert len(set(recorder.history().designs.identities())) == recorder.evaluations == 30


def test_the_runner_prints_and_keeps_each_run(tmp_path, capsys):
    main(["ibis", "ridge", "--methods", "scale-up", "--quick", "--out", str(tmp_path / "runs.json")])
    runs = json.loads((tmp_path / "runs.json").read_text())
    assert [run["simulator"] for run in runs] == ["ibis", "ridge"]
    assert all(run["cost"] > run["reference"] and run["service_level"] > 0.95 for run in runs)
    assert "ridge, scale-up, 100" in capsys.readouterr().out
