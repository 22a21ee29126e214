"""Past each stated limit the refusal is clear and cheap; within them, work grows linearly."""

import difflib
import random
import re
import resource
import sys
from pathlib import Path

import pytest

import ugdb
from tests.files import ROOT, in_child
from tests.truth import YUAN
from ugdb import limits
from ugdb.language import script
from ugdb.language.parser import parse

LONG = 1_000_000
REFUSALS = [
    (lambda: "USE " + "a" * limits.STATEMENT_CHARACTERS, "16,000,000 characters"),
    (lambda: "RELIABILITY {" + "s," * limits.SET_SIZE + "s} TO t", "2,000,000 words"),
    (lambda: "LOAD 'f' INTO h PROB " + "(" * LONG, "nest 64 deep"),
    (lambda: "LOAD 'f' INTO h PROB " + "1+" * 1000 + "1", "nest 64 deep"),
    (lambda: "LOAD 'f' INTO h PROB " + "- " * 5000 + "1", "nest 64 deep"),
    (lambda: "RELIABILITY s TO t USING " + "probtree(inner = " * 5000, "nest 64 deep"),
    (lambda: "RELIABILITY s TO t SAMPLES 1e13", "1,000,000,000,000"),
    (lambda: "RELIABILITY s TO t SAMPLES 1e999999999", "1,000,000,000,000"),
    (lambda: "COMPARE s TO t USING mc REPEATS 1e6", "100,000"),
    (lambda: "CREATE INDEX worlds (samples = 1e9) ON wide", "memory limit of 3 GB"),
    (lambda: "CREATE INDEX worlds (samples = 1e8) ON wide", "not enough memory"),
    (lambda: "DELETE NODE " + "a" * LONG, "unknown node"),
    (lambda: "INSERT NODE a PROB " + "1" * LONG + "x", "syntax error"),
    (lambda: "USE '" + "''" * LONG, "never closed"),
    (lambda: "/* " * (LONG // 3), "never closed"),
]


def cap_memory(spare_bytes):
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    cap = pages * resource.getpagesize() + spare_bytes
    resource.setrlimit(resource.RLIMIT_AS, (cap, resource.RLIM_INFINITY))


def refuse_under_a_cap():
    with ugdb.connect(threads=1) as con:
        con.load("wide", [(node, node + 1, 0.5) for node in range(100)])
        YUAN.load(con).executescript("CREATE INDEX worlds ON g; RELIABILITY s TO t USING mc")
        cap_memory(150_000_000)
        for statement, message in REFUSALS:
            with pytest.raises(ugdb.Error, match=message) as refusal:
                con.execute(statement())
            assert len(str(refusal.value)) < 1000
        with pytest.raises(ugdb.DataError, match="1,000,000 nodes"):
            con.execute("RELIABILITY ? TO t", (range(10**12),))
        with pytest.raises(ugdb.DataError, match="1,000,000 nodes"):
            con.execute("RELIABILITY ? TO t", (range(10**30),))

        con.executescript("BEGIN; INSERT NODE early")
        with pytest.raises(ugdb.OperationalError, match="not enough memory"):
            con.executemany("INSERT NODE ?", ((f"{k:>100000}",) for k in range(10**5)))
        con.rollback()
        assert len(con.execute("SHOW NODES").fetchall()) == 4
        row = con.execute("RELIABILITY s TO t USING mc SAMPLES 1e12 TIMEOUT 0.05").fetchone()
        assert row.status == "partial" and row.lower <= 0.9176 <= row.upper


@pytest.mark.skipif(sys.platform != "linux", reason="reads its size from /proc")
def test_refusals_fit_under_a_memory_cap():
    in_child(refuse_under_a_cap)


def test_the_manual_states_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    for name, value in vars(limits).items():
        if name.isupper():
            spelled = f"{value / 1e9:g} GB" if "MEMORY" in name else f"{value:,}"
            assert re.search(rf"\| {re.escape(spelled)}\b", page), name


@pytest.mark.parametrize("opening", ["", "BEGIN;"])
@pytest.mark.parametrize(
    "statement",
    [
        "INSERT EDGE n{0} TO m{0} PROB 0.5;",
        "INSERT EDGE hub TO n{0} PROB 0.5; UPDATE EDGE hub TO n{0} SET PROB 1;",
        "INSERT NODE n{0}; INSERT EDGE n{0} TO m{0} PROB 1; DELETE NODE m{0};",
    ],
)
def test_an_edit_costs_the_same_in_a_graph_of_any_size(con, opening, statement):
    """Counts the steps of SQLite's virtual machine, which a scan would multiply."""
    db, costs = con._session.context.db, []
    db.abort_when_interrupted = lambda allowed: None
    for size in (10, 10_000):
        con.load("g", [("hub", f"old{k}", 0.5) for k in range(size)], replace=True)
        con.executescript(opening + statement.format("first"))
        steps = []
        db._connection.set_progress_handler(lambda steps=steps: steps.append(1), 1)
        con.executescript("".join(statement.format(k) for k in range(20)))
        db._connection.set_progress_handler(None, 1)
        con.commit()
        costs.append(len(steps))
    assert 0 < costs[1] <= 1.05 * costs[0]


def test_errors_in_a_long_script_do_not_each_reread_it():
    text, before = "oops;\r\n" * 500, script._lines_of.cache_info().misses
    for line, source in enumerate(script.split(text), start=1):
        error = ugdb.Error("no")
        source.locate(error)
        assert f"line {line}, column 1:" in str(error)
    assert script._lines_of.cache_info().misses == before + 1


def test_a_long_parse_can_be_interrupted():
    def meanwhile():
        calls.append(1)
        if len(calls) == 2:
            raise ugdb.OperationalError("interrupted")

    calls = []
    with pytest.raises(ugdb.OperationalError, match="interrupted"):
        parse("INSERT NODE " + "a, " * 100_000 + "never reached", meanwhile)


def test_suggestions_among_long_names_compare_only_a_few(con, monkeypatch):
    rng, compared = random.Random(0), []
    names = ["".join(rng.choices("ACGT", k=150)) for _ in range(3000)]
    con.load("g", [(name, name, 1) for name in names])
    ratio = difflib.SequenceMatcher.ratio
    monkeypatch.setattr(difflib.SequenceMatcher, "ratio", lambda m: compared.append(1) or ratio(m))
    with pytest.raises(ugdb.ProgrammingError, match=f"did you mean '{names[7]}'"):
        con.execute("DELETE NODE ?", ("N" + names[7][1:],))
    assert len(compared) < 100
