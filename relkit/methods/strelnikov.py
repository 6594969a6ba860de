"""Strelnikov's procedure of 2011: the mean of a DN (inverse Gaussian) distribution, from few failures or none."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relkit import checks
from relkit.data.life_data import LifeData, as_life_data
from relkit.data.risk_sets import in_order, product_limit_in_order
from relkit.distributions import DN
from relkit.errors import DataError, NoEstimateError
from relkit.inference.estimate import Estimate, make_estimate, with_arguments, with_note
from relkit.inference.likelihood.plans import plan_of
from relkit.messages import PythonAdvice, Words, message_of, sentences
from relkit.numerics import Array, Floats
from relkit.results import Result

_MOST_FAILURES = 6  # the paper claims its procedure for up to so many failures
_FEWEST_UNITS = 4  # and, if there are none, for at least so many units


@dataclass(frozen=True, repr=False, eq=False)
class Strelnikov(Result):
    """The results of the 2011 procedure. `nu` is (low, central, high).

    `steps` shows the calculation, with a row for each failure: its time, the fraction failed, x(fraction; nu), and the
    mu that it implies. A zero-failure test has no steps, but has `factors`: K1, K2 and K2_upper.
    """

    mu: Estimate
    nu: tuple[float, float, float]
    q: float
    steps: pd.DataFrame
    factors: dict[str, float]

    def mean_life(self) -> Estimate:
        """Estimate the mean life, which is mu: the first column of table 1."""
        return self.mu

    def quantile(self, fraction: ArrayLike) -> Estimate:
        """Estimate the time by which a fraction fails, mu x(fraction; nu): table 1, with gamma = 1 - fraction.

        >>> strelnikov(LifeData([1200, 1900, 2300], [2300] * 7), nu=0.7).quantile(0.1).to_frame().iloc[:, :3].round()
            value  lower   upper
        0  1367.0  768.0  2097.0
        """
        fraction = checks.fractions(fraction, "fraction")
        return with_arguments(self._estimate(*(law.ppf(fraction) for law in self._laws())), fraction=fraction)

    def reliability(self, time: ArrayLike) -> Estimate:
        """Estimate the probability that a new unit survives a time: the last column of table 1."""
        time = checks.ages(time, "time")
        return with_arguments(self._estimate(*(law.sf(time) for law in self._laws())), time=time)

    def _laws(self) -> tuple[DN, DN, DN]:
        """Return the rows of table 1: the lower mu goes with the high nu, and the upper mu with the low nu."""
        low, central, high = self.nu
        return DN(self.mu.value, central), DN(self.mu.lower, high), DN(self.mu.upper, low)

    def _estimate(self, value: Floats, lower: Floats, upper: Floats) -> Estimate:
        notes = [message_of(self.mu)]
        if self.nu[0] < self.nu[2]:
            notes.append("Table 1 pairs the lower mu with the high nu, which is not always the worst case.")
        if np.any((lower > value) | (upper < value)):
            notes.append("Here one of the paper's bounds falls on the wrong side of the estimate.")
        return with_note(replace(self.mu, value=value, lower=lower, upper=upper), *notes)

    def to_frame(self) -> pd.DataFrame:
        """Return mu and nu, each with its lower and upper bound."""
        low, central, high = self.nu
        rows = [[self.mu.value, self.mu.lower, self.mu.upper], [central, low, high]]
        return pd.DataFrame(rows, pd.Index(["mu", "nu"], name="parameter"), ["value", "lower", "upper"])

    def _headline(self) -> dict[str, object]:
        nu = self.nu if self.nu[0] < self.nu[2] else self.nu[1]
        return {"mu": self.mu.value, "lower": self.mu.lower, "upper": self.mu.upper, "nu": nu, "q": self.q}

    def _caption(self) -> str:
        return self.mu.note


def strelnikov(data: Any, *, nu: ArrayLike, q: float = 0.9) -> Strelnikov:
    """Follow P. V. Strelnikov (2011), "Experimental evaluation of product reliability with a small number of failures".

    Lifetimes have the DN (inverse Gaussian) distribution, with mean mu and a known coefficient of variation `nu`, given
    as one value or as (low, central, high). Write x(F; nu) for `DN(1, nu).ppf(F)`. With m failures at times t_j,
    equation (2) is

        mu = mean of t_j / x(F_j; nu),    lower = mu x(1 - q; nu / sqrt m),    upper = mu x(q; nu / sqrt m).

    If all N units stop together (plans [NUr] and [NUT]), F_j = j / N by (1). Otherwise ([NRr] and [NRT]: enter each
    replacement as a unit of its own) F_j is the product-limit estimate (3), with a step at each failure time. The
    paper prints x(j / N) there too, which would leave (3) unused. Each bound has the nominal one-sided level `q`, so
    the `confidence` of the pair is 2 q - 1.

    If N units all reach a time t, `q` is two-sided instead. With P = ((1 - q) / 2)^(1 / N) from (4),

        lower = t K1,    mu = lower K2,    upper = mu K2_upper,

    where K1 = 1 / x(1 - P; high nu), K2 = 1 / x(1 - q; nu) and K2_upper = x(q; nu). Only `lower` is a real bound.

    The coverage of these bounds is not their nominal confidence level. For bounds that achieve it, use
    `fit(data, "dn", nu=nu)` or `zero_failure`.

    >>> strelnikov(LifeData([1200, 1900, 2300], censored=[2300] * 7), nu=0.7, q=0.9)
    Strelnikov(mu=3790.21, lower=2128.14, upper=5814.01, nu=0.7, q=0.9)
    >>> strelnikov(LifeData(censored=[1000] * 10), nu=0.7, q=0.9)
    Strelnikov(mu=5217.59, lower=1881.98, upper=9802.13, nu=0.7, q=0.9)
    """
    data = as_life_data(data)
    shapes = _shapes(nu)
    q = checks.fraction(q, "q")
    checks.require(q >= 0.5, q, "q", "it must be 0.5 or more, or the two bounds change places")
    if not data.is_right_censored:
        raise NoEstimateError(
            "The 2011 procedure needs exact failure times and units observed from new.",
            PythonAdvice("fit_dn", "Use rk.fit(data, 'dn', nu=...)."),
        )
    with np.errstate(all="ignore"):
        result = _from_failures(data, shapes, q) if data.n_failures else _without_failures(data, shapes, q)
    if not all(0 < mu < np.inf for mu in (result.mu.value, result.mu.lower, result.mu.upper)):
        raise NoEstimateError("The estimate of mu is too large or too small for a float. Check nu and the time unit.")
    return result


def _shapes(nu: ArrayLike) -> tuple[float, float, float]:
    """Return nu as (low, central, high)."""
    values = checks.positive(nu, "nu")
    if values.shape not in ((), (3,)):
        raise DataError(f"nu has shape {values.shape}, but it must be one number or three: (low, central, high).")
    low, central, high = np.broadcast_to(values, 3).tolist()
    if not low <= central <= high:
        raise DataError(f"nu is {(low, central, high)}, but it must be in the order (low, central, high).")
    return low, central, high


def _x(fraction: Floats, nu: float) -> Floats:
    """Return the paper's x(F; nu): the quantile of a DN distribution whose mean is 1."""
    return DN(1.0, nu).ppf(fraction)


