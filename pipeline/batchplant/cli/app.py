"""The table of commands."""

from importlib import import_module

import typer

COMMANDS = (
    "optimize", "evaluate", "compare", "tradeoff", "inspect", "predict",
    "demand", "schedule", "region", "init", "convert", "schema", "stage",
)  # fmt: skip


def build_app() -> typer.Typer:
    """Command NAME is the function of that name in the module of that name."""
    app = typer.Typer(
        help="Size multiproduct batch plants under uncertain demand.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        app.command(name, hidden=name == "stage")(getattr(import_module(f"batchplant.cli.{name}"), name))
    return app
