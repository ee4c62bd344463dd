"""The preferred numbers of ISO 3, in which vessels are sold."""

import math

R20 = (100, 112, 125, 140, 160, 180, 200, 224, 250, 280, 315, 355, 400, 450, 500, 560, 630, 710, 800, 900)
STRIDES = {"R5": 4, "R10": 2, "R20": 1}


def preferred_numbers(series: str, low: float, high: float) -> list[float]:
    """The numbers of a series from `low` to `high`, ascending."""
    decades = range(math.floor(math.log10(low)) - 3, math.ceil(math.log10(high)))
    numbers = [float(f"{digits}e{decade}") for decade in decades for digits in R20[:: STRIDES[series]]]
    return [number for number in numbers if low * (1 - 1e-9) <= number <= high * (1 + 1e-9)]
