"""Settings from a params file, with flags or arguments laid over them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from batchplant.files.documents import Document, read_document
from batchplant.settings.study import Settings

Params = str | Path | Mapping[str, Any] | Settings | None


def load_settings(params: Params = None) -> Settings:
    """The settings of a params file, or of a mapping in its layout. A file's tables are sought beside it."""
    if params is None or isinstance(params, Settings):
        return params or Settings()
    if isinstance(params, Mapping):
        return Document("params", dict(params), {}).parse(Settings)
    settings = read_document(params).parse(Settings)
    named = {"demand.history": settings.demand.history, "observations.path": settings.observations.path}
    beside = {key: Path(params).parent / path for key, path in named.items() if path is not None}
    return override(settings, {key: path for key, path in beside.items() if path.exists()})


def override(settings: Settings, changes: Mapping[str, Any], *, flags: bool = False) -> Settings:
    """A checked copy with other values at dotted keys, such as `search.trials`. None changes nothing."""
    data = settings.model_dump(exclude_unset=True)
    places: dict[tuple[str | int, ...], str] = {}
    for dotted, value in changes.items():
        if value is None:
            continue
        *sections, key = dotted.split(".")
        section = data
        for name in sections:
            section = section.setdefault(name, {})
        section[key] = str(value) if isinstance(value, Path) else value
        places[(*sections, key)] = f"--{key.replace('_', '-')}" if flags else key
    return Document("command line" if flags else "arguments", data, places).parse(Settings)
