"""Warranty (Nevada) charts: the units shipped in each period, and their returns in each later period.

1. `wide` finds the shipments and the block of returns, as they stand or transposed, and `unknown` adds the columns
   whose headers are not known. `shapes` puts them in order of time, and `ages` finds each cell's period of service.
   Or `long` reads a row for each shipment and period.
2. Either gives a `WarrantyChart`, the one record of all layouts, which `chart` turns into lifetimes.

`checks` has the questions that they share: whether the returns are cumulative, and where their record stops.
"""

from relkit.app.options import COLUMNS
from relkit.app.reader.nevada import ages, checks, long, wide
from relkit.app.reader.nevada.chart import WarrantyChart, life_data
from relkit.app.reader.reading import Reading
from relkit.data.life_data import LifeData
from relkit.errors import DataError
from relkit.messages import Message, Option

_MOST_SHIPMENTS = 1000  # a longer table is not a wide chart
_OWN_COLUMNS = ("count", "entry", "system")  # any other keyword for a column shows that the table is no chart


def read(table: Reading) -> LifeData | None:
    """Read a warranty chart, or return None if the table is not one."""
    kind = table.options["nevada"]
    named = table.given(*(keyword for keyword in COLUMNS if keyword not in _OWN_COLUMNS))
    chart = None if kind == "none" or (named and not kind) else _find(table)
    if chart:
        return life_data(table, chart, checks.warranty_limit(table, chart))
    if kind not in (None, "none"):
        raise DataError(
            "A Nevada chart needs a column of units shipped and a column for each period's returns. Or it has a row "
            "for each shipment and period, with the period shipped, the units shipped, the age and the returns."
        )
    if table.options["cumulative"]:
        template = "{option} is for a warranty chart, and the table was not read as one."
        raise DataError(Message("not_a_chart", template, option=Option("cumulative")))
    return None


def _find(table: Reading) -> WarrantyChart | None:
    if len(table.columns) < 3:
        return None
    if table.size > _MOST_SHIPMENTS:
        return long.read(table)
    block = wide.find(table) or wide.find_transposed(table)
    chart = (ages.read(table, block) if block else None) or long.read(table)
    if not chart:
        wide.refuse_without_shipments(table)
        long.refuse_without_shipments(table)
    return chart
