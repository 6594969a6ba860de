"""Reads numbers with a decimal point or a decimal comma, perhaps with a unit, and durations such as 36:30:00."""

import re
from collections import Counter
from functools import lru_cache
from itertools import chain

import numpy as np
import pandas as pd

from relkit.app.reader.cells import Column, Texts
from relkit.app.reader.errors import cell_refusal
from relkit.app.reader.words import (
    BLANK,
    UNIT_OR_SUSPENSION,
    UNIT_SYNONYMS,
    UNITS,
    UNSAVED,
    plain,
    shown,
    split_unit,
    word_list,
)
from relkit.data.units import HOURS
from relkit.errors import DataError
from relkit.messages import Advice, Option, Words
from relkit.numerics import Array

_GAPS = " \u00a0\u2007\u2009\u202f'’"  # the spaces and apostrophes that may separate thousands


def _pattern(point: str, group: str) -> str:
    """Return the pattern of a number with a decimal mark `point`, in which `group` may separate thousands."""
    whole = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+|\d{{1,3}}(?:[{_GAPS}]\d{{3}})+|\d+"
    return rf"[-+−]?(?:(?:{whole})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+−]?\d+)?"


# Each of these tables has an entry for each decimal mark. The multiline patterns search cells joined one to a line.
_FORM = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_OTHER = {".": ",", ",": "."}
_NAME = {".": "point", ",": "comma"}
_VALID = {mark: re.compile(form) for mark, form in _FORM.items()}
_INVALID = {mark: re.compile(rf"^(?!(?:{form})?$)", re.MULTILINE) for mark, form in _FORM.items()}
_ONLY_WITH = {
    mark: re.compile(rf"^(?=[^.,\n]*[.,])(?!{_FORM[_OTHER[mark]]}$){_FORM[mark]}$", re.MULTILINE) for mark in _FORM
}
_TO_PYTHON = {mark: str.maketrans({**dict.fromkeys(_GAPS + _OTHER[mark]), mark: ".", "−": "-"}) for mark in _FORM}
_DROP_DIGITS = str.maketrans(dict.fromkeys("0123456789eE+-\n"))
_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d_]+)\.?")
_USE_ONE_UNIT = ". Write all the times in one unit"
_DECIMAL_COMMAS = "Commas are decimal marks."
DURATION = ":"  # stands for the unit of a column of durations, which are read in hours
_LONGEST_CELL = 60  # a longer cell is not searched for a unit
_CELLS_JUDGED = 50
_INFINITE = word_list("infinite")
NUMBER = re.compile(rf"[<>≤≥]?=?\s*(?:{_FORM['.']}|{_FORM[',']})\s*\+?")


@lru_cache(maxsize=4096)  # each rule asks about the same first cells
def is_number(cell: str) -> bool:
    """Say whether a cell is a number or a duration, perhaps with a unit or a mark of censoring."""
    if NUMBER.fullmatch(cell) or cell == UNSAVED or _DURATION.fullmatch(cell.strip("<>+ ")):
        return True
    parts = _WITH_UNIT.fullmatch(cell[:_LONGEST_CELL].rstrip("+ "))
    return bool(parts and parts[2] in UNITS - UNIT_OR_SUSPENSION and NUMBER.fullmatch(parts[1]))


def is_numeric(column: Column) -> bool:
    """Say whether a column starts mostly with numbers."""
    cells = [cell for cell in column.first(_CELLS_JUDGED) if cell.lower() not in BLANK]
    return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)


def amounts(cells: Texts, mark: str) -> Array:
    """Return cells as numbers for a look at a table's layout, with NaN for any others. A currency sign is ignored."""
    codes, distinct = pd.factorize(cells.ravel())
    texts = (cell.strip("$€£₽ ") for cell in distinct)
    numbers = [float(text.translate(_TO_PYTHON[mark])) if _VALID[mark].fullmatch(text) else np.nan for text in texts]
    found = np.array(numbers, float)[codes].reshape(cells.shape)
    return np.where(np.isfinite(found), found, np.nan)


