"""The fit of the Crow-AMSAA model, and its result. `estimator.py` has the formulas."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from relkit import checks
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import counted
from relkit.inference.estimate import Estimate, tail_probability
from relkit.inference.fitted_model import LIFETIME_QUESTIONS
from relkit.inference.parametric import Covariance, ParametricModel, SampleSize
from relkit.messages import PythonAdvice
from relkit.methods.crow_amsaa.estimator import PowerLawEstimator, random_times
from relkit.methods.crow_amsaa.record import GrowthRecord, as_growth_record
from relkit.numerics import Array
from relkit.results import html_table


@dataclass(frozen=True, repr=False, eq=False)
class CrowAmsaa(ParametricModel):
    """A fitted power law. Reliability grows if `beta` is below 1.

    `mtbf` is the instantaneous mean time between failures at the `end` of the test, and None for one-shot trials.
    `reliability` is that of the last configuration, and None for a test measured in time. `failures` is the cumulative
    number of failures at each `time`.
    """

    kind: str
    beta: Estimate
    lambda_: Estimate
    mtbf: Estimate | None
    reliability: Estimate | None
    time: Array
    failures: Array
    end: float
    _system_ends: Array | None = field(default=None, kw_only=True)  # as in `GrowthRecord`
    _system_failures: Array | None = field(default=None, kw_only=True)
    _system_entries: Array | None = field(default=None, kw_only=True)

    _shows_frame = True
    _unanswered: ClassVar = {
        LIFETIME_QUESTIONS: "The power law describes repeated failures, not one lifetime. See `.mtbf`, and for a "
        "forecast rk.fit_repairs."
    }

    def _estimator(self, confidence: float = 0.9, side: str = "both") -> PowerLawEstimator:
        if self.kind == "several systems" and self._system_ends is None:
            raise NoEstimateError("This fit was stored without the ages of its systems. Fit the repairs again.")
        failures = np.diff(self.failures, prepend=0)
        kind: Any = self.kind
        systems = self._system_ends, self._system_failures, self._system_entries
        record = GrowthRecord(kind, self.time, failures, self.end, *systems)
        return PowerLawEstimator(record, unbiased=False, confidence=confidence, side=side)

    @property
    def params(self) -> dict[str, float]:
        """The estimates of beta and lambda."""
        return {"beta": float(self.beta), "lambda_": float(self.lambda_)}

    @np.errstate(all="ignore")
    def parameter(
        self, name: str, *, confidence: float | None = None, side: str | None = None, method: str = "auto"
    ) -> Estimate:
        """Estimate "beta" or "lambda_". The confidence level and the side default to the fit's own."""
        own: Estimate = getattr(self, checks.choice(name, self.params, "name"))
        checks.choice(method, ("auto",), "method")
        confidence = own.confidence if confidence is None else confidence
        side = own.side if side is None else side
        if (confidence, side) == (own.confidence, own.side):
            return own
        estimator = self._estimator(confidence, side)
        estimate = estimator.estimate_beta() if name == "beta" else estimator.estimate_lambda()
        return replace(estimate, value=own.value)  # which may be corrected for bias

    def summary(
        self, *, confidence: float | None = None, side: str | None = None, method: str = "auto"
    ) -> pd.DataFrame:
        """Return beta and lambda with their standard errors and intervals, by default at the fit's own level."""
        confidence = self.beta.confidence if confidence is None else confidence
        return super().summary(confidence=confidence, side=self.beta.side if side is None else side, method=method)

    @cached_property
    @np.errstate(all="ignore")
    def loglik(self) -> float:
        """The maximised log-likelihood."""
        estimator = self._estimator()
        return estimator.max_loglik + estimator.likelihood.constant()

    @property
    def _n_estimated(self) -> int:
        return len(self.params)

    @property
    def _sample_size(self) -> SampleSize:
        n = int(self.failures[-1])
        failures = counted(n, "failure")
        if self.kind == "grouped":
            return SampleSize(len(self.time), f"{failures} in {counted(len(self.time), 'interval')}")
        if self.kind == "discrete":
            return SampleSize(int(self.end), f"{failures} in {counted(int(self.end), 'trial')}")
        systems = 1 if self._system_ends is None else len(self._system_ends)
        return SampleSize(n, f"{failures} of {counted(systems, 'system')}")

    @np.errstate(all="ignore")
    def _find_covariance(self) -> Covariance:
        return self._estimator().covariance(float(self.beta))

    def _repr_html_(self) -> str:
        try:
            return super()._repr_html_()
        except NoEstimateError:  # it was stored without the ages of its systems
            return html_table(self.to_frame())

    def _caption(self) -> str:
        return "The power law, E N(t) = lambda t^beta."

    def _estimates(self) -> dict[str, Estimate]:
        names = ("beta", "lambda_", "mtbf", "reliability")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each estimate."""
        rows = {name: estimate.to_frame() for name, estimate in self._estimates().items()}
        return pd.concat(rows, names=["quantity", None]).droplevel(1)

    def _headline(self) -> dict[str, object]:
        return {"kind": self.kind, **{name: estimate.value for name, estimate in self._estimates().items()}}


def crow_amsaa(
    data: Any,
    *,
    end: Any = None,
    trials: Any = None,
    unbiased: bool = False,
    confidence: float = 0.9,
    side: str = "both",
) -> CrowAmsaa:
    """Fit the Crow-AMSAA growth model, E N(t) = lambda t^beta, by maximum likelihood (Crow 1974; MIL-HDBK-189C).

    `data` is one of these:

    - cumulative failure times, in a test that stops at `end`, or else at the last failure;
    - counts of failures, with a list of the intervals' ends in `end`;
    - counts of failures in each configuration, with the number of `trials` in each (1 for trial by trial);
    - a table with the columns time and event; or lower, upper and count; or trials and failures.

    For n times and an end T, beta = n / sum ln(T / t), lambda = n / T^beta and the MTBF is T / (n beta). `unbiased`
    puts n - 1 in the numerator of beta, or n - 2 if a failure ends the test, and leaves the intervals as they are.
    Configuration i, of N_i trials ending at trial T_i, fails with probability lambda (T_i^beta - T_(i-1)^beta) / N_i.
    Failure times give exact confidence intervals for beta and the MTBF. All others are likelihood-ratio intervals.

    >>> round(crow_amsaa([5, 3, 4, 4], trials=[14, 19, 15, 20]).reliability.value, 3)
    0.81
    """
    tail_probability(confidence, side)
    if not isinstance(unbiased, bool | np.bool_):
        raise DataError(f"unbiased is {unbiased!r}, but it must be True or False.")
    return fit_record(as_growth_record(data, end, trials), unbiased=unbiased, confidence=confidence, side=side)


@np.errstate(all="ignore")
def fit_record(record: GrowthRecord, *, unbiased: bool, confidence: float, side: str) -> CrowAmsaa:
    """Fit the power law to a record that has been checked."""
    _require_estimate(record, unbiased=unbiased)
    estimator = PowerLawEstimator(record, unbiased=unbiased, confidence=confidence, side=side)
    if estimator.max_loglik <= estimator.likelihood.loglik_at_zero():
        raise NoEstimateError(
            "Over the observed ages, the rate of repairs falls faster than any power law allows, so beta has no "
            "estimate above 0. That can happen by chance if those ages span a narrow range.",
            PythonAdvice("use_trend_and_mtbf", "If `.trend` shows no trend, use rk.mtbf with the time observed."),
        )
    is_discrete = record.kind == "discrete"
    return CrowAmsaa(
        kind=record.kind,
        beta=estimator.estimate_beta(),
        lambda_=estimator.estimate_lambda(),
        mtbf=None if is_discrete else estimator.estimate_mtbf(),
        reliability=estimator.estimate_reliability() if is_discrete else None,
        time=record.time,
        failures=np.cumsum(record.failures),
        end=record.end,
        _system_ends=record.system_ends,
        _system_failures=record.system_failures,
        _system_entries=record.system_entries,
    )


def _require_estimate(record: GrowthRecord, *, unbiased: bool) -> None:
    """Refuse a record whose likelihood has no maximum, or to which the bias correction does not apply."""
    failures = record.failures
    if not failures.any():
        raise NoEstimateError(
            "There are no failures, so there is no trend to fit.",
            PythonAdvice("use_zero_failure_method", "Use rk.zero_failure or rk.pass_fail."),
        )
    if record.kind in ("grouped", "discrete"):
        if unbiased:
            raise DataError("The bias correction needs the time of each failure. Leave unbiased out.")
        if failures.sum() in (failures[0], failures[-1]):
            raise NoEstimateError(
                "All failures fall in the first group or all in the last, so beta has no estimate. "
                "Divide the test more finely, or use a method without growth."
            )
    elif record.time[0] == record.end:
        raise NoEstimateError("No failure comes before the end of the test, so beta has no estimate. Test for longer.")
    elif unbiased and random_times(record) < 2:
        raise NoEstimateError("The bias correction needs two failures before the end of the test. Leave unbiased out.")
