"""SciPy's continuous distributions as relkit's. Whatever takes a given distribution passes it through `from_scipy`.

SciPy has two interfaces: frozen distributions such as `stats.weibull_min(2, scale=1000)`, and from version 1.15 random
variables such as `stats.Uniform(a=1, b=3)`. One that is exactly a family of relkit's becomes that family, which is
faster and more accurate in the tails. Any other is wrapped.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relkit.distributions.dm import DM
from relkit.distributions.dn import DN
from relkit.distributions.exponential import Exponential
from relkit.distributions.gamma import Gamma
from relkit.distributions.gumbel import Gumbel
from relkit.distributions.law import Law
from relkit.distributions.loglogistic import Loglogistic
from relkit.distributions.lognormal import Lognormal
from relkit.distributions.normal import Normal
from relkit.distributions.truncated_normal import TruncatedNormal
from relkit.distributions.weibull import Weibull
from relkit.errors import DataError
from relkit.formatting import brief
from relkit.numerics import Floats, plain

# From SciPy's name and parameters to the same distribution. The first table needs loc = 0.
_FROM_ZERO: dict[str, Callable[..., Law]] = {
    "chi2": lambda df, scale: Gamma(2 * scale, df / 2),
    "erlang": lambda a, scale: Gamma(scale, a),
    "expon": Exponential,
    "fatiguelife": lambda c, scale: DM(scale, c),
    "fisk": lambda c, scale: Loglogistic(scale, c),
    "gamma": lambda a, scale: Gamma(scale, a),
    "halfnorm": lambda scale: TruncatedNormal(0.0, scale),
    "invgauss": lambda mu, scale: DN(mu * scale, np.sqrt(mu)),
    "lognorm": lambda s, scale: Lognormal(np.log(scale), s),
    "rayleigh": lambda scale: Weibull(np.sqrt(2) * scale, 2.0),
    "wald": lambda scale: DN(scale, 1.0),
    "weibull_min": lambda c, scale: Weibull(scale, c),
}
_LOCATION_SCALE: dict[str, Callable[..., Law]] = {"gumbel_l": Gumbel, "norm": Normal}

_FAR = 1e20  # the tail index is measured between this many interquartile ranges and the square of that


def _is_classic(given: Any) -> bool:
    """Tell whether this is one of SciPy's families, such as `stats.gamma`, without the slow import of them."""
    stats = sys.modules.get("scipy.stats")
    return stats is not None and isinstance(given, stats.rv_continuous | stats.rv_discrete)


def _is_frozen(given: Any) -> bool:
    return _is_classic(getattr(given, "dist", None))


def _scipy_name(frozen: Any) -> str | None:
    """Return the name in `scipy.stats` of a frozen distribution's family, or None for a histogram or a user's class."""
    name = str(frozen.dist.name)
    return name if type(getattr(sys.modules["scipy.stats"], name, None)) is type(frozen.dist) else None


def _parameters(frozen: Any) -> dict[str, Floats]:
    """Return the shapes, loc and scale of a frozen distribution by name."""
    names = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    return {name: plain(np.asarray(given[name], dtype=float)) for name in names}


