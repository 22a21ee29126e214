"""A session: text in, results out. The Python connection and the shell are both built on it."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from ugdb.errors import Error, InterfaceError, NotSupportedError, OperationalError
from ugdb.executor import edits
from ugdb.executor.context import Context
from ugdb.executor.handlers import HANDLERS, ROW_EDITS
from ugdb.executor.observer import Observer
from ugdb.executor.result import Result
from ugdb.executor.workers import Workers, available_cores
from ugdb.language.parser import parse
from ugdb.language.script import Source
from ugdb.planner.scope import Scope
from ugdb.planner.values import Supplied, Values
from ugdb.store.database import Database
from ugdb.store.snapshots import Snapshots

_WORKING_DIRECTORY = Path()


class Session:
    def __init__(
        self,
        path: str,
        read_only: bool = False,
        threads: int | None = None,
        file_access: bool = True,
        observer: Observer | None = None,
    ) -> None:
        observer, interrupted = observer or Observer(), threading.Event()
        workers = Workers(threads or available_cores(), observer, interrupted)
        self.context = Context(
            Database(path, read_only), Snapshots(), workers, observer, interrupted
        )
        self.closed = False
        self._file_access = file_access
        self._turn = threading.RLock()

    def run(self, source: Source, parameters: Supplied = ()) -> Result:
        """Runs one statement. An error's message gains the statement's place."""
        with self.turn() as context:
            try:
                tree, wanted = parse(source.text)
                folder = source.path.parent if source.path else _WORKING_DIRECTORY
                if type(tree) not in HANDLERS:
                    raise NotSupportedError("this statement is not supported")
                return HANDLERS[type(tree)](
                    tree, self.scope(Values(wanted, parameters), folder), context
                )
            except Error as error:
                source.locate(error)
                raise

    def run_many(self, source: Source, parameter_sets: Iterable[Supplied]) -> list[Result]:
        """Runs one statement many times. Edits share a transaction, so they land or fail as one."""
        with self.turn() as context:
            try:
                is_edit = isinstance(parse(source.text).tree, ROW_EDITS)
            except Error as error:
                source.locate(error)
                raise
            with context.db.writing() if is_edit else nullcontext():
                return [self.run(source, parameters) for parameters in parameter_sets]

    def scope(self, values: Values | None = None, folder: Path = _WORKING_DIRECTORY) -> Scope:
        context = self.context
        return Scope(
            context.db, values or Values((), ()), context.current_graph, folder, self._file_access
        )

    @contextmanager
    def turn(self) -> Iterator[Context]:
        """The sole use of the session, for one statement's worth of work."""
        with self._turn:
            self.check_open()
            self.context.interrupted.clear()
            try:
                yield self.context
            except MemoryError:
                raise OperationalError("there is not enough memory for this statement") from None
            finally:
                self.context.observer.finished()

    def check_open(self) -> None:
        if self.closed:
            raise InterfaceError("the connection is closed")

    def commit(self) -> None:
        with self.turn() as context:
            context.db.commit()

    def rollback(self) -> None:
        with self.turn() as context:
            edits.roll_back(context)

    def interrupt(self) -> None:
        self.context.interrupted.set()

    def close(self) -> None:
        """An open transaction is rolled back."""
        with self._turn:
            self.closed = True
            self.context.workers.close()
            self.context.db.close()
            self.context.snapshots = Snapshots()
