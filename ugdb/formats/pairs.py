"""Reads the file of PAIRS FROM."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ugdb.errors import DataError
from ugdb.formats.text import records


def read_pairs(path: Path, is_node: Callable[[str], bool]) -> Iterator[tuple[str, str, str]]:
    """Each source and target, with the start of a message that names their place."""
    for index, (place, fields) in enumerate(records(path)):
        if len(fields) != 2:
            raise DataError(f"{place}expected a source and a target")
        is_header = index == 0 and fields == ["source", "target"] and not any(map(is_node, fields))
        if not is_header:
            yield fields[0], fields[1], place
