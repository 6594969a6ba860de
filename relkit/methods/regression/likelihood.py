"""The likelihood of an accelerated failure time regression.

Row i of the data has a row x_i of a design matrix, whose first column is all ones. Its lifetime distribution has the
family's coordinates

    a_i = x_i . beta    (the log of the scale, in the internal unit of time)
    b                   (the log of the shape, the same for all rows)

A parameter vector, called a point, holds beta and then b. For the exponential distribution it holds only beta. With
f_i and R_i the density and the reliability of row i, n_i its count and e_i its entry age, the log-likelihood is

    l(beta, b) = sum_i n_i [ln L_i - ln R_i(e_i)]

where L_i is f_i(t) for a failure at t, R_i(t) for a suspension at t, and R_i(lower) - R_i(upper) for a failure in an
interval. `term_jet` gives each term's value and derivatives in (a_i, b), and the chain rule gives those in beta.
Newton's method finds the maximum, from four least-squares starts.

Reference: Meeker and Escobar (1998), "Statistical methods for reliability data", on failure-time regression.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from relkit.data.life_data import LifeData, removed_rows
from relkit.distributions import Family
from relkit.errors import NoEstimateError
from relkit.inference.intervals.likelihood_model import LikelihoodModel
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.regions import Profile
from relkit.inference.intervals.rstar import CanonicalParameter, sample_space_derivative
from relkit.inference.intervals.skovgaard import Outcomes, score_covariance
from relkit.inference.likelihood.plans import plan_of
from relkit.inference.likelihood.solver import Rows, maximise
from relkit.inference.likelihood.terms import Kind, Likelihood, Term, term_jet
from relkit.messages import Message
from relkit.numerics import Array, Floats

_MOST_LEVELS = 30  # to limit its cost, r* is computed from at most this many levels, evenly spread
_FIXED_FAILURE_PLANS = ("complete", "failure-stopped")  # the censoring plans that fix the number of failures
_EXTREME_LOG_SHAPE = 16.0  # here a distribution cannot be told from its family's limit, or from a point mass
_TIE = 1e-7  # log-likelihoods closer than this differ only by rounding
_FAILURE_KINDS: tuple[Kind, ...] = ("exact", "left_censored", "interval_censored")


def linear(weights: Array, offset: float, point: Array) -> Floats:
    """Return a weighted sum of a point's first coordinates, plus an offset."""
    return point[..., : len(weights)] @ weights + offset


def _numbered_rows(family: type[Family], data: LifeData) -> Likelihood:
    """Sort the rows by kind, with each row's number (from 1) in place of its count, so that it can be traced."""
    numbers = np.where(data.count > 0, np.arange(1, len(data.lower) + 1), 0)
    return Likelihood.of_data(family, LifeData.from_intervals(data.lower, data.upper, numbers, data.entry))


