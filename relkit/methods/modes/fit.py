"""The fit of competing risks: a distribution for each failure mode, and the unit as a series system of the modes.

`likelihood.py` states the likelihood. Unless failures are interval-censored, it is the product of the likelihoods of
ordinary fits, one for each mode, in which the other modes' failures are suspensions.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relkit import checks
from relkit.data.labels import labels_of, spelt
from relkit.data.life_data import LifeData, as_life_data, removed_rows, row_number, with_file_rows
from relkit.distributions import Family, Law, LawName, Series, family_of, stored_family
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import listing
from relkit.inference.combined import Composed
from relkit.inference.estimate import Estimate
from relkit.inference.fit import Fit, fit
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals.joint import JointLikelihood
from relkit.inference.intervals.mle import MaximisedLikelihood
from relkit.inference.intervals.request import ConfidenceLimits, IntervalRequest
from relkit.inference.likelihood.solver import maximise
from relkit.inference.model import Model, parameter_transforms
from relkit.inference.parametric import SampleSize
from relkit.inference.selection import Laws, candidates, choose
from relkit.inference.system_limits import SystemLimits
from relkit.messages import Message, PythonAdvice, message_of
from relkit.methods.modes.likelihood import NO_MODE, CompetingRisksLikelihood, CompetingRisksModel
from relkit.numerics import Array
from relkit.storage import Call

_NOTE = "The confidence interval is approximate, and assumes that the modes are independent."
_MOST_MODES = 100  # for an interval on the whole unit. Each takes about 15 ms for its draws, with 1,000 rows
_MOST_PARAMETERS = 60  # for a method other than the default, whose memory grows as the fourth power of this


@dataclass(frozen=True, repr=False, eq=False)
class Modes(Composed, Model):
    """Independent competing failure modes. `law` is their series system, and `modes` holds a fit of each.

    `quantile`, `reliability`, `mean_life` and `remaining_life` concern the whole unit, and their confidence intervals
    include the parameter uncertainty of every mode. A parameter is named by its mode and its own name, as in
    "seal shape".
    """

    law: Series
    modes: "dict[str, Fit | Model]"

    _independence = _NOTE
    _shows_frame = True

    @property
    def params(self) -> dict[str, float]:
        """The parameters by mode and name."""
        return {f"{mode} {name}": value for mode, each in self.modes.items() for name, value in each.params.items()}

    def _params_at(self, point: Array) -> dict[str, float]:
        laws = zip(self.modes, self._mle.law(point).laws, strict=True)
        return {f"{mode} {name}": value for mode, law in laws for name, value in law.params.items()}

    @property
    def _sample_size(self) -> SampleSize:
        return SampleSize.of(self.data)

    def parameter(self, name: str, *, confidence: float = 0.9, side: str = "both", method: str = "auto") -> Estimate:
        """Estimate one mode's parameter, with a confidence interval from that mode's fit."""
        mode, own_name = checks.choice(name, self.params, "name").rsplit(" ", 1)
        return self.modes[mode].parameter(own_name, confidence=confidence, side=side, method=method)

    def without(self, *modes: Hashable) -> "Modes":
        """Return the unit as it would be with some modes removed and the rest unchanged.

        In the result's `data`, the failures from those modes are suspensions.
        """
        removed = {checks.choice(spelt(mode, self.modes), self.modes, "mode") for mode in modes}
        kept = {mode: each for mode, each in self.modes.items() if mode not in removed}
        if not kept:
            raise DataError("With every mode removed nothing is left to fail. Keep at least one.")
        failed = np.any([each.data.upper < np.inf for each in kept.values()], axis=0)
        alternatives = tuple(cast("Modes", other).without(*modes) for other in self.alternatives)
        return replace(_in_series(kept, _suspend_others(self.data, failed)), alternatives=alternatives)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each mode: its failures, distribution, parameters, B10 alone, and fraction of failures."""
        fits = self.modes.values()
        index = pd.Index(list(self.modes), name="mode")
        blocks = (
            [{"failures": each.data.n_failures, "law": cast("Family", each.law).name} for each in fits],
            [each.params for each in fits],
            [{"B10": each.law.ppf(0.1), "share": each.data.n_failures / self.data.n_failures} for each in fits],
        )
        return pd.concat([pd.DataFrame(block, index=index) for block in blocks], axis=1)

    @cached_property
    def _modes_with_alternatives(self) -> list[FittedModel]:
        """Each mode's fit, with its own fits under any other distributions that the selection kept."""
        others = [cast("Modes", each).modes for each in self.alternatives]
        return [
            replace(each, alternatives=tuple(modes[name] for modes in others)) if others else each
            for name, each in self.modes.items()
        ]

    def _fitted_parts(self) -> list[FittedModel]:
        return self._modes_with_alternatives

    def _assembled(self, law_of: Callable[[FittedModel], Law]) -> Law:
        return Series._unchecked(*map(law_of, self._fitted_parts()))

    def _system_limits(self, tail: float) -> SystemLimits:
        if len(self.modes) > _MOST_MODES:
            raise DataError(
                f"There are {len(self.modes)} modes, but an interval on the whole unit is limited to {_MOST_MODES}. "
                "Pool the rare modes under one name."
            )
        return super()._system_limits(tail)

    def _limits(self, request: IntervalRequest) -> ConfidenceLimits:
        if self.alternatives:  # the first is this model alone
            return self.alternatives[0]._limits(request)
        if request.method == "auto":
            return super()._limits(request)
        if len(self._mle.point) > _MOST_PARAMETERS:
            raise DataError(
                f"method is {request.method!r}, which is limited to {_MOST_PARAMETERS} parameters. Use 'auto'."
            )
        return Model._limits(self, request)

    def _to_stored(self) -> dict[str, Any]:
        return {"modes": self.modes, "data": self.data, "alternatives": self.alternatives}

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> "Modes":
        return replace(_in_series(stored["modes"], stored["data"]), alternatives=stored["alternatives"])

    def _headline(self) -> dict[str, object]:
        return {"modes": {mode: each.law for mode, each in self.modes.items()}, "loglik": self.loglik}

    def _caption(self) -> str:
        return f"Competing risks. Each B10 below is that of one mode alone; together they give {self.law.ppf(0.1):.6g}."


