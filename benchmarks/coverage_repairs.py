"""The coverage of the intervals of the mean cumulative count and cost, and of the power law's beta.

python -m benchmarks.coverage_repairs [--samples 2000] [--only TABLE] [--write]
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

import relkit as rk
from benchmarks.tables import command_line, markdown, publish
from relkit.messages import find, message_of
from relkit.methods.repairs.fit import Repairs, unobserved_ages
from relkit.numerics import Array

BETA = 1.4
OLDEST = 1.5
HORIZON = 0.5
TEST_LEVEL = 0.05
COLUMNS = ["Lower, %", "Upper, %", "Lower / truth", "Upper / truth"]


class Fleet(NamedTuple):
    """Systems that each expect `repairs` t^1.4 repairs by age t, times a gamma factor with mean 1 and CV `scatter`.

    One has reached the age 1.5, and the others uniform ages from `youngest` to 1.5. Costs are lognormal with mean 1.
    """

    systems: int
    repairs: float
    scatter: float
    sigma: float = 0
    youngest: float = 0.7

    def samples(self, count: int, seed: int) -> Iterator[Repairs]:
        """Yield the analyses of simulated histories."""
        rng = np.random.default_rng(seed)
        for _ in range(count):
            ends = np.append(OLDEST, rng.uniform(self.youngest, OLDEST, self.systems - 1))
            factors = rng.gamma(self.scatter**-2, self.scatter**2, self.systems) if self.scatter else 1
            system = np.repeat(np.arange(self.systems), rng.poisson(self.repairs * factors * ends**BETA))
            table = {
                "system": np.r_[system, : self.systems],
                "time": np.r_[ends[system] * rng.random(len(system)) ** (1 / BETA), ends],
                "event": ["repair"] * len(system) + ["end"] * self.systems,
            }
            if self.sigma:
                table["cost"] = rng.lognormal(-(self.sigma**2) / 2, self.sigma, len(table["time"]))
            yield rk.fit_repairs(table)


def figures(estimates: list[rk.Estimate], truth: float) -> list[str]:
    """Return each bound's coverage, and its median over the true value."""
    lower, upper = np.transpose([[each.lower, each.upper] for each in estimates]) / truth
    coverages = [f"{100 * covers.mean():.1f}" for covers in (lower <= 1, upper >= 1)]
    return [*coverages, f"{np.median(lower):.2f}", f"{np.median(upper):.2f}"]


def count_row(fleet: Fleet, samples: int) -> list[object]:
    """Measure the interval of the mean cumulative count at age 1."""
    means = [each.mean_cumulative(1) for each in fleet.samples(samples, fleet.systems)]
    return [*fleet[:3], f"{fleet.youngest:g} to {OLDEST:g}", *figures(means, fleet.repairs)]


def cost_row(fleet: Fleet, samples: int) -> list[object]:
    """Measure the interval of the mean cumulative cost at age 1, and how often it comes with a warning."""
    means = [each.mean_cumulative(1, cost=True) for each in fleet.samples(samples, 1000 + fleet.systems)]
    warned = np.mean([find(message_of(each), "dominant_costs") is not None for each in means])
    return [fleet.sigma, *fleet[:3], *figures(means, fleet.repairs), f"{100 * warned:.0f}"]


def beta_row(fleet: Fleet, samples: int) -> list[object]:
    """Measure the interval of the power law's beta."""
    betas = []
    for each in fleet.samples(samples, 2000 + fleet.systems):
        with suppress(rk.NoEstimateError):
            betas.append(each.power_law.beta)
    return [*fleet[:3], *figures(betas, BETA), f"{100 * (1 - len(betas) / samples):.1f}"]


class LateFleet(NamedTuple):
    """Systems observed for a time of 1, from uniform entry ages between `youngest` and `oldest`.

    Their intensity is proportional to t^(beta - 1), so that one of middle entry age expects so many `repairs`.
    """

    systems: int
    repairs: float
    scatter: float
    youngest: float
    oldest: float

    def sample(self, beta: float, rng: np.random.Generator) -> tuple[Repairs, float, Array]:
        """Return the analysis of simulated histories, the true lambda, and each system's own lambda."""
        entries = rng.uniform(self.youngest, self.oldest, self.systems)
        middle = (self.youngest + self.oldest) / 2
        rate = self.repairs / ((middle + 1) ** beta - middle**beta)
        rates = rate * (rng.gamma(self.scatter**-2, self.scatter**2, self.systems) if self.scatter else np.ones(1))
        low, high = entries**beta, (entries + 1) ** beta
        system = np.repeat(np.arange(self.systems), rng.poisson(rates * (high - low)))
        table = {
            "system": np.r_[: self.systems, system],
            "time": np.r_[entries + 1, rng.uniform(low[system], high[system]) ** (1 / beta)],
            "event": ["end"] * self.systems + ["repair"] * len(system),
            "entry": np.r_[entries, entries[system]],
        }
        return rk.fit_repairs(table), rate, rates


