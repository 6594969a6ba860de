"""The Kaplan-Meier and Turnbull estimates of the reliability function, which assume no distribution."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relkit import checks
from relkit.data.life_data import LifeData, as_life_data
from relkit.data.risk_sets import product_limit, risk_table
from relkit.errors import DataError, NoEstimateError
from relkit.inference.estimate import Estimate, make_estimate, tail_probability, with_arguments
from relkit.inference.nonparametric.curve_intervals import beta_product, likelihood_ratio, risk_sets_are_known
from relkit.inference.nonparametric.turnbull_intervals import Observations, TurnbullIntervals
from relkit.messages import PythonAdvice, Words, sentences
from relkit.numerics import Array, Floats, plain
from relkit.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Curve(Result):
    """A step function that estimates reliability: within (lower[i], upper[i]] it falls to reliability[i].

    `end` is the greatest age about which the data gives any information.
    """

    lower: Array
    upper: Array
    reliability: Array
    end: float
    data: LifeData | None = None

    def sf(self, t: ArrayLike) -> Floats:
        """Return the reliability at t. It is NaN where the data does not determine it: in a step, or past the end."""
        t = checks.numbers(t, "t")
        steps_passed = np.searchsorted(self.upper, t, side="right")
        value = np.append(1.0, self.reliability)[steps_passed]
        inside_step = t > np.append(self.lower, np.inf)[steps_passed]
        past_end = (t > self.end) & (value > 0)
        return plain(np.where(inside_step | past_end | np.isnan(t), np.nan, value))

    def at(self, time: ArrayLike, *, confidence: float = 0.9, side: str = "both") -> Estimate:
        """Estimate the reliability at a time, with a pointwise confidence interval that assumes no distribution.

        For exact times, or inspections at the same ages for all units, it is the beta product interval of Fay, Brittain
        and Proschan (2013), which is Clopper and Pearson's until a unit is suspended. For overlapping intervals it is
        an empirical likelihood interval. The value is NaN where `sf` is, but the interval is valid there too.

        >>> kaplan_meier(LifeData(censored=[1000] * 22)).at(1000, side="lower").lower  # 0.1 ** (1 / 22)
        0.9006...
        """
        times = checks.ages(time, "time")
        tail = tail_probability(confidence, side)
        if self.data is None:
            raise DataError(
                "This curve was stored without its data, which a confidence interval needs. Estimate it again."
            )
        rows = Observations.of(self.data)
        overlapping = not risk_sets_are_known(rows)
        bound = likelihood_ratio if overlapping else beta_product
        distinct, index = np.unique(times.ravel(), return_inverse=True)
        lower = np.zeros(len(distinct)) if side == "upper" else bound(rows, distinct, tail, upper=False)
        upper = np.ones(len(distinct)) if side == "lower" else bound(rows, distinct, tail, upper=True)
        suspended_earlier = (rows.lower[rows.upper == np.inf] < times.max(initial=0)).any()
        value = self.sf(times)
        estimate = make_estimate(
            value,
            lower[index].reshape(times.shape),
            upper[index].reshape(times.shape),
            confidence=confidence,
            side=side,
            method="likelihood ratio" if overlapping else "beta product",
            exact=self.data.is_right_censored and not suspended_earlier,
            note=_note(self.data, value, overlapping=overlapping),
            greatest=1.0,
        )
        return with_arguments(estimate, time=times)

    def to_frame(self) -> pd.DataFrame:
        """Return the steps, one in each row."""
        return pd.DataFrame({"lower": self.lower, "upper": self.upper, "reliability": self.reliability})

    def _headline(self) -> dict[str, object]:
        return {"steps": len(self.upper), "end": self.end, "reliability": self.sf(self.end)}


def _note(data: LifeData, value: Floats, *, overlapping: bool) -> Words:
    notes = ["No distribution is assumed, only that censoring and inspection times are independent of the lifetimes."]
    if overlapping:
        notes.append("The failure intervals overlap, so the confidence bounds are approximate.")
    first_entry = data.entry[data.count > 0].min()
    if first_entry > 0:
        notes.append(f"This is the reliability of units that reached the age of {first_entry:g}.")
    if data.entry.any():
        notes.append("If few units were at risk at some age, the lower bound stays low at all later ages.")
    if np.isnan(value).any():
        notes.append("The estimate is undefined inside a step or past the last time, but the bounds are valid there.")
    return sentences(*notes)


def _last_observed_age(data: LifeData) -> float:
    return float(np.where(data.upper < np.inf, data.upper, data.lower)[data.count > 0].max())


def kaplan_meier(data: Any) -> Curve:
    """Estimate the reliability function from exact failure times and suspensions (Kaplan and Meier, 1958).

    If d_i of the n_i units at risk fail at time t_i, the estimate is

        R(t) = product over t_i <= t of (1 - d_i / n_i).

    A unit is at risk after its entry age, up to and including the time at which it fails or is suspended. With left
    truncation, R is the reliability of units that reached the earliest entry age.

    >>> kaplan_meier(LifeData([10, 30], censored=[20, 40])).reliability
    array([0.75 , 0.375])
    """
    data = as_life_data(data)
    if data.has_intervals:
        raise DataError(
            "Some failures are interval-censored, and the Kaplan-Meier estimate needs exact failure times.",
            PythonAdvice("use_turnbull", "Use rk.turnbull."),
        )
    times, failures, at_risk = risk_table(data)
    return Curve(times, times, product_limit(failures, at_risk), _last_observed_age(data), data)


class _TurnbullSolution(NamedTuple):
    """The curve at which the likelihood reaches its supremum, without its data.

    If the curve falls to zero before some units enter, it is not an estimate, and `gap` is the interval where it falls.
    """

    curve: Curve
    gap: tuple[float, float] | None


# Every goodness-of-fit test and every plot of a sample needs the same curve. LifeData is immutable, so it can be a key.
_SOLUTIONS: WeakKeyDictionary[LifeData, _TurnbullSolution] = WeakKeyDictionary()


def _last_interval_reached(intervals: TurnbullIntervals) -> int:
    """Return the index of the Turnbull interval in which the curve falls to zero.

    If a failure may lie in an interval that no unit was observed to survive, the likelihood increases with that
    interval's hazard without limit. The final interval is always of that kind. An earlier one needs left truncation.
    """
    final = len(intervals.left) - 1
    unexposed = np.flatnonzero(intervals.exposure == 0)
    next_unexposed = unexposed[np.searchsorted(unexposed, intervals.first)]
    within_run = next_unexposed < intervals.last
    ends_before_final = intervals.last <= final
    return int(next_unexposed[within_run & ends_before_final].min(initial=final))


def _solve(data: LifeData) -> _TurnbullSolution:
    intervals = TurnbullIntervals.of(Observations.of(data))
    left, right = intervals.left, intervals.right
    hazard, _ = intervals.fit()
    last = _last_interval_reached(intervals)
    hazard[last] = np.inf
    hazard[last + 1 :] = 0
    is_step = (right < np.inf) & (hazard > 0)
    is_exact_time = np.nextafter(right, -1) == left
    lower = np.where(is_exact_time, right, left)
    end = left[-1] if right[-1] == np.inf else _last_observed_age(data)
    curve = Curve(lower[is_step], right[is_step], np.exp(-np.cumsum(hazard))[is_step], float(end))
    gap = (max(left[last], 0), right[last]) if last < len(hazard) - 1 else None
    return _TurnbullSolution(curve, gap)


def _solution(data: LifeData) -> _TurnbullSolution:
    if data not in _SOLUTIONS:
        _SOLUTIONS[data] = _solve(data)
    return _SOLUTIONS[data]


def sample_curve(data: LifeData) -> Curve:
    """Return a curve for plotting any data: Turnbull's estimate or, where none exists, the limit that falls to zero."""
    if not data.has_intervals:
        return kaplan_meier(data)
    curve = _solution(data).curve
    return Curve(curve.lower.copy(), curve.upper.copy(), curve.reliability.copy(), curve.end, data)


def turnbull(data: Any) -> Curve:
    """Estimate the reliability function under any censoring, by nonparametric maximum likelihood (Turnbull, 1976).

    The estimate is the non-increasing function R that maximises

        product over units of (R(lower) - R(upper)) / R(entry).

    For exact failure times it is the Kaplan-Meier estimate. If each unit is inspected once, it is the isotonic
    regression of the results on age. The algorithm is described in `relkit.inference.nonparametric.npmle`.

    >>> turnbull(LifeData.from_intervals([0, 10, 20], [10, 20, None], count=[1, 3, 6])).reliability
    array([0.9, 0.6])
    """
    data = as_life_data(data)
    if data.has_intervals and (gap := _solution(data).gap):
        raise NoEstimateError(
            f"Turnbull's estimate does not exist: no unit was observed to survive the ages {gap[0]:g} to {gap[1]:g}, "
            "so the likelihood is greatest if the reliability falls to zero there, yet other units entered later.",
            "Fit a distribution, or leave out the rows that entered before those ages.",
        )
    return sample_curve(data)
