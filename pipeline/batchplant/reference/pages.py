"""Which files of docs/ are generated."""

from pathlib import Path

from batchplant.reference.commands import commands_page
from batchplant.reference.keys import with_reference
from batchplant.reference.settings import settings_page


def generated(docs: Path) -> dict[Path, str]:
    """The text that each page must have."""
    formats = docs / "formats.md"
    return {
        formats: with_reference(formats.read_text(encoding="utf-8")),
        docs / "settings.md": settings_page(),
        docs / "commands.md": commands_page(),
    }
