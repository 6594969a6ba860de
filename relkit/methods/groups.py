"""The comparison of groups: a fit of each, the ratio of their lifetimes, and tests that they are alike.

The model with a common shape is the accelerated failure time regression of `regression/likelihood.py`, with an
indicator for each group that has failures. Its parameter vector holds the first such group's log scale, each other
group's log scale less the first's, and the log shape. The tests are in `regression/equality.py`.
"""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from relkit import checks
from relkit.data.labels import labels_of, spelt
from relkit.data.life_data import LifeData, as_life_data, row_number
from relkit.distributions import Family, Law, LawName, family_of, stored_family
from relkit.distributions.family import Role
from relkit.errors import DataError, NoEstimateError
from relkit.inference.combined import INDEPENDENT, Combined, combine
from relkit.inference.estimate import Estimate, Significance, make_estimate, tail_probability, with_note
from relkit.inference.fit import Fit, fit
from relkit.inference.fitted_model import LIFETIME_QUESTIONS
from relkit.inference.intervals.posterior_sample import parameter_draws
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.likelihood import refusals
from relkit.inference.model import Model, ModelOfSeveral, ParameterTransform, parameter_transforms
from relkit.inference.parametric import SampleSize
from relkit.inference.selection import Laws, candidates, choose, describe_selection, envelope
from relkit.messages import Advice, Option, PythonAdvice, Words, message_of, sentences, without
from relkit.methods.regression.equality import ChiSquare, common_scale_test, common_shape_test, log_rank_test
from relkit.methods.regression.likelihood import (
    RegressionLikelihood,
    RegressionModel,
    fit_common_shape,
    group_design,
    linear,
)
from relkit.methods.regression.ratios import least_log_ratio
from relkit.numerics import Array, Floats
from relkit.storage import Call

_MOST_GROUPS = 50  # a column with more values than this is more likely to hold serial numbers than groups
_COMMON_SHAPE = "Assumes that the groups share one shape."


class _Fits(dict[str, Fit]):
    """The fits of the groups that can be fitted alone. Asking for another group raises an error that says why not."""

    refusals: dict[str, Words]

    def __missing__(self, key: Hashable) -> Fit:
        names = [*self, *self.refusals]
        name = checks.choice(spelt(key, names), names, "group")
        if name in self.refusals:
            raise NoEstimateError(f"Group {name!r} has no estimate of its own.", self.refusals[name])
        return self[name]


@dataclass(frozen=True, repr=False, eq=False)
class GroupModel(Model):
    """One `group` under the common shape. `data` is its own, but `loglik` and the criteria are for all groups."""

    group: str

    def _headline(self) -> dict[str, object]:
        return {"group": self.group, "law": self.law}

    def _caption(self) -> str:
        return (
            f"{type(self.law).__name__} distribution of group {self.group}, under the common shape. The group has "
            f"{SampleSize.of(self.data).description}. The figures that follow are for all the groups."
        )


