"""The widget of chapter 6: the comparison of distributions, on a sample of the monograph or on a public one."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from scipy import special

from relkit.app.course.published import ledger
from relkit.app.plots.axes import INK
from relkit.app.plots.style import colour
from relkit.app.widgets.explorer import Explorer, choice, choices
from relkit.data import datasets
from relkit.data.life_data import LifeData
from relkit.distributions import DM, DN, FAMILIES, Alpha, Exponential, Family, Gamma, Lognormal, Normal, Weibull
from relkit.errors import NoEstimateError
from relkit.formatting import percent, table_row
from relkit.inference import goodness
from relkit.inference.estimators.moments import mean_and_cv
from relkit.inference.fit import fit
from relkit.inference.likelihood.maximum import fit_rows
from relkit.numerics import Array

_CANDIDATES = {family.name: family.__name__ for family in (DM, DN, Lognormal, Weibull, Exponential, Normal, Alpha)}
_TRUTHS = {family.__name__: family.name for family in (DM, DN, Lognormal, Weibull, Gamma)}
_LINES = dict(zip(_CANDIDATES, ["--", "-", ":", "-.", (0, (1, 3)), (0, (7, 2)), (0, (4, 1, 1, 1, 1, 1))], strict=True))
# Each sample's name for a reader, what was measured, and its unit. The keys are the monograph's numbers.
_PRINTED = {
    "1": ("Steel strength", "Strength", "MPa"),
    "2": ("Aluminium, 26,000 psi", "Lifetime", "kilocycles"),
    "3": ("Aluminium, 21,000 psi", "Lifetime", "kilocycles"),
    "4": ("Alloy V-95", "Lifetime", "kilocycles"),
    "5": ("Indicator lamps", "Lifetime", "kilocycles"),
    "6": ("Alloy EI437B", "Lifetime", "kilocycles"),
    "7": ("Bearings 7209", "Lifetime", "hours"),
    "8": ("Radar equipment", "Lifetime", "hours"),
    "9": ("Radio equipment", "Lifetime", "hours"),
    "10": ("Bearings 2209", "Lifetime", "hours"),
}
_IN_THOUSANDS = "4"  # the sample whose third failure is printed in thousands
_PUBLIC = {
    "bofors_steel_strength": ("Bofors steel", "Strength"),
    "bs_aluminium_31kpsi": ("Aluminium, 31,000 psi", "Lifetime"),
    "electromigration_conductors": ("Conductors", "Lifetime"),
    "bs_aluminium_21kpsi": ("Aluminium, 21,000 psi", "Lifetime"),
    "carbon_fibre_strength": ("Carbon fibres", "Strength"),
    "kevlar_vessels_70pct": ("Kevlar vessels", "Lifetime"),
    "lieblein_zelen_bearings": ("Ball bearings", "Lifetime"),
    "yokobori_steel_fatigue": ("Steel fatigue", "Lifetime"),
    "proschan_aircon": ("Air conditioners", "Time between failures"),
    "transceiver_repair": ("Transceiver repairs", "Repair time"),
}
_GROUPED = "bofors_steel_strength"
_FRACTIONS = (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1)
_TESTS = {"D": ("0.85", ""), "A²": ("0.25", ""), "χ²": ("white", "////")}  # in the order of `goodness.STATISTICS`
_LEVEL = 0.1
_REPLICATES = 200
_WIDTHS = (18, 10, 10, 12, 8, 8)  # of the table's columns


class _Design(NamedTuple):
    """What a simulation of one sample needs."""

    size: int
    cv: float
    classes: int  # of Pearson's test


class _Sample(NamedTuple):
    """A sample, with as much as is known of it."""

    design: _Design
    mean: float
    measured: str
    unit: str
    times: Array  # the points of the empirical CDF that are known
    failed: Array
    data: LifeData | None = None


def ten_samples() -> Explorer:
    """Compare distributions on one of the monograph's ten samples, or on a public one.

    The left panel shows the fitted lower tails. The right panel shows how often three goodness-of-fit tests reject each
    candidate, in simulated samples of the same size and CV from a chosen true distribution.

    >>> print(ten_samples().text.splitlines()[0])
    n = 101, CV = 0.28. The rejection rates are from 200 simulated samples.
    """
    rows = ledger("diffusion")
    printed = dict(zip(rows["id"], rows["printed"], strict=True))
    samples = {key: _printed_sample(key, printed) for key in _PRINTED} | {key: _public_sample(key) for key in _PUBLIC}
    titles = {f"{key}. {title}": key for key, (title, *_) in _PRINTED.items()}
    titles |= {f"Public: {title}": key for key, (title, _) in _PUBLIC.items()}

    def draw(
        tail: Axes,
        bars: Axes,
        sample: str,
        truth: str,
        method: str,
        critical: str,
        fraction: float,
        laws: tuple[str, ...],
    ) -> str:
        chosen = samples[sample]
        design = chosen.design
        # A printed sample can be fitted only by moments, and a grouped one only by likelihood.
        possible = "moments" if chosen.data is None else "likelihood" if sample == _GROUPED else method
        fitted, rates, refused = {}, {}, []
        for name in laws:
            try:
                fitted[name] = _fitted(chosen, name, possible)
            except NoEstimateError as error:
                refused.append(f"{_CANDIDATES[name]}: {error}")
                continue
            if critical == "bootstrap":
                limits = np.quantile(_statistics(design, name, name, method), 1 - _LEVEL, axis=0)
            else:
                chi2 = special.chdtri(design.classes - 1 - len(fitted[name].params), _LEVEL)
                limits = np.array(
                    [float(printed["critical.ks"]) / design.size**0.5, float(printed["critical.ad"]), chi2]
                )
            rates[name] = np.mean(_statistics(design, truth, name, method) > limits, axis=0)
        _plot_tail(tail, chosen, fitted, fraction)
        tail.set_title(f"Lower tails, fitted by {possible}")
        _plot_rates(bars, rates, truth)
        return "\n".join([*_table(chosen, fitted, rates, fraction), *refused]) or "Tick at least one distribution."

    return Explorer(
        draw,
        panels=2,
        sample=choice("Sample", titles, value="3"),
        truth=choice("True distribution", _TRUTHS),
        method=choice("Method", ["moments", "likelihood"]),
        critical=choice("Critical values", ["printed", "bootstrap"]),
        fraction=choice("Fraction failed", {percent(p): p for p in _FRACTIONS}, value=0.001, slide=True),
        laws=choices(
            "Candidates",
            {title: name for name, title in _CANDIDATES.items()},
            value=["dm", "dn", "lognormal", "weibull"],
        ),
    )


def _printed_sample(key: str, printed: Mapping[str, str]) -> _Sample:
    """Read a sample from the ledger. Its critical value of chi-square implies the number of classes."""
    size, mean, cv = (float(printed[f"sample.{key}.{name}"]) for name in ("size", "mean", "cv"))
    third = float(printed[f"quantile.{key}.observed"]) * (1000 if key == _IN_THOUSANDS else 1)
    freedom = 1 + np.abs(special.chdtri(np.arange(1, 20), _LEVEL) - float(printed[f"critical.{key}.chi2"])).argmin()
    _, measured, unit = _PRINTED[key]
    if unit == "kilocycles":  # the monograph counts cycles
        mean, third = mean / 1000, third / 1000
    return _Sample(
        _Design(int(size), cv, int(freedom) + 3), mean, measured, unit, np.array([third]), np.array([3 / size])
    )


def _public_sample(key: str) -> _Sample:
    """Load a public sample. A grouped value is read as the top of its class, and the last class is left open."""
    data = cast("LifeData", datasets.load(key))
    mean, cv = mean_and_cv(data.upper, data.count.astype(float))
    design = _Design(data.n_units, float(cv), max(goodness.default_classes(data), 4))
    if key == _GROUPED:
        times, failed, edges = data.upper, np.cumsum(data.count) / data.n_units, data.upper[:-1]
        known = LifeData.from_intervals(np.append(0, edges), np.append(edges, np.inf), data.count)
    else:
        times, failed, known = data.failures, (np.arange(data.n_units) + 0.5) / data.n_units, data
    return _Sample(design, float(mean), _PUBLIC[key][1], data.unit, times, failed, known)


def _fitted(sample: _Sample, name: str, method: str) -> Family:
    if name == Alpha.name:
        raise NoEstimateError("It has no mean or CV, so it cannot be compared at this sample's CV.")
    if sample.data is not None:
        return fit(sample.data, name, method=method).law
    return _with_moments(name, sample.mean, sample.design.cv)


def _with_moments(name: str, mean: float, cv: float) -> Family:
    return Exponential(mean) if name == Exponential.name else FAMILIES[name].from_moments(mean=mean, cv=cv)


@lru_cache(maxsize=8)
def _simulated(design: _Design, truth: str) -> Array:
    """Return sorted samples of mean 1, one in each row."""
    return np.sort(_with_moments(truth, 1, design.cv).rvs((_REPLICATES, design.size), rng=1))


@lru_cache(maxsize=512)
def _statistics(design: _Design, truth: str, name: str, method: str) -> Array:
    """Fit a candidate to each simulated sample, and return D, A^2 and X^2 for the samples that have a fit."""
    times, family, count = _simulated(design, truth), FAMILIES[name], np.ones(design.size)
    failed = np.ones(times.shape, dtype=bool)
    if method == "likelihood":
        params = np.array(list(fit_rows(times, failed, family, {})[0].params.values()))
    else:
        mean, cv = mean_and_cv(times, count)
        cv = np.minimum(cv, 0.98 * family.form.cv_limit)
        params = np.array(family.form.match_moments(mean, 1.0 if family is Exponential else cv))
    valid = np.isfinite(params).all(0)
    law = family.form.unchecked(*params[:, valid, None])
    return goodness.distances(law, times[valid], failed[valid], count, design.classes)


def _plot_tail(ax: Axes, sample: _Sample, laws: Mapping[str, Family], fraction: float) -> None:
    """Draw the known failures and the CDFs on logarithmic axes, which magnify the lower tail."""
    lows = {name: float(law.ppf(fraction)) for name, law in laws.items()}
    first = min([sample.times[0], *(low for low in lows.values() if low > 0)])
    first *= (first / sample.mean) ** 0.15  # a margin of 15% on the logarithmic axis
    ages = np.geomspace(first, sample.mean, 150)
    if sample.data is None:
        ax.plot(sample.times, sample.failed, "*", color=INK, markersize=11, label="Third failure", zorder=5)
    else:
        ax.plot(sample.times, sample.failed, ".", color=INK, markersize=4, label="Sample", zorder=3)
    for name, law in laws.items():
        ax.plot(ages, law.cdf(ages), color=colour(name), linestyle=_LINES[name], label=_CANDIDATES[name], linewidth=1.4)
        if lows[name] > 0:
            ax.plot(lows[name], fraction, "o", color=colour(name), markersize=7, markeredgecolor="white", zorder=4)
    ax.axhline(fraction, color="#555555", linestyle=":", linewidth=1)
    ax.set(xscale="log", yscale="log", xlim=(first, sample.mean), ylim=(_FRACTIONS[0] / 2, 1))
    ax.set(xlabel=f"{sample.measured} ({sample.unit})", ylabel="Fraction failed")
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: percent(value)))
    ax.legend(loc="lower right")


def _plot_rates(ax: Axes, rates: Mapping[str, Array], truth: str) -> None:
    """Draw a bar for each candidate and test, and a line at the nominal significance level."""
    places = np.arange(len(rates))
    for j, (test, (shade, hatch)) in enumerate(_TESTS.items()):
        heights = [100 * rate[j] for rate in rates.values()]
        ax.bar(places + 0.27 * (j - 1), heights, 0.27, color=shade, hatch=hatch, edgecolor=INK, label=test)
    ax.axhline(100 * _LEVEL, color=INK, linestyle="--", linewidth=1)
    ax.set_xticks(places, [_CANDIDATES[name] for name in rates])
    ax.set_yticks(range(0, 101, 20))
    ax.set(title=f"Simulated from {FAMILIES[truth].__name__}", xlabel="Candidate", ylabel="Rejected (%)", ylim=(0, 118))
    ax.legend(loc="upper left", ncols=3)


def _table(sample: _Sample, laws: Mapping[str, Family], rates: Mapping[str, Array], fraction: float) -> list[str]:
    """List each candidate's median, low quantile and rejection rates, and the spread of the two quantiles."""
    if not laws:
        return []
    values = np.array([law.ppf([0.5, fraction]) for law in laws.values()])
    size, cv, _ = sample.design
    lines = [
        f"n = {size}, CV = {cv:.3g}. The rejection rates are from {_REPLICATES} simulated samples.",
        table_row(_WIDTHS, f"In {sample.unit}", "median", percent(fraction), *(f"by {test}" for test in _TESTS)),
    ]
    for name, row in zip(laws, values, strict=True):
        digits = (np.format_float_positional(value, 3, fractional=False, trim="-") for value in row)
        lines.append(table_row(_WIDTHS, _CANDIDATES[name], *digits, *(f"{rate:.1%}" for rate in rates[name])))
    if values.min() <= 0:
        return [*lines, "The normal distribution gives a quantile below zero, which is impossible for a lifetime."]
    middle, low = values.max(axis=0) / values.min(axis=0)
    return [*lines, table_row(_WIDTHS[:3], "Largest / smallest", f"{middle:.2f}", f"{low:.2f}")]
