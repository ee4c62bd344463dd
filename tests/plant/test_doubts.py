"""Percentages in YAML, figures that look like slips, and the names that are suggested."""

import pytest

from batchplant.errors import InputError, suggest
from batchplant.files.plants import load_plant
from tests.helpers import DATA, example


@pytest.fixture
def changed(tmp_path):
    def changed(old, new):
        text = (DATA / "plants" / "fine-chemicals.yaml").read_text(encoding="utf-8")
        assert old in text
        (tmp_path / "plant.yaml").write_text(text.replace(old, new), encoding="utf-8")
        return load_plant(tmp_path / "plant.yaml")

    return changed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("sd: 18000", "sd: 15%"),
        ("interest: 0.07", "interest: 7 %"),
        ("fill: 0.3", "fill: 30%"),
        ("0.95", "95%"),
    ],
)
def test_a_percentage_means_what_it_says(changed, caplog, old, new):
    assert changed(old, new).fingerprint() == example("fine-chemicals").fingerprint()
    assert not caplog.text


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("time_cv: 0.1", "time_cv: 10", "time_cv is 10, or 1000%. For 10%, write 0.1 or 10%."),
        ("time_cv: 0.1", "time_cv: {dryer: 5}", "time_cv is 5, or 500%"),
        ("maintenance: 0.06", "maintenance: 1", "line 9: maintenance is 1, or 100%"),
        ("sd: 18000", "sd: 0.15", 'product "Ester A": demand_sd is 0.15 beside a demand of 120000'),
        ("sd: 18000", "sd: 15", "for 15% of the demand, write 15%"),
        ("demand: 120000", "demand: 120", "Check that both have the same unit"),
    ],
)
def test_a_likely_slip_gets_a_warning(changed, caplog, old, new, warning):
    changed(old, new)
    assert warning in caplog.text


def test_the_examples_get_none(caplog):
    for path in (DATA / "plants").glob("*.yaml"):
        load_plant(path)
    assert not caplog.text


def test_a_size_has_one_price(changed):
    with pytest.raises(InputError, match="prices names one size twice"):
        changed("4: 262000", "4: 262000, 4.0: 250000")


@pytest.mark.parametrize(
    ("given", "opposite"),
    [
        ("min_batch", "max_batch"),
        ("Minimum batch", "max_batch"),
        ("min_out_of_phase", "max_out_of_phase"),
        ("storage.min_batch_ratio", "storage.max_batch_ratio"),
        ("max_stock", "min_stock"),
    ],
)
def test_the_opposite_limit_is_never_suggested(given, opposite):
    assert opposite not in suggest(given, [opposite, "price"])
    assert suggest(opposite[:-1], [opposite, "price"]) == f'Did you mean "{opposite}"?'
