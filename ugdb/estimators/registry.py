"""The table of methods. SHOW METHODS, option checks and the conformance tests follow from it."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, Literal, NamedTuple


class Option(NamedTuple):
    """The default sets the type: a whole number within limits, on or off, or a method's name."""

    default: int | bool | str
    least: int = 1
    most: int = 10**9


@dataclass(frozen=True)
class Method:
    """`kind` is `decision` for methods that serve REACH alone."""

    name: str
    kind: Literal["planner", "sampler", "exact", "bounds", "decision"]
    summary: str
    options: Mapping[str, Option] = field(default_factory=dict)
    index: str | None = None
    refuses: frozenset[str] = frozenset()
    also_serves: frozenset[str] = frozenset()

    def load(self) -> ModuleType:
        return importlib.import_module(f"ugdb.estimators.{self.name}")

    def call(self, **options: Any) -> "MethodCall":
        return MethodCall(self, options)


class MethodCall(NamedTuple):
    """A method with the options that were written."""

    method: Method
    written: Mapping[str, Any]

    @property
    def options(self) -> dict[str, Any]:
        defaults = {name: option.default for name, option in self.method.options.items()}
        return {**defaults, **self.written}

    def __str__(self) -> str:
        return self.method.name + (f"({spell(self.written)})" if self.written else "")


def spell(options: Mapping[str, Any]) -> str:
    """Options as a statement would write them."""
    return ", ".join(
        f"{name} = {('on' if value else 'off') if isinstance(value, bool) else value}"
        for name, value in options.items()
    )


_THRESHOLD = {"threshold": Option(5)}

METHODS = {
    method.name: method
    for method in (
        Method("auto", "planner", "The fastest route to the asked accuracy"),
        Method("mc", "sampler", "Hit-and-miss Monte Carlo, searching from both ends"),
        Method(
            "rss", "sampler", "Recursive stratified sampling", {"strata": Option(50), **_THRESHOLD}
        ),
        Method("enumerate", "exact", "Every possible world; small graphs only"),
        Method("factoring", "exact", "Jin's R*; gives bounds when stopped"),
    )
}
