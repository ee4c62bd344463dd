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
        return [] if files is None else files
    return [os.fspath(file) if isinstance(file, os.PathLike) else file for file in files]


Paths = Annotated[list[str], BeforeValidator(_paths)]


class EvaluatorSettings(Record):
    """How the built-in simulation and your own simulator are run."""

    command: Annotated[Annotated[list[str], Field(min_length=1)] | None, BeforeValidator(_words)] = Field(
        default=None, description="Your simulator and its arguments, as a list or one line. No shell is used"
    )
    files: Paths = Field(
        default_factory=list,
        description="Files and folders that your simulator reads, beside those that `command` names",
    )
    timeout: float = Field(
        default=3600,
        gt=0,
        le=2e6,
        description="Seconds for one call of the command. A Python function has no time-out",
    )
    version: str = Field(
        default="",
        description="Any text. Change it when your simulator changes in a way that its files do not show",
    )
    replications: int = Field(
        default=200,
        ge=1,
        le=200,
        description="Simulated years in one evaluation. A large sample or a busy plant may get fewer",
    )
    confirmation: int | None = Field(
        default=None,
        ge=1,
        le=1_000_000,
        description="Simulated years of a verdict; null is 2,000 for most plants. If nothing in your "
        "simulator is random, set this and `replications` to 1",
    )
    store: str | None = Field(
        default=STORE,
        description="The folder that keeps every slow evaluation, so that a stopped run resumes; null "
        "keeps none",
    )
    retry_failures: bool = Field(
        default=False, description="Run again the calls that the store knows to have failed"
    )
