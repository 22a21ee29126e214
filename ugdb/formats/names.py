"""Numbers the names in a table in the order in which they come up."""

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ugdb.errors import DataError, quoted
from ugdb.formats.formulas import unguard
from ugdb.formats.reading import Reading
from ugdb.formats.table import UNUSABLE
from ugdb.graph.arrays import Ints
from ugdb.graph.values import as_name


class Names:
    def __init__(self, guarded: bool) -> None:
        self._guarded = guarded
        self._numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        self._flaws: dict[int, str] = {}
        self._odd: list[str] = []
        self.any_like_a_comment = False

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, *columns: Sequence[str]) -> Ints:
        """A row of numbers for each row of the columns."""
        cells: list[str] = [""] * sum(map(len, columns))
        for place, column in enumerate(columns):
            cells[place :: len(columns)] = column
        if self._guarded and "'" in "".join(cells):
            cells = list(map(unguard, cells))
        known = len(self._numbers)
        numbers = np.fromiter(map(self._numbers.__getitem__, cells), np.int32, len(cells))
        self._inspect(list(itertools.islice(reversed(self._numbers), len(self._numbers) - known)))
        return numbers.reshape(-1, len(columns))

    def _inspect(self, new: list[str]) -> None:
        joined = "".join(new)
        if joined.isascii() and joined.isalnum() and all(new):
            return
        for name in new:
            if name.startswith(UNUSABLE):
                flaw = f"{name.removeprefix(UNUSABLE)} cannot be a node's name"
                self._flaws[self._numbers[name]] = flaw
            elif not name:
                self._flaws[self._numbers[name]] = "a node's name is missing"
            elif not name.isprintable():
                try:
                    as_name(name)
                except DataError as error:
                    self._flaws[self._numbers[name]] = str(error)
            self.any_like_a_comment |= name.startswith(("#", "%"))
            if _bare(name) != name:
                self._odd.append(name)

    def flaws(self, numbers: Ints) -> Iterator[tuple[int, str]]:
        """Each row that has an unusable name, with the reason."""
        if self._flaws:
            for row, end in np.argwhere(np.isin(numbers, list(self._flaws))).tolist():
                yield row, self._flaws[int(numbers[row, end])]

    def listed(self) -> list[str]:
        return list(self._numbers)

    def report_lookalikes(self, reading: Reading) -> None:
        twin = next((name for name in self._odd if _bare(name) in self._numbers), None)
        if twin is not None and _bare(twin):
            reading.notice(
                f"{quoted(twin)} and {quoted(_bare(twin))} look alike, but are different nodes"
            )


def _bare(name: str) -> str:
    name = name.strip() if name.isascii() else unicodedata.normalize("NFC", name.strip())
    return name[:-2] if name.endswith(".0") and name[:-2].isdigit() else name
