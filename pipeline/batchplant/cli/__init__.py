"""The `batchplant` command. Each module holds thin commands, and imports what they need when they run."""

import atexit
import codecs
import gc
import io
import json
import sys


def main() -> None:
    collect_garbage_seldom()
    from batchplant.cli.app import build_app
    from batchplant.errors import BatchplantError
    from batchplant.progress import show_progress

    _escape_what_cannot_be_printed(as_json="--json" in sys.argv)
    show_progress()
    try:
        build_app()(prog_name="batchplant")
    except BatchplantError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)


def collect_garbage_seldom() -> None:
    """Numba and SciPy load so many objects that Python spends a third of a short run looking through them."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def _escape_what_cannot_be_printed(as_json: bool) -> None:
    """JSON is read as UTF-8, so under any other code page it keeps to ASCII, which they all share."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if (
        as_json
        and isinstance(sys.stdout, io.TextIOWrapper)
        and codecs.lookup(sys.stdout.encoding).name != "utf-8"
    ):
        codecs.register_error("json", _json_escapes)
        sys.stdout.reconfigure(encoding="ascii", errors="json")


def _json_escapes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end]).strip('"'), error.end
