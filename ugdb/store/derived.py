"""Arrays derived from a graph, kept as chunked and checksummed blobs stamped with its version."""

import json
import math
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ugdb.graph.arrays import Arrays
from ugdb.store.catalog import StoredGraph

_CHUNK_BYTES = 1 << 22
_TYPES = {"<i4", "<i8", "<u8", "<f8", "|u1", "|b1"}


class Entry(NamedTuple):
    kind: str
    options: dict[str, Any]
    version: int
    format: int
    bytes: int


def entries(graph: StoredGraph) -> list[Entry]:
    sql = "SELECT kind, options, version, format, bytes FROM derived WHERE graph = ? ORDER BY kind"
    found = graph.db.execute(sql, (graph.id,))
    return [Entry(kind, _options(text), *rest) for kind, text, *rest in found]


def _options(text: Any) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except (TypeError, ValueError, RecursionError):
        return {}


def delete(graph: StoredGraph, kind: str) -> None:
    for table in ("chunks", "derived"):
        graph.db.execute(f"DELETE FROM {table} WHERE graph = ? AND kind = ?", (graph.id, kind))


def save(
    graph: StoredGraph, kind: str, format: int, options: Mapping[str, Any], arrays: Arrays
) -> None:
    arrays = {
        name: np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        for name, array in arrays.items()
    }
    layout = json.dumps([[name, array.dtype.str, array.shape] for name, array in arrays.items()])
    written_options = json.dumps(dict(options))
    delete(graph, kind)
    checksum = _seal(graph, written_options, layout)
    for position, chunk in enumerate(_chunks(arrays)):
        checksum = zlib.crc32(chunk, checksum)
        graph.db.execute(
            "INSERT INTO chunks VALUES (?, ?, ?, ?)", (graph.id, kind, position, chunk)
        )
    size = sum(array.nbytes for array in arrays.values())
    row = (graph.id, kind, written_options, graph.version, format, layout, size, checksum)
    graph.db.execute("INSERT INTO derived VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)


def load(graph: StoredGraph, kind: str, format: int) -> Arrays | None:
    """The arrays, or None if they are absent, stale, in another format or damaged."""
    key = (graph.id, kind)
    found = graph.db.execute(
        "SELECT options, layout, checksum FROM derived "
        "WHERE graph = ? AND kind = ? AND version = ? AND format = ?",
        (*key, graph.version, format),
    ).fetchall()
    if not found:
        return None
    options, layout, expected = found[0]
    stored = graph.db.value(
        "SELECT total(length(data)) FROM chunks WHERE graph = ? AND kind = ?", key
    )
    arrays = _allocate(layout, stored)
    if arrays is None:
        return None
    checksum = _seal(graph, options, layout)
    for position, chunk in enumerate(_chunks(arrays)):
        sql = "SELECT data FROM chunks WHERE graph = ? AND kind = ? AND position = ?"
        data = graph.db.value(f"{sql} AND typeof(data) = 'blob'", (*key, position))
        if data is None or len(data) != len(chunk):
            return None
        chunk[:] = data
        checksum = zlib.crc32(data, checksum)
    return arrays if checksum == expected else None


def _seal(graph: StoredGraph, options: str, layout: str) -> int:
    """Starts the checksum, so that it also covers what the bytes claim to be."""
    return zlib.crc32(f"{graph.version} {options} {layout}".encode())


def _allocate(layout: Any, stored_bytes: float) -> Arrays | None:
    """Empty arrays as the layout describes them, if it accounts for exactly the stored bytes."""
    try:
        described = json.loads(layout)
        if any(kind not in _TYPES or min(shape) < 0 for _, kind, shape in described):
            return None
        size = sum(np.dtype(kind).itemsize * math.prod(shape) for _, kind, shape in described)
        if size != stored_bytes:
            return None
        return {name: np.empty(shape, kind) for name, kind, shape in described}
    except (TypeError, ValueError, RecursionError):
        return None


def _chunks(arrays: Arrays) -> Iterator[memoryview]:
    for array in arrays.values():
        data = array.reshape(-1).view(np.uint8).data
        for start in range(0, len(data), _CHUNK_BYTES):
            yield data[start : start + _CHUNK_BYTES]
