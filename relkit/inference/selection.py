"""Selection of a distribution by AICc, with confidence intervals that allow for the selection.

An interval from the selected distribution alone ignores that another might have been selected, and covers too seldom.
So every distribution within `CLOSE` of the best AICc is kept, and the interval is the envelope of all their intervals:
from the least lower bound to the greatest upper bound. The envelope is relkit's own heuristic. Its coverage is measured
by benchmarks/coverage_shapes.py, and given in docs/coverage.md.

Reference: Burnham and Anderson (2002), "Model selection and multimodel inference", for AICc and the threshold of 4.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from relkit.data.life_data import LifeData
from relkit.distributions import DM, DN, Family, Gamma, Law, LawName, Lognormal, Weibull, family_of
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import listing
from relkit.inference.estimate import Estimate, with_note
from relkit.inference.intervals.request import UNCONVERGED
from relkit.messages import Message, Words, find, message_of
from relkit.numerics import plain

Laws: TypeAlias = LawName | Iterable[LawName]
CANDIDATES = (Weibull, Lognormal, Gamma, DN, DM)
CLOSE = 4  # a distribution within this much AICc of the best is about as well supported
SELECTION_IGNORED = "A parameter's interval assumes the distribution that was selected by AICc."


class Candidate(Protocol):
    """What the selection needs of a fitted model, which is a dataclass with a field `alternatives`."""

    @property
    def data(self) -> LifeData:
        """The data."""

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""

    @property
    def aicc(self) -> float:
        """AIC corrected for a small sample."""

    @property
    def loglik(self) -> float:
        """The maximised log-likelihood."""

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name."""


T = TypeVar("T")
F = TypeVar("F", bound=Candidate)


def aicc(loglik: float, parameters: int, units: int) -> float:
    """Return Akaike's criterion with its small-sample correction, -2 loglik + 2 k n / (n - k - 1)."""
    return 2 * parameters * units / (units - parameters - 1) - 2 * loglik if units > parameters + 1 else np.inf


def candidates(law: Any, auto: Iterable[type[Family]] = CANDIDATES) -> list[type[Family]] | None:
    """Return the families that "auto" or a list stands for, or None if one distribution is named."""
    if isinstance(law, str):
        return list(auto) if law.strip().lower() == "auto" else None
    if not isinstance(law, Iterable):
        return None
    if not (families := list(dict.fromkeys(map(family_of, law)))):
        raise DataError("law is an empty list. Name at least one distribution, or give 'auto'.")
    return families


def choose(fit_one: Callable[[type[Family]], F], families: list[type[Family]]) -> F:
    """Fit each family, and return the Weibull fit unless another leads it by more than `CLOSE` in AICc.

    The result's `alternatives` are the fits within `CLOSE` of the best, its own first. A family with no estimate is
    left out.
    """
    fits, refusals = {}, []
    for family in families:
        try:
            fits[family] = fit_one(family)
        except NoEstimateError as error:
            refusals.append(error)
    if not fits:
        raise refusals[0]
    criterion = {family: fit.aicc for family, fit in fits.items()}
    if max(criterion.values()) == np.inf:  # too few units for the correction, so use the plain AIC
        criterion = {family: fit.aic for family, fit in fits.items()}
    close = [family for family in fits if criterion[family] <= min(criterion.values()) + CLOSE]
    close.sort(key=lambda family: (family is not Weibull, criterion[family]))
    return replace(fits[close[0]], alternatives=tuple(fits[family] for family in close))  # type: ignore[type-var]


def selected_family(law: Law) -> type[Law]:
    """Return the family of a distribution, or that from which a threshold, a mixture or competing risks are built."""
    inner = getattr(law, "law", None) or next(iter(law._parts), None)
    return type(law) if inner is None else selected_family(inner)


def describe_selection(laws: Sequence[Law]) -> str:
    """Say which distributions the intervals span, if the distribution was selected from the data."""
    if not laws:
        return ""
    if len(laws) == 1:
        return "The distribution was selected by AICc, and no other is close."
    names = listing(selected_family(law).__name__ for law in laws)
    return f"The distribution was selected by AICc, and intervals on lifetimes span the {names} distributions."


def envelope(own: Estimate, alternatives: Sequence[T], estimate_of: Callable[[T], Estimate]) -> Estimate:
    """Widen an estimate's interval to contain those of the alternatives, of which the first is its own.

    The note's record "selected" holds, as `lower_from` and `upper_from`, the place of the one that set each limit.
    """
    if not alternatives:
        return own
    estimates, places = [own], [0]
    remarks: list[Words] = []
    for place, other in enumerate(alternatives[1:], 1):
        try:
            estimates.append(estimate_of(other))
            places.append(place)
        except NoEstimateError as error:  # as when the mean life is infinite under one distribution
            remarks += ["One close distribution is left out.", message_of(error)]
    if len(estimates) > 1:
        reach = f"spans the {len(estimates)} distributions that fit about as well"
    else:
        reach = "is its own" if remarks else "is its own, as no other is close"
    selected = Message(
        "selected",
        "The distribution was selected by AICc, and the interval {reach}.",
        reach=reach,
        lower_from=np.take(places, np.argmin([each.lower for each in estimates], axis=0)).tolist(),
        upper_from=np.take(places, np.argmax([each.upper for each in estimates], axis=0)).tolist(),
    )
    unconverged = [bool(find(message_of(each), UNCONVERGED.code)) for each in estimates]
    if any(unconverged) and not unconverged[0]:
        remarks.insert(0, UNCONVERGED)
    lower = plain(np.min([each.lower for each in estimates], axis=0))
    upper = plain(np.max([each.upper for each in estimates], axis=0))
    return with_note(replace(own, lower=lower, upper=upper, exact=False), selected, message_of(own), *remarks)
