"""The `ugdb` command."""

import argparse
import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ugdb import __version__, limits
from ugdb.errors import Error
from ugdb.executor.session import Session
from ugdb.formats.text import decode_script, read_script
from ugdb.shell.console import Console, TerminalObserver
from ugdb.shell.render import MODES

FAILED, INTERRUPTED = 1, 130


def _threads(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= limits.THREADS:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to {limits.THREADS}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ugdb",
        description="A database for uncertain graphs. With neither -c nor -f, it reads piped "
        "input, or opens the shell on a terminal.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("database", nargs="?", default=":memory:", help="a database file (default: in memory)")
    add("-c", dest="work", action="append", metavar="STATEMENTS", help="run these statements")
    add("-f", dest="work", action="append", type=Path, metavar="SCRIPT", help="run a script file")
    add("--mode", choices=MODES, default="table", help="how to print results (default: table)")
    add("--read-only", action="store_true", help="never write to the database")
    add("--threads", type=_threads, metavar="N", help="threads to use (default: every core)")
    add("--keep-going", action="store_true", help="carry on after a failed statement")
    add("--version", action="version", version=f"ugdb {__version__}")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    # Imports make many lasting objects; collecting among them costs a fifth of a short run.
    gc.set_threshold(200_000)
    try:
        with _without_pandas():
            session = Session(
                arguments.database,
                arguments.read_only,
                arguments.threads,
                observer=TerminalObserver(),
            )
        try:
            return _work(Console(session, arguments.mode, arguments.keep_going), arguments.work)
        finally:
            session.close()
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    finally:
        gc.freeze()


@contextmanager
def _without_pandas() -> Iterator[None]:
    """sqlite-utils imports pandas wherever it is installed, which takes half a second."""
    modules: dict[str, Any] = sys.modules
    hidden = modules.setdefault("pandas", None) is None
    try:
        yield
    finally:
        if hidden:
            del modules["pandas"]


def _work(console: Console, work: list[str | Path] | None) -> int:
    if work is None and sys.stdin.isatty():
        from ugdb.shell.repl import interact

        interact(console)
        return 0
    status = 0
    for item in work or [decode_script(sys.stdin.buffer.read(), "the input")]:
        if not (
            console.run(read_script(item), item) if isinstance(item, Path) else console.run(item)
        ):
            status = FAILED
            if not console.keep_going:
                break
    return status
