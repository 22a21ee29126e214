"""The headline: time to a stated accuracy under `auto`, beside the C baseline, with coverage.

For half-width e the baseline needs 1.96² R (1 - R) / e² samples a pair, and its time is that count
times its measured cost per sample for the pair.
"""

import operator
from pathlib import Path
from typing import NamedTuple

import ugdb
from benchmarks.bench import Bench, Workload, seconds, table, timed, times

RIVALS = ("pincer", "mc", "dagger", "ht", "rhh", "rht", "rss", "lp", "dmc", "probtree", "rare")
SEEDS = 20
REFERENCE_SEED = 10**6


class Trial(NamedTuple):
    """Coverage is measured on the first `covered_pairs`, against a run five times as precise."""

    graph: str
    error: float
    baseline_samples: int
    covered_pairs: int
    rounds: int = 1
    hops: int | None = None

    @property
    def name(self) -> str:
        return self.graph + (f", WITHIN {self.hops}" if self.hops else "")

    @property
    def within(self) -> str:
        return f"WITHIN {self.hops}" if self.hops else ""


TRIALS = (
    Trial("LastFM", 0.0002, 100_000, 100, rounds=9),
    Trial("NetHEPT", 0.00002, 200_000, 100, rounds=21),
    Trial("co-author 7 M", 0.005, 6, 5),
    Trial("co-author 7 M, mu 20", 0.005, 30, 5),
    Trial("LastFM", 0.0002, 100_000, 100, rounds=9, hops=3),
    Trial("NetHEPT", 0.00002, 200_000, 100, rounds=9, hops=3),
    Trial("co-author 7 M", 0.005, 2000, 100, rounds=3, hops=3),
    Trial("Krogan", 0.002, 500, 20),
    Trial("STRING", 0.002, 300, 12),
)


def run(bench: Bench) -> None:
    header = (
        "Graph",
        "ERROR",
        "C baseline",
        "auto",
        "Speed-up",
        "Two threads",
        "Coverage",
        "Best named method",
    )
    speedups: dict[str, float] = {}
    rows = (
        measure(bench, trial, workload, speedups)
        for trial in TRIALS
        for workload in bench.workloads(trial.graph)
    )
    table("Time to a stated accuracy, 100 pairs", header, rows)
    plot(speedups, bench.work / "speedup.svg")


def measure(
    bench: Bench, trial: Trial, workload: Workload, speedups: dict[str, float]
) -> tuple[str, ...]:
    clauses = f"{trial.within} ERROR {trial.error}"
    with workload.connect() as con:
        con.execute(f"RELIABILITY ? TO ? {clauses}", workload.pair_list()[0])
        if trial.rounds > 1:
            workload.ask(con, clauses)
        # The two sides take turns, so that a busy moment of the machine slows both.
        rounds = [one_round(bench, trial, workload, con) for _ in range(trial.rounds)]
        baseline, took, rows = sorted(rounds, key=lambda r: r[0] / r[1])[trial.rounds // 2]
        rival, rival_took = best_rival(con, workload, clauses, took)
    with workload.connect(threads=2) as con:
        con.execute(f"RELIABILITY ? TO ? {clauses}", workload.pair_list()[0])
        runs = sorted(timed(workload.ask, con, clauses) for _ in range(trial.rounds))
        both, same = runs[trial.rounds // 2]
        assert same == rows
        covered = coverage(con, workload, trial)
    speedups[f"{trial.name}, ±{trial.error:.5f}".rstrip("0")] = baseline / took
    return (
        trial.name,
        f"{trial.error:.5f}".rstrip("0"),
        seconds(baseline),
        seconds(took),
        times(baseline / took),
        times(baseline / both),
        covered,
        f"{rival}, {seconds(rival_took)}" if rival else "none within 2× of auto",
    )


def one_round(
    bench: Bench, trial: Trial, workload: Workload, con: ugdb.Connection
) -> tuple[float, float, list[ugdb.Row]]:
    """The baseline's seconds, ours, and our rows."""
    took, rows = timed(workload.ask, con, f"{trial.within} ERROR {trial.error}")
    for row in rows:
        assert row.status != "partial" and row.upper - row.lower <= 2.0001 * trial.error
    costs = bench.baseline(workload, trial.baseline_samples, trial.hops)
    needed = [1.96**2 * row.reliability * row.unreliability / trial.error**2 for row in rows]
    return sum(map(operator.mul, needed, costs)), took, rows


def best_rival(
    con: ugdb.Connection, workload: Workload, clauses: str, auto: float
) -> tuple[str | None, float]:
    """A method drops out once it has taken as long as the best so far, or falls far behind."""
    best, to_beat, pairs = None, 2 * auto, workload.pair_list()
    for method in RIVALS:
        if method == "probtree" and "WITHIN" in clauses:
            continue
        query, total = f"RELIABILITY ? TO ? {clauses} USING {method} TIMEOUT ?", 0.0
        con.execute(query, (*pairs[0], min(1.0, to_beat / 10)))
        for done, pair in enumerate(pairs, 1):
            allowed = to_beat * min(1, 0.15 + 3 * done / len(pairs))
            took, cursor = timed(con.execute, query, (*pair, allowed - total))
            total += took
            if total >= allowed or cursor.fetchone().status == "partial":
                break
        else:
            best, to_beat = method, total
    return best, to_beat


def coverage(con: ugdb.Connection, workload: Workload, trial: Trial) -> str:
    pairs = ", ".join(" TO ".join(pair) for pair in workload.pair_list()[: trial.covered_pairs])
    query = f"RELIABILITY PAIRS ({pairs}) {trial.within} ERROR ? SEED ? TIMEOUT 600"
    truths = [row.reliability for row in con.execute(query, (trial.error / 5, REFERENCE_SEED))]
    covered = [
        row.lower <= truth <= row.upper
        for seed in range(1, SEEDS + 1)
        for row, truth in zip(con.execute(query, (trial.error, seed)), truths, strict=True)
        if row.status != "exact"
    ]
    return f"{sum(covered) / len(covered):.1%} of {len(covered):,}" if covered else "all exact"


def plot(speedups: dict[str, float], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 0.9 + 0.33 * len(speedups)), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlim=(1, 8 * max(speedups.values())))
    bars = axes.barh(list(speedups), list(speedups.values()), color="#3b7dbf")
    axes.bar_label(bars, [times(value) for value in speedups.values()], padding=3)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("Times sooner than Monte Carlo in C, one thread")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "ugdb"}):
        figure.savefig(path, metadata={"Date": None})
