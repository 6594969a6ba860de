"""Finds the parts of a chart with a row for each shipment and a column for each period, or of its transpose."""

import re
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field

import numpy as np

from relkit.app.reader import periods
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.nevada import unknown
from relkit.app.reader.nevada.checks import NOT_A_CHART, is_rate
from relkit.app.reader.numbers import Numbers, is_number
from relkit.app.reader.periods import Periods, Whole, names_shipments
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.words import BLANK, SUMS, UNSAVED, hint, mentions, plain
from relkit.errors import DataError
from relkit.messages import Message
from relkit.numerics import Array

_PADDING = re.compile(r"[-–—−*.·_/xXхХ× ]*")
_LEAST_RATIO = 3  # of units shipped to returns, for a column that only its place shows to be the shipments
_MOST_CANDIDATES = 5
_ROLES_OF_SHIPMENTS = ("", "count", "number", "weight", "time_like", "survivors", "inspected")


@dataclass
class Block:
    """The parts of a wide chart. `view` is the table without its totals, and with a row for each shipment."""

    view: Reading
    values: dict[Column, Array]
    returns: list[Column]
    shipped: list[Column]  # the candidates, with the likeliest first
    headers: Periods | None  # those of the returns, if they are periods
    notes: list[str] = field(default_factory=list)
    transposed: bool = False

    @property
    def asked(self) -> list[Column]:
        """The file's columns that a question about the returns concerns."""
        return [] if self.transposed else self.returns

    @property
    def cells(self) -> Array:
        """The numbers of returns."""
        return np.transpose([self.values[column] for column in self.returns])


@dataclass(eq=False)
class _TurnedRow(Column):
    """A row of a transposed chart, which serves as a column. Its `number` is the row's, and `across` has its cells."""

    across: list[Column] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"row {self.number}"

    def problem(self, row: int, reason: str) -> str:
        column = next(column for column in self.across if column.number == self.rows[row])
        return column.problem(int(np.argmax(column.rows == self.number)), reason)


def numbers(table: Reading, column: Column) -> Array:
    """Return a column's numbers, with NaN for a blank or padding, and infinity for any other text."""
    cells = ["" if _PADDING.fullmatch(cell) or cell.lower() in BLANK else cell.rstrip("% ") for cell in column.cells]
    text = np.array([bool(cell) and (cell == UNSAVED or not is_number(cell)) for cell in cells], dtype=bool)
    cells = [re.sub(r"[.,]", "", cell) if _in_thousands(table, column, at) else cell for at, cell in enumerate(cells)]
    reader = Numbers(table.columns, table.options["decimal"], table.delimiter, [])
    with suppress(DataError):
        return np.where(text, np.inf, reader.read(column.rewritten(np.where(text, "", np.array(cells, dtype=object)))))
    return np.full(len(cells), np.inf)


def _in_thousands(table: Reading, column: Column, row: int) -> bool:
    """Say whether a cell such as 1,200 is a number of units shipped, which has no decimals."""
    if table.options["decimal"] or column.exact[row] or not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", column.cells[row]):
        return False
    return "," in column.cells[row] or names_shipments(column.header)


def are_counts(values: Array) -> bool:
    """Say whether all numbers are whole and from 0 up, apart from blanks."""
    filled = values[~np.isnan(values)]
    return bool(np.isfinite(filled).all() and (filled >= 0).all() and not (filled % 1).any())


def reach(marked: Mask) -> Whole:
    """Return the number of cells up to the last marked one, in each row."""
    return np.where(marked.any(axis=1), marked.shape[1] - marked[:, ::-1].argmax(axis=1), 0)


def find(table: Reading) -> Block | None:
    """Return the shipments and the returns of a table with a row for each shipment, if it has such columns."""
    values = {column: numbers(table, column) for column in table.columns}
    totals = _total_rows(table, values)
    view = copy(table)
    view.size = int((~totals).sum())
    view.columns = [_without(column, totals) for column in table.columns]
    values = {kept: values[column][~totals] for kept, column in zip(view.columns, table.columns, strict=True)}
    block = (_by_headers(view, values) or _by_values(view, values)) if view.size else None
    if block and totals.any():
        lines = "Columns" if isinstance(table.columns[0], _TurnedRow) else "Rows"
        left_out = ", ".join(map(str, table.columns[0].rows[totals]))
        block.notes.append(f"{lines} of totals or rates, skipped: {left_out}.")
    return block


def _without(column: Column, rows: Mask) -> Column:
    kept = copy(column)
    kept.cells, kept.exact, kept.rows = column.cells[~rows], column.exact[~rows], column.rows[~rows]
    vars(kept).pop("_distinct", None)
    return kept


