"""A warranty limit: failures were recorded only up to an age, so every older unit is right-censored at that age."""

from collections.abc import Callable

import numpy as np

from relkit.app.reader.errors import Choice, refusal
from relkit.app.reader.reading import Reading
from relkit.formatting import counted
from relkit.messages import Message
from relkit.numerics import Array

NO_LIMIT: Choice = ({"warranty": "none"}, "failures were recorded at every age")


def given(table: Reading) -> float | None:
    """Return the limit that the user gave, if any."""
    limit = table.options["warranty"]
    return None if limit in (None, "none") else float(limit)


def age(value: float, unit: str) -> str:
    """Write an age with its unit."""
    return f"{value:g} {unit.removesuffix('s') if value == 1 else unit}".strip()


def ends_at(limit: float, unit: str) -> Choice:
    """Return the choice of a limit."""
    return {"warranty": int(limit) if limit % 1 == 0 else limit}, f"the warranty ends at {age(limit, unit)}"


def censor(
    table: Reading, limit: float, lower: Array, upper: Array, count: Array, unit: str, place: Callable[[int], str]
) -> tuple[Array, Array]:
    """Return the ends of the lifetimes, cut at the limit. `place` says where in the file a lifetime comes from.

    A failure in an interval that contains the limit happened before the limit, since it was recorded.
    """
    late = (upper < np.inf) & (upper > limit) & (lower >= limit)
    if number := int(count[late].sum()):
        if not table.options["late_returns"]:
            oldest = float(np.ceil(upper[late & (count > 0)].max()))
            question = Message(
                "after_warranty",
                "The warranty ends at {limit}, but the table has {failures} at a greater age, the first in {place}.",
                limit=age(limit, unit),
                failures=counted(number, "failure"),
                place=place(int(np.argmax(late & (count > 0)))),
            )
            goodwill: Choice = ({"late_returns": True}, "only some later failures were recorded, so count none")
            raise refusal(question, [goodwill, ends_at(oldest, unit), NO_LIMIT])
        table.notes.append(f"Failures after the warranty, counted as suspensions at its end: {number}.")
    table.notes.append(f"The warranty ends at {age(limit, unit)}, and older units are censored at that age.")
    return np.minimum(lower, limit), np.where(late | (upper == np.inf), np.inf, np.minimum(upper, limit))
