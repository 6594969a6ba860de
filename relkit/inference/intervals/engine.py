"""The choice of a method of confidence intervals, for any model that has one likelihood.

The notation is that of this folder's __init__.py, which also follows one call from start to end. The methods are:

| method                 | The limit                                          | File                          |
|------------------------|----------------------------------------------------|-------------------------------|
| "conditional"          | a quantile of the estimate's exact distribution    | conditional.py                |
| "corrected_likelihood" | solves r*(psi) = z                                 | profile.py, rstar.py          |
| "widened_likelihood"   | solves r(psi) = z + sign(z) widening               | regions.py, interior_point.py |
| "likelihood_ratio"     | solves r(psi) = z                                  | profile.py                    |
| "wald"                 | psi_hat + z (standard error), by the delta method  | mle.py                        |
| "bootstrap"            | as Wald's, with z from simulated samples           | bootstrap.py                  |
| "pivot"                | from the pivots of a complete DN sample            | pivot.py                      |
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from relkit.errors import DataError
from relkit.inference.intervals import quantities
from relkit.inference.intervals.bootstrap import bootstrap_limits
from relkit.inference.intervals.interior_point import interior_point_limits, starting_points
from relkit.inference.intervals.likelihood_model import LikelihoodModel
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.pivot import pivot_limits
from relkit.inference.intervals.profile import Correction, profile_limits
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.intervals.request import UNCONVERGED, ConfidenceLimits, IntervalRequest
from relkit.inference.intervals.rstar import rstar_correction
from relkit.inference.intervals.single_distribution import SingleDistribution
from relkit.messages import sentences
from relkit.numerics import Array, Floats

_MOST_OUTLINED = 3  # parameters. With more, a slice of a likelihood region is no longer bounded by a curve
_PROMISING = 0.6  # another branch of the profile is followed if its start is this fraction of the way to the limit
_FAR = 100  # a working parameter at which a distribution cannot be told from its limit
_SCAN_POINTS = 65  # at which psi is evaluated across the interval of a single parameter


def default_method(model: LikelihoodModel, quantity: Quantity) -> str:
    """Return the exact method if there is one and the sample is small, else r* if it can be used, else widened r."""
    if isinstance(model, SingleDistribution) and model.is_exact(quantity) and model.is_small:
        return "conditional"
    return "corrected_likelihood" if model.is_regular else "widened_likelihood"


def given_limits(values: Floats, request: IntervalRequest) -> ConfidenceLimits:
    """Return the limits of a quantity that follows from held parameters alone, which are its values."""
    values = np.broadcast_to(values, request.arguments.shape)
    return ConfidenceLimits(values, "fixed", True, "The value was given, not estimated.")


def confidence_limits(
    model: LikelihoodModel, request: IntervalRequest, law_at: Callable[[Array], Any] | None = None
) -> ConfidenceLimits:
    """Find the limits by the method asked for, or by the default one.

    `law_at` replaces the model's own map from points to distributions, as for the distribution at another stress.
    """
    quantity, arguments = request.quantity, request.arguments
    if isinstance(model, SingleDistribution) and model.is_given(quantity):
        return given_limits(quantity.link(model.law, arguments), request)
    method = default_method(model, quantity) if request.method == "auto" else request.method
    if method in ("conditional", "bootstrap", "pivot"):
        if not isinstance(model, SingleDistribution):
            raise DataError(f"method is {method!r}, which needs a single distribution fitted by rk.fit. Use 'auto'.")
        return _single_distribution_limits(model, request, method)

    mle = replace(model.mle, law=law_at) if law_at else model.mle
    z = special.ndtri(request.probabilities)
    if method == "wald":
        if not model.wald_applies:
            raise DataError("method is 'wald', but this log-likelihood is far from quadratic. Use 'auto'.")
        psi_hat, std_error = mle.delta_method(quantity, arguments)
        return ConfidenceLimits(psi_hat + z * std_error, method, False, model.note)
    if method == "corrected_likelihood" and model.canonical_parameter is None:
        raise DataError(f"method is {method!r}, but the modified likelihood root is not defined here. Use 'auto'.")
    if method == "widened_likelihood":
        z = z + np.sign(z) * model.widening
    values = _LikelihoodRatio(model, mle, quantity, use_rstar=method == "corrected_likelihood").limits(arguments, z)
    note = sentences(model.note, UNCONVERGED) if np.isnan(values).any() else model.note
    return ConfidenceLimits(values, method, False, note)


def _single_distribution_limits(model: SingleDistribution, request: IntervalRequest, method: str) -> ConfidenceLimits:
    """Use a method that applies only to one distribution fitted to one sample."""
    if method == "pivot":
        note = "The confidence level is that of the whole interval: its two tails have unequal probabilities."
        values = pivot_limits(model.law, model.data, model.fixed, request)
        return ConfidenceLimits(values, method, model.has_fixed_failures, note)
    if not model.data.is_right_censored:
        raise DataError(f"method {method!r} needs exact failure times and no left truncation. Use 'auto'.")
    if method == "bootstrap":
        values, note = bootstrap_limits(model, request)
        return ConfidenceLimits(values, method, False, sentences(model.note, note))
    return ConfidenceLimits(model.conditional_limits(request), method, model.is_exact(request.quantity), model.note)


@dataclass(frozen=True)
class _LikelihoodRatio:
    """The searches for the values of psi at which the likelihood root, r or r*, equals z."""

    model: LikelihoodModel
    mle: MaximisedLikelihood
    quantity: Quantity
    use_rstar: bool

    def limits(self, arguments: Array, z: Array) -> Array:
        """Use the search that suits the likelihood, and fall back on a likelihood region if it fails."""
        if len(self.mle.point) == 1:
            return self._for_one_parameter(arguments, z)
        if not self.use_rstar and not self.model.is_regular:
            return self._over_region(arguments, z)
        correction = self._correction(self.mle, self.model.limit)
        limits = profile_limits(self.mle, self.quantity, arguments, z, correction)
        if len(self.model.parts) > 1:
            limits = self._with_other_branches(limits, arguments, z, correction)
        if (failed := np.isnan(limits)).any():
            if self.use_rstar:  # a region has no r*, so it is widened instead
                z = z + np.sign(z) * self.model.widening
            limits[failed] = self._over_region(arguments[failed], z[failed])
        return limits

    def _correction(self, mle: MaximisedLikelihood, limit: int | None = None) -> Correction | None:
        if self.use_rstar and self.model.canonical_parameter:
            return rstar_correction(mle, self.model.canonical_parameter, limit)
        return None

    def _over_region(self, arguments: Array, z: Array) -> Array:
        """Return the extreme values of psi over the likelihood regions |r| <= |z|."""
        model, mle = self.model, self.mle
        if model.profile and len(mle.point) <= _MOST_OUTLINED:
            return model.profile.extremes(mle, self.quantity, arguments, z)
        starts = starting_points(mle, model.parts or [range(len(mle.point))], self.quantity, arguments, z)
        maxima = np.repeat(np.vstack([mle.point, model.other_maxima])[:, None], len(z), axis=1)
        return interior_point_limits(mle, self.quantity, arguments, z, np.concatenate([maxima, starts]))

    def _with_other_branches(self, limits: Array, arguments: Array, z: Array, correction: Correction | None) -> Array:
        """Follow the other branches of the profile too, and keep the outermost limit.

        With competing risks, for example, B10 can be made short by either failure mode, and each gives a branch.
        """
        mle, quantity = self.mle, self.quantity
        starts = starting_points(mle, self.model.parts, quantity, arguments, z)
        psi_hat = quantity.link(mle.law(mle.point), arguments)
        progress = (quantity.link(mle.law(starts), arguments) - psi_hat) / (limits - psi_hat)
        part, row = np.nonzero(progress > _PROMISING)
        others = np.full(progress.shape, np.nan)
        if len(row):
            others[part, row] = profile_limits(mle, quantity, arguments[row], z[row], correction, starts[part, row])
        sign = np.sign(z)
        outermost: Array = sign * np.maximum(sign * limits, np.fmax.reduce(sign * others, initial=-np.inf))
        return outermost

    def _for_one_parameter(self, arguments: Array, z: Array) -> Array:
        """Find the interval of the only parameter, and take the extremes of psi over it: psi need not be monotone."""
        mle, quantity = self.mle, self.quantity
        depths, which = np.unique(np.abs(z), return_inverse=True)
        both_sides = np.append(-depths, depths)
        itself = quantities.of_point(lambda point: point[..., 0])
        on_points = mle.of_points()
        found = profile_limits(on_points, itself, np.zeros(len(both_sides)), both_sides, self._correction(on_points))
        interval = found.reshape(2, -1)[:, which]
        low, high = np.clip(interval, -_FAR, _FAR)
        limits = quantity.extremes(mle.law(np.linspace(low, high, _SCAN_POINTS)[..., None]), arguments, z)

        # Where the interval has no end, psi has none either if it is still moving outwards there.
        at_ends = np.broadcast_to(quantity.link(mle.law(np.array([low, high])[..., None]), arguments), interval.shape)
        just_inside = quantity.link(mle.law(np.array([low + 1, high - 1])[..., None]), arguments)
        unbounded = np.isinf(interval) & (np.sign(z) * (at_ends - just_inside) > 1e-6)
        limits = np.where(unbounded.any(0), z * np.inf, limits)
        return np.where(np.isnan(low + high), np.nan, limits)