def find_transposed(table: Reading) -> Block | None:
    """Return the shipments and the returns of a table with a column for each shipment, if it has such rows."""
    first, *others = table.columns
    has_shipments = any(map(names_shipments, first.cells))
    headers = [periods.parse(column.header) for column in others]
    if not has_shipments and sum(bool(period and period.form != "numbered") for period in headers) < 2:
        return None
    numbered = np.array([column.number for column in others])
    labels = np.array([column.header for column in others], dtype=object)
    cells, exact = np.transpose([column.cells for column in others]), np.transpose([column.exact for column in others])
    view = copy(table)
    view.size = len(others)
    view.columns = [
        _TurnedRow(first.cells[at], int(first.rows[at]), cells[at], exact[at], numbered, across=others)
        for at in range(table.size)
    ]
    view.columns.insert(0, _TurnedRow("Shipment", 0, labels, np.zeros(view.size, bool), numbered, across=others))
    block = find(view)
    if not block or not (block.headers or names_shipments(block.shipped[0].header)):
        return None
    block.transposed = True
    return block


def _total_rows(table: Reading, values: dict[Column, Array]) -> Mask:
    """Mark the rows of totals and rates: by a label that says so, or by being no period and the sum of the rest."""
    labels = table.columns[0].cells
    is_period = np.array([periods.parse(label) is not None for label in labels])
    totals = np.array([_is_total(label) for label in labels], dtype=bool) & ~is_period
    cells = np.transpose(list(values.values()))
    cells = np.where(np.isfinite(cells), cells, 0)
    for row in (table.size - 1, table.size - 2, 0) if table.size > 2 else ():
        others = ~totals & (np.arange(table.size) != row)
        filled = cells[row] > 0
        if others.sum() > 1 and not is_period[row] and is_period[others].all():
            adds_up = cells[row, filled] == cells[others][:, filled].sum(axis=0)
            totals[row] |= adds_up.sum() > 1 and (adds_up | (cells[row, filled] % 1 > 0)).all()
    return np.asarray(totals)


def _is_total(label: str) -> bool:
    return bool(SUMS.intersection(plain(label).split())) or is_rate(label) or mentions(label, "cumulative")


def _period_columns(table: Reading) -> list[Column]:
    """Return the largest group of columns whose headers differ only in a period. Counts are preferred to rates."""
    groups: dict[object, list[Column]] = {}
    for column in table.columns:
        if period := periods.parse(column.header.replace("%", "")):
            groups.setdefault((period._replace(number=0), is_rate(column.header)), []).append(column)
    ranked = sorted(groups.values(), key=lambda group: (-len(group), is_rate(group[0].header)))
    if not ranked or len(ranked[0]) < 2:
        return []
    rivals = [group for group in ranked[1:] if len(group) == len(ranked[0]) and not is_rate(group[0].header)]
    has_shipments = any(names_shipments(column.header) for column in table.columns)
    if rivals and has_shipments and not any(column in ranked[0] for column in unknown.named_as_shipments(table)):
        problem = f"The warranty chart has two columns for each period, such as {listed([ranked[0][0], rivals[0][0]])}."
        raise refusal(
            Message("two_series", "{problem} Keep only the numbers of returns.", problem=problem), [NOT_A_CHART]
        )
    return [] if rivals else ranked[0]


def _by_headers(view: Reading, values: dict[Column, Array]) -> Block | None:
    """Take the columns that are headed by periods for the returns, and look for the shipments among the others."""
    counts = {column: own for column, own in values.items() if are_counts(own) and _may_head_returns(column.header)}
    returns = unknown.completed(view, _period_columns(view), counts)
    if not returns:
        return None
    headers = periods.read([column.header.replace("%", "") for column in returns], view.options["dayfirst"])
    block = Block(view, values, returns, [], headers)
    cells = block.cells
    if np.isinf(cells).mean() > 0.25:
        return None
    cells = np.where(np.isfinite(cells), cells, 0)
    others = [column for column in view.columns if column not in returns]
    block.shipped = _shipments(
        view, [column for column in others if _may_be_shipped(column, values[column], cells)], values, cells
    )
    return block if block.shipped else None


def _may_head_returns(header: str) -> bool:
    return not _is_total(header) and not names_shipments(header)


def _may_be_shipped(column: Column, values: Array, cells: Array) -> bool:
    """Say whether a column may hold the units shipped, given the returns."""
    if np.isinf(values).mean() >= 0.5 or np.isnan(values).all() or is_rate(column.header):
        return False
    units = np.nan_to_num(values, posinf=0)
    is_total = np.array_equal(units, cells.sum(axis=1)) or np.array_equal(units, cells.max(axis=1))
    if is_total or _numbers_periods(column, units):
        return False
    if names_shipments(column.header):
        return True
    if column.role not in _ROLES_OF_SHIPMENTS or hint(column.header) or not are_counts(values):
        return False
    return bool((units >= cells.max(axis=1)).all() and units.sum() > cells.sum())