def _text_cells(column: Column) -> str:
    """Join the cells that were typed as text, one a line."""
    return "\n".join((column.cells[~column.exact] if column.exact.any() else column.cells).tolist())


def _texts(column: Column) -> list[str]:
    return [_text_cells(block) for block in column.blocks()]


def _proven_marks(texts: list[str]) -> set[str]:
    """Return the decimal marks that some line proves: 0,435 and 1,200,000 each prove one, and 1,200 none."""
    present = {mark for mark in _FORM if any(mark in text for text in texts)}
    if len(present) == 1 and any(map(_ONLY_WITH[min(present)].search, texts)):
        return present
    return {mark for mark in _FORM if present and any(map(_ONLY_WITH[mark].search, texts))}


class Numbers:
    """Reads the numbers of one table, and settles their decimal mark."""

    def __init__(self, columns: list[Column], decimal: str | None, delimiter: str, notes: list[Words]) -> None:
        self._columns = columns
        self._decimal = decimal
        self._delimiter = delimiter
        self._notes = notes

    def read(self, column: Column) -> Array:
        """Return the numbers of a column, with NaN for a blank."""
        texts = _texts(column)
        commas = any("," in text for text in texts)
        marks = self._marks(column, texts, commas=commas)
        if marks == [","] and commas and _DECIMAL_COMMAS not in self._notes:
            self._notes.append(_DECIMAL_COMMAS)
        blocks = (self._read_block(block, text, marks) for block, text in zip(column.blocks(), texts, strict=True))
        return np.fromiter(chain.from_iterable(blocks), float, len(column.cells))

    def _read_block(self, column: Column, text: str, marks: list[str]) -> list[float]:
        """Convert a block of cells at once if they are all plain numbers, and otherwise one by one."""
        extra = set(text.translate(_DROP_DIGITS).replace(marks[0], ""))
        has_multiline_cell = text.count("\n") >= np.count_nonzero(~column.exact) > 0
        has_odd_cell = extra and (column.exact.any() or _INVALID[marks[0]].search(text))
        if len(marks) == 1 and not has_multiline_cell and not has_odd_cell:
            cells = column.cells.tolist()
            if extra or "," in text:
                text = "\n".join(cells)
                for sign in sorted(extra) + marks:
                    text = text.replace(sign, sign.translate(_TO_PYTHON[marks[0]]))
                cells = text.split("\n")
            try:
                return list(map(float, cells if all(cells) else [cell or "nan" for cell in cells]))
            except ValueError:
                pass  # the loop below names the cell
        return [self._read_cell(column, row, marks) for row in range(len(column.cells))]

    def _read_cell(self, column: Column, row: int, marks: list[str]) -> float:
        cell = column.cells[row]
        if column.exact[row]:
            return float(cell)
        for mark in marks:
            if _VALID[mark].fullmatch(cell):
                return float(cell.translate(_TO_PYTHON[mark]))
        if cell.lower() in BLANK:
            return np.nan
        if cell.lower() in _INFINITE:
            return np.inf
        if _VALID[_OTHER[marks[0]]].fullmatch(cell):
            advice = Advice("check_decimal", "Correct it, or check {decimal}.", decimal=Option("decimal"))
            raise column.refuse(row, f"is not a number with a decimal {_NAME[marks[0]]}", advice)
        raise column.refuse(row, "is not a number")

    def _marks(self, column: Column, texts: list[str], *, commas: bool) -> list[str]:
        """Return the decimal mark of a column, or both marks if each of its cells can be read in only one way."""
        if self._decimal:
            return [self._decimal]
        if not commas and not any("." in text for text in texts):
            return ["."]
        proven = _proven_marks(texts)
        if len(proven) == 1:
            return list(proven)
        row = _first_ambiguous(column)
        if row is None:
            return [".", ","]
        if not proven and (mark := self._mark_from_table(column, commas=commas)):
            if self._delimiter != "," or commas:
                self._notes.append(f"In {column.label} the decimal mark was taken to be a {_NAME[mark]}.")
            return [mark]
        choices = [({"decimal": ","}, "commas are decimal marks"), ({"decimal": "."}, "points are decimal marks")]
        reason = "may have a decimal mark or a mark between thousands"
        raise cell_refusal(column, row, "which_decimal_mark", reason, choices)

    def _mark_from_table(self, column: Column, *, commas: bool) -> str | None:
        """Infer a column's decimal mark from the delimiter and the other columns, if they agree on one."""
        marks = set()
        if not commas and self._delimiter == ",":
            marks.add(".")
        for other in self._columns:
            if other.number != column.number and other.role != "unit" and is_numeric(other):
                marks |= _proven_marks(_texts(other))
        if not marks and not commas and self._delimiter != ";":  # semicolons usually go with decimal commas
            return "."
        return marks.pop() if len(marks) == 1 else None

    def times(self, column: Column) -> tuple[Array, str]:
        """Return numbers or durations, and the unit that the cells give. Durations come in hours, with `DURATION`."""
        try:
            return self.read(column), ""
        except DataError:
            if any(map(_DURATION.fullmatch, column.cells)):
                valid = [bool(_DURATION.fullmatch(cell)) or cell.lower() in BLANK for cell in column.cells]
                column.require(valid, "is not a duration such as 36:30:00, as others in the column are")
                return np.fromiter(map(_hours, column.cells), float, len(valid)), DURATION
            if not (unit := _unit(column)):
                raise
        return self.read(column.rewritten(_number_and_unit(cell)[0] for cell in column.cells)), unit


