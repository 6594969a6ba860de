"""Turns the times of a log into ages, and finds the ages between which each system was observed.

Each system has three moments, on the scale of the log's own times, which are dates or a meter's readings:

    start   it entered service, so its ages count from here
    entry   the log began to record its repairs, which is its start unless `entry` says otherwise
    end     the log ceased to record them
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from relkit.app.reader import row_numbers
from relkit.app.reader.cells import Mask
from relkit.app.reader.errors import MOST_OPTIONS, Choice, bad_value, refusal
from relkit.app.reader.notes import some
from relkit.app.reader.repairs import events, late_start, meter, other_work, window_columns
from relkit.app.reader.repairs.log import Log
from relkit.app.reader.repairs.roles import is_date, is_number
from relkit.app.reader.repairs.scale import Scale
from relkit.app.reader.words import mentions
from relkit.errors import DataError
from relkit.messages import Advice, Message, Option
from relkit.numerics import Array


class Ages(NamedTuple):
    """For each row, its own age, and the ages at which the observation of its system began and ended."""

    time: Array
    entry: Array
    end: Array
    unit: str


def read(log: Log) -> Ages:
    """Return the ages, and leave out the rows that lie outside their system's observation."""
    window_columns.choose(log)
    scale = Scale(log)
    events.account_for_blanks(log, np.isnan(scale.time))
    if not log.in_fleet.any():
        raise DataError("Every row was left out, so there is no system to analyse.")
    time = _added_up(log, scale)
    if not scale.dated:
        meter.ask_about_resets(log, time)
    start = _start(log, scale, time)
    end = _end(log, scale, time)
    entry = _entry(log, scale, time, start)
    _leave_out_unobserved(log, entry, end)
    if not log.table.given("entry") and "entry" not in log.table.use:
        late_start.ask(log, scale, time, start, end)
    return Ages(scale.age(time, start), scale.age(entry, start), scale.age(end, start), scale.unit)


def _added_up(log: Log, scale: Scale) -> Array:
    """Return the times, added up for each system if they are the gaps between its repairs."""
    gaps = log.table.options["gaps"]
    if scale.dated and gaps:
        template = "{gaps} goes with ages, but {column} holds dates."
        raise DataError(Message("gaps_need_ages", template, gaps=Option("gaps"), column=log.when.label))
    if scale.dated or gaps is False:
        return scale.time
    if not gaps and not mentions(log.when.header, "log_gaps"):
        _ask_about_gaps(log, scale.time)
        return scale.time
    last = ~pd.Series(log.system).duplicated(keep="last").to_numpy()
    log.when.require(~log.ends | last, "is an end before other rows. To add gaps up, put the oldest first")
    log.table.notes.append(f"The times in {log.when.label} were added up, row by row, to give each system's ages.")
    return pd.Series(scale.time).groupby(log.system).cumsum().to_numpy()


def _ask_about_gaps(log: Log, time: Array) -> None:
    """Ask whether the times are gaps, if the rows seem to be in order of time and yet a system's times fall."""
    rows = log.repairs | log.ends
    systems = pd.Series(log.system[rows])
    last = ~systems.duplicated(keep="last").to_numpy()
    steps = pd.Series(time[rows]).groupby(log.system[rows]).diff()
    if log.ends.any():
        in_order = (log.repairs[rows] | last).all()
    else:  # no ends show the order. A table that is newest first falls throughout
        in_order = (systems != systems.shift()).sum() == last.sum() and (steps > 0).any()
    if in_order and (steps < 0).any():
        choices: list[Choice] = [
            ({"gaps": False}, "they are ages"),
            ({"gaps": True}, "each is the time since the last"),
        ]
        template = "A system's times in {column} do not rise. Are they gaps between repairs?"
        log.table.ask(Message("ages_or_gaps", template, column=log.when.label), choices, [log.when])


def _only_value(log: Log, values: Array, what: str) -> Array:
    """Return for each row the value that its system has, or NaN. A system with two is refused."""
    values = np.where(log.in_fleet, values, np.nan)
    least = log.by_system(values, "min")
    if (odd := values > least).any():
        rows = (log.system == log.system[np.argmax(odd)]) & ~np.isnan(values)
        number = len(set(values[rows]))
        raise DataError(f"System {log.first_system(odd)} has {number} {what}, in {log.named(rows)}. It needs one.")
    return least


