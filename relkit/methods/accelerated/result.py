"""A fitted accelerated life test, and its lifetime distribution at any stress."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relkit.data.life_data import LifeData
from relkit.distributions import Family
from relkit.errors import DataError, NoEstimateError
from relkit.inference.estimate import Estimate, with_note
from relkit.inference.fit import fit
from relkit.inference.fitted_model import LIFETIME_QUESTIONS
from relkit.inference.model import Model, ModelOfSeveral, ParameterTransform
from relkit.inference.selection import describe_selection, envelope
from relkit.messages import Words, message_of, sentences
from relkit.methods.accelerated.stresses import Stresses
from relkit.methods.loads.sensitivity import LoadSensitivity, load_sensitivity
from relkit.methods.regression.equality import common_shape_test
from relkit.methods.regression.likelihood import RegressionLikelihood
from relkit.numerics import Array, Floats
from relkit.results import Result
from relkit.storage import Call

_SHORTEST_MEDIAN = 1e-290  # these two leave room, within the range of a float, for the other quantiles
_LONGEST_MEDIAN = 1e290


@dataclass(frozen=True, repr=False, eq=False)
class AtLoad(Model):
    """The fitted model at one stress, `load`. `law` is the distribution there; `params` and `data` are the test's.

    So is `fixed`. `warning` is empty unless the stress is far outside the tested range.
    """

    load: dict[str, float]
    warning: str
    _message: Words  # the record from which `warning` was made, which `message_of` returns
    fixed: dict[str, float] = field(default_factory=dict, kw_only=True)

    def _cautions(self) -> Words:
        return sentences(super()._cautions(), self._message)

    def _own_fleet(self) -> Any:
        raise DataError("The test's survivors ran at other stresses. Give the ages of the units at this one as fleet.")

    def _headline(self) -> dict[str, object]:
        return {"load": self.load, "law": self.law}

    def _caption(self) -> str:
        stress = ", ".join(f"{name} = {value:g}" for name, value in self.load.items())
        return f"At {stress} the distribution is {self.law}. {self.warning}".strip()


@dataclass(frozen=True, repr=False, eq=False)
class CommonShape(Result):
    """A likelihood-ratio test of one shape against a shape for each level. A small `p_value` favours the latter."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    def to_frame(self) -> pd.DataFrame:
        """Return the test as one row."""
        return pd.DataFrame([self._headline()])

    def _headline(self) -> dict[str, object]:
        return dict(vars(self))

    def _caption(self) -> str:
        return (
            f"From the {self.degrees_of_freedom + 1} levels that can be fitted alone. "
            "The statistic is the plain likelihood ratio, and the p-value allows for few failures at a level."
        )


