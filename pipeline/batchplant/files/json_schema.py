"""The JSON Schema of a plant file, with which editors complete and check it."""

from typing import Any

from batchplant.plant.model import Plant

_PER_PRODUCT = "One number for all products, or a mapping that names every product."
_MEANINGS = {
    "format": "The version of this format.",
    "name": "The name in reports and tables.",
    "source": "Where the figures come from.",
    "units": "Labels for reports, such as {mass: kg, time: h}. Nothing is converted.",
    "horizon": "The time available to make all demand.",
    "service_level": "The least probability of making all demand within the horizon.",
    "products": "The products, by name.",
    "demand": "Mean demand over the horizon.",
    "demand_sd": "The standard deviation of demand.",
    "price": "Price per unit of mass.",
    "max_batch": "The largest batch allowed.",
    "demand_correlation": "One number for all pairs of products, or pairs as in {a: {b: 0.6}}.",
    "storage": "How tanks are sized.",
    "rule": "A tank holds both batches beside it (sum), the larger (max), or their cycles' flow (cycle).",
    "max_batch_ratio": "How far the batches on the two sides of a tank may differ.",
    "stages": "The stages, in process order.",
    "kind": "A semicontinuous stage has one item, with a duty.",
    "time": f"Fixed time per batch. {_PER_PRODUCT}",
    "time_growth": "Time that grows with the batch.",
    "coefficient": "The factor before the power.",
    "exponent": "The power.",
    "fixed": "The cost of a unit whatever its size.",
    "max_out_of_phase": "The most parallel units that take turns with batches.",
    "max_in_phase": "The most parallel units that share a batch.",
    "items": "The equipment of one unit.",
    "size_factor": f"Size needed per unit of mass. {_PER_PRODUCT}",
    "duty": f"Size times time needed per unit of mass. {_PER_PRODUCT}",
    "size": "The sizes on offer: {min, max}, {min, max, step} or a list.",
    "min": "The smallest size.",
    "max": "The largest size.",
    "step": "The step between sizes, counted from min.",
    "cost": "One unit costs fixed + coefficient·size^exponent.",
    "tank_after": "A place for a tank after this stage.",
    "required": "Whether every design must have this tank.",
    "series": "Only the ISO 3 preferred numbers of this series.",
    "prices": "A vendor's list of {size: price}, instead of size and cost.",
    "min_fill": "The least share of a vessel that a batch must fill.",
    "max_fill": "The greatest share of a vessel that a batch may fill.",
    "owned": "What exists already, and costs nothing.",
    "out_of_phase": "Groups of units that take turns with batches.",
    "in_phase": "Units in a group, which share a batch.",
    "sizes": "The size of each item.",
    "batch_cost": f"The cost of one batch, for each unit in phase. {_PER_PRODUCT}",
    "material_cost": "The cost of materials for each unit of product.",
    "objective": "What the design is chosen for.",
    "economics": "What turns a purchase into a yearly charge.",
    "years": "The years over which the capital is repaid.",
    "interest": "The yearly rate of interest.",
    "installation_factor": "The capital for each unit of the equipment's price.",
    "maintenance": "A yearly share of the capital.",
    "hourly_cost": "The cost of an hour in which the plant runs.",
    "simulation": "What only the simulation reads.",
    "changeover": f"Time before each campaign. {_PER_PRODUCT}",
    "time_cv": "The relative spread of processing times: one number, or a mapping of some stages.",
    "repeat_rate": "The chance that a batch is processed again: one number, or a mapping of some stages.",
}


def plant_schema() -> dict[str, Any]:
    """The keys, types and ranges. Rules that tie one part to another are checked only on loading."""
    schema = Plant.model_json_schema()
    for record in (schema, *schema["$defs"].values()):
        for key, field in record["properties"].items():
            field.pop("title", None)
            field["description"] = _MEANINGS[key]
        if "name" in record["properties"]:
            record["properties"]["name"]["type"] = ["string", "number"]
    schema["properties"]["format"]["const"] = 1
    schema["$defs"]["Item"]["oneOf"] = [
        {"required": [key], "properties": {key: {"not": {"type": "null"}}}} for key in ("size_factor", "duty")
    ]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
