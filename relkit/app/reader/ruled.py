"""Splits a ruled list into cells: a table that a program printed as text, with lines drawn in it.

    |Order   |Equipment|        Order    Equipment        Order    Equipment
    |--------+---------|        -------  ---------        ------------------
    |4000120 |EQ-501   |        4000120  EQ-501           4000120  EQ-501

The first form is that of SAP, Markdown, psql and MySQL, and may be drawn with box-drawing characters. In the others
the columns have fixed widths, which the ruler shows, or else the spaces between the names in the header. Columns
may also be aligned with no line at all.
"""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise

BAR = "|"
_BARS = str.maketrans(dict.fromkeys("│┃║┆┊¦", BAR) | {"\f": ""})  # a form feed starts a page
_RULE = re.compile(r"[-=_+|:\s\u2500-\u257f]+")
_STROKE = re.compile(r"[-=_─━═]{3}|[-:]\|[-:]")
_PIECE = re.compile(r"\S+(?: \S+)*")  # words that are one space apart
_MOST_TITLES = 10  # lines among which the header of a list with no rules is sought
_LINES_JUDGED = 300
_LINES_MEASURED = 5000  # for the widths of columns


def is_rule(line: str) -> bool:
    """Say whether a line is only drawn, and holds no text."""
    return bool(_RULE.fullmatch(line) and _STROKE.search(line))


def splitter(top: str) -> Callable[[str], list[str]] | None:
    """Return the function that splits a line into cells, if a text begins as a ruled list does."""
    lines = [line for line in top.translate(_BARS).split("\n")[:_LINES_MEASURED] if line.strip()]
    rules = [at for at, line in enumerate(lines[:_LINES_JUDGED]) if is_rule(line)]
    if not rules:
        return _aligned_splitter(lines)
    texts = [line for line in lines[rules[0] :] if not is_rule(line)]
    barred = [line for line in texts if BAR in line]
    if 3 * len(barred) > len(texts):
        return _bar_splitter(barred, above=lines[: rules[0]])
    for at in rules:
        if at and (cuts := _cuts(lines[at - 1], lines[at], lines[at + 1 :])):
            return partial(_split_at_places, cuts=cuts)
    return None


def _aligned_splitter(lines: list[str]) -> Callable[[str], list[str]] | None:
    """Return the splitter of columns that are only aligned, if blanks or phrases keep their words from being cells."""
    for at, header in enumerate(lines[:_MOST_TITLES]):
        rows = lines[at + 1 :]
        if "  " not in header.strip() or re.search(r",\s\s|,\S|\|", header) or len(rows) < 2:
            continue
        cuts = _cuts(header, "", rows)
        is_aligned = cuts and not any(row[cut - 1 : cut].strip() for row in rows for cut in cuts)
        if not is_aligned or any("  " in cell.strip() for row in rows for cell in _split_at_places(row, cuts)):
            continue
        are_words_cells = len({len(row.split()) for row in rows}) == 1
        return None if are_words_cells else partial(_split_at_places, cuts=cuts)
    return None


def _bar_splitter(barred: list[str], above: list[str]) -> Callable[[str], list[str]]:
    """Return the function that splits lines like the `barred` ones. The header may be `above` the first rule."""
    header = [line for line in above[-1:] if BAR in line]
    has_frame = all(line.lstrip().startswith(BAR) for line in header + barred)
    usual, number = Counter(map(_places_of_bars, barred)).most_common(1)[0]
    return partial(_split_at_bars, usual=usual if 2 * number > len(barred) else (), has_frame=has_frame)


def _places_of_bars(line: str) -> tuple[int, ...]:
    return tuple(at for at, character in enumerate(line) if character == BAR)


def _split_at_bars(line: str, usual: tuple[int, ...], has_frame: bool) -> list[str]:
    """Split a line at its bars. If it has one at each `usual` place, any others are part of a cell's text."""
    line = line.translate(_BARS)
    if is_rule(line):
        return [line]
    if usual and all(line[at : at + 1] == BAR for at in usual):
        cells = [line[start + 1 : end] for start, end in pairwise([-1, *usual, len(line)])]
    else:
        cells = [cell.replace("\\|", BAR) for cell in re.split(r"(?<!\\)\|", line)]  # as Markdown escapes a bar
    return cells[1:] if has_frame and len(cells) > 1 else cells  # the frame's left side ends no cell


def _cuts(header: str, ruler: str, below: list[str]) -> list[int]:
    """Return the places at which each column but the first begins, or none if the columns have no fixed widths."""
    data = [line for line in below if re.search(r"\d", line)]
    if not data or any(mark in header for mark in "\t;") or is_rule(header):
        return []
    strokes = list(re.finditer(r"\S+", ruler))
    pieces = strokes if len(strokes) > 1 else list(_PIECE.finditer(header))
    cuts = []
    for left, right in pairwise(pieces):
        gap = range(right.start() - 1, left.end() - 1, -1)
        crossings = {at: sum(bool(line[at : at + 1].strip()) for line in data) for at in gap}
        best = min(crossings, key=crossings.__getitem__)
        if 2 * crossings[best] > len(data):
            return []
        cuts.append(best + 1)
    has_later_cells = cuts and 2 * sum(bool(line[cuts[0] :].strip()) for line in data) > len(data)
    return cuts if has_later_cells else []


def _split_at_places(line: str, cuts: list[int]) -> list[str]:
    """Cut a line into columns. If that would cut a word, as in a title, each piece goes whole to where it begins."""
    line = line.translate(_BARS)
    if is_rule(line):
        return [line]
    if not any(line[cut - 1 : cut].strip() for cut in cuts):
        return [line[start:end] for start, end in pairwise([0, *cuts, len(line)])]
    cells = [""] * (len(cuts) + 1)
    for piece in _PIECE.finditer(line):
        cells[sum(cut <= piece.start() + 1 for cut in cuts)] += f" {piece[0]}"
    return cells
