"""YAML and JSON as people save them, and the errors that faults in them give."""

import json
import subprocess
import sys

import pytest

from batchplant.errors import InputError
from batchplant.evaluators.rating import rate_design
from batchplant.files.design_tables import read_observations, read_quotes
from batchplant.files.params import load_settings
from batchplant.files.plants import load_design, load_plant
from tests.helpers import DATA, ROOT, example

SMALL = (DATA / "plants" / "small-2x3.yaml").read_text(encoding="utf-8")
DESIGN = DATA / "designs" / "protein.json"


@pytest.fixture
def load(tmp_path):
    def load(content, reader=load_plant, name="plant.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(tmp_path / name)

    return load


def changed(old, new):
    assert old in SMALL
    return SMALL.replace(old, new, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, newline):
    plant = load(SMALL.replace("reactor", "réacteur").replace("\n", newline).encode(encoding))
    assert plant.stages[1].name == "réacteur"
    assert plant.arrays.time.tolist() == [[8, 10], [20, 12], [4, 3]]


@pytest.mark.parametrize(
    "text",
    [
        changed("200000", "2e5"),
        changed("200000", "2.0E+05"),
        changed("200000", "200_000"),
        changed("6000", '"6000"'),
        changed("6000", "06000"),
        changed("6000", "!!float 6000"),
        changed("max_out_of_phase: 3", "max_out_of_phase: 3.0"),
        changed("    time:", "    kind: Batch\n    time:"),
        SMALL.replace("  ", "\u00a0\u00a0").replace(": ", ":\u00a0"),
        f"%YAML 1.2\n---\n{SMALL}...\n",
        f"---\n{SMALL}---\n",
        f"{SMALL}simulation:\nstorage:\n",
        SMALL.replace("{min: 250, max: 2500}", "*size").replace("*size", "&size {min: 250, max: 2500}", 1),
        changed("{coefficient: 250,", "&law {coefficient: 250,").replace(
            "{coefficient: 500, exponent: 0.6}", "{coefficient: 500, <<: *law}"
        ),
        json.dumps(example("small-2x3").model_dump(), indent="\t"),
        f"// from an editor\n{example('small-2x3').model_dump_json()}",
    ],
    ids=range(16),
)
def test_other_spellings_give_the_same_plant(load, text):
    assert load(text) == example("small-2x3")


@pytest.mark.parametrize(
    "name", ["NO", "101", "1.10", "1e5", "null", "2024-01-01", "<script>", "=1+1", "Ünï"]
)
def test_a_product_keeps_its_name(load, name):
    assert list(load(SMALL.replace("A:", f"{name}:")).products) == [name, "B"]


def test_json_escapes_beyond_the_basic_plane(load):
    assert load(json.dumps(example("small-2x3").replace(name="🧪").model_dump())).name == "🧪"


FAULTS = [
    (changed("horizon", "horizont"), 'line 5: unknown key "horizont". Did you mean "horizon"?'),
    (changed("horizon: 6000\n", ""), "plant.yaml: horizon is missing"),
    (changed("6000", ""), "line 5: horizon must be a number, got nothing"),
    (changed("6000", "6,000"), 'got "6,000". Write it with a decimal point'),
    (changed("6000", "6000 h"), "without a unit"),
    (
        changed("6000", "6000\nservice_level: 95"),
        "line 6: service_level must be below 1, got 95. For 95%, write 0.95.",
    ),
    (changed("6000", "6000\nservice_level: 1"), "service_level must be below 1, got 1"),
    (changed("6000", "6000\nhorizon: 1"), 'line 6: key "horizon" appears twice, first in line 5'),
    (changed("B: {demand", "a: {demand"), 'line 8: product "a" appears twice'),
    (changed("200000", ".nan"), 'line 7, product "A": demand must be a number, got ".nan"'),
    (changed("200000", "NaN"), 'line 7, product "A": demand must be a'),
    (changed("200000", "1e999"), 'line 7, product "A": demand must be a'),
    (changed("200000", "true"), 'demand must be a number, got "true"'),
    (changed("200000", "-5"), 'line 7, product "A": demand must be at least 0, got -5'),
    (changed("200000", "200,000"), 'line 7: the comma splits "200,000" in two'),
    (changed("200000", "-1").replace("A:", "<b>:"), 'line 7, product "<b>": demand must be at least 0'),
    (
        changed("{A: 2, B: 4}", "{A: 2, Bb: 4}"),
        'line 15, stage "mixer": size_factor names "Bb". Did you mean "B"?',
    ),
    (changed("{A: 2, B: 4}", "{A: 2}"), 'line 15, stage "mixer": size_factor lacks "B"'),
    (changed("{A: 2, B: 4}", "{A: 2, B: -4}"), 'stage "mixer": size_factor.B must be at least 0, got -4'),
    (changed("{A: 2, B: 4}", "[2, 4]"), "must be one number or a mapping of products, got a list"),
    (changed("{A: 2, B: 4}", "{A:2, B:4}"), 'line 15: "A:2" needs a space after its colon'),
    (changed("min: 250", "min: 9000"), 'line 16, stage "mixer": min must not exceed max'),
    (changed("{min: 250, max: 2500}", "[1,500, 2,500]"), 'line 16: "1,500" would be two numbers'),
    (changed("{min: 250, max: 2500}", "[500, 0]"), "entry 2 of size must be above 0, got 0"),
    (changed("{min: 250, max: 2500}", "[]"), "size must have an entry, got none"),
    (changed("max_out_of_phase: 3", "max_out_of_phase: 2.5"), "must be a whole number, got 2.5"),
    (changed("    time:", "    kind: bach\n    time:"), 'got "bach". Did you mean "batch"?'),
    (changed("format: 1", "format: 2"), "line 1: format must be 1, got 2"),
    (changed("  A: {", "\tA: {"), "line 7: is not valid YAML or JSON: the line is indented with a tab"),
    (changed("200000}", "200000"), "for the bracket that opens in line 7"),
    (changed("Two products", '"Two products'), "line 2: is not valid YAML or JSON"),
    (changed("6000", "*hours"), "line 5: the alias *hours needs"),
    (changed("6000", "&loop [*loop]"), "line 5: the alias *loop needs"),
    (changed("6000", "!include hours.yaml"), 'line 5: the tag "!include" is not supported'),
    (changed("6000", "60\x0700"), "line 5: holds the control character U+0007"),
    (changed("6000", "[" * 50 + "]" * 50), "nested more than 40 levels"),
    (f"{SMALL}---\n{SMALL}", "a second document starts here"),
    ("# nothing\n", "is empty"),
    ("- 1\n", "must be a mapping"),
    (DESIGN.read_text(), "must be a plant, got a design"),
    ((DATA / "networks" / "kondili.yaml").read_text(), "must be a plant, got a network"),
    (changed("mixer", "смеситель").encode("cp1251"), "line 10: is neither UTF-8 nor Western European"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "plant.yaml"),
]


@pytest.mark.parametrize(("text", "message"), FAULTS, ids=[message[-40:] for _, message in FAULTS])
def test_a_fault_is_named_with_its_place(load, text, message):
    with pytest.raises(InputError) as raised:
        load(text)
    assert message in str(raised.value)
    assert "plant.yaml" in str(raised.value)


def test_an_impossible_correlation_matrix(load):
    text = (DATA / "plants" / "pumps-3x4.yaml").read_text(encoding="utf-8")
    with pytest.raises(InputError, match=r"line \d+: no demands can have these correlations"):
        load(f"{text}demand_correlation: {{A: {{B: 0.9, C: 0.9}}, B: {{C: -0.9}}}}\n")


def test_runaway_aliases_are_refused_without_being_expanded(load):
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 10)}]" for n in range(1, 30)]
    with pytest.raises(InputError, match="line 7: holds more than the limit of 1,000,000 values"):
        load("\n".join(["k0: &k0 x", *levels]))


