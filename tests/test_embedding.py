"""Frames, notebooks, interrupts, threads and child processes."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import repeat

import numpy as np
import pytest

import ugdb

SAMPLED = "RELIABILITY 6537 TO 6536 IN lastfm USING mc SAMPLES 20000"
ENDLESS = SAMPLED.replace("20000", "1e11")


@contextmanager
def soon(action, seconds=0.2):
    """Calls the action from another thread. The body must end shortly after."""
    timer, started = threading.Timer(seconds, action), time.monotonic()
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
    assert time.monotonic() - started < seconds + 2


def test_frames_and_arrays_have_the_same_types_when_empty(yuan):
    for limit in (0, 5):
        arrays = yuan.execute("SHOW EDGES LIMIT ?", (np.int16(limit),)).fetchnumpy()
        assert [a.dtype for a in arrays.values()] == ["i8", object, object, "f8", "f8"]
        frame = yuan.execute("SHOW EDGES LIMIT ?", (limit,)).df()
        assert list(frame) == list(arrays) and frame["prob"].dtype == "f8"
        assert list(frame["id"]) == list(arrays["id"]) == list(range(1, limit + 1))
    cursor = yuan.execute("REACH PAIRS (s TO t, s TO t, t TO s) WITH PROB > 0.5")
    cursor.fetchone()
    reaches = cursor.df()["reaches"]
    assert (list(reaches), reaches.dtype, cursor.fetchall()) == ([True, False], "boolean", [])
    assert yuan.execute("USE g").df().empty


def test_null_is_nan_among_floats(public):
    cursor = public.execute("REACH 1 TO 2 IN lastfm WITH PROB > 0 USING factoring TIMEOUT 0.01")
    assert np.isnan(cursor.fetchnumpy()["reliability"]).all()


def test_a_notebook_shows_names_as_text_and_uses_up_no_rows(con):
    con.load("g", [("<script>", node, 0.99999999) for node in range(100)])
    cursor = con.execute("SHOW EDGES")
    html = cursor._repr_html_()
    assert "<td>&lt;script&gt;</td><td>99</td><td>0.99999999</td>" in html
    assert "<script>" not in html and "100 rows, 40 shown" in html
    assert len(cursor.fetchall()) == 100


def test_read_only_and_file_access(public_database, tmp_path):
    before = public_database.read_bytes()
    with ugdb.connect(public_database, read_only=True, file_access=False) as con:
        assert con.execute(SAMPLED).fetchone().samples == 20000
        with pytest.raises(ugdb.OperationalError, match="read-only"):
            con.execute("DROP GRAPH lastfm")
        with pytest.raises(ugdb.OperationalError, match="file_access"):
            con.execute("RELIABILITY PAIRS FROM ? IN lastfm", (tmp_path / "pairs",))
    assert public_database.read_bytes() == before


def test_an_interrupt_ends_a_query_and_the_library_prints_nothing(public, capfd):
    expected = public.execute(SAMPLED).fetchall()
    with soon(public.interrupt), pytest.raises(ugdb.OperationalError, match="interrupted"):
        public.execute(ENDLESS)
    public.interrupt()  # with nothing running, it is forgotten
    assert public.execute(SAMPLED).fetchall() == expected
    assert capfd.readouterr() == ("", "")


def test_an_interrupt_is_not_lost_between_statements(yuan):
    yuan.executescript("BEGIN; INSERT NODE kept")
    with soon(yuan.interrupt), pytest.raises(ugdb.OperationalError, match="interrupted"):
        yuan.executemany("INSERT EDGE ? TO ? PROB 1", repeat(("x", "y"), 10**6))
    with soon(yuan.interrupt), pytest.raises(ugdb.OperationalError, match="interrupted"):
        yuan.executescript("USE g;" * 500_000)
    assert yuan.in_transaction and yuan.execute("SHOW GRAPHS").fetchall() == [("g", True, 5, 5)]


def test_an_interrupt_ends_the_wait_for_a_lock(tmp_path):
    with ugdb.connect(tmp_path / "db") as holder, ugdb.connect(tmp_path / "db") as con:
        holder.execute("BEGIN")
        with soon(con.interrupt), pytest.raises(ugdb.OperationalError, match="interrupted"):
            con.execute("CREATE GRAPH g")
        with soon(holder.commit):
            con.execute("CREATE GRAPH g")


@pytest.mark.parametrize("way", ["interrupt", "ctrl-c"])
def test_a_long_sqlite_call_can_be_ended(yuan, way):
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"
    action, raised = yuan.interrupt, ugdb.OperationalError
    if way == "ctrl-c":
        action, raised = lambda: os.kill(os.getpid(), signal.SIGINT), KeyboardInterrupt
    with soon(action), pytest.raises(raised), yuan._session.turn() as context, context.db.writing():
        context.db.execute("DELETE FROM edges")
        context.db.execute(endless)
    assert yuan.execute("SHOW EDGES").rowcount == 5


def answer(database):
    with ugdb.connect(database, read_only=True) as con:
        return con.execute(SAMPLED).fetchall()


def test_connections_in_threads_do_not_wait_for_one_another(public, public_database):
    expected = answer(public_database)
    with ThreadPoolExecutor(3) as pool:
        endless = pool.submit(public.execute, ENDLESS)
        assert list(pool.map(answer, [public_database] * 4)) == [expected] * 4
        assert not endless.done()
        public.interrupt()
        assert "interrupted" in str(endless.exception())


@pytest.mark.parametrize("way", ["fork", "spawn"])
def test_a_child_process_opens_its_own_connection(public, public_database, way):
    expected = public.execute(SAMPLED).fetchall()
    with multiprocessing.get_context(way).Pool(1) as pool:
        assert pool.apply_async(answer, (public_database,)).get(60) == expected


def test_a_forked_child_keeps_an_idle_connection_but_not_a_transaction(public, tmp_path):
    expected = public.execute(SAMPLED).fetchall()
    with ugdb.connect(tmp_path / "db") as writer:
        writer.executescript("BEGIN; CREATE GRAPH g")

        def in_child():
            assert public.execute(SAMPLED).fetchall() == expected
            with pytest.raises(ugdb.InterfaceError, match="forked"):
                writer.rollback()
            writer.close()

        child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0
    with ugdb.connect(tmp_path / "db") as con:
        assert con.execute("SHOW GRAPHS").rowcount == 1
