"""The staged growth model, and its Bayesian estimates from a campaign of trials.

The reliability in a trial is a product of independent probabilities of not failing:

    R = B (product of G_q over the known defects present in that trial) (product of G_i over the hidden defects).

B is the reliability without defects, and each G is the probability that one defect causes no failure. A known defect is
present until it is fixed. A hidden defect is one that has never caused a failure. With uniform priors, the posterior
distributions are

    B   ~ Beta(n + 1 - m, m + 1)    n is the subsystems' mean number of runs, and m the number of random failures
    G_q ~ Beta(n_q, 2)              the defect caused one failure in n_q runs
    G_i ~ Beta(N + 1, 1)            the defect caused no failure in the N trials

After the last trial every known defect has been fixed, and posterior.py gives the distribution of R.

The moments of R follow from those of its factors. If v is a factor's variance over its squared mean, then

    E R = product of the means,    Var R = (E R)^2 (product of (1 + v) - 1),

and the source's linearised variance is (E R)^2 (sum of v).

Reference: Solomonov and Sukhoruchenkov (2007), "A method for monitoring the reliability dynamics of variable-structure
systems from development tests". Numbers in parentheses are its equations.
"""

from bisect import bisect_left
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relkit import checks
from relkit.errors import DataError, NoEstimateError
from relkit.inference.estimate import Estimate, make_estimate, tail_probability
from relkit.inference.fitted_model import LIFETIME_QUESTIONS
from relkit.inference.parametric import LIKELIHOOD_QUESTIONS
from relkit.methods.growth.campaign import Campaign
from relkit.methods.growth.posterior import ReliabilityPosterior, hidden_probabilities
from relkit.numerics import Floats, plain
from relkit.results import Result

_MOST_TRIALS = 10**9  # the upper end of the search for the number of trials needed
_NOTE = (
    "Credible interval under uniform priors: its coverage in repeated campaigns may differ from its level. "
    "Assumes equally reliable subsystems, and that every fix not seen to fail has worked."
)


def _beta_moments(a: Floats, b: Floats) -> dict[str, Floats]:
    variance = a * b / ((a + b) ** 2 * (a + b + 1))
    return {"mean": a / (a + b), "variance": variance, "std": np.sqrt(variance)}


def _squared_cv(moments: dict[str, Floats]) -> Floats:
    """Return v, the variance over the squared mean."""
    return moments["variance"] / moments["mean"] ** 2


