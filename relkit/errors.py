"""The ways in which relkit declines to answer, or answers with a question."""

import inspect
import warnings
from collections.abc import Iterable

from relkit.messages import Doubt, Words, sentences

__all__ = ["DataError", "DataWarning", "Doubt", "NoEstimateError"]  # a report's notebook imports Doubt from here


class _Refusal(ValueError):  # noqa: N818
    """An error made of one message or several, which `message_of` gives back as records."""

    def __init__(self, *message: object, doubts: Iterable[Doubt] = ()) -> None:
        self._message = sentences(*(part if isinstance(part, Words) else str(part) for part in message))
        self.doubts = tuple(doubts)
        super().__init__(str(self._message))


class DataError(_Refusal):
    """Bad input. The message names the row, column or argument at fault.

    Where keywords would make a file readable, `doubts` holds the question and its options.
    """


class NoEstimateError(_Refusal):
    """The data cannot support the estimate. The message says why, and what to do instead."""


class UnansweredError(NoEstimateError, AttributeError):
    """A model was asked a question that only other models answer. As an AttributeError, it makes `hasattr` false."""


class DataWarning(UserWarning):
    """Data was accepted, but may not mean what it was taken to. The message says what to check, or to give."""


def warn_caller(message: Words) -> None:
    """Issue a DataWarning that points at the user's call of relkit, however deep in relkit it arises."""
    frame, level, outermost = inspect.currentframe(), 1, 1
    while frame:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package == "relkit" or (package == "numpy" and level == outermost + 1):  # np.errstate wraps some functions
            outermost = level
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), DataWarning, stacklevel=outermost + 1)