@dataclass(frozen=True, repr=False, eq=False)
class Groups(ModelOfSeveral):
    """Groups under one family of distributions. `samples` holds each one's data, and `groups` a `Fit` of each alone.

    `params`, `loglik` and the summary are those of the model with a scale for each group that has failures, and one
    shape. A scale is named after its group, as in "A scale".
    """

    data: LifeData
    samples: dict[str, LifeData]
    groups: dict[str, Fit]
    loglik: float
    _common: Model  # the model with one shape; its distribution is that of the first group with failures
    _regression: RegressionLikelihood
    _call: Call
    alternatives: "tuple[Groups, ...]" = ()  # as in a Fit whose distribution was selected by AICc

    _unanswered: ClassVar = {
        LIFETIME_QUESTIONS: "Each group has its own lifetime. Ask `.at(name)`, which assumes the common shape, or "
        "`.groups[name]`, the fit of that group alone."
    }

    @cached_property
    def _design(self) -> dict[str, Array]:
        """The row of the design matrix for each group that has failures."""
        names = [name for name, data in self.samples.items() if data.n_failures]
        return dict(zip(names, group_design(len(names)), strict=True))

    @cached_property
    def laws(self) -> dict[str, Family]:
        """The distribution of each group that has failures, under a common shape."""
        point = self._common._mle.point
        return {name: self._regression.law(row, point) for name, row in self._design.items()}

    @property
    def _whole(self) -> Model:
        return self._common

    def at(self, group: Hashable) -> GroupModel:
        """Return one group under the common shape, as a fitted model that answers every question.

        Its intervals draw on all the groups for the shape. `groups[name]` is the fit of that group alone.

        >>> import relkit as rk
        >>> capacitors = rk.datasets.load("glass_capacitors")
        >>> found = fit_groups(capacitors.select(capacitors.columns["volts"] == 200), "weibull", group="celsius")
        >>> round(found.at(170).quantile(0.1).lower)
        511
        """
        name = checks.choice(spelt(group, self.samples), self.samples, "group")
        if name not in self._design:
            raise NoEstimateError(
                f"Group {name!r} has no failures, so its scale has no estimate.",
                PythonAdvice("bound_ratio", "`ratio` bounds it, as a multiple of another group's."),
            )
        scale, *shapes = self._regression.family.form.names
        parameters = self._common._parameters
        model = self._common._with_law(
            GroupModel,
            partial(self._regression.law, self._design[name]),
            self.samples[name],
            group=name,
            _call=self._call.then("at", name),
            alternatives=tuple(other.at(name) for other in self.alternatives),
        )
        own = {scale: parameters[f"{name} {scale}"]} | {shape: parameters[shape] for shape in shapes}
        return replace(model, _parameters=own)

    def ratio(
        self,
        one: Hashable,
        other: Hashable,
        *,
        fraction: float | None = None,
        confidence: float = 0.9,
        side: str = "both",
        method: str = "auto",
    ) -> Estimate:
        """Estimate the ratio of one group's lifetime to the other's.

        Under a common shape this is the ratio of the scales, and so of every quantile. With a `fraction`, each group
        has its own shape, and the ratio is that of the times by which that fraction fails. If a group has no failures,
        the value is NaN and there is at most one bound: the ratio at which the probability of no failures in that group
        equals the bound's error probability.
        """
        tail_probability(confidence, side)
        top, bottom = (checks.choice(spelt(name, self.samples), self.samples, "group") for name in (one, other))
        if top == bottom:
            raise DataError(f"Name two different groups, not {top!r} twice.")
        if fraction is not None:
            own = self._quantile_ratio(top, bottom, fraction, confidence, side, method)
        elif top in self._design and bottom in self._design:
            own = self._scale_ratio(top, bottom, confidence, side, method)
        else:
            own = self._zero_failure_ratio(top, bottom, confidence, side)

        def ratio_under(alternative: Groups) -> Estimate:
            return alternative.ratio(one, other, fraction=fraction, confidence=confidence, side=side, method=method)

        return envelope(own, self.alternatives, ratio_under)

    def _quantile_ratio(
        self, top: str, bottom: str, fraction: float, confidence: float, side: str, method: str
    ) -> Estimate:
        """Estimate the ratio of two quantiles, from each group's own fit."""
        logsf = float(np.log1p(-checks.fraction(fraction, "fraction")))
        ratio = Quantity("parameter", np.zeros(()), partial(_log_quantile_ratio, logsf), np.exp)
        pair = combine(Combined, _pair, {"top": self.groups[top], "bottom": self.groups[bottom]})
        estimate = pair._answer(lambda _: ratio, confidence, side, method)
        return with_note(estimate, "Each group has its own shape.", without(message_of(estimate), INDEPENDENT.code))

    def _scale_ratio(self, top: str, bottom: str, confidence: float, side: str, method: str) -> Estimate:
        """Estimate the ratio of two scales, whose log is a contrast of the regression's coefficients."""
        contrast = ParameterTransform(partial(linear, self._design[top] - self._design[bottom], 0.0), np.exp)
        estimate = self._common._estimate_function(contrast, confidence, side, method)
        return with_note(estimate, _COMMON_SHAPE, message_of(estimate))

    def _zero_failure_ratio(self, top: str, bottom: str, confidence: float, side: str) -> Estimate:
        """Bound the ratio of two scales on one side, when one of the groups has no failures."""
        if top not in self._design and bottom not in self._design:
            raise NoEstimateError(f"Neither {top!r} nor {bottom!r} has a failure, so their ratio has no bound.")
        tail = tail_probability(confidence, side)
        lower, upper = 0.0, np.inf
        if side != "upper" and bottom in self._design:
            lower = np.exp(self._least_log_ratio(top, bottom, tail))
        if side != "lower" and top in self._design:
            upper = np.exp(-self._least_log_ratio(bottom, top, tail))
        bound = make_estimate(np.nan, lower, upper, confidence=confidence, side=side, method="predictive", exact=False)
        return with_note(bound, _COMMON_SHAPE, "One has no failures, so the ratio has no value, and at most one bound.")

    def _least_log_ratio(self, unfailed: str, failed: str, tail: float) -> float:
        draws = parameter_draws(self._common._likelihood_model)
        return least_log_ratio(self.samples[unfailed], self._regression.law(self._design[failed], draws[:, None]), tail)

    @cached_property
    def _shape_test(self) -> ChiSquare:
        _, test = common_shape_test(self._regression.family, list(self.groups.values()), "groups")
        return test

    @cached_property
    def common_shape(self) -> Significance:
        """The test that the groups share one shape, among those that can be fitted alone."""
        test = self._shape_test
        return Significance(test.value, test.p_value, f"One shape for {test.degrees_of_freedom + 1} groups.")

    @cached_property
    def same_law(self) -> Significance:
        """The test that all groups have one distribution.

        It adds the chi-square statistics of the tests of one scale and, as far as that can be tested, of one shape.
        """
        tests = [common_scale_test(next(iter(self.laws.values())), list(self.samples.values()), self.data)]
        with suppress(NoEstimateError):
            tests.append(self._shape_test)
        total = ChiSquare(sum(test.value for test in tests), sum(test.degrees_of_freedom for test in tests))
        return Significance(total.value, total.p_value, f"One distribution for all {len(self.samples)} groups.")

    @cached_property
    def log_rank(self) -> Significance:
        """The log-rank test, which is nonparametric. Its statistic is chi-square, and it needs exact failure times."""
        test = log_rank_test(list(self.samples.values()))
        note = "The log-rank test. With few failures its p-value can be too small."
        return Significance(test.value, test.p_value, note)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each group: its units and failures, and its own parameters and B10 if it has them."""
        rows: dict[str, dict[str, float]] = {}
        for name, data in self.samples.items():
            rows[name] = {"units": data.n_units, "failures": data.n_failures}
            if name in self.groups:
                rows[name] |= {**self.groups[name].params, "B10": self.groups[name].law.ppf(0.1)}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("group")

    def _headline(self) -> dict[str, object]:
        return {"law": self._regression.family.name, "groups": list(self.samples)}

    def _caption(self) -> str:
        shape = " and one shape" if self._regression.has_shape else ""
        model = f"{self._regression.family.__name__} distribution, with a scale for each group{shape}."
        selection = describe_selection([each._common.law for each in self.alternatives])
        return str(sentences(model, "The second table has the fit of each group alone.", selection))


def _pair(top: Law, bottom: Law) -> Any:
    """Return two distributions as a tuple, which `combine` handles as it would the distribution of a system."""
    return top, bottom


def _log_quantile_ratio(logsf: float, pair: Any, _argument: Floats) -> Floats:
    top, bottom = pair
    return np.log(top.isf(np.exp(logsf)) / bottom.isf(np.exp(logsf)))


def _split_by_group(data: LifeData, group: str) -> dict[str, LifeData]:
    """Return each group's data, in the order in which the groups first appear."""
    present = data.count > 0
    column, labels = labels_of(data, group, present, "group")
    blank = present & (labels == "")
    if blank.any():
        row = row_number(data, np.argmax(blank))
        raise DataError(f"Row {row} has no group in the column {column!r}. Give it one, or leave it out.")
    names = list(dict.fromkeys(labels[present]))
    wrong_number = f"A comparison takes 2 to {_MOST_GROUPS} groups, and the column {column!r} has {len(names)}."
    if len(names) < 2:
        raise DataError(wrong_number, PythonAdvice("fit_one", "Fit a single distribution with rk.fit."))
    if len(names) > _MOST_GROUPS:
        raise DataError(wrong_number, "Is it the right column?")
    return {name: data.select(labels == name) for name in names}


