"""Every public function, and every method of what they return, documents its arguments and its result."""

import inspect
import re
from functools import cached_property

import pytest

import batchplant
from batchplant.api.demand import DemandForecast
from batchplant.api.evaluation import CheckedRating, ReplicatedRating
from batchplant.api.methods import ComparisonResult, TradeoffResult
from batchplant.api.models import DesignModels
from batchplant.plant.network import Network
from batchplant.scheduling.region.result import Region
from batchplant.scheduling.region_models import RegionModels
from batchplant.scheduling.result import Schedule
from tests.helpers import ROOT

PUBLIC = [getattr(batchplant, name) for name in batchplant.__all__]
FUNCTIONS = list(filter(inspect.isfunction, PUBLIC))
CLASSES = [
    *filter(inspect.isclass, PUBLIC), ComparisonResult, DemandForecast, DesignModels, Network, CheckedRating,
    Region, RegionModels, Schedule, ReplicatedRating, TradeoffResult,
]  # fmt: skip
MEMBERS = {
    member: None
    for public in CLASSES
    for base in public.__mro__
    if base.__module__.startswith("batchplant")
    for name, member in vars(base).items()
    if not name.startswith("_") and isinstance(member, property | cached_property | type(lambda: None))
}
METHODS = list(filter(inspect.isfunction, MEMBERS))


def section(text, title):
    found = re.search(rf"^{title}:\n((?:    .*\n?)+)", text, re.MULTILINE)
    return found[1] if found else ""


@pytest.mark.parametrize("function", FUNCTIONS + METHODS, ids=lambda function: function.__qualname__)
def test_a_function_documents_its_arguments_and_its_result(function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    assert text
    described = re.findall(r"^    (\w+): \S", section(text, "Args"), re.MULTILINE)
    assert described == [name for name in signature.parameters if name != "self"]
    if signature.return_annotation not in (None, "None"):
        assert section(text, "Returns") or text.startswith("Return ")


def test_classes_and_properties_are_described():
    assert [each for each in [*CLASSES, *MEMBERS] if not each.__doc__] == []


def test_whatever_a_function_returns_is_among_those_classes():
    names = {public.__name__ for public in CLASSES} | {"None"}
    for function in FUNCTIONS:
        result = function.__annotations__["return"]
        assert set(getattr(result, "__name__", str(result)).split(" | ")) <= names


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_the_api_page_has_every_argument(function):
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = re.search(rf"\| `{function.__name__}\((.*?)\)`", page)[1]
    assert re.findall(r"\w+", listed) == list(inspect.signature(function).parameters)
