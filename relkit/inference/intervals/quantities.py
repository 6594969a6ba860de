"""The quantities that can be asked of a distribution, each with a link scale on which its interval is found.

A link takes a quantity's range onto the whole real line, as the log does for a lifetime. Likelihood-based limits do not
depend on the link, but they are found faster on it, and Wald limits then stay within the range.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from relkit.distributions import Alpha, Family, Law, Lognormal
from relkit.distributions.kernel import Kernel
from relkit.errors import DataError
from relkit.numerics import Array, Floats

Transform: TypeAlias = Callable[[Floats], Floats]

# These kinds describe units of a given age. They have no pivot, and need not change monotonically with the scale.
DEPENDING_ON_AGE = ("hazard", "remaining", "conditional")

identity: Transform = np.positive
_NO_ARGUMENT = np.zeros(())
_ROUNDS_TO_ONE = -1e-100  # above this log reliability, only the CDF still has digits


class Quantity(NamedTuple):
    """A quantity of interest psi, at each of some `arguments`, such as the fractions of a quantile.

    `link(law, argument)` is its value on the link scale, and it broadcasts over a distribution whose parameters are
    arrays. The increasing function `inverse_link` takes that value back to the quantity's own scale.
    """

    kind: Literal["quantile", "reliability", "conditional", "hazard", "mean", "parameter", "remaining", "exposure"]
    arguments: Array
    link: Callable[[Any, Floats], Floats]
    inverse_link: Transform

    def extremes(self, laws: Law, arguments: Array, sides: Array) -> Array:
        """Return the least value along the first axis of `laws` where a side is negative, or else the greatest."""
        values = np.sign(sides) * np.atleast_2d(self.link(laws, arguments))
        extremes: Array = np.sign(sides) * np.fmax.reduce(values)
        return extremes


def _time_link(law: Law) -> tuple[Transform, Transform]:
    """Return the link for a time and its inverse: the log, unless the distribution allows negative times."""
    return (identity, identity) if law._start < 0 else (np.log, np.exp)


def quantile(law: Law, fractions: Array) -> Quantity:
    """The time by which a fraction of the units fails."""
    if isinstance(law, Alpha):  # the link is -1 / t, which passes smoothly through an infinite lifetime

        def minus_reciprocal(law: Alpha, p: Floats) -> Floats:
            return (law.nu * special.ndtri(p) - 1) / law.mu

        return Quantity("quantile", fractions, minus_reciprocal, lambda x: 1 / np.maximum(-x, 0))
    link, inverse_link = _time_link(law)
    return Quantity("quantile", fractions, lambda law, p: link(law._time_at(np.log1p(-p))), inverse_link)


def mean(law: Law) -> Quantity:
    """The mean life."""
    link, inverse_link = _time_link(law)
    return Quantity("mean", _NO_ARGUMENT, lambda law, _: link(law._quick_mean()), inverse_link)


def remaining(ages: Array, fraction: float | None) -> Quantity:
    """The mean residual life at an age, or a quantile of the residual life."""

    def link(law: Law, age: Floats) -> Floats:
        residual = law._aged(age)
        return np.log(residual._quick_mean() if fraction is None else residual._time_at(np.log1p(-fraction)))

    return Quantity("remaining", ages, link, np.exp)


def paper_kernel(law: Law) -> Kernel:
    """Return the kernel whose score is the vertical scale of a distribution's probability paper."""
    return law.form.kernel if isinstance(law, Family) else Lognormal.form.kernel


def reliability(law: Law, times: Array) -> Quantity:
    """The reliability at a time.

    The link is minus the vertical scale of the family's probability paper, which is -log(-log R) for the Weibull
    distribution; the conditional method relies on that. A distribution without a paper of its own takes the probit.
    """
    kernel = paper_kernel(law)

    def link(law: Law, t: Floats) -> Floats:
        logsf = law.logsf(t)
        rounds_to_one = logsf > _ROUNDS_TO_ONE
        if not np.any(rounds_to_one):
            return -kernel.score(logsf)
        return np.where(rounds_to_one, -kernel.early_score(law.logcdf(t)), -kernel.score(logsf))

    return Quantity("reliability", times, link, lambda z: np.exp(kernel.logsf(-z)))


def conditional_reliability(law: Law, times: Array, ages: Array) -> Quantity:
    """The probability R(age + t) / R(age) of surviving a further time t.

    The link is -log H, where H is the hazard accumulated in that time. Each estimate has a time and an age, so its
    argument is its position among them. At age 0 this is the plain reliability, unless lifetimes can be negative.
    """
    try:
        times, ages = np.broadcast_arrays(times, ages)
    except ValueError:
        raise DataError(f"time has shape {times.shape}, which does not match the shape {ages.shape} of age.") from None
    if not ages.any() and law._start >= 0:
        return reliability(law, times)

    def link(law: Law, position: Floats) -> Floats:
        rows = np.asarray(position, dtype=int)
        return -np.log(np.abs(law._aged(ages.flat[rows]).logsf(times.flat[rows])))

    positions = np.arange(float(times.size)).reshape(times.shape)
    return Quantity("conditional", positions, link, lambda z: np.exp(-np.exp(-z)))


def without_link(quantity: Quantity) -> Quantity:
    """The same quantity on its own scale."""

    def value(law: Law, argument: Floats) -> Floats:
        return quantity.inverse_link(quantity.link(law, argument))

    least, greatest = quantity.inverse_link(np.array([-np.inf, np.inf]))
    return quantity._replace(link=value, inverse_link=lambda x: np.clip(x, least, greatest))


def hazard(times: Array) -> Quantity:
    """The hazard function at a time."""
    return Quantity("hazard", times, lambda law, t: law.logpdf(t) - law.logsf(t), np.exp)


def parameter(law: Family, name: str) -> Quantity:
    """One of a family's parameters. The argument is its position among them."""
    position = law.form.names.index(name)
    link, inverse_link = (np.log, np.exp) if law.form.roles[position].positive else (identity, identity)
    return Quantity("parameter", np.array(float(position)), lambda law, _: link(getattr(law, name)), inverse_link)


def of_point(link: Callable[[Array], Floats], inverse_link: Transform = identity) -> Quantity:
    """A function of the parameter vector itself. Evaluate it on `MaximisedLikelihood.of_points`."""
    return Quantity("parameter", _NO_ARGUMENT, lambda point, _: link(point), inverse_link)
