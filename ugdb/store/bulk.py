"""Adds and removes whole graphs' worth of rows. Runs inside the caller's write transaction."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ugdb.graph.arrays import Longs, build_graph
from ugdb.graph.named import NamedGraph
from ugdb.store import catalog, derived, rows, snapshots
from ugdb.store.catalog import StoredGraph

Progress = Callable[[int], None]
"""Told how many edges have been written. It may raise to cancel."""

_ROWS_PER_STATEMENT = 200
_ROWS_PER_REPORT = 100_000
_WORTH_SUSPENDING_TRIGGERS = 1000


def append(graph: StoredGraph, data: NamedGraph, progress: Progress) -> None:
    """Adds the data's nodes and edges. Nodes that the graph has already are shared."""
    edges, count = data.edges, len(data.edges.prob)
    was_empty = rows.last_node_id(graph) == 0
    with _in_bulk(graph, count + len(data.names)):
        node_ids = _store_nodes(graph, data, was_empty)
        first = rows.reserve_edge_ids(graph, count)
        edge_ids = np.arange(first, first + count)
        if count > graph.db.value("SELECT total(last_edge) / 2 FROM graphs"):
            for index in rows.LOOKUP_INDEXES:
                graph.db.execute(f"DROP INDEX IF EXISTS {index}")
        for start in range(0, count, _ROWS_PER_REPORT):
            part = slice(start, start + _ROWS_PER_REPORT)
            arrays = edge_ids[part], node_ids[edges.tail[part]], node_ids[edges.head[part]]
            columns = (*arrays, edges.prob[part], edges.length[part])
            _insert(graph, "edges", [column.tolist() for column in columns])
            progress(min(count, start + _ROWS_PER_REPORT))
    if was_empty and count >= snapshots.WORTH_STORING:
        built = build_graph(edges, _node_probs(data), graph.directed)
        snapshots.save(catalog.refreshed(graph), snapshots.Snapshot(built, node_ids, edge_ids))


def clear(graph: StoredGraph, directed: bool) -> StoredGraph:
    """Empties the graph and starts its edge ids afresh. Its indexes stay, stale."""
    with _in_bulk(graph, sum(catalog.summary(graph)[2:])):
        for table in ("edges", "nodes"):
            graph.db.execute(f"DELETE FROM {table} WHERE graph = ?", (graph.id,))
    derived.delete(graph, snapshots.KIND)
    sql = "UPDATE graphs SET directed = ?, last_edge = 0 WHERE id = ?"
    graph.db.execute(sql, (directed, graph.id))
    return catalog.refreshed(graph._replace(directed=directed))


def drop_graph(graph: StoredGraph) -> None:
    clear(graph, graph.directed)
    for table, key in (("chunks", "graph"), ("derived", "graph"), ("graphs", "id")):
        graph.db.execute(f"DELETE FROM {table} WHERE {key} = ?", (graph.id,))


def _node_probs(data: NamedGraph) -> np.ndarray:
    if data.node_prob is None:
        return np.ones(len(data.names))
    return np.nan_to_num(data.node_prob, nan=1.0)


def _store_nodes(graph: StoredGraph, data: NamedGraph, was_empty: bool) -> Longs:
    """The id of each name, new or old."""
    ids = np.zeros(len(data.names), np.int64)
    new = np.ones(len(data.names), bool)
    for place, name in enumerate(() if was_empty else data.names):
        if (node := rows.node_id(graph, name)) is not None:
            ids[place], new[place] = node, False
            if data.node_prob is not None and not np.isnan(data.node_prob[place]):
                rows.update_node(graph, node, float(data.node_prob[place]))
    ids[new] = rows.last_node_id(graph) + 1 + np.arange(new.sum())
    names = data.names if was_empty else [data.names[place] for place in np.flatnonzero(new)]
    _insert(graph, "nodes", [ids[new].tolist(), names, _node_probs(data)[new].tolist()])
    return ids


def _insert(graph: StoredGraph, table: str, columns: Sequence[list[Any]]) -> None:
    """Writes many rows per statement, which halves the cost of a row."""
    width = len(columns)
    values: list[Any] = [None] * (width * len(columns[0]))
    for place, column in enumerate(columns):
        values[place::width] = column
    row = f"({graph.id:d}{', ?' * width})"
    for start in range(0, len(values), width * _ROWS_PER_STATEMENT):
        part = values[start : start + width * _ROWS_PER_STATEMENT]
        # OR FAIL spares SQLite a journal per statement; the caller's rollback undoes a failure.
        sql = f"INSERT OR FAIL INTO {table} VALUES {', '.join([row] * (len(part) // width))}"
        graph.db.execute(sql, part)


@contextmanager
def _in_bulk(graph: StoredGraph, row_count: int) -> Iterator[None]:
    """Changes the version once, not once per row. On failure the rollback restores the triggers."""
    db = graph.db
    triggers = []
    if row_count >= _WORTH_SUSPENDING_TRIGGERS:
        triggers = db.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND name IN "
            "('node_inserted', 'node_deleted', 'edge_inserted', 'edge_deleted')"
        ).fetchall()
    for name, _ in triggers:
        db.execute(f"DROP TRIGGER {name}")
    yield
    for _, sql in triggers:
        db.execute(sql)
    db.execute("UPDATE graphs SET version = random() WHERE id = ?", (graph.id,))