@dataclass(frozen=True, eq=False)
class RegressionLikelihood:
    """The log-likelihood l(beta, b), in times divided by `unit`."""

    family: type[Family]
    unit: float
    terms: dict[Kind, tuple[Term, Array]]  # the rows of each kind, and their rows of the design matrix

    @classmethod
    def of_data(cls, family: type[Family], data: LifeData, design: Array) -> Self:
        """Sort the rows of the data and of the design matrix by their kind of censoring."""
        numbered = _numbered_rows(family, data)
        terms = {}
        for kind, term in numbered.terms.items():
            rows = term.units[0].astype(int) - 1
            terms[kind] = Term(term.times, data.count[None, rows].astype(float)), design[rows]
        return cls(family, float(numbered.unit[0]), terms)

    def design_matrix(self, data: LifeData) -> Array:
        """Return the design matrix in the data's order, with NaN for a row that adds nothing to the likelihood."""
        _, any_design = next(iter(self.terms.values()))
        design = np.full((len(data.lower), any_design.shape[1]), np.nan)
        for kind, term in _numbered_rows(self.family, data).terms.items():
            design[term.units[0].astype(int) - 1] = self.terms[kind][1]
        return design

    @property
    def has_shape(self) -> bool:
        """Whether the distribution has a shape."""
        return len(self.family.form.roles) == 2

    @property
    def estimates_shape(self) -> bool:
        """Whether the last coordinate of a point is the log of the shape."""
        return self.has_shape

    def full(self, points: Array) -> Array:
        """Return (beta, b) at some points. They are the same unless parameters are held, as in `held.py`."""
        return points

    def linear(self, weights: Array, offset: float, points: Array) -> Floats:
        """Return a weighted sum of the first coordinates of (beta, b), plus an offset."""
        return linear(weights, offset, self.full(points))

    def _beta(self, size: int) -> slice:
        """Return where beta lies in a point with so many coordinates."""
        return slice(size - 1 if self.has_shape else size)

    def law(self, design: Array, point: Array) -> Family:
        """Return the distribution at one row of the design for each point, or at each row for one point."""
        point = self.full(point)
        return self.family.form.at(np.inner(point[..., : design.shape[-1]], design), point[..., -1], self.unit)

    def objective(self, points: Array, _rows: Rows = slice(None)) -> tuple[Array, Array, Array]:
        """Return the log-likelihood, its gradient and its Hessian at each point."""
        count, size = points.shape
        value = np.zeros(count)
        gradient = np.zeros((count, size))
        hessian = np.zeros((count, size, size))
        beta = self._beta(size)
        for kind, (term, design) in self.terms.items():
            jets = term_jet(self.family, kind)(*term.times, points[:, beta] @ design.T, points[:, -1:]) * term.units
            loglik, by_a, by_b, by_aa, by_ab, by_bb = jets
            value += loglik.sum(1)
            gradient[:, beta] += by_a @ design
            hessian[:, beta, beta] += (by_aa[:, None] * design.T) @ design
            if self.has_shape:
                gradient[:, -1] += by_b.sum(1)
                hessian[:, -1, beta] += by_ab @ design
                hessian[:, -1, -1] += by_bb.sum(1)
        hessian[:, :, -1] = hessian[:, -1]
        return value, gradient, hessian

    def sample_space_canonical_parameter(self, estimate: Array) -> CanonicalParameter:
        """Return the canonical parameter phi of r*, for complete or Type II censored levels.

        As for one sample (see `rstar.py`), phi is the derivative of the log-likelihood in the directions in which the
        times move when the parameters change and each time keeps its probability.
        """
        kernel = self.family.form.kernel
        size = len(estimate)
        beta = self._beta(size)

        def by_chain_rule(by_a_and_b: Array, design: Array) -> Array:
            by_beta = by_a_and_b[0][..., None] * design
            return np.concatenate([by_beta, by_a_and_b[1][..., None]], -1)[..., :size]

        differences = []
        for kind, jet in (("exact", kernel.density), ("right_censored", kernel.survival)):
            if kind not in self.terms:
                continue
            term, design = self.terms[kind]
            times, weights = sample_space_derivative(
                self.family, term.times[0][0], term.units[0], design @ estimate[beta], estimate[-1:]
            )
            design = np.tile(design, (2, 1))  # a central difference has two times for each row
            differences.append((jet, times, design, by_chain_rule(weights, design)))

        def canonical_parameter(points: Array) -> tuple[Array, Array]:
            value = np.zeros(points.shape)
            jacobian = np.zeros((*points.shape, size))
            for jet, times, design, weights in differences:
                jets = jet(times, points[:, beta] @ design.T, points[:, -1:])
                value += jets[0] @ weights
                jacobian += weights.T @ by_chain_rule(jets[1:3], design)
            return value, jacobian

        return canonical_parameter

    def loglik(self, value: float) -> float:
        """Restate a log-likelihood with densities in the data's own unit of time."""
        if "exact" not in self.terms:
            return value
        exact_failures = self.terms["exact"][0].units.sum()
        return value - float(exact_failures * np.log(self.unit))

    def _least_squares(self, design: Array, log_times: Array) -> Array:
        """Return the beta that fits some log times best."""
        return np.asarray(np.linalg.lstsq(design, log_times)[0])

    def _least_squares_starts(self, kinds: Sequence[Kind]) -> list[Array]:
        """Regress log time on the design for some kinds of row, and return that line with a narrow and a wide shape."""
        kernel = self.family.form.kernel
        chosen = [rows for kind, rows in self.terms.items() if kind in kinds]
        times = np.concatenate([np.mean(term.times, axis=0)[0] for term, _ in chosen])
        log_times = times if kernel.logarithmic else np.log(np.maximum(times, 1e-12))
        weights = np.sqrt(np.concatenate([term.units[0] for term, _ in chosen]))
        design = np.concatenate([design for _, design in chosen])
        beta = self._least_squares(design * weights[:, None], log_times * weights)
        if not self.has_shape:
            return [beta, beta]
        narrow = np.abs(log_times - design @ beta).max() / 2 + 0.01  # above 0, even if the line fits perfectly
        wide = 3 * narrow + 0.5
        return [np.append(beta, kernel.guess(0.0, 0.0, spread)[1]) for spread in (narrow, wide)]

    def _starts(self) -> Array:
        """Return starting points from the failures alone, and from the failures and suspensions together."""
        from_failures = self._least_squares_starts(_FAILURE_KINDS)
        from_all = self._least_squares_starts((*_FAILURE_KINDS, "right_censored"))
        return np.array([*from_failures, *from_all])

    def _is_higher_at_limit(self, point: Array, value: float) -> bool:
        """Tell whether the likelihood exceeds a local maximum as the shape tends to infinity.

        That can happen only with left truncation, in a family that has a limiting distribution there.
        """
        limit = self.family.form.kernel.limit
        if "left_truncated" not in self.terms or not limit or not self.estimates_shape:
            return False
        if len(point) == 1:
            return bool(self.objective(np.array([[_EXTREME_LOG_SHAPE]]))[0][0] > value + _TIE)

        def at_extreme_shape(betas: Array, _: Rows) -> tuple[Array, Array, Array]:
            points = np.column_stack([betas, np.full(len(betas), _EXTREME_LOG_SHAPE)])
            loglik, gradient, hessian = self.objective(points)
            return loglik, gradient[:, :-1], hessian[:, :-1, :-1]

        starts = np.tile(point[:-1], (2, 1))
        starts[:, 0] += np.array([1, -1]) * limit * (_EXTREME_LOG_SHAPE - point[-1])
        return bool((maximise(at_extreme_shape, starts).value > value + _TIE).any())

    @np.errstate(all="ignore")
    def mle(self, design: Array) -> MaximisedLikelihood | None:
        """Find the maximum, if there is one. The result's `law` is the distribution at the given row of the design."""
        searches = maximise(self.objective, self._starts(), iterations=150)
        values = np.nan_to_num(searches.value, nan=-np.inf)
        best = np.argmax(np.where(searches.found, values + _TIE, values))  # a search that converged wins a tie
        point = searches.point[best]
        value = float(searches.value[best])
        has_extreme_shape = self.estimates_shape and abs(point[-1]) > _EXTREME_LOG_SHAPE
        if not searches.found[best] or has_extreme_shape or self._is_higher_at_limit(point, value):
            return None
        return MaximisedLikelihood(self.objective, point, value, searches.hessian[best], partial(self.law, design))


