"""Dates as people write them. A year, quarter, month or week is given by its first day."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from batchplant.errors import InputError
from batchplant.files.text import quoted
from batchplant.plant.arrays import Array

ORDERS = ("dmy", "mdy", "ymd")
TIME_OF_DAY = r"(?i)(?:T|,?\s+)[0-9]{1,2}:[0-9]{2}.*$"

# English, German, French, Spanish, Italian, Dutch and Portuguese. Any start of three letters will do.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FILLERS = re.compile(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|m|fy")
_EXCEL_EPOCH = date(1899, 12, 30)


@cache
def month_number(word: str) -> int | None:
    word = _plain(word).strip(" .")
    found = [n for n, names in enumerate(_MONTHS, 1) if any(m.startswith(word) for m in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def _plain(text: str) -> str:
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).casefold()


def parse_date(text: str, order: str) -> date | None:
    """The date that a text stands for, or None. `order` settles only what the text leaves open."""
    if len(text) > 60:
        return None
    text = re.sub(TIME_OF_DAY, "", _plain(text).strip())
    if serial := re.fullmatch(r"([2-6][0-9]{4})(?:[.,][0-9]+)?", text):
        return _EXCEL_EPOCH + timedelta(int(serial[1]))
    if not re.fullmatch(r"[0-9a-z][0-9a-z\s.,/'’_\-‐–年月日]*", text):
        return None
    numbers = re.findall("[0-9]+", text)
    words = [word for word in re.findall("[a-z]+", text) if not _FILLERS.fullmatch(word)]
    try:
        if len(words) == 1:
            found = _with_word(words[0], numbers, order, text)
        else:
            found = None if words else _in_figures(numbers, order)
    except (ValueError, OverflowError):
        return None
    return found if found and 1900 <= found.year <= 2200 else None


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError(digits)
    return int(digits) if len(digits) == 4 else int(digits) + (2000 if int(digits) < 70 else 1900)


def _in_figures(numbers: list[str], order: str) -> date | None:
    if len(numbers) == 1 and len(digits := numbers[0]) in (4, 6, 8):
        return date(int(digits[:4]), int(digits[4:6] or 1), int(digits[6:] or 1))
    if len(numbers) == 2:
        year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) != 4)
        year, month = numbers if year_first else numbers[::-1]
        return date(_year(year), int(month), 1)
    if len(numbers) == 3:
        part = dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
        return date(_year(part["y"]), int(part["m"]), int(part["d"]))
    return None


def _with_word(word: str, numbers: list[str], order: str, text: str) -> date | None:
    month = month_number(word)
    if month and len(numbers) == 1:
        return date(_year(numbers[0]), month, 1)
    if len(numbers) != 2:
        return None
    if month:
        year_first = len(numbers[0]) == 4 or (order == "ymd" and len(numbers[1]) != 4)
        year, day = numbers if year_first else numbers[::-1]
        return date(_year(year), month, int(day))
    year_first = text[0].isdigit() and len(numbers[0]) > 1 and len(numbers[1]) != 4
    year, count = numbers if year_first else numbers[::-1]
    if word in ("q", "qtr", "quarter"):
        return date(_year(year), 3 * int(count) - 2, 1)
    return date.fromisocalendar(_year(year), int(count), 1) if word in ("w", "wk", "week", "kw") else None


def likely_readings(texts: Sequence[str], order: str | None) -> list[list[date | None]]:
    """Distinct texts as dates, under each order that remains plausible. More than one is an ambiguity.

    An order is ruled out by dates that do not exist, or by bunching the dates where another order spaces
    them evenly: 01/02/2024, 01/03/2024, … over several years are months, not twelve days of each January.
    """
    found = {each: [parse_date(text, each) for text in texts] for each in ([order] if order else ORDERS)}
    fewest = min(dates.count(None) for dates in found.values())
    found = {each: dates for each, dates in found.items() if dates.count(None) == fewest}
    bunching = {each: _bunching(dates) for each, dates in found.items()}
    found = {each: dates for each, dates in found.items() if bunching[each] < 3 * min(bunching.values())}
    if len(found) > 1:
        found.pop("ymd", None)
    if len(found) > 1 and all(re.match(r"[0-9]+\.", text) for text in texts):
        found.pop("mdy")  # no country writes the month first with points
    first, *others = found.values()
    return [first, *(dates for dates in others if dates != first)]


def _bunching(dates: list[date | None]) -> float:
    gaps = np.diff(sorted({day.toordinal() for day in dates if day}))
    return max(float(gaps.mean() / np.median(gaps)), 1.0) if len(gaps) >= 4 else 1.0


def later(dates: Any, steps: Any) -> Any:
    """Days so many days later, or months so many months. NumPy 2.5 deprecates adding plain integers."""
    unit, _ = np.datetime_data(dates.dtype)
    return dates + np.asarray(steps).astype(f"timedelta64[{unit}]")


def within(starts: Array, months: int, periods: Sequence[str], setting: str) -> Array:
    """Which spans of `months` months from `starts` touch one of the years, quarters or months named."""
    first = starts.astype("datetime64[M]").astype(int) // months * months
    marks = np.zeros(len(starts), dtype=bool)
    for text in periods:
        if (day := parse_date(text, "ymd")) is None:
            raise InputError(f"{setting} must name periods such as 2020-04 or 2020, got {quoted(text)}")
        length = 12 if re.fullmatch(r"\d{4}", text.strip()) else 3 if "q" in text.casefold() else 1
        start = int(np.datetime64(day, "M").astype(int))
        marks |= (first < start + length) & (first + months > start)
    return marks


class Spacing(NamedTuple):
    """How long the period is that one date stands for."""

    length: int
    unit: Literal["D", "M"]  # days or months

    @property
    def months(self) -> int:
        """The length of the periods that are forecast: days and weeks are added up into months."""
        return self.length if self.unit == "M" else 1

    def __str__(self) -> str:
        words = {
            (1, "D"): "daily",
            (7, "D"): "weekly",
            (1, "M"): "monthly",
            (3, "M"): "quarterly",
            (12, "M"): "yearly",
        }
        return words.get(self, f"every {self.length} {'days' if self.unit == 'D' else 'months'}")


def spacing(days: Array) -> Spacing:
    """The spacing of distinct ascending dates. Those that follow no calendar are single days."""
    if len(days) < 2:
        return Spacing(1, "D")
    gaps, months = np.diff(days).astype(int), days.astype("datetime64[M]")
    usual = int(np.quantile(gaps, 0.5, method="lower"))
    if usual in (7, 14, 28) and np.mean(gaps % usual == 0) >= 0.9 and (usual < 28 or len(days) > 3):
        return Spacing(usual, "D")
    steps = np.diff(months).astype(int)
    into, left = (days - months).astype(int), (later(months, 1) - days).astype(int)
    aligned = max(np.sum(np.abs(offset - np.median(offset)) <= 4) for offset in (into, left))
    if np.mean(steps > 0) >= 0.9 and aligned >= 0.9 * len(days) - 1:
        return Spacing(
            next(n for n in (12, 6, 4, 3, 2, 1) if not (steps[:-1] % n).any() and steps.max() >= n), "M"
        )
    return Spacing(1, "D")
