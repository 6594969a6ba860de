"""How often the bounds hold on a saving, on an availability, and on forecasts from more than one plain law.

python -m benchmarks.coverage_decisions [--samples 2000] [--write]
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

import relkit as rk
from benchmarks.coverage import COLUMNS, shown
from benchmarks.tables import command_line, markdown, publish

# A trial simulates one test. It returns its estimate, and the truths that the lower and the upper bound speak of.
Outcome = tuple[rk.Estimate, float, float]
PART, FIELD = rk.Weibull(1, 2.5), rk.Weibull(4, 2)
FLEET = 200
GROWTH = 1.4  # a system expects its own factor times t^1.4 repairs by age t


def saving(failures: int, rng: np.random.Generator) -> Outcome:
    """The lower bound is on what the age found saves, and the upper on what the best age would."""
    fit = rk.fit(rk.LifeData(PART.rvs(20, rng=rng)).stop(failures=failures), "weibull")
    plan, best = (rk.replacement(life, planned=1, unplanned=5) for life in (fit, PART))
    saved = 1 - best.cost_rate_at(plan.age) / best.run_to_failure if plan.age < np.inf else 0
    return plan.saving, saved, best.saving.value


def availability(rng: np.random.Generator) -> Outcome:
    """Ten cycles of Weibull up times and lognormal down times."""
    up, down = rk.Weibull(100, 1.5), rk.Lognormal(1, 0.8)
    truth = up.mean() / (up.mean() + down.mean())
    return rk.availability(*(rk.fit(law.rvs(10, rng=rng), type(law)) for law in (up, down))), truth, truth


def repairs(systems: int, scatter: float, rng: np.random.Generator) -> Outcome:
    """Systems that expect five repairs by age 1, times gamma factors with mean 1, run on to age 1.5."""
    factors = 5 * rng.gamma(scatter**-2, scatter**2, systems) if scatter else np.full(systems, 5)
    system = np.repeat(np.arange(systems), rng.poisson(factors))
    table = {
        "system": np.r_[system, :systems],
        "time": np.r_[rng.random(len(system)) ** (1 / GROWTH), np.ones(systems)],
        "event": ["repair"] * len(system) + ["end"] * systems,
    }
    count = rng.poisson(factors.sum() * (1.5**GROWTH - 1))
    return rk.fit_repairs(table).forecast(0.5), count, count


def spares(rng: np.random.Generator) -> Outcome:
    """Twenty new sockets are renewed for two scales of time."""
    fit = rk.fit(rk.LifeData(PART.rvs(20, rng=rng)).stop(failures=10), "weibull")
    count = (PART.rvs((20, 20), rng=rng).cumsum(1) <= 2).sum()
    return fit.forecast(2, fleet={0: 20}, renew=True), count, count


def parts(sockets: int, rng: np.random.Generator) -> Outcome:
    """Sockets of four ages, one of them overdue, run for four intervals between planned replacements."""
    fit = rk.fit(rk.LifeData(PART.rvs(20, rng=rng)).stop(failures=10), "weibull")
    ages = np.repeat([0, 0.125, 0.25, 0.75], sockets // 4)
    in_service = np.minimum(PART.rvs((sockets, 20), rng=rng), 0.5)
    in_service[:, 0] = np.clip(0.5 - ages, 0, PART.residual(ages).rvs(rng=rng))
    count = (in_service.cumsum(1) <= 2).sum()
    return fit.forecast(2, fleet=ages, renew=True, replace_at=0.5), count, count


def field(model: str, rng: np.random.Generator) -> Outcome:
    """Units of age 1, of which about 12 have worn out, run on to age 1.5. With modes, about 8 more fail by chance."""
    causes = np.array([law.rvs(FLEET, rng=rng) for law in [FIELD, rk.Weibull(25, 1)][: 1 + (model == "modes")]])
    lives = causes.min(0)
    lower, upper = np.minimum(lives, 1), np.where(lives <= 1, lives, np.inf)
    if model == "inspections":
        lower, upper = np.floor(4 * lower) / 4, np.ceil(4 * upper) / 4
    data = rk.LifeData.from_intervals(lower, upper, columns={"mode": causes.argmin(0) + 1})
    count = ((lives > 1) & (lives <= 1.5)).sum()
    fit = rk.fit_modes(data, "weibull") if model == "modes" else rk.fit(data, "weibull")
    return fit.forecast(0.5), count, count


TRIALS: dict[tuple[str, str], Callable[[np.random.Generator], Outcome]] = {
    **{("Saving by replacement", f"20 units, stopped at {n} failures"): partial(saving, n) for n in (5, 15)},
    ("Availability", "10 cycles, Weibull up and lognormal down"): availability,
    ("Future repairs", "1 system, 5 repairs expected"): partial(repairs, 1, 0),
    ("Future repairs", "10 systems that differ widely"): partial(repairs, 10, 1),
    ("Spares for 20 sockets", "20 units, stopped at 10 failures"): spares,
    ("Parts for 400 sockets, with age replacement", "20 units, stopped at 10 failures"): partial(parts, 400),
    ("Future failures", "200 units, four inspections, 12 expected to fail"): partial(field, "inspections"),
    ("Future failures", "200 units, two modes, 20 expected to fail"): partial(field, "modes"),
}


def measure(trial: Callable[[np.random.Generator], Outcome], samples: int) -> list[str]:
    """Return one row's figures."""
    rng, found = np.random.default_rng(1), []
    for _ in range(samples):
        with suppress(rk.NoEstimateError):
            estimate, low, high = trial(rng)
            found.append((estimate.lower <= low, high <= estimate.upper, estimate.lower / high if high else 0))
    lower, upper, _ = 100 * np.mean(found, axis=0)
    return shown((lower, upper, np.median(found, axis=0)[2], 100 * (1 - len(found) / samples)))


def main() -> None:
    """Measure every row."""
    options = command_line(__doc__, samples=2000).parse_args()
    rows = [[*labels, *measure(trial, options.samples)] for labels, trial in TRIALS.items()]
    publish("coverage.md", "decisions", markdown(["Quantity", "Test", *COLUMNS], rows), write=options.write)


if __name__ == "__main__":
    main()
