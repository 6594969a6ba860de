"""Measure the coverage of each confidence bound, on simulated tests, and write the tables of docs/coverage.md.

python -m benchmarks.coverage [--samples 2000] [--only SECTION] [--write]
"""

import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import relkit as rk
from benchmarks.tables import command_line, markdown, publish
from relkit.distributions import Family

# For each quantity: how to ask a fit for it, and its true value.
QUANTITIES: dict[str, tuple[Callable[..., rk.Estimate], Callable[[Any], float]]] = {
    "B10": (lambda fit, law, **how: fit.quantile(0.1, **how), lambda law: law.ppf(0.1)),
    "mean life": (lambda fit, law, **how: fit.mean_life(**how), lambda law: law.mean()),
    "reliability at B1": (lambda fit, law, **how: fit.reliability(law.ppf(0.01), **how), lambda law: 0.99),
    "hazard at B10": (lambda fit, law, **how: fit.hazard(law.ppf(0.1), **how), lambda law: law.hazard(law.ppf(0.1))),
    "shape": (
        lambda fit, law, **how: fit.parameter(list(law.params)[-1], **how),
        lambda law: list(law.params.values())[-1],
    ),
    "median remaining life at B10": (
        lambda fit, law, **how: fit.remaining_life(law.ppf(0.1), fraction=0.5, **how),
        lambda law: law.residual(law.ppf(0.1)).median(),
    ),
}


def late_entry(law: Family, units: int, share: float, rng: np.random.Generator) -> rk.LifeData:
    """Half the units are first seen at any age up to the B30 life. Each has the same chance to fail when watched."""
    reached = 1 - 0.3 * rng.random(units) * (np.arange(units) % 2)
    entry, lives, stops = law.isf(reached), law.isf(reached * rng.random(units)), law.isf(reached * (1 - share))
    return rk.LifeData.from_intervals(np.minimum(lives, stops), np.where(lives <= stops, lives, np.inf), entry=entry)


def inspections(law: Family, units: int, share: float, rng: np.random.Generator) -> rk.LifeData:
    """All units are inspected at four evenly spaced times."""
    looks = np.linspace(0, law.ppf(share), 5)
    edges = np.append(looks, np.inf)
    return rk.LifeData.from_intervals(looks, edges[1:], np.histogram(law.rvs(units, rng=rng), edges)[0])


def one_look(law: Family, units: int, share: float, rng: np.random.Generator) -> rk.LifeData:
    """Each unit is inspected once, at an age of its own."""
    chances = 2 * share * rng.random(units)
    looks, failed = law.ppf(chances), rng.random(units) < chances
    return rk.LifeData.from_intervals(np.where(failed, 0, looks), np.where(failed, looks, np.inf))


WATCHES = {"late entry": late_entry, "four inspections": inspections, "one look each": one_look}


class Cell(NamedTuple):
    """One kind of test. `failures` is their number if the plan fixes it, and otherwise the number expected."""

    law: Family
    plan: str
    units: int
    failures: int
    quantity: str = "B10"
    known: bool = False
    method: str = "auto"

    def draw(self, rng: np.random.Generator) -> rk.LifeData:
        """Simulate one test."""
        if self.plan in WATCHES:
            return WATCHES[self.plan](self.law, self.units, self.failures / self.units, rng)
        lives, share = self.law.rvs(self.units, rng=rng), self.failures / self.units
        if self.plan == "time-stopped":
            stops = np.full(self.units, self.law.ppf(share))
        elif self.plan == "random":  # a hazard of withdrawal in proportion to that of failure
            stops = self.law.isf(rng.random(self.units) ** (share / (1 - share)))
        else:
            stops = np.full(self.units, np.sort(lives)[self.failures - 1])
        return rk.LifeData(lives[lives <= stops], stops[lives > stops])


COLUMNS = ["Lower, %", "Upper, %", "Lower / truth", "No estimate, %"]
LEAST = 93  # a default bound that holds less often than this is marked


def tally(trial: Callable[[], tuple[rk.Estimate, float]], samples: int) -> tuple[float, float, float, float]:
    """Return the figures of `COLUMNS`."""
    found = []
    for _ in range(samples):
        with suppress(rk.NoEstimateError):
            estimate, truth = trial()
            found.append((estimate.lower <= truth, truth <= estimate.upper, estimate.lower / truth))
    lower, upper, _ = 100 * np.mean(found, axis=0)
    return lower, upper, np.median(found, axis=0)[2], 100 * (1 - len(found) / samples)


def shown(figures: tuple[float, ...], *, default: bool = True) -> list[str]:
    """Write a tally's figures."""
    held = [f"{x:.1f}" if x >= LEAST or not default else f"**{x:.1f}**" for x in figures[:2]]
    return [*held, f"{figures[2]:.2f}", f"{figures[3]:.1f}"]


