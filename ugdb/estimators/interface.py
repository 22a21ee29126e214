"""What a method is given and what it gives back. Needs no numba.

A method's module defines one of

    def sampler(task: Task, control: Control) -> Sampler
    def answer(task: Task, control: Control) -> Answer

and has a line in `registry`. `solve` calls it once a path is known to exist.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from ugdb.graph.arrays import Arrays, Bytes, Problem
from ugdb.graph.chance import UNKNOWN, Bounds, Chance

Status = Literal["exact", "estimated", "partial"]
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

TIE = 1e-12
DEFAULT_ERROR = 0.005
DEFAULT_RELATIVE_ERROR = 0.1
DEFAULT_WORK = 400_000_000
"""Arcs that a query with no stated accuracy may look at: a second or two."""


class Threshold(NamedTuple):
    """The comparison of a REACH."""

    operator: str
    value: float

    @property
    def cutoff(self) -> float:
        """The least reliability that counts as high, given that there is a path."""
        if self.operator in (">=", "<") or self.value == 0:
            return self.value * (1 - TIE)
        return math.nextafter(self.value * (1 + TIE), 2)

    def decide(self, bounds: Bounds) -> bool | None:
        if bounds.lower.up >= self.cutoff:
            return ">" in self.operator
        return "<" in self.operator if bounds.upper.up < self.cutoff else None

    def decide_without_path(self) -> bool:
        return "=" in self.operator if self.value == 0 else "<" in self.operator


@dataclass(frozen=True)
class Goal:
    """When to stop. At most one of `samples`, `error` and `relative_error` is set."""

    samples: int | None = None
    error: float | None = None
    relative_error: float | None = None
    confidence: float = 0.95
    seed: int = 0
    threshold: Threshold | None = None

    @property
    def is_default(self) -> bool:
        return self.samples is None and self.error is None and self.relative_error is None

    @property
    def work_budget(self) -> float:
        return DEFAULT_WORK if self.is_default else math.inf

    @property
    def cutoff(self) -> float:
        """The threshold as kernels take it: NaN, which no comparison meets, if there is none."""
        return self.threshold.cutoff if self.threshold else math.nan

    def half_width(self, value: Chance) -> float:
        """The widest half-interval that is acceptable around this value."""
        if self.error is not None:
            return self.error
        smaller = max(0.0, min(value))
        if self.relative_error is not None:
            return self.relative_error * smaller
        return min(DEFAULT_ERROR, DEFAULT_RELATIVE_ERROR * smaller)

    def decided_by(self, bounds: Bounds) -> bool:
        return self.threshold is not None and self.threshold.decide(bounds) is not None


@dataclass(frozen=True)
class Task:
    """One row's work."""

    problem: Problem
    goal: Goal
    options: Mapping[str, Any] = field(default_factory=dict)
    indexes: Mapping[str, Arrays] = field(default_factory=dict)


@dataclass(frozen=True)
class Answer:
    value: Chance | None
    bounds: Bounds
    status: Status
    samples: int = 0
    method: str = ""
    reaches: bool | None = None

    def within(self, known: Bounds) -> "Answer":
        """Cut down to bounds that hold for certain."""
        value = self.value and known.nearest(self.value)
        return replace(self, value=value, bounds=self.bounds.within(known))

    @staticmethod
    def exact(value: Chance, method: str = "") -> "Answer":
        value = value.clipped()
        return Answer(value, Bounds(value, value), "exact", method=method)

    @staticmethod
    def proved(bounds: Bounds, goal: Goal, method: str = "") -> "Answer":
        """From bounds that hold for certain."""
        if bounds.width == 0:
            return Answer.exact(bounds.lower, method)
        return Answer(None, bounds, "exact" if goal.decided_by(bounds) else "partial", 0, method)


class Tally(NamedTuple):
    """Sums over the scores of samples.

    `estimate` is `samples` times the method's own estimate of the mean score, which for most
    methods is `total`. `scatter` sums the squared misses of forecasts made before each sample;
    samplers that score only 0 or 1 leave it out.
    """

    samples: int = 0
    total: float = 0.0
    estimate: float = 0.0
    work: int = 0
    scatter: float = 0.0

    @staticmethod
    def of_hits(samples: int, hits: float, work: int) -> "Tally":
        return Tally(samples, hits, hits, work)

    def plus(self, other: "Tally") -> "Tally":
        return Tally._make(mine + theirs for mine, theirs in zip(self, other, strict=True))


class Block(NamedTuple):
    """Worlds numbered from `start`. Blocks that do not overlap are independent."""

    start: int
    size: int


class Sampler:
    """Estimates where the reliability lies between two proved bounds, as a mean score.

    A sampler is plain data: it can be shared by threads and sent to another process. This base
    knows nothing, and stands for a method that was stopped before it could start.
    """

    hit_or_miss = True
    dip = 1.0
    """The most by which a score can fall below its forecast. Above 1, scores can be negative."""
    peak = 1.0
    """The highest score. Whatever the scores' range, their mean lies between 0 and 1."""
    pilot = Tally()
    """What is known from worlds of the sampler's own, which no block has. It sizes a run."""
    smallest_block = 256
    block_work = 400_000
    """The least work that is worth a call of its own."""

    def __init__(self) -> None:
        self.proved = UNKNOWN

    def draw(self, block: Block, stop: Bytes) -> Tally:
        """Samples the block. Once `stop` is raised it may return fewer samples, or none."""
        return Tally()


class Control:
    """A method's line to the executor. This base runs everything in the calling thread."""

    def __init__(self) -> None:
        self.stop: Bytes = np.zeros(1, np.uint8)
        """Raised at a timeout or an interrupt. Kernels poll it."""
        self.explaining = False
        self.latest: Answer | None = None

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """The outcomes in order, perhaps computed on several threads."""
        return [function(item) for item in items]

    def draw(self, sampler: Sampler, blocks: Sequence[Block]) -> list[Tally]:
        return self.map(lambda block: sampler.draw(block, self.stop), blocks)

    def step(self, operator: str, detail: str) -> None:
        """Records for EXPLAIN that an operator has just finished."""
