"""A log-likelihood with its maximum, and the derivatives of a quantity of interest in the parameters.

The notation is that of this folder's __init__.py.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from relkit.inference.intervals.quantities import Quantity
from relkit.inference.likelihood.solver import Objective
from relkit.numerics import Array, Floats

_STEP = 0.004  # of a standard error: short enough for a second difference, and long enough to rise above rounding


class _Stencil(NamedTuple):
    """Offsets for central differences, and the weights that turn the values there into a gradient and a Hessian."""

    offsets: Array
    gradient_weights: Array
    hessian_weights: Array


@cache
def _stencil(size: int) -> _Stencil:
    """Return the stencil in `size` dimensions: the centre, and a step each way along each axis and each pair of axes.

    With D(v) = f(v) + f(-v) - 2 f(0), the Hessian is H_ii = D(e_i) and H_ij = (D(e_i + e_j) - D(e_i) - D(e_j)) / 2.
    """
    axes = np.eye(size)
    pairs = list(combinations(range(size), 2))
    directions = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    offsets = np.concatenate([np.zeros((1, size)), directions, -directions])
    centre, forward, backward = np.split(np.eye(len(offsets)), [1, 1 + len(directions)])
    second_differences = forward + backward - 2 * centre
    hessian = np.zeros((size, size, len(offsets)))
    hessian[range(size), range(size)] = second_differences[:size]
    for (i, j), diagonal in zip(pairs, second_differences[size:], strict=True):
        hessian[i, j] = hessian[j, i] = (diagonal - second_differences[i] - second_differences[j]) / 2
    return _Stencil(offsets, (forward - backward)[:size].T / 2, hessian)


def numerical_hessian(function: Callable[[Array], float], point: Array, step: Floats) -> Array:
    """Return the Hessian of a function that has no derivatives of its own, by central differences.

    >>> numerical_hessian(lambda x: x[0] ** 2 * x[1], np.array([1.0, 3.0]), 1e-4).round(5) + 0
    array([[6., 2.],
           [2., 0.]])
    """
    stencil, steps = _stencil(len(point)), np.broadcast_to(step, point.shape)
    values = np.array([function(each) for each in point + stencil.offsets * steps])
    hessian: Array = stencil.hessian_weights @ (values - values[0]) / np.outer(steps, steps)
    return hessian


class Lagrangian(NamedTuple):
    """The terms of L = l(theta) + multiplier g(theta) at some points, one a row."""

    loglik: Array
    score: Array  # the gradient of l
    hessian: Array  # of L
    psi: Array
    psi_gradient: Array
    multiplier: Array


@dataclass(frozen=True)
class MaximisedLikelihood:
    """A log-likelihood, `objective`, with its maximum: the MLE `point`, and the `value` and `hessian` there.

    `law` takes an array of points to whatever a `Quantity` is evaluated on. That is a distribution whose parameters are
    arrays, or several of them for a quantity such as a ratio of lifetimes.
    """

    objective: Objective
    point: Array
    value: float
    hessian: Array
    law: Callable[[Array], Any]

    @cached_property
    def covariance(self) -> Array:
        """The inverse of the observed information."""
        return np.linalg.inv(-self.hessian)

    @cached_property
    def step(self) -> Array:
        """The step in each parameter for central differences."""
        step: Array = _STEP * np.minimum(1 / np.sqrt(-self.hessian.diagonal()), 1)
        return step

    def of_points(self) -> Self:
        """Return the same likelihood, for quantities that are evaluated on the points themselves."""
        return replace(self, law=np.asarray)

    def loglik(self, points: Array) -> Array:
        """Return the log-likelihood at some points, one a row."""
        return self.objective(points, slice(None))[0]

    def root_deviance(self, loglik: Array) -> Array:
        """Return sqrt(2 (l(theta_hat) - l)), the root of the likelihood-ratio statistic, for values of l."""
        root: Array = np.sqrt(2 * np.maximum(self.value - loglik, 0))
        return root

    def derivatives(self, quantity: Quantity, points: Array, arguments: Array) -> tuple[Array, Array, Array]:
        """Return psi with its gradient and Hessian in theta at each point, by central differences."""
        stencil, step = _stencil(len(self.point)), self.step
        values = quantity.link(self.law(points[:, None] + stencil.offsets * step), arguments[:, None])
        values = np.broadcast_to(values, (len(points), len(stencil.offsets)))
        changes = values - values[:, :1]
        gradient = changes @ stencil.gradient_weights / step
        hessian = np.inner(changes, stencil.hessian_weights) / np.outer(step, step)
        return values[:, 0], gradient, hessian

    def lagrangian(self, quantity: Quantity, points: Array, arguments: Array) -> Lagrangian:
        """Return the Lagrangian for maximising the likelihood with psi held fixed.

        At such a maximum l' + multiplier g' = 0. Elsewhere the multiplier is the least-squares solution of that
        equation, in the metric of the covariance V: -(l' V g') / (g' V g').
        """
        loglik, score, hessian = self.objective(points, slice(None))
        psi, psi_gradient, psi_hessian = self.derivatives(quantity, points, arguments)
        direction = psi_gradient @ self.covariance
        multiplier = -np.vecdot(score, direction) / np.vecdot(psi_gradient, direction)
        hessian = hessian + multiplier[:, None, None] * psi_hessian
        return Lagrangian(loglik, score, hessian, psi, psi_gradient, multiplier)

    def delta_method(self, quantity: Quantity, arguments: Array) -> tuple[Array, Array]:
        """Return the MLE of psi, and its standard error sqrt(g' V g') by the delta method."""
        psi, gradient, _ = self.derivatives(quantity, np.tile(self.point, (len(arguments), 1)), arguments)
        return psi, np.sqrt(np.vecdot(gradient, gradient @ self.covariance))
