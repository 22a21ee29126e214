"""Reads a plain edge list: source, target and probability on each line."""

from collections.abc import Iterator
from pathlib import Path

from ugdb.errors import DataError
from ugdb.formats.rows import read_rows
from ugdb.formats.text import records
from ugdb.graph.named import NamedGraph
from ugdb.graph.values import as_probability


def read_edges(path: Path, directed: bool) -> NamedGraph:
    def rows() -> Iterator[tuple[str, str, float]]:
        for place, fields in records(path):
            try:
                source, target, prob = fields
                yield source, target, as_probability(float(prob))
            except ValueError:
                raise DataError(f"{place}expected a source, a target and a probability") from None
            except DataError as error:
                raise DataError(f"{place}{error}") from None

    return read_rows(rows(), directed)