def late_row(fleet: LateFleet, samples: int) -> list[object]:
    """Measure the trend test at a constant rate, and then the bounds of the MCF, of beta and of a forecast."""
    rng = np.random.default_rng(3000 + fleet.systems)
    rejected = []
    covered: dict[str, list[tuple[bool, bool]]] = {"mcf": [], "beta": [], "forecast": []}

    def record(name: str, estimate: rk.Estimate, truth: float) -> None:
        covered[name].append((estimate.lower <= truth, truth <= estimate.upper))

    for _ in range(samples):
        with suppress(rk.NoEstimateError):
            rejected.append(fleet.sample(1, rng)[0].trend.p_value < TEST_LEVEL)
        repairs, rate, rates = fleet.sample(BETA, rng)
        age = np.median(repairs.ends)
        gaps = np.minimum(unobserved_ages(repairs), age) ** BETA
        observed = age**BETA - repairs.entries.min() ** BETA - np.diff(gaps).sum()
        record("mcf", repairs.mean_cumulative(age), rate * observed)
        future = rng.poisson(rates * ((repairs.ends + HORIZON) ** BETA - repairs.ends**BETA)).sum()
        with suppress(rk.NoEstimateError):
            record("beta", repairs.power_law.beta, BETA)
            record("forecast", repairs.forecast(HORIZON), future)
    coverages = [" / ".join(f"{100 * side:.1f}" for side in np.mean(each, axis=0)) for each in covered.values()]
    refused = f"{100 * (1 - len(covered['beta']) / samples):.1f}"
    return [
        *fleet[:3],
        f"{fleet.youngest:g} to {fleet.oldest:g}",
        f"{100 * np.mean(rejected):.1f}",
        *coverages,
        refused,
    ]


COUNTS = [Fleet(systems, repairs, scatter) for scatter in (0, 1) for systems in (3, 10, 50) for repairs in (1, 10)]
COUNTS += [Fleet(3, repairs, 1, youngest=1) for repairs in (1, 10, 40)]
SIZES = [(1, 4, 0), (1, 25, 0), (4, 2, 0), (4, 8, 1), (12, 0.5, 0), (12, 4, 1), (40, 0.2, 0), (40, 2, 0), (100, 2, 1)]
COSTS = [Fleet(*size, sigma) for sigma in (1, 1.5) for size in SIZES]
BETAS = [Fleet(*size, youngest=0.2) for size in [(3, 1, 0), (4, 8, 0), (25, 2, 0), (4, 8, 1), (12, 8, 1), (25, 2, 1)]]
LATE = [
    LateFleet(*size)
    for size in [
        (1, 20, 0, 0.2, 0.2),
        (4, 3, 0, 0, 2),
        (12, 4, 0, 1, 2.5),
        (50, 2, 0, 0, 3),
        (12, 4, 0, 5, 5),
        (12, 4, 1, 1, 2.5),
        (50, 2, 1, 0, 3),
    ]
]
LATE_COLUMNS = ["Entry ages", "Trend rejected, %", "MCF, %", "β, %", "Forecast, %", "No estimate of β, %"]


def main() -> None:
    """Measure the tables."""
    parser = command_line(__doc__, samples=2000)
    parser.add_argument("--only", metavar="TABLE", help="the name of one table, such as repairs-entry")
    options = parser.parse_args()
    fleet = ["Systems", "Repairs each", "Scatter"]
    for name, header, row, fleets in [
        ("repairs", [*fleet, "Ages", *COLUMNS], count_row, COUNTS),
        ("repairs-costs", ["σ", *fleet, *COLUMNS, "Warned, %"], cost_row, COSTS),
        ("repairs-beta", [*fleet, *COLUMNS, "No estimate, %"], beta_row, BETAS),
        ("repairs-entry", [*fleet, *LATE_COLUMNS], late_row, LATE),
    ]:
        if options.only not in (None, name):
            continue
        table = markdown(header, [row(each, options.samples) for each in fleets])
        publish("coverage.md", name, table, write=options.write)


if __name__ == "__main__":
    main()
