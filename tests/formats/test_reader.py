"""The reader of format 1 by itself."""

import pandas as pd
import pytest

from batchplant.files.design_tables import read_designs
from batchplant.report.models_v1 import models_text, write_models_page
from batchplant.surrogates.v1 import read_models
from tests.formats.stored import RESULTS, V1, read


@pytest.mark.parametrize("name", RESULTS)
def test_it_gives_what_the_first_release_gave(name, tmp_path):
    read_models(V1 / name / "models").save(tmp_path)
    models, before = read_models(tmp_path), V1 / "predictions" / name
    rows = read_designs(before / "predicted.csv", models.plant, None, figures=False)
    now = pd.DataFrame(models.predict(rows.designs, rows.demands)._asdict())
    pd.testing.assert_frame_equal(now, pd.read_csv(before / "predicted.csv")[now.columns], rtol=1e-5)
    assert models.describe() == read(before / "inspect.json")
    assert models_text(models) + "\n" == (before / "inspect.txt").read_text(encoding="utf-8")
    write_models_page(tmp_path / "models.html", models)
    assert "Partial dependence" in (tmp_path / "models.html").read_text(encoding="utf-8")
