"""Reads a chart with a row for each shipment and period: its label, units shipped, age or date, and returns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from relkit.app.reader import periods
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.nevada import checks, wide
from relkit.app.reader.nevada.chart import WarrantyChart, in_unit, period_ends
from relkit.app.reader.numbers import is_numeric
from relkit.app.reader.periods import Periods, Whole
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.words import hint, mentions
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array

_MOST_ROWS = 200_000
_MOST_PERIODS = 1000


class _Parts(NamedTuple):
    """The four columns of a long chart."""

    label: Column
    shipped: Column
    when: Column  # an age, or a calendar period
    returns: Column


def read(table: Reading) -> WarrantyChart | None:
    """Return the chart in a long table, or None if the table is not one."""
    parts = _parts(table) if len(table.columns) > 3 and 2 < table.size <= _MOST_ROWS else None
    if parts is None:
        return None
    shipment, names = _shipments(parts.label)
    first_rows = np.unique(shipment, return_index=True)[1]
    counted = wide.numbers(table, parts.returns)
    checks.refuse_rates([parts.returns], counted[:, None])
    parts.returns.require(~(counted < 0) & ~np.isinf(counted), "is not a count: 0, 1, 2 and so on")
    shipped = _shipped(table, parts.shipped, shipment)
    starts, age, unit = _ages(table, parts, shipment, names)
    given = ~np.isnan(age)
    parts.when.require(given | ~(counted > 0), "gives no period for the returns")
    from_shipment = _from_shipment(table, parts, age, unit)
    period = np.nan_to_num(age).astype(int) - (0 if (age == 0).any() else 1)
    repeated = pd.DataFrame({"shipment": shipment, "period": period}).duplicated().to_numpy() & given
    parts.when.require(~repeated, "comes twice for one shipment. Add up such rows, or keep one product in a file")
    cells = np.full((len(names), period.max() + 1), np.nan)
    cells[shipment[given], period[given]] = np.nan_to_num(counted[given])
    cells = checks.per_period(table, cells, [parts.returns.header], [parts.returns])
    observed = _served(table, parts, starts, cells, own=int((age == 0).any()))
    parts.returns.require(~(counted > 0) | (period < observed[shipment]), "is a return after the end of the record")
    width = max(observed.max(), cells.shape[1])
    cells = np.pad(cells, [(0, 0), (0, width - cells.shape[1])], constant_values=np.nan)
    ends = period_ends(table, width, unit, from_shipment=from_shipment)
    ends, unit = in_unit(table, ends, unit) if _is_calendar(parts.when) else (ends, table.options["unit"] or unit)
    table.use["count"] = parts.shipped
    table.consulted += parts[1:]
    places = [f"the shipment of row {row}" for row in parts.label.rows[first_rows]]
    source = f"shipments in {parts.shipped.label}, and returns in {parts.returns.label} by {parts.when.label}"
    return WarrantyChart(shipped, cells, observed, ends, unit, places, table.rest(parts[1:]).iloc[first_rows], source)


def refuse_without_shipments(table: Reading) -> None:
    """Refuse a list of returns by the period of shipment and of return, which does not say how many were shipped."""
    labels = [each for each in table.columns if mentions(each.header, "shipment_label") and _is_calendar(each)]
    about_returns = [each for each in table.columns if mentions(each.header, "returns")]
    counts = list(filter(is_numeric, about_returns))
    if labels and counts and any(map(_is_calendar, about_returns)):
        template = (
            "The table looks like a list of warranty returns by {column}, but it has no numbers of units shipped. Add "
            "a column of them, headed Shipped."
        )
        raise refusal(Message("no_shipments", template, column=labels[0].label), [checks.NOT_A_CHART], labels)


def _is_calendar(column: Column) -> bool:
    found = [periods.parse(cell) for cell in column.first(5)]
    return bool(found) and all(period and period.form != "numbered" for period in found)


def _shipments(label: Column) -> tuple[Whole, list[str]]:
    """Return each row's shipment, and their names. A name may be given only in its first row."""
    codes, names = pd.factorize(pd.Series(label.cells, dtype=object).where(label.cells != "").ffill().fillna(""))
    return codes, list(names)


def _is_constant(values: Array, shipment: Whole) -> bool:
    return wide.are_counts(values) and bool((pd.Series(values).groupby(shipment).nunique() == 1).all())


