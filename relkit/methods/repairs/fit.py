"""The analysis of repair histories: the mean cumulative function, a test of trend, the power law and its forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from relkit import checks
from relkit.data.life_data import LifeData
from relkit.errors import DataError, NoEstimateError, warn_caller
from relkit.inference.estimate import Estimate, Significance, make_estimate, tail_probability, with_arguments
from relkit.inference.fitted_model import LIFETIME_QUESTIONS
from relkit.inference.parametric import LIKELIHOOD_QUESTIONS
from relkit.messages import Message, PythonAdvice, Words, sentences
from relkit.methods.crow_amsaa.fit import CrowAmsaa, fit_record
from relkit.methods.crow_amsaa.likelihood import power_difference
from relkit.methods.crow_amsaa.record import GrowthRecord, record_of_one_system
from relkit.methods.repairs.costs import cost_increment, dominant_costs_warning
from relkit.methods.repairs.histories import RepairHistories, as_histories
from relkit.methods.repairs.lifetimes import times_between
from relkit.methods.repairs.mcf import estimate_mcf, mcf_limits, step_of_one_repair, systems_compared, window_note
from relkit.methods.repairs.prediction import beta_draws, predictive_quantile
from relkit.numerics import Array, Floats, plain
from relkit.results import Result


@dataclass(frozen=True, repr=False, eq=False)
class Repairs(Result):
    """Repair histories. `unit` labels the ages, and `confidence` and `side` are those of the `power_law`."""

    unit: str
    confidence: float
    side: str
    _histories: RepairHistories

    _unanswered: ClassVar = {
        LIFETIME_QUESTIONS: "A repairable system has no one lifetime. If repairs renew it, fit `.lifetimes()`.",
        ("parameter", *LIKELIHOOD_QUESTIONS): "The MCF is nonparametric. The parametric model is `.power_law`.",
    }

    @property
    def n_systems(self) -> int:
        """The number of systems."""
        return len(self._histories.end)

    @property
    def n_repairs(self) -> int:
        """The number of repairs."""
        return len(self._histories.time)

    @property
    def ends(self) -> Array:
        """The age that each system has reached."""
        return self._histories.end.copy()

    @property
    def entries(self) -> Array:
        """The age at which each system's observation began. The total time observed is `(ends - entries).sum()`."""
        return self._histories.entry.copy()

    def _amounts(self, cost: bool) -> Array:
        """Return each repair's cost, or else 1 for each."""
        if not cost:
            return np.ones(self.n_repairs)
        if self._histories.cost is None:
            raise DataError("The table has no column 'cost'.")
        if unknown := int(np.isnan(self._histories.cost).sum()):
            template = "The cost is unknown for {unknown} of the {repairs} repairs, so the mean cost has no estimate."
            raise NoEstimateError(
                Message("costs_unknown", template, unknown=unknown, repairs=self.n_repairs),
                "Fill in each with its cost, with 0 if it was free, or with an estimate.",
            )
        return self._histories.cost

    def _observed_ages(self, time: ArrayLike) -> Array:
        ages = checks.ages(time, "time")
        oldest = self._histories.end.max()
        if (ages > oldest).any():
            raise NoEstimateError(
                f"No system was observed beyond age {oldest:g}.",
                PythonAdvice("extrapolate_repairs", "To extrapolate, use forecast or power_law."),
            )
        if (ages < (first := self._histories.entry.min())).any():
            raise NoEstimateError(f"No system was observed before age {first:g}.")
        return ages

    @np.errstate(all="ignore")
    def mean_cumulative(
        self, time: ArrayLike, *, cost: bool = False, confidence: float = 0.9, side: str = "both"
    ) -> Estimate:
        """Estimate the mean cumulative function (MCF): a system's mean number of repairs up to an age, or their `cost`.

        Each repair adds 1, or its cost, divided by the number of systems under observation at its age (Nelson, 1988).
        The confidence interval allows for variability between systems, and for skewed costs. The note warns if a few
        costs dominate the total, since the upper bound may then be too low.

        If no system was observed from age 0, the count is from the earliest entry age. The note says so, and names any
        later ages at which no system was observed, whose repairs the count leaves out.
        """
        tail = tail_probability(confidence, side)
        ages = self._observed_ages(time)
        amounts = self._amounts(cost)
        mcf, robust_variance, poisson_variance = estimate_mcf(self._histories, amounts, ages)
        increment = (
            cost_increment(self._histories, amounts, ages) if cost else step_of_one_repair(self._histories, ages)
        )
        systems = systems_compared(self._histories, ages)
        lower, upper = mcf_limits(mcf, robust_variance, poisson_variance, increment, systems, tail)
        upper = np.where(np.isinf(increment), np.inf, upper)
        is_start = (ages == self._histories.entry.min()) & (
            mcf == 0
        )  # an MCF starts at 0, unless it has a repair there
        upper = np.where(is_start, 0, upper)
        note: Words
        if (systems > 1).any() or (self.n_systems > 1 and not ages.size):
            note = "The confidence interval allows for variability between systems."
        else:
            alone = "only one system" if self.n_systems == 1 else "only one system at risk at a time"
            note = f"With {alone}, the confidence interval assumes that repairs follow a Poisson process."
        note = sentences(window_note(self._histories, ages.max(initial=0)), note)
        if cost:
            note = sentences(note, dominant_costs_warning(amounts[self._histories.time <= ages.max(initial=0)]))
        estimate = make_estimate(
            mcf, lower, upper, confidence=confidence, side=side, method="robust", exact=False, note=note
        )
        return with_arguments(estimate, time=ages)

    def standard_error(self, time: ArrayLike, *, cost: bool = False) -> Floats:
        """Return the robust standard error of `mean_cumulative` (Lawless and Nadeau, 1995).

        For one system, or until two have been at risk together, it is the standard error under a Poisson process.
        """
        amounts, ages = self._amounts(cost), self._observed_ages(time)
        _, robust_variance, poisson_variance = estimate_mcf(self._histories, amounts, ages)
        return plain(np.sqrt(np.where(systems_compared(self._histories, ages) > 1, robust_variance, poisson_variance)))

    def _random_repairs(self) -> tuple[Array, Array, Array]:
        """Return the repairs' ages with their systems' entries and ends, without any repair that ended an observation.

        Given the end, the age of such a repair is not random, and says nothing about a trend.
        """
        end, system, time, _, entry = self._histories
        _, places_from_the_back = np.unique(system[::-1], return_index=True)
        is_last = np.zeros(len(time), dtype=bool)
        is_last[len(time) - 1 - places_from_the_back] = True
        is_random = ~(is_last & (time == end[system])) & (entry < end)[system]
        if not is_random.any():
            raise NoEstimateError(
                "No repair comes before its system's end of observation, so a trend cannot be estimated.",
                PythonAdvice("use_mtbf", "Use rk.mtbf."),
            )
        return time[is_random], entry[system[is_random]], end[system[is_random]]

    @cached_property
    def trend(self) -> Significance:
        """The Laplace test for a trend in the rate of repairs.

            z = sum(t - (S + T) / 2) / sqrt(sum((T - S)^2) / 12)

        The sums are over the repairs, each at age t in a system observed from age S to age T. Under a homogeneous
        Poisson process each t is uniform on (S, T), so z is about standard normal. A z above 0 means that the rate
        increases with age.

        Reference: NIST/SEMATECH e-Handbook of Statistical Methods, "Trend tests", which gives it for one system.
        """
        time, entry, end = self._random_repairs()
        z = float((time - (entry + end) / 2).sum() / np.sqrt(((end - entry) ** 2).sum() / 12))
        return Significance(z, float(2 * special.ndtr(-abs(z))), "Laplace's test of a constant rate, two-sided.")

    def lifetimes(self) -> LifeData:
        """Return the times between repairs as data for `rk.fit`, with the time since each system's last one censored.

        This assumes a renewal process: each repair makes the system as good as new. That suits the log of one
        component that is replaced when it fails, and seldom suits a whole machine. The data's `note` says so, and a
        DataWarning is given if the times get significantly shorter or longer as the systems age.

        A history that ends at a repair has no suspension. A repair at age 0, or at the age of the same system's
        previous repair, would be a lifetime of 0, and is left out with a warning. If a system's observation began
        late, its time up to its first recorded repair is left out too, since that lifetime's start is unknown.

        >>> seal = fit_repairs({"time": [210, 500, 740, 800], "event": ["repair"] * 3 + ["end"]}).lifetimes()
        >>> seal.failures, seal.censored
        (array([210., 240., 290.]), array([60.]))
        """
        data, cautions = times_between(self._histories, self.unit)
        if cautions:
            warn_caller(cautions)
        return data

    def _growth_record(self) -> GrowthRecord:
        end, system, time, _, entry = self._histories
        random_times, _, _ = self._random_repairs()
        if not random_times.all():
            raise NoEstimateError(
                "With a repair at age 0, the power law has no maximum likelihood estimate. "
                "Give that repair its true age, however small."
            )
        is_observed = end > entry
        time, system = time[is_observed[system]], system[is_observed[system]]
        is_late = entry[is_observed].any()
        if is_observed.sum() == 1 and not is_late:
            return record_of_one_system(time, end[is_observed].max())
        return GrowthRecord(
            "late entry" if is_late else "several systems",
            time,
            np.ones(len(time)),
            end[is_observed].max(),
            system_entries=entry[is_observed] if is_late else None,
            system_ends=end[is_observed],
            system_failures=np.bincount(system, minlength=len(end))[is_observed].astype(float),
        )

    @cached_property
    def power_law(self) -> CrowAmsaa:
        """The power-law NHPP, E N(t) = lambda t^beta, fitted with the same parameters for every system.

        For one system it is the fit of `rk.crow_amsaa`. For several, the interval of beta is exact if they have all
        reached the same age. Otherwise, and with late entry, it is by the modified likelihood root.
        """
        return fit_record(self._growth_record(), unbiased=False, confidence=self.confidence, side=self.side)

    @np.errstate(all="ignore")
    def forecast(self, horizon: ArrayLike, *, confidence: float = 0.9, side: str = "both") -> Estimate:
        """Forecast the number of repairs that these systems will need, if each runs for a further `horizon` h.

        Under the power law, the ratio of expected future repairs to expected past repairs is

            r = sum ((T + h)^beta - T^beta) / sum (T^beta - S^beta),

        where each system was observed from age S to its present age T. After n repairs the forecast is n r, at the MLE
        of beta.

        The prediction interval is in whole numbers. Given beta, and with Jeffreys' prior on the rate, the future count
        is negative binomial with mean (n + 1/2) r and variance (n + 1/2) r (1 + r). That distribution is averaged over
        the posterior of beta. Coverage is measured by benchmarks/coverage_decisions.py and coverage_repairs.py.
        """
        tail = tail_probability(confidence, side)
        horizons = checks.ages(horizon, "horizon")
        record, beta = self._growth_record(), self.power_law.beta.value
        n = len(record.time)
        betas = np.append(beta, beta_draws(record, beta))[:, None]
        oldest = self._histories.end.max()  # ages are taken relative to this, so that their powers do not overflow
        windows = np.column_stack([self._histories.entry, self._histories.end]) / oldest
        windows, systems = np.unique(windows, axis=0, return_counts=True)
        entries, ends = windows.T
        past = power_difference(entries, ends, betas) @ systems
        expected, lower, upper = (np.zeros(horizons.shape) for _ in range(3))
        for place, ahead in np.ndenumerate(horizons / oldest):
            ratios = power_difference(ends, ends + ahead, betas) @ systems / past
            expected[place] = n * ratios[0]
            if np.isinf(expected[place]):
                raise NoEstimateError(
                    f"With beta = {betas[0, 0]:.3g}, the expected number of repairs in a horizon of "
                    f"{horizons[place]:g} is too large to compute. Forecast for a shorter horizon."
                )
            if side != "upper":
                lower[place] = predictive_quantile(n, ratios[1:], tail)
            if side != "lower":
                upper[place] = predictive_quantile(n, ratios[1:], 1 - tail)
        note = "A prediction interval for the number of repairs, assuming that they continue to follow the power law."
        estimate = make_estimate(
            expected, lower, upper, confidence=confidence, side=side, method="predictive", exact=False, note=note
        )
        return with_arguments(estimate, horizon=horizons)

    def to_frame(self) -> pd.DataFrame:
        """Return the MCF at each age with a repair, with its standard error and confidence interval."""
        ages = np.unique(self._histories.time)
        mcf = self.mean_cumulative(ages, confidence=self.confidence, side=self.side)
        return pd.DataFrame(
            {
                "time": ages,
                "systems": self._histories.at_risk(ages).astype(int),
                "mean_cumulative": mcf.value,
                "error": self.standard_error(ages),
                "lower": mcf.lower,
                "upper": mcf.upper,
            }
        )

    def _to_stored(self) -> dict[str, Any]:
        return super()._to_stored() | {"histories": self._histories._asdict()}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> Any:
        from_age_zero = {"entry": np.zeros(len(stored["histories"]["end"]))}  # the default, if none was stored
        return super()._from_stored(stored | {"histories": RepairHistories(**from_age_zero | stored["histories"])})

    def _headline(self) -> dict[str, object]:
        return {"systems": self.n_systems, "repairs": self.n_repairs}

    def _caption(self) -> str:
        size = f"Systems: {self.n_systems}, with {self.n_repairs} repairs in all."
        return str(sentences(size, window_note(self._histories)))


