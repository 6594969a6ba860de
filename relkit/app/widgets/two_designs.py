"""The widget of chapter 11: the power of a test that compares two designs, against its sample size."""

from functools import cache

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from relkit.app.plots.axes import INK
from relkit.app.plots.style import PALETTE
from relkit.app.widgets.explorer import Explorer, choice, slider
from relkit.formatting import counted
from relkit.numerics import Array

_UNITS = (6, 8, 10, 12, 16, 20, 24, 30, 36, 44, 50, 60, 80, 100)  # of each design; even, since half of them fail
_TESTS = 2000  # which give the power to about one percentage point
_SHOWN = 25  # tests, in the left panel
_CONFIDENCE = 0.9
_GOAL = 0.8  # for the power
_NEWTON_STEPS = 5  # enough for six digits, from a start that is always a little low


def two_designs() -> Explorer:
    """Simulate comparisons of two Weibull designs, each stopped when half have failed, and estimate the power.

    >>> print(two_designs().text.splitlines()[-1])
    By the formula, 80% power needs 21 failures of each design
    """
    return Explorer(
        _draw,
        panels=2,
        ratio=slider("True ratio B / A", 1, 3, value=1.25, step=0.05),
        shape=slider("Shape β", 0.5, 6, value=3.5, step=0.1),
        units=choice("Units of each", _UNITS, value=8, slide=True),
    )


def _estimates(logs: Array) -> tuple[Array, Array]:
    """Return each test's maximum likelihood estimates of ln(scale B / scale A) and of the common Weibull shape.

    `logs` holds the log failure times in order, by test, design and failure. As many units again are suspended at the
    last failure. With y = ln(t / last failure time), the scales can be eliminated, and the shape b solves

        1 / b + (mean of y over all failures) - (mean over the designs of sum(y exp(b y)) / sum(exp(b y))) = 0

    where the sums include the suspensions. Newton's method solves this for all tests at once, which is much faster
    than calling `rk.fit_groups` for each. Each scale^b is then proportional to its design's sum of t^b.
    """
    last = logs[..., -1]
    y = logs - last[..., None]
    weights = np.ones(logs.shape[-1])
    weights[-1] += len(weights)  # the suspensions
    mean = y.mean(axis=(1, 2))
    shape = -1 / mean
    for _ in range(_NEWTON_STEPS):
        powers = np.exp(shape[:, None, None] * y)
        total, first, second = (terms @ weights for terms in (powers, powers * y, powers * y**2))
        score = 1 / shape + mean - (first / total).mean(axis=1)
        information = 1 / shape**2 + (second / total - (first / total) ** 2).mean(axis=1)
        shape = shape + score / information
    log_scales = last + np.log(np.exp(shape[:, None, None] * y) @ weights) / shape[:, None]
    return log_scales[:, 1] - log_scales[:, 0], shape


@cache
def _errors(units: int) -> tuple[Array, Array]:
    """Return the error of the log ratio, and the half width of its interval, in tests of designs with shape 1.

    The error times the estimated shape is a pivot, so the same tests serve for every ratio and shape.
    """
    # The gap before an exponential order statistic is exponential, with the number still running as its rate.
    gaps = np.random.default_rng(11).exponential(size=(_TESTS, 2, units // 2)) / (units - np.arange(units // 2))
    error, shape = _estimates(np.log(gaps.cumsum(axis=-1)))
    return error, np.quantile(np.abs(error * shape), _CONFIDENCE) / shape


def _draw(left: Axes, right: Axes, ratio: float, shape: float, units: int) -> str:
    error, half = _errors(units)
    value, lower, upper = (np.log(ratio) + (error + sign * half) / shape for sign in (0, -1, 1))
    better = lower > 0
    rows = np.arange(1, _SHOWN + 1)
    kinds = ((better, "B better", "o", PALETTE[0]), (~better, "inconclusive", "x", PALETTE[-1]))
    for among, label, marker, colour in kinds:
        picked = rows[among[:_SHOWN]]
        left.vlines(picked, lower[picked - 1], upper[picked - 1], color=colour, linewidth=1.2)
        left.plot(picked, value[picked - 1], marker, color=colour, label=label)
    left.axhline(0, color=INK, linewidth=1)
    stretch = np.ceil(2.5 / shape)  # in steps, so that the axis mostly stays
    ticks = 2 ** (stretch * np.arange(-1, 3))
    left.set_yticks(np.log(ticks), [f"{tick:g}" for tick in ticks])
    shown = value[:_SHOWN]
    left.set_ylim(shown.min(initial=-1.1 * stretch), shown.max(initial=1.7 * stretch))
    left.set(xlabel="Simulated test", ylabel="Ratio B / A, with 90% interval", xlim=(0, _SHOWN + 1))
    left.legend(loc="lower center", ncols=2)

    # With r failures of each design, the power is about Phi(shape ln(ratio) sqrt(r / 2) - z). Here r is half the units.
    critical = special.ndtri((1 + _CONFIDENCE) / 2)
    effect = shape * np.log(ratio)
    sizes = np.linspace(_UNITS[0], _UNITS[-1], 60)
    formula = special.ndtr(effect * np.sqrt(sizes / 4) - critical)
    right.axhline(100 * _GOAL, color="#555555", linestyle=":", linewidth=1)
    right.plot(sizes, 100 * formula, color=PALETTE[1], label="formula")
    right.plot(units, 100 * better.mean(), "o", color=PALETTE[0], markersize=8, label="simulated")
    right.set(xlabel="Units of each design", ylabel="Power (%)", xlim=(0, _UNITS[-1] + 4), ylim=(0, 104))
    right.legend(loc="center right")
    advice = "The designs are equal, so each of these results is a Type I error"
    if effect > 0:
        needed = int(np.ceil(2 * ((critical + special.ndtri(_GOAL)) / effect) ** 2))
        advice = f"By the formula, {_GOAL:.0%} power needs {counted(needed, 'failure')} of each design"
    return (
        f"{units} units of each design, stopped at {units // 2} failures\n"
        f"B is significantly better in {better.mean():.0%} of {_TESTS:,} simulated tests\n{advice}"
    )