@dataclass(frozen=True, repr=False, eq=False)
class Growth(Result):
    """A fitted growth model. Equation numbers are those of Solomonov and Sukhoruchenkov (2007).

    `hidden` is the assumed number of defects that have never caused a failure. "average" mixes 0 to 4 of them, with
    the probabilities in the source's table 1: 0.60, 0.25, 0.10, 0.04 and 0.01.
    """

    campaign: Campaign
    equivalent_trials: float
    random_failures: int

    _unanswered: ClassVar = {
        LIFETIME_QUESTIONS: "A one-shot system has a probability of success, `reliability()`, and no lifetime.",
        ("parameter", *LIKELIHOOD_QUESTIONS): "The estimates are Bayesian: `to_frame()` gives each factor's posterior.",
    }

    def reliability(self, *, hidden: int | str = 0, confidence: float = 0.9, side: str = "both") -> Estimate:
        """Return the posterior mean (37) and credible interval (39), (47) of the reliability after the last fixes.

        >>> round(fit_growth(Campaign(trials=21, subsystems=4)).reliability(side="lower").lower, 4)
        0.9006
        """
        tail = tail_probability(confidence, side)
        posterior = self._posterior(hidden)
        return make_estimate(
            self._moments_of_product(hidden)[0],
            np.nan if side == "upper" else posterior.quantile(tail),
            np.nan if side == "lower" else posterior.quantile(1 - tail),
            confidence=confidence,
            side=side,
            method="credible",
            exact=False,
            note=_NOTE,
            greatest=1.0,
        )

    def density(self, reliability: ArrayLike, *, hidden: int | str = 0) -> Floats:
        """Return the posterior density of the final reliability: (22), or the limit of (46) on an ever finer grid.

        >>> round(fit_growth(Campaign(trials=2, subsystems=1)).density(0.5), 6)
        0.75
        """
        values = checks.finite(reliability, "reliability")
        checks.require((values >= 0) & (values <= 1), values, "reliability", "it must lie from 0 to 1")
        return plain(self._posterior(hidden).density(np.maximum(values, np.finfo(float).tiny)))

    def moments(self, *, hidden: int | str = 0) -> "pd.Series[float]":
        """Return the `mean`, `variance` (38) and `linearised_variance` (60) of the final reliability.

        >>> fit_growth(Campaign(trials=2, subsystems=1)).moments(hidden=1).round(4).tolist()
        [0.5625, 0.0436, 0.0422]
        """
        return pd.Series(self._moments_of_product(hidden), ["mean", "variance", "linearised_variance"])

    def history(self, *, hidden: int | str = 0) -> pd.DataFrame:
        """Return the `reliability` (33) at the start of each trial, with its `std` and its `linearised_std` (58).

        >>> fit_growth(Campaign(trials=2, subsystems=1)).history().reliability.tolist()
        [0.75, 0.75]
        """
        trials = self.campaign.trials
        known_mean = np.ones(trials)
        known_v = np.zeros(trials)
        known_log1p_v = np.zeros(trials)
        for _, first, last, runs in self.campaign.defects().to_numpy():
            defect = _beta_moments(float(runs), 2)
            present = slice(first - 1, last)
            known_mean[present] *= defect["mean"]
            known_v[present] += _squared_cv(defect)
            known_log1p_v[present] += np.log1p(_squared_cv(defect))
        mean, variance, linearised = self._moments_of_product(hidden, known_mean, known_v, known_log1p_v)
        columns = {"reliability": mean, "std": np.sqrt(variance), "linearised_std": np.sqrt(linearised)}
        return pd.DataFrame(columns, pd.RangeIndex(1, trials + 1, name="trial"))

    def subsystems(self) -> pd.DataFrame:
        """Return each subsystem's own estimate, (runs + 1 - random failures) / (runs + 2), as in table 3.

        Do not multiply them. The uniform prior adds one failure to each subsystem, so the product is far too low.

        >>> fit_growth(Campaign(trials=2, subsystems=2)).subsystems()["mean"].tolist()
        [0.75, 0.75]
        """
        exposures = self.campaign.exposures()
        failures = exposures.random_failures
        return pd.DataFrame(_beta_moments(exposures.runs + 1.0 - failures, failures + 1.0))

    def trials_needed(self, goal: float, *, hidden: int | str = 0, confidence: float = 0.9) -> int:
        """Return how many more trials, all without failure, bring the one-sided lower credible bound up to `goal`.

        >>> fit_growth(Campaign(trials=15, subsystems=4)).trials_needed(0.9)
        6
        """
        tail = tail_probability(confidence, "lower")
        if checks.single(checks.finite(goal, "goal"), "goal") == 1:
            raise NoEstimateError("No number of trials demonstrates a reliability of 1. Choose a goal below 1.")
        minus_log_goal = -np.log(checks.fraction(goal, "goal"))

        def enough(more: int) -> bool:
            return bool(self._posterior(hidden, more).probability_below(minus_log_goal) <= tail)

        if not enough(_MOST_TRIALS):
            raise NoEstimateError(
                f"Even {_MOST_TRIALS:,} trials without a failure would not demonstrate {goal}. Choose a lower goal."
            )
        return bisect_left(range(_MOST_TRIALS), True, key=enough)

    def to_frame(self) -> pd.DataFrame:
        """Return each parameter's beta posterior (22)-(24), as SciPy's `a` and `b`, and its moments (30)-(32)."""
        posterior = self._posterior(0)
        defects = self.campaign.defects().to_numpy()
        rows = {
            "without defects": (posterior.a, posterior.b),
            **{f"defect of subsystem {number}, trial {last}": (runs, 2) for number, _, last, runs in defects},
            "a hidden defect": (posterior.c, 1),
        }
        table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="parameter"), ["a", "b"], dtype=float)
        return table.assign(**_beta_moments(table.a, table.b))

    def _posterior(self, hidden: int | str, more: int = 0) -> ReliabilityPosterior:
        """Return the posterior of the final reliability, after `more` further trials without a failure."""
        return ReliabilityPosterior(
            a=self.equivalent_trials + more + 1 - self.random_failures,
            b=self.random_failures + 1,
            c=self.campaign.trials + more + 1,
            hidden=hidden_probabilities(hidden),
        )

    def _moments_of_product(
        self, hidden: int | str, known_mean: Floats = 1.0, known_v: Floats = 0.0, known_log1p_v: Floats = 0.0
    ) -> tuple[Floats, Floats, Floats]:
        """Return the mean, the variance and the linearised variance of the reliability.

        The known defects that are present enter through the product of their means, their sum of v and their sum of
        ln(1 + v). By default there are none. Over an uncertain number k of hidden defects, the variance is that of the
        conditional means plus the mean of the conditional variances.
        """
        posterior = self._posterior(hidden)
        weights = posterior.hidden
        base = _beta_moments(posterior.a, posterior.b)
        defect = _beta_moments(posterior.c, 1)
        base_v, defect_v = _squared_cv(base), _squared_cv(defect)
        means = {k: known_mean * base["mean"] * defect["mean"] ** k for k in weights}
        mean = sum(weights[k] * means[k] for k in weights)
        variance = linearised = sum(weights[k] * (means[k] - mean) ** 2 for k in weights)
        for k in weights:
            weighted_square = weights[k] * means[k] ** 2
            variance = variance + weighted_square * np.expm1(known_log1p_v + np.log1p(base_v) + k * np.log1p(defect_v))
            linearised = linearised + weighted_square * (known_v + base_v + k * defect_v)
        return mean, variance, linearised

    def _headline(self) -> dict[str, object]:
        return {"equivalent_trials": self.equivalent_trials, "random_failures": self.random_failures}

    def _caption(self) -> str:
        return (
            "Each parameter is a probability of not failing, with a beta posterior distribution under a uniform prior."
        )


def fit_growth(campaign: Campaign) -> Growth:
    """Fit the growth model of Solomonov and Sukhoruchenkov (2007) to a campaign.

    The equivalent number of trials n is the subsystems' mean number of runs (15). With m random failures, the
    reliability without defects is Beta(n + 1 - m, m + 1), by (22). Each defect multiplies it by a beta variable.

    >>> fit_growth(Campaign(trials=15, subsystems=10))
    Growth(equivalent_trials=15, random_failures=0)
    """
    if not isinstance(campaign, Campaign):
        raise DataError(f"campaign must be a Campaign, not {type(campaign).__name__}. See Campaign.from_frame.")
    exposures = campaign.exposures()
    trials = float(exposures.runs.mean())
    failures = int(exposures.random_failures.sum())
    if failures >= trials + 1:
        raise NoEstimateError(
            f"{failures} random failures in {trials:g} equivalent trials leave no proper density: the method is meant "
            "for reliable systems. Find and fix their causes, or estimate the reliability with rk.pass_fail."
        )
    return Growth(campaign, trials, failures)
