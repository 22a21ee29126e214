"""Finds the index that each method needs: a fresh stored one, or else a temporary one."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ugdb import limits
from ugdb.errors import OperationalError, quoted
from ugdb.estimators.registry import MethodCall
from ugdb.graph.arrays import Graph
from ugdb.indexes.registry import INDEXES, IndexKind
from ugdb.language.script import quote
from ugdb.options import spell_call, with_defaults
from ugdb.planner.plans import IndexUse
from ugdb.store.catalog import StoredGraph
from ugdb.store.indexes import load_index, stored_indexes
from ugdb.store.snapshots import Snapshot


@dataclass
class Repair(IndexUse):
    """A temporary index that is to replace a damaged one in the file."""

    stored: StoredGraph


def index_uses(
    calls: Iterable[MethodCall], stored: StoredGraph, snapshot: Snapshot
) -> dict[str, IndexUse]:
    return {
        call.method.index: _use(INDEXES[call.method.index], call, stored, snapshot)
        for call in calls
        if call.method.index
    }


def _use(kind: IndexKind, call: MethodCall, stored: StoredGraph, snapshot: Snapshot) -> IndexUse:
    asked = {name: value for name, value in call.written.items() if name in kind.options}
    index = stored_indexes(stored).get(kind.name)
    options = with_defaults(kind.options, {**(index.options if index else {}), **asked})
    definition, graph = spell_call(kind.name, options), quote(stored.name)
    damaged = False
    if index is None:
        trouble, remedy = "there is none", f"CREATE INDEX {spell_call(kind.name, asked)} ON {graph}"
    elif index.options != options:
        trouble, remedy = "the stored one has other options", "DROP INDEX and then CREATE INDEX"
    else:
        arrays = snapshot.indexes.get(f"stored {definition}") if index.fresh else None
        if arrays := arrays or load_index(stored, index, snapshot.graph):
            snapshot.indexes[f"stored {definition}"] = arrays
            return IndexUse(kind, options, arrays, None)
        damaged = index.fresh
        trouble = f"the stored one is {'damaged' if damaged else 'stale'}"
        remedy = f"REINDEX {graph}"
    check_size(kind, options, snapshot.graph, stored.name)
    notice = (
        f"{call.method.name} uses a temporary {kind.name} index, as {trouble}; {remedy} keeps one"
    )
    use = kind, options, snapshot.indexes.get(definition), notice
    return Repair(*use, stored) if damaged else IndexUse(*use)


def check_size(kind: IndexKind, options: Mapping[str, Any], graph: Graph, name: str) -> None:
    size = kind.load().size(graph, options)
    if size > limits.INDEX_MEMORY:
        raise OperationalError(
            f"the index {spell_call(kind.name, options)} on {quoted(name)} would take "
            f"{size / 1e9:,.1f} GB, over the memory limit of {limits.INDEX_MEMORY / 1e9:g} GB"
        )
