"""Cold standby: spares that do not age while they wait, and take over one after another.

Let each changeover succeed with probability p. Exactly k of the n parts are used with probability

    w_k = p^(k - 1) (1 - p) for k < n,    w_n = p^(n - 1),

and the lifetime is then the sum T_k = X_1 + ... + X_k. So it is a mixture of T_1 to T_n with these weights.
sums.py gives the distribution of each T_k.
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.distributions.composite import checked_parts
from relkit.distributions.law import Law
from relkit.distributions.mixture import Mixture
from relkit.distributions.piecewise import join
from relkit.distributions.sums import needs_tables, partial_sums, shape_of, time_of_sum
from relkit.errors import DataError
from relkit.formatting import brief
from relkit.numerics import Array, Floats, along_new_axis, plain

_MOST_PARTS = 50  # each needs a table, and so many take about half a second
_NEGLIGIBLE = 1e-6  # the greatest probability of a negative lifetime that a part may have
_MODE_HAZARDS = -special.log_ndtr(-np.linspace(-6, 6, 49))


@dataclass(frozen=True, eq=False)
class _Branches:
    """A standby system as a mixture, with a branch for each number of parts that may be used."""

    laws: tuple[Law, ...]
    switch: Floats

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(np.shape(self.switch), *map(shape_of, self.laws))

    @property
    def weights(self) -> list[Floats]:
        """The probabilities w_1 to w_n."""
        spares = len(self.laws) - 1
        return [*(self.switch**k * (1 - self.switch) for k in range(spares)), self.switch**spares]

    @cached_property
    def mixture(self) -> Mixture:
        """The mixture of those T_k that have weight."""
        sums = partial_sums(self.laws)
        used = [(law, weight) for law, weight in zip(sums, self.weights, strict=True) if np.any(weight > 0)]
        return Mixture._unchecked(*zip(*used, strict=True))


def _moments_of_sum(first: list[Floats], second: list[Floats]) -> list[Floats]:
    """Return the moments of a sum of two independent terms from theirs, by the binomial theorem."""
    return [sum(comb(r, k) * first[k] * second[r - k] for k in range(r + 1)) for r in range(len(first))]


@dataclass(frozen=True, repr=False, init=False)
class Standby(Law):
    """The lifetime of a part with cold spares: the sum of their lifetimes, until the switch fails or no spare is left.

    Each changeover succeeds with the probability `switch`. So with one spare the reliability is

        R(t) = R_1(t) + switch × the integral from 0 to t of f_1(x) R_2(t - x) dx.

    With two parts it is accurate to about nine digits in both tails, and with more to about six. With
    large arrays of parameters, such as the parameter draws of `system`, it is accurate to about 1% of the lesser of the
    reliability and the probability of failure, down to 1e-6.

    >>> from relkit import Weibull
    >>> round(Standby(Weibull(1000, 1.5), Weibull(1000, 1.5)).sf(1000), 5)
    0.82119
    """

    laws: tuple[Law, ...]
    switch: Floats

    def __init__(self, *laws: Law, switch: ArrayLike = 1.0) -> None:
        probability = checks.numbers(switch, "switch")
        checks.require(
            (probability >= 0) & (probability <= 1), probability, "switch", "a probability lies between 0 and 1"
        )
        laws = checked_parts("Standby", laws)
        if len(laws) < 2:
            raise DataError("A Standby needs a part and at least one spare.")
        if len(laws) > _MOST_PARTS:
            raise DataError(
                f"A Standby may have {_MOST_PARTS} parts, and this one has {len(laws)}. "
                "The sum of so many lifetimes is often close to a normal distribution."
            )
        for place, law in enumerate(laws, 1):
            negative = law.cdf(0)
            if not np.ndim(negative) and negative > _NEGLIGIBLE:
                raise DataError(f"Part {place} of the Standby has a negative lifetime with probability {negative:.2g}.")
        vars(self).update(laws=laws, switch=plain(probability.copy()))
        try:
            _ = self._shape
        except ValueError as error:
            raise DataError(f"The arrays in {self} have shapes that do not broadcast together.") from error

    @property
    def _parts(self) -> tuple[Law, ...]:
        return self.laws

    @property
    def _has_single_peak(self) -> bool:
        return bool(np.all(self.switch == 1)) and all(law._has_single_peak for law in self.laws)

    @property
    def _is_costly(self) -> bool:
        return True

    @property
    def _branches(self) -> _Branches:
        """The tables, which are kept until a copy of this object is given other parts."""
        kept: _Branches | None = vars(self).get("_kept")
        if kept is None or kept.laws is not self.laws or kept.switch is not self.switch:
            kept = vars(self)["_kept"] = _Branches(self.laws, self.switch)
        return kept

    @property
    def _shape(self) -> tuple[int, ...]:
        return self._branches.shape

    def _logpdf(self, t: Floats) -> Floats:
        return self._branches.mixture._logpdf(t)

    def _logsf(self, t: Floats) -> Floats:
        return self._branches.mixture._logsf(t)

    def _logcdf(self, t: Floats) -> Floats:
        return self._branches.mixture._logcdf(t)

    def _time_at(self, logsf: Floats) -> Floats:
        return time_of_sum(self, self.laws, logsf)

    def _landmarks(self, hazards: Array, ndim: int) -> list[Array]:
        return self._branches.mixture._landmarks(hazards, ndim)

    def _draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        stages = [(law._draw(rng, shape), rng.random(shape) < self.switch) for law in self.laws[:-1]]
        total = self.laws[-1]._draw(rng, shape)
        for lifetime, switched in reversed(stages):
            total = lifetime + np.where(switched, total, 0)
        return total

    @property
    def _tail_index(self) -> Floats:
        index = self.laws[0]._tail_index
        for law in self.laws[1:]:
            index = np.minimum(index, np.where(self.switch > 0, law._tail_index, np.inf))
        return index

    def mean(self) -> Floats:
        """Return the sum of the parts' mean lives, each times the probability that the part is used."""
        with np.errstate(invalid="ignore"):
            spares = sum(self.switch**k * law.mean() for k, law in enumerate(self.laws[1:], 1))
            return plain(self.laws[0].mean() + np.where(self.switch > 0, spares, 0))

    def _mode_grid(self) -> Floats:
        """Return the landmarks. For two plain parts, sums of their quantiles are quicker to find."""
        ndim = len(self._shape)
        with np.errstate(all="ignore"):
            if needs_tables(self.laws) or not all(law._has_single_peak for law in self.laws):
                marks = self._landmarks(_MODE_HAZARDS, ndim)
            else:
                first, spare = (np.maximum(law._time_at(-along_new_axis(_MODE_HAZARDS, ndim)), 0) for law in self.laws)
                marks = [first, first + spare]
        return np.sort(np.maximum(join([*marks, np.zeros((1, *self._shape))]), 0), axis=0)

    def _mix_moments(self, centre: Floats, of_parts: list[list[Floats]]) -> Floats:
        """Return E[(T - centre)^r] from each part's central moments of the orders 0 to r."""
        order = len(of_parts[0]) - 1
        central = [1.0] + [0.0] * order  # of T_k
        shift = -centre
        total: Floats = 0.0
        for law, moments, weight in zip(self.laws, of_parts, self._branches.weights, strict=True):
            central = _moments_of_sum(central, moments)
            shift = np.add(shift, law.mean())
            about_centre = sum(comb(order, k) * central[k] * shift ** (order - k) for k in range(order + 1))
            total = total + np.where(weight > 0, weight * about_centre, 0)
        return np.where(self._tail_index <= order, np.inf, total)

    def _central_moment(self, order: int) -> Floats:
        with np.errstate(all="ignore"):
            of_parts = [[1.0, 0.0, *map(law._central_moment, range(2, order + 1))] for law in self.laws]
            return self._mix_moments(self.mean(), of_parts)

    def _moment_about(self, centre: Floats, order: int) -> Floats:
        of_parts = [[1.0, 0.0, *(law._moment_about(law.mean(), k) for k in range(2, order + 1))] for law in self.laws]
        return self._mix_moments(centre, of_parts)

    def __repr__(self) -> str:
        switch = f", switch={brief(self.switch)}" if np.any(self.switch < 1) else ""
        return f"Standby({', '.join(map(repr, self.laws))}{switch})"