@dataclass(frozen=True, repr=False, eq=False)
class AcceleratedFit(ModelOfSeveral):
    """A distribution and its life-stress relation, fitted to all levels at once. `at(load)` is the model at a stress.

    A stress is a number. Two stresses are a pair in the order of `load`, or a mapping from the columns' names.
    `params` holds the intercept, a slope for each stress, and the shape. `fixed` holds those of them that were given
    rather than estimated.
    """

    data: LifeData
    loglik: float
    _stresses: Stresses
    _regression: RegressionLikelihood
    _at_midpoint: Model  # the model at the midpoint of the tested range of the covariates
    _call: Call
    fixed: dict[str, float] = field(default_factory=dict, kw_only=True)
    alternatives: "tuple[AcceleratedFit, ...]" = ()  # as in a Fit whose distribution was selected by AICc

    _unanswered: ClassVar = {LIFETIME_QUESTIONS: "The lifetime depends on the stress, so ask `.at(stress)`."}

    @property
    def load(self) -> tuple[str, ...]:
        """The names of the columns of stresses."""
        return self._stresses.names

    @property
    def relation(self) -> tuple[str, ...]:
        """The life-stress relation for each stress."""
        return tuple(stress.relation for stress in self._stresses.variables)

    @property
    def _whole(self) -> Model:
        return self._at_midpoint

    def at(self, load: Any) -> AtLoad:
        """Return the model at a stress, which has `quantile`, `reliability`, `mean_life` and `remaining_life`.

        A stress that lies further outside the tested range than that range is wide gets a UserWarning. Its text is also
        the result's `warning`, and part of each estimate's `note`.

        >>> import relkit as rk
        >>> fit = rk.fit_accelerated(rk.datasets.load("motorettes"), "lognormal", load="celsius", relation="arrhenius")
        >>> round(fit.at(130).quantile(0.5).value, -2)
        47100.0
        """
        model = model_at(self, load, "load")
        if model.warning:
            warnings.warn(model.warning, UserWarning, stacklevel=2)
        return model

    def acceleration_factor(
        self, test_load: Any, use_load: Any, *, confidence: float = 0.9, side: str = "both", method: str = "auto"
    ) -> Estimate:
        """Estimate scale(use) / scale(test): the hours in use that are equivalent to one hour at the test stress."""
        at_test = model_at(self, test_load, "test_load")
        in_use = model_at(self, use_load, "use_load")
        contrast = self._design_row(in_use) - self._design_row(at_test)
        log_factor = ParameterTransform(partial(self._regression.linear, contrast, 0.0), np.exp)
        factor = self._at_midpoint._estimate_function(log_factor, confidence, side, method)
        extrapolations = dict.fromkeys([message_of(at_test), message_of(in_use)])

        def factor_under(other: AcceleratedFit) -> Estimate:
            return other.acceleration_factor(test_load, use_load, confidence=confidence, side=side, method=method)

        return envelope(with_note(factor, message_of(factor), *extrapolations), self.alternatives, factor_under)

    def _design_row(self, model: AtLoad) -> Array:
        return self._stresses.design(np.array(list(model.load.values())))

    @cached_property
    def common_shape(self) -> CommonShape:
        """The likelihood-ratio test that the levels share one shape, among those that can be fitted alone.

        Each level has its own scale under both hypotheses, so the test does not depend on the relation.
        """
        family = self._regression.family
        fits = []
        for level in range(len(self._stresses.levels)):
            with suppress(NoEstimateError):
                fits.append(fit(self.data.select(self._stresses.level_of_row == level), family))
        likelihood_ratio, test = common_shape_test(family, fits, "levels")
        return CommonShape(likelihood_ratio, test.degrees_of_freedom, test.p_value)

    def load_sensitivity(self, load: Any, *, standard_load: float | None = None) -> LoadSensitivity:
        """Find the sensitivities of "Reliability models", (6.41), and the mean life under a random stress.

        This is `rk.load_sensitivity` on the fitted mean life. Of two stresses, give one as a distribution and the other
        as a number.
        """
        given = self._stresses.ordered(load, "load")
        given = list(given) if isinstance(given, list | tuple) else [given]
        random = [i for i, each in enumerate(given) if len(given) == 1 or not isinstance(each, Real)]
        if len(given) != len(self.load) or len(random) != 1:
            wanted = "one distribution" if len(self.load) == 1 else "a distribution for one and a number for the other"
            raise DataError(f"The fit's stresses are {list(self.load)}, so load must be {wanted}.")

        def mean_life(value: float) -> Floats:
            values = [value if i in random else each for i, each in enumerate(given)]
            return law_at(self, self._stresses.check(values, "load")).mean()

        return load_sensitivity(mean_life, load=given[random[0]], standard_load=standard_load)

    def to_frame(self) -> pd.DataFrame:
        """Return a row for each level: its units and failures, and the fitted distribution there with its median."""
        stresses = self._stresses

        def total_by_level(counts: NDArray[np.int64]) -> NDArray[np.int64]:
            return np.bincount(stresses.level_of_row[stresses.tested], counts[stresses.tested]).astype(int)

        law = law_at(self, stresses.levels)
        columns = {
            "units": total_by_level(self.data.count),
            "failures": total_by_level(np.where(self.data.upper < np.inf, self.data.count, 0)),
            **law.params,
            "median": law.ppf(0.5),
        }
        index = pd.MultiIndex.from_arrays(list(stresses.levels.T), names=self.load)
        return pd.DataFrame(columns, index=index if len(self.load) == 2 else index.get_level_values(0))

    def _headline(self) -> dict[str, object]:
        return {"law": self._regression.family.name, **self.params, "loglik": self.loglik}

    def _caption(self) -> str:
        selection = describe_selection([each._at_midpoint.law for each in self.alternatives])
        return f"{self._regression.family.__name__} distribution, with one shape at all stresses. {selection}".strip()


@np.errstate(all="ignore")
def law_at(result: AcceleratedFit, values: Array) -> Family:
    """Return the fitted distribution at unchecked stresses, with a value of each stress along the last axis."""
    return result._regression.law(result._stresses.design(values), result._at_midpoint._mle.point)


@np.errstate(all="ignore")
def model_at(result: AcceleratedFit, load: Any, argument: str) -> AtLoad:
    """Do what `AcceleratedFit.at` does, without issuing the warning. An error names the `argument`."""
    stresses = result._stresses
    values = stresses.check(load, argument)
    if not _SHORTEST_MEDIAN < law_at(result, values).ppf(0.5) < _LONGEST_MEDIAN:
        raise NoEstimateError(
            f"At {stresses.describe(values)} the relation gives a lifetime too long or too short to compute. "
            "Check the unit of the stress."
        )
    warning = stresses.extrapolation_warning(values)
    return result._at_midpoint._with_law(
        AtLoad,
        partial(result._regression.law, stresses.design(values)),
        result.data,
        load=dict(zip(result.load, values.tolist(), strict=True)),
        warning=str(warning),
        _message=warning,
        fixed=result.fixed,
        _call=result._call.then("at", values.tolist()),
        alternatives=tuple(model_at(other, load, argument) for other in result.alternatives),
    )
