"""Reads a repair log into the table that `fit_repairs` takes.

The steps come in the order of their questions:

1. `roles` finds the columns that name the system, and that give the time of each event.
2. `events` decides which rows are repairs, starts and ends, and leaves out other work and rows with no time or system.
3. `window` turns the times into ages, and finds when the observation of each system began and ended. `late_start`
   tests whether the log began later than the systems did.
4. `amounts` reads the count and the cost of each row.

A `Log` carries the rows through the steps, and checks at the end that it can account for each one.
"""

import numpy as np
import pandas as pd

from relkit.app.reader.reading import Reading
from relkit.app.reader.records import noted, tidy
from relkit.app.reader.repairs import amounts, events, roles, window
from relkit.app.reader.repairs.log import Log

_OWN_COLUMNS = ("system", "time", "event", "cost", "entry")  # `fit_repairs` would use any column with such a name


def read_repairs(table: Reading) -> pd.DataFrame:
    """Understand a table as histories: a row for each repair, and one for the end of each system's observation."""
    log = roles.choose(table)
    events.classify(log)
    ages = window.read(log)
    frame = _frame(log, ages)
    log.check_every_row()
    if tied := frame[frame["event"] == "repair"].duplicated(["system", "time"]).sum():
        table.notes.append(f"Repairs at the same age as another of that system, each counted: {tied}.")
    if frame["system"].nunique() == frame["system"][frame["event"] == "repair"].nunique() > 1 and not log.ends.any():
        table.notes.append("Every system has a repair. Any that had none need a row too, or the rate is overestimated.")
    table.notes.append(table.unused("repairs"))
    sources = ", ".join(f"{key.removeprefix('repair_')} from {column.label}" for key, column in table.use.items())
    return noted(frame, table, sources, ages.unit)


def _frame(log: Log, ages: window.Ages) -> pd.DataFrame:
    """Return the repairs and the ends in the order of the file, and then the ends that have no row in the file."""
    copies, cost = amounts.read(log, ages.time)
    event = np.where(log.repairs, "repair", "end").tolist()
    frame = pd.DataFrame({"system": log.names, "time": ages.time, "event": event})
    if cost is not None:
        frame["cost"] = cost
    entry = {"entry": ages.entry} if (ages.entry[log.in_fleet] > 0).any() else {}
    rest = log.table.rest().rename(columns={name: f"{name} (other)" for name in _OWN_COLUMNS})
    frame = pd.concat([frame.assign(**entry), rest], axis=1).iloc[np.repeat(np.arange(log.size), copies)]
    ends = pd.DataFrame({"system": log.names, "time": ages.end, "event": "end", **entry})
    ends = ends[log.in_fleet & ~log.any_of_system(log.ends)].drop_duplicates("system")
    frame = pd.concat([part for part in (frame, ends) if len(part)], ignore_index=True)
    return frame.assign(**{name: tidy(frame[name].to_numpy()) for name in ("time", *entry)})
