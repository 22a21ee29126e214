"""Kills a writing process at random moments, and checks the file after each kill.

Run it with `make soak`, or `python -m tests.soak KILLS [SEED]`. The file must open, and hold either
just the acknowledged writes, or those and the whole of the one that was under way.
"""

import os
import random
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

import ugdb
from ugdb.indexes.registry import INDEXES

AIMS = ("LOAD", "INSERT", "UPDATE", "DELETE", "CREATE INDEX", "COMMIT", "RELIABILITY", "connect")


class State(NamedTuple):
    """What the file should hold. The query's answer is the probability of the first edge."""

    edges: tuple = ()
    indexes: frozenset = frozenset()


def workload(rng, state, folder):
    """Statements, each with the state that is safe in the file once it has returned."""
    steps = []

    def step(statement, commits=True):
        steps.append((statement, state if commits else steps[-1][1]))

    def new_edges(count, hub=None):
        names = [f"n{rng.randrange(1500)}" for _ in range(2 * count)]
        return [(hub or names.pop(), names.pop(), rng.randint(1, 99) / 100) for _ in range(count)]

    def edit(commits):
        nonlocal state
        added, prob = new_edges(150, "hub"), rng.randint(1, 99) / 100
        state = state._replace(edges=(*state.edges, *added))
        step("INSERT EDGE " + ", ".join("{} TO {} PROB {}".format(*e) for e in added), commits)
        state = state._replace(edges=(("s", "t", prob), *state.edges[1:]))
        step(f"UPDATE EDGE s TO t SET PROB {prob}", commits)
        state = state._replace(edges=tuple(edge for edge in state.edges if edge[0] != "hub"))
        step("DELETE NODE hub", commits)

    def load(mode, edges, commits=True):
        nonlocal state
        file = folder / f"{len(steps)}.txt"
        file.write_text("".join("{} {} {}\n".format(*edge) for edge in edges))
        state = state._replace(edges=(*(state.edges if mode == "APPEND" else ()), *edges))
        step(f"LOAD '{file}' INTO g DIRECTED {mode} DUPLICATES PARALLEL", commits)

    step("connect")
    load("REPLACE", [("s", "t", rng.randint(1, 99) / 100), *new_edges(4000)])
    edit(commits=True)
    step("RELIABILITY s TO t USING mc SAMPLES 10")  # writes the new snapshot back
    kind = rng.choice(sorted(INDEXES))
    if kind in state.indexes:
        state = state._replace(indexes=state.indexes - {kind})
        step(f"DROP INDEX {kind} ON g")
    state = state._replace(indexes=state.indexes | {kind})
    step(f"CREATE INDEX {kind} ON g")
    step("BEGIN")
    load("APPEND", new_edges(1500), commits=False)
    edit(commits=False)
    step("COMMIT")
    return steps


def write(database, steps, small_cache, acknowledge):
    for statement, _ in steps:
        if statement == "connect":
            con = ugdb.connect(database, threads=1)
            if small_cache:  # as in a large write, pages then reach the file before the commit
                con._session.context.db.execute("PRAGMA cache_size = 8")
        else:
            con.execute(statement)
        acknowledge()
    con.close()


def write_until_killed(database, steps, small_cache, place, delay):
    """Kills the writer `delay` seconds into the step at `place`. Gives the steps acknowledged."""
    ours, theirs = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.write(theirs, b".")
            write(database, steps, small_cache, lambda: os.write(theirs, b"."))
            time.sleep(60)
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(1)
    os.close(theirs)
    with open(ours, "rb") as signals:
        heard = signals.read(place + 1)
        time.sleep(delay)
        os.kill(child, signal.SIGKILL)
        assert os.WIFSIGNALED(os.waitpid(child, 0)[1]), "the writer failed by itself"
        return len(heard + signals.read()) - 1


def found_in(database, read_only):
    with ugdb.connect(database, read_only=read_only, threads=1) as con:
        faults = [row for row in con.execute("CHECK") if row.status == "damaged"]
        assert not faults and con.execute("CHECK").fetchone().status == "ok", faults
        if not con.execute("SHOW GRAPHS").fetchall():
            return State()
        edges = tuple((e.source, e.target, e.prob) for e in con.execute("SHOW EDGES"))
        answer = con.execute("RELIABILITY s TO t USING factoring").fetchone()
        assert answer.reliability == edges[0][2]
        return State(edges, frozenset(row.kind for row in con.execute("SHOW INDEXES")))


def rehearse(rng, folder):
    """Compiles the kernels, and learns how long each kind of statement takes."""
    database = folder / "rehearsal.ugdb"
    with ugdb.connect(database, threads=1) as con:
        con.load("g", [("s", "t", 0.5)])
        con.executescript("".join(f"CREATE INDEX {kind} ON g;" for kind in INDEXES))
    took = defaultdict(list)
    for attempt in range(3):
        steps = workload(rng, found_in(database, False), folder)
        clock = [time.perf_counter()]
        write(database, steps, False, lambda clock=clock: clock.append(time.perf_counter()))
        for (statement, _), (start, end) in zip(steps[1:], pairwise(clock[1:]), strict=True):
            took[aim_of(statement)].append(end - start)
        start = time.perf_counter()
        ugdb.connect(folder / f"new{attempt}.ugdb").close()
        took["connect"].append(time.perf_counter() - start)
    return {aim: median(times) for aim, times in took.items()}


def aim_of(statement):
    return next((aim for aim in AIMS if statement.startswith(aim)), "another statement")


def main(kills=240, seed=0):
    rng, during, journals = random.Random(int(seed)), Counter(), 0
    with tempfile.TemporaryDirectory() as scratch:
        folder, state = Path(scratch), State()
        database, took = folder / "soak.ugdb", rehearse(rng, folder)
        for kill in range(int(kills)):
            aim = AIMS[kill % len(AIMS)]
            if aim == "connect":  # the kill then meets the making of a new file
                database.unlink()
                state = State()
            steps = workload(rng, state, folder)
            place = rng.choice([k for k, (s, _) in enumerate(steps) if aim_of(s) == aim])
            delay = rng.uniform(0, took[aim])
            done = write_until_killed(database, steps, rng.random() < 0.5, place, delay)
            during[aim_of(steps[done][0]) if done < len(steps) else "nothing"] += 1
            journals += Path(f"{database}-journal").exists()
            allowed = [safe for _, safe in steps[max(0, done - 1) : done + 1]]
            state = found_in(database, read_only=done > 0 and rng.random() < 0.5)
            assert state in allowed, f"kill {kill} left a wrong state, after {done} steps"
    print(f"{kills} kills, {journals} of which left a journal; every write was whole or absent")
    print("Under way:", ", ".join(f"{aim} {count}" for aim, count in during.most_common()))


if __name__ == "__main__":
    main(*sys.argv[1:])
