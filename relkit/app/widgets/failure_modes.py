"""The widget of chapter 12: the gain from removing one of two competing failure modes, beside the simulated truth."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from scipy import special

from relkit.app import plots
from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, choice, slider
from relkit.data.life_data import LifeData
from relkit.distributions import Weibull
from relkit.errors import NoEstimateError
from relkit.formatting import counted
from relkit.methods.modes.fit import fit_modes

_TRUTH = {"bearing": Weibull(1000, 3.5), "seal": Weibull(1100, 1.3)}
_MOST = 400  # pumps; this many are always simulated, so that the same ones stay as the slider moves


def failure_modes() -> Explorer:
    """Simulate a test of pumps with two failure modes, and show what the fit predicts if one mode is removed.

    >>> print(failure_modes().text.splitlines()[-1])
    The true B10 without the seal mode is 526 hours, which is inside the interval.
    """
    return Explorer(
        _draw,
        panels=2,
        units=slider("Pumps", 20, _MOST, value=60, step=10),
        time=slider("Test length (h)", 500, 1500, value=1000, step=50),
        removed=choice("Mode to remove", list(_TRUTH), value="seal"),
        correlation=slider("Correlation", 0.0, 0.95, value=0.0, step=0.05),
        sample=slider("Sample", 1, 50, value=1),
    )


def _simulate(units: int, time: float, correlation: float, sample: int) -> LifeData:
    """Give each pump a lifetime for each mode, joined by a Gaussian copula, and observe the shorter one.

    The correlation leaves each mode's marginal distribution unchanged, but the fit assumes that it is zero.
    """
    first, independent = np.random.default_rng(sample).standard_normal((2, _MOST))[:, :units]
    normals = first, correlation * first + np.sqrt(1 - correlation**2) * independent
    lifetimes = np.array([law.ppf(special.ndtr(z)) for law, z in zip(_TRUTH.values(), normals, strict=True)])
    columns = pd.DataFrame({"mode": np.array(list(_TRUTH))[lifetimes.argmin(0)]})
    return LifeData.from_intervals(lifetimes.min(0), lifetimes.min(0), unit="hours", columns=columns).stop(time=time)


def _draw(left: Axes, right: Axes, units: int, time: int, removed: str, correlation: float, sample: int) -> str:
    try:
        as_built = fit_modes(_simulate(units, time, correlation, sample), dict.fromkeys(_TRUTH, Weibull))
    except NoEstimateError as error:
        raise NoEstimateError(
            "One mode has too few failures in this sample to fit a distribution. Add pumps, or lengthen the test."
        ) from error
    left.set(xlim=(8.6, 1750), ylim=(0.002, 0.96))  # the same axes for every sample that fits in them
    plots.modes(as_built, ax=left)
    times, failed = np.vstack([line.get_xydata() for line in left.lines if line.get_linestyle() == "None"]).T
    left.set(xlim=(min(8.6, times.min()), 1750), ylim=(min(0.002, failed.min()), max(0.96, failed.max())))

    (kept,) = set(_TRUTH) - {removed}
    after = as_built.modes[kept]
    truth = _TRUTH[kept]
    colour = PALETTE[list(_TRUTH).index(kept)]
    age = np.linspace(0, 1500, 46)
    band = after.reliability(age)
    right.plot(age, as_built.law.sf(age), color=INK, label="as built")
    right.fill_between(age, band.lower, band.upper, color=colour, alpha=0.15, linewidth=0)
    right.plot(age, band.value, "--", color=colour, label=f"{kept} only, fitted")
    right.plot(age, truth.sf(age), ":", color=INK, label=f"{kept} only, true")
    right.set(xlabel="Age (hours)", ylabel="Reliability", xlim=(0, 1500), ylim=(0, 1.03))
    right.yaxis.set_major_formatter(PercentFormatter(1))
    right.legend(loc="lower left")

    b10 = after.quantile(0.1)
    true = truth.ppf(0.1)
    counts = " and ".join(counted(fit.data.n_failures, f"{mode} failure") for mode, fit in as_built.modes.items())
    return (
        f"Simulated: {counts} among {units} pumps.\n"
        f"B10 is {as_built.law.ppf(0.1):.0f} hours as built, and {b10.value:.0f} without the {removed} mode "
        f"(90% confidence interval {b10.lower:.0f} to {b10.upper:.0f}).\n"
        f"The true B10 without the {removed} mode is {true:.0f} hours, which is "
        f"{'inside' if b10.lower <= true <= b10.upper else 'outside'} the interval."
    )
