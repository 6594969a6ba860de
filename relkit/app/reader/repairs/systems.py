"""Finds the column that names the system, and each row's system.

Any column whose values recur could name the system. One is taken without a question only if its header says so and no
other column is a serious rival, or if it is the only candidate and the table confirms it.
"""

import re
from enum import IntEnum

import numpy as np
import pandas as pd

from relkit.app.reader import column_types, dates
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import MOST_OPTIONS, Choice
from relkit.app.reader.notes import some
from relkit.app.reader.numbers import is_number, is_numeric
from relkit.app.reader.reading import Reading
from relkit.app.reader.repairs.log import Log, filled, having
from relkit.app.reader.words import BLANK, FAILED, hint, mentions, plain, shown, word_list
from relkit.messages import Message

_TAG = re.compile(r"(?=.*\d)(?:\S+ ?){1,3}")  # up to three words with a digit, such as P-101 or Pump 7
_LONGEST_TAG = 30
_NEARLY_DISTINCT = 0.8  # distinct values for each row, above which a long column numbers orders, some on two lines
_LONG = 20  # rows
_ROLES_OF_TIMES = ("time", "time_like", "start", "end", "entry")
_ONE_SYSTEM: Choice = {"system": "none"}, "all rows belong to one system"


class Support(IntEnum):
    """How strongly a column suggests that it names the system."""

    DISTINCT = 0  # labels that never recur: rows, orders, or systems with one row each
    OTHER = 1  # its header says that it is something else, such as a fault or a site
    RECURS = 2
    TAGS = 3  # values such as P-101 or 4071 recur
    VAGUE = 4  # its header may also mean a row, a subsystem or a part of a plant: ID, System, Unit
    NAMED = 5  # Asset, Truck


def choose(table: Reading) -> None:
    """Take the column that names the system, if there is one."""
    if table.given("system"):
        return
    evidence = {column: found for column in table.left_out if (found := _evidence(table, column)) is not None}
    ranked = _distinct_groupings(sorted(evidence, key=lambda column: _rank(column, evidence[column]), reverse=True))
    if not ranked:
        table.notes.append("No column names the system, so all rows belong to one.")
        return
    best = ranked[0]
    choices: list[Choice] = [({"system": column.number}, _described(column)) for column in ranked[: MOST_OPTIONS - 1]]
    if evidence[best] <= Support.OTHER:
        choices.insert(0, _ONE_SYSTEM)
    else:
        table.use["system"] = best
        at_places = _at_places(table, best)
        if _is_certain(table, ranked, evidence) and not at_places:
            return
        choices = [*[choices[0], *at_places, *choices[1:]][: MOST_OPTIONS - 1], _ONE_SYSTEM]
    table.ask(Message("which_system", "Which column names the system?"), choices, ranked[: MOST_OPTIONS - 1])


def _at_places(table: Reading, column: Column) -> list[Choice]:
    """Offer a site and a name together, if a name occurs at several sites."""
    for place in table.left_out:
        both = filled(place) & filled(column)
        pairs = set(zip(place.cells[both], column.cells[both], strict=True))
        if mentions(place.header, "log_site") and len(pairs) > len(set(column.cells[both])):
            meaning = f"a name in {column.label} is another system at each value of {place.label}"
            return [({"system": f"{place.number}+{column.number}"}, meaning)]
    return []


def joined(table: Reading) -> Column | None:
    """Return the column that `system` makes of several, as in "Site+Pump"."""
    wanted = table.options["system"]
    if not isinstance(wanted, str) or "+" not in wanted:
        return None
    found = [table.called(part) for part in wanted.split("+")]
    if any(len(each) != 1 for each in found) or wanted in [column.header for column in table.columns]:
        return None
    table.consulted += [column for (column,) in found]
    *places, (name,) = found
    parts = zip(*(place.cells for (place,) in places), name.cells, strict=True)
    cells = np.array([" ".join(row).strip() if row[-1] else "" for row in parts], dtype=object)
    header = " + ".join(column.header or str(column.number) for (column,) in found)
    return Column(header, name.number, cells, np.zeros(table.size, dtype=bool), name.rows)


def _evidence(table: Reading, column: Column) -> Support | None:
    """Return the evidence that a column names the system, or None if it cannot."""
    if not filled(column).any() or dates.holds_dates(column) or _holds_events(column):
        return None
    if mentions(column.header, "log_machine"):
        return Support.NAMED
    if _holds_amounts(table, column):
        return None
    if mentions(column.header, "log_order"):
        return None
    if mentions(column.header, "log_identity"):
        return Support.VAGUE
    return _evidence_of_cells(table, column)


def _evidence_of_cells(table: Reading, column: Column) -> Support | None:
    distinct = _distinct(column)
    if not _recurs(column):
        is_label = table.size > 1 and _holds_tags(column) and not column_types.holds_row_numbers(column, least=2)
        return Support.DISTINCT if is_label else None
    if distinct == 1:
        return None
    if mentions(column.header, "log_detail") or mentions(column.header, "log_work_kind") or column.role == "mode":
        return Support.OTHER
    if table.size >= _LONG and distinct > _NEARLY_DISTINCT * table.size and column.role != "unit":
        return Support.RECURS
    return Support.TAGS if _holds_tags(column) or column.role == "unit" else Support.RECURS


def _rank(column: Column, evidence: Support) -> tuple[int, int]:
    """Order the candidates. Values that recur count for more than a header over values that do not."""
    if evidence >= Support.VAGUE and not _recurs(column):
        return (Support.RECURS if evidence == Support.VAGUE else Support.TAGS), -column.number - 1000
    return evidence, -column.number


