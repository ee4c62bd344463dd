"""How the simulation and a user's simulator are run."""

import os
import shlex
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from batchplant.plant.schema import Record

EvaluatorName = Literal["equations", "simulation", "command"]

STORE = ".batchplant"


def _words(command: Any) -> Any:
    """One line of text is split into words as a shell would split it, and nothing more is done to it."""
    if not isinstance(command, str):
        return command
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if os.name == "nt":  # where backslashes and apostrophes are parts of paths
        words.escape, words.quotes = "", '"'
    return list(words) or None


def _paths(files: Any) -> Any:
    """One path stands for a list of one."""
    if isinstance(files, str | os.PathLike):
        files = [files]
    if not isinstance(files, list | tuple):
        return files
    return [os.fspath(file) if isinstance(file, os.PathLike) else file for file in files]


class EvaluatorSettings(Record):
    """The equations read none of these."""

    command: Annotated[Annotated[list[str], Field(min_length=1)] | None, BeforeValidator(_words)] = None
    # files and folders that the simulator reads, beside those that `command` names
    files: Annotated[list[str], BeforeValidator(_paths)] = Field(default_factory=list)
    timeout: float = Field(default=3600, gt=0, le=2e6)  # seconds for one call of the command
    version: str = ""  # change it when the simulator has changed in a way that its files do not show
    replications: int = Field(default=200, ge=1, le=200)  # in one exact evaluation
    confirmation: int | None = Field(
        default=None, ge=1, le=1_000_000
    )  # replications; null: 2,000 for most plants
    store: str | None = STORE  # the folder that keeps every result; null keeps none
    retry_failures: bool = False  # run again the calls that the store knows to have failed
