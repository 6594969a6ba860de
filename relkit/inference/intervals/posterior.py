"""Bayesian credible intervals, from the user's prior on the shape and a flat prior on the log of the scale.

With the working parameters (a, b), the likelihood L and the prior density p(b), the posterior density is

    h(a, b) = L(a, b) p(b) / (its integral),

and a credible limit of probability p is the p quantile of psi under h. The flat prior in a is the one under which, for
a known shape, that is also the exact confidence limit of `conditional.py`.

The integral is by quadrature on a grid, so no simulation is needed. The grid has a row for each of `_SHAPES` values of
b, and each row has its own values of a, about the maximum at that b. To find a quantile, psi is evaluated at every
node, taken as linear between neighbours, and the probability below a trial value is added up cell by cell.
tests/inference/test_posterior.py checks the result against direct integration.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relkit.data.life_data import LifeData
from relkit.distributions import Family, Law
from relkit.distributions.family import Role
from relkit.errors import DataError, NoEstimateError
from relkit.inference.intervals.conditional import partial_mass
from relkit.inference.intervals.quantities import Quantity, parameter
from relkit.inference.intervals.request import ConfidenceLimits, IntervalRequest
from relkit.inference.likelihood import refusals
from relkit.inference.likelihood.maximum import best_scales
from relkit.inference.likelihood.terms import Likelihood
from relkit.messages import message_of
from relkit.numerics import LOG_ROOT_TWO_PI, Array, Floats, find_root

_SHAPES = 65  # enough for four significant digits
_SCALES = (81, 321, 1281)  # more are taken if the likelihood has a second maximum in a, as left truncation can give it
_WIDEST_CELL = 0.25  # standard errors of a, on average over the posterior
_EDGE = 14.0  # the log of the shape is followed this far each way
_INSIDE = 1e-11  # the relative distance from the end of a prior's support at which its CDF still has five digits
_DEPTH = 18.0  # the grid ends where the log density has fallen this far
_NEGLIGIBLE = 1e-3  # of the highest density. More than this at an edge of the grid means an improper posterior
_PROBES = 2 ** np.arange(1.5, 12, 0.5)  # standard errors of a at which to look for that fall
_ARGUMENTS_AT_ONCE = 64  # to bound the memory
_HUGE = 1e200  # stands for an infinite psi, which cannot be interpolated


class GridCells(NamedTuple):
    """The cells between neighbouring nodes: each one's probability, and its end densities times its width."""

    mass: Array
    left: Array
    right: Array

    @classmethod
    def of(cls, x: Array, density: Array, slope: Array) -> Self:
        """Integrate along the last axis, by the trapezoid rule with the Euler-Maclaurin correction."""
        width = np.diff(x)
        left, right = density[..., :-1] * width, density[..., 1:] * width
        mass = np.maximum((left + right) / 2 - width**2 * np.diff(slope) / 12, 0)
        most = 3 * mass  # a steeper end would make the cubic CDF turn back (Fritsch and Carlson, 1980)
        return cls(mass.ravel(), np.minimum(left, most).ravel(), np.minimum(right, most).ravel())

    def quantiles(self, values: Array, probabilities: Array) -> Floats:
        """Return one quantile for each of several quantities, whose `values` are known at the nodes."""
        values = np.clip(values, -_HUGE, _HUGE)
        start, end = (part.reshape(len(probabilities), -1) for part in (values[..., :-1], values[..., 1:]))
        low, high = np.minimum(start, end), np.maximum(start, end)
        wanted = probabilities * (~np.isnan(low) @ self.mass)

        # A rough median and spread, from a few typical cells, give the search its scale.
        typical = np.searchsorted(self.mass.cumsum(), self.mass.sum() * np.arange(0.03, 1, 0.06))
        sample = np.nan_to_num(start[:, typical])
        centre = np.median(sample, 1)
        spread = np.median(np.abs(sample - centre[:, None]), 1) + 1e-12 * np.abs(centre)

        def excess(u: Array) -> Floats:
            x = centre + spread * np.sinh(u)
            wholly_below = high <= x[:, None]
            row, cell = np.divmod(np.flatnonzero((low <= x[:, None]) & ~wholly_below), len(self.mass))
            first, last, mass = start[row, cell], end[row, cell], self.mass[cell]
            before_x = partial_mass((x[row] - first) / (last - first), mass, self.left[cell], self.right[cell])
            partly_below = np.bincount(row, np.where(first < last, before_x, mass - before_x), len(x))
            return np.einsum("qc,c->q", wholly_below, self.mass) + partly_below - wanted

        far = np.full(len(probabilities), 40.0)
        quantiles = centre + spread * np.sinh(find_root(excess, -far, far, tolerance=1e-8))
        return np.where(np.abs(quantiles) > _HUGE / 10, quantiles * np.inf, quantiles)


