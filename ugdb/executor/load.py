"""LOAD, and `Connection.load`."""

from typing import Any, Literal

from ugdb.errors import IntegrityError, NotSupportedError, ProgrammingError, Span, quoted
from ugdb.executor.context import Context
from ugdb.executor.result import Result
from ugdb.executor.show import GRAPH_COLUMNS
from ugdb.formats.delimited import read_edges
from ugdb.formats.rows import read_rows
from ugdb.graph.named import NamedGraph
from ugdb.language import syntax
from ugdb.planner.scope import Scope
from ugdb.store import bulk, catalog

Mode = Literal["CREATE", "REPLACE", "APPEND"]


def load(statement: syntax.Load, scope: Scope, context: Context) -> Result:
    clauses, name = statement.clauses, scope.values.name(statement.graph)
    for first, second in (("DIRECTED", "UNDIRECTED"), ("REPLACE", "APPEND")):
        if first in clauses and second in clauses:
            raise ProgrammingError(f"give {first} or {second}, not both", clauses[second].span)
    for word in clauses.keys() - {"DIRECTED", "UNDIRECTED", "REPLACE", "APPEND"}:
        raise ProgrammingError(f"{word} is not supported", clauses[word].span)
    mode: Mode = (
        "REPLACE" if "REPLACE" in clauses else "APPEND" if "APPEND" in clauses else "CREATE"
    )
    data = read_edges(scope.path(statement.path), "UNDIRECTED" not in clauses)
    return store(context, name, data, mode, statement.graph.span)


def load_nodes(statement: syntax.LoadNodes, scope: Scope, context: Context) -> Result:
    raise NotSupportedError("LOAD NODES is not supported")


def load_object(
    context: Context, name: str, edges: Any, directed: bool | None, mode: Mode
) -> Result:
    return store(context, name, read_rows(edges, directed is None or bool(directed)), mode)


def store(
    context: Context, name: str, data: NamedGraph, mode: Mode, span: Span | None = None
) -> Result:
    """Writes a graph that has been read and checked, all or nothing."""
    count = len(data.edges.prob)
    with context.db.writing():
        graph = catalog.find_graph(context.db, name)
        if graph is None:
            graph = catalog.create_graph(context.db, name, data.directed)
        elif mode == "CREATE":
            raise IntegrityError(
                f"graph {quoted(name)} exists already; say REPLACE or APPEND", span
            )
        elif mode == "REPLACE":
            graph = bulk.clear(graph, data.directed)
        elif graph.directed != data.directed:
            way = "directed" if graph.directed else "undirected"
            raise ProgrammingError(f"graph {quoted(name)} is {way}, and these edges are not", span)
        bulk.append(graph, data, lambda done: context.progress("storing edges", done, count))
        summary = catalog.summary(graph)
    context.current_graph = name
    return Result(GRAPH_COLUMNS, [summary], changed=count)
