"""Decides which period of service each cell of a wide chart stands for, and which periods were observed."""

from dataclasses import replace

import numpy as np

from relkit.app.reader import periods
from relkit.app.reader.cells import Mask
from relkit.app.reader.errors import Choice, bad_value, refusal
from relkit.app.reader.nevada import checks, shapes, wide
from relkit.app.reader.nevada.chart import WarrantyChart, in_unit, period_ends
from relkit.app.reader.nevada.shapes import Timeline
from relkit.app.reader.nevada.wide import Block
from relkit.app.reader.periods import Whole
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.words import plain
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array

_MANY_RETURNS = 5  # where a cell holds so many on average, a blank is no zero


def read(table: Reading, block: Block) -> WarrantyChart | None:
    """Return the chart in a block, or None if the block does not have the shape of one."""
    if not table.options["nevada"] and not shapes.may_be_returns(block):
        return None
    layout = shapes.in_order(table, block)
    found = shapes.kind_of(table, block, layout)
    if found is None:
        return None
    kind, layout = found
    shipped = _shipped(table, block)
    totals = [values for column, values in block.values.items() if column not in block.returns]
    summed = any(np.array_equal(values, np.nansum(layout.cells, axis=1)) for values in totals)
    headers = [column.header for column in (table.columns[0], *block.returns)]
    layout = layout._replace(cells=checks.per_period(table, layout.cells, headers, block.asked, summed=summed))
    table.notes += block.notes
    lines = block.view.columns[0].rows
    places = [f"{'column' if block.transposed else 'row'} {line}" for line in lines]
    source = f"shipments in {block.shipped[0].label}, and returns by {shapes.MEANINGS[kind].format(unit=layout.unit)}"
    others = block.view.rest([block.shipped[0], *block.returns])
    chart = WarrantyChart(shipped, layout.cells, layout.order, np.ones(1), layout.unit, places, others, source)
    _take_columns(table, block)
    return (_by_calendar if kind == "calendar" else _by_age)(table, block, layout, chart)


def _shipped(table: Reading, block: Block) -> Array:
    """Return the units shipped, once every cell is known to be a count."""
    checks.refuse_rates(block.returns, block.cells)
    checks.refuse_rates_in_title(table)
    for column in (block.shipped[0], *block.returns):
        values = np.nan_to_num(block.values[column], posinf=-1)
        column.require((values >= 0) & (values < 1e15) & (values % 1 == 0), "is not a count: 0, 1, 2 and so on")
    shipped = block.values[block.shipped[0]]
    block.shipped[0].require(~np.isnan(shipped) | ~(block.cells > 0).any(axis=1), "gives no units shipped")
    wide.ask_shipments(table, block)
    return np.nan_to_num(shipped)


def _take_columns(table: Reading, block: Block) -> None:
    """Record which of the file's columns were read."""
    if block.transposed:
        table.consulted += table.columns
        lines = [row for row in block.view.columns[1:] if row not in (block.shipped[0], *block.returns)]
        if lines:
            table.notes.append(f"Not used for the lifetimes: {listed(lines)}.")
        return
    numbers = {column.number for column in (block.shipped[0], *block.returns)}
    table.consulted += [column for column in table.columns if column.number in numbers]
    table.use["count"] = table.called(block.shipped[0].number)[0]


def _blanks_are_unobserved(cells: Array) -> bool:
    """Say whether a blank means "not observed": no blank lies between two numbers, and zeros are written or rare."""
    filled = ~np.isnan(cells)
    runs = np.diff(filled.astype(int), axis=1, prepend=0) == 1
    if not filled.any() or (runs.sum(axis=1) > 1).any():
        return False
    return bool((cells == 0).any() or cells[filled].mean() >= _MANY_RETURNS)


def _require_observed(layout: Timeline, observed: Mask) -> None:
    for at, column in enumerate(layout.columns):
        if column:
            column.require(~(layout.cells[:, at] > 0) | observed[:, at], "is a return outside its shipment's months")


