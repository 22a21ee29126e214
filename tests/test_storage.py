"""The file: what it holds, and that no answer comes from a stale snapshot."""

import sqlite3
from contextlib import closing

import pytest

import ugdb

QUERY = "RELIABILITY 0 TO 1"


@pytest.fixture
def database(tmp_path):
    """A chain long enough to have a stored snapshot."""
    with ugdb.connect(tmp_path / "chain.ugdb") as con:
        con.load("g", [(node, node + 1, 0.5) for node in range(3000)])
    return tmp_path / "chain.ugdb"


def sql(database, statement):
    with closing(sqlite3.connect(database)) as raw, raw:
        return raw.execute(statement).fetchall()


def answer(con):
    return con.execute(QUERY).fetchone().reliability


def test_the_file_is_marked_and_readable_by_other_tools(database):
    assert sql(database, "PRAGMA application_id") == [(int.from_bytes(b"ugdb"),)]
    assert sql(database, "PRAGMA user_version") == [(1,)]
    assert sql(database, "SELECT * FROM named_edges LIMIT 1") == [("g", 1, "0", "1", 0.5, 1.0)]


def test_a_reopened_file_is_answered_from_its_snapshot(database, monkeypatch):
    monkeypatch.delattr("ugdb.store.snapshots.from_rows")
    with ugdb.connect(database) as con:
        assert answer(con) == 0.5


def test_an_edit_by_another_tool_is_noticed_and_the_snapshot_renewed(database):
    with ugdb.connect(database) as con:
        assert answer(con) == 0.5
        sql(database, "UPDATE edges SET prob = 0.25 WHERE id = 1")
        assert answer(con) == 0.25
    assert sql(database, "SELECT version FROM derived") == sql(
        database, "SELECT version FROM graphs"
    )


def test_a_version_does_not_repeat_after_a_rollback(database):
    with ugdb.connect(database) as con:
        con.executescript("BEGIN; UPDATE EDGE ID 1 SET PROB 0.1")
        assert answer(con) == 0.1
        con.executescript("ROLLBACK; UPDATE EDGE ID 1 SET PROB 0.2")
        assert answer(con) == 0.2


def test_a_damaged_snapshot_is_rebuilt(database):
    sql(database, "UPDATE chunks SET data = zeroblob(length(data))")
    with ugdb.connect(database) as con:
        assert answer(con) == 0.5


def test_a_dangling_edge_is_refused(database):
    sql(database, "UPDATE edges SET target = 99999 WHERE id = 7")
    with ugdb.connect(database) as con, pytest.raises(ugdb.DatabaseError, match="end of an edge"):
        answer(con)


@pytest.mark.parametrize(
    ("change", "message"),
    [("PRAGMA user_version = 99", "newer"), ("PRAGMA application_id = 0", "another program")],
)
def test_newer_and_foreign_files_are_refused_untouched(database, change, message):
    sql(database, change)
    before = database.read_bytes()
    with pytest.raises(ugdb.DatabaseError, match=message):
        ugdb.connect(database)
    assert database.read_bytes() == before
