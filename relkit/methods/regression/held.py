"""The regression of `likelihood.py` with some parameters held at given values.

Each held value is a linear constraint on the full parameter vector theta = (beta, b). The vectors that satisfy them are

    theta = origin + point B,

where a point holds the coordinates of theta that remain free, and B has a row for each. With the gradient g and the
Hessian H of the log-likelihood in theta, those in the point are g B' and B H B'. The canonical parameter phi of r* is a
weighted sum with one weight for each direction of the parameter space, so it is carried over as the gradient is.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from relkit.inference.intervals.rstar import CanonicalParameter
from relkit.inference.likelihood.solver import Rows
from relkit.methods.regression.likelihood import RegressionLikelihood
from relkit.numerics import Array


class Constraint(NamedTuple):
    """The equation `weights` . theta = `value`."""

    weights: Array
    value: float


@dataclass(frozen=True, eq=False)
class HeldRegression(RegressionLikelihood):
    """The log-likelihood as a function of the `free` coordinates of theta. `basis` is B."""

    free: list[int]
    origin: Array
    basis: Array

    @classmethod
    def of(cls, whole: RegressionLikelihood, constraints: Mapping[int, Constraint]) -> Self:
        """Solve the constraints. Each is listed under the coordinate of theta that it determines."""
        held = list(constraints)
        weights = np.array([each.weights for each in constraints.values()])
        size = weights.shape[1]
        free = [place for place in range(size) if place not in held]
        inverse = np.linalg.inv(weights[:, held])
        origin = np.zeros(size)
        origin[held] = inverse @ [each.value for each in constraints.values()]
        basis = np.eye(size)[free]
        basis[:, held] = -(inverse @ weights[:, free]).T
        return cls(whole.family, whole.unit, whole.terms, free, origin, basis)

    def full(self, points: Array) -> Array:
        """Return theta at some points."""
        return self.origin + points @ self.basis

    @property
    def estimates_shape(self) -> bool:
        """Whether the last coordinate of a point is the log of the shape."""
        return self.has_shape and len(self.origin) - 1 in self.free

    def objective(self, points: Array, _rows: Rows = slice(None)) -> tuple[Array, Array, Array]:
        """Return the log-likelihood, its gradient and its Hessian at each point."""
        value, gradient, hessian = super().objective(self.full(points))
        return value, gradient @ self.basis.T, self.basis @ hessian @ self.basis.T

    def sample_space_canonical_parameter(self, estimate: Array) -> CanonicalParameter:
        """Return the canonical parameter phi of r*, for complete or Type II censored levels."""
        in_theta = super().sample_space_canonical_parameter(self.full(estimate))

        def canonical_parameter(points: Array) -> tuple[Array, Array]:
            value, jacobian = in_theta(self.full(points))
            return value @ self.basis.T, self.basis @ jacobian @ self.basis.T

        return canonical_parameter

    def _least_squares(self, design: Array, log_times: Array) -> Array:
        origin, basis = self.origin[: design.shape[1]], self.basis[:, : design.shape[1]]
        return origin + super()._least_squares(design @ basis.T, log_times - design @ origin) @ basis

    def _starts(self) -> Array:
        return super()._starts()[:, self.free]
