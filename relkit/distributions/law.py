"""The base class of lifetime distributions, which derives everything from the PDF and the survival function.

Throughout, T is the lifetime, f its PDF, F its CDF, S = 1 - F its survival function (the reliability), and H = -log S
its cumulative hazard. Probabilities are handled as logs, so that neither tail underflows.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relkit import checks
from relkit.distributions.moments import LOG_SF_NODES, WEIGHTS, checked_order, integrated_moment, last_cumulant
from relkit.distributions.piecewise import QUICK_HAZARDS, moment_by_parts, quick_mean
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import brief
from relkit.numerics import Array, Floats, along_new_axis, find_root, grid_maximum, log_complement, plain
from relkit.quadrature import short_integral
from relkit.storage import Storable

_LARGEST_LOG = 700.0  # the exponential of this is close to the largest float

# The mode is sought first among quantiles, and then on finer and finer grids.
_MODE_PROBABILITIES = np.linspace(0, 1 - 1e-9, 1025)
_MODE_POINTS = 33
_MODE_PASSES = 8

# The residual life needs H(age + t) - H(age), which loses digits if it is a small fraction of H(age).
_DIFFERENCE_CANCELS = 1e-3  # below this fraction, the hazard function is integrated instead
_DIFFERENCE_ERROR = 1e-12  # the difference is always correct to within this fraction
_QUANTILE_CANCELS = 1e-6  # below this fraction, a quantile is found from the hazard function
_QUANTILE_ERROR = 1e-9  # a quantile found by subtracting the age is always correct to within this relative error
_LARGE_CUMULATIVE_HAZARD = 1e3  # below this H(age), the absolute error of the difference is negligible


class Law(Storable, ABC):
    """The distribution of a lifetime T. Its methods are named as in SciPy, and broadcast over times and parameters.

    A subclass is a frozen dataclass that gives `_logpdf` and `_logsf`, and overrides whatever else it has a closed
    form for. `_logsf` must stay accurate where it is near 0, since the CDF is computed from it. The methods with an
    underscore do not check their arguments.
    """

    @property
    def _start(self) -> float:
        """The least value that T can take."""
        return 0.0

    @property
    def _tail_index(self) -> Floats:
        """The least order of an infinite moment. It is 0 if some units never fail."""
        return np.where(self.logsf(np.inf) > -np.inf, 0.0, np.inf)

    @property
    def _parts(self) -> tuple["Law", ...]:
        """The distributions from which this one is built."""
        return ()

    @property
    def _has_single_peak(self) -> bool:
        """Whether the density is known to have no gap, so that its quantiles are enough to integrate it."""
        return not self._parts

    @property
    def _is_costly(self) -> bool:
        """Whether each value is a convolution integral, which is too slow for a search among parameter values."""
        return any(part._is_costly for part in self._parts)

    @abstractmethod
    def _logpdf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _logsf(self, t: Floats) -> Floats: ...

    def _logcdf(self, t: Floats) -> Floats:
        return log_complement(self._logsf(t))

    def _hazard(self, t: Floats) -> Floats:
        return np.exp(self._logpdf(t) - self._logsf(t))

    def _time_at(self, logsf: Floats) -> Floats:
        """Return the quantile at which log S equals `logsf`. By default it is found by a search in log t."""
        to_time = np.sinh if self._start < 0 else np.exp
        x = find_root(lambda x: np.log(self.logsf(to_time(x)) / logsf), -_LARGEST_LOG, _LARGEST_LOG)
        return np.where(x >= _LARGEST_LOG, np.inf, np.where(x <= -_LARGEST_LOG, self._start, to_time(x)))

    def _landmarks(self, hazards: Array, ndim: int) -> list[Array]:
        """Return times between which the density has no narrow peak, so that an integral can be cut there.

        There is a set of them for each possible peak: the times at which its units reach these cumulative hazards, if
        they ever fail. They lie along a new first axis, before `ndim` axes for the parameters, and need not be finite.
        """
        logsf = -along_new_axis(hazards, ndim)
        never = self.logsf(np.inf)
        if np.any(never > -np.inf):
            logsf = np.where(never > -np.inf, np.log1p(-np.expm1(never) * np.expm1(logsf)), logsf)
        return [np.asarray(self._time_at(logsf))]

    def _expect(self, function: Callable[[Floats], Floats]) -> Floats:
        """Return the expected value of function(T), as an integral over the quantiles of T."""
        parameter_axes = np.ndim(function(self._time_at(np.float64(-1))))  # the function may have arrays of its own
        quantiles = self._time_at(along_new_axis(LOG_SF_NODES, parameter_axes))
        return np.tensordot(WEIGHTS, function(quantiles), axes=1)

    def _evaluate(self, function: Callable[[Floats], Floats], t: ArrayLike, before: float, after: float) -> Floats:
        """Apply a formula to t. Use `before` below the support, and either limit where the formula is NaN at an end."""
        t = checks.numbers(t, "t")
        with np.errstate(all="ignore"):
            values = function(t)
        inside = (t > self._start) & (t < np.inf)
        if not inside.all():
            values = np.where((t < self._start) | (np.isnan(values) & (t == self._start)), before, values)
            values = np.where(np.isnan(values) & (t == np.inf), after, values)
        return plain(values)

    def logpdf(self, t: ArrayLike) -> Floats:
        """Return the log of the PDF at t."""
        return self._evaluate(self._logpdf, t, -np.inf, -np.inf)

    def logcdf(self, t: ArrayLike) -> Floats:
        """Return the log of the probability of failure by t."""
        return self._evaluate(self._logcdf, t, -np.inf, 0.0)

    def logsf(self, t: ArrayLike) -> Floats:
        """Return the log of the probability of survival past t."""
        return self._evaluate(self._logsf, t, 0.0, -np.inf)

    def pdf(self, t: ArrayLike) -> Floats:
        """Return the probability density function (PDF) at t."""
        return self._evaluate(lambda t: np.exp(self._logpdf(t)), t, 0.0, 0.0)

    def cdf(self, t: ArrayLike) -> Floats:
        """Return the cumulative distribution function (CDF): the probability of failure by t."""
        return plain(np.exp(self.logcdf(t)))

    def sf(self, t: ArrayLike) -> Floats:
        """Return the survival function, or reliability: the probability of survival past t."""
        return plain(np.exp(self.logsf(t)))

    def hazard(self, t: ArrayLike) -> Floats:
        """Return the hazard function, pdf / sf: the failure rate at t of the units that survive to t."""
        return self._evaluate(self._hazard, t, 0.0, np.nan)

    def _invert(self, p: ArrayLike, to_logsf: Callable[[Floats], Floats]) -> Floats:
        p = checks.numbers(p, "p")
        checks.require(~((p < 0) | (p > 1)), p, "p", "a probability lies between 0 and 1")
        with np.errstate(all="ignore"):
            logsf = to_logsf(p)
            return plain(np.where(logsf == 0, self._start, np.where(logsf == -np.inf, np.inf, self._time_at(logsf))))

    def ppf(self, p: ArrayLike) -> Floats:
        """Return the p quantile: the time by which a fraction p has failed. The B10 life is `ppf(0.1)`."""
        return self._invert(p, lambda p: np.log1p(-p))

    def isf(self, p: ArrayLike) -> Floats:
        """Return the inverse survival function: the time that a fraction p survives."""
        return self._invert(p, np.log)

    def rvs(self, size: int | tuple[int, ...] | None = None, *, rng: checks.Seed = None) -> Floats:
        """Return simulated lifetimes."""
        if size is None:
            shape = np.shape(self.median())
        else:
            shape = tuple(checks.whole(length, "size") for length in np.ravel(size))
        generator = checks.generator(rng)
        try:
            with np.errstate(all="ignore"):
                return plain(self._draw(generator, shape))
        except ValueError as error:
            raise DataError(f"size is {size}, which the arrays in {self} do not fit.") from error

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        """Simulate by inversion: H(T) has the standard exponential distribution."""
        return self._time_at(-rng.standard_exponential(shape))

    def median(self) -> Floats:
        """Return the time by which half have failed."""
        return self.ppf(0.5)

    def mean(self) -> Floats:
        """Return the mean life. It is infinite if some units never fail."""
        with np.errstate(all="ignore"):
            return plain(self._expect(lambda t: t))

    def _quick_mean(self) -> Floats:
        """Return the mean to about seven digits, for a search that needs it at many parameter values."""
        return self.mean()

    def _quick_logsf(self, t: Floats) -> Floats:
        """Return `logsf` with a small absolute error, which is all that an integral of `sf` needs."""
        return self.logsf(t)

    def _mean_left(self, age: Floats) -> Floats:
        """Return the mean residual life, E[T - age | T > age]. Searches call this often, so a closed form helps."""
        residual = Residual(self, age)
        mean = residual._expect(lambda t: t) if self._has_single_peak else moment_by_parts(residual, 0.0, 1)
        return np.where(self._tail_index <= 1, np.inf, mean)

    def _central_moment(self, order: int) -> Floats:
        mean = self.mean()
        with np.errstate(all="ignore"):
            infinite = np.isinf(mean) | (self._tail_index <= order)
            return np.where(infinite, np.inf, self._expect(lambda t: (t - mean) ** order))

    def var(self) -> Floats:
        """Return the variance of the lifetime."""
        return plain(self._central_moment(2))

    def std(self) -> Floats:
        """Return the standard deviation of the lifetime."""
        return plain(np.sqrt(self.var()))

    def cv(self) -> Floats:
        """Return the coefficient of variation, std / mean."""
        with np.errstate(all="ignore"):
            return plain(np.divide(self.std(), self.mean()))

    def _standardised_moment(self, order: int) -> Floats:
        """Return the central moment divided by std^order."""
        return self._central_moment(order) / np.power(self.var(), order / 2)

    def skewness(self) -> Floats:
        """Return the third central moment divided by std^3."""
        with np.errstate(all="ignore"):
            return plain(self._standardised_moment(3))

    def excess_kurtosis(self) -> Floats:
        """Return the fourth central moment divided by std^4, minus the normal distribution's 3."""
        with np.errstate(all="ignore"):
            return plain(self._standardised_moment(4) - 3)

    def moment(self, order: int) -> Floats:
        """Return the raw moment, the mean of T ** order.

        DN and DM follow (2.35) and (2.37) of "Probabilistic-physical reliability models". A distribution with no
        closed form is integrated numerically.

        >>> from relkit import DN
        >>> DN(mu=2, nu=0.5).moment(3)
        15.5
        """
        order = checked_order(order, least=0)
        with np.errstate(all="ignore"):
            return plain(self._moment(order) if order else np.ones(np.shape(self.median())))

    def cumulant(self, order: int) -> Floats:
        """Return a cumulant: the mean, the variance, the third central moment, and so on.

        DN follows (2.40) of "Probabilistic-physical reliability models", and DM extends its table 2.3. For other
        distributions it comes from the central moments, so a cumulant far smaller than those is imprecise.
        The cumulants of a sum of independent lifetimes are the sums of theirs.

        >>> from relkit import DN
        >>> DN(mu=2, nu=0.5).cumulant(4)
        3.75
        """
        with np.errstate(all="ignore"):
            return plain(self._cumulant(checked_order(order, least=1)))

    def _moment(self, order: int) -> Floats:
        return self._moment_about(0.0, order)

    def _moment_about(self, centre: Floats, order: int) -> Floats:
        """Return the expected value of (T - centre)^order."""
        return integrated_moment(self, centre, order, self._tail_index <= order)

    def _cumulant(self, order: int) -> Floats:
        mean = self.mean()
        if order == 1:
            return mean
        central = [1.0, 0.0, *(self._moment_about(mean, r) for r in range(2, order + 1))]
        return np.where(np.isinf(central[-1]), central[-1], last_cumulant(central))

    def _mode_grid(self) -> Floats:
        """Return increasing times, along a new first axis, that are close enough to miss no peak of the density."""
        probabilities = along_new_axis(_MODE_PROBABILITIES, np.ndim(self.median()))
        if self._start < 0:  # the 0 quantile is not finite
            probabilities = np.maximum(probabilities, 1e-300)
        return self.ppf(probabilities)

    def mode(self) -> Floats:
        """Return the time at which the density is highest."""

        def refine(left: Floats, best: Floats, right: Floats) -> Array:
            finite_right = np.where(np.isinf(right), 2 * best, right)  # quantiles are infinite if some units never fail
            return np.linspace(left, finite_right, _MODE_POINTS)

        return plain(grid_maximum(self.logpdf, np.asarray(self._mode_grid()), refine, passes=_MODE_PASSES).place)

    def residual(self, age: ArrayLike) -> "Law":
        """Return the distribution of the remaining life of a unit that has survived to an age: sf(age + t) / sf(age).

        >>> from relkit import Exponential
        >>> round(Exponential(100).residual(5000).mean(), 6)
        100.0
        """
        age = checks.ages(age, "age")
        if np.any(self.logsf(age) == -np.inf):
            raise NoEstimateError(f"Under {self} no unit survives to age {brief(age)}. Ask about an earlier age.")
        with np.errstate(all="ignore"):
            return self._aged(plain(age.copy()))

    def _aged(self, age: Floats) -> "Law":
        """Do what `residual` does, without its checks."""
        return Residual(self, age)

    def to_scipy(self) -> Any:
        """Return the same distribution as a frozen SciPy distribution."""
        from scipy import stats  # slow to import

        names = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf")
        methods: dict[str, Any] = {f"_{name}": staticmethod(getattr(self, name)) for name in names}
        methods["_stats"] = lambda _: (self.mean(), self.var(), self.skewness(), self.excess_kurtosis())
        methods["_relkit_law"] = self  # for the way back
        return type(type(self).__name__, (stats.rv_continuous,), methods)(a=self._start, name=repr(self))()

    def __repr__(self) -> str:
        parts = (f"{field.name}={brief(getattr(self, field.name))}" for field in fields(self))  # type: ignore[arg-type]
        return f"{type(self).__name__}({', '.join(parts)})"


