"""Decides which columns hold the lifetimes.

Of the layouts that `finders.py` offers, the best is taken. If another is close, a question is asked, and if two are
tied, the table is refused.
"""

from itertools import permutations

import numpy as np

from relkit.app.options import OPTIONS
from relkit.app.reader import column_types
from relkit.app.reader.cells import Column
from relkit.app.reader.dates import holds_dates
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.finders import ENDS, SIDES, ColumnLayout, Evidence, candidates, names_times
from relkit.app.reader.ranges import holds_ranges
from relkit.app.reader.reading import Reading, listed
from relkit.app.reader.words import is_unit, mentions
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option

_MUCH_LARGER = 20  # a "time" so many times smaller than an unknown column, and under 100, may be a repair time
_NAME_THE_TIMES = Advice(
    "name_times_or_dates",
    "Give {time}, or {start} and {end} for dates.",
    time=Option("time"),
    start=Option("start"),
    end=Option("end"),
)


def choose(table: Reading) -> None:
    """Take the columns of the lifetimes, as far as the user has not named them."""
    _refuse_two_layouts(table)
    if "time" in table.use:
        return
    if table.use.keys() & set(ENDS):
        _complete(table)
        return
    found = candidates(table)
    if named := [table.use[key] for key in SIDES if key in table.use]:
        # These columns hold ages, unless another column clearly holds the times. Then they hold counts.
        found = [each for each in found if each.evidence > Evidence.GUESSED and each.use.keys() & {"time", "lower"}]
        if not found or any(map(names_times, named)):
            _complete(table)
            return
    _take_best(table, found)


def _refuse_two_layouts(table: Reading) -> None:
    for one, other in (("time", "upper"), ("time", "end"), ("lower", "start"), ("lower", "end"), ("upper", "start")):
        if one in table.use and other in table.use:
            template = "{one} cannot be combined with {other}. Give one layout."
            raise DataError(Message("two_layouts", template, one=Option(one), other=Option(other)))


def _take_best(table: Reading, found: list[ColumnLayout]) -> None:
    """Take the first of some layouts, which are in order of rank."""
    if not found:
        raise DataError(f"No times were found in {listed(table.columns)}.", _NAME_THE_TIMES)
    best, *others = found
    if best.evidence == Evidence.DATES and "start" in best.use and sum(map(holds_dates, table.free)) > 2:
        raise _which_start(table, found)
    if best.evidence == Evidence.POSSIBLE or (others and others[0].rank == best.rank):
        raise _undecided(table, found)
    table.use.update(best.use)
    _ask_about_rivals(table, best, others)
    time = table.use.get("time")
    if best.evidence <= Evidence.GUESSED and time and time.header and not is_unit(time.header):
        table.notes.append(f"Took {time.label} for the times, as no header names them.")


def _which_start(table: Reading, found: list[ColumnLayout]) -> DataError:
    """Return the error that asks for the first date of a pair, where there are too many pairs to offer."""
    dated = list(filter(holds_dates, table.free))
    dated.sort(key=lambda column: (not mentions(column.header, "service_date"), np.mean(column.cells == "")))
    choices: list[Choice] = [({"start": column.number}, f"lifetimes count from {column.label}") for column in dated]
    choices += [each.choice for each in found if "time" in each.use and each.evidence]
    question = Message("which_start", "Which of {columns} is the date of entry into service?", columns=listed(dated))
    return refusal(question, choices, dated)


def _ask_about_rivals(table: Reading, best: ColumnLayout, others: list[ColumnLayout]) -> None:
    rivals = [each for each in others if _is_rival(table, each, best)]
    if not rivals:
        return
    columns = list(dict.fromkeys(column for each in [best, *rivals] for column in each.use.values()))
    of_same_columns = [each for each in others if each not in rivals and set(each.use.values()) == set(columns)]
    question = Message("which_lifetimes", "Which of {columns} holds the lifetimes?", columns=listed(columns))
    table.ask(question, [each.choice for each in [best, *rivals, *of_same_columns]], columns)


def _complete(table: Reading) -> None:
    """Find the other half of a pair of which the user named one."""
    for pair in (("lower", "upper"), ("start", "end"), SIDES):
        for named, key in permutations(pair):
            if named in table.use and key not in table.use:
                table.add(key, table.with_role(key, {"start": "lower", "end": "upper"}.get(key, key)))
                if key == "end" and holds_dates(table.use["start"]):
                    table.add(key, list(filter(holds_dates, table.free)))
                found = [each for each in candidates(table) if each.evidence and each.use.keys() == {"time"}]
                if key in ("upper", "end") and key not in table.use and found:
                    _take_best(table, found)
                elif key not in table.use and key not in SIDES:
                    advice = Advice("name_column", "Name it with {option}.", option=Option(key))
                    raise DataError(f"The table also needs {OPTIONS[key].plain}.", advice)


def _is_rival(table: Reading, other: ColumnLayout, best: ColumnLayout) -> bool:
    """Say whether another layout is likely enough to ask about. None is, if the best is a column of ranges."""
    if other.evidence < Evidence.WEAK or set(other.use.values()) <= set(best.use.values()):
        return False
    if other.use.keys() & set(SIDES) or exported(table) or ("time" in best.use and holds_ranges(best.use["time"])):
        return False
    if "start" in other.use:
        return best.evidence != Evidence.USUAL or "start" not in best.use
    if other.evidence == Evidence.GUESSED and "time" in best.use and "time" in other.use:
        small, large = (np.nanmax(table.sample(each.use["time"]), initial=0) for each in (best, other))
        if small < 100 and large > _MUCH_LARGER * small:
            return True
    return other.evidence >= best.evidence - 2


def _undecided(table: Reading, found: list[ColumnLayout]) -> DataError:
    """Return the error that offers all the layouts, when none is clearly the best."""
    found = [each for each in found if each.use.get("time") not in table.with_role("unit", "count") or each.evidence]
    found.sort(key=lambda each: not each.evidence and len(each.use))  # of mere possibilities, the pairs come last
    choices = [each.choice for each in found]
    columns = [column for each in found for column in each.use.values()]
    names = listed(list(dict.fromkeys(columns)) or table.columns)
    question = Message("unclear_lifetimes", "It is not clear which of {columns} holds the lifetimes.", columns=names)
    if counts := {column.role: column for column in table.with_role(*SIDES) if column_types.holds_numbers(column)}:
        template = "It is not clear whether the numbers in {columns} are ages or counts."
        question = Message("ages_or_counts", template, columns=listed(list(counts.values())))
        choices[1:1] = _as_counts(counts, found)
    return refusal(question, choices, columns)


def _as_counts(counts: dict[str, Column], found: list[ColumnLayout]) -> list[Choice]:
    """Offer the columns of failures and suspensions as counts, beside each other column that could hold times."""
    numbers = {key: column.number for key, column in counts.items()}
    timed = [each for each in found if "time" in each.use and each.use["time"] not in counts.values()]
    return [({**each.choice[0], **numbers}, f"counts at the {each.choice[1]}") for each in timed]


def exported(table: Reading) -> bool:
    """Say whether the table is one that `LifeData.to_frame` wrote, so that no question is needed."""
    return {"lower", "upper", "count", "entry"} <= {column.header for column in table.columns}
