"""Reliability demonstration tests: how many units to test, and for how long, to demonstrate a goal."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.distributions import Family, Law, LawName, from_scipy
from relkit.errors import DataError, NoEstimateError
from relkit.methods.known_shape import MAX_POSITION, KnownShape
from relkit.methods.pass_fail import log_odds_bound
from relkit.numerics import Floats, plain
from relkit.results import Result

_MOST_UNITS = 10**15  # a float holds every count up to here exactly
_TIE_TOLERANCE = 1e-11  # so that rounding does not add a unit where the probability of passing just equals its limit


@dataclass(frozen=True)
class _Goal:
    """The quantity to demonstrate: a reliability at an age, or the mean life if there is no age.

    A value of that quantity is called a `level`.
    """

    known: KnownShape
    age: float | None

    def law(self, level: Floats, shape: Floats) -> Family:
        """Return the distribution of a given shape whose reliability or mean life is exactly `level`."""
        age = self.age

        def excess(law: Family) -> Floats:
            """Compare with the level on a logarithmic scale, on which the root is found in a few steps."""
            if age is None:
                return np.arcsinh(law.mean() / level - 1)
            return np.log(np.log(level) / -abs(law.logsf(age)))

        unit = level if age is None else age
        position = self.known.solve_position(excess, shape, unit)
        if np.any(np.abs(position) >= MAX_POSITION):
            raise NoEstimateError(
                f"Under {self.known}, no product is as weak or as strong as that.", "Check the value and the shape."
            )
        return self.known.at(position, shape, unit)

    def least_failure_probability(self, level: Floats, time: float) -> Floats:
        """Return the least probability, over the shapes, that a unit of some level fails by a time."""
        return self.known.least_over_shapes(lambda shape: self.law(level, shape).cdf(time), np.ndim(level))

    def greatest_failure_probability(self, level: Floats, time: float) -> Floats:
        """Return the greatest probability, over the shapes, that a unit of some level fails by a time."""
        return -self.known.least_over_shapes(lambda shape: -self.law(level, shape).cdf(time), np.ndim(level))


def _pass_probability(units: int, failures: int, failure_probability: Floats) -> Floats:
    """Return the binomial probability of no more than `failures` among `units`."""
    return plain(special.betaincc(failures + 1, units - failures, failure_probability))


@dataclass(frozen=True, repr=False, eq=False)
class Demonstration(Result):
    """A test: run `units` for `time` each, replace none, and pass if no more than `failures` fail.

    `time` is None for plain pass/fail trials.
    """

    units: int
    time: float | None
    failures: int
    confidence: float
    _goal: _Goal | None
    _claim: str

    def pass_chance(self, product: Law | ArrayLike) -> Floats:
        """Return the probability that a product passes: the test's operating characteristic.

        Give its true reliability or mean life, whichever the goal names, or else its whole lifetime distribution, of
        any family and shape. If the plan has a range of shapes, a number gets its lowest probability over that range.
        """
        return _pass_probability(self.units, self.failures, self._failure_probability(from_scipy(product, "product")))

    def _failure_probability(self, product: Law | ArrayLike) -> Floats:
        if self._goal is None or self.time is None:
            if isinstance(product, Law):
                raise DataError(
                    "A pass/fail plan has no test length, so give the product's reliability, not its distribution."
                )
            return 1 - checks.fractions(product, "product")
        if isinstance(product, Law):
            return product.cdf(self.time)
        is_mean_life = self._goal.age is None
        level = checks.positive(product, "product") if is_mean_life else checks.fractions(product, "product")
        return self._goal.greatest_failure_probability(level, self.time)

    def to_frame(self) -> pd.DataFrame:
        """Return the plan as one row."""
        return pd.DataFrame([self._headline()])

    def _to_stored(self) -> dict[str, Any]:
        goal = self._goal and {"known": self._goal.known.to_stored(), "age": self._goal.age}
        return super()._to_stored() | {"goal": goal}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        goal = stored["goal"] and _Goal(KnownShape.from_stored(stored["goal"]["known"]), stored["goal"]["age"])
        return super()._from_stored(stored | {"goal": goal})

    def _headline(self) -> dict[str, object]:
        shown = {name: getattr(self, name) for name in ("units", "time", "failures", "confidence")}
        return {name: value for name, value in shown.items() if value is not None}

    def _caption(self) -> str:
        return f"A pass demonstrates {self._claim}."


def _fewest_units(failure_probability: float, failures: int, confidence: float) -> int:
    consumers_risk = (1 - confidence) * (1 + _TIE_TOLERANCE)

    def is_enough(units: int) -> bool:
        return bool(_pass_probability(units, failures, failure_probability) <= consumers_risk)

    sizes = range(failures + 1, _MOST_UNITS)
    index = bisect_left(sizes, True, key=is_enough)
    if index == len(sizes):
        raise NoEstimateError(
            "Even a product that misses the goal would hardly ever fail in this test, so it needs over 1e15 units.",
            "Test for longer, or lower the goal.",
        )
    return sizes[index]


def _shortest_time(goal: _Goal, level: float, units: int, failures: int, confidence: float) -> float:
    """Find the failure probability that so many units need, and the time by which every shape has reached it."""
    failure_probability = special.expit(-log_odds_bound(units - failures, failures, 1 - confidence))
    time = -float(goal.known.least_over_shapes(lambda shape: -goal.law(level, shape).ppf(failure_probability)))
    if time == np.inf:
        raise NoEstimateError(f"Under {goal.known} too many units never fail for any test to be enough.", "Add units.")
    if time <= 0:
        raise NoEstimateError(
            f"Under {goal.known} enough units fail before time 0.", "Use a distribution of positive lifetimes."
        )
    return time


def _read_goal(
    known: KnownShape, reliability: float | None, age: float | None, mean_life: float | None
) -> tuple[_Goal, float, str]:
    """Check the goal, and return it with its level and the words for it."""
    if age is None:
        known.require_a_mean()
        level = checks.single(checks.positive(mean_life, "mean_life"), "mean_life")
        return _Goal(known, None), level, f"a mean life of {level:g}"
    age = checks.single(checks.positive(age, "age"), "age")
    level = checks.fraction(reliability, "reliability")
    return _Goal(known, age), level, f"a reliability of {level:.12g} at age {age:g}"


def plan_test(
    law: LawName | None = None,
    *,
    reliability: float | None = None,
    age: float | None = None,
    mean_life: float | None = None,
    units: int | None = None,
    time: float | None = None,
    failures: int = 0,
    confidence: float = 0.9,
    **known_shape: ArrayLike | None,
) -> Demonstration:
    """Find the smallest test whose passing demonstrates a goal: `reliability` at an `age`, or a `mean_life`.

    Give `time` to solve for the units, or `units` to solve for the time. The distribution's shape is one value, or
    a range (low, high), all of which the plan then covers. For pass/fail trials give `reliability` and no `law`.

    Let p be the probability that a unit fails during the test, if the product only just meets the goal. The plan is
    the smallest for which that product's probability of passing, the consumer's risk, satisfies

        sum over k <= failures of C(units, k) p^k (1 - p)^(units - k) <= 1 - confidence.

    With no failures allowed, this is (4) of Strelnikov (2011) solved for the size of the test.

    >>> plan_test("weibull", shape=2.696, reliability=0.8, age=1000, time=400, confidence=0.8)
    Demonstration(units=86, time=400, failures=0, confidence=0.8)
    >>> plan = plan_test(reliability=0.9, failures=1)
    >>> plan.units, round(plan.pass_chance(0.99), 3)
    (38, 0.945)
    """
    failures = checks.whole(failures, "failures")
    confidence = checks.fraction(confidence, "confidence")
    if law is None:
        for name, value in {"age": age, "mean_life": mean_life, "units": units, "time": time, **known_shape}.items():
            if value is not None:
                raise DataError(
                    f"{name} has no use without a distribution. A pass/fail plan finds the units for a reliability."
                )
        level = checks.fraction(reliability, "reliability")
        units = _fewest_units(1 - level, failures, confidence)
        return Demonstration(units, None, failures, confidence, None, f"a reliability of {level:.12g}")

    known = KnownShape.read(law, known_shape)
    has_one_goal = (reliability is None) != (mean_life is None)
    age_goes_with_reliability = (reliability is None) == (age is None)
    if not (has_one_goal and age_goes_with_reliability):
        raise DataError("Give one goal: either reliability with its age, or mean_life.")
    if (units is None) == (time is None):
        raise DataError("Give either units or time, and the plan finds the other.")
    goal, level, claim = _read_goal(known, reliability, age, mean_life)
    if time is None:
        units = checks.whole(units, "units", least=failures + 1)
        time = _shortest_time(goal, level, units, failures, confidence)
    else:
        time = checks.single(checks.positive(time, "time"), "time")
        units = _fewest_units(goal.least_failure_probability(level, time), failures, confidence)
    return Demonstration(units, time, failures, confidence, goal, f"{claim}, assuming {known}")
