"""How promptly each method obeys TIMEOUT and an interrupt, on the graph of 7 million arcs."""

import threading
import time

import ugdb
from benchmarks.bench import Bench, seconds, table, timed
from ugdb.estimators.registry import METHODS

ALLOWED = 0.3
GRAPH = "co-author 7 M"


def run(bench: Bench) -> None:
    workload = bench.workload(GRAPH)
    pair = workload.pair_list()[0]

    def rows(con):
        estimate = con.execute("RELIABILITY ? TO ? USING mc SAMPLES 1000", pair).fetchone()
        for name, method in METHODS.items():
            # A threshold at the estimate, or more samples than can be drawn, keeps the method busy.
            query = f"RELIABILITY ? TO ? USING {name} SAMPLES 1e12"
            if method.kind == "decision":
                query = f"REACH ? TO ? WITH PROB >= {estimate.reliability} USING {name}"
            yield name, timed_out(con, query, pair), interrupted(con, query, pair)

    with workload.connect() as con:
        header = ("Method", f"With `TIMEOUT {ALLOWED}`", "From `interrupt()` to the error")
        table(f"Stopping, {GRAPH}", header, rows(con))


def timed_out(con: ugdb.Connection, query: str, pair: list[str]) -> str:
    try:
        for _ in range(2):  # the first run compiles
            took, cursor = timed(con.execute, f"{query} TIMEOUT {ALLOWED}", pair)
    except ugdb.NotSupportedError:
        return "refuses a graph this large"
    return f"{seconds(took)}, {cursor.fetchone().status}"


def interrupted(con: ugdb.Connection, query: str, pair: list[str]) -> str:
    timer = threading.Timer(ALLOWED, con.interrupt)
    due = time.perf_counter() + ALLOWED
    timer.start()
    try:
        con.execute(query, pair)
    except ugdb.NotSupportedError:
        pass
    except ugdb.OperationalError:
        return seconds(time.perf_counter() - due)
    finally:
        timer.cancel()
    return "it ends first"
