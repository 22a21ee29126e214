"""Checks on arrays read from a file. They come first, since kernels do no bounds checks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class InvalidArrays(Exception):
    """Stored arrays that are not what they claim to be. The caller rebuilds them."""


def checked(
    arrays: dict[str, NDArray[Any]],
    name: str,
    kind: type,
    size: int | None = None,
    between: tuple[float, float] | None = None,
) -> NDArray[Any]:
    """The named array, if it is flat, of that type and size, and within those inclusive limits."""
    array = arrays.get(name)
    if array is None or array.dtype != kind or array.ndim != 1 or size not in (None, len(array)):
        raise InvalidArrays(name)
    if between and len(array) and not between[0] <= array.min() <= array.max() <= between[1]:
        raise InvalidArrays(name)
    return array


def checked_offsets(
    arrays: dict[str, NDArray[Any]], name: str, rows: int, entries: int
) -> NDArray[Any]:
    """The starts of compressed rows, which must rise from 0 to the number of entries."""
    first = checked(arrays, name, np.int32, rows + 1)
    if first[0] != 0 or first[-1] != entries or (first[1:] < first[:-1]).any():
        raise InvalidArrays(name)
    return first
