"""Network files."""

from pathlib import Path

from batchplant.files.documents import read_document
from batchplant.plant.network import Network


def load_network(path: str | Path) -> Network:
    """Read a state-task network."""
    return read_document(path).parse(Network)
