"""The SQLite file: opening it, its transactions, and its errors in ugdb's words."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ugdb.errors import (
    DatabaseError,
    DataError,
    Error,
    OperationalError,
    ProgrammingError,
    quoted,
)
from ugdb.store import migrations

Parameters = Sequence[Any] | Mapping[str, Any]

MEMORY = ":memory:"
LOCK_WAIT_SECONDS = 10


class Database:
    """Statements run inside `reading` or `writing`, which also translate SQLite's errors."""

    def __init__(self, path: str, read_only: bool) -> None:
        self.path, self.read_only = path, read_only
        with self._translated():
            self._connection = self._connect()
        try:
            self._check_format()
        except BaseException:
            self._connection.close()
            raise

    def _connect(self) -> sqlite3.Connection:
        target = MEMORY
        if self.path != MEMORY:
            if self.read_only and not os.path.exists(self.path):
                raise OperationalError(f"cannot open {quoted(self.path)}: there is no such file")
            target = Path(self.path).absolute().as_uri() + ("?mode=ro" if self.read_only else "")
        return sqlite3.connect(
            target, LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )

    def _check_format(self) -> None:
        with self.reading():
            current = migrations.is_current(self._connection, self.path)
        if not current:
            if self.read_only and self.path != MEMORY:
                raise OperationalError(
                    f"{quoted(self.path)} is empty or in an older format; "
                    "open it once without read-only to set it up"
                )
            with self._transaction("BEGIN IMMEDIATE"):
                migrations.migrate(self._connection, self.path)

    def execute(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        return self._connection.execute(sql, parameters)

    def executemany(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        self._connection.executemany(sql, rows)

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        """The first column of the first row, or None."""
        rows = self._connection.execute(sql, parameters).fetchall()
        return rows[0][0] if rows else None

    @property
    def in_transaction(self) -> bool:
        return self._connection.in_transaction

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Everything read inside comes from one version of the file."""
        if self.in_transaction:
            with self._translated():
                yield
        else:
            with self._transaction("BEGIN"):
                yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Everything written inside takes effect, or nothing does."""
        if self.read_only:
            raise OperationalError("the database is open read-only")
        if not self.in_transaction:
            with self._transaction("BEGIN IMMEDIATE"):
                yield
            return
        with self._translated():
            self.execute("SAVEPOINT statement")
            try:
                yield
            except BaseException:
                # SQLite rolls everything back by itself after some errors, such as a full disk.
                if self.in_transaction:
                    self.execute("ROLLBACK TO statement")
                raise
            finally:
                if self.in_transaction:
                    self.execute("RELEASE statement")

    @contextmanager
    def without_waiting(self) -> Iterator[None]:
        """For writes that are only an optimisation: a lock fails them at once."""
        self.execute("PRAGMA busy_timeout = 0")
        try:
            yield
        finally:
            self.execute(f"PRAGMA busy_timeout = {LOCK_WAIT_SECONDS * 1000}")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        with self._translated():
            try:
                self.execute(begin)
                yield
                self.execute("COMMIT")
            except BaseException:
                self._connection.rollback()
                raise

    def begin(self) -> None:
        if self.in_transaction:
            raise ProgrammingError("a transaction is already open; COMMIT or ROLLBACK it first")
        with self._translated():
            self.execute("BEGIN" if self.read_only else "BEGIN IMMEDIATE")

    def commit(self) -> None:
        with self._translated():
            self._connection.commit()

    def rollback(self) -> None:
        with self._translated():
            self._connection.rollback()

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._explain(error) from error

    def _explain(self, error: sqlite3.Error) -> Error:
        file = quoted(self.path)
        match getattr(error, "sqlite_errorcode", 0) & 0xFF:
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return OperationalError(
                    f"{file} is locked by another connection; waited {LOCK_WAIT_SECONDS} seconds"
                )
            case sqlite3.SQLITE_NOTADB:
                return DatabaseError(
                    f"{file} is not a ugdb database; to read a graph file, use LOAD"
                )
            case sqlite3.SQLITE_CORRUPT:
                return DatabaseError(f"{file} is damaged: {error}")
            case sqlite3.SQLITE_CANTOPEN:
                return OperationalError(f"cannot open {file}; check its folder and permissions")
            case sqlite3.SQLITE_READONLY:
                return OperationalError(f"cannot write to {file}: it or its folder is read-only")
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                return OperationalError(f"cannot write to {file}: {error}; is the disk full?")
            case sqlite3.SQLITE_TOOBIG:
                return DataError("a name is too long to store")
        return DatabaseError(f"{file}: {error}")
