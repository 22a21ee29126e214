"""The pincer: a variance-reduced sampler that closes in from both ends, and the heart of `auto`.

A tree of the most telling edges near the ends is worked out exactly (`tree`, `survey`, `leaf`),
which proves bounds. Only the weight between them is sampled, stratified over the leaves
(`worlds`). Short probes, on worlds of their own, set how large the tree grows and the tactics.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ugdb.estimators.interface import Block, Control, Goal, Sampler, Tally, Task
from ugdb.estimators.pincer.survey import SEARCH_ARCS, Terrain, field_for, room_for
from ugdb.estimators.pincer.tree import grow
from ugdb.estimators.pincer.worlds import PEAK, Sums, Tactics, sample_block
from ugdb.estimators.sampling import samples_expected
from ugdb.estimators.strata import Strata
from ugdb.graph.arrays import Bytes, Problem
from ugdb.graph.chance import ALWAYS, NEVER, Bounds, Chance
from ugdb.graph.plain import plain
from ugdb.graph.prune import distances_to_targets, reverse
from ugdb.graph.scratch import scratch_for

FIRST_TREE_WORK = 12_000
_MOST_TREE_WORK = 60_000_000
_TREE_SHARE = 0.15
_PROBE = Block(-(1 << 40), 128)
_PATIENT, _HASTY = SEARCH_ARCS, 64
_THINNINGS = (1, 2, 4, 8, 16, 32)


@dataclass
class Pincer(Sampler):
    """Estimates the terrain's reliability times `factor`."""

    terrain: Terrain
    factor: Chance
    room: int
    seed: int
    strata: Strata
    proved: Bounds
    tree_work: int
    tactics: Tactics
    expected_work: float = math.inf
    """What meeting the goal is predicted to cost."""
    guess: Chance = NEVER
    """The probe's estimate."""

    hit_or_miss = False
    peak = PEAK

    def __post_init__(self) -> None:
        self.dip = self.tactics.thinning - 1 + self.tactics.highest_forecast
        # Every block surveys the leaves again, which must stay a small part of its cost.
        self.block_work = max(Sampler.block_work, 16 * self.tree_work)

    def sums(self, block: Block, stop: Bytes) -> Sums:
        problem = self.terrain.problem
        work_arrays = field_for(problem, self.room), scratch_for(problem.graph)
        return sample_block(
            self.terrain, self.strata, self.tactics, self.seed, block, *work_arrays, stop
        )

    def draw(self, block: Block, stop: Bytes) -> Tally:
        sums = self.sums(block, stop)
        if sums.work < 0:
            return Tally()
        return Tally(block.size, sums.total, sums.total, sums.work, sums.scatter)


def sampler(task: Task, control: Control) -> Pincer:
    first = first_look(task.problem, task.goal, control)
    return reported(sharpened(first, task.goal, control), control)


def first_look(problem: Problem, goal: Goal, control: Control, factor: Chance = ALWAYS) -> Pincer:
    """A small tree and a probe: cheap, and enough to predict the cost of the whole run.

    The sampler estimates the problem's reliability times `factor`.
    """
    graph, ends = problem.graph, (problem.sources, problem.targets)
    failing_sets = graph.failing_nodes and len(ends[0]) + len(ends[1]) > 2
    shortest = np.empty(0), np.empty(0)
    if problem.bounded or failing_sets:
        problem = plain(problem)
    if problem.bounded:
        shortest = distances_to_targets(reverse(problem)), distances_to_targets(problem)
    return _grown(Terrain(problem, shortest), factor, FIRST_TREE_WORK, goal, control, _PATIENT)


def sharpened(pincer: Pincer, goal: Goal, control: Control, most_work: float = math.inf) -> Pincer:
    """Grows larger trees while they are a small share of the sampling that they would save."""
    while pincer.proved.width > 0 and not control.stopped and not goal.decided_by(pincer.proved):
        share = _TREE_SHARE * min(pincer.expected_work, goal.work_budget)
        wanted = min(share, most_work, _MOST_TREE_WORK)
        if wanted < 3 * pincer.tree_work:
            break
        # A larger tree lowers the prediction, so go only part of the way at a time.
        work = int(min(wanted, math.sqrt(wanted * pincer.tree_work) * 2))
        pincer = regrown(pincer, work, goal, control)
    return pincer


def reported(pincer: Pincer, control: Control) -> Pincer:
    leaves, thinning, proved = len(pincer.strata.leaves), pincer.tactics.thinning, pincer.proved
    control.step(
        "pincer",
        f"{leaves:,} open leaves prove {proved.lower.up:.6g} to {proved.upper.up:.6g}"
        + (f"; one deep search in {thinning} is finished" if thinning > 1 else ""),
    )
    return pincer


def regrown(pincer: Pincer, work: int, goal: Goal, control: Control) -> Pincer:
    return _grown(pincer.terrain, pincer.factor, work, goal, control, pincer.tactics.patience)


def _grown(
    terrain: Terrain,
    factor: Chance,
    work: int,
    goal: Goal,
    control: Control,
    patience: int,
) -> Pincer:
    problem, scale = terrain.problem, factor
    if problem.graph.failing_nodes:  # the tree takes the two ends to be up
        for end in {int(problem.sources[0]), int(problem.targets[0])}:
            scale = scale.both(Chance.of(float(problem.graph.node_prob[end])))
    room, cutoff = room_for(problem), goal.cutoff / scale.up if scale.up else math.nan
    strata, proved = grow(terrain, room, work, cutoff, control.stop)
    proved = proved.both(Bounds(scale, scale))
    pincer = Pincer(terrain, factor, room, goal.seed, strata, proved, work, Tactics(patience))
    if proved.width == 0 or goal.decided_by(proved):
        return replace(pincer, expected_work=0)
    return _tuned(pincer, goal, control)


def _tuned(pincer: Pincer, goal: Goal, control: Control) -> Pincer:
    """Probes, and picks the tactics that promise to meet the goal soonest."""
    size = min(max(_PROBE.size, pincer.tree_work // 200), 4096)
    block, probe = Block(_PROBE.start, size), replace(pincer, seed=0)
    sums = probe.sums(block, control.stop)
    if sums.work > size * _PATIENT / 3 and pincer.tactics.patience == _PATIENT:
        # Searches mostly run out of patience, so the graph is past its percolation threshold.
        return _tuned(replace(pincer, tactics=Tactics(_HASTY)), goal, control)
    if sums.work < 0:
        return pincer
    pincer.guess, candidates = pincer.proved.at(min(1.0, sums.total / size)), []
    highest = min(1.0, 0.05 + 8 * sums.total / size)
    may_thin = sums.deep_work > sums.work / 2 and goal.samples is None and goal.threshold is None
    for thinning in _THINNINGS if may_thin else (1,):
        scatter = sums.scatter + (thinning - 1) * (sums.surprise + 0.1)
        tally = Tally(size, sums.total, sums.total, sums.work, scatter)
        candidate = replace(pincer, tactics=Tactics(pincer.tactics.patience, thinning, highest))
        per_sample = (sums.work - sums.deep_work * (1 - 1 / thinning)) / size
        candidate.smallest_block = max(
            128, min(len(pincer.strata.leaves), int(pincer.tree_work / per_sample))
        )
        candidate.expected_work = samples_expected(candidate, goal, tally) * per_sample
        candidates.append(candidate)
    return min(candidates, key=lambda candidate: candidate.expected_work)