def _is_certain(table: Reading, ranked: list[Column], evidence: dict[Column, Support]) -> bool:
    """Say whether the first of the candidates needs no question."""
    best, *others = ranked
    rivals = [evidence[column] for column in others if _recurs(column) or evidence[column] == Support.NAMED]
    strongest = max(rivals, default=Support.DISTINCT)
    if evidence[best] == Support.NAMED:
        return strongest < (Support.VAGUE if _recurs(best) else Support.TAGS)
    if strongest < Support.VAGUE and _has_one_end_each(table, best):
        return True
    if evidence[best] == Support.VAGUE and not _recurs(best):
        return table.size == 1 or (not others and not is_numeric(best) and best.role == "unit")
    return evidence[best] == Support.VAGUE and strongest < Support.RECURS


def _has_one_end_each(table: Reading, column: Column) -> bool:
    """Say whether each value of a column has exactly one row "end"."""
    codes = pd.factorize(column.cells)[0]
    marks = (having(other, list(word_list("end_events"))) for other in table.columns if _holds_events(other))
    return any((np.bincount(codes, ends) == 1).all() for ends in marks)


def _holds_events(column: Column) -> bool:
    if column.role in ("status", "censoring", "failures", "survivors") or column_types.holds_codes(column):
        return not mentions(column.header, "log_machine") and column.role != "unit"
    return column.vocabulary() <= word_list("end_events") | word_list("repair_events") | FAILED | BLANK


def _holds_amounts(table: Reading, column: Column) -> bool:
    """Say whether a column holds times, costs or other amounts."""
    if any(":" in cell and cell[0].isdigit() for cell in column.first(5)):
        return True
    if not is_numeric(column) or column.role == "unit":
        return False
    if column.role in (*_ROLES_OF_TIMES, "count") or hint(column.header) in ("aside", "meter"):
        return True
    could_be_times = [other for other in table.columns if is_numeric(other) or dates.holds_dates(other)]
    is_the_time = "time" not in table.use and could_be_times == [column]
    return is_the_time or mentions(column.header, "log_cost") or not column_types.whole_numbers(column)


def _distinct(column: Column) -> int:
    return len(set(column.cells[filled(column)]))


def _recurs(column: Column) -> bool:
    """Say whether a value recurs, or may be meant to, in blank cells below the first."""
    return _distinct(column) < len(column.cells) and (filled(column)[0] or _distinct(column) < filled(column).sum())


def _holds_tags(column: Column) -> bool:
    cells = [cell for cell in column.first(50) if cell.lower() not in BLANK]
    if all(map(is_number, cells)):
        return max(map(len, cells), default=0) > 1
    return all(len(cell) <= _LONGEST_TAG and _TAG.fullmatch(cell) for cell in cells)


def _distinct_groupings(columns: list[Column]) -> list[Column]:
    """Keep the first of any columns that group the rows alike, as a machine's number and its name do."""
    first: dict[bytes, Column] = {}
    for column in columns:
        first.setdefault(pd.factorize(column.cells)[0].tobytes(), column)
    return list(first.values())


def _described(column: Column) -> str:
    names = list(dict.fromkeys(column.cells[filled(column)]))
    return f"{column.label}, with {some([shown(name, 20) for name in names], 2)}"


def name_rows(log: Log) -> None:
    """Give each row its system. If the names are given once for each block of rows, ask about that."""
    table = log.table
    if (column := table.use.get("system")) is None:
        return
    has_name = filled(column)
    if not has_name.any():
        raise column.refuse(0, "does not name a system")
    cells = pd.Series(_one_spelling(table, column)).where(has_name)
    if _fills_down(log, column, has_name):
        table.notes.append(f"A blank in {column.label} was read as the name above it: {log.named(~has_name)}.")
        cells = cells.ffill()
    nameless = cells.isna().to_numpy()
    texts = cells.ffill().bfill().to_numpy(dtype=object)
    log.names = np.asarray(table.values(column.rewritten(texts)))
    if len(set(log.names)) < len(set(texts)):  # 1.1 and 1.10 are one number, but two names
        log.names = texts
    log.system = np.where(nameless, -1, pd.factorize(log.names)[0])
    log.in_fleet &= ~nameless


def _fills_down(log: Log, column: Column, has_name: Mask) -> bool:
    table = log.table
    if has_name.all() or table.options["fill_down"] is not None:
        return bool(table.options["fill_down"]) and not has_name.all()
    if not has_name[0] or _distinct(column) < has_name.sum():
        return False
    template = "No name is repeated in {column}, and it is blank in {rows}. Does a name stand for the rows below it?"
    question = Message("names_once_per_block", template, column=column.label, rows=log.named(~has_name))
    choices: list[Choice] = [({"fill_down": True}, "it does"), ({"fill_down": False}, "leave those rows out")]
    table.ask(question, choices, [column])
    return True


def name_key(name: str) -> str:
    """Return the form that all spellings of a name share."""
    return re.sub(r"(?<=[^\W\d])[-_ ]+(?=\d)", "", " ".join(name.casefold().split()))


def _one_spelling(table: Reading, column: Column) -> list[str]:
    """Return the names, with one spelling for those such as P-101, p101 and P 101."""
    first: dict[str, str] = {}
    spelling = {}
    for cell in pd.unique(column.cells):
        spelling[cell] = first.setdefault(name_key(cell), cell)
    if changed := [
        f"{shown(cell)} as {shown(name)}" for cell, name in spelling.items() if cell != name and plain(cell)
    ]:
        table.notes.append(f"In {column.label}, read {some(changed, 5)}.")
    return [spelling[cell] for cell in column.cells]
