"""A system of fitted parts, given as a reliability block diagram: its confidence intervals, and each part's importance.

The intervals are those of inference/combined.py. The Birnbaum importance of part i at time t is

    I_i(t) = d R_system(t) / d R_i(t),

the derivative of the system's reliability with respect to the part's. It is found numerically, since a system is any
function of its parts' distributions, and need not have a structure function.

Reference: Birnbaum (1969), "On the importance of different components in a multicomponent system".
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from relkit import checks
from relkit.distributions import Exponential, Law, Mixture
from relkit.errors import DataError
from relkit.inference.combined import Combined, combine, law_of
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals import quantities
from relkit.inference.parametric import LIKELIHOOD_QUESTIONS
from relkit.inference.selection import selected_family
from relkit.inference.system_limits import SystemLimits

# The step of the derivative is the largest of these that changes the lesser of the system's reliability and its
# probability of failure by no more than `_MOST_CHANGE` of itself. The response is then nearly linear, and yet is
# well above rounding error.
_STEPS = np.geomspace(1e-4, 1e-40, 19)
_MOST_CHANGE = 1e-4
# Mean lives, relative to the age in question, of units that are certain to have failed and certain to survive.
_FAILED_MEAN = 1e-9
_SURVIVING_MEAN = 1e30
_DRAWS_TAIL = 0.05  # the parameter draws are those for a two-sided 90% interval


def _draws_of(part: FittedModel) -> list[Law]:
    """Return a part's distribution at its parameter draws: in each of its cases, or in the first for a subsystem."""
    if part._components() == [part]:
        return [case.draws for case in part._cases(_DRAWS_TAIL)]
    subsystem = SystemLimits(part, _DRAWS_TAIL, "")
    return [subsystem.drawn(subsystem.first_choice)]


@dataclass(frozen=True, repr=False, eq=False)
class System(Combined):
    """A system's `law`, built from its `parts`. It has the methods of any fitted model."""

    _unanswered: ClassVar = {
        ("parameter", *LIKELIHOOD_QUESTIONS): "A system has no parameters or likelihood of its own. Ask its `.parts`."
    }

    def _birnbaum(self, name: str, time: float) -> float:
        """Return a part's Birnbaum importance, by a one-sided difference of second order.

        The part's reliability is moved towards the farther of 0 and 1, by mixing into its distribution a small
        fraction of units that are certain to fail or to survive. The difference is exact if the system's reliability
        is quadratic in the part's, as when the part is used at most twice.
        """
        part = law_of(self.parts[name], name)
        certain = Exponential(time * (_FAILED_MEAN if part.sf(time) > 0.5 else _SURVIVING_MEAN))
        unreliability = self.law.cdf(time)
        reliability = self.law.sf(time)

        def change(fraction: float) -> float:
            """Return the size of the change in the system's reliability, from the tail that has more digits."""
            law = self._made({name: Mixture([part, certain], [1 - fraction, fraction])})
            if unreliability < reliability:
                return float(abs(law.cdf(time) - unreliability))
            return float(abs(reliability - law.sf(time)))

        most_change = _MOST_CHANGE * min(unreliability, reliability)
        step = next((fraction for fraction in _STEPS if change(fraction) <= most_change), _STEPS[-1])
        slope = (4 * change(step) - change(2 * step)) / (2 * step)
        return max(float(slope / abs(part.sf(time) - certain.sf(time))), 0)

    def _variances(self, time: float) -> dict[str, float]:
        """Return the variance of the system's reliability over each part's parameter draws, one part at a time.

        It is taken on the scale of the reliability's link function, which for a composite distribution is the probit.
        """
        link = quantities.reliability(self.law, np.array(time)).link
        variances = dict.fromkeys(self.parts, 0.0)
        for name, part in self._fitted.items():
            wholes = (self._made({name: draws}) for draws in _draws_of(part))
            values = np.concatenate([np.ravel(link(whole, time)) for whole in wholes])
            finite = values[np.isfinite(values)]
            if len(finite) > 1:
                variances[name] = float(np.var(finite))
        return variances

    @np.errstate(all="ignore")
    def importance(self, time: float) -> pd.DataFrame:
        """Rank the parts at an age, the most important first.

        `birnbaum` is the derivative of the system's reliability with respect to the part's (Birnbaum, 1969), so the
        part with the highest is the one to improve. A part that is used twice improves in both places. `doubt` is the
        fraction of the variance of the system's reliability, on the probit scale, that comes from the part's parameter
        uncertainty. The part with the highest is the one to test further.
        """
        age = checks.single(checks.positive(time, "time"), "time")
        variances = self._variances(age)
        total_variance = sum(variances.values())
        rows = {}
        for name, part in self.parts.items():
            fraction_of_variance = variances[name] / total_variance if total_variance else 0.0
            rows[name] = [law_of(part, name).sf(age), self._birnbaum(name, age), fraction_of_variance]
        frame = pd.DataFrame.from_dict(rows, orient="index", columns=["reliability", "birnbaum", "doubt"])
        return frame.rename_axis("part").sort_values("birnbaum", ascending=False, kind="stable")


def _with_each_family(parts: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the parts as they were selected, and then with each other family wherever that fits about as well."""
    fits_by_family = {
        name: {selected_family(each.law): each for each in part.alternatives}
        for name, part in parts.items()
        if isinstance(part, FittedModel) and part.alternatives
    }
    if not fits_by_family:
        return []
    selected = {name: parts[name].alternatives[0] for name in fits_by_family}
    variants = [selected]
    for family in dict.fromkeys(family for fits in fits_by_family.values() for family in fits):
        variant = selected | {name: fits[family] for name, fits in fits_by_family.items() if family in fits}
        if variant not in variants:
            variants.append(variant)
    return [parts | variant for variant in variants]


def system(build: Callable[..., Law], /, **parts: Any) -> System:
    """Model the lifetime of a system, with confidence intervals, from parts that are fitted models or distributions.

    `build` takes each part's distribution by name, and returns the system's, made with `Series`, `Parallel`, `Standby`
    or `Network`. It is called many times, with distributions whose parameters are arrays. Parts fail independently, but
    those made from one fit share its parameter uncertainty, and different fits must come from different samples.

    With one or two fitted parts, the intervals use the modified likelihood root r* of their joint likelihood. With
    more, they are quantiles over the parts' parameter draws, corrected for bias. A part whose shape has a range, or
    whose distribution was selected, takes its own worst case for each bound. The parts' data must be in one unit of
    time.

    >>> import relkit as rk
    >>> fan = rk.fit(rk.datasets.load("diesel_fans"), "weibull")
    >>> pair = system(lambda fan: rk.Parallel(fan, fan), fan=fan).reliability(8000)
    >>> round(pair.lower, 2), round(pair.value, 2), round(pair.upper, 2)
    (0.87, 0.94, 0.98)
    """
    if not callable(build) or not parts:
        raise DataError("Give a function and its parts, as in rk.system(lambda a, b: rk.Series(a, b), a=fit, b=law).")
    try:
        inspect.signature(build).bind(**parts)
    except TypeError as error:
        raise DataError(f"build does not take the parts {', '.join(parts)} by name: {error}.") from None
    found = combine(System, build, parts)
    if not isinstance(found.law, Law):
        raise DataError(f"build must return a distribution, such as rk.Series(a, b), not {type(found.law).__name__}.")
    return replace(found, alternatives=tuple(combine(System, build, each) for each in _with_each_family(parts)))
