"""The `batchplant` command. Each module holds thin commands, and imports what they need when they run."""

import sys


def main() -> None:
    from batchplant.cli.app import build_app
    from batchplant.errors import BatchplantError
    from batchplant.progress import show_progress

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    show_progress()
    try:
        build_app()(prog_name="batchplant")
    except BatchplantError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
