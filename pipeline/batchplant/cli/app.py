"""The table of commands."""

from importlib import import_module
from typing import Annotated

import typer

from batchplant import __version__

COMMANDS = (
    "example", "init", "optimize", "evaluate", "compare", "tradeoff", "inspect", "predict",
    "demand", "schedule", "region", "convert", "schema", "stage",
)  # fmt: skip


def _print_version(asked: bool) -> None:
    if asked:
        print(f"batchplant {__version__}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """The options that stand before a command."""


def build_app() -> typer.Typer:
    """Command NAME is the function of that name in the module of that name."""
    app = typer.Typer(
        help="Size multiproduct batch plants under uncertain demand.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_common_options)
    for name in COMMANDS:
        app.command(name, hidden=name == "stage")(getattr(import_module(f"batchplant.cli.{name}"), name))
    return app