class _ShapeAxis(NamedTuple):
    """The axis on which the rows are evenly spaced, at some values of b.

    It is b + 4 arcsinh(z / 4), where z is the normal quantile of the prior's CDF. The first term resolves a vague prior
    and the second a narrow one.
    """

    position: Array
    slope: Array  # in b
    log_prior: Array  # the density of b

    @classmethod
    def at(cls, likelihood: Likelihood, prior: Law, b: Array) -> Self:
        shape = likelihood.family.form.roles[1].parameter(b, likelihood.unit[0])
        log_cdf, log_prior = prior.logcdf(shape), prior.logpdf(shape) + np.log(shape)
        z = np.where(log_cdf < -1, special.ndtri_exp(log_cdf), -special.ndtri_exp(prior.logsf(shape)))
        slope = np.exp(log_prior + z**2 / 2 + LOG_ROOT_TWO_PI) / np.hypot(1, z / 4)
        position = b + 4 * np.arcsinh(np.clip(z, -1e3, 1e3) / 4)
        return cls(position, 1 + np.where(np.abs(z) < 1e3, slope, 0), log_prior)


def _shapes_at(likelihood: Likelihood, prior: Law, positions: Array) -> Array:
    """Return the b at each position on the shape axis."""
    edge = np.full(len(positions), _EDGE)
    b: Array = find_root(
        lambda b: _ShapeAxis.at(likelihood, prior, b).position - positions, -edge, edge, tolerance=1e-13
    )
    return b


def _extreme_shapes(likelihood: Likelihood, prior: Law) -> Array:
    """Return the least and the greatest b to follow. They lie just inside the support of a bounded prior."""
    support = np.maximum(prior.ppf([0.0, 1.0]), 0) * [1 + _INSIDE, 1 - _INSIDE]
    ends: Array = np.clip(likelihood.family.form.roles[1].coordinate(support, likelihood.unit[0]), -_EDGE, _EDGE)
    return ends


def _rows(likelihood: Likelihood, prior: Law) -> tuple[Array, Array, Array]:
    """Zoom in on the shapes that hold the posterior. Return each one's b, and the MLE and standard error of a there."""
    span = _ShapeAxis.at(likelihood, prior, _extreme_shapes(likelihood, prior)).position
    for _ in range(8):
        positions = np.linspace(span[0], span[1], _SHAPES)
        b = _shapes_at(likelihood, prior, positions)
        maxima = best_scales(likelihood, b)
        std_error = np.where(maxima.found, 1 / np.sqrt(-maxima.hessian[:, 0, 0]), np.nan)
        log_marginal = maxima.value + np.log(std_error) + _ShapeAxis.at(likelihood, prior, b).log_prior  # by Laplace
        matters = np.flatnonzero(log_marginal > np.fmax.reduce(log_marginal) - _DEPTH)
        if not len(matters) or np.ptp(matters) > 0.7 * _SHAPES:
            break
        span = positions[np.clip([matters[0] - 1, matters[-1] + 1], 0, _SHAPES - 1)]
    return b, maxima.point[:, 0], std_error


def _loglik(likelihood: Likelihood, a: Array, b: Array) -> tuple[Array, Array]:
    """Return the log-likelihood and its derivative in a, with a row of a for each b."""
    value, slope = likelihood.jets(a.ravel(), np.repeat(b, a.shape[1]))[:2].reshape(2, *a.shape)
    return np.where(np.isfinite(value), value, -np.inf), np.where(np.isfinite(slope), slope, 0)


class _Grid(NamedTuple):
    """The unnormalised posterior, with a row for each b."""

    a: Array
    density: Array
    log_slope: Array  # the derivative of the log density in a
    weights: Array  # of the trapezoid rule along each row
    is_open: NDArray[np.bool_]  # for each row, whether the likelihood has not fallen away by one of its ends

    @classmethod
    def of(cls, likelihood: Likelihood, b: Array, log_prior: Array, centre: Array, std_error: Array) -> Self:
        floor = _loglik(likelihood, centre, b)[0] - _DEPTH
        is_high = [_loglik(likelihood, centre + side * std_error * _PROBES, b)[0] > floor for side in (-1, 1)]
        below, above = (np.where(each, 2**0.5 * _PROBES, _PROBES[0]).max(1) for each in is_high)
        for nodes in _SCALES:
            u = np.linspace(-np.arcsinh(below / 2), np.arcsinh(above / 2), nodes, axis=1)
            a = centre + 2 * std_error * np.sinh(u)
            loglik, slope = _loglik(likelihood, a, b)
            log_density = loglik + log_prior[:, None]
            density = np.exp(log_density - np.max(log_density))
            weights = density * std_error * np.cosh(u) * (u[:, 1:2] - u[:, :1])
            if np.sum(weights * np.gradient(a, axis=1) / std_error) < _WIDEST_CELL * weights.sum():
                break
        return cls(a, density, slope, weights, is_high[0][:, -1] | is_high[1][:, -1])


def _improper(name: str, trend: str, advice: str) -> NoEstimateError:
    return NoEstimateError(f"The posterior is improper, or nearly: its mass does not vanish as {name} {trend}.", advice)


def _improper_in_scale(name: str) -> NoEstimateError:
    return _improper(name, "runs to an end of its range", "Add units observed from new, or take another distribution.")


