"""The widget of chapter 20: when it pays to replace a working part."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.distributions import Weibull
from relkit.methods.replacement import replacement as best_policy

_SCALE = 1000.0  # hours
_OLDEST = 2000  # the greatest age of replacement shown


def replacement() -> Explorer:
    """Compare an age of replacement with the optimal one, for a Weibull scale of 1,000 h and a planned cost of 1.

    >>> print(replacement().text.splitlines()[0])
    Optimal age: 493 h, which saves 38.6%
    """
    return Explorer(
        _draw,
        shape=slider("Shape β", 0.5, 6, value=2.5, step=0.1),
        unplanned=slider("Cost of a failure", 1, 100, value=5, log=True),
        age=slider("Your age (h)", 50, _OLDEST, value=800, step=25),
    )


def _draw(ax: Axes, shape: float, unplanned: float, age: int) -> str:
    plan = best_policy(Weibull(_SCALE, shape), planned=1, unplanned=unplanned)
    ages = np.linspace(0, _OLDEST, 201)[1:]
    yours = float(plan.cost_rate_at(age)) / plan.run_to_failure
    relative_costs = plan.cost_rate_at(ages) / plan.run_to_failure
    top = max(2, np.ceil(1.1 * max(yours, np.quantile(relative_costs, 0.75))))  # in steps, so that it seldom moves
    ax.plot(ages, relative_costs, color=PALETTE[0], label="age replacement")
    ax.axhline(1, color="#555555", linestyle="--", linewidth=1, label="run to failure")
    ax.plot(age, yours, "s", color=PALETTE[2], clip_on=False, label="your age")
    if plan.age <= _OLDEST:
        ax.plot(plan.age, 1 - plan.saving.value, "o", color=PALETTE[1], label="optimal age")
    ax.set(xlabel="Replacement age (hours)", ylabel="Cost rate relative to run to failure")
    ax.set(xlim=(0, _OLDEST), ylim=(0, top))
    ax.legend(loc="upper right")
    optimum = f"Optimal age: {plan.age:,.0f} h, which saves {plan.saving.value:.1%}"
    best = optimum if plan.age < np.inf else plan.note
    change = f"saves {1 - yours:.1%}" if yours < 1 else f"costs {yours - 1:.1%} more"
    return f"{best}\nYour age: {age:,} h, which {change}; {plan.law.cdf(age):.1%} of the parts fail before it"
