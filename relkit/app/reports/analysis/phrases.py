"""How the analyses write an interval, a time and the name of a distribution."""

from collections.abc import Callable, Iterable

import numpy as np

from relkit.distributions import Family, Law, Mixture, Series
from relkit.formatting import listing, percent, significant
from relkit.inference.estimate import Estimate
from relkit.methods.mixture.likelihood import Limited
from relkit.methods.threshold.likelihood import Shifted

_PROPER_NAMES = {"dn": "DN", "dm": "DM", "weibull": "Weibull"}
_FEWEST_DIGITS, _MOST_DIGITS = 4, 12


def interval(estimate: Estimate, write: Callable[[float], str], side: str | None = None) -> str:
    """Say where an interval lies. `write` writes one bound, and `side` is by default the one that was asked for.

    >>> count = Estimate(5.0, 2.0, 9.0, 0.9, "both", "predictive", False)
    >>> [interval(count, "{:.0f}".format, side) for side in ("both", "lower", "upper")]
    ['between 2 and 9', 'at least 2', 'at most 9']
    """
    lower, upper = write(estimate.lower), write(estimate.upper)
    match side or estimate.side:
        case "lower":
            return f"at least {lower}"
        case "upper":
            return f"at most {upper}"
    return lower if lower == upper else f"between {lower} and {upper}"


def bounded_side(estimate: Estimate) -> str | None:
    """Return the side on which the data bounds a positive quantity, or None if its interval is from 0 to infinity."""
    has_lower = np.isfinite(estimate.lower) and estimate.lower != 0
    if np.isfinite(estimate.upper):
        return "both" if has_lower else "upper"
    return "lower" if has_lower else None


def with_confidence(level: float, digits: int = 10) -> str:
    """Write a confidence level as it opens a clause."""
    return f"with {percent(level, digits)} confidence"


def with_level(estimate: Estimate) -> str:
    """Write an interval's level as it opens a clause. That of a credible interval is a probability."""
    if estimate.method == "credible":
        return f"with a posterior probability of {percent(estimate.confidence)}"
    return with_confidence(estimate.confidence)


def time_with_unit(value: float, unit: str, digits: int = 3) -> str:
    """Write a time, with its unit if the data has one."""
    return f"{significant(value, digits)} {unit}".strip()


def as_given(value: float) -> str:
    """Write a number that the user gave, without rounding it."""
    return significant(value, _MOST_DIGITS)


def digits_for(estimate: Estimate) -> int:
    """Return enough significant digits to tell an estimate from its bounds: two more than those that they share."""
    values = np.array([estimate.value, estimate.lower, estimate.upper])
    values = values[np.isfinite(values)]
    if not np.ptp(values):
        return _FEWEST_DIGITS
    shared = np.ceil(np.log10(np.abs(values).min() / np.ptp(values) + 1e-9))  # the 1e-9 is for a bound of 0
    return int(np.clip(shared + 2, _FEWEST_DIGITS, _MOST_DIGITS))


def distribution_name(law: str) -> str:
    """Write a distribution's name as it stands in a sentence."""
    return " ".join(_PROPER_NAMES.get(word, word) for word in law.replace("_", " ").split())


def key_of(law: Law) -> str:
    """Return a fitted distribution's name in the JSON: that of its family, with any words that qualify it."""
    match law:
        case Shifted():
            return f"three-parameter {key_of(law.law)}"
        case Limited():
            return f"limited-population {key_of(law.law)}"
        case Mixture() | Series():
            families = listing(dict.fromkeys(map(key_of, law.laws)))
            return f"{families} mixture" if isinstance(law, Mixture) else families
    return law.name if isinstance(law, Family) else "random-effects dn"


def distribution_names(laws: Iterable[str]) -> str:
    """Write several distributions' names as they stand in a sentence."""
    return listing(map(distribution_name, laws))