def _parts(table: Reading) -> _Parts | None:
    """Find the columns by their values. Their headers decide between candidates, and whether to ask."""
    label = _label(table)
    if label is None:
        return None
    shipment = _shipments(label)[0]
    others = [column for column in table.columns if column is not label and hint(column.header) != "harmless"]
    calendars = list(filter(_is_calendar, others))
    values = {column: wide.numbers(table, column) for column in filter(is_numeric, others) if column not in calendars}
    shipped = _shipped_columns(table, values, shipment)
    rest = [column for column in values if column not in shipped]
    when = calendars or _age_columns(rest, values, shipment)
    returns = _return_columns([column for column in rest if column not in when[:1]])
    if not all((shipped, when, returns)):
        return None
    parts = _Parts(label, shipped[0], when[0], returns[0])
    if not _is_chart(table, parts, values, shipment):
        return None
    _refuse_rivals(table, shipped, returns)
    return parts


def _label(table: Reading) -> Column | None:
    """Return the column whose recurring values may name shipments. A table with a status has none."""
    if table.with_role("status", "censoring"):
        return None
    found = [column for column in table.columns if _is_calendar(column) or mentions(column.header, "shipment_label")]
    if not found:
        return None
    label = min(found, key=lambda column: (mentions(column.header, "returns"), not _is_calendar(column)))
    return label if len(_shipments(label)[1]) < min(table.size, _MOST_PERIODS) else None


def _shipped_columns(table: Reading, values: dict[Column, Array], shipment: Whole) -> list[Column]:
    """Return the columns that may hold the units shipped: as named, by header, or the largest that is constant."""
    if table.given("count"):
        return [column for column in table.called(table.options["count"]) if column in values]
    known = [column for column in values if periods.names_shipments(column.header)]
    known = [column for column in known if not mentions(column.header, "service_age")]
    constant = [column for column in values if _is_constant(values[column], shipment)]
    return known or sorted(constant, key=lambda column: -np.nansum(values[column]))[:1]


def _is_chart(table: Reading, parts: _Parts, values: dict[Column, Array], shipment: Whole) -> bool:
    """Say whether the columns make a chart, and ask if only their values suggest one."""
    shipped, returns = values[parts.shipped], values[parts.returns]
    if periods.names_shipments(parts.shipped.header) and mentions(parts.returns.header, "returns"):
        return True
    if table.options["nevada"]:
        return True
    if not (_is_calendar(parts.label) and _is_constant(shipped, shipment) and wide.are_counts(returns)):
        return False
    if (np.bincount(shipment, np.nan_to_num(returns))[shipment] >= shipped).any():
        return False
    _ask(table, parts)
    return True


def _age_columns(columns: list[Column], values: dict[Column, Array], shipment: Whole) -> list[Column]:
    """Return the columns that may number the periods of service: by their header, or by rising within a shipment."""
    found = [
        column
        for column in columns
        if wide.are_counts(values[column]) and np.nan_to_num(values[column]).max() <= _MOST_PERIODS
    ]
    named = [column for column in found if mentions(column.header, "service_age") and not checks.is_rate(column.header)]
    named.sort(key=lambda column: mentions(column.header, "returns"))
    steps = {column: pd.Series(values[column]).groupby(shipment).diff().dropna() for column in found}
    return named or [column for column in found if (steps[column] > 0).all() and steps[column].median() <= 2]


def _return_columns(columns: list[Column]) -> list[Column]:
    """Return the columns that may hold the returns, without their rates and running totals if there are others."""
    columns = [column for column in columns if mentions(column.header, "returns")] or columns
    columns = [column for column in columns if not checks.is_rate(column.header)] or columns
    return [column for column in columns if not mentions(column.header, "cumulative")] or columns


def _ask(table: Reading, parts: _Parts) -> None:
    template = "Is this a warranty chart, with the units shipped in {shipped} and their returns in {returns}?"
    question = Message("long_chart", template, shipped=parts.shipped.label, returns=parts.returns.label)
    kind = "calendar" if _is_calendar(parts.when) else "service"
    table.ask(question, [({"nevada": kind}, f"returns by {parts.when.label}"), checks.NOT_A_CHART], list(parts))


