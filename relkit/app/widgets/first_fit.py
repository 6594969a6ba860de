"""The widget of chapter 0: a Weibull distribution, fitted to the diesel fans by hand."""

from functools import partial
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.data.datasets import load
from relkit.data.life_data import LifeData
from relkit.distributions import Law, Weibull
from relkit.inference.fit import fit
from relkit.inference.nonparametric.curves import kaplan_meier

_WARRANTY = 8000.0  # hours
_OLDEST_SHOWN = 30_000.0
_LARGEST_RATIO = 1e6  # a larger likelihood ratio tells a reader no more, and can overflow


def first_fit() -> Explorer:
    """Fit a Weibull distribution to the diesel fans by eye, and compare its likelihood with the maximum.

    >>> print(first_fit().text.splitlines()[0])
    Your curve: 25% fail by 8,000 h, B10 is 4,869 h, and the mean life is 13,293 h.
    """
    fans = cast("LifeData", load("diesel_fans"))
    return Explorer(
        partial(_draw, fans, fit(fans, "weibull").law),
        panels=2,
        scale=slider("Scale η (hours)", 5000, 80_000, value=15_000, step=1000),
        shape=slider("Shape β", 0.5, 3, value=2, step=0.05),
    )


def _draw(fans: LifeData, best: Law, left: Axes, right: Axes, scale: float, shape: float) -> str:
    law = Weibull(scale, shape)
    oldest = fans.lower.max()
    ages = np.linspace(0, _OLDEST_SHOWN, 301)[1:]
    seen = np.unique([0, *fans.lower])
    left.step(
        seen, 1 - kaplan_meier(fans).sf(seen), where="post", color=INK, linewidth=1.2, label="estimate from the data"
    )
    left.plot(ages, law.cdf(ages), "--", color=PALETTE[1], label="your Weibull curve")
    left.set(ylabel="Fraction failed", ylim=(0, 1))
    left.yaxis.set_major_formatter(PercentFormatter(1))
    rates = 1000 * law.hazard(ages)
    top = max(0.2, float(np.quantile(rates, 0.15)))  # fixed, unless almost all of the curve would be above it
    right.plot(ages, rates, "--", color=PALETTE[1])
    right.set(ylabel="Failure rate (per 1,000 hours)", ylim=(0, top))
    right.set_yticks(np.linspace(0, 0.2, 5))
    for ax in (left, right):
        ax.axvspan(oldest, _OLDEST_SHOWN, color=INK, alpha=0.07, linewidth=0, label="extrapolation")
        ax.set(xlabel="Age (hours)", xlim=(0, _OLDEST_SHOWN))
    left.legend(loc="upper left")

    log_ratio = _loglik(best, fans) - _loglik(law, fans)
    ratio = f"{np.exp(log_ratio):,.1f}" if log_ratio < np.log(_LARGEST_RATIO) else f"over {_LARGEST_RATIO:,.0f}"
    return (
        f"Your curve: {law.cdf(_WARRANTY):.0%} fail by {_WARRANTY:,.0f} h, B10 is {law.ppf(0.1):,.0f} h, "
        f"and the mean life is {law.mean():,.0f} h.\n"
        f"The data is {ratio} times as likely under the best Weibull fit as under your curve."
    )


def _loglik(law: Law, fans: LifeData) -> float:
    """Return the log-likelihood: the sum of ln f(t) over the failures and of ln R(t) over the suspensions."""
    return float(np.sum(law.logpdf(fans.failures)) + np.sum(law.logsf(fans.censored)))