def measure(cell: Cell, samples: int) -> tuple[float, float, float, float]:
    """Tally a cell's 95% bounds."""
    rng = np.random.default_rng(zlib.crc32(repr(cell[:4]).encode()))
    ask, true_value = QUANTITIES[cell.quantity]
    truth, fixed = true_value(cell.law), dict(list(cell.law.params.items())[1:]) if cell.known else {}

    def trial() -> tuple[rk.Estimate, float]:
        fit = rk.fit(
            cell.draw(rng),
            type(cell.law),
            method="likelihood",
            plan=None if cell.plan in WATCHES else cell.plan,
            **fixed,
        )
        return ask(fit, cell.law, confidence=0.9, method=cell.method, resamples=399), truth

    return tally(trial, samples)


WEIBULL, LOGNORMAL, NORMAL = rk.Weibull(1, 2), rk.Lognormal(0, 0.6), rk.Normal(10, 1)
DN, DM, GAMMA = rk.DN(1, 0.7), rk.DM(1, 0.7), rk.Gamma(1, 2)
STOPPED, TIMED = "failure-stopped", "time-stopped"
# A cell's plan is part of its seed, so the tables' words for the plans are kept apart from it.
PLAN_LABELS = {
    STOPPED: "Type II",
    TIMED: "Type I",
    "late entry": "left truncation",
    "one look each": "one inspection each",
}


SECTIONS = {
    "exact": [
        *(Cell(law, STOPPED, 10, 1, known=True) for law in (DN, DM, WEIBULL, GAMMA, rk.Exponential(1))),
        Cell(DN, STOPPED, 10, 3, "mean life", known=True),
        Cell(rk.Alpha(1, 0.2), STOPPED, 10, 3, known=True),
        *(Cell(law, STOPPED, 10, failures) for law in (WEIBULL, LOGNORMAL, NORMAL) for failures in (2, 3)),
        Cell(WEIBULL, "complete", 5, 5, "reliability at B1"),
        Cell(WEIBULL, STOPPED, 10, 3, "shape"),
    ],
    "shape": [
        Cell(law, plan, units, 10, quantity)
        for law in (DN, DM, GAMMA)
        for plan, units in (("complete", 10), (STOPPED, 30))
        for quantity in ("B10", "mean life")
    ],
    "censored": [
        *(Cell(law, TIMED, units, 5) for law in (WEIBULL, LOGNORMAL, DN, DM, GAMMA) for units in (20, 200)),
        *(Cell(law, "random", 20, 5) for law in (WEIBULL, LOGNORMAL, DN, DM, GAMMA)),
        Cell(WEIBULL, "random", 20, 12),
        *(Cell(law, TIMED, 20, 5, "mean life") for law in (WEIBULL, DN)),
        *(Cell(law, TIMED, 20, 5, known=True) for law in (DN, rk.Exponential(1))),
    ],
    "watched": [
        *(Cell(law, "late entry", 12, 4) for law in (WEIBULL, LOGNORMAL, DN)),
        Cell(WEIBULL, "late entry", 40, 15),
        *(Cell(law, "four inspections", 20, 6) for law in (WEIBULL, LOGNORMAL)),
        Cell(WEIBULL, "four inspections", 40, 20),
        Cell(WEIBULL, "one look each", 40, 16),
        Cell(WEIBULL, "late entry", 12, 4, known=True),
    ],
    "others": [
        Cell(WEIBULL, STOPPED, 10, 3, "hazard at B10"),
        Cell(rk.Loglogistic(1, 3), STOPPED, 10, 3),
        Cell(rk.Gumbel(20, 1), STOPPED, 10, 3),
        *(Cell(law, STOPPED, 10, 3, "mean life") for law in (WEIBULL, LOGNORMAL)),
        Cell(WEIBULL, STOPPED, 10, 3, "median remaining life at B10"),
        *(Cell(law, STOPPED, 10, 3) for law in (DN, GAMMA)),
        Cell(rk.Alpha(1, 0.2), "complete", 10, 10),
        Cell(rk.TruncatedNormal(1, 0.5), "complete", 10, 10),
    ],
    "methods": [
        *(
            Cell(WEIBULL, STOPPED, 10, 3, method=method)
            for method in ("wald", "likelihood_ratio", "corrected_likelihood", "widened_likelihood", "bootstrap")
        ),
        *(Cell(WEIBULL, TIMED, units, 5, method="conditional") for units in (20, 200)),
    ],
}


def table(cells: list[Cell], results: list[tuple[float, float, float, float]]) -> str:
    """Lay a section out."""
    rows = []
    for cell, figures in zip(cells, results, strict=True):
        law = f"`{cell.law}`" + (", shape known" if cell.known and len(cell.law.params) > 1 else "")
        plan = PLAN_LABELS.get(cell.plan, cell.plan)
        quantity = cell.quantity + ("" if cell.method == "auto" else f" by `{cell.method}`")
        rows.append([law, plan, cell.units, cell.failures, quantity, *shown(figures, default=cell.method == "auto")])
    return markdown(["Distribution", "Censoring", "Units", "Failures", "Quantity", *COLUMNS], rows)


def main() -> None:
    """Measure the sections asked for."""
    parser = command_line(__doc__, samples=2000)
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    options = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for name in options.only:
            results = list(pool.map(partial(measure, samples=options.samples), SECTIONS[name]))
            publish("coverage.md", name, table(SECTIONS[name], results), write=options.write)


if __name__ == "__main__":
    main()
