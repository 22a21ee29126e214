"""What `.help` says of statements and clauses. The text is in topics.txt."""

import functools
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ugdb.errors import ProgrammingError, quoted, suggestion
from ugdb.estimators.registry import METHODS
from ugdb.options import spell


class Topic(NamedTuple):
    """The first name is the title. Statements have theirs in capitals."""

    names: list[str]
    summary: str
    text: str


@functools.cache
def all_topics() -> list[Topic]:
    """Each starts with a line `# name, other name: summary`."""
    found = []
    source = Path(__file__).with_name("topics.txt").read_text(encoding="utf-8")
    for section in f"\n{source}".split("\n# ")[1:]:
        heading, text = section.split("\n", 1)
        names, summary = heading.split(": ", 1)
        found.append(Topic(names.split(", "), summary, text.strip("\n")))
    return found


def names() -> list[str]:
    return [*(name.lower() for topic in all_topics() for name in topic.names), *METHODS]


def overview() -> str:
    lines = []
    for title, statements in (("Statements, each ended by ;", True), ("\nMore topics", False)):
        lines.append(title)
        listed = (topic for topic in all_topics() if topic.names[0].isupper() == statements)
        lines += [f"  {topic.names[0]:<22}{topic.summary}" for topic in listed]
    return "\n".join(lines)


def explain(name: str, commands: Iterable[str]) -> str:
    """A name that begins several titles, such as `drop`, gives them all."""
    wanted = " ".join(name.lower().split())
    if wanted in METHODS:
        return _method(wanted) + f"\n\nExample\n  {_example(wanted)} USING {wanted};"
    while wanted:
        found = [
            topic
            for topic in all_topics()
            if any(f"{known.lower()} ".startswith(f"{wanted} ") for known in topic.names)
        ]
        if found:
            return "\n\n".join(map(_page, found))
        wanted = wanted.rpartition(" ")[0]
    hint = suggestion(name, [*names(), *commands]) or "; .help lists the topics"
    raise ProgrammingError(f"there is no help on {quoted(name)}{hint}")


def _page(topic: Topic) -> str:
    text = topic.text.replace("{methods}", "\n".join(map(_method, METHODS)))
    return f"{topic.names[0]}: {topic.summary}\n\n{text}"


def _method(name: str) -> str:
    method = METHODS[name]
    indent = " " * 15
    text = textwrap.fill(f"  {name:<12} {method.summary}", 79, subsequent_indent=indent)
    return text + (f"\n{indent}({spell(method.call().options)})" if method.options else "")


def _example(method: str) -> str:
    decides = METHODS[method].kind == "decision"
    return "REACH s TO t WITH PROB >= 0.9" if decides else "RELIABILITY s TO t"
