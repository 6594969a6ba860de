"""The widget of chapter 13: a simulated accelerated life test, and its extrapolation to the use temperature.

Each failure mechanism has lognormal lifetimes whose median follows the Arrhenius relationship,

    ln median(T) = ln median(T0) + (E / k) (1 / T - 1 / T0)

with T in kelvins, E the activation energy and k Boltzmann's constant. The fit always assumes a single mechanism.
"""

import warnings

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from relkit.app.plots.axes import INK, log_ticks
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider, toggle
from relkit.data.life_data import LifeData
from relkit.distributions import Lognormal, Series
from relkit.errors import NoEstimateError
from relkit.methods.accelerated import fit_accelerated
from relkit.methods.accelerated.result import law_at
from relkit.numerics import Array

_HOTTEST = 220  # °C
_MECHANISMS = ((5000, 0.85), (20000, 0.2))  # the median in hours at T0, and the activation energy in eV
_REFERENCE_KELVINS = 443.15  # T0, which is 170 °C
_KELVINS_PER_EV = 11604.518  # 1 / k
_SIGMA = 0.5


def accelerated_test() -> Explorer:
    """Plan a simulated test at three temperatures, and see how well it estimates the B10 life in use.

    >>> accelerated_test().text.splitlines()[0]
    'Simulated failures: 7 of 10 at 170 °C, 10 of 10 at 195 °C, 10 of 10 at 220 °C'
    """
    return Explorer(
        _draw,
        coolest=slider("Coolest oven (°C)", 130, 210, value=170, step=10),
        units=slider("Units per oven", 3, 40, value=10),
        hours=slider("Test length (h)", 500, 20000, value=8000, log=True),
        use=slider("Use (°C)", 60, 160, value=130, step=10),
        sample=slider("Sample", 1, 50, value=1),
        second=toggle("Second mechanism"),
    )


def _mechanisms(celsius: Array, second: bool) -> list[Lognormal]:
    """Return the lifetime distribution of each active mechanism at some temperatures."""
    x = _KELVINS_PER_EV * (1 / (celsius + 273.15) - 1 / _REFERENCE_KELVINS)
    active = _MECHANISMS if second else _MECHANISMS[:1]
    return [Lognormal(np.log(median) + energy * x, _SIGMA) for median, energy in active]


def _true_b10(celsius: Array, second: bool) -> Array:
    laws = _mechanisms(celsius, second)
    return np.asarray((Series(*laws) if second else laws[0]).ppf(0.1))


def _draw(ax: Axes, coolest: int, units: int, hours: float, use: int, sample: int, second: bool) -> str:
    rng = np.random.default_rng(sample)
    celsius = np.repeat(np.linspace(coolest, _HOTTEST, 3), units)
    lifetimes = np.min([law.ppf(rng.random(len(celsius))) for law in _mechanisms(celsius, second)], axis=0)
    failed = lifetimes <= hours
    seen = np.minimum(lifetimes, hours)
    data = LifeData.from_intervals(
        seen, np.where(failed, lifetimes, np.inf), columns=pd.DataFrame({"celsius": celsius})
    )
    try:
        fit = fit_accelerated(data, Lognormal, load="celsius", relation="arrhenius")
    except NoEstimateError as error:
        raise NoEstimateError(
            "This test has too few failures to fit the model, which needs failures in at least two ovens. "
            "Lengthen the test, add units, or raise the temperature of the coolest oven."
        ) from error
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the warning of extrapolation is shown in the text instead
        in_use = fit.at(use)
    b10 = in_use.quantile(0.1)

    grid = np.arange(55.0, 231, 5)
    truth = _true_b10(grid, second)
    ax.plot(grid, truth, color=INK, linewidth=3, alpha=0.35, label="true B10")
    ax.plot(grid, law_at(fit, grid[:, None]).ppf(0.1), color=PALETTE[0], label="fitted B10")
    ax.plot([use, use], np.clip([b10.lower, b10.upper], 1, 1e12), "_-", color=PALETTE[0], markersize=10)
    ax.plot(celsius[failed], seen[failed], "x", color=PALETTE[1], label="failed")
    ax.plot(celsius[~failed], seen[~failed], "^", color=PALETTE[2], label="suspended")
    ax.set(xlabel="Temperature (°C)", ylabel="Simulated lifetime (hours)", yscale="log", xlim=(55, 230), ylim=(80, 9e6))
    log_ticks(ax.yaxis)
    ax.legend(loc="upper right")

    counts = ", ".join(f"{count} of {units} at {level:g} °C" for level, count in fit.to_frame().failures.items())
    value, lower, upper, true = (_hours(x) for x in (b10.value, b10.lower, b10.upper, np.interp(use, grid, truth)))
    forecast = f"B10 at {use} °C: {value} hours (90% confidence interval {lower} to {upper}); true value {true}"
    return f"Simulated failures: {counts}\n{forecast}\n{in_use.warning}".strip()


def _hours(value: float) -> str:
    """Write whole hours to three significant digits, with an exponent only if they are very many."""
    return f"{float(f'{value:.3g}'):,.0f}" if value < 1e10 else f"{value:.1e}"
