"""`batchplant evaluate`."""

import json

from tests.helpers import DATA, run


def test_a_number_that_can_be_read_in_two_ways_is_settled_by_the_flag_that_the_message_names(tmp_path):
    (tmp_path / "design.csv").write_text("mixer.vessel;reactor.vessel;centrifuge.vessel\n1.250;2.000;2.500\n")
    words = ("evaluate", DATA / "plants" / "small-2x3.yaml", tmp_path / "design.csv", "--json")
    refused = run(*words)
    assert refused.returncode == 2 and "--decimal" in refused.stderr
    rating = json.loads(run(*words, "--decimal", "comma").stdout)
    assert round(rating["cost_by_item"]["mixer.vessel"]) == round(250 * 1250**0.6)
