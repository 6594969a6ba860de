"""Finds the columns of returns whose headers are not known as periods, such as months in another language."""

import re

import numpy as np

from relkit.app.reader import periods
from relkit.app.reader.cells import Column
from relkit.app.reader.reading import Reading
from relkit.app.reader.words import hint, plain
from relkit.numerics import Array

_FEW_RETURNS = 3
_SHIPPED_RATIO = 3  # numbers that average so many times the largest cell of returns are no returns


def named_as_shipments(view: Reading) -> list[Column]:
    """Return the columns whose headers repeat the labels of the shipments, if several do and they are not numbered."""
    for labels in view.columns:
        names = {plain(cell) for cell in labels.cells if re.search(r"[^\W\d]", cell)}
        found = [column for column in view.columns if plain(column.header) in names and column is not labels]
        if len(found) > 1:
            known = periods.read([column.header for column in found])
            return [] if known and known.form == "numbered" else found
    return []


def completed(view: Reading, known: list[Column], counts: dict[Column, Array]) -> list[Column]:
    """Return the columns of returns: the `known` ones, those named as shipments, and those among or next to them.

    `counts` has the columns of whole numbers whose headers do not speak of totals, rates or shipments.
    """
    named = [column for column in named_as_shipments(view) if column in counts or column in known]
    places = [at for at, column in enumerate(view.columns) if column in known or column in named]
    if len(places) < 2:
        return known
    found = [
        column
        for at, column in enumerate(view.columns[places[0] : places[-1] + 1], places[0])
        if at in places or (column in counts and not _is_sum(view, column, counts, 2))
    ]
    found = _extended(view, found, view.columns[places[-1] + 1 :], counts)
    return found if named else _extended(view, found[::-1], view.columns[1 : places[0]][::-1], counts)[::-1]


def _extended(view: Reading, found: list[Column], beyond: list[Column], counts: dict[Column, Array]) -> list[Column]:
    """Add the columns `beyond` the last one found, for as long as they continue its series."""
    for column in beyond:
        if column not in counts or np.isnan(counts[column]).all() or _is_sum(view, column, counts, len(found)):
            break
        if not _continues(column, found, counts):
            break
        found = [*found, column]
    return found


def _is_sum(view: Reading, column: Column, counts: dict[Column, Array], fewest: int) -> bool:
    """Say whether a column is the sum of at least the `fewest` columns on one side of it, or repeats their maximum."""
    own, at = np.nan_to_num(counts[column]), view.columns.index(column)
    for side in view.columns[:at][::-1], view.columns[at + 1 :]:
        cells = np.nan_to_num([counts[other] for other in side if other in counts]).reshape(-1, len(own))
        totals = np.vstack([cells.cumsum(axis=0)[fewest - 1 :], np.maximum.accumulate(cells)[max(fewest, 3) - 1 :]])
        if own.any() and (totals == own).all(axis=1).any():
            return True
    return False


def _continues(column: Column, found: list[Column], counts: dict[Column, Array]) -> bool:
    """Say whether a column is the period after those `found`, as "Mai" is after "Apr", or "M4 (partial)" after "M3"."""
    last = found[-1]
    own, other = periods.parse(column.header), periods.parse(last.header)
    if own and other and own[:2] == other[:2] and abs(own.number - other.number) == 1:
        return True
    known = periods.read([each.header for each in found])
    if column.role or hint(column.header) or (known and (known.unit != "months" or known.form == "numbered")):
        return False
    largest = np.nan_to_num([counts[each] for each in found if each in counts]).max(initial=_FEW_RETURNS)
    is_alike = bool(re.search(r"\d", column.header)) == bool(re.search(r"\d", last.header))
    return bool(is_alike and np.nanmean(counts[column]) < _SHIPPED_RATIO * largest)
