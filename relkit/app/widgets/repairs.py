"""The widget of chapter 19: simulate a fleet's repairs, and see whether a trend shows."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app import plots
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.errors import NoEstimateError
from relkit.formatting import counted
from relkit.methods.repairs.fit import fit_repairs

_END = 1000.0  # hours for which every system is observed
_LEVEL = 0.1  # of significance in Laplace's test, to match the 90% confidence intervals


def repairs() -> Explorer:
    """Simulate systems whose repairs follow a power-law process (NHPP), and compare the estimates with the truth.

    >>> print(repairs().text.splitlines()[0])
    Simulated: 10 systems, with 43 repairs in all
    """
    return Explorer(
        _draw,
        panels=2,
        beta=slider("True β", 0.4, 3.0, value=1.5, step=0.1),
        systems=slider("Systems", 1, 40, value=10),
        each=slider("Repairs per system", 1, 20, value=4),
        spread=slider("CV between systems", 0.0, 1.5, value=0.0, step=0.1),
        sample=slider("Sample", 1, 50, value=1),
    )


def _draw(left: Axes, right: Axes, *, beta: float, systems: int, each: int, spread: float, sample: int) -> str:
    rng = np.random.default_rng(sample)
    frailty = rng.gamma(spread**-2, spread**2, systems) if spread else np.ones(systems)  # a factor on each rate, mean 1
    names = np.arange(1, systems + 1)
    owners = np.repeat(names, rng.poisson(each * frailty))
    ages = _END * (1 - rng.random(len(owners))) ** (1 / beta)  # given their number, the ages are independent
    times = np.r_[ages, np.full(systems, _END)]
    events = np.repeat(["repair", "end"], [len(ages), systems])
    fleet = fit_repairs({"system": np.r_[owners, names], "time": times, "event": events})

    left.hlines(names, 0, _END, color="0.8", linewidth=0.8)
    left.plot(ages, owners, "x", color=PALETTE[1], markersize=5)
    left.set(title="Simulated repairs", xlabel="Age (hours)", ylabel="System", xlim=(0, _END))
    left.set(ylim=(0.3, systems + 0.7), yticks=sorted({1, systems}))
    plots.mean_cumulative(fleet, ax=right)
    grid = np.linspace(0, _END, 100)
    mean = fleet.mean_cumulative(_END)
    right.plot(grid, each * (grid / _END) ** beta, "--", color="0.2", label="True MCF")
    right.set(title="Mean cumulative function", xlabel="Age (hours)", xlim=(0, _END))
    right.set_ylim(0, 1.05 * max(1.6 * each, float(mean.upper)))
    right.legend(loc="upper left")

    summary = (
        f"Simulated: {counted(systems, 'system')}, with {counted(len(ages), 'repair')} in all\n"
        f"MCF at {_END:,.0f} hours: {mean.value:.2f}, 90% interval {mean.lower:.2f} to {mean.upper:.2f}\n"
    )
    try:
        trend = fleet.trend
        shape = fleet.power_law.beta
    except NoEstimateError:
        return summary + "Too few repairs to test for a trend."
    if trend.p_value > _LEVEL:
        verdict = "no significant trend"
    elif trend.statistic > 0:
        verdict = "increasing rate"
    else:
        verdict = "decreasing rate"
    p_value = f"p = {trend.p_value:.3f}" if trend.p_value >= 0.001 else "p < 0.001"
    return (
        f"{summary}Laplace test, z: {trend.statistic:.2f}, {p_value}: {verdict} at the {_LEVEL:.0%} level\n"
        f"Power-law β: {shape.value:.2f}, 90% interval {shape.lower:.2f} to {shape.upper:.2f}"
    )
