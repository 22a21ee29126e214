"""A large batch and one long query on a Dask cluster of one and of two worker processes."""

import logging

import ugdb
from benchmarks.bench import Bench, Missing, Workload, seconds, table, timed, times

SECONDS_A_RUN = 8
PILOT_SAMPLES = 20_000


def run(bench: Bench) -> None:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise Missing("Dask is not installed") from None
    workload = next(bench.workloads("LastFM", "co-author 0.7 M"))
    with workload.connect() as con:
        queries = sized_queries(workload, con)
        runs = [measure(con, workload, queries)]
    for workers in (1, 2):
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=workers, silence_logs=logging.CRITICAL, **options) as cluster,
            Client(cluster) as client,
            ugdb.connect(workload.database, threads=1, executor=client) as con,
        ):
            runs.append(measure(con, workload, queries))
    rows = (
        (
            name,
            *(seconds(took) for took, _ in (local, one, two)),
            times(one[0] / two[0]),
            "yes" if local[1] == one[1] == two[1] else "NO",
        )
        for name, local, one, two in zip(queries, *runs, strict=True)
    )
    header = ("Query", "One local thread", "One worker", "Two workers", "Two beside one")
    table(f"Dask, on {workload.name}", (*header, "Same rows"), rows)


def sized_queries(workload: Workload, con: ugdb.Connection) -> dict[str, str]:
    """Each takes about SECONDS_A_RUN on one thread of this machine."""
    pairs = [" TO ".join(pair[:2]) for pair in workload.pair_list()]
    queries = {}
    for name, ends in (
        (f"{len(pairs)} pairs", f"PAIRS ({', '.join(pairs)})"),
        ("1 pair", pairs[0]),
    ):
        query, samples = f"RELIABILITY {ends} USING mc SAMPLES", PILOT_SAMPLES
        con.execute(f"{query} 1")
        while (took := timed(con.execute, f"{query} {samples}")[0]) < SECONDS_A_RUN / 20:
            samples *= 4
        samples = int(float(f"{samples * SECONDS_A_RUN / took:.2g}"))
        queries[f"{name}, {samples:,} samples each"] = f"{query} {samples}"
    return queries


def measure(con: ugdb.Connection, workload: Workload, queries: dict[str, str]) -> list[tuple]:
    for _ in range(2):  # every worker gets the graph and loads its kernels
        workload.ask(con, f"USING mc SAMPLES {PILOT_SAMPLES}")
    return [timed(lambda q: con.execute(q).fetchall(), query) for query in queries.values()]
