"""Reads the public graphs and their right answers, which are kept outside the project."""

import csv
import json
from pathlib import Path

import pytest

from tests.truth import Case

FOLDER = Path(__file__).parent.parent.parent / "shared"


def path(name):
    if not (FOLDER / name).exists():
        pytest.skip(f"the reference file {name} is not in ../shared")
    return FOLDER / name


def records(name):
    lines = path(f"cases/{name}").read_text().splitlines()
    return list(csv.DictReader(lines)) if name.endswith(".csv") else list(map(json.loads, lines))


def case_of(record):
    case = Case(
        record["edges"], record["directed"], {}, record.get("within"), record.get("hops", False)
    )
    case.nodes = {end: 1 for end in (record["source"], record["target"]) if end not in case.names}
    return case
