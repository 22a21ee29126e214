"""Lets a timeout end the long preparations (pruning, copying, reducing) that precede a method.

They have no partial result to give, so they raise. Small graphs are always prepared in full, so
that even a very short timeout leaves their bounds.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_LARGE = 100_000
_NEVER = np.zeros(1, np.uint8)
_local = threading.local()


class Stopped(Exception):
    """Time ran out while a large graph was being prepared."""


@contextmanager
def stoppable(stop: Any) -> Iterator[None]:
    """Inside, checkpoints in this thread watch the flag."""
    outer, _local.stop = getattr(_local, "stop", _NEVER), stop
    try:
        yield
    finally:
        _local.stop = outer


def watched_flag(size: int) -> Any:
    """The flag for a kernel that prepares this many edges. A checkpoint must follow the kernel."""
    return getattr(_local, "stop", _NEVER) if size >= _LARGE else _NEVER


def checkpoint(size: int) -> None:
    if size >= _LARGE and watched_flag(size)[0]:
        raise Stopped