@dataclass(frozen=True, repr=False)
class SciPyDistribution(Law):
    """A continuous distribution of SciPy's, of either interface. It is as accurate in the tails as SciPy's CDF is."""

    distribution: Any

    def _scipy(self, frozen_name: str, newer_name: str, *arguments: Any) -> Floats:
        """Call a method that the two interfaces name differently."""
        method = getattr(self.distribution, frozen_name if _is_frozen(self.distribution) else newer_name)
        with np.errstate(all="ignore"):
            return plain(np.asarray(method(*arguments), dtype=float))

    @cached_property
    def _start(self) -> float:
        return float(np.min(self.distribution.support()[0]))

    @cached_property
    def _tail_index(self) -> Floats:
        """The index k of a tail in which the PDF falls as t^-(k + 1), from the slope of its log far out."""
        spread = self._scipy("ppf", "icdf", 0.75) - self._scipy("ppf", "icdf", 0.25)
        with np.errstate(all="ignore"):
            slope = np.subtract(self._logpdf(_FAR * spread), self._logpdf(_FAR**2 * spread)) / np.log(_FAR)
        return np.where(slope > 0, np.round(slope - 1, 9), np.inf)

    def _logpdf(self, t: Floats) -> Floats:
        return self._scipy("logpdf", "logpdf", t)

    def _logcdf(self, t: Floats) -> Floats:
        cdf, sf = self._scipy("cdf", "cdf", t), self._scipy("sf", "ccdf", t)
        return np.where(sf < cdf, np.log1p(-sf), np.log(cdf))

    def _logsf(self, t: Floats) -> Floats:
        cdf, sf = self._scipy("cdf", "cdf", t), self._scipy("sf", "ccdf", t)
        far = self._scipy("logsf", "logccdf", t) if np.any(sf == 0) else np.log(sf)  # slower, but may not underflow
        return np.where(cdf < sf, np.log1p(-cdf), far)

    def _time_at(self, logsf: Floats) -> Floats:
        """Search, since many of SciPy's quantile functions are slow or wrong far in a tail, where its CDF is not."""
        return np.clip(super()._time_at(logsf), *self.distribution.support())

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._scipy("ppf", "icdf", rng.random(shape))

    def isf(self, p: Any) -> Floats:
        return plain(np.minimum(super().isf(p), self.distribution.support()[1]))

    def ppf(self, p: Any) -> Floats:
        return plain(np.minimum(super().ppf(p), self.distribution.support()[1]))

    def mean(self) -> Floats:
        return plain(np.where(self._tail_index <= 1, np.inf, self._scipy("mean", "mean")))

    def var(self) -> Floats:
        return plain(np.where(self._tail_index <= 2, np.inf, self._scipy("var", "variance")))

    def _to_stored(self) -> dict[str, Any]:
        if _is_frozen(self.distribution) and (name := _scipy_name(self.distribution)):
            return {"name": name, "parameters": _parameters(self.distribution)}
        return {"distribution": self.distribution}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        from scipy import stats  # slow to import

        if "name" in stored:
            return cls(getattr(stats, stored["name"])(**stored["parameters"]))
        return cls(stored["distribution"])

    def __repr__(self) -> str:
        if not _is_frozen(self.distribution):
            return " ".join(str(self.distribution).split())
        parameters = ", ".join(f"{name}={brief(value)}" for name, value in _parameters(self.distribution).items())
        return f"{_scipy_name(self.distribution) or type(self.distribution.dist).__name__}({parameters})"


def _own_family(given: Any) -> Law | None:
    """Return the distribution of relkit's that is exactly this one, if there is any."""
    if not _is_frozen(given):
        return Normal(given.mu, given.sigma) if isinstance(given, sys.modules["scipy.stats"].Normal) else None
    name, parameters = _scipy_name(given), _parameters(given)
    loc = parameters.pop("loc")
    if name in _LOCATION_SCALE:
        return _LOCATION_SCALE[name](loc, parameters["scale"])
    if name == "truncnorm" and np.all(parameters["b"] == np.inf):
        is_cut_at_zero = np.all(parameters["a"] == -loc / parameters["scale"])
        return TruncatedNormal(loc, parameters["scale"]) if is_cut_at_zero else None
    if np.any(loc != 0):
        return None
    if name in _FROM_ZERO:
        return _FROM_ZERO[name](**parameters)
    origin = getattr(given.dist, "_relkit_law", None)  # `Law.to_scipy` made it
    return origin if np.all(parameters["scale"] == 1) else None


def _is_discrete(given: Any) -> bool:
    """SciPy does not export the base class of its newer discrete distributions, so this goes by name."""
    ancestors = {each.__name__ for each in type(getattr(given, "dist", given)).__mro__}
    return bool(ancestors & {"rv_discrete", "DiscreteDistribution"})


def from_scipy(given: Any, name: str) -> Any:
    """Return a continuous SciPy distribution as a `Law`, and anything that is not SciPy's as it is.

    `name` is the argument's, for the error if the distribution is discrete or lacks valid parameters.

    >>> from scipy import stats
    >>> from_scipy(stats.weibull_min(2, scale=1000), "life"), from_scipy(stats.uniform(1, 2), "shape")
    (Weibull(scale=1000, shape=2), uniform(loc=1, scale=2))
    """
    is_newer = hasattr(given, "logccdf") and "scipy.stats" in sys.modules
    if not (is_newer or _is_classic(given) or _is_frozen(given)):
        return given
    if _is_discrete(given):
        raise DataError(f"{name} is a discrete SciPy distribution, but it must be a continuous one.")
    if _is_classic(given) and not given.shapes and given is not getattr(sys.modules["scipy.stats"], given.name, None):
        given = given()  # a histogram, or a user's own distribution, has no parameters to freeze
    if _is_classic(given) or isinstance(given, type):
        raise DataError(
            f"{name} is a SciPy distribution without its parameters. "
            "Give them, as in scipy.stats.weibull_min(2, scale=1000)."
        )
    if np.isnan(given.support()).any():
        raise DataError(f"{name} has parameters that its SciPy distribution does not allow.")
    return _own_family(given) or SciPyDistribution(given)
