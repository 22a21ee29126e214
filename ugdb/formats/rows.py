"""Reads a graph from Python rows: (source, target, probability) with an optional length."""

from collections.abc import Iterable
from typing import Any

from ugdb.errors import DataError
from ugdb.graph.arrays import edge_list
from ugdb.graph.named import NamedGraph
from ugdb.graph.values import as_length, as_name, as_probability


def read_rows(rows: Iterable[Any], directed: bool, unit: str = "row") -> NamedGraph:
    numbers: dict[str, int] = {}
    tail, head, prob, length = [], [], [], []
    for place, row in enumerate(rows, start=1):
        try:
            if (
                isinstance(row, str | bytes)
                or not hasattr(row, "__len__")
                or len(row) not in (3, 4)
            ):
                raise DataError("expected (source, target, probability) and perhaps a length")
            source, target, *values = row
            tail.append(numbers.setdefault(as_name(source), len(numbers)))
            head.append(numbers.setdefault(as_name(target), len(numbers)))
            prob.append(as_probability(values[0]))
            length.append(as_length(values[1]) if len(values) == 2 else 1.0)
        except DataError as error:
            raise DataError(f"{unit} {place}: {error}") from None
    return NamedGraph(list(numbers), edge_list(tail, head, prob, length), directed)
