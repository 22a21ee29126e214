"""Choosing an estimator for a workload. The graph is invented: a random social network."""

import random

import networkx

import ugdb

friends = networkx.powerlaw_cluster_graph(400, 2, 0.3, seed=1)
rng = random.Random(1)
sources = rng.sample(range(400), 8)
pairs = [(s, rng.choice(sorted(networkx.descendants_at_distance(friends, s, 2)))) for s in sources]
workload = "PAIRS ({})".format(", ".join(f"{s} TO {t}" for s, t in pairs))

with ugdb.connect() as con:
    # A message passes to each friend with probability 1 / (number of friends).
    con.load("social", [(u, v, 1 / friends.degree(u)) for u, v in friends.to_directed().edges])

    print("With 1,000 samples each, variance differs by orders of magnitude, and so does time:")
    rows = con.execute(
        f"COMPARE {workload} USING mc, dagger, rhh, rss, pincer REPEATS 30"
    ).fetchall()
    for row in rows:
        print(f"  {row.method:8} variance {row.variance:.1e}  {row.seconds * 1000:5.2f} ms a run")

    best = min(rows, key=lambda row: row.variance * row.seconds)
    print(f"Variance times time sets the cost of a given accuracy, and {best.method} wins on it.")

    print("Samples until the index of dispersion falls below 0.001:")
    for row in con.execute(f"COMPARE {workload} USING mc, rss UNTIL CONVERGED REPEATS 30"):
        print(f"  {row.method:8} {row.samples}")

    print("Or state the accuracy and let auto choose:")
    for row in con.execute("EXPLAIN ANALYZE RELIABILITY ? TO ? ERROR 0.0005", pairs[0]):
        print(f"  {row.plan}")
