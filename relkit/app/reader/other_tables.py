"""Finds a second table above or below the one that is read, and asks which rows are the data."""

from collections import Counter

import numpy as np

from relkit.app.reader.body import Body, Places
from relkit.app.reader.dates import is_date
from relkit.app.reader.errors import Choice, doubt
from relkit.app.reader.header_footer import has_status, is_data, is_value
from relkit.app.reader.words import BLANK, role
from relkit.errors import Doubt
from relkit.messages import Message

_MOST_TABLES = 5  # offered, one in each option
_FEWEST_ROWS_ABOVE = 2  # a single row with values above the header is a title, such as "Report no; 17"
_WIDEST_SETTING = 2  # and so are any number of different settings, such as "Voltage; 12"
_MOST_TITLES = 3  # above a table's header


def is_table(body: Body, rows: list[int]) -> bool:
    """Say whether the rows above a header hold data of their own, and not just titles and settings."""
    data = [row for row in rows if is_data(body.cells[row].tolist())]
    if len(data) < _FEWEST_ROWS_ABOVE:
        return False
    if any(_names_roles(body, row) for row in rows if row < data[0]):
        return True
    if data[0] == rows[0] and is_value(body.texts(data[0])[0]):  # more likely a mistyped row was taken for the header
        return False
    names = Counter(body.texts(row)[0] for row in data)
    records = [row for row in data if names[body.texts(row)[0]] > 1 or _is_no_setting(body.texts(row))]
    shapes = [body.filled[row].tobytes() for row in records]
    return any(shapes.count(shape) >= _FEWEST_ROWS_ABOVE for shape in shapes)


def _is_no_setting(cells: list[str]) -> bool:
    """Say whether a row has a status, or more cells than a setting, or a date beside a name such as T1."""
    is_event = any(map(str.isdigit, cells[0])) and any(map(is_date, cells))
    return has_status(cells) or ((is_event or len(cells) > _WIDEST_SETTING) and ":" not in cells[0])


def _names_roles(body: Body, row: int) -> bool:
    cells = body.texts(row)
    return any(role(cell) == "time" for cell in cells) and not cells[0].endswith(":")


def below(body: Body) -> list[Places]:
    """Return the rows of each further table, with its titles and its header."""
    rows = body.rows
    wordy = set(body.wordy)
    starts = []
    for row in sorted(wordy):
        at = int(np.searchsorted(rows, row))
        if not 0 < at < len(rows) - 1 or not body.holds_values(rows[at + 1]):
            continue
        start = at
        while start > max(at - _MOST_TITLES, 0) and rows[start - 1] in wordy and len(body.texts(rows[start - 1])) == 1:
            start -= 1
        is_apart = start < at or not body.filled[row - 1].any()
        if start and _is_header(body, row, is_apart=is_apart):
            starts.append(start)
    return np.split(rows, starts)[1:]


def _is_header(body: Body, row: int, *, is_apart: bool) -> bool:
    """Say whether a row with no values heads a table. A unit with a mistyped time has a status, or no known name."""
    cells = body.texts(row)
    over_values = [cell for cell in body.cells[row, body.value_columns] if cell.lower() not in BLANK]
    if not over_values or len(cells) < min(2, body.cells.shape[1]) or any(map(is_value, cells)):
        return False
    if any(role(cell) in ("time", "time_like") for cell in over_values):
        return is_apart or not has_status(cells)
    return is_apart and len(cells) > 1 and not has_status(cells)


def question(body: Body, tables: list[Places], read: int) -> Doubt:
    """Ask which of some tables to read. They are given by their rows, and the one at the index `read` was taken."""
    choices: list[Choice] = []
    for at in sorted(range(len(tables)), key=lambda at: at != read)[:_MOST_TABLES]:
        others = [np.arange(rows[0], rows[-1] + 1) for index, rows in enumerate(tables) if index != at]
        meaning = f"the table in {_extent(body, tables[at])}"
        choices.append((body.leaving_out(np.concatenate(others)), f"as read: {meaning}" if at == read else meaning))
    if read == 0 and (headers := _headers_if_alike(body, tables)):
        choices.append((body.leaving_out(headers), "all of them, as one table with the columns of the first"))
    places = " and ".join(_extent(body, rows) for rows in tables[:_MOST_TABLES])
    template = "There are {number} tables, one below another, in {places}. Which holds the data?"
    return doubt(Message("which_table", template, number=len(tables), places=places), choices)


def _extent(body: Body, rows: Places) -> str:
    return f"rows {body.grid.rows[rows[0]]}-{body.grid.rows[rows[-1]]}"


def _headers_if_alike(body: Body, tables: list[Places]) -> list[int]:
    """Return the titles and headers of the further tables, if their data has values where that of the first has."""
    headers: list[int] = []
    shapes = set()
    for rows in tables:
        first = next((at for at, row in enumerate(rows) if body.holds_values(row)), 0)
        shapes.add(tuple(map(is_value, body.cells[rows[first]])))
        if rows is not tables[0]:
            headers += rows[:first].tolist()
    return headers if len(shapes) == 1 else []
