"""The record of a failure in a series of development trials, and such records from a table that a person typed."""

from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from relkit import checks
from relkit.errors import DataError
from relkit.messages import message_of
from relkit.storage import Storable

COLUMNS = ["trial", "subsystem", "fixed", "repeats"]
_REQUIRED_COLUMNS = ("trial", "subsystem")
_OTHER_SPELLINGS = {"repeat": "repeats"}
_YES = {"yes", "y", "true", "t", "1", "1.0", "fixed", "да"}
_NO = {"no", "n", "false", "f", "0", "0.0", "random", "unfixed", "not fixed", "нет"}
_NOT_A_REPEAT = {"", "none", *_NO}
_LEAST_SIMILARITY = 0.75  # of a misspelt heading to the right one, by difflib: "fixd" has 0.89 and "fiexd" 0.8
_DASHES = ("-", "\N{EN DASH}", "\N{EM DASH}")


@dataclass(frozen=True, kw_only=True)
class Failure(Storable):
    """A failure of one subsystem in one trial, both counted from 1.

    It is `fixed` if a defect was found and a fix made, and otherwise counts as a random failure. If a fix did not work,
    `repeats` is the trial in which the same defect last caused a failure.

    >>> Failure(trial=7, subsystem=3, repeats=2)
    Failure(trial=7, subsystem=3, fixed=True, repeats=2)
    """

    trial: int
    subsystem: int
    fixed: bool = True
    repeats: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "trial", checks.whole(self.trial, "trial", least=1))
        object.__setattr__(self, "subsystem", checks.whole(self.subsystem, "subsystem", least=1))
        if self.repeats is not None:
            object.__setattr__(self, "repeats", checks.whole(self.repeats, "repeats", least=1))
        if not isinstance(self.fixed, bool | np.bool_):
            raise DataError(f"fixed is {self.fixed!r}, but it must be True or False.")
        object.__setattr__(self, "fixed", bool(self.fixed))
        if self.repeats is not None and self.repeats >= self.trial:
            raise invalid(self, f"repeats trial {self.repeats}, which is not an earlier trial")
        if self.repeats is not None and not self.fixed:
            raise invalid(self, "is a repeat but is not fixed. The model assumes that every known defect gets a fix")


def invalid(failure: Failure, reason: str) -> DataError:
    """Return the error that says what is wrong with a failure."""
    return DataError(f"The failure of subsystem {failure.subsystem} in trial {failure.trial} {reason}.")


def failures_from_table(table: pd.DataFrame) -> list[Failure]:
    """Make a failure from each row that is not empty. An error names its row, counted from 1."""
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"table must be a DataFrame with a row per failure, not {type(table).__name__}.")
    names = _column_names(table)
    rows = [dict(zip(names, map(_text, row), strict=True)) for row in table.itertuples(index=False)]
    _refuse_misspelt_headings(names, rows)
    yes_is_written = any(row.get("fixed") in _YES and row.get("repeats", "") in _NOT_A_REPEAT for row in rows)
    failures = []
    for number, row in enumerate(rows, 1):
        cells = dict.fromkeys(COLUMNS, "") | row
        if any(cells[name] for name in COLUMNS):
            try:
                if row.get("fixed") == "":
                    _refuse_ambiguous_blank(cells["repeats"], yes_is_written)
                failures.append(_failure_from_cells(cells))
            except DataError as error:
                # A table that `rk.read` made has lost the numbers that its rows have in the file.
                place = f"Trial {cells['trial']}" if "note" in table.attrs else f"Row {number}"
                raise DataError(f"{place}:", message_of(error)) from None
    return failures


def _column_names(table: pd.DataFrame) -> list[str]:
    names = [_OTHER_SPELLINGS.get(name, name) for name in map(_text, table.columns)]
    for name in COLUMNS:
        if names.count(name) > 1:
            raise DataError(f"The table has more than one column {name!r}.")
        if name in _REQUIRED_COLUMNS and name not in names:
            raise DataError(f"The table has no column {name!r}. Its heading should read: {', '.join(COLUMNS)}.")
    return names


def _refuse_misspelt_headings(names: list[str], rows: list[dict[str, str]]) -> None:
    """Refuse a column that seems meant as a missing optional one. Ignoring it could count random failures as fixed."""
    missing = [name for name in COLUMNS if name not in names]
    for name in (name for name in names if name not in COLUMNS):
        meant = get_close_matches(name, missing, n=1, cutoff=_LEAST_SIMILARITY)
        words = {row[name] for row in rows} - {""}
        if not meant and "fixed" in missing and words & _NO and words <= _YES | _NO:
            meant = ["fixed"]
        if meant:
            raise DataError(
                f"The table has a column {name!r}, but no column {meant[0]!r}. "
                f"Correct the heading, or add a column {meant[0]!r} if {name!r} means something else."
            )


def _refuse_ambiguous_blank(repeats: str, yes_is_written: bool) -> None:
    """Refuse a blank under `fixed` that may be a typing error. A repeat is always fixed, so its blank is clear."""
    if repeats in _NO:
        raise DataError(f"fixed is blank and repeats is {repeats!r}, which may be one column late. Fill in fixed.")
    if yes_is_written and repeats in _NOT_A_REPEAT:
        raise DataError("fixed is blank, although other rows say yes. Write yes or no.")


def _text(cell: Any) -> str:
    """Return a cell in lower case without its padding, or an empty string for a blank or a dash."""
    text = "" if np.ndim(cell) == 0 and pd.isna(cell) else str(cell).strip().lower()
    return "" if text in _DASHES else text


def _failure_from_cells(cells: dict[str, str]) -> Failure:
    if cells["fixed"] not in {"", *_YES, *_NO}:
        raise DataError(f"fixed is {cells['fixed']!r}, but it must be yes or no.")
    return Failure(
        trial=_number(cells, "trial", "a trial"),
        subsystem=_number(cells, "subsystem", "a subsystem"),
        fixed=cells["fixed"] not in _NO,
        repeats=None if cells["repeats"] in _NOT_A_REPEAT else _number(cells, "repeats", "an earlier trial"),
    )


def _number(cells: dict[str, str], name: str, of_what: str) -> Any:
    """Return a cell as a float. `Failure` checks that it is a whole number."""
    try:
        return float(cells[name])
    except ValueError:
        shown = repr(cells[name]) if cells[name] else "blank"
        raise DataError(f"{name} is {shown}, but it must be the number of {of_what}.") from None
