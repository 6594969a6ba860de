"""Self-checks for exercises. A key says whether an answer is right, and does not show what the answer is.

A key is a tolerance, followed by a short hash of a token for each part of the answer. The token of a word or an integer
is its text. The token of any other number x is its sign and its cell on a logarithmic grid:

    cell = round(5 ln|x| / tolerance)

An answer is accepted if the key holds the hash of its own cell, or of one at most 5 cells away. So it may differ from
the right answer by a factor of about exp(tolerance).
"""

import hashlib
import math
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np

from relkit import checks
from relkit.errors import DataError

__all__ = ["check", "key"]

_CELLS = 5  # of the grid, on each side of the right answer. Keys in the chapters depend on this number.
_MOST_CELLS = 5000  # searched on each side for a hint, so that a tiny tolerance cannot make a check slow
_RIGHT = "Right."


def key(answer: Any, *, within: float = 0.01) -> str:
    """Return the key for a right answer: a number, a word, or a tuple of those.

    A float may have a relative error of about `within`. An integer, a truth value or a word must match exactly.

    >>> check(693, key(1000 * math.log(2))), check((3, "Weibull"), key((3, "lognormal")))
    (Right., Part 2 is not right yet.)
    """
    within = checks.fraction(within, "within")
    tokens = [_token(part, within) for part in _parts(answer)]
    return f"{100 * within:g}%:" + "-".join(map(_digest, tokens))


class Feedback(str):
    """What `check` found. It is true if the answer is right."""

    __slots__ = ()

    def __bool__(self) -> bool:
        return self == _RIGHT

    def __repr__(self) -> str:
        return str(self)


def check(answer: Any, key: str) -> Feedback:
    """Say whether an answer fits a key. None is an exercise not yet tried.

    A number that was rounded too far, or that is a percentage in place of a fraction, gets a hint.
    """
    if answer is None:
        return Feedback("Put your answer in place of None, and run this cell.")
    within, digests = _parse(key)
    parts = _parts(answer)
    if len(parts) != len(digests):
        expected = "1 part" if len(digests) == 1 else f"{len(digests)} parts"
        return Feedback(f"The answer has {expected}, and yours has {len(parts)}.")
    for part in parts:
        if not isinstance(part, Real | str | np.bool_):
            return Feedback(f"Give a number or a word, not {type(part).__name__}. An Estimate has .value and .lower.")
    hints = {
        number: _hint(part, digest, within)
        for number, (part, digest) in enumerate(zip(parts, digests, strict=True), 1)
        if not _fits(part, digest, within)
    }
    return Feedback(_verdict(hints, len(parts)))


def _verdict(hints: dict[int, str], parts: int) -> str:
    """Put into words which parts are wrong, given the hint for each of them, which may be empty."""
    if not hints:
        return _RIGHT
    *others, last = map(str, hints)
    if len(hints) == parts:
        opening = "Not right yet."
    elif others:
        opening = f"Parts {', '.join(others)} and {last} are not right yet."
    else:
        opening = f"Part {last} is not right yet."
    advice = [f"{'It' if parts == 1 else f'Part {number}'} {hint}." for number, hint in hints.items() if hint]
    return " ".join([opening, *advice])


def _fits(part: Any, digest: str, within: float, cells: int = _CELLS) -> bool:
    return digest in map(_digest, _matching_tokens(part, within, cells))


def _hint(part: Any, digest: str, within: float) -> str:
    """Name the slip that would explain a wrong number: too few digits, or a factor of 100."""
    if not _has_logarithm(part):
        return ""
    if _fits(part, digest, within, min(math.ceil(_rounding_error(part) * _CELLS / within), _MOST_CELLS)):
        return "is close: give more digits"
    if 0 < part <= 100 and _fits(part / 100, digest, within):
        return "should be a fraction, not a percentage"
    if 0 < part < 1 and _fits(part * 100, digest, within):
        return "should be a percentage, not a fraction"
    return ""


def _rounding_error(number: float) -> float:
    """Return half a unit in a number's last digit, as a fraction of the number, and at most 10%."""
    digits = f"{abs(float(number)):.11e}".partition("e")[0].replace(".", "").rstrip("0")
    return min(0.5 / int(digits), 0.1)


def _parse(key: str) -> tuple[float, list[str]]:
    """Return a key's tolerance, and its hash for each part of the answer."""
    try:
        percentage, digests = key.split("%:")
        return float(percentage) / 100, digests.split("-")
    except (AttributeError, ValueError):
        raise DataError(f"key is {key!r}, but it must come from rk.exercises.key.") from None


def _parts(answer: Any) -> list[Any]:
    if isinstance(answer, tuple | list) or np.ndim(answer):
        return list(answer)
    return [np.asarray(answer)[()]]  # which also unwraps an array with no dimensions


def _has_logarithm(part: Any) -> bool:
    """Tell whether a part is a number with a place on the logarithmic grid."""
    return not isinstance(part, str | bool | np.bool_) and part != 0 and math.isfinite(part)


def _exact_token(part: Any) -> str:
    if isinstance(part, str | bool | np.bool_):
        return str(part).strip().casefold()
    return f"{float(part):.17g}"


def _grid_token(number: float, within: float, offset: int = 0) -> str:
    return f"{number > 0}{round(math.log(abs(number)) * _CELLS / within) + offset}"


def _token(part: Any, within: float) -> str:
    """Return the token of a part of the right answer."""
    if _has_logarithm(part) and not isinstance(part, Integral):
        return _grid_token(part, within)
    return _exact_token(part)


def _matching_tokens(part: Any, within: float, cells: int) -> Iterator[str]:
    """Yield the token of every right answer for which this part would be accepted."""
    yield _exact_token(part)
    if _has_logarithm(part):
        yield from (_grid_token(float(part), within, offset) for offset in range(-cells, cells + 1))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()[:8]


def __dir__() -> list[str]:
    return __all__
