"""The JSON Schema of a plant file, with which editors complete and check it."""

from typing import Any

from batchplant.plant import model
from batchplant.plant.keys import Declared, keys_of
from batchplant.plant.schema import PERCENTAGE

_MAPPINGS = {
    "product": "One number for all products, or a mapping that names every product.",
    "some products": "One number for all products, or a mapping of some products.",
    "stage": "One number for all stages, or a mapping of some stages.",
    "item": "A mapping that names every item.",
    "pair": "One number for all pairs of products, or pairs as in {a: {b: 0.6}}.",
}


def plant_schema() -> dict[str, Any]:
    """The keys, types and ranges. Rules that tie one part to another are checked only on loading."""
    schema = model.Plant.model_json_schema()
    for name, record in {"Plant": schema, **schema["$defs"]}.items():
        for key, declared in keys_of(getattr(model, name)).items():
            field = record["properties"][key]
            field.pop("title", None)
            field = _with_percentages(field) if declared.takes_percent else field
            record["properties"][key] = field | {"description": _description(declared)}
        for key in record["properties"].keys() & {"name", "tag", "uses"}:
            record["properties"][key] = _with_numbers(record["properties"][key])
    schema["properties"]["format"]["const"] = 1
    products = _with_numbers(schema["$defs"]["ListedUnit"]["properties"]["products"])
    products["anyOf"].append(products["anyOf"][0]["items"])  # one product needs no brackets
    schema["$defs"]["ListedUnit"]["properties"]["products"] = products
    schema["$defs"]["Owned"]["anyOf"] = [_given("sizes"), _given("units")]
    item, tank = schema["$defs"]["Item"], schema["$defs"]["Tank"]
    item["oneOf"] = [_given("size_factor"), _given("duty")]
    for piece in (item, tank):
        piece["if"] = _given("prices")
        piece["then"] = {"not": {"anyOf": [_given("size"), _given("cost")]}}
        piece["else"] = _given("size", "cost")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _description(declared: Declared) -> str:
    unit = f" ({declared.key.unit})" if declared.key.unit else ""
    by = "some products" if declared.by == "product" and not declared.all_named else declared.by
    return f"{declared.meaning}{unit}. {_MAPPINGS.get(by or '', '')}".strip()


def _given(*keys: str) -> dict[str, Any]:
    return {"required": list(keys), "properties": {key: {"not": {"type": "null"}} for key in keys}}


def _with_percentages(schema: Any) -> Any:
    """Wherever a number may stand, so may text such as 15%."""
    return _widened(schema, "number", {"type": ["number", "string"], "pattern": PERCENTAGE})


def _with_numbers(schema: Any) -> Any:
    """A name may be a number, such as 101."""
    return _widened(schema, "string", {"type": ["string", "number"]})


def _widened(schema: Any, kind: str, change: dict[str, Any]) -> Any:
    if isinstance(schema, list):
        return [_widened(entry, kind, change) for entry in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") == kind:
        return schema | change
    return {key: _widened(entry, kind, change) for key, entry in schema.items()}
