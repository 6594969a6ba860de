"""Puts a wide chart in order of time, and tells by its shape whether the columns are calendar periods or ages."""

from typing import NamedTuple

import numpy as np

from relkit.app.reader import periods
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import Choice
from relkit.app.reader.nevada import checks, unknown, wide
from relkit.app.reader.nevada.wide import Block
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.periods import Periods, Whole
from relkit.app.reader.reading import Reading, listed
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array

MEANINGS = {"calendar": "calendar {unit}", "service": "{unit} in service"}
_DENSE = 0.75  # ages with at least this fraction of all numbers are single periods, with the empty ones left out
MOST_PERIODS = 5000


class Timeline(NamedTuple):
    """A wide chart in order of time."""

    cells: Array  # with a blank column for each period that the file leaves out
    columns: list[Column | None]
    order: Whole  # the periods from the oldest shipment to each
    starts: Periods | None  # the shipments' own labels
    unit: str


def may_be_returns(block: Block) -> bool:
    """Say whether the columns have no other role, and are enough to show the shape of a chart."""
    roles = {column.role for column in block.returns} - {"", "time_like", "time"}
    if block.view.size < 2 or (roles and not block.headers):
        return False
    shipped = block.shipped[0]
    if not periods.names_shipments(shipped.header):
        is_life_table = any(column.role in ("status", "censoring") for column in block.view.columns)
        if is_life_table or not wide.are_counts(block.cells):
            return block.headers is not None and block.headers.form != "numbered" and not is_life_table
    return block.headers is not None or block.view.size > 2 or len(block.returns) > 2


def in_order(table: Reading, block: Block) -> Timeline:
    """Put the columns in order of time, and number the shipments by their labels or else by their rows."""
    headers = block.headers
    places = np.arange(len(block.returns))
    if headers:
        numbers = headers.unwrapped() - headers.unwrapped().min()
        if len(set(numbers)) < len(numbers) or numbers.max() > MOST_PERIODS:
            raise DataError(f"The warranty chart's periods, in {listed(block.returns)}, do not follow one another.")
        places = numbers if are_single_periods(headers) else numbers.argsort().argsort()
    cells = np.full((block.view.size, places.max() + 1), np.nan)
    cells[:, places] = block.cells
    by_place = dict(zip(places.tolist(), block.returns, strict=True))
    starts = _starts(table, block)
    order = starts.unwrapped() - starts.unwrapped().min() if starts else np.arange(block.view.size)
    columns = [by_place.get(at) for at in range(cells.shape[1])]
    return Timeline(cells, columns, order, starts, _unit(table, block, starts))


def _unit(table: Reading, block: Block, starts: Periods | None) -> str:
    """Return the unit that the returns' headers name, or else any other header or the labels, or else months."""
    named = [periods.unit_in(column.header) for column in (table.columns[0], *block.view.columns)]
    units = [block.headers.unit if block.headers else "", *named, starts.unit if starts else "", "months"]
    unit = next(filter(None, units))
    if not block.headers or are_single_periods(block.headers):
        checks.require_one_period(starts, unit)
    return unit


def are_single_periods(headers: Periods) -> bool:
    """Say whether each column is one period, as opposed to ages such as 3, 6, 12 or 30, 60, 90."""
    return bool(headers.form != "numbered" or len(headers.numbers) >= _DENSE * (np.ptp(headers.unwrapped()) + 1))


def _starts(table: Reading, block: Block) -> Periods | None:
    """Return the periods of the shipments, from the first column that names them."""
    headers = block.headers
    unit = headers.unit if headers and are_single_periods(headers) else ""
    found = []
    for column in block.view.columns:
        if column in (block.shipped[0], *block.returns):
            continue
        named = periods.unit_in(column.header)
        starts = periods.read(column.cells.tolist(), table.options["dayfirst"], unit or named)
        if starts and (starts.unit or (named and is_numeric(column))) and np.ptp(starts.numbers):
            found.append(starts._replace(unit=starts.unit or named))
    return next((starts for starts in found if starts.unit != "years"), found[0] if found else None)  # Year, Month


def _corner(kind: str, layout: Timeline) -> Mask:
    """Mark the cells that are empty in a chart of one kind: before each shipment, or after the end of the record."""
    order, place = layout.order[:, None], np.arange(layout.cells.shape[1])
    return np.asarray(place < order if kind == "calendar" else place >= max(order.max() + 1, len(place)) - order)


def kind_of(table: Reading, block: Block, layout: Timeline) -> tuple[str, Timeline] | None:
    """Tell calendar periods from ages, by the headers or by the empty corner, and ask if neither is clear."""
    headers, given = block.headers, table.options["nevada"]
    if has_age_zero(block, layout):
        if not given:
            checks.about_age_zero(table, layout.unit, block.asked[:1])
        return "service", _shape(layout, ["service"])[1]
    if given or (headers.form != "numbered" if headers else unknown.named_as_shipments(block.view)):
        return _shape(layout, [given or "calendar"])
    kind, layout = _shape(layout, list(MEANINGS))
    if _is_clear(block, kind, layout):
        return kind, layout
    if not _is_plausible(block, kind, layout):
        return None
    template = "The table was read as a warranty chart. What do {columns} stand for?"
    question = Message("nevada_columns", template, columns=listed(block.returns))
    choices: list[Choice] = [
        ({"nevada": each}, MEANINGS[each].format(unit=layout.unit)) for each in sorted(MEANINGS, key=kind.__ne__)
    ]
    table.ask(question, [*choices, checks.NOT_A_CHART], block.asked)
    return kind, layout


def _shape(layout: Timeline, kinds: list[str]) -> tuple[str, Timeline]:
    """Return the kind whose corner is blank, or else has no returns. With no labels it also shows the rows' order."""
    for each in [layout] if layout.starts else [layout, layout._replace(order=layout.order[::-1])]:
        empty = [kind for kind in kinds if not (each.cells[_corner(kind, each)] > 0).any()]
        padded = [kind for kind in empty if np.isnan(each.cells[_corner(kind, each)]).all()]
        if empty:
            return (padded or empty)[0], each
    return kinds[-1], layout


def _is_clear(block: Block, kind: str, layout: Timeline) -> bool:
    """Say whether a blank corner leaves no doubt. Uneven columns of other data also have one at the lower right."""
    blank, corner = np.isnan(layout.cells), _corner(kind, layout)
    if not blank[corner].all():
        return False
    if kind == "calendar":
        return block.headers is not None or not blank[~corner].any()
    return bool(block.headers and (layout.starts or periods.names_shipments(block.shipped[0].header)))


def _is_plausible(block: Block, kind: str, layout: Timeline) -> bool:
    """Say whether a table is enough like a chart to ask: by numbered columns after the shipments, or by its corner."""
    shipped = block.shipped[0]
    if block.headers and (shipped.number + 1 == block.returns[0].number or periods.names_shipments(shipped.header)):
        return True
    return len(block.returns) > 2 and not (layout.cells[_corner(kind, layout)] > 0).any()


def has_age_zero(block: Block, layout: Timeline) -> bool:
    """Say whether the columns are numbered from 0, and that one is in use."""
    headers = block.headers
    if not headers or headers.form != "numbered" or headers.numbers.min() > 0 or not are_single_periods(headers):
        return False
    return bool((~np.isnan(layout.cells[:, 0])).any())
