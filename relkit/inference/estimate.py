"""An estimate with its confidence interval, and the result of a test of significance."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relkit import checks
from relkit.frames import pd
from relkit.messages import Words, sentences
from relkit.numerics import Array, Floats, plain
from relkit.results import Result, html_table

SIDES = ("both", "lower", "upper")
_NUMBERS = ("value", "lower", "upper")


def tail_probability(confidence: float, side: str) -> float:
    """Check the two arguments, and return the probability that the true value lies beyond each bound asked for.

    >>> round(tail_probability(0.9, "both"), 3), round(tail_probability(0.9, "lower"), 3)
    (0.05, 0.1)
    """
    error_probability = 1 - checks.fraction(confidence, "confidence")
    return error_probability / 2 if checks.choice(side, SIDES, "side") == "both" else error_probability


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Result):
    """A point estimate and its confidence interval, each a float or an array.

    A bound that was not asked for, or that the data cannot give, is the edge of the quantity's range: 0, 1 or
    infinity. `exact` is true if the coverage equals the confidence level at any sample size, and `note` says what the
    interval assumes.

    An array of estimates keeps the arguments that were asked for, and shows them in its table. An index selects from
    it, and one estimate can stand for its value in `float` and in a format.

    >>> import relkit as rk
    >>> b_lives = rk.fit(rk.datasets.load("diesel_fans"), "weibull").quantile([0.01, 0.1])
    >>> b_lives.to_frame().fraction.tolist(), f"{b_lives[1]:.0f} hours", round(b_lives[1].lower)
    ([0.01, 0.1], '3137 hours', 1574)
    """

    value: Floats
    lower: Floats
    upper: Floats
    confidence: float
    side: str
    method: str
    exact: bool
    note: str = ""
    _message: Words | None = field(default=None, kw_only=True)  # the records from which `note` was made
    _arguments: Mapping[str, Array] | None = field(default=None, kw_only=True)  # by name, each in the shape of `value`

    def to_frame(self) -> "pd.DataFrame":
        """Return the value and its bounds. An array has a row for each element, and its arguments come last."""
        numbers = {name: np.ravel(getattr(self, name)) for name in _NUMBERS}
        common = {name: getattr(self, name) for name in ("confidence", "side", "method", "exact")}
        arguments = {name: values.ravel() for name, values in (self._arguments or {}).items()}
        return pd.DataFrame(numbers | common | arguments)

    def __getitem__(self, index: Any) -> "Estimate":
        if not np.ndim(self.value):
            raise TypeError("This is a single estimate, so it has no index. Its numbers are .value, .lower and .upper.")
        if isinstance(index, str):
            raise TypeError(f"An estimate is indexed by position, not by {index!r}. Use an attribute, or .to_frame().")
        numbers = {name: plain(np.broadcast_to(getattr(self, name), np.shape(self.value))[index]) for name in _NUMBERS}
        arguments = {name: values[index] for name, values in (self._arguments or {}).items()}
        return with_arguments(replace(self, **numbers), **arguments)

    def __len__(self) -> int:
        if not np.ndim(self.value):
            raise TypeError("This is a single estimate, so it has no length.")
        return len(np.asarray(self.value))

    def __bool__(self) -> bool:
        return True  # as for any result, whatever its length

    def __float__(self) -> float:
        if np.size(self.value) != 1:
            raise TypeError(f"These are {np.size(self.value)} estimates. Select one by its index, or use .value.")
        return float(np.ravel(self.value)[0])

    def __format__(self, specification: str) -> str:
        return format(float(self), specification) if specification else repr(self)

    def _headline(self) -> dict[str, object]:
        return {**(self._arguments or {}), **as_record(self)}

    def _repr_html_(self) -> str:
        frame = self.to_frame()
        return html_table(frame[list(self._headline())], self.note)  # with the arguments first


def with_arguments(estimate: Estimate, **arguments: ArrayLike | None) -> Estimate:
    """Record which of a question's arguments were arrays, so that each estimate can be shown beside its own."""
    shape = np.shape(estimate.value)
    arrays = {name: np.broadcast_to(each, shape).copy() for name, each in arguments.items() if np.ndim(each)}  # type: ignore[arg-type]
    return replace(estimate, _arguments=arrays or None)


def make_estimate(
    value: Floats,
    lower: Floats,
    upper: Floats,
    *,
    confidence: float,
    side: str,
    method: str,
    exact: bool,
    note: Words = "",
    least: float = 0.0,
    greatest: float = np.inf,
) -> Estimate:
    """Build an estimate. A bound that `side` does not ask for is set to the quantity's `least` or `greatest` value.

    >>> make_estimate(0.9, 0.8, 0.95, confidence=0.9, side="lower", method="wald", exact=False, greatest=1).upper
    1.0
    """
    if side == "upper":
        lower = np.full(np.shape(lower), least)
    if side == "lower":
        upper = np.full(np.shape(upper), greatest)
    value, lower, upper = plain(value), plain(lower), plain(upper)
    return Estimate(value, lower, upper, float(confidence), side, method, exact, str(note), _message=note)


def with_note(estimate: Estimate, *parts: Words) -> Estimate:
    """Return an estimate with another note. To add to its note, give `message_of(estimate)` as one of the parts."""
    note = sentences(*parts)
    return replace(estimate, note=str(note), _message=note)


def as_record(estimate: Estimate) -> dict[str, object]:
    """Return all but the note, by name. These are an estimate's keys in a report's JSON."""
    names = ("value", "lower", "upper", "confidence", "side", "method", "exact")
    return {name: getattr(estimate, name) for name in names}


@dataclass(frozen=True, repr=False, eq=False)
class Significance(Result):
    """A test statistic and its p-value. `note` names the test."""

    statistic: float
    p_value: float
    note: str

    def to_frame(self) -> "pd.DataFrame":
        """Return the test as one row."""
        return pd.DataFrame([self._headline()])

    def __bool__(self) -> bool:
        raise TypeError("A test is neither true nor false. Compare its p_value with your significance level.")

    def _headline(self) -> dict[str, object]:
        return {"statistic": self.statistic, "p_value": self.p_value}

    def _caption(self) -> str:
        return self.note
