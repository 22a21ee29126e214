"""The `probtree` index of width 2 (Maniu, Cheng and Senellart; section 2.7 of Ke, Khan and Lim).

Each folded node is a bag, which holds its one or two links and gives its parent a virtual link.
The nodes never folded are the root. A query opens only the bags between its ends and the root.
"""

from collections.abc import Mapping

import numpy as np

from ugdb.graph.arrays import Arrays, Bytes, Graph, Problem, build_graph, ints
from ugdb.graph.distinct import distinct
from ugdb.graph.fold import NONE, Links, edges_of, fold
from ugdb.graph.validate import checked


def size(graph: Graph, options: Mapping[str, int]) -> int:
    return 76 * graph.edge_count + 88 * graph.node_count


def build(graph: Graph, options: Mapping[str, int], stop: Bytes) -> Arrays | None:
    folding = fold(graph, ints([]), with_lengths=False, stop=stop)
    if folding is None:
        return None
    links = folding.links
    bypassed = distinct(folding.into[folding.into != NONE])
    bypassed = bypassed[bypassed < len(folding.direct)]
    return {
        "low": links.low,
        "high": links.high,
        "chances": links.chances.reshape(-1),
        "root": ints(np.flatnonzero(folding.remaining())),
        "took": folding.took.reshape(-1),
        "into": folding.into,
        "bypass": folding.bypass.reshape(-1),
        "bypassed": bypassed,
        "direct": folding.direct[bypassed].reshape(-1),
    }


def validate(arrays: Arrays, graph: Graph, options: Mapping[str, int]) -> None:
    nodes = graph.node_count
    links = len(checked(arrays, "low", np.int32, between=(0, nodes - 1)))
    checked(arrays, "high", np.int32, links, (0, nodes - 1))
    checked(arrays, "root", np.int32, between=(0, links - 1))
    checked(arrays, "took", np.int32, 2 * nodes, (NONE, links - 1))
    checked(arrays, "into", np.int32, nodes, (NONE, links - 1))
    bypassed = len(checked(arrays, "bypassed", np.int32, between=(0, links - 1)))
    for name, rows in (("chances", links), ("bypass", nodes), ("direct", bypassed)):
        checked(arrays, name, np.float64, 4 * rows, (0, 1 + 1e-9))


def query_problem(index: Arrays, problem: Problem) -> Problem:
    """The root and the opened bags: a graph with exactly the original's reliability."""
    graph, into = problem.graph, index["into"]
    opened, taken = _open_bags(index, [*problem.sources.tolist(), *problem.targets.tolist()])
    # A link that an opened bag fed is taken apart: its own edges, and the bags still closed.
    fed = np.zeros(len(index["low"]) + 1, np.bool_)
    fed[into[opened]] = True
    fed[NONE] = False
    closed = fed[into]
    closed[opened] = False
    whole = np.concatenate((index["root"], ints(taken)))
    whole, own = whole[~fed[whole]], fed[index["bypassed"]]
    link = np.concatenate((whole, index["bypassed"][own], into[closed]))
    chances = np.concatenate(
        (
            index["chances"].reshape(-1, 4).take(whole, axis=0),
            index["direct"].reshape(-1, 4)[own],
            index["bypass"].reshape(-1, 4)[closed],
        )
    )
    links = Links(index["low"][link], index["high"][link], np.ones(len(link)), chances)
    return problem._replace(
        graph=build_graph(edges_of(links, graph.directed), graph.node_prob, graph.directed)
    )


def _open_bags(index: Arrays, ends: list[int]) -> tuple[list[int], list[int]]:
    """The nodes on the way from the ends to the root, and the links that their bags hold."""
    took, low, high = index["took"], index["low"], index["high"]
    opened = list(dict.fromkeys(ends))
    seen, taken = set(opened), []
    for node in opened:
        for link in took[2 * node : 2 * node + 2].tolist():
            if link != NONE:
                taken.append(link)
                above = {int(low[link]), int(high[link])} - seen
                seen |= above
                opened += above
    return opened, taken