class RegressionModel(LikelihoodModel):
    """What the confidence intervals need of a regression. Each level is taken to have its own censoring plan."""

    def __init__(self, mle: MaximisedLikelihood, data: LifeData, regression: RegressionLikelihood) -> None:
        super().__init__(mle, data)
        self._regression = regression

    def _levels(self) -> tuple[Array, list[LifeData]]:
        """Return up to `_MOST_LEVELS` distinct rows of the design matrix, and the data at each."""
        rows, level_of_row = np.unique(self._regression.design_matrix(self.data), axis=0, return_inverse=True)
        level_of_row = level_of_row.ravel()
        is_informative = (self.data.count > 0) & ~np.isnan(rows[level_of_row, 0])
        tested = np.unique(level_of_row[is_informative])
        chosen = tested[np.unique(np.linspace(0, len(tested) - 1, _MOST_LEVELS).astype(int))]
        return rows[chosen], [self.data.select(level_of_row == level) for level in chosen]

    @cached_property
    def canonical_parameter(self) -> CanonicalParameter:
        """The phi of r*: from sample-space derivatives under Type II censoring, and otherwise by Skovgaard's method."""
        regression = self._regression
        rows, samples = self._levels()
        has_only_suspensions = self.data.is_right_censored and self.data.n_survivors > 0
        if has_only_suspensions and all(plan_of(sample) in _FIXED_FAILURE_PLANS for sample in samples):
            return regression.sample_space_canonical_parameter(self.mle.point)
        outcomes = [
            Outcomes.of(sample, regression.law(row, self.mle.point)) for row, sample in zip(rows, samples, strict=True)
        ]
        design = np.repeat(rows, [len(each.entry) for each in outcomes], axis=0)

        def law(points: Array) -> Family:
            points = regression.full(points)
            log_scales = points[..., 0, : design.shape[1]] @ design.T
            return regression.family.form.at(log_scales, points[..., -1], regression.unit)

        return score_covariance(self.mle, law, Outcomes(*map(np.concatenate, zip(*outcomes, strict=True))))

    @cached_property
    def profile(self) -> Profile | None:
        """The profile likelihood of the shape, if it is estimated with other parameters."""
        return super().profile if self._regression.estimates_shape else None


def group_design(groups: int) -> Array:
    """Return a row of the design for each group. beta is the first group's log scale, then each other's less that.

    >>> group_design(3).tolist()
    [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 0.0, 1.0]]
    """
    design = np.eye(groups)
    design[:, 0] = 1
    return design


@np.errstate(all="ignore")
def fit_common_shape(
    family: type[Family], samples: Sequence[LifeData]
) -> tuple[RegressionLikelihood, MaximisedLikelihood, LifeData]:
    """Fit a scale to each sample and one shape to all. Return the likelihood, its maximum, and the joined samples."""
    columns = ((data.lower, data.upper, data.count, data.entry, removed_rows(data)) for data in samples)
    lower, upper, count, entry, removed = map(np.concatenate, zip(*columns, strict=True))
    joined = LifeData.from_intervals(
        lower, upper, count, entry, unit=samples[0].unit, removed=removed, warranty=samples[0].warranty
    )
    design = group_design(len(samples))
    rows_per_sample = [len(data.lower) for data in samples]
    regression = RegressionLikelihood.of_data(family, joined, np.repeat(design, rows_per_sample, axis=0))
    mle = regression.mle(design[0])
    if mle is None:
        raise NoEstimateError(
            Message(
                "no_maximum",
                "With a scale for each sample and one shape, the {family} likelihood has no maximum.",
                family=family.__name__,
            ),
            "More failures are needed, at different times, or another distribution.",
        )
    return regression, mle, joined
