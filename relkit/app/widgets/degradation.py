"""The widget of chapter 14: lifetimes estimated from simulated degradation readings, beside the truth.

Wear is a Wiener process with drift. As a fraction of the limit, its increment over a time dt is normal, with mean
r dt / mu and variance nu^2 dt / mu, where r is the unit's relative rate of wear. The rates are lognormal with mean 1
(a random effect). A unit with rate r has the inverse Gaussian lifetime distribution DN(mu / r, nu / sqrt(r)).
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, slider
from relkit.distributions import DN
from relkit.errors import NoEstimateError
from relkit.formatting import table_row
from relkit.methods.degradation.fit import fit_degradation
from relkit.numerics import Array, Floats

_LIFE = 5000.0  # mu, in hours
_LIMIT = 10.0  # the wear at which a unit fails
_STEP = 250  # hours between readings
_TIMES = np.arange(0, 10001, _STEP)
_WIDTHS = (16, 11, 7, 13)  # of the table's columns


def degradation() -> Explorer:
    """Estimate lifetimes from the early readings of simulated units, which may differ in their rates of wear.

    >>> degradation().text.splitlines()[0].split()
    ['Simulated', 'units', 'mu', '(hours)', 'nu', 'B10', '(hours)']
    """
    return Explorer(
        _draw,
        panels=2,
        units=slider("Units", 2, 40, value=15),
        watched=slider("Hours observed", 500, 5000, value=2000, step=_STEP),
        nu=slider("True nu", 0.05, 0.6, value=0.1, step=0.05),
        unlike=slider("CV of unit rates", 0.0, 0.4, value=0.0, step=0.05),
        sample=slider("Sample", 1, 50, value=1),
    )


def _true_cdf(time: Array, nu: float, rate_cv: float) -> Array:
    """Average the DN distribution's CDF over the lognormal rates, on an even grid of their normal quantiles."""
    z = np.linspace(-4.5, 4.5, 101)
    rates = _rates(z, rate_cv)
    weights = np.exp(-0.5 * z**2)
    probabilities: Array = DN(_LIFE / rates, nu / np.sqrt(rates)).cdf(time[:, None]) @ weights / weights.sum()
    return probabilities


def _rates(z: Array, cv: float) -> Array:
    """Turn standard normal values into lognormal rates with mean 1 and the given CV."""
    variance = np.log1p(cv**2)
    rates: Array = np.exp(np.sqrt(variance) * z - variance / 2)
    return rates


def _simulate_paths(units: int, nu: float, rate_cv: float, seed: int) -> Array:
    """Return each unit's wear at all of `_TIMES`. Its first normal value sets its rate, and the rest its increments."""
    z = np.random.default_rng(seed).standard_normal((units, len(_TIMES)))
    dt = _STEP / _LIFE
    increments = _rates(z[:, :1], rate_cv) * dt + nu * np.sqrt(dt) * z[:, 1:]
    paths: Array = _LIMIT * np.pad(increments.cumsum(axis=1), ((0, 0), (1, 0)))
    return paths


def _draw(left: Axes, right: Axes, units: int, watched: int, nu: float, unlike: float, sample: int) -> str:
    paths = _simulate_paths(units, nu, unlike, sample)
    seen = watched // _STEP + 1  # readings of each unit
    unit, time = np.meshgrid(np.arange(units), _TIMES[:seen], indexing="ij")
    readings = pd.DataFrame({"unit": unit.ravel(), "time": time.ravel(), "value": paths[:, :seen].ravel()})
    try:
        common_rate = fit_degradation(readings, limit=_LIMIT, rates="same", measurement_error=False)
        random_rates = fit_degradation(readings, limit=_LIMIT, rates="own", measurement_error=False)
    except NoEstimateError as error:
        raise NoEstimateError(
            "The mean wear of this sample has not increased, so no lifetime can be estimated. "
            "Add units, or observe them for longer."
        ) from error

    for part, colour in ((slice(None), "#C8C8C8"), (slice(seen), PALETTE[0])):
        times = np.tile(np.append(_TIMES[part], np.nan), units)  # one line for all paths, broken by NaN, draws faster
        left.plot(times, np.pad(paths[:, part], ((0, 0), (0, 1))).ravel(), color=colour, linewidth=0.9)
    left.axhline(_LIMIT, color=INK, linestyle="--", linewidth=1)
    left.set(xlabel="Time (hours)", ylabel="Simulated wear (limit 10)", xlim=(0, 8000), ylim=(-1, 12))

    age = np.linspace(0, _TIMES[-1], 201)
    truth = _true_cdf(age, nu, unlike)
    right.plot(age, truth, color=INK, linewidth=3, alpha=0.35, label="true CDF")
    right.plot(age, common_rate.law.cdf(age), color=PALETTE[0], label="common rate")
    right.plot(age, random_rates.law.cdf(age), "--", color=PALETTE[1], label="random rates")
    right.set(xlabel="Time (hours)", ylabel="Fraction failed", xlim=(0, age[-1]), ylim=(-0.02, 1.02))
    right.yaxis.set_major_formatter(PercentFormatter(1))
    two_readings_row = _add_two_readings(right, readings, age)
    right.legend(loc="lower right")

    lines = [
        table_row(_WIDTHS, "Simulated units", "mu (hours)", "nu", "B10 (hours)"),
        _row("True values", DN(_LIFE, nu).params, np.interp(0.1, truth, age)),
        two_readings_row,
    ]
    for name, fit in (("Common rate", common_rate), ("Random rates", random_rates)):
        b10 = fit.quantile(0.1)
        lines.append(f"{_row(name, fit.params, b10.value)}  (90% interval {b10.lower:.0f} to {b10.upper:.0f})")
    p_value = "< 0.001" if common_rate.same_rate_p < 0.001 else f"= {common_rate.same_rate_p:.3f}"
    return "\n".join([*lines, f"Test of a common rate: p {p_value}"])


def _add_two_readings(ax: Axes, readings: pd.DataFrame, age: Array) -> str:
    """Draw the CDF estimated from two readings, if it exists, and return its row of the table."""
    try:
        law = fit_degradation(readings, limit=_LIMIT, method="two_readings", rates="same", measurement_error=False).law
    except NoEstimateError:  # the mean wear at the first reading is negative, or has not grown by the last
        return f"{'Two readings':{_WIDTHS[0]}} no estimate from this sample; try more units or a smaller nu"
    ax.plot(age, law.cdf(age), ":", color=PALETTE[2], label="two readings")
    return _row("Two readings", law.params, law.ppf(0.1))


def _row(name: str, params: dict[str, float], b10: Floats) -> str:
    return table_row(_WIDTHS, name, f"{params['mu']:.0f}", f"{params['nu']:.2f}", f"{b10:.0f}")
