"""Scripts of single INSERTs: whether time grows linearly, and what a commit to disk adds."""

import tempfile
from pathlib import Path

import ugdb
from benchmarks.bench import Bench, seconds, table, timed

RUNS = (
    ("in memory", False, False, (10_000, 100_000)),
    ("a file, inside BEGIN", True, True, (10_000, 100_000)),
    ("a file, a commit each", True, False, (1_000, 10_000)),
)


def run(bench: Bench) -> None:
    def rows():
        for where, on_disk, in_transaction, sizes in RUNS:
            for size in sizes:
                with tempfile.TemporaryDirectory(dir=bench.work) as folder:
                    database = Path(folder) / "edits.ugdb" if on_disk else ":memory:"
                    took = insert(database, size, in_transaction)
                yield where, f"{size:,}", seconds(took), seconds(took / size)

    table("A script of INSERT statements", ("Database", "Statements", "Time", "Each"), rows())


def insert(database: Path | str, size: int, in_transaction: bool) -> float:
    script = "".join(f"INSERT EDGE n{k} TO n{k * 7 % size} PROB 0.5;\n" for k in range(size))
    with ugdb.connect(database) as con:
        con.execute("CREATE GRAPH g")
        return timed(con.executescript, f"BEGIN; {script} COMMIT" if in_transaction else script)[0]
