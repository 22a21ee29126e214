"""How long a new process takes to answer a small query, once kernels are cached."""

import subprocess
import sys
from statistics import median

import ugdb
from benchmarks.bench import Bench, seconds, table, timed, times

EDGES = [("s", "a", 0.85), ("s", "b", 0.8), ("b", "a", 0.75), ("a", "t", 0.8), ("b", "t", 0.9)]
REPEATS = 5


def run(bench: Bench) -> None:
    database = bench.work / "small.ugdb"
    with ugdb.connect(database) as con:
        con.load("g", EDGES, replace=True)
    build = "CREATE GRAPH g; INSERT EDGE " + ", ".join("{} TO {} PROB {}".format(*e) for e in EDGES)
    commands = {
        "import numba": ["-c", "import numba"],
        "ugdb --help": ["-m", "ugdb", "--help"],
        "RELIABILITY, from a file": ["-m", "ugdb", database, "-c", "RELIABILITY s TO t"],
        "RELIABILITY, in memory": ["-m", "ugdb", "-c", f"{build}; RELIABILITY s TO t"],
        "USING mc, from a file": ["-m", "ugdb", database, "-c", "RELIABILITY s TO t USING mc"],
    }
    rounds = [[timed(python, c)[0] for c in commands.values()] for _ in range(REPEATS + 1)]
    took = [median(column) for column in zip(*rounds[1:], strict=True)]
    rows = ((name, seconds(t), times(t / took[0])) for name, t in zip(commands, took, strict=True))
    table("A new process", ("Command", "Time", "Beside `import numba`"), rows)


def python(arguments: list) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
