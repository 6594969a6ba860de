"""The widget of chapter 18: a forecast of failures, compared with the failures that follow."""

import numpy as np
from matplotlib.axes import Axes

from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.data.life_data import LifeData
from relkit.inference.fit import fit

_UNITS = 300
_SCALE, _SHAPE = 1000.0, 2.0  # of the true Weibull distribution


def forecast() -> Explorer:
    """Forecast a simulated fleet from its first failures, with and without parameter uncertainty.

    It redraws when a slider is let go.

    >>> print(forecast().text.splitlines()[0])
    Simulated fleet 3: 300 units with Weibull lifetimes, η = 1,000 h and β = 2
    """
    return Explorer(
        _draw,
        on_release=True,
        seen=slider("Failures observed", 3, 100, value=10),
        ahead=slider("Horizon / current age", 0.1, 2, value=1.0, step=0.1),
        fleet=slider("Fleet number", 1, 50, value=3),
    )


def _draw(ax: Axes, seen: int, ahead: float, fleet: int) -> str:
    lifetimes = np.sort(_SCALE * np.random.default_rng(fleet).weibull(_SHAPE, _UNITS))
    now = lifetimes[seen - 1]
    end = now * (1 + ahead)
    later = lifetimes[(lifetimes > now) & (lifetimes <= end)]
    fitted = fit(LifeData(lifetimes[:seen], censored=np.full(_UNITS - seen, now)), "weibull")

    ax.step(np.r_[0, lifetimes[:seen]], np.arange(seen + 1), where="post", color="#555555", label="observed")
    counts = seen + np.r_[np.arange(later.size + 1), later.size]
    ax.step(np.r_[now, later, end], counts, ":", where="post", color="#555555", label="later failures")
    ax.plot([end, 1.08 * end], [counts[-1]] * 2, color="#555555", linewidth=0.8)
    lines = [
        f"Simulated fleet {fleet}: {_UNITS} units with Weibull lifetimes, η = {_SCALE:,.0f} h and β = {_SHAPE:g}",
        f"Fit at {now:.0f} h: β = {fitted.law.params['shape']:.2f}. In the next {end - now:.0f} h, {later.size} failed",
    ]
    bars = (("Plug-in", "plug_in", 1.02, "s", PALETTE[1]), ("Predictive", "auto", 1.06, "o", PALETTE[0]))
    for name, method, place, marker, colour in bars:
        prediction = fitted.forecast(end - now, method=method)
        interval = seen + np.array([prediction.lower, prediction.upper])
        ax.plot([place * end] * 2, interval, marker=marker, color=colour, label=f"{name.lower()}, 90% interval")
        verdict = "covered" if prediction.lower <= later.size <= prediction.upper else "missed"
        bounds = f"{prediction.lower:.0f} to {prediction.upper:.0f}"
        lines.append(f"{name}: {prediction.value:.1f} expected, 90% prediction interval {bounds}, {verdict}")
    ax.set(xlabel="Age (hours)", ylabel="Cumulative failures", xlim=(0, 1.1 * end), ylim=(0, None))
    ax.legend(loc="upper left")
    return "\n".join(lines)
