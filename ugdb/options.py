"""Options of methods and indexes."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Option(NamedTuple):
    """The default sets the type: a whole number within limits, on or off, or a method's name."""

    default: int | bool | str
    least: int = 1
    most: int = 10**9

    def admits(self, value: Any) -> bool:
        return type(value) is int and self.least <= value <= self.most


def with_defaults(known: Mapping[str, Option], written: Mapping[str, Any]) -> dict[str, Any]:
    return {name: written.get(name, option.default) for name, option in known.items()}


def spell(options: Mapping[str, Any]) -> str:
    """Options as a statement would write them."""
    return ", ".join(
        f"{name} = {('on' if value else 'off') if isinstance(value, bool) else value}"
        for name, value in options.items()
    )


def spell_call(name: str, options: Mapping[str, Any]) -> str:
    return f"{name}({spell(options)})" if options else name