def _by_calendar(table: Reading, block: Block, layout: Timeline, chart: WarrantyChart) -> WarrantyChart:
    """Shift each shipment's returns from calendar periods to periods of service."""
    cells, width = layout.cells, layout.cells.shape[1]
    own = _own_columns(block, layout)
    place = np.arange(width)
    in_own = cells[place == own[:, None]]
    has_own_column = own.min() >= 0 and not np.isnan(in_own).all()
    from_shipment = bool(has_own_column or (in_own > 0).any())
    first = own if from_shipment else own + 1
    if from_shipment and _counts_from_one(block, layout):
        from_shipment = False
        table.notes.append("The first column was taken for the first whole period after the oldest shipment.")
    _require_observed(layout, place >= first[:, None])
    width = _columns_observed(table, block, layout, int(first[chart.shipped > 0].max(initial=0)))
    _require_observed(layout, np.broadcast_to(place < width, cells.shape))
    observed = np.maximum(width - first, 0)
    if observed.max() > shapes.MOST_PERIODS or not observed.any():
        raise DataError("The warranty chart's periods of return do not follow those of its shipments.")
    source = first[:, None] + np.arange(observed.max())
    inside = (source >= 0) & (source < width)
    returns = np.where(inside, np.take_along_axis(cells, source.clip(0, width - 1), axis=1), np.nan)
    ends = period_ends(table, observed.max(), layout.unit, from_shipment=from_shipment)
    is_dated = block.headers is not None and block.headers.form != "numbered"
    ends, unit = in_unit(table, ends, layout.unit) if is_dated else (ends, table.options["unit"] or layout.unit)
    unseen = (
        np.maximum(-first, 0)
        if own[chart.shipped > 0].min(initial=0) < -1 and _begins_late(table, block, layout)
        else None
    )
    return replace(chart, returns=returns, observed=observed, ends=ends, unit=unit, unseen=unseen)


def _columns_observed(table: Reading, block: Block, layout: Timeline, newest: int) -> int:
    """Return the number of calendar periods that are over, since a chart may have empty columns for those to come.

    `newest` is the first column of the newest shipment.
    """
    if table.given("as_of"):
        return _columns_as_of(table, block, layout)
    cells, width = layout.cells, len(layout.columns)
    returns = np.nansum(cells, axis=0)
    written = int(wide.reach(~np.isnan(cells)).max())
    if newest <= written < width and (cells == 0).any():
        table.notes.append("The blank columns at the end are periods still to come.")
        return written
    used = max(int(wide.reach(cells > 0).max()), newest + 1)
    last, final = layout.columns[min(used, width) - 1], layout.columns[-1]
    if used >= width or last is None or final is None:
        return width
    choices: list[Choice] = [({"as_of": column.number}, column.label) for column in (final, last)]
    are_to_come = returns[used - 1] >= _MANY_RETURNS
    template = "The warranty chart has no returns after {column}. Which is the last period that is over?"
    table.ask(Message("end_of_chart", template, column=last.label), choices[::-1] if are_to_come else choices, [])
    return used if are_to_come else width


def _columns_as_of(table: Reading, block: Block, layout: Timeline) -> int:
    """Return the number of columns up to the one that `as_of` names, or that holds its date."""
    as_of, headers = table.options["as_of"], block.headers
    if named := [column for column in block.view.called(as_of) if column in layout.columns]:
        return layout.columns.index(named[0]) + 1
    last = periods.read([str(as_of)], table.options["dayfirst"], layout.unit)
    if headers and headers.form == "numbered":  # a date says nothing about such columns
        return len(layout.columns)
    if headers and last and (lags := periods.lags(headers, last)) is not None:
        over = int(lags.max())
        return min(over % headers.cycle if headers.cycle else over, len(layout.columns) - 1) + 1
    raise bad_value("as_of", as_of, "it must name a column of returns, or be a date in one")


def _counts_from_one(block: Block, layout: Timeline) -> bool:
    """Say whether the headers only count the columns, as M1, M2, M3 do, so that M1 need not be shipment 1's month."""
    headers = block.headers
    return bool(headers and headers.form == "numbered" and layout.unit != "quarters" and headers.unwrapped().min() == 1)


def _share_numbering(layout: Timeline, own: Whole) -> bool:
    """Say whether the cells agree that each shipment's number is that of its `own` column."""
    place = np.arange(layout.cells.shape[1])
    if own.min() < -1:
        return bool((layout.cells[place < layout.order[:, None]] > 0).any())
    return bool(own.min() <= 0 or (own.max() < len(place) and not (layout.cells[place < own[:, None]] > 0).any()))


def _own_columns(block: Block, layout: Timeline) -> Whole:
    """Return the column of each shipment's own period, which is negative if that comes before the first column."""
    if block.headers and layout.starts:
        headers = block.headers._replace(unit=layout.unit)
        is_comparable = (headers.form == "numbered") == (layout.starts.form == "numbered") or headers.unit == "quarters"
        if is_comparable and (lags := periods.lags(layout.starts, headers)) is not None:
            return -lags if not _counts_from_one(block, layout) or _share_numbering(layout, -lags) else layout.order - 1
    names = [plain(column.header) if column else None for column in layout.columns]
    matched = np.array([names.index(word) if word in names else -1 for word in map(plain, block.view.columns[0].cells)])
    if (matched[layout.order > 0] >= 0).all() and len(set(names)) == len(names):  # months in another language
        return matched
    return _own_columns_by_shape(layout)


