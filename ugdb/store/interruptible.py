"""A database whose long statements, and whose waits for a lock, end at an interrupt."""

import sqlite3
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ugdb.errors import Error, OperationalError
from ugdb.store import database
from ugdb.store.database import Database, Parameters

_STEPS_BETWEEN_LOOKS = 200_000
_SHORT_WAIT = "PRAGMA busy_timeout = 50"


class InterruptibleDatabase(Database):
    """SQLite waits for a lock only briefly; the rest of the wait is here, where signals arrive."""

    def __init__(self, path: str, read_only: bool, interrupted: threading.Event) -> None:
        self._interrupted, self._patient = interrupted, True
        self._from_signal: list[BaseException] = []
        super().__init__(path, read_only)
        self._connection.execute(_SHORT_WAIT)
        # Held weakly, so that a dropped connection lets go of its file at once.
        self._answers = _should_abort(weakref.proxy(self))
        next(self._answers)

    def abort_when_interrupted(self, allowed: bool) -> None:
        """SQLite answers an aborted write by rolling back the whole transaction around it."""
        handler = self._answers.__next__ if allowed else None
        self._connection.set_progress_handler(handler, _STEPS_BETWEEN_LOOKS)

    def execute(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        deadline = None
        while True:
            try:
                return self._connection.execute(sql, parameters)
            except sqlite3.OperationalError as error:
                deadline = deadline or time.monotonic() + database.LOCK_WAIT_SECONDS
                busy = getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_BUSY
                if not (busy and self._patient and time.monotonic() < deadline):
                    raise
            if self._interrupted.wait(0.005):
                raise OperationalError("interrupted")

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        rows = self.execute(sql, parameters).fetchall()
        return rows[0][0] if rows else None

    def commit(self) -> None:
        if self.in_transaction:
            with self._translated():
                self.execute("COMMIT")

    @contextmanager
    def without_waiting(self) -> Iterator[None]:
        try:
            self._patient = False
            self._connection.execute("PRAGMA busy_timeout = 0")
            yield
        finally:
            self._patient = True
            self._connection.execute(_SHORT_WAIT)

    def _explain(self, error: sqlite3.Error) -> Error:
        if getattr(error, "sqlite_errorcode", 0) != sqlite3.SQLITE_INTERRUPT:
            return super()._explain(error)
        if self._from_signal:
            raise self._from_signal.pop() from None
        return OperationalError("interrupted")


def _should_abort(db: InterruptibleDatabase) -> Iterator[bool]:
    """sqlite3 discards what a callback raises. A generator resumes inside its `try`, so unlike a
    function it can catch the KeyboardInterrupt that Python raises on entry."""
    while True:
        try:
            while True:
                yield db._interrupted.is_set() and db.in_transaction
        except GeneratorExit:
            raise
        except BaseException as error:
            db._from_signal.append(error)
            yield True
