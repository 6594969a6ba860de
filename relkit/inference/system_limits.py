"""Confidence limits for a model that is built from independently fitted components, in two steps.

1. A component whose shape has a range, or whose distribution was selected, has several cases (cases.py). For each
   limit, every component takes its own worst case: the one that moves the limit furthest out when it alone is drawn.
2. With one or two fitted components, the limit then comes from their joint likelihood (intervals/joint.py), by the same
   methods as for one fit. With more, r* is unreliable, and it comes from their parameter draws (system_draws.py). So it
   does if a component has no likelihood, as with a prior on its shape, or an unbounded one, as with a threshold, or if
   the system is too costly to evaluate at each step of a search.
"""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from relkit.distributions import Law
from relkit.errors import DataError
from relkit.inference.cases import Case, take_draws
from relkit.inference.fitted_model import FittedModel
from relkit.inference.intervals import engine
from relkit.inference.intervals.joint import JointLikelihood
from relkit.inference.intervals.posterior_sample import N_DRAWS, shuffled
from relkit.inference.intervals.quantities import Quantity
from relkit.inference.intervals.request import UNCONVERGED, ConfidenceLimits, IntervalRequest
from relkit.inference.system_draws import SystemDraws, draw_quantiles, recentred
from relkit.inference.tabulated import log_time_grid
from relkit.messages import Words, sentences
from relkit.numerics import Array, Floats

Choice: TypeAlias = tuple[int, ...]  # the number of a case for each source of uncertainty

_MOST_JOINT_COMPONENTS = 2
_FEW_PARAMETERS = 4  # with no more than two Weibull fits have, the joint likelihood serves any number of components
_MOST_PARAMETERS = 12  # with more, it is slow to follow, and is refused even on request
_WORST_CASES = "Each bound takes every component's own worst shape or distribution, among those that its data allows."


def _is_uncertain(cases: list[Case]) -> bool:
    """Tell whether anything was estimated, which it was not if every parameter was held."""
    return len(cases) > 1 or cases[0].likelihood is not None or cases[0].draws is not cases[0].law


