"""The sheets of a plant's workbook and their columns, for both the reader and the writer."""

from collections.abc import Sequence

Path = tuple[str, ...]

SETTINGS: dict[Path, str] = {
    ("format",): "The version of this layout",
    ("name",): "A label for reports",
    ("source",): "Where the figures come from",
    ("horizon",): "The time available to make all demand",
    ("service_level",): "The least probability of making all demand in time. Blank: 0.95",
    ("demand_correlation",): 'One number for all pairs of products, or fill in the sheet "correlation"',
    ("storage", "rule"): "How tanks are sized: sum, max or cycle. Blank: sum",
    ("storage", "max_batch_ratio"): "How far the batches on the two sides of a tank may differ",
    ("simulation", "changeover"): 'Time before each campaign, or fill in that column of "products"',
    ("simulation", "time_cv"): 'Relative spread of processing times, or fill in that column of "stages"',
    ("simulation", "repeat_rate"): 'Chance that a batch is repeated, or fill in that column of "stages"',
}
"""The rows of the sheet `plant`, and what each means. Rows such as `units.mass` come beside them."""
UNIT_NOTE = "A label; nothing is converted"

_EQUIPMENT = "size.min size.max size.step catalogue cost.coefficient cost.exponent cost.fixed"
_COLUMNS = {
    "products": "name demand demand_sd price max_batch changeover",
    "stages": "name kind max_out_of_phase max_in_phase time time_growth.coefficient time_growth.exponent "
    "time_cv repeat_rate",
    "items": f"stage name size_factor duty {_EQUIPMENT}",
    "tanks": f"after_stage required size_factor {_EQUIPMENT}",
}
PER_PRODUCT = ("time", "time_growth", "size_factor", "duty")
TEXT = ("name", "source", "units", "stage", "after_stage", "kind", "required")
SIMULATION = {"changeover": "products", "time_cv": "stages", "repeat_rate": "stages"}
"""The keys of `simulation` that may be given by product or by stage, and the sheet that holds them then."""

SHEETS = ("plant", *_COLUMNS, "correlation")


def columns(sheet: str, products: Sequence[str]) -> list[Path]:
    """Every column that a sheet may have. `time` holds one number for all products, `time.A` that of A."""
    paths: list[Path] = []
    for name in _COLUMNS[sheet].split():
        path = tuple(name.split("."))
        paths += [path, *((*path, product) for product in products if path[0] in PER_PRODUCT)]
    return paths