def _own_columns_by_shape(layout: Timeline) -> Whole:
    """Return the column of each shipment's own period, from the blanks before it or else from the order of the rows."""
    blank = np.isnan(layout.cells)
    staircase = np.where(blank.all(axis=1), layout.order, blank.argmin(axis=1))
    delays = (staircase - layout.order)[layout.order.argsort()]  # they grow at each period with no shipment
    shows_gaps = _blanks_are_unobserved(layout.cells) and (np.diff(delays, prepend=0) >= 0).all()
    return (staircase if shows_gaps else layout.order) - 1


def _begins_late(table: Reading, block: Block, layout: Timeline) -> bool:
    """Ask about a chart whose first column comes long after its first shipment. Say whether returns are missing."""
    if table.options["entry"] == "none":
        return False
    first = layout.columns[0]
    assert first is not None
    if not table.given("entry"):
        template = "The returns begin in {column}, well after the first shipment. Were there none before?"
        choices: list[Choice] = [
            ({"entry": first.number}, "earlier returns are not in the chart"),
            ({"entry": "none"}, "there were none"),
        ]
        table.ask(Message("chart_begins_late", template, column=first.label), choices, block.asked[:1])
    table.notes.append("Older shipments are left-truncated at the first column, with all their units at risk.")
    return True


def _by_age(table: Reading, block: Block, layout: Timeline, chart: WarrantyChart) -> WarrantyChart:
    """Find how many periods of service each shipment has completed."""
    headers = block.headers
    unit = table.options["unit"] or layout.unit
    if headers and not shapes.are_single_periods(headers):
        return _by_longer_periods(layout, replace(chart, unit=unit), np.sort(headers.numbers))
    first_age = int(headers.numbers.min()) if headers and headers.form == "numbered" else 1
    if first_age == 0 and not shapes.has_age_zero(block, layout):
        layout = layout._replace(cells=layout.cells[:, 1:], columns=layout.columns[1:])
    elif first_age > 1:  # a pivot table leaves out the periods with no returns
        table.notes.append(f"No returns were counted before period {first_age}, which is the first in the chart.")
        cells = np.pad(layout.cells, [(0, 0), (first_age - 1, 0)], constant_values=np.nan)
        layout = layout._replace(cells=cells, columns=[None] * (first_age - 1) + layout.columns)
    from_shipment = shapes.has_age_zero(block, layout) and table.options["nevada"] != "service"
    width = layout.cells.shape[1]
    observed = _served(table, layout, from_shipment=from_shipment).clip(0, width)
    _require_observed(layout, np.arange(width) < observed[:, None])
    ends = period_ends(table, width, layout.unit, from_shipment=from_shipment)
    return replace(chart, returns=layout.cells, observed=observed, ends=ends, unit=unit)


def _served(table: Reading, layout: Timeline, *, from_shipment: bool) -> Whole:
    """Return the periods served by each shipment. All records end together, on the last diagonal that is in use."""
    cells, order = layout.cells, layout.order
    width, span = cells.shape[1], order.max() + 1
    shown = np.array([column is not None for column in layout.columns])
    has_padding = np.isnan(cells[:, shown]).any()
    reach = wide.reach(~np.isnan(cells) if has_padding else cells > 0)
    least = int(np.max((reach + order)[reach > 0], initial=span))
    is_sure = has_padding and _blanks_are_unobserved(cells[:, shown])
    if not has_padding and least > span:  # the zeros after the last return may be padding or not
        beyond = order[:, None] + np.arange(width) >= least
        if (beyond * cells[:, shown].mean()).sum() < _MANY_RETURNS:
            least = width + span - 1
    own = int(from_shipment)  # the period of shipment comes before the first whole one
    sure = is_sure or least == span or least == width + span - 1
    oldest = own + checks.periods_served(table, layout.starts, order - own, cells, least - own, sure=sure)
    served = oldest - order
    if is_sure and not table.given("as_of"):  # the blanks also show a period with no shipment
        served = np.where(reach < reach.max(), reach, served)
    if not is_sure:
        table.notes.append(f"The newest shipment was taken to have served {min(served.min(), width)} of the periods.")
    return served


def _by_longer_periods(layout: Timeline, chart: WarrantyChart, ages: Whole) -> WarrantyChart:
    """Read columns of ages such as 3, 6 and 12, whose filled cells show how far each shipment was observed."""
    cells = layout.cells[:, ages > 0]
    has_zero_corner = not np.isnan(cells).any() and not cells[layout.order.argmax(), -2:].any()
    if has_zero_corner or (layout.cells[:, ages == 0] > 0).any():
        template = (
            "The warranty chart's columns are ages several periods apart, so its cells must show what was observed. "
            "Leave blank the ages that a shipment has not reached, and count returns at age 0 in the first period."
        )
        raise refusal(Message("uneven_ages", template), [checks.NOT_A_CHART])
    reach = wide.reach(~np.isnan(cells))
    observed = np.array([reach[layout.order >= order].max() for order in layout.order])
    return replace(chart, returns=cells, observed=observed, ends=ages[ages > 0].astype(float))
