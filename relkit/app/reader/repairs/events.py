"""Decides which rows of a log are repairs, starts and ends, and asks about those with no time or no system."""

import numpy as np

from relkit.app.options import STATES
from relkit.app.reader import dates, status
from relkit.app.reader.cells import Column, Mask
from relkit.app.reader.errors import MOST_OPTIONS, Choice, refusal
from relkit.app.reader.repairs import other_work
from relkit.app.reader.repairs.log import Log, blanked, filled, having, without_words
from relkit.app.reader.status_options import OTHERS
from relkit.app.reader.words import BLANK, FAILED, NO, NO_MODE, YES, hint, mentions, survived, word_list
from relkit.messages import Message

_ENDS = word_list("end_events") | word_list("retirement_events")
_STARTS = word_list("start_events")
_REPAIRS = word_list("repair_events") | FAILED
_FLAGS = YES | NO | {"t", "p"}
_STATUS_ROLES = ("status", "censoring", "failures", "survivors")
_RELIASOFT = {"s", "f", "e"}  # start, failure and end


def classify(log: Log) -> None:
    """Mark the starts and the ends, and leave out other work."""
    table = log.table
    other_work.check_listed(table)
    _choose_column(log)
    if "status" in table.use or table.given(*STATES):
        _read_events(log)
    timed = filled(without_words(log.when))
    for column in table.free:
        other_work.leave_out_listed(log, column, log.repairs)
    for column in sorted(table.left_out, key=lambda column: not mentions(column.header, "log_work_kind")):
        other_work.ask(log, column, log.repairs & timed)


def _choose_column(log: Log) -> None:
    """Take the column of events. One headed "Status" more often holds the states of work orders."""
    table = log.table
    if table.given("status"):
        return
    listed = {*table.options["failed"], *table.options["censored"]} - BLANK - {OTHERS}
    found = [column for column in table.free if listed & column.vocabulary()]
    found = found or [column for column in table.free if _marks_ends(log, column)]
    found = found or [column for column in table.with_role("status") if column.vocabulary() - BLANK <= _REPAIRS]
    headed = [column for column in found if column.role in _STATUS_ROLES]
    table.take(headed or found, "status")


def _marks_ends(log: Log, column: Column) -> bool:
    """Say whether a column marks the starts or the ends of observation, of which a system has one each at most."""
    seen = column.vocabulary() - BLANK
    if not seen or dates.holds_dates(column):
        return False
    if seen == _RELIASOFT or seen <= _ENDS or (seen & _ENDS and column.role in _STATUS_ROLES):
        return True
    if seen & (_STARTS | _ENDS) and seen & _REPAIRS:
        return True
    if seen & _STARTS and seen - _STARTS and (log.by_system(having(column, list(_STARTS)), "sum") == 1).all():
        return True
    ends = _possible_ends(column, seen)
    return ends is not None and not (log.by_system(ends, "sum") > 1).any()


def _possible_ends(column: Column, seen: set[str]) -> Mask | None:
    """Mark the rows that flags, or words such as "running", would make ends. Return None if it has no such cells."""
    if seen <= YES | NO | {"t", "f"} and seen != {"f"}:
        if column.role == "censoring":  # either flag may be the end, which is asked later
            return having(column, [])
        ends = having(column, list(YES | {"t"} if column.role == "survivors" else NO | {"f"}))
        return ends if column.role in _STATUS_ROLES or not column.header else None
    words = {word for word in seen if survived(word) and not other_work.is_other_work(word)}
    is_plain = bool(seen & _REPAIRS) or (words == seen and min(map(len, seen)) > 1)
    return having(column, list(words)) if words and is_plain else None


def _read_events(log: Log) -> None:
    """Read the column of events. Its words that are neither starts nor ends are repairs or other work."""
    table = log.table
    column = table.use.get("status")
    if column is None or dates.holds_dates(column):
        log.repairs &= status.read(table)[0]
        log.ends = ~log.repairs
        return
    seen = set(column.words()[1])
    starts, ends = ({"s"}, {"e"}) if seen - BLANK == _RELIASOFT else (_STARTS, _ENDS)
    known = dict.fromkeys((ends | starts) - set(table.options["failed"]), "censored")
    work = [word for word in seen - BLANK - known.keys() - set(table.options["censored"]) if _is_work(word)]
    only_repairs_listed = table.given("failed") and not table.given("censored") and not seen & ends
    if only_repairs_listed or OTHERS in (*table.options["failed"], *table.options["censored"]):
        work = list(filter(other_work.is_other_work, work))  # the keywords settle the others
    other_work.leave_out_listed(log, column, log.repairs)
    other_work.ask(log, column, log.repairs & having(column, work))
    known |= dict.fromkeys([*work, *word_list("repair_events")], "failed")
    if seen - BLANK <= ends | starts:  # only the starts and ends are marked
        known |= dict.fromkeys(BLANK, "failed")
    timeless = ~filled(log.when) & ~filled(column)
    table.use["status"] = blanked(column, ~log.repairs)
    repaired = status.read(table, timeless | ~log.repairs, known)[0] | timeless
    table.use["status"] = column
    log.starts = log.repairs & ~repaired & having(column, list(starts))
    log.ends = log.repairs & ~repaired & ~log.starts
    log.repairs &= repaired


