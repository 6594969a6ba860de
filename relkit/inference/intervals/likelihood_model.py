"""What a model must supply in order to have confidence intervals."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relkit.data.life_data import LifeData
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.regions import Profile, ShapeProfile
from relkit.inference.intervals.rstar import CanonicalParameter
from relkit.messages import Words
from relkit.numerics import Array

_APPROXIMATE = (
    "The confidence interval is approximate: it rests on large-sample theory, so with few failures its coverage may "
    "differ from the confidence level."
)


def widening(parameters: int, failures: float) -> float:
    """Return the amount by which |z| is increased where r* cannot be computed: (d - 1/3) / sqrt(2 n).

    For the standard deviation in a normal linear model with d parameters in all and n observations, that is r* - r to
    first order. The plain likelihood root is usually further from normal for a spread than for any other quantity, so
    the same amount is used for every quantity, with the number of failures as n.

    This is relkit's own heuristic, and it is conservative. Its coverage is measured by benchmarks/model_coverage.py,
    for mixtures, limited failure populations and thresholds, and given in docs/coverage.md.
    """
    return float((parameters - 1 / 3) / np.sqrt(2 * max(failures, 1)))


class LikelihoodModel:
    """A maximised likelihood, with what the methods of confidence intervals must know about its shape.

    This class can be used as it is, and then gives widened likelihood-ratio intervals. It expects the last parameter to
    be the log of a shape; a subclass overrides `profile` if it is not. A subclass that supplies `canonical_parameter`
    gets intervals by the modified likelihood root, r*.
    """

    note: Words = _APPROXIMATE  # what an interval assumes
    wald_applies = True  # false if the log-likelihood is so far from quadratic that a standard error means nothing
    limit: int | None = None  # `Kernel.limit`, if the parameters are a family's own (a, b)
    parts: Sequence[Sequence[int]] = ()  # blocks of parameters, each of which may give the profile a branch of its own

    def __init__(self, mle: MaximisedLikelihood, data: LifeData) -> None:
        self.mle, self.data = mle, data

    @cached_property
    def canonical_parameter(self) -> CanonicalParameter | None:
        """The function phi(theta) that r* needs. See `rstar.py`."""
        return None

    @cached_property
    def profile(self) -> Profile | None:
        """The profile likelihood of the one parameter in which the likelihood may be irregular, as a rule the shape."""
        return ShapeProfile(self.mle) if len(self.mle.point) > 1 else None

    @cached_property
    def is_regular(self) -> bool:
        """Whether r* can be used: the model has a phi, and its likelihood falls steadily on every side of the MLE."""
        return self.canonical_parameter is not None and (self.profile is None or self.profile.is_regular(self.mle))

    @cached_property
    def widening(self) -> float:
        """The amount by which |z| is increased in place of r*."""
        return widening(len(self.mle.point), self.data.n_failures)

    @cached_property
    def draw_inflation(self) -> float:
        """The factor by which the normal scores of the parameter draws are multiplied."""
        return 1.0

    @cached_property
    def own_draws(self) -> Array | None:
        """Parameter draws, one a row, if the model has a better way to them than that of `posterior_sample.py`."""
        return None

    @cached_property
    def other_maxima(self) -> Array:
        """Lower local maxima of the likelihood, one a row, from which a search for a limit should also start."""
        return np.empty((0, len(self.mle.point)))
