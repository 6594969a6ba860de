"""Measure the coverage of the intervals of systems, and of the forecasts made from them. All the data is simulated.

python -m benchmarks.coverage_systems [--samples 1000] [--only TABLE] [--write]
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

import relkit as rk
from benchmarks.tables import command_line, markdown, publish
from relkit.distributions import Family
from relkit.methods.systems import System

# What one simulated trial gives for a row: the row's labels, the lower and upper bounds, and the true value.
Outcomes: TypeAlias = Iterator[tuple[tuple[object, ...], float, float, float]]
Structure: TypeAlias = Callable[..., rk.Law]

PART = rk.Weibull(800, 2)
UNLIKE = (rk.Weibull(1000, 1.5), PART, rk.Weibull(700, 3))
AGE = 300  # at which the unlike components' reliabilities are 0.85, 0.87 and 0.92
FLEET = 1000  # new units


def fitted(law: Family, rng: np.random.Generator, units: int = 10, failures: int = 5, **options: object) -> rk.Fit:
    """Fit a simulated test with Type II censoring."""
    data = rk.LifeData(law.rvs(units, rng=rng)).stop(failures=failures)
    return rk.fit(data, type(law), **options)  # type: ignore[arg-type]


def fitted_type_one(law: Family, rng: np.random.Generator) -> rk.Fit:
    """Fit 60 simulated units observed until their B10. A test with fewer than two failures is repeated."""
    while (data := rk.LifeData(law.rvs(60, rng=rng)).stop(time=float(law.ppf(0.1)))).n_failures < 2:
        pass
    return rk.fit(data, type(law))


def system_of(structure: Structure, fits: Sequence[rk.Fit]) -> System:
    """Put fitted components into a structure, in order."""
    return rk.system(lambda **laws: structure(*laws.values()), **{f"part{i}": fit for i, fit in enumerate(fits)})


def reliabilities(
    labels: Sequence[object], structure: Structure, laws: Sequence[rk.Law], fits: Sequence[rk.Fit], truths: list[float]
) -> Outcomes:
    """Bound a system's reliability at the times when it has the given true values."""
    found = system_of(structure, fits).reliability(structure(*laws).isf(truths))
    for truth, lower, upper in zip(truths, np.ravel(found.lower), np.ravel(found.upper), strict=True):
        yield (*labels, truth), lower, upper, truth


def unlike(rng: np.random.Generator) -> Outcomes:
    """Bound three structures of the same fits, and put the components' own bounds through each."""
    fits = [fitted(law, rng) for law in UNLIKE]
    own_bounds = [np.array([found.lower, found.upper]) for found in (fit.reliability(AGE) for fit in fits)]
    bounded = [rk.Exponential(-AGE / np.log(np.minimum(bounds, 1 - 1e-15))) for bounds in own_bounds]
    for name, need in {"Series": 3, "Two of three": 2, "Parallel": 1}.items():
        structure = partial(rk.Parallel, need=need)
        truth = float(structure(*UNLIKE).sf(AGE))
        found = system_of(structure, fits).reliability(AGE)
        yield (name, "`rk.system`", f"{truth:.3f}"), float(found.lower), float(found.upper), truth
        lower, upper = np.ravel(structure(*bounded).sf(AGE))
        yield (name, "The components' own bounds", f"{truth:.3f}"), lower, upper, truth


def many(rng: np.random.Generator) -> Outcomes:
    """Bound systems of like components, and series systems in which one component has 90% of the hazard."""
    fits = [fitted(PART, rng) for _ in range(20)]
    for size in (2, 3, 6, 7, 20):
        yield from reliabilities([f"Series of {size}"], rk.Series, [PART] * size, fits[:size], [0.98, 0.8, 0.4])
    yield from reliabilities(["Parallel of 4"], rk.Parallel, [PART] * 4, fits[:4], [0.98, 0.6])
    yield from reliabilities(["18 of 20"], partial(rk.Parallel, need=18), [PART] * 20, fits, [0.9])
    for size in (7, 20):
        weak = rk.Weibull(PART.scale / (9 * (size - 1)) ** (1 / PART.shape), PART.shape)
        laws, with_weak = [weak, *[PART] * (size - 1)], [fitted(weak, rng), *fits[1:size]]
        yield from reliabilities([f"Series of {size}, one dominant"], rk.Series, laws, with_weak, [0.95, 0.6])


def standby(rng: np.random.Generator) -> Outcomes:
    """Bound a component with one cold spare, fitted separately or together."""
    fits = [fitted(PART, rng) for _ in range(2)]
    structure = partial(rk.Standby, switch=0.95)
    yield from reliabilities(["Two fits"], structure, [PART] * 2, fits, [0.95, 0.6])
    yield from reliabilities(["One fit, used twice"], structure, [PART] * 2, fits[:1] * 2, [0.95, 0.6])


