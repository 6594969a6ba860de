"""Something built from several distributions and fitted models, with the parameter uncertainty of them all.

A system of components and a unit with competing risks are the main cases. Availability, stress-strength reliability and
the ratio of two groups' quantiles are others, for which `law` is a pair of distributions. system_limits.py finds the
confidence limits.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from relkit.data.units import common_unit
from relkit.distributions import Law, Parallel, Series, from_scipy
from relkit.errors import DataError
from relkit.frames import pd
from relkit.inference.cases import Case
from relkit.inference.estimate import Estimate
from relkit.inference.fitted_model import FittedModel
from relkit.inference.forecast.exposure import calibrated
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.intervals.request import ConfidenceLimits, IntervalRequest
from relkit.inference.system_limits import SystemLimits
from relkit.messages import Message, Words, parts_of, sentences
from relkit.numerics import Floats
from relkit.results import Result

INDEPENDENT = Message(
    "independent_components",
    "The confidence interval is approximate. It assumes that the components fail independently, and that those made "
    "from one fit share its parameter uncertainty.",
)


def law_of(given: Any, name: str) -> Law:
    """Return a distribution of relkit's or SciPy's, or that of a fitted model."""
    law = given.law if isinstance(given, FittedModel) else from_scipy(given, name)
    if not isinstance(law, Law) or np.ndim(law.logsf(1.0)):
        raise DataError(
            f"{name} must be one distribution, or a fitted model such as rk.fit gives, not {type(given).__name__}.",
            why_no_distribution(given),
        )
    return law


def why_no_distribution(given: Any) -> str:
    """Say why a result of relkit's cannot stand for one distribution, and what can."""
    if not isinstance(given, Result):
        return ""
    if hasattr(type(given), "at") and hasattr(type(given), "summary"):
        return "It has a distribution for each stress or group. Choose one with its method .at(...)."
    if hasattr(type(given), "lifetimes"):
        return "It describes the repairs of systems. If each makes the system as good as new, fit its .lifetimes()."
    if hasattr(type(given), "law"):
        return "It has no estimate with parameter uncertainty. To take its distribution as known, give its .law."
    return "It is not an estimate of one parametric distribution."


class Composed(FittedModel):
    """A model whose intervals come from those of its `_components`."""

    _independence: ClassVar[Words] = INDEPENDENT  # what its intervals assume

    @abstractmethod
    def _fitted_parts(self) -> list[FittedModel]:
        """Return the fitted models that it is built from directly. They may be composed in turn."""

    def _components(self) -> list[FittedModel]:
        return list(dict.fromkeys(each for part in self._fitted_parts() for each in part._components()))

    def _own_cases(self, tail: float) -> list[Case]:
        raise TypeError("A composed model has no cases of its own: its components have them.")

    @cached_property
    def _only_part(self) -> FittedModel | None:
        """The fitted part that the whole consists of, if there is nothing else. It then answers for the whole."""
        law = self.law
        while True:
            part = next((part for part in self._fitted_parts() if part.law is law), None)
            if part or not (isinstance(law, Series | Parallel) and len(law.laws) == 1):
                return part
            law = law.laws[0]

    @cached_property
    def _cached_limits(self) -> dict[float, SystemLimits]:
        return {}

    def _system_limits(self, tail: float) -> SystemLimits:
        key = float(f"{tail:.9g}")
        if key not in self._cached_limits:
            self._cached_limits[key] = SystemLimits(self, tail, self._independence)
        return self._cached_limits[key]

    def _answer(self, quantity_of: Callable[[Law], Quantity], *options: Any, **keywords: Any) -> Estimate:
        answer = self._only_part._answer if self._only_part else super()._answer
        return answer(quantity_of, *options, **keywords)

    def _limits(self, request: IntervalRequest) -> ConfidenceLimits:
        return self._system_limits(request.tail).limits(request)

    def _own_limit_from_draws(self, statistic: Callable[[Law], Floats], probability: float, guide: Quantity) -> float:
        if self._only_part:
            return self._only_part._limit_from_draws(statistic, probability, guide)
        system = self._system_limits(min(probability, 1 - probability))
        if not system.sources:
            return float(np.ravel(statistic(self.law))[0])
        (choice,) = system.worst_cases(guide, guide.arguments.reshape(1), np.array([probability]))
        return system.system_draws(choice).limit(statistic, probability)

    def _own_forecast_draws(self, request: IntervalRequest) -> list[list[Law]]:
        if self._only_part:
            return self._only_part._forecast_draws(request)
        system = self._system_limits(request.tail)
        if not system.sources:
            return [[self.law]] * len(request.arguments)
        sets: list[list[Law]] = [[] for _ in request.arguments]
        for choices in system.candidate_choices(request):
            limits = system.limits_for(request, choices).values
            for row, choice in enumerate(choices):
                sets[row].append(calibrated(system.system_draws(choice).draws, request.only(row), limits[row]))
        return sets


@dataclass(frozen=True, repr=False, eq=False)
class Combined(Composed):
    """`law` is what `_build` makes of the distributions of the `parts`, which it takes by name."""

    parts: dict[str, Law | FittedModel]
    _build: Callable[..., Any]

    @cached_property
    def _fitted(self) -> dict[str, FittedModel]:
        return {name: part for name, part in self.parts.items() if isinstance(part, FittedModel)}

    def _made(self, laws: Mapping[str, Law]) -> Any:
        """Build it with the distributions of some parts replaced."""
        estimates = {name: part.law if isinstance(part, FittedModel) else part for name, part in self.parts.items()}
        return self._build(**{**estimates, **laws})

    def _fitted_parts(self) -> list[FittedModel]:
        return list(self._fitted.values())

    def _assembled(self, law_of: Callable[[FittedModel], Law]) -> Any:
        return self._made({name: part._assembled(law_of) for name, part in self._fitted.items()})

    @property
    def _spanned(self) -> tuple[FittedModel, ...]:
        """None of the `alternatives`, since each limit takes every part's own worst distribution, which covers them."""
        return ()

    @property
    def _unit(self) -> str:
        return common_unit({name: part._unit for name, part in self._fitted.items()})

    def _cautions(self) -> Words:
        cautions: list[Words] = []
        for part in self._fitted.values():
            cautions += [each for each in parts_of(part._cautions()) if each not in cautions]
        return sentences(*cautions)

    def to_frame(self) -> "pd.DataFrame":
        """Return each component's distribution, and whether it was fitted."""
        rows = {
            name: {"law": repr(law_of(part, name)), "fitted": name in self._fitted} for name, part in self.parts.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("part")

    def _headline(self) -> dict[str, object]:
        return {"law": self.law}


C = TypeVar("C", bound=Combined)


def combine(kind: type[C], build: Callable[..., Any], parts: Mapping[str, Any]) -> C:
    """Build a model of parts, unless they were fitted to data in different units."""
    parts = {name: from_scipy(part, name) for name, part in parts.items()}
    laws = {name: law_of(part, name) for name, part in parts.items()}
    common_unit({name: part._unit for name, part in parts.items() if isinstance(part, FittedModel)})
    return kind(build(**laws), parts, build)
