"""The table of index kinds. Needs no numba.

A kind's module defines

    def size(graph, options) -> int                  # bytes, at most
    def build(graph, options, stop) -> Arrays | None  # None if stopped
    def validate(arrays, graph, options) -> None      # raises InvalidArrays
"""

import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import NamedTuple

from ugdb.options import Option


class IndexKind(NamedTuple):
    """`format` goes up whenever the arrays change meaning, which makes stored ones stale."""

    name: str
    summary: str
    options: Mapping[str, Option]
    format: int = 1

    def load(self) -> ModuleType:
        return importlib.import_module(f"ugdb.indexes.{self.name}")


INDEXES = {
    kind.name: kind
    for kind in (
        IndexKind("probtree", "Nodes of degree 1 and 2 folded away", {"width": Option(2, 2, 2)}),
        IndexKind(
            "worlds",
            "Sampled worlds, a bit per edge",
            {"samples": Option(1500), "seed": Option(0, 0, 2**63 - 1)},
        ),
        IndexKind(
            "bounds", "Each node's chances to reach and be reached", {"radius": Option(2, 1, 4)}
        ),
    )
}
