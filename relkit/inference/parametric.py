"""The base of every model that has a likelihood: its table of parameters, their covariance, and its criteria.

The covariance matrix is the inverse of the observed Fisher information j, which is minus the Hessian of the
log-likelihood l at its maximum. It is found in the working parameters theta, and carried to the reported parameters
g(theta) by the delta method:

    covariance = J j^-1 J',    J = dg / dtheta.

With k estimated parameters and n observations, the information criteria are

    AIC = -2 l + 2 k,    AICc = -2 l + 2 k n / (n - k - 1),    BIC = -2 l + k ln n.

A standard error describes the estimate, but the confidence interval is not the estimate plus or minus a multiple of it:
each is the model's own, as `parameter` gives it.

Reference: Meeker and Escobar (1998), "Statistical methods for reliability data", appendix B.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

import numpy as np

from relkit.data.life_data import LifeData
from relkit.errors import NoEstimateError
from relkit.formatting import counted, listing, percent
from relkit.frames import pd
from relkit.inference.estimate import Estimate, tail_probability
from relkit.inference.selection import aicc
from relkit.messages import Message, Words, message_of, parts_of, sentences
from relkit.numerics import Array
from relkit.results import Result, html_table

LIKELIHOOD_QUESTIONS = ("summary", "covariance", "aic", "aicc", "bic")
ERRORS_NEED_LIKELIHOOD = (
    "There are no standard errors, since the Fisher information describes only the maximum likelihood estimate. "
    "The intervals come from the likelihood, and the criteria from its value at these estimates."
)
_JACOBIAN_STEP = 1e-4  # of a standard error, or of 1 if that is less. It leaves about nine correct digits
_MOST_ROWS_SHOWN = 60
_NOT_CURVED = "The log-likelihood is not curved in every direction at the estimate, so there are no standard errors."
_METHOD_NAMES = {
    "conditional": "the conditional method",
    "corrected_likelihood": "the modified likelihood root, r*",
    "widened_likelihood": "the widened likelihood ratio",
    "likelihood_ratio": "the likelihood ratio",
    "likelihood ratio": "the likelihood ratio",
    "wald": "Wald's method",
    "bootstrap": "the parametric bootstrap",
    "pivot": "a pivotal quantity",
    "exact": "a pivotal quantity",
    "credible": "the posterior distribution",
}


class Covariance(NamedTuple):
    """The covariance `matrix` of the parameters with some `names`. `note` explains any row of NaN."""

    names: list[str]
    matrix: Array
    note: Words = ""

    @classmethod
    def undefined(cls, names: Iterable[str], reason: Words) -> Self:
        """Return a matrix of NaN."""
        names = list(names)
        return cls(names, np.full((len(names), len(names)), np.nan), reason)

    @classmethod
    @np.errstate(all="ignore")
    def by_delta_method(cls, params_at: Callable[[Array], dict[str, float]], point: Array, hessian: Array) -> Self:
        """Invert the information at a maximum, and carry it to the parameters that `params_at` gives for a point."""
        names = list(params_at(point))
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(-hessian).min(initial=np.inf) <= 0:
            return cls.undefined(names, _NOT_CURVED)
        jacobian = np.zeros((len(names), len(point)))
        steps = _JACOBIAN_STEP * np.minimum(1 / np.sqrt(-hessian.diagonal()), 1)
        for i, offset in enumerate(np.diag(steps)):
            above, below = params_at(point + offset), params_at(point - offset)
            jacobian[:, i] = [(above[name] - below[name]) / (2 * steps[i]) for name in names]
        matrix = jacobian @ np.linalg.inv(-hessian) @ jacobian.T
        return cls(names, (matrix + matrix.T) / 2)

    def without(self, names: Iterable[str], reason: Words) -> Self:
        """Put NaN in the rows and columns of parameters whose standard errors mean nothing, and say why."""
        is_dropped = np.isin(self.names, list(names))
        if not is_dropped.any():
            return self
        matrix = np.where(is_dropped | is_dropped[:, None], np.nan, self.matrix)
        return type(self)(self.names, matrix, sentences(self.note, reason))

    def without_held(self, names: Iterable[str]) -> Self:
        """Do that for the parameters that were held at given values."""
        names = list(names)
        text = "A parameter that was given has no standard error: {names}."
        return self.without(names, Message("held_parameters", text, names=listing(names)))


class SampleSize(NamedTuple):
    """The n of AICc and BIC, and the counts in words."""

    n: int
    description: str

    @classmethod
    def of(cls, data: LifeData) -> Self:
        """Count the units of life data."""
        failures, suspensions = counted(data.n_failures, "failure"), counted(data.n_survivors, "suspension")
        return cls(data.n_units, f"{counted(data.n_units, 'unit')}: {failures} and {suspensions}")


class ParametricModel(Result):
    """A model with named parameters, `params`, and a log-likelihood, `loglik`.

    A subclass also supplies `parameter`, which estimates one of them with its confidence interval.
    """

    _shows_frame: ClassVar[bool] = False  # whether `to_frame` adds anything to the summary, and so is displayed too
    _method_names: ClassVar[Mapping[str, str]] = _METHOD_NAMES  # the methods of its intervals, in words

    if TYPE_CHECKING:  # a subclass has each of these as a field or as a property

        @property
        def params(self) -> dict[str, float]:
            """The parameters by name."""

        @property
        def loglik(self) -> float:
            """The log-likelihood at the estimate."""

    @abstractmethod
    def parameter(self, name: str, *, confidence: float = 0.9, side: str = "both", method: str = "auto") -> Estimate:
        """Estimate one of the parameters."""

    @abstractmethod
    def _find_covariance(self) -> Covariance:
        """Return the covariance of `params`."""

    @property
    @abstractmethod
    def _n_estimated(self) -> int:
        """The number k of parameters that were estimated."""

    @property
    @abstractmethod
    def _sample_size(self) -> SampleSize:
        """The size of the data to which the likelihood refers."""

    @cached_property
    def _covariance(self) -> Covariance:
        return self._find_covariance()

    @property
    def covariance(self) -> "pd.DataFrame":
        """The covariance matrix of `params`, from the observed Fisher information. It is NaN where `summary` is."""
        names = pd.Index(self._covariance.names, name="parameter")
        frame = pd.DataFrame(self._covariance.matrix.copy(), index=names, columns=names)
        frame.attrs["note"] = str(self._covariance.note)
        return frame

    @property
    def aic(self) -> float:
        """Akaike's information criterion, -2 loglik + 2 k, for k estimated parameters."""
        return 2 * self._n_estimated - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for a small sample, -2 loglik + 2 k n / (n - k - 1). It is infinite unless n > k + 1."""
        return aicc(self.loglik, self._n_estimated, self._sample_size.n)

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion, -2 loglik + k ln n. For life data n counts all the units."""
        return float(self._n_estimated * np.log(self._sample_size.n) - 2 * self.loglik)

    def summary(self, *, confidence: float = 0.9, side: str = "both", method: str = "auto") -> "pd.DataFrame":
        """Return a row for each parameter: its `estimate`, `std_error`, and the `lower` and `upper` confidence bounds.

        The bounds are those of `parameter`, and not the estimate plus or minus a multiple of the standard error.
        `attrs["note"]` names their level and method, and says why any value is NaN.

        >>> import relkit as rk
        >>> rk.fit(rk.datasets.load("diesel_fans"), "weibull").summary().std_error.round(3).to_dict()
        {'scale': 12251.428, 'shape': 0.268}
        """
        tail_probability(confidence, side)
        estimates, rows, refusals = {}, [], []
        std_errors = dict(zip(self._covariance.names, np.sqrt(self._covariance.matrix.diagonal()), strict=True))
        for name, value in self.params.items():
            try:
                estimates[name] = self.parameter(name, confidence=confidence, side=side, method=method)
                rows.append((value, std_errors[name], estimates[name].lower, estimates[name].upper))
            except NoEstimateError as error:
                refusals.append(sentences(f"There is no interval for {name}.", message_of(error)))
                rows.append((value, std_errors[name], np.nan, np.nan))
        index = pd.Index(list(self.params), name="parameter")
        frame = pd.DataFrame(np.array(rows, dtype=float), index, ["estimate", "std_error", "lower", "upper"])
        note = sentences(_describe_intervals(estimates, self._method_names), *refusals, self._covariance.note)
        frame.attrs.update(confidence=float(confidence), side=side, note=str(note))
        return frame

    def _describe_fit(self) -> str:
        """Give the size of the data, the log-likelihood and the criteria."""
        criteria = f"AIC {self.aic:.6g}, AICc {self.aicc:.6g}, BIC {self.bic:.6g}"
        return f"{self._sample_size.description}. Log-likelihood {self.loglik:.6g}; {criteria}."

    def _repr_html_(self) -> str:
        summary = self.summary()
        caption = sentences(self._caption(), self._describe_fit(), summary.attrs["note"])
        html = html_table(summary, str(caption), max_rows=_MOST_ROWS_SHOWN)
        return html + html_table(self.to_frame()) if self._shows_frame else html


def _describe_intervals(estimates: dict[str, Estimate], method_names: Mapping[str, str]) -> Words:
    """Name the level and the method of some parameters' intervals, and give what they assume."""
    estimates = {name: each for name, each in estimates.items() if each.method != "fixed"}
    if not estimates:
        return ""
    names_by_method: dict[str, list[str]] = {}
    for name, each in estimates.items():
        method = f"{method_names.get(each.method, each.method)} ({'exact' if each.exact else 'approximate'})"
        names_by_method.setdefault(method, []).append(name)
    methods = list(names_by_method)
    if len(methods) > 1:
        methods = [f"{method} for {listing(names)}" for method, names in names_by_method.items()]
    first = next(iter(estimates.values()))
    kind = "credible" if first.method == "credible" else "confidence"
    bounds = f"{kind} intervals" if first.side == "both" else f"{first.side} {kind} bounds"
    notes = dict.fromkeys(part for each in estimates.values() for part in parts_of(message_of(each)))
    return sentences(f"{percent(first.confidence)} {bounds} by {', and by '.join(methods)}.", *notes)
