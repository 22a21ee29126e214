"""Checks on arrays read from a file. They come first, since kernels do no bounds checks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ugdb.graph.arrays import Arcs, Edges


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
    row = np.repeat(np.arange(nodes, dtype=np.int32), np.diff(first))
    tail, head, arc = edges.tail.take(edge), edges.head.take(edge), edge
    if not directed:
        turned = tail != row
        tail, head = np.where(turned, head, tail), np.where(turned, tail, head)
        arc = edge + turned * np.int64(count)
    seen = np.zeros(2 * count, np.bool_)
    seen[arc] = True
    if (tail != row).any() or (head == row).any() or np.count_nonzero(seen) != arcs:
        raise InvalidArrays(way)
    return Arcs(first, head, edge, edges.prob.take(edge))
