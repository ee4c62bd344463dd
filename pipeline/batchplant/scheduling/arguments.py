"""The arguments of `schedule` and `learn_region`, and of their commands."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from batchplant.errors import InputError
from batchplant.files.documents import Document
from batchplant.files.networks import load_network
from batchplant.plant.network import Network
from batchplant.plant.schema import Record

R = TypeVar("R", bound=Record)


def as_network(network: Network | str | Path) -> Network:
    return network if isinstance(network, Network) else load_network(network)


def with_options(base: R, options: Mapping[str, Any], *, flags: bool = False) -> R:
    """A checked copy of the settings. An option that is None changes nothing."""
    given = {key: str(v) if isinstance(v, Path) else v for key, v in options.items() if v is not None}
    places: dict[tuple[str | int, ...], str] = {
        (key,): f"--{key.replace('_', '-')}" if flags else key for key in given
    }
    return Document("command line" if flags else "arguments", base.model_dump() | given, places).parse(
        type(base)
    )


def parse_pairs(texts: Sequence[str], flag: str, form: str) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option. A name may hold an equals sign itself."""
    pairs = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(f'{flag} must be {form}, got "{text}"')
        if name in pairs:
            raise InputError(f'{flag} names "{name}" twice')
        pairs[name] = value
    return pairs


def parse_amount(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f'{place} must be a number such as 1250.5, got "{text}"') from None


def parse_bounds(texts: Sequence[str]) -> dict[str, dict[str, float]]:
    bounds = {}
    for name, text in parse_pairs(texts, "--bounds", "STATE=MIN:MAX").items():
        if text.count(":") != 1:
            raise InputError(f'--bounds {name} must be MIN:MAX, MIN: or :MAX, got "{text}"')
        sides = zip(("min", "max"), text.split(":"), strict=True)
        bounds[name] = {
            side: parse_amount(amount, f"--bounds {name}") for side, amount in sides if amount.strip()
        }
    return bounds
