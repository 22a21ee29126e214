"""A query with every name resolved, ready to run without the database."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ugdb.estimators.interface import Goal, Task
from ugdb.estimators.registry import MethodCall
from ugdb.graph.arrays import Graph, Ints, Problem
from ugdb.graph.what_if import Assumptions
from ugdb.store.snapshots import Snapshot

_LENGTH_TOLERANCE = 1e-9


class Ends(NamedTuple):
    """The ends of one row: as they are printed, and as node numbers."""

    source: str
    target: str
    sources: Ints
    targets: Ints


@dataclass
class Plan:
    verb: str
    graph_name: str
    snapshot: Snapshot
    rows: list[Ends]
    within: float | None
    hops: bool
    given: Assumptions
    calls: list[MethodCall]
    goal: Goal
    timeout: float
    notices: list[str] = field(default_factory=list)

    def task(self, graph: Graph, ends: Ends) -> Task:
        """One row's work, on the snapshot's graph as GIVEN has left it."""
        limit = math.inf if self.within is None else self.within * (1 + _LENGTH_TOLERANCE)
        return Task(Problem(graph, ends.sources, ends.targets, limit, self.hops), self.goal)