@np.errstate(all="ignore")
def _in_series(modes: "dict[str, Fit | Model]", data: LifeData) -> Modes:
    """Put the modes in series. Separate fits get a joint likelihood; modes fitted together already have one."""
    fits = list(modes.values())
    series = Series(*(each.law for each in fits))
    if isinstance(fits[0], Model):
        shared = fits[0]._likelihood_model
        mle = replace(shared.mle, law=lambda points: Series._unchecked(*(each._law_at(points) for each in fits)))
        return Modes(series, data, fits[0].loglik, mle, {}, shared, modes)

    def series_at(points: list[Array]) -> Series:
        return Series._unchecked(*(each._law_at(own) for each, own in zip(fits, points, strict=True)))

    joint = JointLikelihood([each._likelihood_model for each in fits], series_at)
    joint.note = _NOTE
    return Modes(series, data, sum(each.loglik for each in fits), joint.mle, {}, joint, modes)


@np.errstate(all="ignore")
def _fit_together(
    alone: dict[str, Fit], data: LifeData, column: str, labels: NDArray[np.object_]
) -> "dict[str, Fit | Model]":
    """Maximise the joint likelihood of interval-censored modes, starting from their approximate fits alone."""
    families = {name: type(each.law) for name, each in alone.items()}
    mode_of_row = np.select([labels == name for name in alone], range(len(alone)), NO_MODE)
    likelihood = CompetingRisksLikelihood(list(families.values()), data, mode_of_row)
    start = [each.law.form.coordinates(each.law, likelihood.unit)[: len(each.params)] for each in alone.values()]
    maximum = maximise(likelihood.objective, np.concatenate(start)[None])
    if not maximum.found[0]:
        raise NoEstimateError(
            Message("no_maximum", "The joint likelihood of the modes has no maximum."),
            "Pool some modes, or inspect more often.",
        )
    mle = MaximisedLikelihood(
        likelihood.objective, maximum.point[0], float(maximum.value[0]), maximum.hessian[0], partial(likelihood.law, 0)
    )
    shared = CompetingRisksModel(mle, data, likelihood, [each._likelihood_model for each in alone.values()])
    shared.note = _NOTE
    loglik = likelihood.loglik(mle.value)
    call = Call("fit_modes", (data, {name: stored_family(each) for name, each in families.items()}), {"mode": column})
    models: dict[str, Fit | Model] = {}
    for number, (name, family) in enumerate(families.items()):
        own_mle = replace(mle, law=partial(likelihood.law, number))
        parameters = parameter_transforms(family, likelihood.coordinates[number].start, likelihood.unit)
        models[name] = Model(
            own_mle.law(mle.point),
            alone[name].data,
            loglik,
            own_mle,
            parameters,
            shared,
            _call=call.then("modes", name),
        )
    return models


