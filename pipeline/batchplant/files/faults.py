"""A failed validation, in the words of the file that was read."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from batchplant.errors import FieldError, suggest
from batchplant.files.text import quoted
from batchplant.files.yaml_text import Keys

_RULES = {
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than": "must be below {lt}",
    "less_than_equal": "must be at most {le}",
    "finite_number": "must be a finite number",
    "int_parsing_size": "must be a smaller number",
    "string_type": "must be text",
    "string_too_long": "must have at most {max_length} characters",
    "too_long": "must have at most {max_length} entries",
    "too_short": "must have at least {min_length}",
    **dict.fromkeys(("float_parsing", "float_type"), "must be a number"),
    **dict.fromkeys(("int_parsing", "int_type", "int_from_float"), "must be a whole number"),
    **dict.fromkeys(("bool_parsing", "bool_type"), "must be true or false"),
    **dict.fromkeys(("dict_type", "model_type"), 'must be a mapping of "key: value" entries'),
    **dict.fromkeys(("list_type", "tuple_type"), "must be a list"),
}
_PARTS = {"stages": "stage", "products": "product", "states": "state", "tasks": "task"}
_ADVICE = {
    r"=.*": "Write the result, not a formula.",
    r"[0-9.,]+ ?%": "Write the amount itself or, for a share, a percentage such as 7.5%.",
    r"[+-]?[0-9]+(?:[.,'’\s][0-9]+)+": "Write it with a decimal point and no thousands separators.",
    r"[$€£]? ?[0-9.,]+ ?(?:[^\W\d].*|[$€£])|[$€£] ?[0-9.,]+": "Write the number alone, without a unit.",
}


def first_fault(error: ValidationError, data: Any) -> tuple[Keys, str]:
    """Where the first fault is, and a sentence about it."""
    faults = error.errors(include_url=False)[:20]
    fault = faults[0]
    keys = _keys(fault, data)
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return (*keys, *cause.path), str(cause)
    subject = _subject(keys)
    if fault["loc"][-1:] == ("[key]",):
        subject = "a size in prices" if keys[-2:-1] == ("prices",) else "the name"
    if fault["type"] == "missing":
        return keys, f"{subject} is missing"
    # A value that may take several forms has a fault for each.
    rules = dict.fromkeys(_rule(other) for other in faults if _keys(other, data) == keys)
    rule = ", or ".join(rules).replace("or must be ", "or ")
    if cause is not None:
        return keys, f"{subject} {rule}".strip()
    return keys, f"{subject} {rule}, got {_shown(fault)}{_advice(fault)}".strip()


def part_at(keys: Keys, data: Any) -> str | None:
    """The stage, product, state or task that the keys lead into, such as `stage "dryer"`."""
    if len(keys) < 2 or keys[0] not in _PARTS:
        return None
    name: Any = keys[1]
    if isinstance(name, int) and isinstance(data[keys[0]], list):
        entry = data[keys[0]][name]
        name = entry.get("name") if isinstance(entry, dict) else None
    return f"{_PARTS[str(keys[0])]} {quoted(name)}" if isinstance(name, str) else None


def _keys(fault: Mapping[str, Any], data: Any) -> Keys:
    """The fault's location without the labels of union members, which are not in the data."""
    keys = []
    for key in fault["loc"]:
        if key in data if isinstance(data, dict) else isinstance(data, list) and key in range(len(data)):
            keys.append(key)
            data = data[key]
    return (*keys, fault["loc"][-1]) if fault["type"] == "missing" else tuple(keys)


def _subject(keys: Keys) -> str:
    if len(keys) > 2 and keys[0] in _PARTS:
        keys = keys[4:] if keys[2] == "items" and len(keys) > 4 else keys[2:]
    if keys[-2:-1] == ("prices",):
        return f"the price of size {keys[-1]}"
    names = ".".join(key for key in keys if isinstance(key, str))
    return f"entry {keys[-1] + 1} of {names}" if keys and isinstance(keys[-1], int) else names


def _rule(fault: Mapping[str, Any]) -> str:
    context = fault.get("ctx", {})
    if fault["type"] == "too_short" and context["min_length"] == 1:
        return "must have an entry"
    if fault["type"] in _RULES:
        limits = {key: f"{limit:g}" if isinstance(limit, float) else limit for key, limit in context.items()}
        return _RULES[fault["type"]].format(**limits)
    return re.sub(r"^(Input|String) should", "must", fault["msg"].removeprefix("Value error, ")).replace(
        "'", '"'
    )


def _shown(fault: Mapping[str, Any]) -> str:
    value = fault["input"]
    if fault["type"] in ("too_long", "too_short"):
        return str(len(value) or "none")
    if value is None:
        return "nothing"
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    return str(value) if re.fullmatch(r"[0-9.eE+-]{1,30}", str(value)) else quoted(value)


def _advice(fault: Mapping[str, Any]) -> str:
    value, limits = fault["input"], fault.get("ctx", {})
    if limits.get("le", limits.get("lt")) == 1 and re.fullmatch(r"[1-9][0-9]?(\.[0-9]+)?|100", str(value)):
        return f". For {float(value):g}%, write {float(value) / 100:g}." if float(value) >= 2 else ""
    if not isinstance(value, str) or len(value) > 200:
        return ""
    if fault["type"] == "literal_error":
        advice = suggest(value, re.findall("'(.*?)'", fault["ctx"]["expected"]))
        return f". {advice}" if advice.startswith("Did") else ""
    if fault["type"] in ("float_parsing", "int_parsing") and not re.fullmatch(r"[0-9]*\.[0-9]*", value):
        return next((f". {advice}" for sign, advice in _ADVICE.items() if re.fullmatch(sign, value)), "")
    if fault["type"] == "list_type" and re.search("[,;]", value):
        return f". Write it in brackets, as in [{re.sub(' *[,;] *', ', ', value)}]."
    if fault["type"] in ("dict_type", "model_type") and re.search(r":\S", value):
        return ". Put a space after each colon."
    return ""