def _check_prior(family: type[Family], data: LifeData, prior: Law) -> None:
    name = family.form.names[1]
    if family.form.roles[0] is Role.REMOTE_LOCATION:
        raise DataError(
            f"The {family.__name__} distribution has no scale to take a flat prior. Give {name} as a range."
        )
    if np.ndim(prior.median()) or not prior.median() > 0:
        raise DataError(f"The prior on {name} must be one distribution with a median above 0, not {prior}.")
    try:
        refusals.require_a_maximum(data, family, {name: 1.0})
    except NoEstimateError as error:
        raise NoEstimateError("The posterior is improper.", message_of(error)) from None


def _require_proper(marginal: Array, grid: _Grid, scale_name: str, shape_name: str) -> None:
    matters = ~(marginal < _NEGLIGIBLE * marginal.max())
    if (matters & grid.is_open).any():
        raise _improper_in_scale(scale_name)
    if matters[0] or matters[-1]:
        advice = "Take a prior that falls off faster there, such as a lognormal one, or give the shape a range."
        raise _improper(shape_name, "shrinks to 0" if matters[0] else "grows", advice)


@dataclass(frozen=True)
class Posterior:
    """`laws` is the distribution at each node of the grid, and `weights` holds their probabilities."""

    prior: Law
    laws: Family
    weights: Array
    _cells: GridCells
    _shape_cells: GridCells  # of the shape's marginal distribution

    def __str__(self) -> str:
        return f"the prior {self.prior} on {self.laws.form.names[1]}"

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, family: type[Family], data: LifeData, prior: Law) -> Self:
        """Tabulate the posterior, or say why it is improper."""
        _check_prior(family, data, prior)
        likelihood = Likelihood.of_data(family, data)
        b, centre, std_error = _rows(likelihood, prior)
        usable = np.isfinite(std_error)
        if usable.sum() < 3:
            raise _improper_in_scale(family.form.names[0])
        b = b[usable]
        axis = _ShapeAxis.at(likelihood, prior, b)
        grid = _Grid.of(likelihood, b, axis.log_prior, centre[usable, None], std_error[usable, None])
        weights, density = grid.weights / axis.slope[:, None], grid.density / axis.slope[:, None]
        _require_proper(weights.sum(1), grid, *family.form.names)

        laws = family.form.at(grid.a, np.broadcast_to(b[:, None], grid.a.shape), likelihood.unit[0])
        cells = GridCells.of(grid.a, density, density * grid.log_slope)
        marginal, rows = weights.sum(1), np.flatnonzero(usable).astype(float)
        shape_cells = GridCells.of(rows, marginal, np.gradient(marginal, rows))
        return cls(prior, laws, weights / weights.sum(), cells, shape_cells)

    @np.errstate(all="ignore")
    def quantiles(self, quantity: Quantity, arguments: Array, probabilities: Array) -> Array:
        """Return posterior quantiles of the quantity, on its link scale."""
        if quantity.kind == "parameter" and quantity.arguments == 1:
            shapes = quantity.link(self.laws, 1)[:, 0]
            return np.asarray(self._shape_cells.quantiles(np.tile(shapes, (len(probabilities), 1)), probabilities))
        quantiles = np.empty(len(probabilities))
        for rows in np.array_split(np.argsort(arguments), 1 + len(arguments) // _ARGUMENTS_AT_ONCE):
            distinct, index = np.unique(arguments[rows], return_inverse=True)
            values = quantity.link(self.laws, distinct[:, None, None])
            values = np.broadcast_to(values, (len(distinct), *self.weights.shape))
            quantiles[rows] = self._cells.quantiles(values[index], probabilities[rows])
        return quantiles

    def draws(self, size: int) -> Family:
        """Return a column of so many equally likely distributions, chosen from the grid by a golden-ratio lattice."""
        steps = np.arange(size) + 0.5
        rows = np.searchsorted(self.weights.sum(1).cumsum(), steps / size)
        row_cdfs = (self.weights.cumsum(1) / self.weights.sum(1, keepdims=True))[rows]
        columns = (row_cdfs < (steps[:, None] * (np.sqrt(5) - 1) / 2) % 1).sum(1)
        return self.laws.form.unchecked(*(values[rows, columns, None] for values in self.laws.params.values()))

    def estimate(self) -> Family:
        """Return the distribution whose parameters are the posterior medians."""
        parameters = [parameter(self.laws, name) for name in self.laws.form.names]
        medians = (each.inverse_link(self.quantiles(each, np.zeros(1), np.array([0.5]))[0]) for each in parameters)
        return type(self.laws)(*medians)

    def limits(self, request: IntervalRequest) -> ConfidenceLimits:
        """Find credible limits."""
        if request.method != "auto":
            raise DataError(
                f"method is {request.method!r}, but a fit with a prior has credible intervals only. Use 'auto'."
            )
        name, role = self.laws.form.names[0], self.laws.form.roles[0]
        flat = f"the log of {name}" if role.positive else name
        note = f"A credible interval about the posterior median, from {self} and a flat prior on {flat}."
        values = self.quantiles(request.quantity, request.arguments, request.probabilities)
        return ConfidenceLimits(values, "credible", False, note)