@dataclass(frozen=True, repr=False)
class Residual(Law):
    """The residual life T - age, given that T > age. Its survival function is S(age + t) / S(age)."""

    law: Law
    age: Floats

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        return stored["law"]._aged(stored["age"])

    @property
    def _parts(self) -> tuple[Law, ...]:
        return (self.law,)

    @property
    def _tail_index(self) -> Floats:
        return self.law._tail_index

    @property
    def _has_single_peak(self) -> bool:
        return self.law._has_single_peak

    def _landmarks(self, hazards: Array, ndim: int) -> list[Array]:
        own = super()._landmarks(hazards, ndim)
        if self._has_single_peak:
            return own
        return own + [np.maximum(marks - self.age, 0) for marks in self.law._landmarks(hazards, ndim)]

    def _quick_mean(self) -> Floats:
        if self._has_single_peak:
            return self.mean()
        return np.where(self._tail_index <= 1, np.inf, quick_mean(self, self._time_at(-QUICK_HAZARDS[0])))

    def _moment_about(self, centre: Floats, order: int) -> Floats:
        if self._has_single_peak:
            return super()._moment_about(centre, order)
        return np.where(self._tail_index <= order, np.inf, moment_by_parts(self, centre, order))

    def _central_moment(self, order: int) -> Floats:
        if self._has_single_peak:
            return super()._central_moment(order)
        with np.errstate(all="ignore"):
            return self._moment_about(self.mean(), order)

    def mean(self) -> Floats:
        with np.errstate(all="ignore"):
            return plain(self.law._mean_left(np.asarray(self.age, dtype=float)))

    def _mean_left(self, age: Floats) -> Floats:
        return self.law._mean_left(self.age + age)

    def _logpdf(self, t: Floats) -> Floats:
        return self.law._logpdf(self.age + t) - self.law.logsf(self.age)

    def _logsf(self, t: Floats) -> Floats:
        logsf_at_age = self.law.logsf(self.age)
        difference = self.law.logsf(self.age + t) - logsf_at_age
        cancels = np.abs(difference) < -_DIFFERENCE_CANCELS * logsf_at_age
        if not np.any(cancels):
            return difference
        integral = -short_integral(self.law._hazard, self.age, t)
        # The two disagree where the hazard is not smooth over the interval, and then the integral is the wrong one.
        agrees = np.abs(integral - difference) < -_DIFFERENCE_ERROR * logsf_at_age
        return np.where(cancels & agrees, integral, difference)

    def _quick_logsf(self, t: Floats) -> Floats:
        logsf_at_age = self.law.logsf(self.age)
        if np.any(logsf_at_age < -_LARGE_CUMULATIVE_HAZARD):
            return self.logsf(t)
        return self.law.logsf(self.age + t) - logsf_at_age

    def _hazard(self, t: Floats) -> Floats:
        return self.law._hazard(self.age + t)

    def _time_at(self, logsf: Floats) -> Floats:
        logsf_at_age = self.law.logsf(self.age)
        t = np.maximum(self.law._time_at(logsf + logsf_at_age) - self.age, 0)
        cancels = logsf > _QUANTILE_CANCELS * logsf_at_age
        if not np.any(cancels):
            return t
        # Treat the hazard as constant over so short a time, and correct that by one Newton step.
        local = -logsf / self.law._hazard(self.age)
        local = local + (self._logsf(local) - logsf) / self._hazard(local)
        agrees = np.abs(local - t) < _QUANTILE_ERROR * (self.age + np.abs(self.law.median()))
        return np.where(cancels & agrees, local, t)
