"""The record of a warranty chart, whatever its layout, and the lifetimes that follow from it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from relkit.app.reader import warranty
from relkit.app.reader.periods import Whole
from relkit.app.reader.reading import Reading
from relkit.data.life_data import LifeData
from relkit.data.units import HOURS
from relkit.errors import DataError
from relkit.numerics import Array

_HOURS = HOURS | {"quarters": 3 * HOURS["months"]}


@dataclass(frozen=True)
class WarrantyChart:
    """Shipments, their returns by period of service, and how many of those periods were observed."""

    shipped: Array
    returns: Array  # a row for each shipment, and a column for each period of service; NaN is a blank
    observed: Whole  # the number of periods over by the end of the record, for each shipment
    ends: Array  # the age at the end of each period
    unit: str
    places: list[str]  # where the file has each shipment
    columns: pd.DataFrame  # whatever else is known of each shipment
    source: str  # the layout, for the note
    unseen: Whole | None = None  # the number of periods over before the record began, for each shipment

    @property
    def at_risk(self) -> Array:
        """The units of each shipment that began each period, or 0 for a period that was not observed."""
        returns = np.nan_to_num(self.returns)
        period = np.arange(len(self.ends))
        first = 0 if self.unseen is None else self.unseen[:, None]
        left = self.shipped[:, None] - returns.cumsum(axis=1) + returns
        return np.where((first <= period) & (period < self.observed[:, None]), left, 0)


def period_ends(table: Reading, number: int, unit: str, *, from_shipment: bool) -> Array:
    """Return the ages at the ends of so many periods: 1, 2, 3, or 0.5, 1.5, 2.5 if the first is that of shipment.

    Units that leave evenly through a period have served half of it on average by its end. Giving them all that mean
    age is an approximation, whose bias benchmarks/warranty.py measures.
    """
    if not from_shipment:
        return np.arange(number) + 1.0
    period = unit.removesuffix("s")
    table.notes.append(
        f"Returns begin in the {period} of shipment, so its units have served half a {period} by its end."
    )
    return np.arange(number) + 0.5


def in_unit(table: Reading, ends: Array, unit: str) -> tuple[Array, str]:
    """Convert the ages of calendar periods to the unit that the user gave, if that is a unit of time."""
    wanted = table.options["unit"] or unit
    return ends * (_HOURS.get(unit, 1) / _HOURS[wanted] if wanted in _HOURS else 1), wanted


def life_data(table: Reading, chart: WarrantyChart, limit: float | None) -> LifeData:
    """Return a row for each period's returns from each shipment, and one for each shipment's units still running.

    A return is interval-censored in its period, or with `month_end` is a failure at the period's end.
    """
    returns = np.nan_to_num(chart.returns)
    running = chart.shipped - returns.sum(axis=1)
    if (running < 0).any():
        raise DataError(
            f"The warranty chart has more returns than units shipped in {chart.places[running.argmin()]}. Its cells "
            "must be the numbers of units returned, and not those still working."
        )
    edges = np.append(0, chart.ends)
    shipments, periods = np.nonzero(returns)
    rows = np.append(shipments, np.arange(len(running)))
    lower = edges[np.append(periods, chart.observed)]
    upper = np.append(chart.ends[periods], np.full(len(running), np.inf))
    count = np.append(returns[shipments, periods], running)
    entry = np.zeros(len(rows)) if chart.unseen is None else edges[chart.unseen[rows]]
    if limit is not None:
        lower, upper = warranty.censor(table, limit, lower, upper, count, chart.unit, lambda at: chart.places[rows[at]])
    period = chart.unit.removesuffix("s") if chart.unit in _HOURS and chart.ends[0] <= 1 else "period"
    when = f"within its {period}"
    if table.options["month_end"]:
        lower = np.where(upper < np.inf, upper, lower)
        when = f"at the end of its {period}, as spreadsheets take it"
    sources = f"a Nevada chart with {chart.source}. A return falls {when}"
    columns = chart.columns.iloc[rows]
    return table.life_data(lower, upper, count, np.minimum(entry, lower), columns, chart.unit, sources, warranty=limit)
