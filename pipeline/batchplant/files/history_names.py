"""What the name of a column of sales says about its figures."""

import re
from enum import Enum, auto

from batchplant.plant.schema import fold


class Measure(Enum):
    QUANTITY = auto()  # Order Qty, Net weight
    MONEY = auto()  # Revenue, Unit price
    EITHER = auto()  # Sales, Amount
    OTHER = auto()  # Stock, Store, Weight per unit
    UNKNOWN = auto()


def _pattern(words: str, anywhere: str = "") -> re.Pattern[str]:
    """Whole `words`, and stems that also count within a name such as QUANTITYORDERED."""
    return re.compile(rf"\b(?:{words})\b" + (f"|{anywhere}" if anywhere else ""))


# The first that fits holds: "Unit cost" is money, and "Sales volume" a quantity.
_MEASURES = {
    Measure.MONEY: _pattern(
        "costs?|cogs|profit|margin|discount|tax|income|msrp|dollars?|euros?|prix|precio|prezzo|montant|importe"
        "|importo|omzet|kosten|(?:netto|waren|auftrags)?wert|(?:sales|net|order|invoice|demand) ?value"
        "|[km]?(?:usd|eur|gbp|chf|jpy|cny|inr|cad|aud|brl|sek|dkk|pln)",
        "price|revenue|turnover|umsatz|preis|erlös|betrag|chiffre d.affaires|[$€£¥₹]",
    ),
    Measure.OTHER: _pattern(
        "stock|inventory|on hand|forecast|budget|plan|planned|target|returns?|returned|(?:unit|item) weight"
        "|per (?:unit|item|piece|pack|case|kg|t|tonne|ton)|(?:pack|package|unit) size|store|shop|customers?"
        "|region|plant|zip|postcode|code|flag|holiday|percent",
        "promo|bestand|%|(?:order|line|invoice|item)number$",
    ),
    Measure.QUANTITY: _pattern(
        "demand|units|mass|masse|kgs?|kilos?|kilograms?|t|mt|tons?|tonnen|lbs?|lit(?:re|er)s?|m3|pcs|pieces"
        "|cases|stück|anzahl|aantal|poids|peso|vol",
        "quantit|quantidade|qty|qté|cantidad|menge|absatz|weight|gewicht|volume|tonnes|tonnage|^unitssold$",
    ),
    Measure.EITHER: _pattern("sold|amount|amt|value|total|ventes|ventas|vendite", "sales"),
}
_FILLERS = "net|gross|order|orders|ordered|shipped|invoiced|billed|unit|per|in|of|avg|average|k|m"


def words_of(name: str) -> str:
    """A folded name in which OrderQty is two words."""
    return fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))


def measure_of(name: str) -> Measure:
    words = words_of(name)
    return next((measure for measure, pattern in _MEASURES.items() if pattern.search(words)), Measure.UNKNOWN)


def measuring(names: list[str], *measures: Measure) -> list[str]:
    return [name for name in names if measure_of(name) in measures]


def subject(name: str) -> str:
    """What is measured: "red" in "Net sales of red (kg)", and nothing in "Order Qty"."""
    words = re.findall(r"\w+", words_of(name))
    return " ".join(w for w in measuring(words, Measure.UNKNOWN) if not re.fullmatch(_FILLERS, w))


def is_money(name: str) -> bool:
    """Beyond doubt: "Unit cost", "Oil price" and "red (EUR)" are, but not "Euro Blend"."""
    if measure_of(name) != Measure.MONEY:
        return False
    return not subject(name) or measure_of(words_of(name).split()[-1]) == Measure.MONEY


def named(names: list[str], pattern: str) -> list[str]:
    """The names that are `pattern`, whole."""
    return [n for n in names if re.fullmatch(pattern, fold(n)) or re.fullmatch(pattern, words_of(n))]


def is_total(name: str) -> bool:
    totals = r"(?:grand |sub)?totals?|sum|summe|gesamt|totale|totaal|all products"
    return bool(re.fullmatch(totals, fold(name).strip(": ")))
