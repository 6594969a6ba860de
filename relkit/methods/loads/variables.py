"""Random variables, given as relkit distributions, frozen SciPy distributions or fixed numbers, and their expectations.

A variable X with the CDF F is written as X = F^-1(Phi(Z)), where its normal score Z is standard normal. Then

    E g(X) = integral of g(F^-1(Phi(z))) phi(z) dz,

which resolves both tails of any distribution. `value_at` is that transformation, and `normal_means` is the integral.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import Legendre
from scipy import special

from relkit import checks
from relkit.distributions import Law, from_scipy
from relkit.errors import DataError
from relkit.inference.combined import why_no_distribution
from relkit.inference.fitted_model import FittedModel
from relkit.numerics import LOG_ROOT_TWO_PI, Array, Floats

Variable: TypeAlias = Any  # a Law, a frozen discrete SciPy distribution, or a float

REACH = 37.5  # the normal tail probability beyond this score is about the smallest float

# The Gauss-Lobatto rule of 11 points on (0, 1). It includes both ends, so it detects a jump next to one of them.
_ROOTS = np.concatenate([[-1], Legendre.basis(10).deriv().roots().real, [1]])
_NODES = (_ROOTS + 1) / 2
_WEIGHTS = 1 / (11 * 10 * Legendre.basis(10)(_ROOTS) ** 2)

_FIRST_PANELS = 25
_MOST_HALVINGS = 44  # after so many, a panel is only a few floats wide
MOST_PANELS = 4000  # so many unconverged panels indicate rounding noise, which halving cannot remove
_RELATIVE_TOLERANCE = 1e-12
_ABSOLUTE_TOLERANCE = 1e-320  # lets an integral that underflows converge
_LEAST_DISCRETE_TAIL = 1e-15  # SciPy's discrete isf often works with 1 - tail, and so cannot resolve less


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the overflows that NumPy and SciPy report far in a tail. The caller checks the results."""
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def as_variable(given: Any, name: str) -> Variable:
    """Check that the argument is one distribution or one number. A continuous one of SciPy's becomes a `Law`."""
    if isinstance(given, Real | np.ndarray):
        return checks.single(checks.finite(given, name), name)
    variable = _discrete(given) or from_scipy(given, name)
    if not (isinstance(variable, Law) or _discrete(variable)):
        advice = "Give its .law." if isinstance(given, FittedModel) else why_no_distribution(given)
        raise DataError(
            f"{name} is of type {type(given).__name__}, but it must be a number or a distribution with its parameters, "
            "such as rk.Normal(20, 4) or scipy.stats.gumbel_r(20, 4).",
            advice or "To get one from a sample, use rk.fit.",
        )
    with quietly():
        median = variable.median()
    if np.ndim(median):
        raise DataError(f"{name} has arrays for parameters, but it must be one distribution.")
    if np.isnan(median):
        raise DataError(f"{name} has parameters that its distribution does not allow.")
    return variable


def _discrete(given: Any) -> Variable | None:
    """Return a discrete SciPy distribution as a frozen one, or None if this is not one with all its parameters."""
    if isinstance(given, Law):
        return None
    from scipy import stats  # slow to import

    if isinstance(given, stats.rv_discrete) and not given.shapes:
        return given()  # a table of probabilities has no parameters to freeze
    return given if isinstance(getattr(given, "dist", None), stats.rv_discrete) else None


def value_at(law: Variable, score: Array) -> Floats:
    """Return the quantile F^-1(Phi(score)), accurately in both tails."""
    if isinstance(law, Law):
        return law._time_at(special.log_ndtr(-score))
    tail = special.ndtr(-np.abs(score))
    return np.where(score < 0, law.ppf(tail), law.isf(np.maximum(tail, _LEAST_DISCRETE_TAIL)))


def normal_means(
    function: Callable[[Array, Floats], Floats], count: int = 1, reach: float = REACH, panels: int = MOST_PANELS
) -> tuple[Array, Array]:
    """Return E function(Z, i) for a standard normal Z and each i below `count`, and the error that remains in each.

    This is adaptive Gauss-Lobatto quadrature from -`reach` to `reach`. A panel is halved until the sum of its halves
    agrees with it, to a tolerance relative to the whole integral, however small that is. The panels of all the
    integrals are evaluated together. It stops early if the unconverged ones average `panels` for each integral.
    """

    def areas(left: Array, width: float, integral: Floats) -> Floats:
        z = left[:, None] + width * _NODES
        return width * (function(z, integral[:, None]) * np.exp(-0.5 * z**2 - LOG_ROOT_TWO_PI)) @ _WEIGHTS

    # Each unconverged panel has its `left` edge, the index of its `integral`, and its `area`. All have one width.
    edges, width = np.linspace(-reach, reach, _FIRST_PANELS, endpoint=False, retstep=True)
    left = np.tile(edges, count)
    integral = np.repeat(np.arange(count), len(edges))
    area = areas(left, float(width), integral)
    converged_total = np.zeros(count)
    for _ in range(_MOST_HALVINGS):
        width = width / 2
        left = np.concatenate([left, left + width])
        integral = np.tile(integral, 2)
        halves = areas(left, float(width), integral)
        error = np.tile(np.abs(halves.reshape(2, -1).sum(0) - area), 2)
        total = converged_total + np.bincount(integral, halves, count)
        unconverged = error > _RELATIVE_TOLERANCE * np.abs(total)[integral] + _ABSOLUTE_TOLERANCE
        converged_total += np.bincount(integral[~unconverged], halves[~unconverged], count)
        left, integral, area, error = left[unconverged], integral[unconverged], halves[unconverged], error[unconverged]
        if not 0 < len(left) < panels * count:
            break
    return converged_total + np.bincount(integral, area, count), np.bincount(integral, error, count).astype(float)
