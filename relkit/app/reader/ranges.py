"""Censored times written in one cell: 1200+ (right-censored), <200 (left-censored) and 100-200 (an interval)."""

import re

import numpy as np

from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.words import UNITS, pattern

_END = rf"(\d[\d\s.,']{{0,24}}?\s*(?:{'|'.join(sorted(UNITS))})?)\.?"
_FROM, _TO, _ABOVE, _OR_MORE, _BELOW = (
    pattern(f"range_{name}").pattern for name in ("from", "to", "above", "or_more", "below")
)
_BOTH = [
    re.compile(rf"(?:(?:{_FROM}) |>\s*)?{_END}\s*(?:[-‐‑–—−÷…~]|--|\.\.\.?|{_TO})\s*{_END}", re.IGNORECASE),
    re.compile(rf"[(\[]\s*{_END}\s*(?:[;–-]|, |,(?=\d+[)\]]))\s*{_END}\s*[)\]]", re.IGNORECASE),
]
_OVER = re.compile(rf"(?:[>≥]=?|{_ABOVE})\s*{_END}|{_END}\s*(?:\+|{_OR_MORE}|[-–—]\s*(?:inf|∞))", re.IGNORECASE)
_UNDER = re.compile(rf"(?:[<≤]=?|{_BELOW})\s*{_END}", re.IGNORECASE)


def _both(cell: str) -> re.Match[str] | None:
    return _BOTH[0].fullmatch(cell) or _BOTH[1].fullmatch(cell)


def is_range(cell: str) -> bool:
    """Say whether a cell gives the two ends of an interval."""
    return bool(_both(cell))


def holds_ranges(column: Column) -> bool:
    """Say whether a column starts with intervals, and not with labels such as 2024-01, 17-003 or 2019-2020."""
    cells = column.first(50)
    pairs = [[re.sub(r"[^\d.,]", "", end) for end in parts.groups()] for parts in map(_both, cells) if parts]
    years = all(re.fullmatch(r"19[89]\d|20[0-5]\d", end) for pair in pairs for end in pair)
    return not years and not any(re.match(r"0\d", end) for pair in pairs for end in pair)


def ends(column: Column) -> tuple[Column, Column]:
    """Split a column of intervals into its lower and its upper ends. A single time is both."""
    found = {cell: _ends(cell) for cell in set(column.cells.tolist())}
    lower, upper = (column.rewritten(found[cell][side] for cell in column.cells) for side in (0, 1))
    return lower, upper


def _ends(cell: str) -> tuple[str, str]:
    if parts := _both(cell):
        return parts[1].strip(), parts[2].strip()
    if parts := _OVER.fullmatch(cell):
        return (parts[1] or parts[2]).strip(), "inf"
    if parts := _UNDER.fullmatch(cell):
        return "0", parts[1].strip()
    return cell, cell


def unmark(column: Column) -> tuple[Column, Mask, Mask]:
    """Return a column without its marks, the right-censored rows (1200+, >1200), and the left-censored rows (<200)."""
    texts = ("\n".join(block.cells.tolist()) + "\n" for block in column.blocks())
    if not any(mark in text for text in texts for mark in ("+\n", ">", "≥", "<", "≤")):
        return column, np.zeros(len(column.cells), dtype=bool), np.zeros(len(column.cells), dtype=bool)
    after = np.array([cell.endswith("+") or cell.startswith((">", "≥")) for cell in column.cells])
    before = np.array([cell.startswith(("<", "≤")) for cell in column.cells])
    column.require(~(after & before), "is marked as both a suspension and a failure before that time")
    cells = [cell.lstrip("<>≤≥=").removesuffix("+").strip() or cell for cell in column.cells]
    return column.rewritten(cells), after, before
