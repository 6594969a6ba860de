"""Asks about a meter that was reset or replaced: a system's readings fall while its dates rise."""

import numpy as np
import pandas as pd

from relkit.app.reader.errors import Choice
from relkit.app.reader.repairs.log import Log
from relkit.app.reader.repairs.roles import event_dates, moments
from relkit.messages import Message
from relkit.numerics import Array


def ask_about_resets(log: Log, readings: Array) -> None:
    """Ask if a reading is below one of an earlier date. Rows of one date may come in any order."""
    table = log.table
    dated = [column for column in event_dates(log) if log.varies(column)]
    if not dated:
        return
    rows = pd.DataFrame({"system": log.system, "date": moments(log, dated[0]), "reading": readings})
    rows = rows[log.in_fleet].dropna().sort_values(["date", "reading"])
    falls = np.isin(np.arange(log.size), rows.index[rows.groupby("system")["reading"].diff() < 0])
    if not falls.any():
        return
    template = (
        "The readings in {column} fall while the dates rise, in {rows}, first for system {system}. Was a meter reset "
        "or replaced? If so, add the old meter's last reading to the later ones, or the ages are wrong."
    )
    question = Message(
        "meter_falls", template, column=log.when.label, rows=log.named(falls), system=log.first_system(falls)
    )
    ignored = [*(table.options["ignore"] or []), *(column.number for column in dated)]
    choices: list[Choice] = [
        ({"ignore": ignored}, "the readings are true ages, whatever the dates say"),
        ({"time": dated[0].number}, f"take the times from {dated[0].label}"),
    ]
    if not table.options["gaps"]:
        choices.append(({"gaps": True}, "each is the time since the last repair"))
    table.ask(question, choices, [log.when, dated[0]])