def _start(log: Log, scale: Scale, time: Array) -> Array:
    """Return the start of each row's system: from its row "start", a column, or one date for all. Ages start at 0."""
    given = np.where(log.starts, time, scale.moment("start"))
    if scale.dated:
        start = _only_value(log, given, "dates on which it entered service")
        if (missing := np.isnan(start) & log.in_fleet).any():
            raise _no_start(log, scale, time, missing)
    else:
        start = np.nan_to_num(log.by_system(given, "min"))
        if start.any():
            log.table.notes.append("Each system's ages count from its start.")
    earlier: list[Choice] = []
    if is_date(log.table.options["start"]):
        earlier = [({"start": day}, f"all entered service on {day}") for day in scale.round_dates_before(time)]
    early = log.kept & (time < start)
    _about_outside(log, early, other_work.BEFORE_START, "before its system entered service", earlier)
    return start


def _no_start(log: Log, scale: Scale, time: Array, missing: Mask) -> DataError:
    """Return the refusal of a log in which a system has no start, with each way in which it might be given."""
    table = log.table
    choices: list[Choice] = []
    if (log.in_fleet & ~missing).any():
        option = row_numbers.skipping(log.rows[missing], table.options["skip_rows"])
        choices.append((option, "leave out the systems that have none"))
    choices += [({"start": each.number}, f"{each.label} gives each start") for each in window_columns.earlier(log)]
    days = [str(table.options["entry"])] if is_date(table.options["entry"]) else scale.round_dates_before(time)
    choices += [({"start": day}, f"count every system's age from {day}") for day in days]
    template = "You can also give it a row 'start', or give a column of such dates, or any date for all, with {start}."
    advice = Advice("give_start", template, start=Option("start"))
    template = "System {system} needs one date on which it entered service, from which its ages count."
    return refusal(Message("no_start", template, system=log.first_system(missing)), choices[:MOST_OPTIONS], (), advice)


def _end(log: Log, scale: Scale, time: Array) -> Array:
    """Return the end of each row's system: from its row "end", or else from a column, or else from `as_of`."""
    if (twice := log.ends & (log.by_system(log.ends, "sum") > 1)).any():
        rows = twice & (log.system == log.system[np.argmax(twice)])
        raise DataError(f"System {log.first_system(rows)} has {rows.sum()} ends, in {log.named(rows)}. It needs one.")
    end = log.by_system(np.where(log.ends, time, np.nan), "max")
    end = np.where(np.isnan(end), _only_value(log, np.where(np.isnan(end), scale.moment("end"), np.nan), "ends"), end)
    end = _with_as_of(log, scale, time, end)
    if (missing := np.isnan(end) & log.in_fleet).any():
        raise _no_end(log, scale, time, missing)
    column = log.table.use.get("end")
    others: list[Choice] = [({"end": "none"}, f"{column.label} does not give the ends")] if column else []
    _about_outside(log, log.repairs & (time > end), other_work.AFTER_END, "after its system's record ended", others)
    return end


def _with_as_of(log: Log, scale: Scale, time: Array, end: Array) -> Array:
    """Return the ends, with `as_of` for the open ones, and ask about what lies after it."""
    table = log.table
    if table.options["as_of"] == "last":
        return np.where(np.isnan(end), log.by_system(time, "max"), end)
    as_of = scale.moment("as_of")
    if not scale.dated:  # an age is meant only for the systems that have no end of their own
        as_of = np.where(np.isnan(end), as_of, np.nan)
    end = np.where(np.isnan(end), as_of, end)
    late = log.repairs & (time > as_of)
    censor: Choice = {"after_as_of": "censor"}, "leave out what came later"
    keep: Choice = {"after_as_of": "keep"}, "those systems were observed for longer"
    if table.options["after_as_of"] == "censor":
        log.leave_out((log.repairs | log.ends) & (time > as_of), "as later than the as-of date")
        return np.fmin(end, as_of)
    if table.options["after_as_of"] == "keep":
        return np.where(end == as_of, np.fmax(end, log.by_system(np.where(late, time, np.nan), "max")), end)
    if (late := late & (end == as_of)).any():
        latest = scale.written(float(time[late].max()))
        problem = _problem(log, late, "after the as-of date" if scale.dated else "after the as-of age")
        choices = [censor, ({"as_of": latest}, f"all were observed until {latest}"), keep]
        raise refusal(Message("repairs_after_as_of", "{problem}", problem=problem), choices, [log.when])
    if (later := log.in_fleet & (end > as_of)).any():
        template = "The record of system {system} ends after the as-of date. Was it observed for longer?"
        table.ask(Message("ends_after_as_of", template, system=log.first_system(later)), [keep, censor], [])
    return end


