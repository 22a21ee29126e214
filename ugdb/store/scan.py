"""Streams a whole graph's rows, in the order of their ids, without holding them in memory."""

from collections.abc import Iterator

from ugdb.store.catalog import StoredGraph


def nodes(graph: StoredGraph) -> Iterator[tuple[str, float]]:
    return graph.db.execute("SELECT name, prob FROM nodes WHERE graph = ? ORDER BY id", (graph.id,))


def edges(graph: StoredGraph) -> Iterator[tuple[int, str, str, float, float]]:
    sql = "SELECT id, source, target, prob, length FROM named_edges WHERE graph = ? ORDER BY id"
    return graph.db.execute(sql, (graph.name,))


def unused_edge_ids(graph: StoredGraph) -> int:
    """How many ids below the highest belong to no edge."""
    return graph.db.value("SELECT max(id) - count(*) FROM edges WHERE graph = ?", (graph.id,)) or 0
