"""Samples rare failure, on graphs of any width.

Waypoints are set along a likely path. If the target is cut off, some waypoint is the first that
the source does not reach, and then all the disjoint detours to it from earlier ones are broken.
The chances of those breaks add up to a proved bound. A sample picks a waypoint, breaks its
detours, and is a hit if the target is cut off and that waypoint is indeed the first one lost.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ugdb.estimators.interface import Block, Control, Sampler, Tally
from ugdb.graph.arrays import Bytes, Edges, Floats, Ints, Longs, Problem, ints
from ugdb.graph.chance import ALWAYS, Bounds, Chance
from ugdb.graph.coins import DOWN, UNDECIDED, UP, ConditionedWorld, pick, uniform, world_key
from ugdb.graph.flow import Flow, disjoint_paths, likeliest_path, new_flow
from ugdb.graph.jit import inline, kernel, outlined, stopped
from ugdb.graph.scratch import Scratch, scratch_for
from ugdb.graph.search import connects

_STRIDES = (1, 2, 3, 5, 8)
_RECENT = 4


class _Legs(NamedTuple):
    """Leg k ends at waypoint k + 1. Its detours are paths first[k] up to first[k + 1].

    Path j has the edges from starts[j] up to starts[j + 1], and is broken with chance broken[j].
    """

    waypoints: Ints
    shares: Floats
    first: Longs
    starts: Longs
    broken: Floats
    edges: Ints


@dataclass
class Detours(Sampler):
    problem: Problem
    seed: int
    legs: _Legs
    proved: Bounds

    def draw(self, block: Block, stop: Bytes) -> Tally:
        graph = self.problem.graph
        state = np.zeros(graph.edge_count, np.uint8)
        done, cut_off, work = _count_cuts(
            self.problem, self.legs, self.seed, block, state, scratch_for(graph), stop
        )
        return Tally.of_hits(done, done - cut_off, work)


def sampler(problem: Problem, seed: int, control: Control) -> Detours:
    """The problem must be plain."""
    flow, state = new_flow(problem), np.zeros(problem.graph.edge_count, np.uint8)

    def detours(starts: Ints, end: int) -> tuple[float, list[Ints]]:
        leg = problem._replace(sources=starts, targets=ints([end]))
        count, all_broken = _detours(leg, state, flow, control.stop)
        offsets = flow.best.starts
        return all_broken, [
            flow.best.edges[offsets[k] : offsets[k + 1]].copy() for k in range(count)
        ]

    waypoints = np.concatenate((problem.sources, problem.targets))
    direct = detours(problem.sources, problem.targets[0])[0]
    route = waypoints if problem.bounded else _likely_route(problem)
    # The cheapest choice of waypoints, as a shortest path over the route's nodes.
    cost, previous = [0.0] + [math.inf] * (len(route) - 2) + [direct], [0] * len(route)
    for end in range(1, len(route)):
        for start in {max(0, end - stride) for stride in _STRIDES}:
            if cost[start] < min(cost[end], direct) and not control.stopped:
                total = cost[start] + detours(route[start : start + 1], route[end])[0]
                if total < cost[end]:
                    cost[end], previous[end] = total, start
    chosen = [len(route) - 1]
    while chosen[-1]:
        chosen.append(previous[chosen[-1]])
    waypoints = route[chosen[::-1]]

    legs = [
        detours(waypoints[max(0, end - _RECENT) : end], waypoints[end])
        for end in range(1, len(waypoints))
    ]
    paths, shares = [path for _, own in legs for path in own], np.cumsum([mass for mass, _ in legs])
    listed = _Legs(
        waypoints,
        shares / (shares[-1] or 1.0),
        np.cumsum([0] + [len(own) for _, own in legs]),
        np.cumsum([0] + [len(path) for path in paths]),
        np.array([-math.expm1(-flow.cost[path].sum()) for path in paths], np.float64),
        np.concatenate([ints([]), *paths]),
    )
    return Detours(problem, seed, listed, Bounds(Chance.of(float(shares[-1])).opposite(), ALWAYS))


def _likely_route(problem: Problem) -> Ints:
    flow, edges = new_flow(problem), problem.graph.edges
    _find_route(problem, np.zeros(len(edges.prob), np.uint8), flow)
    route = [int(problem.targets[0])]
    while route[-1] != problem.sources[0]:
        edge = flow.via[route[-1]]
        route.append(int(edges.tail[edge] + edges.head[edge]) - route[-1])
    return ints(route[::-1])


@kernel
def _find_route(problem: Problem, state: Bytes, flow: Flow) -> None:
    likeliest_path(problem, state, flow)


@kernel
def _detours(leg: Problem, state: Bytes, flow: Flow, stop: Bytes) -> tuple[int, float]:
    count, _, all_broken = disjoint_paths(leg, state, flow, stop)
    return count, all_broken


@kernel
def _count_cuts(
    problem: Problem,
    legs: _Legs,
    seed: int,
    block: Block,
    state: Bytes,
    scratch: Scratch,
    stop: Bytes,
) -> tuple[int, int, int]:
    cuts = work = 0
    for done in range(block.size):
        if stopped(stop):
            return done, cuts, work
        world = ConditionedWorld(world_key(seed, block.start + done), state)
        leg = pick(legs.shares, uniform(world.key, -2))
        for path in range(legs.first[leg], legs.first[leg + 1]):
            point = uniform(world.key, -3 - path) * legs.broken[path]
            _break(
                problem.graph.edges,
                legs.edges[legs.starts[path] : legs.starts[path + 1]],
                point,
                state,
            )
        first_lost, arcs = _is_first_lost(problem, legs.waypoints, leg + 1, world, scratch)
        forced = legs.edges[legs.starts[legs.first[leg]] : legs.starts[legs.first[leg + 1]]]
        for edge in forced:
            state[edge] = UNDECIDED
        cuts, work = cuts + first_lost, work + arcs + 2 * len(forced) + 32
    return block.size, cuts, work


@inline
def _break(edges: Edges, path: Ints, point: float, state: Bytes) -> None:
    """Chooses the path's first edge to be down. Those before it are up, and the rest are open."""
    intact = 1.0
    for place in range(len(path)):
        point -= intact * edges.fail[path[place]]
        if point < 0 or place == len(path) - 1:
            state[path[place]] = DOWN
            return
        state[path[place]], intact = UP, intact * edges.prob[path[place]]


@inline
def _is_first_lost(
    problem: Problem, waypoints: Ints, lost: int, world: ConditionedWorld, scratch: Scratch
) -> tuple[bool, int]:
    """The local test comes first, since it is the one that nearly always says no."""
    last = len(waypoints) - 1
    reached, work = _reaches(
        problem,
        waypoints[max(0, lost - _RECENT) : lost],
        waypoints[lost : lost + 1],
        world,
        scratch,
    )
    for end in (lost, last):
        if not reached and last > 1:
            reached, arcs = _reaches(
                problem, waypoints[:1], waypoints[end : end + 1], world, scratch
            )
            work += arcs
    if reached:
        return False, work
    for end in range(1, lost):
        for start in (end - 1, 0):
            reached, arcs = _reaches(
                problem, waypoints[start : start + 1], waypoints[end : end + 1], world, scratch
            )
            work += arcs
            if reached:
                break
        if not reached:
            return False, work
    return True, work


@outlined
def _reaches(
    problem: Problem, sources: Ints, targets: Ints, world: ConditionedWorld, scratch: Scratch
) -> tuple[bool, int]:
    return connects(
        Problem(problem.graph, sources, targets, problem.limit, problem.hops), world, scratch
    )
