"""EXPORT, and `Connection.to_networkx`."""

from typing import Any

from ugdb.errors import NotSupportedError
from ugdb.executor.context import Context
from ugdb.executor.result import Result
from ugdb.language import syntax
from ugdb.planner.scope import Scope


def export(statement: syntax.Export, scope: Scope, context: Context) -> Result:
    raise NotSupportedError("EXPORT is not supported")


def to_networkx(name: str | None, scope: Scope, context: Context) -> Any:
    raise NotSupportedError("to_networkx is not supported")
