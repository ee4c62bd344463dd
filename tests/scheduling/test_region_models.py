import shutil

import pytest

from batchplant.errors import InputError
from batchplant.files.networks import load_network
from batchplant.scheduling.region_models import load_region_models
from tests.helpers import ROOT

STORED = ROOT / "tests" / "formats" / "v1"


def test_the_stored_formats_open_and_predict(tmp_path):
    models = load_region_models(STORED / "region")
    assert models.manifest.fingerprint == load_network(STORED / "network.yaml").fingerprint()
    assert models.describe()["kind"] == "region"
    assert "rbf (in use)" in str(models)
    (tmp_path / "targets.csv").write_text("order;b;a\nfirst;10,5;10\nsecond;30;30\nthird;0;1e9\n")
    columns = models.predict_table(tmp_path / "targets.csv")
    assert list(columns) == ["order", "b", "a", "feasible", "in_range"]
    assert columns["feasible"].tolist() == [True, False, False]
    assert columns["in_range"].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("constraint.json", None, "cannot be read"),
        ("constraint.json", lambda text: text[:200], "not JSON"),
        ("constraint.json", lambda text: text.replace('"A": 50.0', '"A": 60.0'), "does not match"),
        ("constraint.json", lambda text: text.replace('"weights": [', '"weights": [1,'), "damaged"),
        ("manifest.json", lambda text: "[]", "damaged"),
        ("manifest.json", lambda text: text.replace('"format": 1', '"format": 2'), "later batchplant"),
    ],
)
def test_a_damaged_model_is_a_clear_error(tmp_path, name, damage, message):
    path = shutil.copytree(STORED / "region", tmp_path / "region") / name
    if damage:
        path.write_text(damage(path.read_text()))
    else:
        path.unlink()
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        load_region_models(path.parent)
