"""The widget of chapter 10: what a short zero-failure test of a few tractors demonstrates about their rated life."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator, PercentFormatter

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.data.life_data import LifeData
from relkit.distributions import Weibull
from relkit.methods.planning import plan_test
from relkit.methods.zero_failure import zero_failure

_RATED = 10_000.0  # hours
_GOAL = 0.8  # for the reliability at the rated life
_LONGEST = 15_000


def tractors() -> Explorer:
    """Show the reliability at 10,000 hours that a zero-failure test demonstrates, and the tests that would show 80%.

    >>> print(tractors().text.splitlines()[0])
    With 80% confidence, the reliability at 10,000 hours is at least 2.2%.
    """
    return Explorer(
        _draw,
        panels=2,
        units=slider("Tractors", 1, 100, value=5),
        time=slider("Test length (h)", 2000, _LONGEST, value=4000, step=250),
        cv=slider("CV of lifetime", 0.2, 1.0, value=0.4, step=0.05),
        confidence=slider("Confidence", 0.5, 0.99, value=0.8, step=0.01),
    )


def _draw(left: Axes, right: Axes, units: int, time: int, cv: float, confidence: float) -> str:
    shape = float(Weibull.from_moments(1, cv).shape)
    lower_bound = zero_failure(LifeData(censored=[time] * units), Weibull, shape=shape, confidence=confidence).law
    demonstrated = lower_bound.sf(_RATED)
    plan = plan_test(Weibull, shape=shape, reliability=_GOAL, age=_RATED, time=time, confidence=confidence)

    age = np.linspace(0, _LONGEST, 200)
    left.axvspan(0, time, color="#777777", alpha=0.12, linewidth=0, label="test period")
    left.plot(age, lower_bound.sf(age), color=PALETTE[0], label="lower bound")
    left.plot(_RATED, demonstrated, "o", color=PALETTE[0])
    left.plot(_RATED, _GOAL, "*", color=PALETTE[1], markersize=12, label="goal")
    left.set(xlabel="Age (hours)", ylabel="Reliability", xlim=(0, _LONGEST), ylim=(-0.03, 1.03))
    left.yaxis.set_major_formatter(PercentFormatter(1))
    left.legend(loc="lower left")

    # A plan just demonstrates the goal if units * (time / rated life)^shape = ln(1 - confidence) / ln(goal).
    fleet = np.geomspace(0.8, 1000, 200)
    length = _RATED * (np.log(1 - confidence) / np.log(_GOAL) / fleet) ** (1 / shape)
    right.fill_betweenx(fleet, length, _LONGEST, color=PALETTE[2], alpha=0.2, linewidth=0, label="meets the goal")
    right.plot(length, fleet, color=PALETTE[2])
    right.plot(time, units, "o", color=PALETTE[0], markersize=8, clip_on=False, label="this plan")
    right.set(xlabel="Test length (hours)", ylabel="Tractors", yscale="log", xlim=(0, _LONGEST), ylim=(0.8, 1000))
    right.set_yticks([1, 3, 10, 30, 100, 300, 1000], ["1", "3", "10", "30", "100", "300", "1000"])
    right.yaxis.set_minor_locator(NullLocator())
    right.legend(loc="upper right")
    for ax in (left, right):
        ax.set_xticks(range(0, _LONGEST + 1, 5000))

    longer = plan_test(Weibull, shape=shape, reliability=_GOAL, age=_RATED, units=units, confidence=confidence)
    poor_passes = 0.5 ** (units * (time / _RATED) ** shape)  # for a design whose reliability at the rated life is 0.5
    return (
        f"With {confidence:.0%} confidence, the reliability at 10,000 hours is at least "
        f"{np.floor(1000 * demonstrated) / 10:.1f}%.\n"
        f"To demonstrate 80%, test {plan.units:,} for {time:,} hours, or {units} for {longer.time:,.0f} hours.\n"
        f"A design whose reliability is only 50% passes this test {poor_passes:.0%} of the time."
    )
