"""A graph's stored indexes: which there are, whether they are fresh, and their checked arrays."""

from typing import Any, NamedTuple

from ugdb.graph.arrays import Arrays, Graph
from ugdb.graph.validate import InvalidArrays
from ugdb.indexes.registry import INDEXES, IndexKind
from ugdb.store import derived
from ugdb.store.catalog import StoredGraph


class StoredIndex(NamedTuple):
    kind: IndexKind
    options: dict[str, Any]
    bytes: int
    fresh: bool


def stored_indexes(stored: StoredGraph) -> dict[str, StoredIndex]:
    found = {}
    for entry in derived.entries(stored):
        if kind := INDEXES.get(entry.kind):
            options = {
                name: entry.options[name]
                if option.admits(entry.options.get(name))
                else option.default
                for name, option in kind.options.items()
            }
            fresh = (entry.version, entry.format, entry.options) == (
                stored.version,
                kind.format,
                options,
            )
            found[kind.name] = StoredIndex(kind, options, entry.bytes, fresh)
    return found


def load_index(stored: StoredGraph, index: StoredIndex, graph: Graph) -> Arrays | None:
    """None if the index is stale or damaged."""
    arrays = derived.load(stored, index.kind.name, index.kind.format) if index.fresh else None
    try:
        if arrays is not None:
            index.kind.load().validate(arrays, graph, index.options)
    except InvalidArrays:
        return None
    return arrays


def save_index(
    stored: StoredGraph, kind: IndexKind, options: dict[str, Any], arrays: Arrays
) -> None:
    derived.save(stored, kind.name, kind.format, options, arrays)


def repair_index(
    stored: StoredGraph, kind: IndexKind, options: dict[str, Any], arrays: Arrays
) -> bool:
    """Replaces a damaged index, unless the file cannot be written or has moved on meanwhile."""

    def write() -> bool:
        index = stored_indexes(stored).get(kind.name)
        if index is None or index.options != options:
            return False
        save_index(stored, kind, options, arrays)
        return True

    return derived.save_if_possible(stored, write)