def _refuse_rivals(table: Reading, shipped: list[Column], returns: list[Column]) -> None:
    if len(returns) > 1:
        template = "Each of {columns} could hold the returns of a warranty chart. Keep one, or head it Returns."
        raise refusal(Message("which_returns", template, columns=listed(returns)), [checks.NOT_A_CHART], returns)
    if len(shipped) > 1:
        question = Message("which_shipments", "Which of {columns} holds the units shipped?", columns=listed(shipped))
        choices: list[Choice] = [({"count": column.number}, column.label) for column in shipped]
        table.ask(question, choices, shipped)


def _shipped(table: Reading, column: Column, shipment: Whole) -> Array:
    """Return the units of each shipment, which its rows may repeat."""
    values = wide.numbers(table, column)
    column.require(
        np.isnan(values) | ((values >= 0) & (values < 1e15) & (np.nan_to_num(values) % 1 == 0)),
        "is not a count: 0, 1, 2 and so on",
    )
    shipped = pd.Series(values).groupby(shipment).first().to_numpy()
    column.require(~np.isnan(shipped[shipment]), "gives no units shipped")
    reason = (
        "differs from the units shipped in an earlier row of that shipment. Give each shipment one name and one size"
    )
    column.require(np.isnan(values) | (values == shipped[shipment]), reason)
    return np.asarray(shipped)


def _ages(table: Reading, parts: _Parts, shipment: Whole, names: list[str]) -> tuple[Periods | None, Array, str]:
    """Return the shipments' periods, the periods from shipment to each row's returns, and their unit."""
    dayfirst = table.options["dayfirst"]
    named = periods.unit_in(parts.when.header)
    starts = periods.read(names, dayfirst, named or periods.unit_in(parts.label.header))
    if not _is_calendar(parts.when):
        unit = named or (starts.unit if starts else "") or "months"
        checks.require_one_period(starts, unit)
        return starts, wide.numbers(table, parts.when), unit
    given = parts.when.cells != ""
    codes, labels = pd.factorize(parts.when.cells[given])
    ends = periods.read(list(labels), dayfirst, starts.unit) if starts else None
    if not starts or not ends or starts.unit != ends.unit:
        raise DataError(
            f"The warranty chart needs periods of one kind in {listed([parts.label, parts.when])}, such as 2024-03."
        )
    lag = ends.numbers[codes] - starts.numbers[shipment[given]]
    age = np.full(table.size, np.nan)
    age[given] = lag % cycle if (cycle := starts.cycle or ends.cycle) else lag
    counted = wide.numbers(table, parts.returns)
    age[(age < 0) & ~(counted > 0)] = np.nan  # a row for every pair of periods
    parts.when.require(~(age < 0) & ~(age > _MOST_PERIODS), "is a return outside its shipment's months")
    return starts, age, starts.unit


def _from_shipment(table: Reading, parts: _Parts, age: Array, unit: str) -> bool:
    """Say whether the first period is that of shipment."""
    if not (age == 0).any():
        return False
    if _is_calendar(parts.when):
        return True
    if not table.options["nevada"]:
        checks.about_age_zero(table, unit, [parts.when])
    return bool(table.options["nevada"] != "service")


def _served(table: Reading, parts: _Parts, starts: Periods | None, cells: Array, *, own: int) -> Whole:
    """Return the periods served by each shipment. `own` is 1 if they count from age 0, and otherwise 0."""
    filled = ~np.isnan(cells)
    reach = wide.reach(filled)
    if starts is None or not (starts.unit or (periods.unit_in(parts.label.header) and is_numeric(parts.label))):
        if (filled.sum(axis=1) < reach).any():
            template = (
                "The warranty chart does not show how long each shipment has served. Give periods such as 2024-03 in "
                "{column}, or a row for every period served, also if it had no returns."
            )
            raise refusal(Message("no_periods", template, column=parts.label.label), [checks.NOT_A_CHART])
        table.notes.append("Each shipment was observed up to the age in its last row.")
        return reach
    order = starts.unwrapped() - starts.unwrapped().min()
    least = int(np.max((order + reach)[reach > 0], initial=order.max() + own)) - own
    sure = bool((cells == 0).any() and (filled.sum(axis=1) == reach).all())
    oldest = checks.periods_served(table, starts, order - own, cells, least, sure=sure)
    served: Whole = np.maximum(oldest + own - order, 0)
    if (filled.sum(axis=1) < served).any():
        table.notes.append(
            f"A period with no row had no returns. The oldest shipment has served {served.max()} periods."
        )
    if missing := order.max() + 1 - len(set(order)):
        table.notes.append(f"Periods with no shipment: {missing}. If they had one with no returns, add a row for it.")
    return served
