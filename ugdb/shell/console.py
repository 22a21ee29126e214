"""Runs text on a session and prints what comes of it."""

import sys
from dataclasses import dataclass
from pathlib import Path

from ugdb.errors import Error
from ugdb.executor.observer import Observer
from ugdb.executor.session import Session
from ugdb.language.script import split
from ugdb.shell.render import MODES


class TerminalObserver(Observer):
    _told = False

    def compiling(self) -> None:
        if not self._told and sys.stderr.isatty():
            print("Compiling for this machine. This happens once.", file=sys.stderr)
        self._told = True


@dataclass
class Console:
    session: Session
    mode: str
    keep_going: bool

    def run(self, script: str, path: Path | None = None) -> bool:
        """Whether every statement succeeded."""
        succeeded = True
        for source in split(script, path):
            try:
                result = self.session.run(source)
            except Error as error:
                print(f"error: {error}", file=sys.stderr)
                succeeded = False
                if not self.keep_going:
                    break
                continue
            if result.columns:
                MODES[self.mode](result, sys.stdout)
                sys.stdout.flush()
            for notice in result.notices:
                print(f"notice: {notice}", file=sys.stderr)
        return succeeded
