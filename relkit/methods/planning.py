"""Reliability demonstration tests: how many units to test, and for how long, to demonstrate a goal."""

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.distributions import Family, Law, LawName, from_scipy
from relkit.errors import DataError, NoEstimateError
from relkit.messages import message_of
from relkit.methods.known_shape import MAX_POSITION, KnownShape
from relkit.methods.pass_fail import log_odds_bound
from relkit.numerics import Array, Floats, plain
from relkit.results import Result

_MOST_UNITS = 10**15  # a float holds every count up to here exactly
_TIE_TOLERANCE = 1e-11  # so that rounding does not add a unit where the probability of passing just equals its limit
_GOAL_NAMES = ("reliability", "age", "mean_life")
_CHECKS = {
    "reliability": checks.fractions,
    "age": checks.positive,
    "mean_life": checks.positive,
    "units": checks.finite,
    "time": checks.positive,
    "failures": checks.finite,
    "confidence": checks.fractions,
}


@dataclass(frozen=True)
class _Goal:
    """The quantity to demonstrate: a reliability at an age, or the mean life if there is no age.

    A value of that quantity is called a `level`.
    """

    known: KnownShape
    age: Floats | None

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

    def greatest_failure_probability(self, level: Floats, time: Floats) -> Floats:
        """Return the greatest probability, over the shapes, that a unit of some level fails by a time."""
        ndim = max(np.ndim(level), np.ndim(time))
        return -self.known.least_over_shapes(lambda shape: -self.law(level, shape).cdf(time), ndim)


def _pass_probability(units: Floats, failures: Floats, failure_probability: Floats) -> Floats:
    """Return the binomial probability of no more than `failures` among `units`."""
    return plain(special.betaincc(failures + 1, units - failures, failure_probability))


@dataclass(frozen=True, repr=False, eq=False)
class Demonstration(Result):
    """A test: run `units` for `time` each, replace none, and pass if no more than `failures` fail.

    `time` is None for plain pass/fail trials. In a table of plans, `units` and `time` are arrays of one shape, and so
    is any other argument that was given as an array.
    """

    units: Any  # a whole number, or an array of them
    time: Floats | None
    failures: Any
    confidence: Floats
    _goal: _Goal | None
    _claim: str
    _goal_columns: dict[str, Array] = field(default_factory=dict)  # the parts of the goal that differ between plans

    def pass_chance(self, product: Law | ArrayLike) -> Floats:
        """Return the probability that a product passes: the test's operating characteristic.

        Give its true reliability or mean life, whichever the goal names, or else its whole lifetime distribution, of
        any family and shape. If the plan has a range of shapes, a number gets its lowest probability over that range.
        An array of products is broadcast against a table of plans.
        """
        product = from_scipy(product, "product")
        products = product.median() if isinstance(product, Law) else checks.numbers(product, "product")
        checks.common_shape(product=products, plan=self.units)
        return _pass_probability(self.units, self.failures, self._failure_probability(product))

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
        """Return a row for each plan."""
        columns: dict[str, Any] = self._headline()
        return pd.DataFrame({name: np.broadcast_to(x, np.shape(self.units)).ravel() for name, x in columns.items()})

    def _to_stored(self) -> dict[str, Any]:
        goal = self._goal and {"known": self._goal.known.to_stored(), "age": self._goal.age}
        return super()._to_stored() | {"goal": goal}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        goal = stored["goal"] and _Goal(KnownShape.from_stored(stored["goal"]["known"]), stored["goal"]["age"])
        return super()._from_stored({"goal_columns": {}} | stored | {"goal": goal})

    def _headline(self) -> dict[str, object]:
        shown = {name: getattr(self, name) for name in ("units", "time", "failures", "confidence")}
        return {name: value for name, value in shown.items() if value is not None} | self._goal_columns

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


def _require_one_question(known: KnownShape | None, given: Collection[str]) -> None:
    """Refuse a set of arguments that does not state one goal and one unknown."""
    if known is None:
        if unused := [name for name in given if name != "reliability"]:
            raise DataError(
                f"{unused[0]} has no use without a distribution. A pass/fail plan finds the units for a reliability."
            )
        if "reliability" not in given:
            raise DataError("Give the reliability to demonstrate.")
        return
    if {name for name in given if name in _GOAL_NAMES} not in ({"reliability", "age"}, {"mean_life"}):
        raise DataError("Give one goal: either reliability with its age, or mean_life.")
    if ("units" in given) == ("time" in given):
        raise DataError("Give either units or time, and the plan finds the other.")
    if "mean_life" in given:
        known.require_a_mean()


