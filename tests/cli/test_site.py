"""What a site can make, and designs for one, through the commands and the API."""

import json
import pickle
from dataclasses import replace

import pytest
from openpyxl import load_workbook

import batchplant
from tests.helpers import DATA, example, run
from tests.simulated import QUICK
from tests.sites import TWO_SHIFTS, listed, two_stages

SITE = {
    "calendar": TWO_SHIFTS,
    "horizon": 260,
    "resources": {"skid": 1},
    "reactor.cleaning": {"time": 2, "uses": "skid"},
    "dryer.cleaning": {"time": 3, "uses": "skid"},
    "products.A.campaigns": 2,
}


def test_without_a_design_the_owned_equipment_is_simulated_and_reported(tmp_path):
    done = run(
        "evaluate", DATA / "plants" / "api-site.yaml", "--out", tmp_path, "--replications", 200, "--json"
    )
    figures = json.loads(done.stdout)
    assert (figures["evaluator"], figures["cost"], figures["feasible"]) == ("simulation", 0, False)
    assert [load["name"] for load in figures["loads"]] == [
        "R-101",
        "R-102",
        "R-201",
        "R-202",
        "C-301",
        "F-401",
        "D-501",
        "CIP skid",
    ]
    assert {bar["product"] for bar in figures["year"] if bar["unit"] == "R-201"} == {"P3", "P4"}
    assert figures["bottlenecks"]["P1"]["time"] == "reactor" and figures["shortfall"]["P4"] > 10_000
    gains = {remedy["words"]: remedy["hours_gained"] for remedy in figures["remedies"]}
    assert gains["One more shift: 24 hours a day"] == pytest.approx(9448 - 7335, rel=0.03)
    assert gains["reactor: one more (vessel 6.3 m³)"] == pytest.approx(9448 - 7922, rel=0.03)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("F-401 80 kg/h", "CIP skid: 2 instead of 1", "16 hours a day"))
    assert {"loads", "campaigns", "remedies"} <= set(load_workbook(tmp_path / "result.xlsx").sheetnames)
    for name in ("result.xlsx", "result.json"):
        again = batchplant.evaluate(example("api-site"), tmp_path / name, replications=200)
        assert again.makespan == pytest.approx(figures["makespan"])


def test_each_remedy_gains_what_the_changed_plant_does(tmp_path):
    rating = batchplant.evaluate(two_stages(SITE))
    rating.save(tmp_path)
    first, *remedies = json.loads((tmp_path / "result.json").read_bytes())["remedies"]
    makespans = {remedy["words"]: remedy["makespan"] for remedy in remedies}
    assert first["makespan"] == rating.makespan and list(makespans.values()) == sorted(makespans.values())
    for words, change in {
        "skid: 2 instead of 1": {"resources": {"skid": 2}},
        "Overlapping campaigns": {"simulation.overlap": True},
        "Fewer campaigns: 1 of each product": {"products.A.campaigns": 1},
        "Shifts on 6 days a week": {"calendar": TWO_SHIFTS | {"days_per_week": 6}},
        "dryer: a step that is 10% quicker": {"dryer.time": {"A": 4.05, "B": 8.55}},
    }.items():
        assert makespans[words] == pytest.approx(batchplant.evaluate(two_stages(SITE | change)).makespan)


def test_a_report_replaces_neither_its_design_nor_the_result_of_a_search(tmp_path):
    batchplant.save_plant(two_stages(), tmp_path / "plant.yaml")
    batchplant.evaluate(two_stages()).save(tmp_path)
    assert (
        "its own report"
        in run("evaluate", tmp_path / "plant.yaml", tmp_path / "result.xlsx", "--out", tmp_path).stderr
    )
    batchplant.optimize(two_stages(), method="minlp").save(tmp_path)
    with pytest.raises(batchplant.InputError, match="result of a search"):
        batchplant.evaluate(two_stages()).save(tmp_path)


def test_a_plant_that_lacks_a_stage_cannot_be_rated_as_it_is():
    with pytest.raises(batchplant.InputError, match="crystalliser has no owned units"):
        batchplant.evaluate(example("fine-chemicals"))


def test_the_equations_add_the_verdict_of_the_simulation():
    rating = batchplant.evaluate(two_stages({"horizon": 100}))
    assert rating.feasible and (rating.simulated["feasible"], rating.simulated["makespan"]) == (False, 126)
    assert rating.to_dict()["simulated"] == rating.simulated


@pytest.mark.parametrize("method", ["surrogate", "minlp", "scale-up", "ga", "pso", "nsga2"])
def test_every_method_gives_a_site_a_simulated_design_and_no_bound(method):
    plant = two_stages(SITE | {"reactor.owned": listed(4, 2), "horizon": 230})
    result = batchplant.optimize(plant, method=method, budget=60, params=QUICK)
    assert (result.to_dict()["evaluator"], result.lower_bound, result.textbook) == ("simulation", None, None)
    assert batchplant.evaluate(plant, result.design).feasible and result.cost > 0
    assert method != "minlp" or "cannot state a site" in result.to_dict()["minlp"]["statement"]


def test_on_the_equations_a_site_gets_no_bound_and_no_tradeoff():
    result = batchplant.optimize(two_stages(SITE), method="minlp", evaluator="equations")
    assert result.lower_bound is None and "roughly" in result.notes[0] and result.simulated
    with pytest.raises(batchplant.InputError, match="cannot state a site"):
        batchplant.tradeoff(two_stages(SITE))


def test_the_search_buys_the_small_dryer_that_takes_the_small_batches():
    result = batchplant.optimize(example("api-site"), budget=150, params={"simulator": {"store": None}})
    assert result.cost <= 720_000


def test_a_simulator_is_told_of_the_site():
    requests = []
    batchplant.evaluate(
        example("api-site"),
        evaluator=lambda request: requests.append(request) or [1.0] * len(request["demands"]),
        replications=2,
        params={"simulator": {"store": None}, "cluster": {"workers": 1}},
    )
    assert batchplant.Plant.model_validate(json.loads(json.dumps(requests[0]["plant"]))) == example(
        "api-site"
    )
    assert requests[0]["design"]["stages"]["reactor"]["out_of_phase"] == 4


def test_a_report_says_when_its_figures_ignore_a_limit_and_shows_every_size_of_batch(tmp_path):
    batchplant.evaluate(two_stages({"reactor.owned": listed(4, 6, R1=["A"], R2=["A"])})).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("if limits are ignored", "simulated even so", "400 to 600"))


@pytest.mark.parametrize("evaluator", ["equations", lambda request: [1.0] * len(request["demands"])])
def test_a_rating_can_be_copied_and_pickled_as_plain_figures(evaluator):
    rating = batchplant.evaluate(two_stages(), evaluator=evaluator, replications=2, params=QUICK)
    assert (
        pickle.loads(pickle.dumps(rating)) == rating == type(rating)(**json.loads(json.dumps(vars(rating))))
    )
    assert replace(rating, cost=1).to_dict()["cost"] == 1
