"""Exact answers beside Graphillion, and the methods that decide a threshold."""

import json
from statistics import geometric_mean

import ugdb
from benchmarks.bench import (
    Bench,
    figure,
    grid,
    in_child,
    median_time,
    require,
    seconds,
    table,
    timed,
    times,
)

TIME_CAP, MEMORY_CAP = 20, 4 * 10**9
THRESHOLDS = (0.1, 0.3, 0.6)
DECIDERS = {
    "tpr, BC": "tpr(event_bounds = off, merge = off, cut_bounds = off)",
    "tpr, UB": "tpr(event_bounds = on, merge = off, cut_bounds = off)",
    "tpr, IGR": "tpr(event_bounds = off, merge = on, cut_bounds = off)",
    "tpr, PCB": "tpr(event_bounds = off, merge = off, cut_bounds = on)",
    "tpr, ALL": "tpr",
    "bounds": "bounds",
    "bmc": "bmc",
    "mc": "mc",
    "auto": "auto",
}
ROW_TIMEOUT = 0.05

GRAPHILLION = """
import os
os.environ["OMP_NUM_THREADS"] = "1"
from graphillion import GraphSet
edges, terminals = json.load(open(sys.argv[1]))
start = time.perf_counter()
GraphSet.set_universe([(u, v) for u, v, *_ in edges])
value = GraphSet.reliability({(u, v): p for u, v, p, *_ in edges}, terminals)
print(json.dumps([time.perf_counter() - start, value]))
"""
LARGE_GRID = """
import ugdb
with ugdb.connect(threads=1) as con:
    con.load("g", json.load(open(sys.argv[1])), directed=False)
    con.execute("RELIABILITY 0_0 TO 11_11 USING exact TIMEOUT 0.1")  # compiles, if need be
    start = time.perf_counter()
    row = con.execute("RELIABILITY 0_0 TO 11_11 USING exact").fetchone()
    print(json.dumps([time.perf_counter() - start, row.reliability, row.status]))
"""


def large_grid(bench: Bench) -> None:
    (bench.work / "case.json").write_text(json.dumps(grid(12, 0.9)))
    (took, value, status), peak = in_child(LARGE_GRID, bench.work / "case.json")
    row = (f"{value:.12f}", status, seconds(took), f"{figure(peak / 1e9)} GB")
    table("A 12 by 12 grid at p = 0.9", ("Reliability", "Status", "Time", "Peak memory"), [row])


def run(bench: Bench) -> None:
    large_grid(bench)
    header = ("Method", "Proved", "Sampled", "Undecided", "Time")
    title = f"REACH on LastFM, 100 pairs at 0.1, 0.3 and 0.6; tpr gets {ROW_TIMEOUT} s a row"
    table(title, header, decisions(bench))
    require("graphillion")
    title = f"Exact reliability; Graphillion gets {TIME_CAP} s and {MEMORY_CAP // 10**9} GB"
    table(
        title,
        ("Network", "Edges", "ugdb", "auto, ERROR 1e-9", "Graphillion", "Speed-up"),
        backbones(bench),
    )


def graphillion(bench: Bench, edges: list, terminals: list[str]) -> list[float] | None:
    """Its seconds and its value, unless it met a cap."""
    (bench.work / "case.json").write_text(json.dumps([edges, terminals]))
    finished = in_child(GRAPHILLION, bench.work / "case.json", timeout=TIME_CAP, memory=MEMORY_CAP)
    return finished and finished[0]


def backbones(bench: Bench):
    ratios = []
    for case in bench.backbones():
        ends = [case["source"], case["target"]]
        with ugdb.connect(threads=1) as con:
            con.load("g", case["edges"], directed=False)
            ours, auto = (
                median_time(3, con.execute, f"RELIABILITY ? TO ? {clause}", ends)
                for clause in ("USING exact", "ERROR 1e-9")
            )
        theirs, compared = graphillion(bench, case["edges"], ends), ("capped", "")
        if theirs:
            assert abs(theirs[1] - case["reliability"]) < 1e-9
            ratios.append(theirs[0] / ours)
            compared = seconds(theirs[0]), times(ratios[-1])
        yield case["name"], len(case["edges"]), seconds(ours), seconds(auto), *compared
    yield f"Geometric mean of {len(ratios)}", "", "", "", "", times(geometric_mean(ratios))


def decisions(bench: Bench):
    workload = bench.workload("LastFM")
    with workload.connect() as con:
        for name, method in DECIDERS.items():
            clauses = f"USING {method}" + f" TIMEOUT {ROW_TIMEOUT}" * method.startswith("tpr")
            con.execute(f"REACH ? TO ? WITH PROB >= 0.02 {clauses}", workload.pair_list()[0])
            if method == "auto":
                workload.ask(con, "WITH PROB >= 0.1", "REACH")
            runs = [
                timed(workload.ask, con, f"WITH PROB >= {x} {clauses}", "REACH") for x in THRESHOLDS
            ]
            statuses = [row.status for _, rows in runs for row in rows]
            counts = map(statuses.count, ("exact", "estimated", "partial"))
            yield name, *counts, seconds(sum(took for took, _ in runs))
