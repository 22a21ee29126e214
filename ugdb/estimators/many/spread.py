"""SPREAD: the expected number of nodes reached, which is the independent cascade model.

Answers are shares of the reachable nodes, so that the usual intervals and goals apply.
"""

import math
from dataclasses import dataclass, fields

import numpy as np

from ugdb.estimators.bfs_sharing import stored_bits, worlds_of_word
from ugdb.estimators.interface import (
    DEFAULT_ERROR,
    DEFAULT_RELATIVE_ERROR,
    Answer,
    Block,
    Control,
    Goal,
    Sampler,
    Tally,
    Task,
)
from ugdb.estimators.many.region import exact_for_each, reachable
from ugdb.estimators.sampling import run_sampler
from ugdb.graph.arrays import Bytes, Problem, Words
from ugdb.graph.chance import ALWAYS, NEVER, UNKNOWN, Bounds, Chance
from ugdb.graph.coins import RandomWorld, world_key
from ugdb.graph.flood import STOPPED, Flood, drain, flood, in_hops_if_possible, new_flood
from ugdb.graph.jit import inline, kernel, stopped
from ugdb.graph.lanes import LANES, NO_LANES, lanes_between
from ugdb.graph.scratch import Scratch, new_stamp, scratch_for
from ugdb.graph.search import degree, expand, node_is_up

_PROBE = Block(-(1 << 40), LANES)
_WORTH_SHARING = 6
_DIGITS = 32


@dataclass(frozen=True)
class _SpreadGoal(Goal):
    """ERROR counts nodes, and a percentage is of the spread itself."""

    nodes: int = 1

    def half_width(self, value: Chance) -> float:
        if self.error is not None:
            return self.error / self.nodes
        if self.relative_error is not None:
            return self.relative_error * value.up
        return min(DEFAULT_ERROR, DEFAULT_RELATIVE_ERROR * value.up)


def spread(name: str, task: Task, control: Control) -> tuple[int, Answer]:
    """The number of reachable nodes, and the expected share of them that is reached."""
    problem, nodes = task.problem, reachable(task.problem)
    control.step("search", f"paths lead to {len(nodes):,} nodes, sources included")
    if len(nodes) == 0:
        return 0, Answer.exact(NEVER, "search")
    if exact := exact_for_each(name, task, nodes, control):
        low, high = (
            math.fsum(answer.bounds[end].up for answer in exact) / len(nodes) for end in (0, 1)
        )
        return len(nodes), Answer.proved(
            Bounds(Chance.of(low), Chance.of(high)), task.goal, exact[0].method
        )

    goal = _SpreadGoal(
        **{f.name: getattr(task.goal, f.name) for f in fields(Goal)}, nodes=len(nodes)
    )
    sampler = _Cascades(in_hops_if_possible(problem), goal.seed, stored_bits(task), len(nodes))
    sampler.tune(name == "bfs_sharing", control)
    answer = run_sampler(sampler, goal, control, "mc" if name == "auto" else name)
    sources = Chance.of(float(problem.graph.node_prob[problem.sources].sum()) / len(nodes))
    known = Bounds(sources, ALWAYS)
    value = answer.value and known.nearest(answer.value)
    return len(nodes), Answer(
        value, answer.bounds.within(known), answer.status, answer.samples, answer.method
    )


@dataclass
class _Cascades(Sampler):
    """Scores the share of the reachable nodes that a world reaches."""

    problem: Problem
    seed: int
    bits: Words
    nodes: int
    forecast: float = 0.0
    in_lanes: bool = True

    proved = UNKNOWN
    hit_or_miss = False
    smallest_block = 2 * LANES

    def tune(self, must_share: bool, control: Control) -> None:
        """Floods one word. Lanes pay only where worlds reach the same nodes."""
        state, sizes = new_flood(self.problem.graph), np.zeros(_DIGITS, np.uint64)
        _, total, _, _, touched = _in_lanes(
            self.problem, 0, self.bits[:0], _PROBE, 0.0, state, sizes, control.stop
        )
        self.forecast = total / LANES
        self.dip = max(1.0, self.forecast) / self.nodes  # no size falls further below the forecast
        self.in_lanes = must_share or self.problem.bounded or total >= _WORTH_SHARING * touched
        control.step(
            "choose",
            "64 worlds at a time" if self.in_lanes else "one world at a time, as few overlap",
        )

    def draw(self, block: Block, stop: Bytes) -> Tally:
        problem, graph = self.problem, self.problem.graph
        if self.in_lanes:
            arrays = new_flood(graph), np.zeros(_DIGITS, np.uint64)
            done, total, scatter, work, _ = _in_lanes(
                problem, self.seed, self.bits, block, self.forecast, *arrays, stop
            )
        else:
            done, total, scatter, work = _one_by_one(
                problem, self.seed, block, self.forecast, scratch_for(graph), stop
            )
        return Tally(done, total / self.nodes, total / self.nodes, work, scatter / self.nodes**2)


@kernel
def _in_lanes(
    problem: Problem,
    seed: int,
    bits: Words,
    block: Block,
    forecast: float,
    state: Flood,
    sizes: Words,
    stop: Bytes,
) -> tuple[int, float, float, int, int]:
    """Word k of `sizes` holds binary digit k of every lane's count."""
    end, done, work, touched = block.start + block.size, 0, 0, 0
    total = scatter = 0.0
    for word in range(block.start // LANES, (end - 1) // LANES + 1):
        lanes = lanes_between(word, block.start, end)
        touched, arcs = flood(
            problem, worlds_of_word(problem, seed, bits, word), lanes, state, stop
        )
        if touched == STOPPED:
            break
        digits = 0
        for node in state.touched[:touched]:
            carry, digit = state.reached[node], 0
            while carry:
                sizes[digit], carry, digit = sizes[digit] ^ carry, sizes[digit] & carry, digit + 1
            digits = max(digits, digit)
        for lane in range(LANES):
            if _has(lanes, lane):
                size = 0
                for digit in range(digits):
                    size += _has(sizes[digit], lane) << digit
                done, total, scatter = done + 1, total + size, scatter + (size - forecast) ** 2
        for digit in range(digits):
            sizes[digit] = NO_LANES
        work += arcs + 4 * LANES
        drain(state, touched)
    return done, total, scatter, work, touched


@inline
def _has(lanes: np.uint64, lane: int) -> int:
    return np.int64(lanes >> np.uint64(lane) & np.uint64(1))  # type: ignore[return-value]


@kernel
def _one_by_one(
    problem: Problem, seed: int, block: Block, forecast: float, scratch: Scratch, stop: Bytes
) -> tuple[int, float, float, int]:
    graph, mark, queue = problem.graph, scratch.near.mark, scratch.near.queue
    total, scatter, work = 0.0, 0.0, 0
    for done in range(block.size):
        if stopped(stop):
            return done, total, scatter, work
        world, stamp = RandomWorld(world_key(seed, block.start + done)), new_stamp(scratch)
        size = scanned = 0
        for source in problem.sources:
            if node_is_up(graph, world, source):
                mark[source], queue[size], size = stamp, source, size + 1
        while scanned < size:
            node, scanned = queue[np.uint64(scanned)], scanned + 1
            size = expand(graph, graph.forward, world, node, mark, stamp, queue, size)
            work += 8 + degree(graph.forward, node)
        total, scatter, work = total + size, scatter + (size - forecast) ** 2, work + 1
    return block.size, total, scatter, work
