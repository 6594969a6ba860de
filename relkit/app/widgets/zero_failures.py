"""The widget of chapter 9: the length of a demonstration test, and its operating characteristic (OC) curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.distributions import DN
from relkit.errors import DataError
from relkit.formatting import table_row
from relkit.methods.planning import plan_test

_GOAL = 2000.0  # for the mean life, in hours
_WIDTHS = (23, 12, 20)  # of the table's columns


def zero_failures() -> Explorer:
    """Plan a test to demonstrate a DN mean life of 2,000 hours, and draw its OC curve for the assumed and true nu.

    >>> print(zero_failures().text.splitlines()[0])
    Run 10 units for 953 hours each, with 0 allowed to fail.
    """
    return Explorer(
        _draw,
        units=slider("Units", 1, 100, value=10),
        failures=slider("Failures allowed", 0, 5, value=0),
        nu=slider("Assumed ν", 0.2, 1.5, value=0.7, step=0.05),
        true_nu=slider("True ν", 0.2, 1.5, value=0.5, step=0.05),
        confidence=slider("Confidence", 0.5, 0.99, value=0.9, step=0.01),
    )


def _draw(ax: Axes, units: int, failures: int, nu: float, true_nu: float, confidence: float) -> str:
    if failures >= units:
        raise DataError("A test that allows every unit to fail is always passed. Add units, or allow fewer failures.")
    plan = plan_test(DN, nu=nu, mean_life=_GOAL, units=units, failures=failures, confidence=confidence)
    means = np.linspace(0.01, 4, 200) * _GOAL
    tested = "1 unit" if units == 1 else f"{units} units"
    lines = [
        f"Run {tested} for {plan.time:.0f} hours each, with {failures} allowed to fail.",
        table_row(_WIDTHS, "Probability of passing", "at the goal", "at twice the goal"),
    ]
    ax.axvspan(0, _GOAL, color="#777777", alpha=0.12, linewidth=0, label="mean life below the goal")
    ax.axhline(1 - confidence, color="#555555", linestyle=":", linewidth=1, label="nominal consumer's risk")
    for name, shape, colour, dashes in (("assumed", nu, PALETTE[0], "-"), ("true", true_nu, PALETTE[1], "--")):
        label = f"{name} ν = {shape:.2f}"
        at_goal, at_twice = plan.pass_chance(DN(np.array([1, 2]) * _GOAL, shape))
        ax.plot(means, plan.pass_chance(DN(means, shape)), dashes, color=colour, label=label)
        ax.plot(_GOAL, at_goal, "o", color=colour, markersize=7, markeredgecolor="white")
        lines.append(table_row(_WIDTHS, label, f"{at_goal:.1%}", f"{at_twice:.1%}"))
    ax.set(xlabel="True mean life (hours)", ylabel="Probability of passing", xlim=(0, means[-1]), ylim=(-0.02, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(loc="center right")
    return "\n".join(lines)
