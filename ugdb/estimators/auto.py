"""The default method: exact where that is cheap, else sampling until the goal is met."""

from ugdb.estimators import mc
from ugdb.estimators.factoring import bounds_by_factoring
from ugdb.estimators.interface import Answer, Control, Task
from ugdb.estimators.sampling import run_sampler
from ugdb.graph.plain import plain
from ugdb.graph.prune import relevant_edges_nearby, restrict

_NEARBY_ARCS = 2000
_SPLITS = 200_000


def answer(task: Task, control: Control) -> Answer:
    edges = relevant_edges_nearby(task.problem, _NEARBY_ARCS)
    if edges is not None:
        problem = plain(restrict(task.problem, edges))
        bounds = bounds_by_factoring(problem, control.stop, _SPLITS)
        if bounds.width == 0:
            control.step("factoring", f"only {len(edges):,} edges matter, so it is solved exactly")
            return Answer.exact(bounds.lower, "factoring")
    return run_sampler(mc.sampler(task, control), task.goal, control, "mc")
