"""docs/settings.md, from the declarations under settings/."""

import json
from collections.abc import Iterator
from inspect import getdoc

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from batchplant.plant.keys import keys_of
from batchplant.settings.study import Settings

OPENING = """\
<!-- Written by `make docs` from pipeline/batchplant/settings/. Edit it there. -->

# Settings

These are the keys of `params.yaml`, which `dvc repro` reads. [Commands](commands.md) take the same file with
`--params`, and their flags override it. Any key or section may be left out, and then has its default.
A value that is out of range is refused, with the range.
The plant itself is described in [its own file](formats.md#plants), and the [glossary](glossary.md)
explains the terms.

```yaml
evaluator: simulation
budget: 1000
observations:
  path: data/observations
```"""


def settings_page() -> str:
    return "\n\n".join([OPENING, *_sections(Settings, ())]) + "\n"


def _sections(record: type[BaseModel], path: tuple[str, ...]) -> Iterator[str]:
    """A record's table, and then those of the sections within it."""
    if path:
        yield f"## `{'.'.join(path)}`"
        yield getdoc(record) or ""
    keys = keys_of(record)
    rows = [
        f"| `{name}` | {_meaning(name, field, keys[name].words)} | {_default(field)} |"
        for name, field in record.model_fields.items()
        if not keys[name].record
    ]
    yield "\n".join(["| Key | Meaning | Default |", "|---|---|---|", *rows])
    for name, declared in keys.items():
        if declared.record:
            yield from _sections(declared.record, (*path, name))


def _meaning(name: str, field: FieldInfo, words: list[str]) -> str:
    """With the choice of words, unless the description names them all."""
    if not field.description:
        raise ValueError(f"the setting {name} has no description")
    choices = [f"`{word}`" for word in words]
    if all(choice in field.description for choice in choices):
        return field.description
    return f"{field.description}. One of {', '.join(choices[:-1])} or {choices[-1]}"


def _default(field: FieldInfo) -> str:
    value = field.get_default(call_default_factory=True)
    if isinstance(value, str) and value:
        return f"`{value}`"
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)
