"""What people write among the rows of a table: notes and totals."""

import re

from batchplant.plant.schema import fold

FEWEST_WORDS_OF_PROSE = 4

_TOTAL = (
    r"(?:grand |sub ?-?)?(?:totals?|sum|summe|gesamt\w*|insgesamt|zwischensumme|totaal|totale|suma|soma|somme"
    r"|razem|итого|всего|合计|合計|σ|average|mean|overall|all(?: products)?)\b"
)
_NOTE = re.compile(r"(?:notes?|nb|n\.b|comments?|remarks?|todo|hinweis|anmerkung|nota|remarque)\b|source ?:")


def is_total(label: str, *, adds_up: bool = False) -> bool:
    """Whether a label marks a total. "Total Care" may be a product, unless its row `adds_up` the others."""
    if adds_up:
        return bool(re.search(rf"\b{_TOTAL}", fold(label)))
    return bool(re.fullmatch(rf"{_TOTAL}[ :]*(?:[(\[].*)?", fold(label)))


def is_marked_note(text: str) -> bool:
    """Whether a text says of itself that it is a note."""
    return text.startswith(("# ", "*", "//")) or bool(_NOTE.match(fold(text)))


def is_prose(text: str) -> bool:
    """Whether a text reads as a sentence or a heading, and not as a name."""
    return len(text.split()) >= FEWEST_WORDS_OF_PROSE or text.endswith(":")