def repair_ages(repairs: Repairs) -> Array:
    """Return the age at each repair, in increasing order. A plot needs these without the intervals of `to_frame`."""
    return repairs._histories.time


def unobserved_ages(repairs: Repairs) -> Array:
    """Return a row (from, to) for each range of ages, after the first entry, in which no system was observed."""
    return repairs._histories.unobserved()


def fitted_mcf(repairs: Repairs, ages: Array, beta: float) -> Array:
    """Return the MCF of the power law fitted with a given beta. Like the estimate, it counts only observed ages."""
    oldest = repairs.ends.max()
    gaps = unobserved_ages(repairs) / oldest
    up_to = np.asarray(ages / oldest)
    counted = power_difference(repairs.entries.min() / oldest, up_to, beta)
    left_out = power_difference(gaps[:, 0], np.minimum(gaps[:, 1], up_to[..., None]), beta).sum(axis=-1)
    observed = power_difference(repairs.entries / oldest, repairs.ends / oldest, beta).sum()
    return np.asarray(repairs.n_repairs * (counted - left_out) / observed)


def fit_repairs(table: Any, *, confidence: float = 0.9, side: str = "both") -> Repairs:
    """Analyse the repair histories of one system or of a fleet.

    The table has a row for each repair, and one for the age that each system has reached. Its columns are `system`,
    `time`, `event` ("repair" or "end") and perhaps `cost` and `entry`. `rk.read(..., kind="repairs")` makes one from a
    file. `entry` is the age at which that system's observation began, if earlier repairs were not recorded.

    >>> import relkit as rk
    >>> seats = fit_repairs(rk.datasets.load("valve_seats"))
    >>> round(seats.mean_cumulative(600).value, 5), round(seats.trend.statistic, 4)
    (1.01426, 2.3787)
    >>> round(seats.power_law.beta.value, 5)
    1.39958
    """
    tail_probability(confidence, side)
    unit = str(getattr(table, "attrs", {}).get("unit", ""))
    return Repairs(unit, float(confidence), side, as_histories(table))