def test_too_many_products(load):
    products = "".join(f"  p{k}: {{demand: 1}}\n" for k in range(201))
    with pytest.raises(InputError, match="line 6: products must have at most 200 entries"):
        load(changed("products:\n", f"products:\n{products}"))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"no such file\. Did you mean .*protein\.yaml"):
        load_plant(DATA / "plants" / "protien.yaml")
    with pytest.raises(InputError, match="must be a file, got a folder"):
        load_plant(tmp_path)


def test_a_result_is_accepted_as_a_design(load):
    result = {"format": 1, "design": json.loads(DESIGN.read_text()), "cost": 1.0, "gap": None}
    assert load(json.dumps(result), load_design, "result.json") == load_design(DESIGN)
    with pytest.raises(InputError, match="is a result without a design"):
        load(json.dumps(result | {"design": None}), load_design, "result.json")


def test_a_design_for_another_plant_is_refused_at_its_line(load):
    text = DESIGN.read_text().replace('"membrane"', '"membran"', 1)
    with pytest.raises(InputError, match='line 17, stage "microfilter1": the plant has no item "membran"'):
        load(text, lambda path: load_design(path, example("protein")))


def test_params_take_exponents_and_empty_sections(load):
    settings = load("seed: 1e3\ndemand:\ntables: {date_order: DMY}\n", load_settings)
    assert (settings.seed, settings.demand.year, settings.tables.date_order) == (1000, None, "dmy")
    assert load("# all defaults\n", load_settings) == load_settings()


def test_loading_imports_nothing_heavy():
    code = (
        "import sys; from batchplant.files.plants import load_design, load_plant;"
        "load_design(sys.argv[2], load_plant(sys.argv[1])); print(*sys.modules)"
    )
    command = [sys.executable, "-c", code, DATA / "plants" / "protein.yaml", DESIGN]
    modules = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "yaml" in modules
    assert not modules & {"pandas", "pyarrow", "scipy", "openpyxl"}


def test_the_examples_in_the_manual_fit_together(load):
    blocks = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8").split("```")[1::2]
    plant, design, table = (
        next(block.partition("\n")[2] for block in blocks if block.startswith(start))
        for start in ("yaml\nunits", "yaml\nstages", "csv")
    )
    plant = load(plant)
    assert rate_design(plant, load(design, lambda path: load_design(path, plant), "design.yaml")).feasible
    assert len(load(table, lambda path: read_quotes(path, plant), "seen.csv")) == 2
    assert len(load(table, lambda path: read_observations(path, plant), "seen.csv")) == 1