def _first_ambiguous(column: Column) -> int | None:
    """Return the first row with a cell such as 1,200, which may be 1200 or 1.2."""
    rows = (row for row, cell in enumerate(column.cells) if _AMBIGUOUS.fullmatch(cell) and not column.exact[row])
    return next(rows, None)


def _number_and_unit(cell: str) -> tuple[str, str]:
    """Return a cell without its unit, and the unit."""
    parts = _WITH_UNIT.fullmatch(cell) if len(cell) <= _LONGEST_CELL else None
    return (parts[1], parts[2]) if parts and parts[2].casefold() in UNITS else (cell, "")


def _unit_key(unit: str) -> float | str:
    """Return a value that is equal for all spellings of one unit."""
    word = plain(unit)
    return HOURS.get(word) or UNIT_SYNONYMS.get(word, word)


def _unit(column: Column) -> str:
    """Return the unit written in the cells, in its first spelling. Refuse cells that may be in different units."""
    units = Counter(_number_and_unit(cell)[1] for cell in column.cells if cell != "0" and cell.lower() not in BLANK)
    if not (unit := next(filter(None, units), "")):
        return ""
    if others := {other for other in units if other and _unit_key(other) != _unit_key(unit)}:
        column.require(
            [_number_and_unit(cell)[1] not in others for cell in column.cells],
            f"is not in {shown(unit)}{_USE_ONE_UNIT}",
        )
    if units[""] and not _bare_numbers_share(unit, units, column.header):
        reason = f"has a unit that the bare numbers may not share{_USE_ONE_UNIT}"
        column.require([not _number_and_unit(cell)[1] for cell in column.cells], reason)
    return unit


def _bare_numbers_share(unit: str, cells_by_unit: Counter[str], header: str) -> bool:
    """Say whether the cells with no unit are surely in the unit that the other cells give."""
    header_unit = split_unit(header)[1]
    if UNITS.intersection(plain(header_unit).split()):
        return _unit_key(header_unit) == _unit_key(unit)
    first_cell_has_unit = next(iter(cells_by_unit)) == unit
    # If only a few cells have a unit, it may be written because it differs. And an S may mark a suspension.
    most_have_unit = 2 * cells_by_unit[""] <= cells_by_unit.total()
    return first_cell_has_unit or (most_have_unit and plain(unit) not in UNIT_OR_SUSPENSION)


def _hours(cell: str) -> float:
    if not (parts := _DURATION.fullmatch(cell)):
        return np.nan
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in parts.groups("0"))
    return 24 * days + hours + minutes / 60 + seconds / 3600
