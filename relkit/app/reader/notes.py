"""The parts of the note that says how a file was read."""

import copy
from collections.abc import Iterable, Sequence

from relkit.app.reader.words import shown
from relkit.data.life_data import LifeData
from relkit.messages import Doubt, Message, Sentences, Words, find, message_of, parts_of, sentences

_MOST_UNUSED_NAMED = 5
_LONGEST_HEADER = 24  # characters of each header in the list of unused columns
# The questions of whether an unused column has a role. Naming it as the stress, mode or group answers them.
_ABOUT_UNUSED_COLUMNS = ("column_counts_units", "column_gives_entry", "column_names_system")


def count_and_first(rows: Sequence[int]) -> str:
    """Say how many rows there are, and the number of the first."""
    return f"{len(rows)}, the first being row {rows[0]}"


def some(names: list[str], most: int) -> str:
    """Join the first names, and count the others."""
    first = ", ".join(names[:most])
    return f"{first} and {len(names) - most} more" if len(names) > most else first


def unused_columns(subject: str, columns: Sequence[tuple[int, str]]) -> Words:
    """Return the message that lists the columns which were not used, given the number and the header of each."""
    if not columns:
        return ""
    numbers, headers = zip(*columns, strict=True)
    names = [shown(header, _LONGEST_HEADER) if header else f"column {number}" for number, header in columns]
    return Message(
        "unused_columns",
        "Not used for the {subject}: {names}.",
        subject=subject,
        names=some(names, _MOST_UNUSED_NAMED),
        numbers=numbers,
        headers=headers,
    )


def with_columns_used(note: Words, names: Iterable[str]) -> Sentences:
    """Return a note that no longer lists some columns as unused. They are named as in `LifeData.columns`.

    >>> print(with_columns_used(unused_columns("lifetimes", [(3, "Dose"), (4, "Site")]), ["dose"]))
    Not used for the lifetimes: 'Site'.
    """
    used = {name.strip().casefold() for name in names}
    parts: list[Words] = []
    for part in parts_of(note):
        if isinstance(part, Message) and part.code == "unused_columns":
            columns = zip(part.arguments["numbers"], part.arguments["headers"], strict=True)
            left = [(at, header) for at, header in columns if (header or f"column {at}").casefold() not in used]
            parts.append(unused_columns(part.arguments["subject"], left))
        else:
            parts.append(part)
    return sentences(*parts)


def with_columns_in_role(data: LifeData, used: Sequence[str]) -> LifeData:
    """Return data that neither lists as unused, nor asks about, the columns of stresses, modes or groups."""
    if not used:
        return data
    note = with_columns_used(message_of(data), used)
    doubts = tuple(doubt for doubt in data.doubts if not _is_answered(doubt, used))
    if str(note) == data.note and doubts == data.doubts:
        return data
    changed = copy.copy(data)
    vars(changed).update(note=str(note), _message=note, doubts=doubts)
    return changed


def _is_answered(doubt: Doubt, used: Sequence[str]) -> bool:
    """Tell whether a question asks for the role of columns which are all among those used."""
    names = {name.strip().casefold() for name in used}
    for code in _ABOUT_UNUSED_COLUMNS:
        if question := find(message_of(doubt), code):
            return all(header.casefold() in names for header in question.arguments["headers"])
    return False