def _broadcast_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """Check the numbers. Return each as one number, or as an array of the shape that all the arrays have together."""
    arrays = {name: _CHECKS[name](value, name) for name, value in given.items()}
    shape = checks.common_shape(**arrays)
    if 0 in shape:
        raise DataError(f"{next(name for name in arrays if not arrays[name].size)} is empty, so there is no plan.")
    for name in ("failures", "units"):
        if name in arrays:
            counts = arrays[name]
            is_count = (counts >= 0) & (counts % 1 == 0) & (counts <= _MOST_UNITS)
            checks.require(is_count, counts, name, "it must be a whole number from 0 to 1e15")
            arrays[name] = counts.astype(np.int64)
    return {name: np.broadcast_to(x, shape).copy() if x.ndim else x.item() for name, x in arrays.items()}


def _solve(known: KnownShape | None, plan: dict[str, Any]) -> tuple[int, float | None]:
    """Return the units and the time of one plan, whose arguments are single numbers."""
    failures, confidence = plan["failures"], plan["confidence"]
    level = plan["mean_life"] if "mean_life" in plan else plan["reliability"]
    if known is None:
        return _fewest_units(1 - level, failures, confidence), None
    goal = _Goal(known, plan.get("age"))
    if "time" in plan:
        return _fewest_units(goal.least_failure_probability(level, plan["time"]), failures, confidence), plan["time"]
    units = checks.whole(plan["units"], "units", least=failures + 1)
    return units, _shortest_time(goal, level, units, failures, confidence)


def _solve_each(known: KnownShape | None, plans: dict[str, Any]) -> tuple[Any, Floats | None]:
    """Return the units and the time of every plan. An error names the plan that caused it."""
    arrays = {name: x for name, x in plans.items() if np.ndim(x)}
    if not arrays:
        return _solve(known, plans)
    shape = checks.common_shape(**arrays)
    units, time = np.empty(shape, dtype=np.int64), np.empty(shape)
    for index in np.ndindex(shape):
        own = {name: x[index].item() for name, x in arrays.items()}
        try:
            units[index], time[index] = _solve(known, plans | own)
        except (DataError, NoEstimateError) as error:
            place = ", ".join(f"{name} = {value:g}" for name, value in own.items())
            raise type(error)(f"There is no plan for {place}.", message_of(error)) from None
    return units, None if known is None else time


def _claim(known: KnownShape | None, plans: dict[str, Any]) -> str:
    """Say what a pass demonstrates."""
    if any(np.ndim(plans.get(name, 0)) for name in _GOAL_NAMES):
        parts = [f"{name} = {plans[name]:.12g}" for name in _GOAL_NAMES if name in plans and not np.ndim(plans[name])]
        goal = " with ".join(["the goal in its row", *parts])
    elif "mean_life" in plans:
        goal = f"a mean life of {plans['mean_life']:g}"
    else:
        goal = f"a reliability of {plans['reliability']:.12g}" + (f" at age {plans['age']:g}" if known else "")
    return f"{goal}, assuming {known}" if known else goal


def plan_test(
    law: LawName | None = None,
    *,
    reliability: ArrayLike | None = None,
    age: ArrayLike | None = None,
    mean_life: ArrayLike | None = None,
    units: ArrayLike | None = None,
    time: ArrayLike | None = None,
    failures: ArrayLike = 0,
    confidence: ArrayLike = 0.9,
    **known_shape: ArrayLike | None,
) -> Demonstration:
    """Find the smallest test whose passing demonstrates a goal: `reliability` at an `age`, or a `mean_life`.

    Give `time` to solve for the units, or `units` to solve for the time. The distribution's shape is one value, or
    a range (low, high), all of which the plan then covers. For pass/fail trials give `reliability` and no `law`.

    Every number but the shape may be an array. They are broadcast together, and give a table of plans.

    Let p be the probability that a unit fails during the test, if the product only just meets the goal. The plan is
    the smallest for which that product's probability of passing, the consumer's risk, satisfies

        sum over k <= failures of C(units, k) p^k (1 - p)^(units - k) <= 1 - confidence.

    With no failures allowed, this is (4) of Strelnikov (2011) solved for the size of the test.

    >>> plan_test("weibull", shape=2.696, reliability=0.8, age=1000, time=400, confidence=0.8)
    Demonstration(units=86, time=400, failures=0, confidence=0.8)
    >>> plan = plan_test(reliability=0.9, failures=1)
    >>> plan.units, round(plan.pass_chance(0.99), 3)
    (38, 0.945)
    >>> plan_test("weibull", shape=2, reliability=0.9, age=1000, time=[500, 1000, 2000]).units
    array([88, 22,  6])
    """
    known = None if law is None else KnownShape.read(law, known_shape)
    optional = {"reliability": reliability, "age": age, "mean_life": mean_life, "units": units, "time": time}
    if known is None:
        optional |= known_shape
    given = {name: value for name, value in optional.items() if value is not None}
    _require_one_question(known, given)
    plans = _broadcast_arguments(given | {"failures": failures, "confidence": confidence})
    return Demonstration(
        *_solve_each(known, plans),
        plans["failures"],
        plans["confidence"],
        None if known is None else _Goal(known, plans.get("age")),
        _claim(known, plans),
        {name: plans[name] for name in _GOAL_NAMES if np.ndim(plans.get(name, 0))},
    )
