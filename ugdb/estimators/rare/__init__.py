"""Rare events: relative accuracy for a tiny unreliability (`detours`) or reliability (`walks`).

Each proves a small bound on the rare side and samples only inside it, by hit and miss, so its
interval is an exact binomial one. The method takes whichever bound is the smaller.
"""

from ugdb.estimators.interface import Control, Sampler, Task
from ugdb.estimators.rare import detours, walks
from ugdb.graph.arrays import Problem
from ugdb.graph.plain import plain

_SURELY_THE_BETTER = 0.01


def sampler(task: Task, control: Control) -> Sampler:
    problem = plain(task.problem)
    success = rare_success(problem, task.goal.seed, control)
    if success is not None and success.proved.width < _SURELY_THE_BETTER:
        return success
    failure = rare_failure(problem, task.goal.seed, control)
    return success if success and success.proved.width < failure.proved.width else failure


def rare_success(problem: Problem, seed: int, control: Control) -> Sampler | None:
    found = walks.sampler(problem, seed, control)
    bound = f"at most {found.proved.width:.3g}" if found else "unbounded: they are too many"
    control.step("walks", f"the reliability is {bound}")
    return found


def rare_failure(problem: Problem, seed: int, control: Control) -> Sampler:
    found = detours.sampler(problem, seed, control)
    legs = len(found.legs.shares)
    control.step(
        "detours", f"over {legs:,} legs the unreliability is at most {found.proved.width:.3g}"
    )
    return found