def _mu_estimate(value: float, lower: float, upper: float, confidence: float, note: Words) -> Estimate:
    return make_estimate(
        value, lower, upper, confidence=confidence, side="both", method="strelnikov", exact=False, note=note
    )


def _fractions_failed(data: LifeData) -> Array:
    """Return F at each failure, by (1) or by (3). Under (3) tied failures share one F, which gives the weights k_j."""
    if plan_of(data) != "random":
        return np.arange(1.0, data.n_failures + 1) / data.n_units
    times, failed, count = in_order(data)
    fractions: Array = 1 - product_limit_in_order(failed, count)
    return fractions[np.searchsorted(times, data.failures, side="right") - 1]


def _from_failures(data: LifeData, nu: tuple[float, float, float], q: float) -> Strelnikov:
    """Apply (2)."""
    times = data.failures
    fractions = _fractions_failed(data)
    if times[0] == 0:
        raise DataError(
            "A unit failed at time 0, which a DN distribution does not allow.", "Correct its time or leave it out."
        )
    if fractions[-1] == 1:
        raise NoEstimateError(
            "No unit outlasts the last failure, so F = 1 there and the 2011 procedure is undefined: x(1; nu) is "
            "infinite.",
            PythonAdvice("fit_dn_or_stop", "Use rk.fit(data, 'dn', nu=...), or censor the last unit with data.stop."),
        )
    x = _x(fractions, nu[1])
    steps = pd.DataFrame({"time": times, "fraction": fractions, "x": x, "mu": times / x})
    value = float(np.mean(times / x))
    lower, upper = (value * _x([1 - q, q], nu[1] / np.sqrt(len(times)))).tolist()
    notes = [f"Each bound has the nominal one-sided confidence level {q:g}, but its coverage differs."]
    if len(times) > _MOST_FAILURES:
        notes.append(f"The procedure is meant for up to {_MOST_FAILURES} failures, and here are {len(times)}.")
    confidence = round(2 * q - 1, 15)  # so that q = 0.95 gives exactly 0.9
    return Strelnikov(_mu_estimate(value, lower, upper, confidence, sentences(*notes)), nu, q, steps, {})


def _without_failures(data: LifeData, nu: tuple[float, float, float], q: float) -> Strelnikov:
    """Apply (4) and the K factors that follow it."""
    ages = data.lower[data.count > 0]
    if ages.min() < ages.max():
        raise NoEstimateError(
            "Without failures, the 2011 procedure needs every unit to have run for the same time.",
            PythonAdvice("unequal_times", "Use rk.zero_failure, which takes unequal times."),
        )
    if ages[0] == 0:
        raise NoEstimateError("No unit has run for any time, so the data says nothing about lifetime.")
    fraction = -np.expm1(np.log((1 - q) / 2) / data.n_units)
    factors = {"K1": 1 / _x(fraction, nu[2]), "K2": 1 / _x(1 - q, nu[1]), "K2_upper": _x(q, nu[1])}
    lower, value, upper = (ages[0] * np.cumprod(list(factors.values()))).tolist()
    notes = [
        f"With no failures q is two-sided: the lower bound has the nominal one-sided confidence level {(1 + q) / 2:g}.",
        "The data does not support the estimate or the upper bound: a zero-failure test gives only a lower bound.",
    ]
    if data.n_units < _FEWEST_UNITS:
        notes.append(f"The procedure is meant for {_FEWEST_UNITS} units or more.")
    steps = pd.DataFrame(columns=["time", "fraction", "x", "mu"], dtype=float)
    return Strelnikov(_mu_estimate(value, lower, upper, q, sentences(*notes)), nu, q, steps, factors)
