"""Golden scripts: each statement stands above its expected output, whose lines start with `-- >`.

Run with UPDATE_GOLDEN=1 to rewrite the outputs, then read the diff.
"""

import os
import re
from contextlib import chdir
from pathlib import Path

import pytest

import ugdb

FOLDER = Path(__file__).parent / "golden"
OUTPUT = "-- > "


def cell(value, digits):
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def output_of(con, statement, digits):
    try:
        cursor = con.execute(statement)
    except ugdb.Error as error:
        return f"{type(error).__name__}: {error}".splitlines()
    lines = [" | ".join(column[0] for column in cursor.description)] if cursor.description else []
    lines += [" | ".join(cell(value, digits) for value in row) for row in cursor]
    lines += [f"notice: {notice}" for notice in cursor.notices]
    return [re.sub(r"[\d.]+ ms", "... ms", line) for line in lines]


def with_outputs(con, script, digits=10):
    """The script with each statement's real output beneath it."""
    lines, statement = [], []
    for line in script.splitlines():
        if line.startswith(OUTPUT):
            continue
        lines.append(line)
        if statement or (line and not line.startswith("--")):
            statement.append(line)
        if statement and line.endswith(";"):
            lines += [OUTPUT + text for text in output_of(con, "\n".join(statement), digits)]
            statement = []
    assert not statement, "the last statement needs its semicolon"
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("script", sorted(FOLDER.glob("*.ugql")), ids=lambda path: path.stem)
def test_golden(con, script):
    with chdir(FOLDER):
        actual = with_outputs(con, script.read_text(encoding="utf-8"))
    if os.environ.get("UPDATE_GOLDEN"):
        script.write_text(actual, encoding="utf-8")
    assert actual == script.read_text(encoding="utf-8")
