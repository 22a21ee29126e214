"""Works out the layout of a table from its first rows: delimiter, header and what is above it."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ugdb.formats import headings, limits
from ugdb.formats.fields import WHITESPACE, Row, Splitter
from ugdb.formats.numbers import is_fraction, is_missing, is_number
from ugdb.formats.reading import Reading

SAMPLE_ROWS = 200
DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", WHITESPACE: "whitespace", "|": "pipe"}

_TITLE_ROWS = 30


class Layout(NamedTuple):
    """Rows start after line `last_skipped`. `counts` is a possible `n m` line, skipped or not."""

    header: list[str] | None
    width: int
    last_skipped: int
    first_line: int
    counts: tuple[int, int, int] | None = None


def trimmed(cells: list[str]) -> list[str]:
    """Without trailing empty cells."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def sample(text: str, delimiter: str) -> list[Row]:
    """The first rows, and the comments among them."""
    rows, wanted = [], SAMPLE_ROWS
    for row in Splitter(delimiter).rows(text, 1):
        rows.append(row)
        if not (wanted := wanted - (row.comment is None)):
            break
    return rows


def without_remark(cells: list[str], keys: int) -> list[str]:
    """Whitespace-separated cells, up to a `#` that starts a comment."""
    for place in range(keys, len(cells)):
        if cells[place] == "#" or (place > keys and cells[place].startswith("#")):
            return cells[:place]
    return cells


def _usual(widths: Sequence[int]) -> tuple[int, float]:
    """The commonest width, the wider of equals, and its share."""
    width, count = max(Counter(widths).items(), key=lambda item: item[::-1], default=(0, 0))
    return width, count / max(1, len(widths))


def find_delimiter(text: str, reading: Reading) -> str:
    keys = reading.keys
    samples = {
        delimiter: [row.cells for row in sample(text, delimiter) if row.comment is None]
        for delimiter in DELIMITERS
        if delimiter in text or delimiter == WHITESPACE
    }
    samples[WHITESPACE] = [without_remark(cells, keys) for cells in samples[WHITESPACE]]

    def merit(delimiter: str) -> tuple[bool, ...]:
        rows = samples[delimiter]
        named = next(
            (i for i, c in enumerate(rows[:_TITLE_ROWS]) if len(c) > 1 and _names(c, reading)), None
        )
        width, share = _usual([len(cells) for cells in rows[named or 0 :] if len(cells) > 1])
        split = sum(len(cells) > 1 for cells in rows) * 2 >= len(rows) > 0
        first = keys if delimiter == WHITESPACE else 0
        full = [cells for cells in rows if len(cells) == width > keys]
        fractions = any(is_fraction(cell) for cells in full for cell in cells[first:20])
        padding = delimiter == WHITESPACE and any(
            cells[0][-1:] in (",", ";") or "|" in cells for cells in full[-3:]
        )
        headed = named is not None and (len(rows[named]) == width or delimiter != WHITESPACE)
        return not padding, headed, split, fractions and share >= 0.5, share >= 0.5

    best = max(samples, key=merit)
    if best == "\t" and _is_ragged(samples["\t"], samples[WHITESPACE]):
        return WHITESPACE
    if best == WHITESPACE and keys == 1 and not any(merit(best)[1::2]):
        return ","  # a list of names, which may have spaces in them
    return best


def _is_ragged(tabbed: list[list[str]], spaced: list[list[str]]) -> bool:
    """Whether tabs only pad the columns, or take turns with spaces."""
    width, share = _usual([len(cells) for cells in spaced])
    if any(len(cells) != width for cells in spaced[1:]) or share < 0.5:
        return False
    tab_width, _ = _usual([len(trimmed(cells)) for cells in tabbed])
    with_spaces = [c for c in tabbed if len(c) > 1 and any(" " in cell for cell in c)]
    if with_spaces and tab_width == width:
        # One row such as "New York<tab>0.5" has more likely lost a cell.
        return len(with_spaces) > 1 and all(len(trimmed(c)) != width for c in with_spaces)
    if with_spaces:
        return len(with_spaces) < len(tabbed) and tab_width > width
    return any(len(trimmed(cells)) != width for cells in tabbed[1:])


def _names(cells: list[str], reading: Reading) -> bool:
    """Whether the cells are the names of columns that ugdb knows or the statement uses."""
    cells = cells[: limits.COLUMNS]
    wanted = reading.options.column_names
    if wanted and all(headings.find(cells, name) for name in wanted):
        return True
    if any(map(is_fraction, cells)) or (any(map(is_number, cells)) and len(cells) <= 4):
        return False
    if reading.keys == 1:
        return headings.node_name(cells) is not None or _names_a_value(cells, 1)
    return headings.ends(cells) is not None


def _names_a_value(cells: list[str], keys: int) -> bool:
    return any(headings.probability_rank(c) or headings.says_failure(c) for c in cells[keys:])


