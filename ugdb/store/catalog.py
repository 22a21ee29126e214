"""The graphs in a database."""

from typing import NamedTuple

from ugdb.store.database import Database


class StoredGraph(NamedTuple):
    """A row of `graphs`, good until the transaction that read it ends."""

    db: Database
    id: int
    name: str
    directed: bool
    version: int


def find_graph(db: Database, name: str) -> StoredGraph | None:
    rows = db.execute("SELECT id, directed, version FROM graphs WHERE name = ?", (name,)).fetchall()
    return StoredGraph(db, rows[0][0], name, bool(rows[0][1]), rows[0][2]) if rows else None


def all_graphs(db: Database) -> list[StoredGraph]:
    rows = db.execute("SELECT id, name, directed, version FROM graphs ORDER BY name")
    return [StoredGraph(db, key, name, bool(way), version) for key, name, way, version in rows]


def refreshed(graph: StoredGraph) -> StoredGraph:
    """The graph with the version that its latest edit gave it."""
    version = graph.db.value("SELECT version FROM graphs WHERE id = ?", (graph.id,))
    return graph._replace(version=version)


def create_graph(db: Database, name: str, directed: bool) -> StoredGraph:
    db.execute("INSERT INTO graphs (name, directed) VALUES (?, ?)", (name, directed))
    graph = find_graph(db, name)
    assert graph is not None
    return graph


def summary(graph: StoredGraph) -> tuple[str, bool, int, int]:
    """Name, direction, nodes and edges."""
    nodes = graph.db.value("SELECT count(*) FROM nodes WHERE graph = ?", (graph.id,))
    edges = graph.db.value("SELECT count(*) FROM edges WHERE graph = ?", (graph.id,))
    return graph.name, graph.directed, nodes, edges
