"""Network files."""

from pathlib import Path

from batchplant.errors import InputError
from batchplant.files.documents import read_document
from batchplant.plant.network import Network


def load_network(path: str | Path) -> Network:
    """Read a state-task network.

    Args:
        path: A YAML or JSON file.

    Returns:
        The checked network. A fault raises `InputError`, which names its line.
    """
    return read_document(path).parse(Network)


def find_network(path: str | Path) -> Path | None:
    """A file itself, or the one YAML file of a folder, if it has any."""
    path = Path(path)
    if not path.is_dir():
        return path
    files = sorted(
        file
        for file in path.iterdir()
        if file.suffix.casefold() in (".yaml", ".yml") and not file.name.startswith(".")
    )
    if len(files) > 1:
        names = ", ".join(file.name for file in files)
        raise InputError(f"{path}: holds several networks ({names}). Name one of them in region.network.")
    return files[0] if files else None
