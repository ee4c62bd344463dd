"""Numbers as people write them. The patterns suit both Python's and Arrow's regular expressions."""

import re

CURRENCY = "$€£¥₹"
GAPS = " \u00a0\u202f\u2009'’"
"""Marks that can only separate thousands."""

BLANK_WORDS = ("", "-", "–", "—", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "\\n")


def _pattern(decimal: str, thousands: str) -> str:
    mark = f"[{thousands}{GAPS}]"
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
    if decimal == ",":  # the last form above is the Indian 12,34,567
        whole = whole[: whole.rindex("|")] + ")"
    return rf"^[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
"""What is a number, by decimal mark."""

TWO_WAYS = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
"""1,234 and 1.234 are numbers under both decimal marks, and different ones."""


def separators(decimal: str) -> str:
    """The pattern of the thousands separators that go with a decimal mark."""
    return f"[{',' if decimal == '.' else '.'}{GAPS}]"


def readings(text: str) -> dict[str, float]:
    """The value of one text under each decimal mark that makes it a number."""
    text = text.strip().replace("−", "-")
    return {
        decimal: float(re.sub(separators(decimal), "", text).replace(",", "."))
        for decimal, pattern in PATTERNS.items()
        if re.match(pattern, text)
    }
