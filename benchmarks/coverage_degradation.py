"""The coverage of confidence bounds from degradation readings, with and without random rates and measurement error.

Simulated paths fall from 20 to a limit of 12, with mu = 1000. The rates are alike, or vary by 20%. Each unit has its
own number of readings, at its own times, over about 40% of mu.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

import numpy as np
import pandas as pd

import relkit as rk
from benchmarks.tables import command_line, markdown, publish
from relkit.methods.degradation.passage import RandomDrift

START, LIMIT, RATE, NU = 20.0, 12.0, 0.008, 0.2
DIFFUSION = NU * 8 / 1000**0.5
CELLS = [(rate_cv, units, rates) for rate_cv in (0.0, 0.2) for units in (5, 15) for rates in ("same", "own")]
QUESTIONS = ["B10", "hazard at B10", "B10 of one unit's remaining life"]
HEADER = ["Rates vary by", "Units", "`rates`", "Quantity", "Lower, %", "Upper, %", "Lower / truth", "No estimate, %"]

# The CV of the rates, nu, the measurement error as a fraction of the distance to the limit, and the number of units.
ERROR_CELLS = [*product((0.0, 0.2), (0.02, 0.2), (0.0, 0.01, 0.04), (12,)), *product((0.0, 0.2), (0.1,), (0.02,), (5,))]
ERROR_HEADER = ["Rates vary by", "`nu`", "Gauge error", "Units", "Stated", "Lower, %", "Upper, %"]
ERROR_HEADER += ["Lower / truth", "Upper / truth", "Warned, %", "No estimate, %"]
WIDTH_SAMPLES = 100  # B10 costs a root search at each draw, so its median bounds are taken from this many samples


def simulated(rng: np.random.Generator, units: int, rate_cv: float, nu: float = NU, error: float = 0) -> pd.DataFrame:
    """Return readings of units that are each read at time 0 and from two to eight times more."""
    looks = rng.integers(2, 9, units)
    spans = np.pad(rng.uniform(20, 140, (units, 8)), ((0, 0), (1, 0)))
    steps = rng.normal(rng.normal(RATE, rate_cv * RATE, (units, 1)) * spans, DIFFUSION * nu / NU * np.sqrt(spans))
    read = np.arange(9) <= looks[:, None]
    values = START - steps.cumsum(1)[read]
    if error:
        values = rng.normal(values, error * (START - LIMIT))
    return pd.DataFrame({"unit": read.nonzero()[0], "time": spans.cumsum(1)[read], "value": values})


def true_law(rate_cv: float, time: float = 0, value: float = START, nu: float = NU) -> RandomDrift:
    """Return the true distribution of the remaining life of a unit that has come to a value at a time."""
    diffusion = DIFFUSION * nu / NU
    if rate_cv == 0:
        return RandomDrift(value - LIMIT, RATE, 0.0, diffusion)
    prior = (rate_cv * RATE) ** -2
    precision = prior + time / diffusion**2
    rate = (prior * RATE + (START - value) / diffusion**2) / precision
    return RandomDrift(value - LIMIT, rate, precision**-0.5, diffusion)


def trials(rate_cv: float, units: int, rates: str) -> Iterator[list[tuple[float, float]]]:
    """Yield each sample's bounds over the truth, as far as it answers. One rate is asked for B10 only."""
    rng, truth = np.random.default_rng([units, round(100 * rate_cv)]), true_law(rate_cv)
    b10 = truth.ppf(0.1)
    while True:
        readings, answers = simulated(rng, units, rate_cv), []
        with suppress(rk.NoEstimateError):  # as when the unit has reached the limit
            fit = rk.fit_degradation(readings, limit=LIMIT, rates=rates, measurement_error=False)
            answers.append((fit.quantile(0.1), b10))
            if rates == "own":
                answers.append((fit.hazard(b10), truth.hazard(b10)))
                left = true_law(rate_cv, readings.time.iloc[-1], readings.value.iloc[-1])
                answers.append((fit.from_last_reading(units - 1).quantile(0.1), left.ppf(0.1)))
        yield [(estimate.lower / value, estimate.upper / value) for estimate, value in answers]


def rows(rate_cv: float, units: int, rates: str, found: list[list[tuple[float, float]]]) -> Iterator[list[object]]:
    """Yield a row for each question."""
    for k, name in enumerate(QUESTIONS[: max(map(len, found))]):
        lower, upper = np.transpose([ratios[k] for ratios in found if len(ratios) > k])
        held = [f"{100 * np.mean(each):.1f}" for each in (lower <= 1, upper >= 1)]
        missing = f"{100 * (1 - len(lower) / len(found)):.1f}"
        yield [f"{rate_cv:.0%}", units, rates, name, *held, f"{np.median(lower):.2f}", missing]


def error_row(rate_cv: float, nu: float, error: float, units: int, stated: str, samples: int) -> list[object]:
    """Return the row of one cell. A bound on B10 covers just when that on the reliability at the true B10 does."""
    rng = np.random.default_rng([units, *(round(100 * each) for each in (rate_cv, nu, error))])
    b10 = true_law(rate_cv, nu=nu).ppf(0.1)
    options = {} if stated == "nothing" else {"rates": stated, "measurement_error": True}
    outcomes, ratios = [], []
    for _ in range(samples):
        with suppress(rk.NoEstimateError), warnings.catch_warnings(record=True, action="always") as caught:
            fit = rk.fit_degradation(simulated(rng, units, rate_cv, nu, error), limit=LIMIT, **options)
            reliability = fit.reliability(b10)
            outcomes.append([reliability.lower <= 0.9, reliability.upper >= 0.9, bool(caught)])
            if len(ratios) < WIDTH_SAMPLES:
                life = fit.quantile(0.1)
                ratios.append([life.lower / b10, life.upper / b10])
    lower, upper, warned = (f"{100 * each:.1f}" for each in np.mean(outcomes, axis=0))
    widths = [f"{each:.2f}" for each in np.median(ratios, axis=0)]
    missing = f"{100 * (1 - len(outcomes) / samples):.1f}"
    return [f"{rate_cv:.0%}", nu, f"{error:.0%}", units, stated, lower, upper, *widths, warned, missing]


def error_rows(samples: int) -> Iterator[list[object]]:
    """Yield the rows of the default, and of each true model with measurement error."""
    for cell in ERROR_CELLS:
        for stated in ["nothing", "own"] if cell[0] else ["nothing", "own", "same"]:
            yield error_row(*cell, stated, samples)


def main() -> None:
    """Measure each cell and publish the tables."""
    parser = command_line(__doc__, samples=2000)
    parser.add_argument("--only", choices=["exact", "error"], help="the table for exact readings, or the other")
    options = parser.parse_args()
    if options.only != "exact":
        table = markdown(ERROR_HEADER, error_rows(options.samples))
        publish("coverage.md", "degradation-error", table, write=options.write)
    if options.only != "error":
        found = [row for cell in CELLS for row in rows(*cell, list(islice(trials(*cell), options.samples)))]
        publish("coverage.md", "degradation", markdown(HEADER, found), write=options.write)


if __name__ == "__main__":
    main()
