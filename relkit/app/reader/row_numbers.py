"""Sets of row numbers: how `skip_rows` gives them, and how a message names them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relkit.app.reader.cells import Mask
from relkit.app.reader.errors import bad_value

_RANGE = re.compile(r"(\d{1,9})(?:-(\d{1,9}))?")
_FORM = "it must be row numbers counted from 1, such as 5,9-12, or 'none'"


class RowsToSkip(NamedTuple):
    """The value of `skip_rows`. "none" may stand beside numbers, so that the answers to two questions add up."""

    ranges: tuple[tuple[int, int], ...] = ()  # the first and the last row of each
    others_are_data: bool = False  # "none" was given: no row is left out because it looks like a summary

    def marks(self, rows: NDArray[np.integer]) -> Mask:
        """Mark the rows to skip, among some rising row numbers."""
        marked = np.zeros(len(rows), bool)
        for first, last in self.ranges:
            marked[np.searchsorted(rows, first) : np.searchsorted(rows, last, side="right")] = True
        return marked


def rows_to_skip(value: Any) -> RowsToSkip:
    """Read a number, a text such as "5,9-12" or "none", or a list of these.

    >>> rows_to_skip([5, "9 - 12, none"])
    RowsToSkip(ranges=((5, 5), (9, 12)), others_are_data=True)
    """
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    text = re.sub(r"\s*[-\u2013]\s*", "-", ",".join(map(str, items)).lower())
    parts = re.findall(r"[^\s,;]+", text)
    ranges = []
    for part in parts:
        if part == "none":
            continue
        ends = _RANGE.fullmatch(part)
        if not ends or not 0 < int(ends[1]) <= int(ends[2] or ends[1]):
            raise bad_value("skip_rows", part, _FORM)
        ranges.append((int(ends[1]), int(ends[2] or ends[1])))
    return RowsToSkip(tuple(ranges), "none" in parts)


def as_ranges(rows: Sequence[int] | NDArray[np.integer]) -> list[str]:
    """Write row numbers in order, with three or more in succession as a range.

    >>> as_ranges([5, 6, 9, 10, 11, 12])
    ['5', '6', '9-12']
    """
    numbers = np.unique(rows)
    firsts = numbers[np.diff(numbers, prepend=-np.inf) > 1].tolist()
    lasts = numbers[np.diff(numbers, append=np.inf) > 1].tolist()
    written: list[str] = []
    for first, last in zip(firsts, lasts, strict=True):
        written += [f"{first}-{last}"] if last > first + 1 else map(str, range(first, last + 1))
    return written


def named(rows: Sequence[int] | NDArray[np.integer], most: int | None = None) -> str:
    """Name all of some rows, or the first so many ranges of them.

    >>> named([4]), named([4, 7, 8, 9]), named([2, 4, 6, 8], most=2)
    ('row 4', 'rows 4, 7-9', 'rows 2, 4 and others, 4 in all')
    """
    ranges = as_ranges(rows)
    if most is not None and len(ranges) > most:
        return f"rows {', '.join(ranges[:most])} and others, {len(rows):,} in all"
    return f"{'row' if len(rows) == 1 else 'rows'} {', '.join(ranges)}"


def skipping(rows: Sequence[int] | NDArray[np.integer], given: RowsToSkip | None = None) -> dict[str, str]:
    """Return the option that leaves out some rows, besides those that `skip_rows` has `given` already.

    >>> skipping([7, 8, 9], rows_to_skip("none, 3"))
    {'skip_rows': 'none,3,7-9'}
    """
    earlier = given or RowsToSkip()
    parts = ["none"] if earlier.others_are_data else []
    parts += [str(first) if first == last else f"{first}-{last}" for first, last in sorted(set(earlier.ranges))]
    return {"skip_rows": ",".join([*parts, *as_ranges(rows)])}
