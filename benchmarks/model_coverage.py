"""Measure the coverage of the models with several parameters, and write their table in docs/coverage.md.

python -m benchmarks.model_coverage [--samples 2000] [--write]
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import relkit as rk
from benchmarks.coverage import COLUMNS, shown, tally
from benchmarks.tables import command_line, markdown, publish
from relkit.numerics import Array, Floats

# A trial simulates one test, and returns its estimate and the truth.
Trial = Callable[[np.random.Generator], tuple[rk.Estimate, float]]


def _stopped(lives: Array, stop: Floats, **columns: object) -> rk.LifeData:
    upper = np.where(lives <= stop, lives, np.inf)
    return rk.LifeData.from_intervals(
        np.minimum(lives, stop), upper, columns=pd.DataFrame(columns) if columns else None
    )


def accelerated(
    name: str, units: int, share: float, slope: bool, rng: np.random.Generator, **held: float
) -> tuple[rk.Estimate, float]:
    """Three temperatures at 0.7 eV, each stopped when a share should have failed; use is at 120 °C."""
    law = {"weibull": rk.Weibull(1, 2), "lognormal": rk.Lognormal(0, 0.6), "dn": rk.DN(1, 0.7)}[name]
    celsius = np.repeat([150.0, 175.0, 200.0], units)
    scale = np.exp(0.7 / 8.617333262e-5 * (1 / (celsius + 273.15) - 1 / 393.15))
    data = _stopped(scale * law.rvs(len(scale), rng=rng), scale * law.ppf(share), celsius=celsius)
    fit = rk.fit_accelerated(data, name, load="celsius", relation="arrhenius", **held)
    return (fit.parameter("activation_energy"), 0.7) if slope else (fit.at(120).quantile(0.1), law.ppf(0.1))


def modes(units: int, looks: int, rng: np.random.Generator) -> tuple[rk.Estimate, float]:
    """Shocks and wear, stopped when half are expected to have failed; watched always, or at so many looks."""
    truth = rk.Series(rk.Weibull(3, 0.9), rk.Weibull(1.2, 4))
    lives = np.array([law.rvs(units, rng=rng) for law in truth.laws])
    data = _stopped(lives.min(0), truth.median(), mode=lives.argmin(0) + 1)
    if looks:
        step, failed = truth.median() / looks, data.upper < np.inf
        lower = np.where(failed, data.lower // step * step, data.lower)
        data = rk.LifeData.from_intervals(lower, np.where(failed, lower + step, np.inf), columns=data.columns)
    return rk.fit_modes(data, "weibull").quantile(0.1), truth.ppf(0.1)


def mixture(rng: np.random.Generator) -> tuple[rk.Estimate, float]:
    """A weak 30% among 100 units, stopped when 80% are expected to have failed."""
    truth = rk.Mixture([rk.Weibull(1, 2), rk.Weibull(6, 4)], [0.3, 0.7])
    return rk.fit_mixture(_stopped(truth.rvs(100, rng=rng), truth.ppf(0.8)), "weibull").quantile(0.1), truth.ppf(0.1)


def limited(rng: np.random.Generator) -> tuple[rk.Estimate, float]:
    """A defective 5% among 400 units, stopped when 99% of those are expected to have failed."""
    weak = rk.Weibull(1, 0.8)
    lives = np.where(rng.random(400) < 0.05, weak.rvs(400, rng=rng), np.inf)
    return rk.fit_mixture(_stopped(lives, weak.ppf(0.99)), "weibull", limited=True).parameter("share"), 0.05


def threshold(units: int, rng: np.random.Generator) -> tuple[rk.Estimate, float]:
    """A complete sample, with shape 2.5 above a threshold equal to the scale."""
    law = rk.Weibull(1, 2.5)
    return rk.fit_threshold(1 + law.rvs(units, rng=rng), "weibull").quantile(0.1), 1 + law.ppf(0.1)


def growth(kind: str, rng: np.random.Generator) -> tuple[rk.Estimate, float]:
    """Failures that follow the power law with beta 0.6; one-shot trials follow it with lambda 0.6 and beta 0.78."""
    times, edges = np.cumsum(rng.exponential(size=60)) ** (1 / 0.6), np.linspace(0, 10 ** (1 / 0.6), 5)
    if kind == "one-shot":
        trials = np.array([14, 19, 15, 20])
        chances = np.diff(0.6 * np.cumsum([0, *trials]) ** 0.78) / trials
        return rk.crow_amsaa(rng.binomial(trials, chances), trials=trials).reliability, 1 - chances[-1]
    if kind == "grouped":
        return rk.crow_amsaa(np.histogram(times, edges)[0], end=edges[1:]).mtbf, edges[-1] ** 0.4 / 0.6
    if kind == "time":
        end = 5 ** (1 / 0.6)
        return rk.crow_amsaa(times[times < end], end=end).mtbf, end**0.4 / 0.6
    return rk.crow_amsaa(times[:3]).mtbf, times[2] ** 0.4 / 0.6


TRIALS: dict[tuple[str, str, str], Trial] = {
    ("Arrhenius, weibull", "3 levels of 3, all fail", "B10 at the use stress"): partial(
        accelerated, "weibull", 3, 1, False
    ),
    **{
        (f"Arrhenius, {name}", f"3 levels of {units}, 70% fail", "B10 at the use stress"): partial(
            accelerated, name, units, 0.7, False
        )
        for name, units in [("weibull", 3), ("weibull", 5), ("weibull", 15), ("lognormal", 15), ("dn", 15)]
    },
    ("Arrhenius, weibull", "3 levels of 15, 70% fail", "activation energy"): partial(
        accelerated, "weibull", 15, 0.7, True
    ),
    **{
        (f"Arrhenius, weibull, {name} held", f"3 levels of 3, {failing} fail", "B10 at the use stress"): partial(
            accelerated, "weibull", 3, share, False, **held
        )
        for name, held in [("shape", {"shape": 2}), ("activation energy", {"activation_energy": 0.7})]
        for failing, share in [("all", 1), ("70%", 0.7)]
    },
    **{("Two Weibull modes", f"{units} units, half fail", "B10"): partial(modes, units, 0) for units in (20, 60)},
    ("Two Weibull modes", "60 units, half fail, five inspections", "B10"): partial(modes, 60, 5),
    ("Mixture of two Weibulls", "100 units, 30% weak, 80% fail", "B10"): mixture,
    ("Limited failure population, Weibull", "400 units, 5% defective", "fraction defective"): limited,
    **{("Three-parameter Weibull", f"{units} units, all fail", "B10"): partial(threshold, units) for units in (15, 50)},
    ("Crow-AMSAA", "stopped at 3 failures", "current MTBF"): partial(growth, "failure"),
    ("Crow-AMSAA", "stopped at a time, 5 expected", "current MTBF"): partial(growth, "time"),
    ("Crow-AMSAA", "4 intervals, 10 expected", "current MTBF"): partial(growth, "grouped"),
    ("Crow-AMSAA", "68 trials in 4 configurations", "current reliability"): partial(growth, "one-shot"),
}


def measure(trial: Trial, samples: int) -> list[str]:
    """Return one row's percentages."""
    return shown(tally(partial(trial, np.random.default_rng(1)), samples))


def main() -> None:
    """Measure every row."""
    options = command_line(__doc__, samples=2000).parse_args()
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(measure, samples=options.samples), TRIALS.values())
        rows = [[*labels, *shares] for labels, shares in zip(TRIALS, results, strict=True)]
    table = markdown(["Model", "Test", "Quantity", *COLUMNS], rows)
    publish("coverage.md", "models", table, write=options.write)


if __name__ == "__main__":
    main()
