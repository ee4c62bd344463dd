import json

import pytest

from tests.helpers import run

ROWS = [f"28/{month:02}/{year};1.200;50\n" for year in (21, 22, 23) for month in range(1, 13)]


def test_json_and_the_setting_that_an_error_names(tmp_path):
    (tmp_path / "sales.csv").write_text("Datum;A;B\n" + "".join(ROWS[:20] + ROWS[21:]))
    refused = run("demand", "sales.csv", "--year", 2025, "--json", cwd=tmp_path)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "--decimal" in refused.stderr
    done = run(
        "demand", "sales.csv", "--year", 2025, "--json", "--decimal", "comma", "--out", "out", cwd=tmp_path
    )
    printed = json.loads(done.stdout)
    assert printed["products"]["A"]["demand"] == pytest.approx(14_400)
    assert printed == json.loads((tmp_path / "out" / "demand.json").read_text())
    assert "2022-09: not recorded" in done.stderr
    assert (tmp_path / "out" / "report.html").exists()
