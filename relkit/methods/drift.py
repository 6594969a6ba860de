"""Parameter drift: each unit follows its own smooth path, and fails when the path first leaves the tolerance.

The parameter of a unit at time t is

    X(t) = x0 + s0 U + m(t) + s(t) V,

where U and V are independent standard normal variables, drawn once for each unit. x0 and s0 are the mean and standard
deviation of the starting value, and m(t) and s(t) are those of the change since time 0. So X(t) is normal, with the
standard deviation d(t) = sqrt(s0^2 + s(t)^2). With z_lower(t) and z_upper(t) for the tolerance limits as standard
scores of X(t), the probability of being within tolerance at time t is

    Phi(z_upper(t)) - Phi(z_lower(t)).

The reliability is the probability of having been within tolerance at all times up to t. It is smaller if some paths
leave and come back. `Drift._reliability` and `Drift._exit_density` derive it and the density of the time to failure.

Reference: "Reliability models", (6.3) to (6.6) and (6.33) to (6.37).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.distributions import Law, Normal, from_scipy
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import brief
from relkit.numerics import LOG_ROOT_TWO_PI, Array, Floats, plain
from relkit.results import Result

Rate: TypeAlias = Normal | float | Callable[[Array], Normal | Floats]

_INSTANT = 1e-30  # stands for time 0, at which a rate such as 1 / sqrt(t) has no value
_Q_NODES = np.linspace(-20, 20, 4001)  # of the trapezoid rule over a standard normal variable
# A curved path is checked at evenly spaced times, and at times that rise by 0.5% from well before the first one asked.
_EVEN_TIMES = 500
_TIMES_PER_DECADE = 500
_MOST_DECADES = 20
_EARLIER = 1000  # the rising times start this many times earlier than the first one asked
_DERIVATIVE_STEP = 1e-5  # relative to the time, for the speed of a path by a central difference
_SAME_TIME = 1e-6  # a past time closer than this, relatively, is the present one
_LEAST_RELIABILITY = 1e-30  # below this the integration is too coarse to give a hazard function


def _density(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI)


def _between(low: Floats, high: Floats) -> Floats:
    """Return Phi(high) - Phi(low), accurately in both tails, or 0 if the interval is empty."""
    side = np.where(low > 0, -1, 1)
    return np.maximum(side * (special.ndtr(side * high) - special.ndtr(side * low)), 0)


def _moments(value: object, name: str) -> tuple[Floats, Floats]:
    """Return the mean and standard deviation of a normal distribution, or of a fixed number."""
    value = from_scipy(value, name)
    if isinstance(value, Normal):
        return value.mu, value.sigma
    if isinstance(value, Law):
        raise DataError(f"{name} is {value}, but it must be a number or an rk.Normal. For others use rk.monte_carlo.")
    return checks.finite(value, name), 0.0


@dataclass(frozen=True, repr=False, eq=False)
class Drift(Result):
    """A drifting parameter and its tolerance. A limit that was not given is infinite."""

    start: Normal | float
    rate: Rate
    lower: float
    upper: float

    @property
    def _start_sd(self) -> Floats:
        return _moments(self.start, "start")[1]

    def _change(self, t: Array) -> tuple[Array, Array]:
        """Return m(t) and s(t), the mean and standard deviation of the change since time 0."""
        mean, sd = _moments(self.rate(t) if callable(self.rate) else self.rate, "rate")
        if not {np.shape(mean), np.shape(sd)} <= {(), t.shape}:
            raise DataError("rate must return one value for each of the times that it is given.")
        if isinstance(self.start, float) and not np.all(sd):
            raise DataError("Neither start nor rate has any scatter. Give at least one of them as an rk.Normal.")
        return mean * t, sd * t

    def _times_to_check(self, t: Array) -> Array:
        """Return the times, besides `t`, at which to check the tolerance. A straight path needs only its start."""
        if not callable(self.rate):
            return np.array([_INSTANT])
        last = t.max()
        first = np.min(t[t > _INSTANT], initial=last) / _EARLIER
        count = int(_TIMES_PER_DECADE * min(np.log10(last / first), _MOST_DECADES))
        grid = np.append(np.linspace(0, last, _EVEN_TIMES), np.geomspace(first, last, count))
        return np.unique(np.maximum(grid, _INSTANT))

    def _standard_limits(self, t: Array) -> tuple[Array, Array, Array]:
        """Return z_lower(t), z_upper(t) and d(t)."""
        start_mean, start_sd = _moments(self.start, "start")
        change_mean, change_sd = self._change(t)
        sd = np.hypot(start_sd, change_sd)
        return (self.lower - start_mean - change_mean) / sd, (self.upper - start_mean - change_mean) / sd, sd

    def _inside(self, t: Array) -> Floats:
        z_lower, z_upper, _ = self._standard_limits(t)
        return _between(z_lower, z_upper)

    def _reliability(self, t: Array) -> Floats:
        """Integrate over the plane of (U, V), in which the tolerance at each time is a strip.

        Rotate the plane by 45 degrees, to the independent standard normal P = (U + V) / sqrt(2) and
        Q = (V - U) / sqrt(2). With a = arctan(s(t) / s0) - pi / 4, the strip at time t is

            z_lower / cos(a) - Q tan(a) <= P <= z_upper / cos(a) - Q tan(a).

        Given Q, the strips of all times up to t intersect in an interval of P, whose probability is known. That is
        averaged over Q. The rotation keeps |tan(a)| <= 1, so the integrand changes slowly however small s0 or s(t) is.
        """
        times = np.union1d(self._times_to_check(t), t)
        z_lower, z_upper, _ = self._standard_limits(times)
        angles = np.arctan2(self._change(times)[1], self._start_sd) - np.pi / 4
        weights = _density(_Q_NODES) / _density(_Q_NODES).sum()
        least_p = np.full(len(_Q_NODES), -np.inf)
        greatest_p = np.full(len(_Q_NODES), np.inf)
        reliability = np.zeros(len(times))
        for k, (angle, asked) in enumerate(zip(angles, np.isin(times, t), strict=True)):
            tilt = np.tan(angle) * _Q_NODES
            least_p = np.maximum(least_p, z_lower[k] / np.cos(angle) - tilt)
            greatest_p = np.minimum(greatest_p, z_upper[k] / np.cos(angle) - tilt)
            if asked:
                reliability[k] = weights @ _between(least_p, greatest_p)
        return np.minimum(reliability[np.searchsorted(times, t)], self._inside(t))

    def _exit_density(self, t: Array) -> Array:
        """Return the density of the time to failure, which is the rate at which paths first cross a limit.

            f(t) = sum over the two limits of (phi(z) / d) E[outward speed, if positive and the first exit | X = limit]

        Given that X(t) is at a limit with the standard score z, V = z s / d + (s0 / d) Y for a standard normal Y. The
        speed m' + s' V and the path's earlier values are then all of the form a + b Y.
        """
        past_times = self._times_to_check(t)
        # Each of these has two rows: the constant term, and the coefficient of V.
        past = np.array(self._change(past_times))
        now = np.array(self._change(t))
        just_after = np.array(self._change(t * (1 + _DERIVATIVE_STEP)))
        just_before = np.array(self._change(t * (1 - _DERIVATIVE_STEP)))
        speed = (just_after - just_before) / (2 * _DERIVATIVE_STEP * t)
        z_lower, z_upper, sd = self._standard_limits(t)
        conditional_sd = self._start_sd / sd
        density = np.zeros(len(t))
        for outwards, z in ((-1, z_lower), (1, z_upper)):
            for k in np.flatnonzero(_density(z)):
                from_v_to_y = np.array([[1, z[k] * now[1, k] / sd[k]], [0, conditional_sd[k]]])
                outward_speed = outwards * from_v_to_y @ speed[:, k]
                earlier = past[:, past_times < t[k] * (1 - _SAME_TIME)]
                margins = outwards * from_v_to_y @ (now[:, [k]] - earlier)
                density[k] += _density(z[k]) / sd[k] * self._mean_exit_speed(outward_speed, margins)
        return density

    def _mean_exit_speed(self, speed: Array, margins: Array) -> Floats:
        """Return the mean over Y of the outward speed at a limit, counting only the paths that exit for the first time.

        Each argument holds the a and b of a + b Y. `margins` are the distances inside this limit at earlier times. The
        speed and the margins to both limits must all be 0 or more, which confines Y to an interval.
        """
        margins_to_other_limit = np.array([[self.upper - self.lower], [0]]) - margins
        a, b = np.column_stack([speed, margins, margins_to_other_limit])
        least_y = np.max((-a / b)[b > 0], initial=-np.inf)
        greatest_y = np.min((-a / b)[b < 0], initial=np.inf)
        if not (least_y < greatest_y and np.all(a[b == 0] >= 0)):
            return 0.0
        partial_moments = [_between(least_y, greatest_y), _density(least_y) - _density(greatest_y)]  # of 1 and of Y
        return max(speed @ partial_moments, 0)

    def _hazard(self, t: Array) -> Floats:
        reliability = self._reliability(t)
        if np.any(all_failed := reliability < _LEAST_RELIABILITY):
            raise NoEstimateError(f"No unit is left at time {brief(t[all_failed].min())}. Ask about an earlier time.")
        return self._exit_density(t) / reliability

    @np.errstate(all="ignore")
    def _at(self, formula: Callable[[Array], Floats], time: ArrayLike) -> Floats:
        t = checks.ages(time, "time")
        if not t.size:
            raise DataError("There is nothing to compute: the list of times is empty.")
        return plain(formula(np.maximum(t.ravel(), _INSTANT)).reshape(t.shape))

    def inside(self, time: ArrayLike) -> Floats:
        """Return the probability that the parameter is within its tolerance at a time, even if it was outside before.

        This is (6.36) and (6.37) of "Reliability models", with either limit or both.
        """
        return self._at(self._inside, time)

    def reliability(self, time: ArrayLike) -> Floats:
        """Return the probability that the parameter has never left its tolerance. A unit that starts outside fails.

        It is accurate to about 1e-5. A curved path is checked in steps of 0.5% of its age, so a briefer excursion can
        be missed.
        """
        return self._at(self._reliability, time)

    def hazard(self, time: ArrayLike) -> Floats:
        """Return the hazard function: the density of X at a limit, times its outward speed, over the reliability.

        This is (6.5) of "Reliability models" before its approximation, summed over the limits as in (6.6).
        """
        return self._at(self._hazard, time)

    def to_frame(self) -> pd.DataFrame:
        """Return the model, with a row for each of its parts."""
        parts = {name: value if isinstance(value, str) else brief(value) for name, value in self._headline().items()}
        return pd.DataFrame({"value": parts}).rename_axis("part")

    def _headline(self) -> dict[str, object]:
        rate = "a function of time" if callable(self.rate) else self.rate
        return {"start": self.start, "rate": rate, "lower": self.lower, "upper": self.upper}


def _one(value: object, name: str) -> Normal | float:
    """Check that the argument is one normal distribution or one number."""
    mean, _ = (checks.single(moment, name) for moment in _moments(value, name))
    return value if isinstance(value, Normal) else mean


def drift(*, start: Normal | float, rate: Rate, lower: float | None = None, upper: float | None = None) -> Drift:
    """Model a parameter X(t) = start + rate * t that must stay above `lower`, below `upper`, or between them.

    `start` and `rate` are independent, each a number or an `rk.Normal`: "Reliability models", (6.33)-(6.36). For curved
    paths, (6.37), `rate` is a function from an array of times to the mean rate since time 0, again as numbers or as an
    `rk.Normal`. A unit keeps its rank: if its rate is one standard deviation above the mean, it stays so.

    >>> resistor = drift(start=Normal(100, 0.5), rate=Normal(0.4, 0.15), lower=95, upper=105)
    >>> round(resistor.reliability(8), 4), round(resistor.hazard(8), 4)
    (0.9169, 0.0759)
    >>> slowing = drift(start=100, rate=lambda t: Normal(1 / t**0.5, 0.25 / t**0.5), upper=105)
    >>> round(slowing.reliability(16), 4)
    0.8413
    """
    if lower is None and upper is None:
        raise DataError("The tolerance has no limit. Give lower, upper or both.")
    low = -np.inf if lower is None else checks.single(checks.finite(lower, "lower"), "lower")
    high = np.inf if upper is None else checks.single(checks.finite(upper, "upper"), "upper")
    checks.require(low < high, low, "lower", f"it must be below upper, {high:.12g}")
    start, rate = from_scipy(start, "start"), from_scipy(rate, "rate")
    model = Drift(_one(start, "start"), rate if callable(rate) else _one(rate, "rate"), low, high)
    if isinstance(model.start, float):
        checks.require(low < model.start < high, model.start, "start", "a fixed start must be inside the tolerance")
    if not callable(rate):
        model.inside(1)  # refuses a model without scatter
    return model