def _is_work(word: str) -> bool:
    """Say whether an event is some kind of work, as opposed to a code or a word that means "still running"."""
    if other_work.is_other_work(word):
        return True
    return word not in _FLAGS and not word.lstrip("-").isdigit() and not survived(word)


def account_for_blanks(log: Log, timeless: Mask) -> None:
    """Leave out the rows that only list a system, and ask about any other row with no time or no system."""
    describes = _describes_work(log, timeless)
    has_times = log.any_of_system(~timeless)
    heads_block = np.diff(log.system, prepend=-2) != 0
    gives_window = np.zeros(log.size, dtype=bool)
    for key in log.table.use.keys() & {"start", "end", "entry"}:
        gives_window |= filled(log.table.use[key]) & (log.by_system(filled(log.table.use[key]), "sum") == 1)
    in_blocks = "system" in log.table.use and not filled(log.table.use["system"]).all()
    only_lists = ~describes & (~has_times | gives_window | (heads_block & in_blocks))
    log.leave_out(
        timeless & (log.system >= 0) & (only_lists | ~log.repairs), "as no repairs, since they only list a system"
    )
    _about_timeless(log, timeless)
    log.in_fleet &= ~(timeless & _has_cost(log) & ~has_times)  # most likely a subtotal, whose label is no system
    _about_nameless(log)


def _has_cost(log: Log) -> Mask:
    costs = [column for column in log.table.columns if mentions(column.header, "log_cost")]
    amounts = [filled(column) & ~having(column, list(NO_MODE)) for column in costs]
    return np.asarray(np.any([np.zeros(log.size, dtype=bool), *amounts], axis=0))


def _describes_work(log: Log, timeless: Mask) -> Mask:
    """Mark the rows with no time that have a cell about a job, as opposed to one about the system."""
    found = _has_cost(log) | filled(log.when)
    if not timeless.any():
        return found
    for column in [*log.table.left_out, *filter(None, [log.table.use.get("status")])]:
        is_constant = log.repeats(column) and not log.varies(column)
        about_system = is_constant or (hint(column.header) == "harmless" and not log.varies(column))
        if column is log.table.use.get("status") or not about_system:
            idle = [word for word in column.words()[1] if word in NO_MODE or mentions(word, "log_no_repairs")]
            found |= ~having(column, idle)
    return found


def _about_timeless(log: Log, timeless: Mask) -> None:
    column = log.when
    words = other_work.listed_words(log.table, column)
    log.leave_out(timeless & having(column, words), f"for lack of a time in {column.label}")
    rows = timeless & log.kept
    if not rows.any():
        return
    codes, seen = column.words()
    values = list(dict.fromkeys(other_work.in_column(column, seen[code]) for code in np.unique(codes[rows])))
    choices: list[Choice] = [({"not_repairs": values[0] if len(values) == 1 else values}, "leave them out")]
    dated = [other for other in log.table.left_out if dates.holds_dates(other) and log.varies(other)]
    complete = [other for other in dated if filled(other)[log.kept].all()]
    choices += [
        ({"time": other.number}, f"take the times from {other.label}, which has no blanks") for other in complete
    ]
    template = "There is no time in {column} for {rows}. Leaving out real repairs would make their rate too low."
    question = Message("undated_repairs", template, column=column.label, rows=log.named(rows))
    raise refusal(question, choices[:MOST_OPTIONS], [column], "Fill in the times if you can.")


def _about_nameless(log: Log) -> None:
    rows = (log.system < 0) & log.kept
    if not rows.any():
        return
    column = log.table.use["system"]
    if log.table.options["fill_down"] is not None:
        log.leave_out(rows, f"for lack of a name in {column.label}")
        return
    choices: list[Choice] = [({"fill_down": False}, "leave them out")]
    choices.append(({"fill_down": True}, "each belongs to the system above it"))
    template = "There is a blank in {column}, which does not name a system, in {rows}."
    raise refusal(
        Message("repairs_without_system", template, column=column.label, rows=log.named(rows)), choices, [column]
    )
