"""Every run of a simulator, kept in an SQLite file. A run is committed whole as soon as it is finished."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from batchplant.errors import InputError
from batchplant.ledger.production import Campaigns
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.simulation.simulator import Run

FORMAT = 1
FILE_NAME = "evaluations.sqlite"
TABLE = """CREATE TABLE IF NOT EXISTS runs (
    key TEXT PRIMARY KEY, plant TEXT, evaluator TEXT, design TEXT, seed TEXT,
    makespans BLOB, cost REAL, error TEXT
)"""
COSTS_TABLE = "CREATE TABLE IF NOT EXISTS operating_costs (key TEXT PRIMARY KEY, costs BLOB)"
CAMPAIGNS_TABLE = "CREATE TABLE IF NOT EXISTS campaigns (key TEXT PRIMARY KEY, figures BLOB)"
OWNERS_TABLE = "CREATE TABLE IF NOT EXISTS owners (evaluator TEXT PRIMARY KEY, owner TEXT)"

Key = tuple[str, str, str, str]
"""The plant, the evaluator, the design and the seed, each as text."""


def design_text(design: Designs) -> str:
    """The first design, with every digit. Replaced units and batch sizes appear only if it has any."""
    parts = [design.out_of_phase[0], design.in_phase[0], design.sizes[0]]
    optional = [design.replace_owned[0], *([] if design.batches is None else [design.batches[0]])]
    return json.dumps([part.tolist() for part in parts + [part for part in optional if part.any()]])


def _digest(key: Key) -> str:
    return hashlib.sha256(json.dumps(key).encode()).hexdigest()[:32]


def _blob(values: Array | Campaigns | None) -> bytes | None:
    return None if values is None else np.asarray(values, dtype="<f8").tobytes()


class Store:
    """Several processes may use one folder at once."""

    def __init__(self, folder: str | Path) -> None:
        self.path = Path(folder).absolute() / FILE_NAME
        self._connection: sqlite3.Connection | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"path": self.path, "_connection": None}

    def __del__(self) -> None:
        if self._connection is not None:
            self._connection.close()

    def get(self, key: Key) -> Run | None:
        with self._open() as database:
            tables = "runs LEFT JOIN operating_costs USING (key) LEFT JOIN campaigns USING (key)"
            query = f"SELECT cost, error, makespans, costs, figures FROM {tables} WHERE key = ?"
            row = database.execute(query, (_digest(key),)).fetchone()
        if row is None:
            return None
        cost, error, *blobs = row
        makespans, costs, figures = (blob and np.frombuffer(blob, dtype="<f8") for blob in blobs)
        shape = len(Campaigns._fields), 0 if makespans is None else len(makespans), -1
        return Run(
            makespans, cost, error, costs, None if figures is None else Campaigns(*figures.reshape(shape))
        )

    def put(self, key: Key, run: Run) -> None:
        with self._open() as database, database:  # one transaction
            database.execute("BEGIN IMMEDIATE")
            for table, values in (("operating_costs", run.operating_costs), ("campaigns", run.campaigns)):
                if values is not None:
                    query = f"INSERT OR REPLACE INTO {table} VALUES (?, ?)"
                    database.execute(query, (_digest(key), _blob(values)))
            row = (_digest(key), *key, _blob(run.makespans), run.cost, run.error)
            database.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)

    def evaluators(self) -> set[str]:
        """The identities under which it holds runs."""
        if not self.path.exists():
            return set()
        with self._open() as database:
            return {row[0] for row in database.execute("SELECT DISTINCT evaluator FROM runs")}

    def owner_of(self, evaluator: str) -> str | None:
        """The fuller identity of the simulator that made the runs stored under this one, if it is noted."""
        with self._open() as database:
            row = database.execute("SELECT owner FROM owners WHERE evaluator = ?", (evaluator,)).fetchone()
        return row and row[0]

    def set_owner(self, evaluator: str, owner: str) -> None:
        with self._open() as database:
            database.execute("INSERT OR IGNORE INTO owners VALUES (?, ?)", (evaluator, owner))

    def has_good_run(self, plant: str, evaluator: str) -> bool:
        with self._open() as database:
            query = "SELECT 1 FROM runs WHERE plant = ? AND evaluator = ? AND makespans IS NOT NULL"
            return bool(database.execute(query, (plant, evaluator)).fetchone())

    def make_folder(self) -> None:
        if not self.path.parent.exists():
            with self._explaining_faults():
                self.path.parent.mkdir(parents=True, exist_ok=True)
                (self.path.parent / ".gitignore").write_text("*\n", encoding="utf-8")

    def forget_failures(self, keys: list[Key]) -> None:
        with self._open() as database:
            query = "DELETE FROM runs WHERE key = ? AND makespans IS NULL"
            database.executemany(query, [(_digest(key),) for key in keys])

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        with self._explaining_faults():
            self._connection = self._connection or self._connect()
            yield self._connection

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{self.path}: the store of evaluations cannot be used: {cause}. "
                "If it is damaged, move it away; else set simulator.store to another folder, or to null."
            ) from None

    def _connect(self) -> sqlite3.Connection:
        self.make_folder()
        database = sqlite3.connect(self.path, timeout=120, isolation_level=None, check_same_thread=False)
        self._connection = database
        if (found := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            self._connection = None
            database.close()
            raise InputError(f"{self.path}: format {found} needs a later batchplant")
        _use_write_ahead_log(database)
        database.execute("PRAGMA synchronous = NORMAL")
        if not found:
            database.execute(TABLE)
            database.execute(f"PRAGMA user_version = {FORMAT}")
        for table in (COSTS_TABLE, CAMPAIGNS_TABLE, OWNERS_TABLE):
            database.execute(table)
        return database


def _use_write_ahead_log(database: sqlite3.Connection) -> None:
    """It makes commits quick. The switch fails at once while another process makes it, which is as good."""
    try:
        database.execute("PRAGMA journal_mode = WAL")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
