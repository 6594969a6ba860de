"""Parameter draws: a fixed sample of parameter vectors that represents a model's parameter uncertainty.

Some answers are not smooth functions of theta, so the profile likelihood cannot bound them: a forecast number of
failures, the saving from a replacement policy, a system of many components. They are computed at each of `N_DRAWS`
parameter vectors instead, and their limits are quantiles of the results.

The draws come from the posterior distribution under a prior that is flat in the working parameters:

    h(theta) = L(theta) / (the integral of L).

For complete or Type II censored data from a location-scale family, that is the distribution of `conditional.py`, so its
quantiles are exact confidence limits. In general they are approximate ones.

The sample is quasi-random, so that an answer is the same at every call. A rank-1 lattice fills the unit cube evenly,
and its coordinates are taken through inverse CDFs:

1. The first gives the parameter c of the model's `Profile`, as a rule the log shape. Its marginal density is the
   profile likelihood times det(j_others)^(-1/2), which is Laplace's approximation (Tierney and Kadane, 1986).
2. The rest give the other parameters, given c. One other is drawn from its tabulated conditional density. Several are
   drawn from a normal approximation, and each step is stretched until the true log-likelihood has fallen as far as the
   normal one.

Two adjustments are relkit's own heuristics. The coverage of the forecasts that result is measured by
benchmarks/coverage_service.py, and given in docs/coverage.md.

- If the profile of c is not regular, the posterior is improper. Then c is drawn so that its likelihood root r is
  normal, with the `widening` on the open side, and the probability that is left over sits at the edge.
- The flat prior suits a fixed number of failures. If time stops the test and few units fail, the failures are nearly a
  Poisson process, and that prior makes both the shape and the failure rate too low. There the shape should follow its
  profile likelihood alone, and the rate should gain the half of a failure that Jeffreys' prior gives it. The draws move
  from one to the other in proportion to the fraction of the units that time censored.

Reference: Tierney and Kadane (1986), "Accurate approximations for posterior moments and marginal densities", Journal of
the American Statistical Association 81.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relkit.data.life_data import LifeData
from relkit.inference.intervals.likelihood_model import LikelihoodModel
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.regions import Profile
from relkit.numerics import Array, find_root

N_DRAWS = 987  # a Fibonacci number, for which the lattice in two dimensions is most even
_GENERATOR = np.array([1, 610, 145, 382, 269, 437, 52, 226])  # of the lattice; 610 is the Fibonacci number before
_PROFILE_NODES = 25  # values of c at which the other parameters are drawn; between them the draws are interpolated
_SCALE_NODES = 2 * np.sinh(np.linspace(-2.4, 2.4, 33))  # standard errors at which a density is evaluated, out to 11
_FINE_NODES = 801  # at which it is then integrated
_FINE_POSITIONS = np.linspace(0, len(_SCALE_NODES) - 1, _FINE_NODES)


def _lattice(dimensions: int) -> Array:
    """Return `N_DRAWS` points that fill a unit cube evenly. Past the generator's length, they are a Latin hypercube."""
    ranks = np.outer(np.arange(N_DRAWS), _GENERATOR[:dimensions]) % N_DRAWS
    further = [shuffled(number) for number in range(dimensions - len(_GENERATOR))]
    points: Array = (np.column_stack([ranks, *further]) + 0.5) / N_DRAWS
    return points


def shuffled(number: int) -> NDArray[np.int64]:
    """Return a fixed permutation of the draws. Each fit takes another, to make their draws independent."""
    return np.random.default_rng(number).permutation(N_DRAWS)


@np.errstate(all="ignore")
def parameter_draws(model: LikelihoodModel, *, time_censored: float = 0, failures: float = np.inf) -> Array:
    """Return `N_DRAWS` parameter vectors, one a row.

    `time_censored` is the fraction of the units that time censored. Give the number of `failures` if the scale is free.
    """
    if model.own_draws is not None:
        return model.own_draws
    mle, profile = model.mle, model.profile
    uniform = special.ndtr(model.draw_inflation * special.ndtri(_lattice(len(mle.point))))
    # Half a failure more moves the log of the rate by 1 / (2 sqrt(failures)) of its standard error.
    scale = min(1, len(mle.point) - 1)  # the coordinate that draws the first parameter other than c
    uniform[:, scale] = special.ndtr(special.ndtri(uniform[:, scale]) - time_censored / 2 / np.sqrt(max(failures, 1)))
    if len(mle.point) == 1:
        nodes = mle.point + _SCALE_NODES[:, None] * min(np.sqrt(mle.covariance[0, 0]), 2)
        return _unimodal_quantiles(nodes[:, 0], mle.loglik(nodes), uniform[:, 0])[:, None]
    if profile is None:
        normal = special.ndtri(uniform)
        return _stretched(mle, np.tile(mle.point, (N_DRAWS, 1)), normal @ np.linalg.cholesky(mle.covariance).T, normal)
    c = _marginal_quantiles(model, profile, uniform[:, 0], time_censored)
    return _conditional_draws(mle, profile, c, uniform[:, 1:])


