"""Reads text files: scripts and plain tables."""

from collections.abc import Iterator
from pathlib import Path

from ugdb.errors import DataError, OperationalError, quoted


def decode_script(data: bytes, name: str) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise DataError(f"{quoted(name)} is not UTF-8 text (byte {error.start})") from None


def read_script(path: Path) -> str:
    try:
        return decode_script(path.read_bytes(), str(path))
    except OSError as error:
        raise OperationalError(f"cannot read {quoted(str(path))}: {error.strerror}") from None


def records(path: Path) -> Iterator[tuple[str, list[str]]]:
    """The place and the fields of each line that is neither blank nor a comment."""
    for number, line in enumerate(read_script(path).splitlines(), start=1):
        if line.strip() and not line.startswith("#"):
            delimiter = "\t" if "\t" in line else "," if "," in line else None
            yield (
                f"{quoted(str(path))}, line {number}: ",
                [f.strip() for f in line.split(delimiter)],
            )
