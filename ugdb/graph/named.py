"""A graph with its names, on the way between a file or a Python object and the store."""

from typing import NamedTuple

from ugdb.graph.arrays import Edges, Floats


class NamedGraph(NamedTuple):
    """`edges` numbers nodes by their place in `names`. Every value is already in range.

    `node_prob` is None where the input says nothing of nodes, and NaN for a node it leaves out.
    """

    names: list[str]
    edges: Edges
    directed: bool
    node_prob: Floats | None = None
