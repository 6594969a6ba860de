"""Why a likelihood has no maximum, and what to do instead."""

from collections.abc import Mapping

import numpy as np

from relkit.data.life_data import LifeData, row_number
from relkit.distributions import Family
from relkit.errors import NoEstimateError
from relkit.formatting import listing
from relkit.messages import Message, PythonAdvice, Words
from relkit.numerics import Array


def _shape_advice(family: type[Family]) -> Words:
    """Advise holding the shape fixed, if the family has one."""
    names = family.form.names
    if len(names) == 1:
        return "More data is needed."
    return PythonAdvice(
        "hold_shape",
        "If {name} is known from similar products, hold it fixed: rk.fit(data, {law!r}, {name}=...).",
        law=family.name,
        name=names[1],
    )


def require_a_maximum(data: LifeData, family: type[Family], fixed: Mapping[str, float]) -> None:
    """Refuse the patterns of data for which the likelihood can be seen, before any search, to have no maximum."""
    names = family.form.names
    present = data.count > 0
    lower, upper = (data.lower, data.upper) if present.all() else (data.lower[present], data.upper[present])
    first_failure = upper.min()  # the earliest time by which some unit is known to have failed
    last_working = lower.max()  # the latest time at which some unit is known to have been working

    if first_failure == 0 and family.form.kernel.logarithmic:
        raise NoEstimateError(
            Message(
                "no_maximum",
                "Row {row} is a failure at time 0, where the {family} density is 0 or infinite, so the likelihood "
                "has no maximum.",
                row=row_number(data, np.argmax((data.upper == 0) & present)),
                family=family.__name__,
            ),
            "Give that row as left-censored: failed before some small time (lower 0, upper that time).",
        )
    if len(fixed) == len(names):
        return
    if first_failure == np.inf:
        raise NoEstimateError(
            "There are no failures, so the likelihood keeps rising as the lifetime grows, and only a lower confidence "
            "bound exists.",
            PythonAdvice("use_zero_failure", "Use rk.zero_failure, with a known shape."),
        )
    if last_working == 0 and names[0] not in fixed and (first_failure > 0 or len(names) == 1):
        raise NoEstimateError(
            "Every failure came before the first inspection and no unit was seen working, so the likelihood keeps "
            "rising as the lifetime shrinks. Inspect earlier."
        )
    if not fixed and len(names) == 2 and last_working <= first_failure:
        failures = "the only failure" if data.n_failures == 1 else "the failures, which could all be at one time"
        raise NoEstimateError(
            f"No unit is known to outlive {failures} ({first_failure:g}). The likelihood keeps rising as the "
            f"distribution narrows to that time, so {names[1]} has no estimate.",
            _shape_advice(family),
        )


def no_maximum(family: type[Family], fixed: Mapping[str, float], point: Array) -> NoEstimateError:
    """Explain a search that ran towards the boundary of the parameter space, and stopped at `point` = (a, b)."""
    if fixed:
        statement = Message(
            "no_maximum",
            "The {family} likelihood has no maximum for this data with {held}.",
            family=family.__name__,
            held=listing(f"{name} = {value:g}" for name, value in fixed.items()),
        )
        return NoEstimateError(statement, "Check that value and its unit against the data, or leave it free.")
    if family.form.kernel.limit and point[0] > 0 and point[1] > 0:
        cause = "as mu and nu grow together towards infinity, which can happen if the failure rate falls with age"
    else:
        trend = "grows" if point[-1] > 0 else "shrinks"
        cause = f"towards the boundary of the parameter space, as {family.form.names[-1]} {trend}"
    statement = Message(
        "no_maximum",
        "The {family} likelihood has no maximum for this data: it keeps rising {cause}.",
        family=family.__name__,
        cause=cause,
    )
    return NoEstimateError(statement, "Try another distribution.", _shape_advice(family))