def find_layout(rows: list[Row], split: Callable[[str], list[str]], reading: Reading) -> Layout:
    """`split` gives the cells of a comment, which may be the header."""
    data = [Row(row.line, trimmed(row.cells)) for row in rows if row.comment is None]
    comments = list(itertools.takewhile(lambda row: row.comment is not None, rows))
    usual, _ = _usual([len(row.cells) for row in data if len(row.cells) >= reading.keys])
    if max(usual, *(len(row.cells) for row in data[:_TITLE_ROWS]), 0) > limits.COLUMNS:
        raise reading.error(f"a table may have {limits.COLUMNS:,} columns at most", data[0].line)
    counts = _counts(data[0]) if data and reading.keys == 2 else None
    if reading.options.header is not False:
        place = _header_row(data, usual, reading, forced=False)
        if place is None:
            for comment in reversed(comments[-_TITLE_ROWS:]):
                cells = trimmed(split((comment.comment or "").lstrip("#%/ \t")))
                last = comment is comments[-1] and _names_a_value(cells, reading.keys)
                fits = len(cells) == usual or (not data and len(cells) > 1)
                if fits and not any(map(is_number, cells)) and (last or _names(cells, reading)):
                    return _headless(data, len(cells), counts, comment.line)._replace(header=cells)
            place = _header_row(data, usual, reading, forced=True)
        if place is not None:
            line, header = data[place].line, [cell.strip() for cell in data[place].cells]
            if above := [row for row in data[:place] if not _counts(row)]:
                span = f"lines {above[0].line} to " if len(above) > 1 else "line "
                span = span.replace("line", reading.unit)
                reading.notice(f"took {span}{above[-1].line}, above the header, as a title")
            return Layout(header, len(header), line, line)
    if not data:
        raise reading.error("there is no data in the file")
    if reading.options.header is False and usual == 2:
        counts = None
    return _headless(data, usual or len(data[0].cells), counts, data[0].line)


def _headless(
    data: list[Row], width: int, counts: tuple[int, int, int] | None, line: int
) -> Layout:
    if counts and len(data) > 1 and width > 2:
        return Layout(None, width, counts[0], data[1].line, counts)
    return Layout(None, width, 0, line, counts if width == 2 else None)


def _counts(row: Row) -> tuple[int, int, int] | None:
    match = re.fullmatch(r"(0|[1-9][0-9]{0,17})\s+(0|[1-9][0-9]{0,17})", " ".join(row.cells))
    return (row.line, int(match[1]), int(match[2])) if match else None


def _header_row(data: list[Row], usual: int, reading: Reading, forced: bool) -> int | None:
    """The header's place. With `forced`, HEADER makes one of a row that does not look it."""
    keys = reading.keys
    for place, row in enumerate(data[:_TITLE_ROWS]):
        below = [other.cells for other in data[place + 1 :]]
        fits = len(row.cells) >= usual or (len(row.cells) >= keys and place == len(data) - 1)
        if _names(row.cells, reading) and not _is_data(row.cells, below, reading):
            return place
        if fits and any(map(is_number, row.cells)) and len(row.cells) == usual:
            break
    full = [place for place, row in enumerate(data[:_TITLE_ROWS]) if len(row.cells) >= usual]
    if not full:
        return None
    # A title may have as many words as the table has columns, so the last row of words is taken.
    found = None
    for place in full:
        cells, below = data[place].cells, [other.cells for other in data[place + 1 :]]
        if any(map(is_number, cells)) and not (place == 0 and len(cells) > usual):
            break
        if len(cells) == usual and _heads_numbers(cells, below, keys):
            found = place
            if _names_a_value(cells, keys):
                break
    if found is None and forced and reading.options.header:
        return full[0]
    return found


def _recurs(cells: list[str], below: list[list[str]], keys: int) -> bool:
    return not set(cells[:keys]).isdisjoint(cell for other in below for cell in other[:keys])


def _is_data(cells: list[str], below: list[list[str]], reading: Reading) -> bool:
    """Nodes may be called `s` and `t`, or `node1` and `node2`; then they come up again."""
    keys = reading.keys
    if reading.options.header or reading.options.column_names or len(cells) > keys:
        return False
    return _recurs(cells, [other for other in below if other != cells], keys)


def _heads_numbers(cells: list[str], below: list[list[str]], keys: int) -> bool:
    """Whether these are words above a column of numbers, rather than a row with a bad value."""
    if _names_a_value(cells, keys):
        return True
    if _recurs(cells, below, keys):
        return False
    for place, cell in enumerate(cells[:50]):
        column = [other[place] for other in below if place < len(other)]
        numeric = sum(map(is_number, column)) * 2 > len(column)
        if numeric and not is_missing(cell) and not re.search(r"\d[.,]\d", cell):
            return True
    return False