def _numbers_periods(column: Column, values: Array) -> bool:
    """Say whether a column's numbers are the shipments' labels, such as 1, 2, 3 under "Ship week", or years."""
    labels = periods.read(column.cells.tolist())
    if labels is None or (labels.form == "numbered" and not periods.unit_in(column.header)):
        return False
    return bool(np.ptp(labels.unwrapped()) < 2 * len(values) and (np.ptp(values) > 0 or column.number == 1))


def _shipments(view: Reading, found: list[Column], values: dict[Column, Array], cells: Array) -> list[Column]:
    """Narrow the candidates for the units shipped, by the keyword or by their headers."""
    if view.given("count"):
        return view.called(view.options["count"])[:1] if found else []
    found = [column for column in found if not _is_remainder(values[column], [values[other] for other in found], cells)]
    known = [column for column in found if names_shipments(column.header)]
    counts = [column for column in found if column.role == "count"]
    distinct = {values[column].tobytes(): column for column in reversed(known or counts or found)}
    return sorted(distinct.values(), key=lambda column: -column.number)[:_MOST_CANDIDATES]


def _is_remainder(units: Array, others: list[Array], cells: Array) -> bool:
    """Say whether some numbers are the units still in service: another column less the returns."""
    return bool(cells.any()) and any(np.array_equal(units, other - cells.sum(axis=1)) for other in others)


def _by_values(view: Reading, values: dict[Column, Array]) -> Block | None:
    """Find columns of counts side by side, with one before or after them that is at least their sum in each row."""
    run, has_labels = _last_counts(view, values)
    splits = [(run[at], run[at + 1 :]) for at in reversed(range(len(run) - 2))]
    if len(run) > 3 and has_labels:
        splits.append((run[-1], run[:-1]))
    blocks = [Block(view, values, _without_total(returns, values), [shipped], None) for shipped, returns in splits]
    if view.given("count"):
        blocks = [block for block in blocks if block.shipped == view.called(view.options["count"])]
    ratios = [_shipped_per_return(block) for block in blocks]
    likely = [block for block, ratio in zip(blocks, ratios, strict=True) if ratio >= _LEAST_RATIO]
    possible = [block for block, ratio in zip(blocks, ratios, strict=True) if ratio > 1]
    return next(iter(likely + possible), None)


def _last_counts(view: Reading, values: dict[Column, Array]) -> tuple[list[Column], bool]:
    """Return the last run of columns of counts, and whether other columns come before it."""
    columns = [column for column in view.columns if column.number < 3 or not _is_total(column.header)]
    while columns and not are_counts(values[columns[-1]]):  # remarks and rates
        columns.pop()
    start = max((at + 1 for at, column in enumerate(columns) if not are_counts(values[column])), default=0)
    return columns[start:], start > 0


def _without_total(columns: list[Column], values: dict[Column, Array]) -> list[Column]:
    cells = np.nan_to_num([values[column] for column in columns])
    has_total = len(columns) > 2 and cells[-1].any() and np.array_equal(cells[-1], cells[:-1].sum(axis=0))
    return columns[:-1] if has_total else columns


def _shipped_per_return(block: Block) -> float:
    """Return the units shipped for each one returned, or 0 if some shipment has more returns than units."""
    shipped, returned = block.values[block.shipped[0]], np.nansum(block.cells, axis=1)
    return float(shipped.sum() / max(returned.sum(), 1)) if (shipped >= returned).all() else 0.0


def ask_shipments(table: Reading, block: Block) -> None:
    """Ask which column holds the units shipped, if several may."""
    if len(block.shipped) < 2:
        return
    question = Message("which_shipments", "Which of {columns} holds the units shipped?", columns=listed(block.shipped))
    choices: list[Choice] = [({"count": column.number}, column.label) for column in block.shipped]
    table.ask(question, choices, [] if block.transposed else block.shipped)


def refuse_without_shipments(table: Reading) -> None:
    """Refuse a table of calendar periods by periods that has no numbers of units shipped."""
    returns = _period_columns(table)
    headers = periods.read([column.header for column in returns]) if len(returns) > 2 else None
    labels = periods.read(table.columns[0].cells.tolist())
    if not headers or not labels or "numbered" == headers.form == labels.form or table.columns[0] in returns:
        return
    if labels.form != "numbered" and not any(column.role for column in table.columns[1:]):
        template = (
            "The table looks like a warranty chart with returns from {column} on, but it has no numbers of units "
            "shipped. Add a column of them, headed Shipped."
        )
        raise refusal(Message("no_shipments", template, column=returns[0].label), [NOT_A_CHART], returns)
