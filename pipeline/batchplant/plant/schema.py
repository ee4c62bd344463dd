"""What every kind of document shares: a strict base model and the types of its values."""

import re
import unicodedata
from typing import Annotated, Any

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
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                if str(key).isdigit() and data[key] is None:
                    raise FieldError(
                        f'stray "{key}". Write numbers with a decimal point and no commas.', (key,)
                    )
                raise FieldError(f'unknown key "{key}". {suggest(str(key), cls.model_fields)}', (key,))
        return data


def _name(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be empty")
    if any(ord(character) < 32 for character in text):
        raise ValueError("must be one line of text")
    return text


def _format(version: Any) -> Any:
    if str(version) not in ("1", "1.0"):
        raise ValueError(f"must be 1, got {version}. A later format needs a later batchplant.")
    return 1


Name = Annotated[str, Field(max_length=200), AfterValidator(_name)]
Format = Annotated[int, BeforeValidator(_format)]
Positive = Annotated[float, Field(gt=0, le=LARGEST_NUMBER)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Fraction = Annotated[float, Field(ge=0, le=1)]


def form_of(value: Any) -> str:
    """The tag of a value's form, for unions. Readers leave tags in angle brackets out of messages."""
    if isinstance(value, dict | BaseModel):
        return "<mapping>"
    return "<list>" if isinstance(value, list | tuple) else "<number>"


def fold(name: str) -> str:
    """What is left of a name when case, stray spaces, underscores and invisible marks do not count."""
    text = re.sub("[\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFKC", name)).casefold()
    return re.sub(r" ?\. ?", ".", " ".join(text.replace("_", " ").split()))
