"""What a warranty chart may leave open: whether its cells count each period's returns, and where the record stops."""

import numpy as np

from relkit.app.reader import periods, warranty
from relkit.app.reader.cells import Column
from relkit.app.reader.errors import Choice, bad_value, refusal
from relkit.app.reader.nevada.chart import WarrantyChart
from relkit.app.reader.periods import Periods, Whole
from relkit.app.reader.reading import Reading
from relkit.app.reader.words import mentions, pattern
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array

NOT_A_CHART: Choice = ({"nevada": "none"}, "this is no warranty chart")
_SINGLY: Choice = ({"cumulative": False}, "each is the number of returns in its own period")
_CUMULATIVE: Choice = ({"cumulative": True}, "each is the number of returns so far")
_FEWEST_STEPS = 4  # fewer steps without a fall are usual in counts: they are all that a chart of three shipments has
_SIGNIFICANCE = 0.002  # of a stop in the returns; benchmarks/warranty.py measures the false alarms
_EARLY_SHAPE = 0.5  # returns that thin out as under this Weibull shape have not stopped
_USUAL_TERM = 6  # warranties tend to last a multiple of so many months
_SURE_RETURNS = 5  # a period in which so many returns are expected has none with a probability under 1%


def is_rate(header: str) -> bool:
    """Say whether a header speaks of a percentage or another rate."""
    return "%" in header or mentions(header, "return_rate")


def refuse_rates(columns: list[Column], values: Array) -> None:
    """Refuse returns that are given as rates. `values` has a column of numbers for each of the `columns`."""
    for column, numbers in zip(columns, values.T, strict=True):
        marked = np.array(["%" in cell for cell in column.cells]) | (np.nan_to_num(numbers, posinf=0) % 1 > 0)
        if marked.any() or is_rate(column.header):
            raise column.refuse(
                int(np.argmax(marked if marked.any() else numbers > 0)),
                "is a rate or a percentage, from which the number of returns cannot be recovered. A warranty chart "
                "needs the number of units returned in each period",
            )


def per_period(
    table: Reading, cells: Array, headers: list[str], columns: list[Column], *, summed: bool = False
) -> Array:
    """Return the returns of each period alone, from cells in order of time that may be cumulative.

    `summed` says that the chart's own totals add the cells up, which shows that they are not.
    """
    cumulative = table.options["cumulative"]
    if cumulative is None:
        cumulative = not summed and _ask_cumulative(table, cells, headers, columns)
    if not cumulative:
        return cells
    if (_steps(cells) < 0).any():
        raise bad_value("cumulative", True, "the returns of a shipment fall from one period to the next")
    table.notes.append("The returns are cumulative, so their differences were taken.")
    so_far = np.maximum.accumulate(np.nan_to_num(cells), axis=1)
    return np.where(np.isnan(cells), np.nan, np.diff(so_far, axis=1, prepend=0))


def _steps(cells: Array) -> Array:
    """Return the changes between successive filled cells of each shipment, from its first return to its last."""
    rows = [np.trim_zeros(row[~np.isnan(row)]) for row in cells]
    return np.concatenate([np.diff(row) for row in rows])


def _ask_cumulative(table: Reading, cells: Array, headers: list[str], columns: list[Column]) -> bool:
    """Ask about returns that never fall, or that a title calls rates. Say whether they were taken to be cumulative."""
    steps = _steps(np.nan_to_num(cells))
    named = any(mentions(text, "cumulative") for text in (table.title, *headers))
    if named and (_steps(cells) >= 0).all():
        question = Message("cumulative_returns", "The returns seem to be cumulative. What is each number?")
        table.ask(question, [_CUMULATIVE, _SINGLY], columns)
        return True
    rises = (steps > 0).any() or (np.diff(cells, axis=1) > 0).any()
    if rises and (steps >= 0).all() and len(steps) >= _FEWEST_STEPS:
        template = "The returns of a shipment never fall from one period to the next. Are they cumulative?"
        table.ask(Message("cumulative_returns", template), [_SINGLY, _CUMULATIVE], columns)
    elif rises and (steps >= 0).all():
        table.notes.append("Each number was taken for the returns of its own period, and not as cumulative.")
    return False


def refuse_rates_in_title(table: Reading) -> None:
    """Refuse whole numbers under a title that calls them rates, unless the user has said what they are."""
    has_own_rates = any(is_rate(column.header) for column in table.columns)
    in_percent = "%" in table.title or pattern("rate_unit").search(table.title.casefold())
    if in_percent and not has_own_rates and table.options["cumulative"] is None:
        template = (
            "The title speaks of rates or percentages, but a warranty chart needs numbers of units. What are its cells?"
        )
        raise refusal(Message("rates_in_title", template), [_SINGLY, _CUMULATIVE])


