"""RELIABILITY and REACH: a row for each pair of ends."""

from functools import partial
from typing import Any

from ugdb.estimators.interface import Answer
from ugdb.estimators.solve import solve
from ugdb.executor.execution import Execution
from ugdb.executor.result import Result
from ugdb.planner.plans import Plan

_SHARED = ("lower", "upper", "status", "method", "samples")
COLUMNS = {
    "RELIABILITY": ("source", "target", "reliability", "unreliability", *_SHARED),
    "REACH": ("source", "target", "reaches", "reliability", *_SHARED),
}


def run(execution: Execution) -> Result:
    plan = execution.plan
    answers = execution.each(partial(solve, plan.calls[0]), [execution.task(e) for e in plan.rows])
    rows = [
        row_of(plan, *ends[:2], answer) for ends, answer in zip(plan.rows, answers, strict=True)
    ]
    notices = [] if execution.explaining else partial_notice([a.status for a in answers])
    return Result(COLUMNS[plan.verb], rows, notices)


def row_of(plan: Plan, source: str, target: str, answer: Answer) -> tuple[Any, ...]:
    up, down = answer.value or (None, None)
    values = (answer.reaches, up) if plan.verb == "REACH" else (up, down)
    bounds = (up, up) if answer.value and answer.bounds.width == 0 else answer.bounds.outward()
    return source, target, *values, *bounds, answer.status, answer.method, answer.samples


def partial_notice(statuses: list[str]) -> list[str]:
    count = statuses.count("partial")
    subject = "the answer is" if len(statuses) == 1 else f"{count:,} of {len(statuses):,} rows are"
    return (
        [f"{subject} partial: a limit came first, but lower and upper still hold"] if count else []
    )
