"""The page and the text for the person who signs."""

import html
import json
import re
from pathlib import Path

import pytest
from openpyxl import load_workbook

import batchplant
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.report.design import write_result
from batchplant.results.findings import findings_of
from batchplant.results.recommend import recommend
from batchplant.surrogates.correction import Correction
from tests.helpers import DATA, example, open_in_browser
from tests.simulated import by_vessels, line, replicated, sized, vessel

CASES = Path(__file__).parent / "cases"
QUICK = {"simulator": {"store": None, "confirmation": 200}, "cluster": {"workers": 1}}
PHONE = """<iframe src="report.html" width="390" height="800" onload="
const page = this.contentDocument, boxes = [page.documentElement, ...page.querySelectorAll('.scroll, .card')];
const cut = boxes.filter(box => box.scrollWidth > box.clientWidth + 1);
document.title = cut.length + ' cut off, of ' + boxes.length
"></iframe>"""


def words_of(folder):
    """What a reader sees of the page, without its charts."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    page = re.sub(r"<(script|style).*?</\1>", " ", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


@pytest.fixture(scope="module")
def extension(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extension")
    batchplant.save_plant(example("fine-chemicals").replace(objective="investment"), folder / "our line.yaml")
    result = batchplant.optimize(folder / "our line.yaml", method="minlp", params=QUICK)
    result.save(folder)
    return result, folder


def test_the_first_screen_says_what_to_buy_and_keep_and_what_a_kilogram_costs(extension):
    result, folder = extension
    first_screen = words_of(folder).partition("Flowsheet")[0]
    assert "reactor vessel 1 × 4 m³ 2 × 4 m³ 262,000" in first_screen
    assert "Equipment to buy €1,307,018" in first_screen
    assert "Cost of one kg €20.64" in first_screen  # 6,191,434 for 300,000 kg
    assert f"Years on time {result.simulated['service_level']:.1%} by the simulation" in first_screen
    assert "our line.yaml" in first_screen and re.search(r"\d{4}-\d\d-\d\d", first_screen)


def test_a_design_that_fails_in_the_simulation_opens_with_that_and_the_way_out(extension):
    result, folder = extension
    assert result.feasible and not result.simulated["feasible"] and result.textbook is None
    rated = batchplant.evaluate(result.plant, result.design, evaluator="simulation", params=QUICK).to_dict()
    for key in ("service_level", "service_level_lower_bound", "replications", "reasons"):
        assert result.simulated[key] == rated[key]
    assert str(result).startswith("This design falls short in the simulation.")
    page = words_of(folder)
    for text in (str(result), page):
        assert 'our line.yaml" --evaluator simulation' in text
    assert page.index("falls short") < page.index("Equipment to buy") < page.index("Changeovers 192")


def test_a_result_has_the_figures_that_evaluate_gives_its_design(extension):
    result, folder = extension
    saved = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    rated = batchplant.evaluate(result.plant, folder / "result.json").to_dict()
    assert saved["annual_cost"] == pytest.approx(6_191_434.21) and saved["design"]["batch_sizes"]
    for key in ("capital", "annual_cost", "unit_costs", "expected_profit", "npv", "payback"):
        assert saved[key] == getattr(result, key) == pytest.approx(rated[key])
    assert (saved["fills"], saved["objective"]) == (rated["fills"], "investment")


def test_the_sections_come_in_order_and_nothing_is_cut_off_on_a_phone(extension):
    folder = extension[1]
    titles = re.findall("<h2>(.*?)</h2>", (folder / "report.html").read_text(encoding="utf-8"))
    assert titles == [
        "Flowsheet", "Batch sizes and fills", "Bottlenecks", "The risk of running late", "What if",
        "Economics", "Assumptions", "How the design was found",
    ]  # fmt: skip
    (folder / "phone.html").write_text(PHONE)
    seen = open_in_browser(folder / "phone.html", "--allow-file-access-from-files")
    assert re.search(r"<title>0 cut off, of \d\d", seen)


def test_a_tank_smaller_than_a_batch_is_named_and_every_hour_is_the_simulations(tmp_path, caplog):
    plant = batchplant.load_plant(CASES / "small-tank.yaml")
    settings = load_settings(QUICK | {"evaluator": "simulation"})
    design = Designs.of(plant, sized(plant, 4, 10, 3, 3.5, units={"reactor": 3}, tanks={"reactor": 1}))
    simulation = replicated(plant, confirmation=200)
    recorder = Recorder(simulation, budget=1)
    recorder.record(design, simulation.confirm(design).rating, 1)
    answer = recommend(simulation, settings, Correction(), [Outcome.best_of("ga", recorder)])
    write_result(tmp_path, answer, findings_of(answer, recorder.history(), settings, None), None, {})

    page = words_of(tmp_path)
    assert "The tank after reactor holds less than a batch" in page
    assert batchplant.evaluate(plant, design.design(plant)).makespan > 2 * answer.makespan
    campaigns = re.findall(r" vessel ([\d,.]+)", page.partition("Bottlenecks")[2].partition("A blocked")[0])
    assert sum(float(hours.replace(",", "")) for hours in campaigns) == pytest.approx(answer.makespan, abs=2)
    rows = list(load_workbook(tmp_path / "result.xlsx")["products"].values)[1:]
    assert sum(row[2] for row in rows) == pytest.approx(answer.makespan)
    assert batchplant.evaluate(plant, tmp_path / "result.json", params=settings).feasible
    assert "no longer fit" not in caplog.text


def test_a_design_found_on_a_simulator_stands_beside_the_textbook_design(tmp_path):
    calls = []

    def simulator(request):
        calls.append(request)
        return {"makespans": [1.5 * hours for hours in by_vessels(request)["makespans"]]}

    plant = line(vessel("a", 10), demand=10_000, changeover=30)
    result = batchplant.optimize(plant, method="scale-up", evaluator=simulator, demand_factor=2, params=QUICK)
    assert result.simulated is None
    textbook, made = result.textbook, len(calls)
    assert textbook["cost"] == pytest.approx(100 * 200**0.6, rel=1e-5)
    assert textbook["lower_bound"] <= textbook["cost"] < result.cost and textbook["gap"] < 1e-4
    assert (textbook["simulated_service_level"], textbook["lost_hours"]["changeovers"]) == (0, 30)
    result.save(tmp_path)
    page = words_of(tmp_path)
    assert len(calls) == made and "Your simulator was not called for them" in page
    assert "Reaches the target there, with 95% confidence – no" in page
    assert "Beside the textbook design" in page and "for 2 times the plant's demand" in page


def test_a_plant_that_seeks_profit_gets_its_page_without_a_target(tmp_path):
    result = batchplant.optimize(DATA / "plants" / "retrofit-2x2.yaml", method="ga", budget=200, params=QUICK)
    result.save(tmp_path)
    assert result.objective_value == pytest.approx(result.expected_profit)
    assert "no target applies" in words_of(tmp_path) and "falls short" not in str(result)


def test_names_stay_text_in_every_section(tmp_path):
    plant = line(vessel("<b>mix</b>", 3, tank=True), vessel("dry", 8), demand_sd=80, changeover=50)
    units = dict.fromkeys(("mass", "volume", "time", "currency"), "<b>unit</b>")
    plant = plant.replace(
        units=units, products={"<b>A</b>": {"demand": 1000, "price": 9}}, economics={"years": 5}
    )
    batchplant.optimize(plant, method="ga", budget=100, params=QUICK).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "times at \\u0026lt;b\\u0026gt;mix" in page  # in a chart
    assert not re.search(r"(<|\\u003c)b(>|\\u003e)(mix|A|unit)(<|\\u003c)", page)


class TestPlantRecords:
    """They show a line 14% slower than its recipes."""

    plant = CASES / "line.yaml"
    params = QUICK | {"observations": {"path": str(CASES / "line-records.csv")}}

    def test_the_verdict_and_the_page_follow_them(self, tmp_path):
        result = batchplant.optimize(self.plant, method="minlp", params=self.params)
        corrected = result.to_dict()["corrected"]
        assert corrected["makespan"] > 1.1 * result.makespan
        assert result.simulated["makespan"] == pytest.approx(corrected["makespan"])
        result.save(tmp_path)
        page = words_of(tmp_path)
        lowest = min(corrected["service_level"], result.simulated["service_level"])
        assert f"Years on time {lowest:.1%}" in page
        assert f"as planned {result.simulated['service_level']:.1%} {corrected['makespan']:,.0f}" in page
        again = batchplant.evaluate(self.plant, result.design, params=self.params)
        assert again.feasible and again.corrected == pytest.approx(corrected)

    def test_they_are_compared_with_the_evaluator_in_use(self):
        """The simulation has the changeovers already, so records that contain them correct it less."""
        plant = batchplant.load_plant(self.plant).replace(simulation={"changeover": 100})
        small, large = (
            batchplant.evaluate(plant, sized(plant, *sizes), evaluator="simulation", params=self.params)
            for sizes in ((6.3, 6.3, 2.5, 2.5), (12.6, 12.6, 5, 5))
        )
        factors = [rating.corrected["makespan"] / rating.makespan for rating in (small, large)]
        assert factors[0] == pytest.approx(factors[1]) and 1 < factors[0] < 1.1

    @pytest.mark.parametrize("evaluator", ["equations", "simulation"])
    def test_evaluate_fails_a_design_that_they_show_to_be_too_slow(self, evaluator):
        design = batchplant.optimize(self.plant, method="minlp", demand_factor=1.06, params=QUICK).design
        assert batchplant.evaluate(self.plant, design, evaluator=evaluator, params=QUICK).feasible
        rating = batchplant.evaluate(self.plant, design, evaluator=evaluator, params=self.params)
        assert not rating.feasible and rating.reasons[0].startswith("at the pace of your records")
        assert rating.corrected["service_level"] < 0.9 < rating.service_level

    def test_fronts_and_comparisons_say_that_they_do_not_follow_them(self, tmp_path):
        fronts = batchplant.tradeoff(self.plant, service_levels=[0.9], makespans=[], params=self.params)
        runs = batchplant.compare(self.plant, methods=["ga"], runs=1, budget=100, params=self.params)
        for name, result in (("tradeoff", fronts), ("compare", runs)):
            result.save(tmp_path)
            files = [(tmp_path / f"{name}.{kind}").read_text(encoding="utf-8") for kind in ("json", "html")]
            assert all("do not follow your plant records" in text for text in (repr(result), *files))
