"""The papers' estimators and indexes: their claims, their cost, and how the indexes scale."""

import random
import shutil
from statistics import fmean

import networkx
import numpy as np

import ugdb
from benchmarks.bench import Bench, figure, in_child, median_time, seconds, table, times

SAMPLERS = ("mc", "dagger", "ht", "rhh", "rht", "rss", "lp", "dmc", "bfs_sharing", "probtree")
JIN = {
    "dagger": "0.58–0.81",
    "karp_luby": "0.15–0.82",
    "ht": "0.12–0.80",
    "rhh": "0.12–0.44",
    "rht": "0.08–0.43",
}
SIZES = ((15, 25), (26, 35), (36, 45), (46, 55))
QUERIES_PER_SIZE = 12
KE = {"mc": 1000, "bfs_sharing": 1000, "probtree": 1000, "lp": 1000, "rhh": 250, "rss": 250}

BUILD = """
import ugdb
with ugdb.connect(sys.argv[1], threads=1) as con, ugdb.connect() as small:
    small.load("g", [(0, 1, 0.5)])
    small.execute(f"CREATE INDEX {sys.argv[2]} ON g")
    con.execute("EXPLAIN RELIABILITY 0 TO 0")
    start = time.perf_counter()
    con.execute(f"CREATE INDEX {sys.argv[2]} ON g")
    print(json.dumps([time.perf_counter() - start, con.execute("SHOW INDEXES").fetchone().bytes]))
"""


def run(bench: Bench) -> None:
    header = ("Method", *(f"{low}–{high} edges" for low, high in SIZES), "Jin's table 2")
    table("Variance relative to mc on small subgraphs, 1,000 samples", header, small_subgraphs())
    header = ("Index", "0.7 M arcs", "7 M arcs", "Ratio", "Size", "Peak memory")
    table(
        "Building the indexes",
        header,
        (build(bench, kind) for kind in ("probtree", "worlds", "bounds")),
    )
    header = ("Method", "Variance / mc", "Time / C baseline", "Converges at", "Ke's table 3")
    table("LastFM, 100 pairs, 1,000 samples, 100 repeats", header, lastfm(bench))
    header = ("Whole worlds", "bmc", "Speed-up", "Zhu's section 6.1")
    table("REACH at 0.6 on LastFM, 1,000 samples", header, [whole_worlds(bench)])


def small_subgraphs() -> list[tuple[str, ...]]:
    """Jin's setting: 5,000 nodes, 10 arcs each, lengths up to 100 and uniform probabilities."""
    rng, graph = random.Random(1), networkx.gnm_random_graph(5000, 50_000, seed=1, directed=True)
    for _, _, data in graph.edges(data=True):
        data.update(prob=rng.random(), length=rng.randint(1, 100))
    queries: dict[tuple[int, int], list[tuple[int, int, float]]] = {size: [] for size in SIZES}
    while any(len(found) < QUERIES_PER_SIZE for found in queries.values()):
        source, target = rng.sample(range(5000), 2)
        ahead = networkx.single_source_dijkstra_path_length(graph, source, weight="length")
        behind = networkx.single_source_dijkstra_path_length(
            graph.reverse(copy=False), target, weight="length"
        )
        through = sorted(
            ahead.get(u, 1e9) + d + behind.get(v, 1e9) for u, v, d in graph.edges(data="length")
        )
        for (low, high), found in queries.items():
            limit = through[rng.randint(low, high) - 1]
            if len(found) < QUERIES_PER_SIZE and limit < min(1e9, through[high]):
                found.append((source, target, limit))

    columns = []
    with ugdb.connect() as con:
        con.load(
            "g", [(u, v, data["prob"], data["length"]) for u, v, data in graph.edges(data=True)]
        )
        for found in queries.values():
            rows = con.executemany(
                f"COMPARE ? TO ? WITHIN ? USING mc, {', '.join(JIN)}", found
            ).fetchall()
            variance = {
                m: fmean(row.variance for row in rows if row.method == m) for m in ("mc", *JIN)
            }
            columns.append({method: f"{variance[method] / variance['mc']:.3f}" for method in JIN})
    return [(method, *(column[method] for column in columns), JIN[method]) for method in JIN]


def lastfm(bench: Bench):
    workload = bench.workload("LastFM")
    baseline = 1000 * sum(bench.baseline(workload, 100_000))
    with workload.connect() as con:
        rows = workload.ask(con, f"USING {', '.join(SAMPLERS)}", "COMPARE")
        converged = {
            r.method: r.samples
            for r in workload.ask(con, f"USING {', '.join(KE)} UNTIL CONVERGED", "COMPARE")
        }
        for row in rows:
            took = median_time(5, workload.ask, con, f"USING {row.method} SAMPLES 1000")
            variance = f"{row.variance / rows[0].variance:.2f}"
            yield (
                row.method,
                variance,
                times(took / baseline),
                converged.get(row.method, ""),
                KE.get(row.method, ""),
            )


def build(bench: Bench, kind: str) -> tuple[str, ...]:
    results, copy = [], bench.work / "indexed.ugdb"
    for workload in bench.workloads("co-author 0.7 M", "co-author 7 M"):
        shutil.copy(workload.database, copy)
        results.append(in_child(BUILD, copy, kind))
        copy.unlink()
    ((small, _), _), ((large, size), peak) = results
    return (
        kind,
        seconds(small),
        seconds(large),
        times(large / small),
        f"{figure(size / 1e6)} MB",
        f"{figure(peak / 1e9)} GB",
    )


def whole_worlds(bench: Bench) -> tuple[str, ...]:
    """Zhu's plain Monte Carlo tosses every edge and then searches. Only the tosses are timed."""
    workload, rng = bench.workload("LastFM"), np.random.default_rng(1)
    prob = np.loadtxt(workload.edges, usecols=2, dtype=np.float32)
    tossing = 100 * median_time(
        3, lambda: [rng.random(len(prob), np.float32) < prob for _ in range(1000)]
    )
    with workload.connect() as con:
        ours = median_time(3, workload.ask, con, "WITH PROB >= 0.6 USING bmc SAMPLES 1000", "REACH")
    return f"over {seconds(tossing)}", seconds(ours), f"over {times(tossing / ours)}", "about 10×"
