"""The tables of result.xlsx."""

from typing import Any

from batchplant.evaluators.rating import Rating, rate_design
from batchplant.evaluators.stress import SimulatedRating
from batchplant.files.result_names import BATCH_SHEET, EQUIPMENT_SHEET
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.report.equipment import as_columns, equipment_rows


def workbook_sheets(
    plant: Plant,
    design: Design,
    content: dict[str, Any],
    verified: Rating | SimulatedRating,
    simulated: SimulatedRating,
) -> dict[str, dict[str, list[Any]]]:
    """`content` is that of result.json, and `verified` the page's rating."""
    rating = rate_design(
        plant, design.model_copy(update={"batch_sizes": design.batch_sizes or verified.batch_sizes})
    )
    figures = {
        key: value for key, value in content.items() if not isinstance(value, dict | list) and key != "format"
    }
    for part in ("ledger", "corrected", "simulated", "textbook"):
        entries = (content.get(part) or {}).items()
        figures |= {f"{part} {key}": value for key, value in entries if isinstance(value, int | float | str)}
    figures |= {f"unit of {kind}": unit for kind, unit in plant.units.items()}
    products = [
        {
            "product": name,
            "demand": product.demand,
            "hours": verified.hours_by_product[name],
            "batch limited by": verified.bottlenecks.get(name, {}).get("size"),
            "slowest stage": verified.bottlenecks.get(name, {}).get("time"),
            "shortfall": content["shortfall"][name],
            "simulated batches": simulated.batches[name],
            "simulated lost batches": simulated.lost_batches[name],
        }
        for name, product in plant.products.items()
    ]
    batches = [
        {
            "product": name,
            "stage": stage,
            "batch size": size,
            "cycle time": None if plant.arrays.is_site else rating.cycle_times[name][stage],
            "idle time": None if plant.arrays.is_site else rating.idle_times[name][stage],
        }
        for name, sizes in rating.batch_sizes.items()
        for stage, size in sizes.items()
    ]
    return {
        "result": {"figure": list(figures), "value": list(figures.values())},
        EQUIPMENT_SHEET: as_columns(equipment_rows(plant, design)),
        "products": as_columns(products),
        BATCH_SHEET: as_columns(batches),
        "loads": as_columns(
            [{"name": own["name"], "at": own["stage"], **own["hours"]} for own in simulated.loads]
        ),
        "campaigns": as_columns(simulated.year),
    }
