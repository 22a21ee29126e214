"""Checks on arrays read from a file. They come first, since kernels do no bounds checks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ugdb.graph.arrays import Arcs, Edges

_ARCS_AT_ONCE = 1 << 15  # keeps the temporary arrays in the processor's cache
_EDGE = np.dtype([("tail", "i4"), ("head", "i4"), ("prob", "f8")])  # one cache miss, not three


class InvalidArrays(Exception):
    """Stored arrays that are not what they claim to be. The caller rebuilds them."""


def checked(
    arrays: dict[str, NDArray[Any]],
    name: str,
    kind: type,
    size: int | None = None,
    between: tuple[float, float] | None = None,
) -> NDArray[Any]:
    """The named array, if it is flat, of that type and size, and within those inclusive limits."""
    array = arrays.get(name)
    if array is None or array.dtype != kind or array.ndim != 1 or size not in (None, len(array)):
        raise InvalidArrays(name)
    if between and len(array) and not between[0] <= array.min() <= array.max() <= between[1]:
        raise InvalidArrays(name)
    return array


def checked_offsets(
    arrays: dict[str, NDArray[Any]], name: str, rows: int, entries: int
) -> NDArray[Any]:
    """The starts of compressed rows, which must rise from 0 to the number of entries."""
    first = checked(arrays, name, np.int32, rows + 1)
    if first[0] != 0 or first[-1] != entries or (first[1:] < first[:-1]).any():
        raise InvalidArrays(name)
    return first


def checked_arcs(
    arrays: dict[str, NDArray[Any]], way: str, nodes: int, edges: Edges, directed: bool
) -> Arcs:
    """Compressed rows, if they hold each arc of the checked edges just once, in its tail's row.

    Kernels size their queues by the edges and fill them from the arcs, so the two must agree.
    """
    count = len(edges.prob)
    arcs = int(np.count_nonzero(edges.tail != edges.head)) * (1 if directed else 2)
    first = checked_offsets(arrays, f"{way}_first", nodes, arcs)
    edge = checked(arrays, f"{way}_edge", np.int32, arcs, (0, count - 1))
    rows = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(first))
    records = np.empty(count, _EDGE)
    records["tail"], records["head"], records["prob"] = edges.tail, edges.head, edges.prob
    heads, prob, last = np.empty(arcs, np.int32), np.empty(arcs), -1
    for start in range(0, arcs, _ARCS_AT_ONCE):
        part = slice(start, start + _ARCS_AT_ONCE)
        row, found = rows[part], records.take(edge[part])
        tail, head = found["tail"], found["head"]
        rank = row.astype(np.int64) << 32 | edge[part]
        if not directed:
            turned = tail != row
            tail, head = np.where(turned, head, tail), np.where(turned, tail, head)
            rank += turned * count
        # Arcs that rise in the order of `build_graph` cannot repeat.
        if (tail != row).any() or (head == row).any() or np.diff(rank, prepend=last).min() <= 0:
            raise InvalidArrays(way)
        heads[part], prob[part], last = head, found["prob"], rank[-1]
    return Arcs(first, heads, edge, prob)