TESTS: dict[str, tuple[Family, Callable[[Family, np.random.Generator], rk.Fit]]] = {
    "Weibull, 4 failures of 15": (rk.Weibull(50, 0.8), partial(fitted, units=15, failures=4)),
    "Weibull, 3 failures of 10": (rk.Weibull(50, 3), partial(fitted, failures=3)),
    "Weibull, 60 units until B10": (rk.Weibull(50, 1.5), fitted_type_one),
    "Lognormal, 6 failures of 12": (rk.Lognormal(3, 1.0), partial(fitted, units=12, failures=6)),
    "Exponential, 3 failures of 8": (rk.Exponential(50), partial(fitted, units=8, failures=3)),
}


def other_tests(rng: np.random.Generator) -> Outcomes:
    """Bound systems whose components have other distributions and other censoring."""
    for name, (law, fit) in TESTS.items():
        fits = [fit(law, rng) for _ in range(5)]
        yield from reliabilities([name, "Series of 5"], rk.Series, [law] * 5, fits, [0.95, 0.3])
        yield from reliabilities([name, "Parallel of 3"], rk.Parallel, [law] * 3, fits[:3], [0.95, 0.3])


def ranges(rng: np.random.Generator) -> Outcomes:
    """Bound two components whose true shapes are at opposite ends of the range that is given for both."""
    laws = [rk.Weibull(1000, 1), rk.Weibull(400, 3)]
    fits = [fitted(law, rng, units=200, failures=10, shape=(1, 3)) for law in laws]
    yield from reliabilities(["Parallel"], rk.Parallel, laws, fits, [0.99, 0.6])
    yield from reliabilities(["Series"], rk.Series, laws, fits, [0.9, 0.4])
    truth = float(laws[0].mean() / (laws[0].mean() + laws[1].mean()))
    found = rk.availability(*fits)
    yield ("Availability", f"{truth:.2f}"), float(found.lower), float(found.upper), truth


def forecasts(rng: np.random.Generator) -> Outcomes:
    """Forecast the failures of new series systems, and of new units from a competing-risks fit with one mode."""
    fits = [fitted(PART, rng) for _ in range(10)]
    data = fits[0].data
    one_mode = rk.LifeData.from_intervals(data.lower, data.upper, data.count, columns={"mode": ["a"] * len(data.count)})
    models = {f"Series of {size}": (size, system_of(rk.Series, fits[:size])) for size in (3, 5, 10)}
    for name, (size, model) in {"One mode": (1, rk.fit_modes(one_mode, "weibull")), **models}.items():
        fraction = 0.15
        found = model.forecast(rk.Series(*[PART] * size).ppf(fraction), fleet={0: FLEET})
        yield (name, round(FLEET * fraction)), float(found.lower), float(found.upper), rng.binomial(FLEET, fraction)


def thresholds(rng: np.random.Generator) -> Outcomes:
    """Bound a series of a three-parameter Weibull fit and a reliable given component, if the fit has an estimate."""
    other = rk.Exponential(1e6)
    for units, shape in ((20, 1.8), (50, 3.0)):
        beyond = rk.Weibull(300, shape)
        try:
            fit = rk.fit_threshold(200 + beyond.rvs(units, rng=rng), "weibull")
        except rk.NoEstimateError:
            continue
        system = rk.system(lambda part: rk.Series(part, other), part=fit)
        for reliability in (0.95, 0.5):
            age = 200 + beyond.isf(reliability)
            found = system.reliability(age)
            yield (units, shape, reliability), float(found.lower), float(found.upper), reliability * other.sf(age)


def measured(trial: Callable[[np.random.Generator], Outcomes], samples: int, seed: int) -> Iterator[list[object]]:
    """Yield each row's labels, the coverage of its two bounds, and their medians."""
    rng = np.random.default_rng([2612, seed])
    rows = defaultdict(list)
    for _ in range(samples):
        for labels, *outcome in trial(rng):
            rows[labels].append(outcome)
    for labels, outcomes in rows.items():
        lower, upper, truth = np.transpose(outcomes)
        coverages = [f"{100 * np.mean(covers):.1f}" for covers in (lower <= truth, truth <= upper)]
        yield [*labels, *coverages, f"{np.median(lower):.4g}", f"{np.median(upper):.4g}"]


COLUMNS = ["Lower, %", "Upper, %", "Median lower", "Median upper"]
TABLES = {
    "unlike": (unlike, ["Structure", "Bounds from", "Reliability"]),
    "many": (many, ["Structure", "Reliability"]),
    "standby": (standby, ["Standby of", "Reliability"]),
    "other_tests": (other_tests, ["Each component's test", "Structure", "Reliability"]),
    "ranges": (ranges, ["Structure", "True value"]),
    "forecasts": (forecasts, ["Model", "Expected failures"]),
    "thresholds": (thresholds, ["Units", "Shape", "Reliability"]),
}

if __name__ == "__main__":
    parser = command_line(__doc__, samples=1000)
    parser.add_argument("--only", choices=TABLES)
    options = parser.parse_args()
    for seed, (table, (trial, labels)) in enumerate(TABLES.items()):
        if options.only in (None, table):
            text = markdown([*labels, *COLUMNS], measured(trial, options.samples, seed))
            publish("coverage.md", f"systems-{table}", text, write=options.write)