def require_one_period(starts: Periods | None, unit: str) -> None:
    """Refuse shipments by one period, such as quarters, with returns by another."""
    if starts and starts.unit not in ("", unit):
        raise DataError(
            f"The warranty chart has shipments by {starts.unit} and returns by {unit}. Use the same period for both."
        )


def about_age_zero(table: Reading, unit: str, columns: list[Column]) -> None:
    """Ask what an age of 0 stands for. The period of shipment is assumed."""
    period = unit.removesuffix("s")
    choices: list[Choice] = [
        ({"nevada": "calendar"}, f"the calendar {period} of shipment"),
        ({"nevada": "service"}, f"the first whole {period} in service"),
    ]
    table.ask(Message("age_zero", "The warranty chart has an age of 0. Which period is that?"), choices, columns)


def periods_served(
    table: Reading, starts: Periods | None, order: Whole, returns: Array, least: int, *, sure: bool
) -> int:
    """Return how many periods the oldest shipment has served, in a chart by age that may not show where it ends.

    `order` counts the periods from the oldest shipment to each, and the cells show at `least` so many served. Unless
    that is `sure`, later periods may have passed with no returns, which is asked if it is plausible.
    """
    if starts is None or starts.form != "dated":
        return least
    first = int(starts.numbers.min())
    if table.given("as_of"):
        last = periods.read([str(table.options["as_of"])], table.options["dayfirst"], starts.unit)
        if last is None or (last.form, last.unit) != ("dated", starts.unit):
            raise bad_value("as_of", table.options["as_of"], "it must be a date such as 2024-06-30")
        return int(last.numbers[0]) - first
    latest = order[:, None] + np.arange(1, returns.shape[1] + 1) > least - 2
    if not sure and np.nansum(returns[latest]) < 2 * _SURE_RETURNS:  # in the last two periods
        days = [periods.label(first + least + more, starts.unit) for more in range(4)]
        template = "The chart does not show where its record ends. Up to which day were the returns counted?"
        table.ask(Message("end_of_chart", template), [({"as_of": day}, day) for day in days], [])
    return least


def warranty_limit(table: Reading, chart: WarrantyChart) -> float | None:
    """Return the age up to which returns were recorded: as given, or, with a question, the age at which they stop."""
    if table.given("warranty"):
        return warranty.given(table)
    last = _last_period(chart)
    if last is None:
        return None
    end = float(chart.ends[last])
    limits = [end]
    if chart.ends[0] == 0.5 and last:  # the warranty ends within the last column, or the columns were counted
        limits = [end, end - 0.5] if (last + 1) % _USUAL_TERM == 0 else [end - 0.5, end]
    usual = _USUAL_TERM * float(np.ceil(end / _USUAL_TERM))
    if chart.unit == "months" and end < usual < chart.ends[chart.observed.max() - 1]:
        limits.append(usual)
    template = "Returns stop at the age of {age}, although some shipments are older. Does the warranty end there?"
    question = Message("returns_stop", template, age=warranty.age(end, chart.unit))
    table.ask(question, [*(warranty.ends_at(limit, chart.unit) for limit in limits), warranty.NO_LIMIT], [])
    return limits[0]


def _last_period(chart: WarrantyChart) -> int | None:
    """Return the period of service after which returns stop dead, if there is one.

    Blanks show it, in a chart that otherwise writes its zeros. Or else let n returns fall in the later half of the ages
    up to the last return, with an exposure of A in those ages and of B beyond. If the record went on, all n would fall
    before that age with probability (A / (A + B))^n, by the conditional binomial test of two Poisson rates. Exposure is
    weighted by a falling Weibull hazard, so that early failures alone raise no alarm.
    """
    at_risk = chart.at_risk
    returns = np.nansum(chart.returns, axis=0)
    if not returns.any():
        return None
    filled = ~np.isnan(chart.returns) & (at_risk > 0)
    written = np.max(np.nonzero(filled)[1], initial=0) + 1
    writes_zeros = (chart.returns[filled] == 0).any() and (filled == (at_risk > 0))[:, :written].all()
    if writes_zeros and np.count_nonzero(at_risk[:, written:]) > 1:
        return int(written - 1)
    last = int(np.flatnonzero(returns)[-1])
    exposure = at_risk.sum(axis=0) * np.diff(chart.ends**_EARLY_SHAPE, prepend=0)
    recent = slice((last + 1) // 2, last + 1)
    before, beyond = exposure[recent].sum(), exposure[last + 1 :].sum()
    return last if beyond and (before / (before + beyond)) ** returns[recent].sum() < _SIGNIFICANCE else None
