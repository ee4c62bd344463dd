"""What every kind of document shares: a strict base model and the types of its values."""

import re
import unicodedata
from decimal import Decimal, DecimalException
from types import NoneType
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from batchplant.errors import FieldError, suggest
from batchplant.plant.keys import keys_of

LARGEST_NUMBER = 1e15
PERCENTAGE = r"^[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+) ?%$"


class Record(BaseModel):
    """An immutable record that refuses unknown keys and numbers that are not finite.

    A validator that raises `FieldError` gives a path relative to its own record.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _as_meant(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        keys, meant = keys_of(cls), {}
        for key, value in data.items():
            if key not in keys:
                raise FieldError(f'unknown key "{str(key)[:60]}". {suggest(str(key)[:60], keys)}', (key,))
            declared, forms = keys[key], keys[key].forms
            if declared.takes_percent:
                value = _without_percentages(value, data.get(declared.key.percent_of, 1))
            if isinstance(value, str):
                meant[key] = _from_text(value, forms)
            elif isinstance(value, bool) and bool not in forms:
                meant[key] = str(value).lower()  # or it would pass for 0 or 1
            elif value is not None or declared.required or {float, int, bool, NoneType} & set(forms):
                meant[key] = value  # what is left is an empty section or label, which has its default
        return meant


def _without_percentages(value: Any, whole: Any) -> Any:
    """15% as that share of the whole, in a mapping too."""
    if isinstance(value, dict):
        return {name: _without_percentages(entry, whole) for name, entry in value.items()}
    if not isinstance(value, str) or not re.fullmatch(PERCENTAGE, value):
        return value
    try:
        return float(Decimal(value.rstrip(" %")) * Decimal(str(whole)) / 100)
    except DecimalException:  # the whole is no number, which its own check reports
        return 0.0


def _from_text(text: str, forms: tuple[Any, ...]) -> Any:
    """Semi-continuous is the word semicontinuous, and 1e4 is a whole number."""
    if str in forms:
        return text
    if int in forms and re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?[eE]\+?0?[0-9]", text):
        return float(text)
    words = {re.sub("[ -]", "", fold(form)): form for form in forms if isinstance(form, str)}
    return words.get(re.sub("[ -]", "", fold(text)), text) if words else text


def _name(text: str) -> str:
    if not fold(text):
        raise ValueError("must not be empty")
    if re.search("[\x00-\x1f\x7f-\x9f\u2028\u2029]", text.strip()):
        raise ValueError("must be one line of text")
    return text.strip()


def _format(version: Any) -> Any:
    if str(version) not in ("1", "1.0"):
        raise ValueError(f"must be 1, got {str(version)[:20]}. A later format needs a later batchplant.")
    return 1


Name = Annotated[str, Field(max_length=200), AfterValidator(_name)]
Format = Annotated[int, BeforeValidator(_format)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_NUMBER)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Fraction = Annotated[float, Field(ge=0, le=1)]


def form_of(value: Any) -> str:
    """The tag of a value's form, for unions."""
    if isinstance(value, dict | BaseModel):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def fold(name: str) -> str:
    """What is left of a name when case, stray spaces, underscores and invisible marks do not count."""
    text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFKC", name)).casefold()
    return re.sub(r" ?\. ?", ".", " ".join(text.replace("_", " ").split()))