def _fit_each(samples: dict[str, LifeData], family: type[Family]) -> _Fits:
    """Fit each group alone, and keep the reason wherever that is not possible."""
    fits = _Fits()
    fits.refusals = {}
    for name, sample in samples.items():
        try:
            fits[name] = fit(sample, family)
        except NoEstimateError as error:
            fits.refusals[name] = message_of(error)
    return fits


def _parameter_transforms(family: type[Family], groups: list[str], unit: float) -> dict[str, ParameterTransform]:
    """Return each group's scale and the common shape, as functions of the parameter vector."""
    # The family's own two would be the last two coordinates, which is right for the shape.
    (scale_name, scale), *shapes = parameter_transforms(family, -2, unit).items()
    scales = {
        f"{group} {scale_name}": scale._replace(link=partial(linear, row, 0.0))
        for group, row in zip(groups, group_design(len(groups)), strict=True)
    }
    return scales | dict(shapes)


@np.errstate(all="ignore")
def fit_groups(data: Any, law: Laws, *, group: str = "group") -> Groups:
    """Fit two or more groups, named by a column of `data.columns`, under any censoring.

    `law` is a family of distributions with a scale, or "auto" or a list to select from as `rk.fit` does. Each group is
    fitted alone, and all are fitted together with a scale each and one shape, so that their lifetimes differ by a
    constant ratio.

    >>> import relkit as rk
    >>> capacitors = rk.datasets.load("glass_capacitors")
    >>> found = fit_groups(capacitors.select(capacitors.columns["volts"] == 200), "weibull", group="celsius")
    >>> ratio = found.ratio(170, 180)
    >>> round(ratio.lower, 2), round(ratio.value, 2), round(ratio.upper, 2)
    (0.72, 0.99, 1.32)
    """
    data = as_life_data(data, used=[group])
    if families := candidates(law):
        return choose(lambda family: fit_groups(data, family, group=group), families)
    family = family_of(cast("LawName", law))
    if family.form.roles[0] not in (Role.SCALE, Role.LOG_SCALE):
        raise DataError(
            f"The {family.__name__} distribution has no scale, so the groups' lifetimes have no constant ratio.",
            Advice(
                "choose_scale_family",
                "Give {weibull} or {auto}.",
                weibull=Option("law", "weibull"),
                auto=Option("law", "auto"),
            ),
        )
    samples = _split_by_group(data, group)
    refusals.require_a_maximum(data, family, dict.fromkeys(family.form.names[1:], 1.0))
    fits = _fit_each(samples, family)
    with_failures = {name: sample for name, sample in samples.items() if sample.n_failures}
    regression, mle, joined = fit_common_shape(family, list(with_failures.values()))
    parameters = _parameter_transforms(family, list(with_failures), regression.unit)
    loglik = regression.loglik(mle.value)
    common = Model(mle.law(mle.point), joined, loglik, mle, parameters, RegressionModel(mle, joined, regression))
    call = Call("fit_groups", (data, stored_family(family)), {"group": group})
    return Groups(data, samples, fits, loglik, common, regression, call)