class SystemLimits:
    """The components' cases at one error probability, and the limits that follow from them.

    Components that share their uncertainty, such as one accelerated test at two stresses, form one source. They take
    the same case and the same draws. The draws of different sources are shuffled differently, which makes them
    independent.
    """

    def __init__(self, model: FittedModel, tail: float, note: Words) -> None:
        self.model, self.note = model, note
        self.cases = {each: cases for each in model._components() if _is_uncertain(cases := each._cases(tail))}
        self.sources = list(dict.fromkeys(each._source for each in self.cases))
        self.source_of = {each: self.sources.index(each._source) for each in self.cases}
        self.n_cases = [
            min(len(cases) for each, cases in self.cases.items() if self.source_of[each] == source)
            for source in range(len(self.sources))
        ]
        self.first_choice: Choice = (0,) * len(self.sources)
        self._joints: dict[Choice, JointLikelihood] = {}
        self._draws: dict[Choice, SystemDraws] = {}

    def _chosen(self, choice: Choice) -> dict[FittedModel, Case]:
        return {each: cases[choice[self.source_of[each]]] for each, cases in self.cases.items()}

    def _built(self, laws: Mapping[FittedModel, Law]) -> Any:
        """Build the whole from the distributions of some components, and the estimates of the others."""
        return self.model._assembled(lambda each: laws.get(each, each.law))

    def worst_cases(self, quantity: Quantity, arguments: Array, probabilities: Array) -> list[Choice]:
        """Return, for each limit, each source's case that moves it furthest out when that source alone is drawn."""
        outwards = np.sign(probabilities - 0.5)
        worst = np.zeros((len(arguments), len(self.sources)), dtype=int)
        for source, n_cases in enumerate(self.n_cases):
            if n_cases == 1:
                continue
            members = [each for each in self.cases if self.source_of[each] == source]
            limits = []
            for case in range(n_cases):
                whole = self._built({each: self.cases[each][case].draws for each in members})
                values = np.broadcast_to(quantity.link(whole, arguments), (N_DRAWS, len(arguments)))
                limits.append(outwards * draw_quantiles(values, probabilities))
            worst[:, source] = np.nan_to_num(limits, nan=-np.inf).argmax(0)
        return [tuple(row) for row in worst.tolist()]

    def limits(self, request: IntervalRequest) -> ConfidenceLimits:
        """Find the limits of a request."""
        quantity, arguments = request.quantity, request.arguments
        if not self.sources:
            values = self.model._point_estimates(quantity, arguments)
            return ConfidenceLimits(values, "fixed", True, "Every component's distribution was given, not estimated.")
        found = [self.limits_for(request, choices) for choices in self.candidate_choices(request)]
        if max(self.n_cases) == 1:
            return found[0]
        outwards = np.sign(request.probabilities - 0.5)
        values = outwards * np.max([outwards * each.values for each in found], axis=0)
        unconverged = UNCONVERGED if np.isnan(values).any() else ""
        return ConfidenceLimits(values, found[-1].method, False, sentences(self.note, _WORST_CASES, unconverged))

    def candidate_choices(self, request: IntervalRequest) -> Iterator[list[Choice]]:
        """Yield the choices of cases that may be the worst, each with a choice for every limit.

        A quantile or a mean is slow to compute for a system, so the cases are chosen by the reliability at that time.
        The worst shape depends on the time, so that is done at the estimate, and again at the limit that results.
        """
        quantity, arguments, probabilities = request.quantity, request.arguments, request.probabilities
        is_mean = quantity.kind in ("mean", "remaining")
        # The worst case of a degradation fit, which has no likelihood, may have an infinite mean.
        may_be_infinite = is_mean and not all(cases[0].likelihood for cases in self.cases.values())
        if max(self.n_cases) == 1 or may_be_infinite or any(each.alternatives for each in self.cases):
            yield [self.first_choice] * len(arguments)  # the distributions as they were fitted or selected
        if max(self.n_cases) == 1:
            return
        if quantity.kind != "quantile" and not is_mean:
            yield self.worst_cases(quantity, arguments, probabilities)
            return
        ages = arguments if quantity.kind == "remaining" else np.zeros(len(arguments))
        guide = Quantity("reliability", ages, lambda law, t: _minus_log_hazard(law, ages, t), np.exp)
        estimates = quantity.inverse_link(self.model._point_estimates(quantity, arguments))
        choices = self.worst_cases(guide, estimates, probabilities)
        yield choices
        limits = np.asarray(quantity.inverse_link(self.limits_for(request, choices).values), dtype=float)
        again = self.worst_cases(guide, np.where((limits > 0) & (limits < np.inf), limits, estimates), probabilities)
        if again != choices:
            yield again

    def limits_for(self, request: IntervalRequest, choices: list[Choice]) -> ConfidenceLimits:
        """Find each limit of a request under its own choice of cases."""
        values, method = np.empty(len(choices)), "predictive"
        for choice in dict.fromkeys(choices):
            rows = np.array([each == choice for each in choices])
            if self._uses_joint_likelihood(choice, request):
                found = engine.confidence_limits(self._joint(choice), request.only(rows))
                values[rows], method = found.values, found.method
            else:
                values[rows] = self._limits_from_draws(choice, request.only(rows))
        note = sentences(self.note, UNCONVERGED) if np.isnan(values).any() else self.note
        return ConfidenceLimits(values, method, False, note)

    def _is_too_slow(self, quantity: Quantity) -> bool:
        """Tell whether r* would take seconds, as it does if every step needs an integral, or several cases need one."""
        if not isinstance(self.model.law, Law):
            return False
        return self.model.law._is_costly or (quantity.kind in ("mean", "remaining") and max(self.n_cases) > 1)

    def _uses_joint_likelihood(self, choice: Choice, request: IntervalRequest) -> bool:
        likelihoods = [case.likelihood for case in self._chosen(choice).values()]
        parameters = sum(len(model.mle.point) for model in {each[0] for each in likelihoods if each})
        is_bounded = not any(each._has_threshold for each in self.cases)
        is_possible = all(likelihoods) and is_bounded and parameters <= _MOST_PARAMETERS
        if request.method == "auto":
            is_small = parameters <= _FEW_PARAMETERS and max(self.n_cases) == 1
            are_few = len(self.cases) <= _MOST_JOINT_COMPONENTS or is_small
            return is_possible and are_few and not self._is_too_slow(request.quantity)
        if not is_possible:
            raise DataError(f"method is {request.method!r}, but these components take only 'auto'.")
        return True

    def _joint(self, choice: Choice) -> JointLikelihood:
        if choice not in self._joints:
            likelihoods = {each: case.likelihood for each, case in self._chosen(choice).items() if case.likelihood}
            models = list(dict.fromkeys(model for model, _ in likelihoods.values()))

            def combine(points: list[Array]) -> Any:
                own_points = dict(zip(models, points, strict=True))
                return self._built({each: law_at(own_points[model]) for each, (model, law_at) in likelihoods.items()})

            self._joints[choice] = JointLikelihood(models, combine)
        return self._joints[choice]

    def drawn(self, choice: Choice) -> Any:
        """Build the whole from every component's draws."""
        cases = self._chosen(choice)
        return self._built({each: take_draws(cases[each].draws, shuffled(self.source_of[each])) for each in cases})

    @cached_property
    def _log_times(self) -> Array:
        return log_time_grid(self.model.law)

    def _central(self, choice: Choice) -> Any:
        """Build the whole from every component's central draw."""
        return self._built({each: case.central for each, case in self._chosen(choice).items()})

    def system_draws(self, choice: Choice) -> SystemDraws:
        """Return the system's distribution at each draw."""
        if choice not in self._draws:
            self._draws[choice] = SystemDraws.of(
                self._log_times, self.drawn(choice), self._central(choice), self.model.law, len(self.cases)
            )
        return self._draws[choice]

    def _limits_for_pair(self, choice: Choice, request: IntervalRequest) -> Floats:
        """Find limits on a function of two distributions, which need recentring only if one of them is a system."""
        link, arguments = request.quantity.link, request.arguments
        drawn = np.broadcast_to(link(self.drawn(choice), arguments), (N_DRAWS, len(arguments)))
        if len(self.cases) <= _MOST_JOINT_COMPONENTS:
            return draw_quantiles(drawn, request.probabilities)
        centres = [
            np.broadcast_to(link(pair, arguments), len(arguments)) for pair in (self._central(choice), self.model.law)
        ]
        # Either limit may be the one on the side of a system's low hazards.
        return recentred(np.vstack([drawn, *centres]), request.probabilities, len(self.cases), is_low_hazard=True)

    def _limits_from_draws(self, choice: Choice, request: IntervalRequest) -> Floats:
        if not isinstance(self.model.law, Law):
            return self._limits_for_pair(choice, request)
        limits = self.system_draws(choice).limits(request)
        if request.quantity.kind == "quantile" and self.model.law._start < 0:  # the table holds no times below 0
            is_open = (request.probabilities < 0.5) & (limits < np.exp(self._log_times[0]))
            return np.where(is_open, -np.inf, limits)
        return limits


def _minus_log_hazard(law: Law, ages: Array, times: Array) -> Floats:
    """Return minus the log of the hazard accumulated over a further time, which rises with the reliability."""
    return -np.log(np.where(ages > 0, law.logsf(ages), 0) - law.logsf(ages + times))
