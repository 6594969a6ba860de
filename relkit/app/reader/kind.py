"""Asks whether a table that is read as lifetimes is of another kind."""

import numpy as np

from relkit.app.options import STATES
from relkit.app.reader.cells import Mask
from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.keywords import GIVE_KIND_REPAIRS
from relkit.app.reader.reading import Reading
from relkit.app.reader.records import ENDS, REPAIRS
from relkit.app.reader.repair_checks import CUMULATIVE, named_systems
from relkit.app.reader.words import BLANK, plain
from relkit.errors import DataError
from relkit.messages import Message, Option


def refuse_as_lifetimes(table: Reading) -> None:
    """Refuse a table whose events are repairs, unless the user said how to take them as lifetimes."""
    if table.given("system", "status", *STATES):
        return
    for column in table.with_role("status"):
        seen = column.vocabulary()
        recur = any(len(other.words()[1]) < table.size for other in named_systems(table))
        if (seen & ENDS and (seen & REPAIRS or recur)) or (seen <= REPAIRS and recur):
            as_lifetimes = {"censored": sorted(seen & ENDS)} if seen & ENDS else {"failed": sorted(seen)}
            choices: list[Choice] = [({"kind": "repairs"}, "the histories of repairable systems")]
            choices += [({"system": "none", **as_lifetimes}, "each row is the lifetime of a new unit")]
            template = "The events in {column} are those of repair histories."
            raise refusal(Message("holds_repairs", template, column=column.label), choices, [column])


def about_recurring_units(table: Reading, survived: Mask) -> None:
    """Ask about a column in which a name recurs. If a name has two suspensions, it is more likely a test rig's."""
    if table.given("system"):
        if table.options["system"] != "none":
            statement = Message("system_needs_repairs", "{system} names repairable systems.", system=Option("system"))
            raise DataError(statement, GIVE_KIND_REPAIRS)
        return
    if table.use.keys() & {"count", "lower", "failures", "survivors"}:
        return
    choices: list[Choice] = [({"system": "none"}, "each row is the lifetime of a new unit")]
    for column in named_systems(table):
        codes, names = column.words()
        rows = np.bincount(codes)
        suspensions = np.bincount(codes, survived)
        recurring = [name for name, number in zip(names, rows, strict=True) if number > 1 and name not in BLANK]
        if recurring and len(names) > 1 and suspensions.max() <= 1:
            choices += [({"kind": "repairs", "system": column.number}, "they were repaired")]
            template = "Units recur in {column}. Were they repaired and used again?"
            table.ask(Message("column_names_system", template, column=column.label), choices, [column])
            return
    time = table.use.get("time")
    if time and CUMULATIVE.search(plain(time.header)) and (np.diff(table.sample(time)) >= 0).all():
        choices += [({"kind": "repairs", "system": "none"}, "one system was repaired")]
        template = "The times in {column} are cumulative. Are they one system's ages at its repairs?"
        table.ask(Message("cumulative_times", template, column=time.label), choices, [time])
