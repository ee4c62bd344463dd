"""What every kind of document shares: a strict base model and the types of its values."""

import re
import unicodedata
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from batchplant.errors import FieldError, suggest

LARGEST_NUMBER = 1e15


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
        fields, meant = cls.model_fields, {}
        for key, value in data.items():
            if key not in fields:
                raise FieldError(f'unknown key "{str(key)[:60]}". {suggest(str(key)[:60], fields)}', (key,))
            forms = _forms(cls, key)
            if isinstance(value, str):
                meant[key] = _from_text(value, forms)
            elif isinstance(value, bool) and bool not in forms:
                meant[key] = str(value).lower()  # or it would pass for 0 or 1
            elif value is not None or fields[key].is_required() or forms & {float, int, bool, NoneType}:
                meant[key] = value  # what is left is an empty section or label, which has its default
        return meant


@cache
def _forms(record: type[BaseModel], key: str) -> frozenset[Any]:
    """The types and the fixed words that a field takes."""

    def leaves(annotation: Any) -> list[Any]:
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            return leaves(arguments[0])
        if origin in (Union, UnionType):
            return [leaf for argument in arguments for leaf in leaves(argument)]
        return list(arguments) if origin is Literal else [origin or annotation]

    return frozenset(leaves(record.model_fields[key].annotation))


def _from_text(text: str, forms: frozenset[Any]) -> Any:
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