def _no_end(log: Log, scale: Scale, time: Array, missing: Mask) -> DataError:
    """Return the refusal of a log in which a record has no end, with each way in which the ends might be given."""
    choices = [choice for column in log.table.left_out for choice in other_work.ending_choices(log, column)]
    choices += [({"end": each.number}, f"{each.label} gives each end") for each in window_columns.later(log)]
    last: list[Choice] = []
    if not np.isnan(log.by_system(time, "max")[missing]).any():
        last = [({"as_of": "last"}, "each record stopped at its last repair")]
    common: list[Choice] = []
    if not np.isnan(time).all():
        newest = float(np.nanmax(time))
        common = [({"as_of": scale.written(newest)}, "all were observed until the last time in the table")]
        common += [({"as_of": day}, f"all were observed until {day}") for day in scale.round_dates_after(newest)]
    choices = choices[:2] + (common + last if scale.dated else last + common)
    until = "the date until which all were observed" if scale.dated else "an age that all have reached"
    template = "You can also add a row 'end' for each system, or give {as_of} with {until}."
    advice = Advice("give_ends", template, as_of=Option("as_of"), until=until)
    question = Message("no_ends", "The record of system {system} has no end.", system=log.first_system(missing))
    return refusal(question, choices, (), advice)


def _entry(log: Log, scale: Scale, time: Array, start: Array) -> Array:
    """Return the entry of each row's system, which is not before its start."""
    value = log.table.options["entry"]
    if "entry" in log.table.use:
        entry = _only_value(log, scale.moment("entry", start), "entries")
    elif value in (None, "none"):
        return start
    elif value == "first":
        return _entry_at_first_row(log, time, start)
    elif is_number(value) or is_date(value):
        entry = scale.moment("entry", start)
        log.table.notes.append(f"Observation began {'on' if is_date(value) else 'at the age'} {value}.")
    else:
        raise bad_value("entry", value, "it must be a date, an age, a column, 'first' or 'none'")
    entry = np.fmax(entry, start)
    choices: list[Choice] = [({"entry": "none"}, "each system was observed from its start")]
    if is_date(value):
        choices[:0] = [({"entry": day}, f"the log began on {day}") for day in scale.round_dates_before(time)]
    _about_outside(log, log.repairs & (time < entry), other_work.BEFORE_ENTRY, "before observation began", choices)
    return entry


def _entry_at_first_row(log: Log, time: Array, start: Array) -> Array:
    """Begin each system's observation at its first row, which is then not counted, since it chose the entry."""
    first = log.by_system(np.where(log.starts, np.nan, time), "min")
    log.leave_out(log.repairs & (time == first), "as the first repairs, at which observation is taken to begin")
    return np.where(np.isnan(first), np.inf, np.fmax(first, start))


def _about_outside(log: Log, rows: Mask, description: str, what: str, others: list[Choice]) -> None:
    """Leave out rows that lie outside the observation if `not_repairs` has their description, and otherwise ask."""
    if not rows.any():
        return
    if other_work.says(log.table, description):
        log.leave_out(rows, f"as each is {what}")
        return
    choices: list[Choice] = [({"not_repairs": description}, "leave out such rows"), *others]
    raise refusal(Message("outside_observation", "{problem}", problem=_problem(log, rows, what)), choices, [log.when])


def _problem(log: Log, rows: Mask, what: str) -> str:
    problem = log.when.problem(int(np.argmax(rows)), f"is {what}")
    return f"{problem} That is so in {log.named(rows)}." if rows.sum() > 1 else problem


def _leave_out_unobserved(log: Log, entry: Array, end: Array) -> None:
    """Leave out the systems whose end is not after their entry. One that is new at its end stays, with the age 0."""
    has_entry = log.table.given("entry") and log.table.options["entry"] != "none"
    unobserved = log.in_fleet & ((end <= entry) if has_entry or "entry" in log.table.use else (end < entry))
    if not unobserved.any():
        return
    if not (log.in_fleet & ~unobserved).any():
        raise DataError("Every system's record ends before its observation begins, so nothing was observed.")
    names = [repr(str(name)) for name in dict.fromkeys(log.names[unobserved])]
    log.table.notes.append(f"Never under observation, and so not in the fleet: {some(names, 10)}.")
    log.leave_out(unobserved, "with those systems")
    log.in_fleet &= ~unobserved
