"""What the user has stated about the rates and the gauge, what is left open, and what the readings say about both.

What is not stated is not assumed. For each of `rates` and `measurement_error` that is None, the estimate comes from the
simpler model (one rate, exact readings), and the confidence interval also spans that of the fuller model, whatever a
test finds: a test on few readings often misses a difference that matters. The tests only decide whether to warn.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from relkit.distributions import Family
from relkit.errors import NoEstimateError
from relkit.messages import Message, PythonAdvice, Words, sentences
from relkit.methods.degradation.measurement_error import MeasurementError
from relkit.methods.degradation.noisy_likelihood import NoisyLikelihood
from relkit.methods.degradation.processes import Noisy, OwnRates, Process
from relkit.methods.degradation.random_effects import RandomEffects
from relkit.methods.degradation.readings import SIGNIFICANCE, Increments, start_weights

_USE_OWN_RATES = PythonAdvice("use_random_effects", "Use rates='own'.")
_NEEDED_FOR_OWN_RATES = "two units that were each read twice or more, and one that was read three times"


@dataclass(frozen=True, eq=False)
class Assumptions:
    """Checked readings, with the arguments of `fit_degradation` that choose their model."""

    table: pd.DataFrame
    increments: Increments
    sign: float  # 1 if the paths rise to the limit, and -1 if they fall
    family: type[Family]
    rates: str | None
    measurement_error: bool | None

    @property
    def are_all_stated(self) -> bool:
        """Whether the user has chosen the model in full."""
        return self.rates is not None and self.measurement_error is not None

    @property
    def _within_degrees_of_freedom(self) -> int:
        return len(self.increments) - len(self.increments.durations)

    @property
    def _can_fit_own_rates(self) -> bool:
        return len(self.increments.durations) >= 2 and self._within_degrees_of_freedom >= 1

    def _can_fit_error(self, *, own_rates: bool) -> bool:
        """Tell whether there are as many degrees of freedom as variances, and two increments that share a reading."""
        if own_rates:
            return self._can_fit_own_rates and self._within_degrees_of_freedom >= 2
        return len(self.increments) >= 3 and self._within_degrees_of_freedom >= 1

    @property
    def _spans_own_rates(self) -> bool:
        return self.rates != "same" and self._can_fit_own_rates

    @property
    def _spans_error(self) -> bool:
        return self.measurement_error is not False and self._can_fit_error(own_rates=self._spans_own_rates)

    @cached_property
    def _own_rates(self) -> OwnRates:
        model = RandomEffects.of(self.table, self.increments, self.sign)
        return OwnRates(model, may_share_rate=self.increments.same_rate_p() >= SIGNIFICANCE)

    @cached_property
    def general_model(self) -> MeasurementError:
        """The model with random rates and measurement error, of which the others are special cases."""
        first_readings = self.table.drop_duplicates("unit")
        has_increments = np.bincount(pd.factorize(self.table.unit)[0]) > 1
        likelihood = NoisyLikelihood(self.increments, self.sign, has_increments)
        first_times = first_readings.time.to_numpy()
        return MeasurementError(likelihood, first_times, start_weights(first_readings), has_own_rates=True)

    def _with_error(self, *, own_rates: bool) -> Process:
        """Return the model with measurement error. Readings that lie exactly on each unit's line show there is none."""
        if not own_rates:
            return Noisy(self.general_model.with_one_rate, self.family)
        return self._own_rates if self.increments.are_straight else Noisy(self.general_model, self.family)

    @cached_property
    def stated(self) -> Process | None:
        """The model of the estimate, or None if that is the simplest. One that cannot be fitted is refused."""
        own_rates = self.rates == "own"
        if own_rates and not self._can_fit_own_rates:
            raise NoEstimateError(f"rates='own' needs {_NEEDED_FOR_OWN_RATES}.")
        if not self.measurement_error:
            return self._own_rates if own_rates else None
        if own_rates and self.increments.are_straight:
            return self._own_rates
        # Three equally spaced readings of each unit show only two variances: that of a slope, and that of a bend.
        dt = self.increments.dt
        is_confounded = own_rates and np.bincount(self.increments.unit).max() < 3 and np.allclose(dt / dt[0], 1)
        if is_confounded or not self._can_fit_error(own_rates=own_rates):
            raise NoEstimateError(
                "There are too few readings to tell measurement error from diffusion. Read a unit four times or more, "
                "or leave out measurement_error."
            )
        return self._with_error(own_rates=own_rates)

    @cached_property
    def fuller(self) -> Process | None:
        """The fullest model that is not ruled out and can be fitted, if it is fuller than that of the estimate."""
        adds_own_rates = self.rates is None and self._spans_own_rates
        adds_error = self.measurement_error is None and self._spans_error
        if not (adds_own_rates or adds_error):
            return None
        return self._with_error(own_rates=self._spans_own_rates) if self._spans_error else self._own_rates

    @property
    def error_sd(self) -> float:
        """The estimate of the measurement error's standard deviation, which is 0 unless it is fitted."""
        return self.stated.model.standard_deviations[1] if isinstance(self.stated, Noisy) else 0.0

    @cached_property
    def _rejects_exact_readings(self) -> bool:
        if self.measurement_error is None and isinstance(self.fuller, Noisy):
            return self.fuller.model.exact_readings_p < SIGNIFICANCE
        return False

    def _same_rate_p(self, *, with_error: bool) -> float:
        if with_error and self._can_fit_error(own_rates=True) and not self.increments.are_straight:
            return self.general_model.same_rate_p
        return self.increments.same_rate_p()

    @cached_property
    def same_rate_p(self) -> float:
        """The p-value of one rate for all units, with measurement error if that is fitted."""
        return self._same_rate_p(with_error=bool(self.measurement_error))

    @cached_property
    def steady_rate_p(self) -> float:
        """The p-value of a steady rate, with measurement error if that is fitted."""
        if isinstance(self.stated, Noisy) and not self.increments.are_straight:
            return self.stated.model.likelihood.steady_rate_p(self.stated.model.estimate.logits.item())
        return self.increments.steady_rate_p()

    @cached_property
    def _rejects_one_rate(self) -> bool:
        """Measurement error hides a difference in rates from the F test, so the test allows for any that is found."""
        p_value = self._same_rate_p(with_error=True) if self._rejects_exact_readings else self.same_rate_p
        return self.rates != "own" and p_value < SIGNIFICANCE

    def _about_rates(self) -> Words:
        if self.rates == "own":
            return "Each unit has its own rate, drawn from a normal distribution."
        if self.rates is None and self._spans_own_rates:
            return "The estimate assumes one rate for all units, but the interval allows for a rate for each."
        if self.rates is None:
            return Message(
                "own_rates_not_fitted",
                "The estimate and the interval assume one rate for all units, since a rate for each cannot be fitted: "
                "that needs {needed}.",
                needed=_NEEDED_FOR_OWN_RATES,
            )
        if self._rejects_one_rate:
            return ""  # it is among the cautions
        return sentences(
            "It assumes one rate for all units, which few readings cannot confirm.",
            PythonAdvice("consider_random_effects", "If unsure, use rates='own'."),
        )

    def _about_error(self) -> Words:
        if self.measurement_error is None and self._spans_error:
            return "The estimate assumes exact readings, but the interval allows for measurement error."
        if self.measurement_error is None:
            return Message(
                "measurement_error_not_fitted",
                "The estimate and the interval assume exact readings, since measurement error cannot be fitted to so "
                "few.",
            )
        if self.measurement_error:
            return (
                "The lifetime is that of the true path, read with a measurement error whose standard deviation is "
                f"estimated as {self.error_sd:.3g}."
            )
        return ""

    def description(self) -> Words:
        """Say what the estimate and the interval assume."""
        return sentences(self._about_rates(), self._about_error())

    def rejections(self) -> Words:
        """Say which of the estimate's assumptions the readings reject, among those that the user did not state."""
        parts: list[Words] = []
        if self.rates is None and self._rejects_one_rate:
            text = (
                "The readings reject one rate for all units: they degrade at different rates, so the estimate "
                "understates the variation in lifetimes."
            )
            parts += [Message("one_rate_rejected", text), _USE_OWN_RATES]
        if self._rejects_exact_readings:
            text = (
                "The readings reject an exact gauge: they show measurement error, which the estimate takes for "
                "variation in the degradation."
            )
            advice = PythonAdvice("use_measurement_error", "Use measurement_error=True.")
            parts += [Message("exact_readings_rejected", text), advice]
        return sentences(*parts)

    def cautions(self) -> Words:
        """Return the `rejections`, and whatever else the readings contradict."""
        parts = [self.rejections()]
        if self.rates == "same" and self._rejects_one_rate:
            text = (
                "It assumes one rate for all units, but they degrade at different rates, so it underestimates the "
                "variation in lifetimes."
            )
            parts += [Message("one_rate_rejected", text), _USE_OWN_RATES]
        if self.steady_rate_p < SIGNIFICANCE:
            parts.append(Message("paths_bend", "The paths bend, so estimates that assume a steady rate are biased."))
        return sentences(*parts)
