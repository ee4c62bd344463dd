import pytest

from batchplant.report.region import write_region
from batchplant.scheduling.region.learn import learn_region
from tests.helpers import assert_charts_draw
from tests.scheduling.networks import shared_unit

MARKUP = "<img src=x id=injected>"


@pytest.mark.parametrize(("others", "charts"), [("", 1), ("BC", 4), ("BCD", 6)])
def test_any_number_of_products_is_drawn_and_names_stay_text(tmp_path, others, charts):
    write_region(learn_region(shared_unit([MARKUP, *others]), budget=16, workers=1), tmp_path)
    dom = assert_charts_draw(tmp_path / "report.html")
    assert dom.count('data-drawn="yes"') == charts
    assert 'id="injected"' not in dom
