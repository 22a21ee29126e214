"""SPREAD beside CyNetDiff, the cost of IMPORTANCE, and TO ALL checked against Graphillion."""

import array
import random

import numpy as np

import ugdb
from benchmarks.bench import Bench, Workload, median_time, require, seconds, table, timed, times
from benchmarks.proofs import graphillion

CASCADES = {"LastFM": 100_000, "co-author 0.7 M": 256}
SOURCES = {"LastFM": 100, "co-author 0.7 M": 4}


def run(bench: Bench) -> None:
    require("cynetdiff")
    header = (
        "Graph",
        "Cascades a source",
        "CyNetDiff",
        "ugdb",
        "Speed-up",
        "Mean spread, theirs and ours",
    )
    table(
        "SPREAD, one thread, equal numbers of cascades",
        header,
        map(spread, bench.workloads(*CASCADES)),
    )
    header = ("RELIABILITY", "IMPORTANCE", "Ratio")
    table("Exact importance of every edge of germany50", header, [importance(bench)])
    require("graphillion")
    header = ("Query", "Backbones that Graphillion finishes", "Largest difference")
    table("TO ALL beside Graphillion", header, terminals(bench))


def spread(workload: Workload) -> tuple[str, ...]:
    """Both average plain cascades, so equal counts mean equal standard errors."""
    from cynetdiff.models import IndependentCascadeModel

    tail, head, prob = np.loadtxt(workload.edges, unpack=True)
    order = np.argsort(tail, kind="stable")
    starts = np.searchsorted(tail[order], np.arange(max(tail.max(), head.max()) + 1))
    model = IndependentCascadeModel(
        array.array("I", starts.tolist()),
        array.array("I", head[order].astype(int).tolist()),
        activation_probs=array.array("f", prob[order].tolist()),
        rng=1,
    )
    sources = [int(pair[0]) for pair in workload.pair_list()[: SOURCES[workload.name]]]
    cascades = CASCADES[workload.name]
    theirs, gains = timed(
        lambda: [model.compute_marginal_gains([s], [], cascades)[0] for s in sources]
    )
    with workload.connect() as con:
        query = f"SPREAD ? USING mc SAMPLES {cascades}"
        con.executemany(query, zip(sources[:2]))
        ours, cursor = timed(con.executemany, query, zip(sources))
        means = f"{np.mean(gains):,.2f} and {np.mean([row.spread for row in cursor]):,.2f}"
    return (
        workload.name,
        f"{cascades:,}",
        seconds(theirs),
        seconds(ours),
        times(theirs / ours),
        means,
    )


def importance(bench: Bench) -> tuple[str, ...]:
    case = next(case for case in bench.backbones() if "germany50" in case["name"])
    with ugdb.connect(threads=1) as con:
        con.load("g", case["edges"], directed=False)
        one, every = (
            median_time(
                21, con.execute, f"{verb} ? TO ? USING exact", (case["source"], case["target"])
            )
            for verb in ("RELIABILITY", "IMPORTANCE")
        )
    return seconds(one), seconds(every), times(every / one)


def terminals(bench: Bench):
    differences: dict[str, list[float]] = {"Four terminals": [], "All terminals": []}
    for case in bench.backbones():
        if len(case["edges"]) > 110 or not case["name"].endswith("p=0.9"):
            continue
        nodes = sorted({end for edge in case["edges"] for end in edge[:2]})
        with ugdb.connect() as con:
            con.load("g", case["edges"], directed=False)
            for found, chosen in zip(
                differences.values(), (random.Random(1).sample(nodes, 4), nodes), strict=True
            ):
                row = con.execute("RELIABILITY ? TO ALL ?", (chosen[0], chosen)).fetchone()
                assert row.status == "exact"
                if theirs := graphillion(bench, case["edges"], chosen):
                    found.append(abs(theirs[1] - row.reliability))
    return [(name, len(found), f"{max(found):.1g}") for name, found in differences.items()]
