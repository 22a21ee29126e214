"""Runs one method on one task."""

from dataclasses import replace

from ugdb.estimators.interface import Answer, Control, Task
from ugdb.estimators.registry import MethodCall
from ugdb.estimators.sampling import run_sampler
from ugdb.graph.chance import ALWAYS, NEVER, UNKNOWN
from ugdb.graph.search import has_path, has_sure_path


def solve(call: MethodCall, task: Task, control: Control) -> Answer:
    """The answer, with the method that ran and, for REACH, the decision."""
    threshold = task.goal.threshold
    plain_name = "search" if call.method.kind == "planner" else call.method.name
    if not has_path(task.problem):
        control.step("search", "no path joins the ends, so the reliability is 0")
        reaches = threshold.decide_without_path() if threshold else None
        return replace(Answer.exact(NEVER, plain_name), reaches=reaches)
    if has_sure_path(task.problem):
        control.step("search", "a path that cannot fail joins the ends, so the reliability is 1")
        answer = Answer.exact(ALWAYS)
    else:
        control.step("search", "a path joins the ends")
        answer = run_method(call, task, control)
    reaches = threshold.decide(answer.bounds) if threshold else None
    undecided = threshold is not None and reaches is None
    return Answer(
        answer.value,
        answer.bounds,
        "partial" if undecided else answer.status,
        answer.samples,
        answer.method or plain_name,
        reaches,
    )


def run_method(call: MethodCall, task: Task, control: Control) -> Answer:
    if control.explaining and call.method.kind != "planner":
        control.step(call.method.name, "as asked")
        return Answer(None, UNKNOWN, "partial")
    module = call.method.load()
    task = replace(task, options=call.options)
    if hasattr(module, "answer"):
        return module.answer(task, control)
    return run_sampler(module.sampler(task, control), task.goal, control, call.method.name)
