"""Decides what repeated pairs of nodes mean."""

from typing import NamedTuple

import numpy as np

from ugdb.graph.arrays import Edges, Flags, Ints, Longs
from ugdb.graph.named import pair_keys

ADVICE = (
    "say DUPLICATES PARALLEL to keep each as an edge of its own, "
    "DUPLICATES MAX to keep the likeliest, or DUPLICATES FIRST"
)


class Repeats(NamedTuple):
    """`order` lists the rows by pair, then as they came. `first` marks where each pair starts."""

    order: Longs
    first: Flags

    @property
    def extra(self) -> int:
        return len(self.first) - int(np.count_nonzero(self.first))

    @property
    def leaders(self) -> Longs:
        """For each entry of `order`, the first row with its pair."""
        return self.order[self.first][self.first.cumsum() - 1]

    def earliest(self, among: Flags | None = None) -> tuple[int, int]:
        """The first row that repeats a pair, after the row that it repeats."""
        later = np.flatnonzero(~self.first if among is None else among)
        place = later[self.order[later].argmin()]
        return int(self.leaders[place]), int(self.order[place])


def find(tail: Ints, head: Ints, directed: bool) -> Repeats | None:
    keys = pair_keys(tail, head, directed)
    in_order = np.sort(keys)
    first = np.r_[True, in_order[1:] != in_order[:-1]]
    return None if first.all() else Repeats(keys.argsort(kind="stable"), first)


def turned(edges: Edges, repeats: Repeats) -> Flags:
    """For each entry of `order`, whether it runs against the first row of its pair."""
    return edges.tail[repeats.order] != edges.tail[repeats.leaders]


def is_mirrored(edges: Edges, repeats: Repeats) -> bool:
    """Whether every edge is listed once each way with equal values. A loop may be listed once."""
    starts = np.flatnonzero(repeats.first)
    sizes = np.diff(starts, append=len(repeats.first))
    one = repeats.order[starts]
    loop = edges.tail[one] == edges.head[one]
    if loop.all() or not ((sizes == 2) | (loop & (sizes == 1))).all():
        return False
    other = repeats.order[starts + sizes - 1]
    same = (edges.prob[one] == edges.prob[other]) & (edges.length[one] == edges.length[other])
    return bool((same & (edges.tail[one] == edges.head[other])).all())


def survivors(edges: Edges, repeats: Repeats, likeliest: bool) -> Longs:
    """A row for each pair, in the order in which the pairs came."""
    starts = np.flatnonzero(repeats.first)
    firsts = chosen = repeats.order[starts]
    if likeliest:
        prob = edges.prob[repeats.order]
        is_best = prob == np.maximum.reduceat(prob, starts)[repeats.first.cumsum() - 1]
        chosen = np.minimum.reduceat(np.where(is_best, repeats.order, len(prob)), starts)
    return chosen[firsts.argsort()]