def draws_under_plan(model: LikelihoodModel, data: LifeData, plan: str, *, scale_is_free: bool = True) -> Array:
    """Return the parameter draws of a fitted model, adjusted for the censoring plan of its data."""
    time_censored = 0 if plan == "failure-stopped" else data.n_survivors / data.n_units
    return parameter_draws(model, time_censored=time_censored, failures=data.n_failures if scale_is_free else np.inf)


def _marginal_quantiles(model: LikelihoodModel, profile: Profile, probabilities: Array, time_censored: float) -> Array:
    """Return quantiles of the marginal distribution of c."""
    mle = model.mle
    c, loglik = profile.curve
    first, c_hat = profile.first_past_spike(loglik), mle.point[profile.position]
    c, index = np.unique(np.append(c_hat, c[first:]), return_index=True)
    root = np.sign(c - c_hat) * mle.root_deviance(np.append(mle.value, loglik[first:])[index])
    if not profile.is_regular(mle):
        open_side = np.sign(-root.min() - root.max())  # the side on which |r| rises less
        z = special.ndtri(probabilities) + open_side * model.widening
        return np.asarray(np.interp(z, np.maximum.accumulate(root), c), dtype=float)
    maxima = profile.maximise_nuisance(c)
    laplace = -0.5 * np.linalg.slogdet(-maxima.hessian[maxima.found])[1]
    fine = np.linspace(c[0], c[-1], _FINE_NODES)
    log_density = (1 - time_censored) * np.interp(fine, c[maxima.found], laplace) - np.interp(fine, c, root) ** 2 / 2
    return _quantiles(fine, np.exp(log_density - log_density.max()), probabilities)


def _conditional_draws(mle: MaximisedLikelihood, profile: Profile, c: Array, uniform: Array) -> Array:
    """Draw the other parameters given each draw's c, and return whole parameter vectors."""
    nodes = np.unique(np.quantile(c, special.ndtr(np.linspace(-3.5, 3.5, _PROFILE_NODES))))
    maxima = profile.maximise_nuisance(nodes)
    nodes, centres, hessians = nodes[maxima.found], maxima.point[maxima.found], maxima.hessian[maxima.found]
    c = np.clip(c, nodes[0], nodes[-1])
    position = profile.position % len(mle.point)
    if centres.shape[1] == 1:
        others = centres + _SCALE_NODES / np.sqrt(-hessians[:, 0])
        loglik = profile.loglik(np.repeat(nodes, len(_SCALE_NODES)), others.reshape(-1, 1)).reshape(others.shape)
        table = np.array([_unimodal_quantiles(x, y, uniform[:, 0]) for x, y in zip(others, loglik, strict=True)])
        return np.insert(_interpolated(nodes, table, c)[:, None], position, c, axis=1)
    normal = special.ndtri(uniform)
    steps: Array = normal @ np.linalg.inv(np.linalg.cholesky(-hessians))  # in shape (nodes, draws, others)
    origins = _interpolated(nodes, np.broadcast_to(centres[:, None], steps.shape), c)
    steps = _interpolated(nodes, steps, c)
    return _stretched(mle, np.insert(origins, position, c, axis=1), np.insert(steps, position, 0, axis=1), normal)


def _interpolated(nodes: Array, table: Array, c: Array) -> Array:
    """Interpolate a table with a row for each node and a column for each draw, at each draw's own c."""
    position = np.interp(c, nodes, np.arange(len(nodes)))
    below = np.minimum(position.astype(int), max(len(nodes) - 2, 0))
    above = np.minimum(below + 1, len(nodes) - 1)
    weight = (position - below).reshape(-1, *[1] * (table.ndim - 2))
    draw = np.arange(len(c))
    values: Array = (1 - weight) * table[below, draw] + weight * table[above, draw]
    return values


def _unimodal_quantiles(x: Array, log_density: Array, probabilities: Array) -> Array:
    """Return quantiles of a density that is known at `_SCALE_NODES`, by interpolating its nearly linear signed root."""
    log_density = np.fmax(log_density, np.fmax.reduce(log_density) - 50)
    mode = int(log_density.argmax())
    root = np.sign(np.arange(len(x)) - mode) * np.sqrt(log_density[mode] - log_density)
    fine = np.interp(_FINE_POSITIONS, np.arange(len(x)), x)
    return _quantiles(fine, np.exp(-np.square(np.interp(fine, x, root))), probabilities)


def _quantiles(x: Array, density: Array, probabilities: Array) -> Array:
    """Return quantiles of a density that is known up to a factor, by the trapezoid rule."""
    cumulative = np.append(0, np.cumsum((density[1:] + density[:-1]) * np.diff(x)))
    return np.asarray(np.interp(probabilities, cumulative / cumulative[-1], x), dtype=float)


def _stretched(mle: MaximisedLikelihood, origins: Array, steps: Array, normal: Array) -> Array:
    """Stretch each step until the log-likelihood has fallen by half the squared length of its normal vector."""
    level = mle.loglik(origins) - np.vecdot(normal, normal) / 2

    def excess(stretch: Array) -> Array:
        fall = level - mle.loglik(origins + stretch[:, None] * steps)
        return np.asarray(np.fmin(fall, 1e3), dtype=float)

    stretch = find_root(excess, np.full(N_DRAWS, 0.1), np.full(N_DRAWS, 3.0), tolerance=1e-2)
    draws: Array = origins + np.nan_to_num(stretch, nan=1)[:, None] * steps
    return draws
