"""The joint likelihood-ratio confidence region of a distribution's two parameters.

With l the log-likelihood and theta_hat its maximum, the region at confidence level c is the set of theta for which

    2 (l(theta_hat) - l(theta)) <= chi2(c; 2) = -2 ln(1 - c)

by Wilks' theorem. With few failures the region is long and curved, so it is traced in slices and not on a grid. In the
working parameters (a, b) of distributions/kernel.py, the profile likelihood gives the range of b. For each b in that
range, the boundary has one point on either side of the a that maximises l.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relkit.errors import DataError, NoEstimateError
from relkit.inference.fit import Fit
from relkit.inference.likelihood.maximum import maximum_likelihood
from relkit.inference.likelihood.terms import Likelihood
from relkit.numerics import Array, Floats, find_root

_SLICES = 61
_FARTHEST = float(np.log(1e4))  # a region that is not closed within this distance of the MLE of b is called unbounded
_LARGEST_A = 300.0  # likewise in a, which keeps exp(a) far from overflow
_MOST_DOUBLINGS = 40
_TOLERANCE = 1e-9  # of a root, as a fraction of the first step towards it
_ON_BOUNDARY = 1e-4  # the most by which the log-likelihood at a point of the boundary may miss the cutoff


class LikelihoodRegion(NamedTuple):
    """A region in the parameters as reported, with a row for each point."""

    estimate: Array  # the MLE
    outline: Array  # a closed polygon, which cuts off an unbounded region
    boundary: Array  # the same, but NaN where it is such a cut
    is_bounded: bool


def _require_two_free_parameters(fit: Fit) -> None:
    names = fit.law.form.names
    advice = f"Use fit.parameter({next((name for name in names if name not in fit.fixed), names[0])!r}) instead."
    if len(names) < 2:
        raise DataError(f"A joint region needs two parameters, and the {fit.law.name} distribution has one. {advice}")
    if fit.fixed:
        raise DataError(
            f"A joint region needs two free parameters, and this fit holds {' and '.join(fit.fixed)}. {advice}"
        )
    if fit._shape_constraint is not None:
        raise DataError(
            f"A likelihood-ratio region would ignore this fit's range or prior for {names[1]}. Fit without it to see "
            "what the data alone supports."
        )


def _distance_to_boundary(shortfall: Callable[[Floats], Floats], step: Floats, farthest: Floats) -> Array:
    """Find the distance at which `shortfall` rises through 0, by doubling `step`, or else return `farthest`."""
    inside, outside = np.zeros(np.shape(step)), np.minimum(step, farthest)
    for _ in range(_MOST_DOUBLINGS):
        going_on = (shortfall(outside) < 0) & (outside < farthest)
        if not np.any(going_on):
            break
        inside = np.where(going_on, outside, inside)
        outside = np.where(going_on, np.minimum(2 * outside, farthest), outside)
    return np.asarray(find_root(shortfall, inside, outside, tolerance=_TOLERANCE * float(np.min(step))))


@np.errstate(all="ignore")
def likelihood_region(fit: Fit, confidence: float) -> LikelihoodRegion:
    """Trace the region about the maximum of a fit's likelihood, whichever method gave its own estimate."""
    _require_two_free_parameters(fit)
    form = fit.law.form
    likelihood = Likelihood.of_data(type(fit.law), fit.data)
    unit = likelihood.unit[0]
    maximum = maximum_likelihood(likelihood, {})
    if not maximum.found[0]:
        raise NoEstimateError("The likelihood of this data has no maximum, so it has no likelihood-ratio region.")
    drop = -np.log1p(-confidence)  # half the chi-square quantile
    cutoff = maximum.value[0] - drop
    a_hat, b_hat = maximum.point[0]
    reach_a, reach_b = np.sqrt(2 * drop * np.linalg.inv(-maximum.hessian[0]).diagonal())  # of the Wald ellipse

    def ridge(b: float) -> tuple[float, float]:
        """Return the a that maximises l at b, and that maximum: the profile likelihood."""
        best = maximum_likelihood(likelihood, {form.names[1]: float(form.roles[1].parameter(b, unit))})
        return best.point[0, 0], np.nan_to_num(best.value[0], nan=-np.inf)

    def distance_in_b(sign: int) -> float:
        return float(_distance_to_boundary(lambda d: cutoff - ridge(b_hat + sign * d)[1], reach_b, _FARTHEST))

    def shortfall(a: Array) -> Array:
        return np.asarray(cutoff - np.nan_to_num(likelihood.jets(a, b)[0], nan=-np.inf))

    def reported(a: Floats, b: Floats) -> Array:
        return np.stack(list(form.at(a, b, unit).params.values()), -1)

    # The slices lie closer together near the MLE, and near the ends, where the boundary turns.
    below, above = distance_in_b(-1), distance_in_b(1)
    first, last = np.arcsinh([-below, above])
    b = b_hat + np.sinh(first + (last - first) * (1 - np.cos(np.linspace(0, np.pi, _SLICES))) / 2)
    centres = np.clip([ridge(each)[0] for each in b], -_LARGEST_A, _LARGEST_A)
    b, centres = np.append(b, b[::-1]), np.append(centres, centres[::-1])  # up the left side and down the right
    signs = np.repeat([-1, 1], _SLICES)
    steps = np.full(len(b), min(reach_a, 1))
    distances = _distance_to_boundary(lambda d: shortfall(centres + signs * d), steps, _LARGEST_A - signs * centres)
    a = centres + signs * distances
    on_boundary = np.abs(shortfall(a)) < _ON_BOUNDARY
    outline = reported(a, b)
    boundary = np.where(on_boundary[:, None], outline, np.nan)
    if above == _FARTHEST:
        boundary = np.insert(boundary, _SLICES, np.nan, axis=0)
    is_bounded = max(below, above) < _FARTHEST and bool(on_boundary.all())
    return LikelihoodRegion(reported(a_hat, b_hat), outline, boundary, is_bounded)
