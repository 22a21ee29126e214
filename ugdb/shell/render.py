"""Writes a result in one of the output modes."""

import csv
import json
from collections.abc import Callable
from typing import Any, TextIO

from ugdb.errors import printable
from ugdb.executor.result import Result


def _cell(value: Any) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        short = f"{value:.6g}"
        return repr(value) if float(short) == 1 != value else short
    return printable(str(value))


def _table(result: Result, out: TextIO) -> None:
    lines = [list(result.columns), *([_cell(value) for value in row] for row in result.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip(), file=out)


def _markdown(result: Result, out: TextIO) -> None:
    cells = ([_cell(value).replace("|", "\\|") for value in row] for row in result.rows)
    for line in (result.columns, ["---"] * len(result.columns), *cells):
        print(f"| {' | '.join(line)} |", file=out)


def _csv(result: Result, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(result.columns)
    writer.writerows([_cell(v) if isinstance(v, bool) else v for v in row] for row in result.rows)


def _objects(result: Result) -> list[dict[str, Any]]:
    return [dict(zip(result.columns, row, strict=True)) for row in result.rows]


def _json(result: Result, out: TextIO) -> None:
    print(json.dumps(_objects(result)), file=out)


def _jsonl(result: Result, out: TextIO) -> None:
    for row in _objects(result):
        print(json.dumps(row), file=out)


MODES: dict[str, Callable[[Result, TextIO], None]] = {
    "table": _table,
    "csv": _csv,
    "json": _json,
    "jsonl": _jsonl,
    "markdown": _markdown,
}