def _suspend_others(data: LifeData, kept: NDArray[np.bool_]) -> LifeData:
    """Keep the failures in some rows, and make every other unit a suspension at its time or its interval's midpoint.

    A unit that failed in another mode is no longer in service.
    """
    midpoint: Array = np.where(data.upper < np.inf, (np.maximum(data.lower, data.entry) + data.upper) / 2, data.lower)
    lower = np.where(kept, data.lower, midpoint)
    upper = np.where(kept, data.upper, np.inf)
    removed = removed_rows(data) | (data.upper < np.inf)
    one_mode = LifeData.from_intervals(
        lower,
        upper,
        data.count,
        data.entry,
        unit=data.unit,
        columns=data.columns,
        removed=removed,
        warranty=data.warranty,
    )
    return with_file_rows(one_mode, data._file_rows)


def _mode_labels(data: LifeData, column: str) -> NDArray[np.object_]:
    """Return each failure's mode, and empty text for the other rows."""
    failed = (data.upper < np.inf) & (data.count > 0)
    advice = PythonAdvice("use_mixture", "If no modes were recorded, see rk.fit_mixture.")
    name, labels = labels_of(data, column, failed, "mode", advice=advice)
    labels[[label.lower() == "none" for label in labels]] = ""
    blank = failed & (labels == "")
    if blank.any():
        row = np.argmax(blank)
        raise DataError(
            f"Row {row_number(data, row)} is a failure at {data.upper[row]:g} with no mode in the column {name!r}. "
            "Give its mode, or gather such failures under a mode of their own, such as 'other'."
        )
    return labels


def _families(law: Any, observed: list[str]) -> dict[str, type[Family]]:
    """Return the family of each observed mode."""
    if not isinstance(law, Mapping):
        return dict.fromkeys(observed, family_of(law))
    families = {spelt(mode, observed): family_of(each) for mode, each in law.items()}
    for mode in families:
        if mode not in observed:
            raise NoEstimateError(
                f"Mode {mode!r} has no failures, so its distribution has no estimate. The modes with failures are "
                f"{listing(map(repr, observed))}. Leave it out, or bound it with rk.zero_failure and a known shape."
            )
    for mode in observed:
        if mode not in families:
            raise DataError(
                f"law gives no distribution for mode {mode!r}. Give it one; to remove a mode, use .without()."
            )
    return families


def _fit_alone(mode: str, data: LifeData, family: type[Family]) -> Fit:
    """Fit one mode, to data in which the other modes' failures are suspensions."""
    if data.n_failures < len(family.form.names):
        raise NoEstimateError(
            f"Mode {mode!r} has one failure, too few for the two parameters of the {family.__name__} distribution. "
            "Pool it with another mode.",
            PythonAdvice(
                "exponential_mode", "Or give it the exponential distribution, in a dict from mode to distribution."
            ),
        )
    try:
        return fit(data, family)
    except NoEstimateError as error:
        raise NoEstimateError(f"Mode {mode!r} has no estimate.", message_of(error)) from error


def fit_modes(data: Any, law: Laws | Mapping[Any, LawName], *, mode: str = "mode") -> Modes:
    """Fit competing risks: a distribution for each failure mode, combined as R(t) = R_1(t) R_2(t) ...

    That is (6.22) of "Reliability models". `mode` names the column of `data.columns` that gives each failure's mode; a
    suspension's cell is ignored. `law` is one distribution for all modes, or a dict from mode to distribution.

    The modes are assumed to be independent, so a failure from mode j contributes f_j(t) times the other modes' R(t) to
    the likelihood. The likelihood then factors into one ordinary fit for each mode, with the other modes' failures as
    suspensions. Right censoring and left truncation are allowed. With interval-censored failures it does not factor,
    and the modes are fitted together.

    >>> import relkit as rk
    >>> shocks = fit_modes(rk.datasets.load("shock_absorbers"), "weibull")
    >>> round(shocks.modes["mode1"].params["shape"], 2)
    3.38
    >>> round(shocks.quantile(0.1).value), round(shocks.without("mode1").quantile(0.1).value)
    (13615, 18410)
    """
    data = as_life_data(data, used=[mode])
    if not isinstance(law, Mapping) and (choices := candidates(law)):
        return choose(lambda family: fit_modes(data, family, mode=mode), choices)
    labels = _mode_labels(data, mode)
    observed = sorted(set(labels) - {""})
    if not observed:
        raise NoEstimateError(
            "There are no failures, so no mode has an estimate.",
            PythonAdvice("use_zero_failure", "Use rk.zero_failure, with a known shape."),
        )
    families = _families(law, observed)
    alone = {name: _fit_alone(name, _suspend_others(data, labels == name), family) for name, family in families.items()}
    if len(observed) > 1 and data.has_intervals:
        return _in_series(_fit_together(alone, data, mode, labels), data)
    return _in_series(dict(alone), data)
