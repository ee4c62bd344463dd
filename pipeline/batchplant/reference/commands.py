"""docs/commands.md, from the declarations under cli/."""

from typing import Any

import typer

from batchplant.cli.app import build_app

OPENING = """\
<!-- Written by `make docs` from pipeline/batchplant/cli/. Edit it there. -->

# Commands

`batchplant COMMAND --help` prints the same, and `batchplant --version` the version. A flag overrides the
[setting](settings.md) in the file that `--params` names. Results go to standard output; progress and
warnings go to standard error.

| Exit code | Meaning |
|---|---|
| 0 | Done. `evaluate` also ends so for a design that is not feasible |
| 1 | Another failure |
| 2 | A file, setting or flag is wrong. The message names the place and the cause |
| 3 | No feasible design or schedule was found |"""


def commands_page() -> str:
    group: Any = typer.main.get_command(build_app())
    commands = {name: command for name, command in group.commands.items() if not command.hidden}
    rows = [f"| [`{name}`](#{name}) | {command.help.rstrip('.')} |" for name, command in commands.items()]
    index = "\n".join(["| Command | What it does |", "|---|---|", *rows])
    return "\n\n".join([OPENING, index, *(_section(*entry) for entry in commands.items())]) + "\n"


def _section(name: str, command: Any) -> str:
    usage = " ".join(["batchplant", name, *(_written(each) for each in command.params if each.required)])
    rows = [f"| `{_written(each)}` | {_meaning(each)} |" for each in command.params]
    return "\n".join([f"## {name}", "", f"    {usage}", "", "| Give | Meaning |", "|---|---|", *rows])


def _written(parameter: Any) -> str:
    """As it is typed."""
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    if parameter.is_flag:
        return str(parameter.opts[0])
    flag = parameter.opts[0]
    return f"{flag} {parameter.metavar or flag.split('-')[-1].upper()}"


def _meaning(parameter: Any) -> str:
    if not parameter.help:
        raise ValueError(f"{_written(parameter)} has no help")
    default = parameter.default
    has_default = isinstance(default, str | int | float) and not isinstance(default, bool)
    return f"{parameter.help} Default: {default}." if has_default else str(parameter.help)
