"""The coverage of the Kaplan-Meier and Turnbull intervals, on simulated Weibull lifetimes of scale 1 and shape 1.5."""

from collections.abc import Callable
from functools import partial

import numpy as np

import relkit as rk
from benchmarks.tables import command_line, markdown, publish
from relkit.numerics import Array

SHAPE = 1.5
TRUTHS = np.array([0.9, 0.5])
Plan = Callable[[np.random.Generator, int], rk.LifeData]


def withdrawn(rng: np.random.Generator, units: int, *, late: bool = False) -> rk.LifeData:
    """Watch each unit for up to 2. With `late`, every other unit enters at an age of up to 0.5, if it lives so long."""
    entry = rng.uniform(0, 0.5, units) * (np.arange(units) % 2) * late
    lives, stops = (entry**SHAPE + rng.exponential(size=units)) ** (1 / SHAPE), entry + rng.uniform(0, 2, units)
    return rk.LifeData.from_intervals(np.minimum(lives, stops), np.where(lives <= stops, lives, np.inf), entry=entry)


def between(lives: Array, looks: Array) -> tuple[Array, Array]:
    """Return the looks on either side of each life, given a row of looks for each unit."""
    passed = looks < lives[:, None]
    return np.where(passed, looks, 0).max(1), np.where(passed, np.inf, looks).min(1)


def own_looks(rng: np.random.Generator, units: int, *, looks: int) -> rk.LifeData:
    """Inspect each unit at its own random ages up to 2."""
    return rk.LifeData.from_intervals(*between(rng.weibull(SHAPE, units), rng.uniform(0, 2, (units, looks))))


def shared_looks(rng: np.random.Generator, units: int) -> rk.LifeData:
    """Inspect all units where the reliability is 0.9, 0.7, 0.5 and 0.3, withdrawing each after one of these looks."""
    ages = (-np.log([0.9, 0.7, 0.5, 0.3])) ** (1 / SHAPE)
    looks = np.minimum(ages, rng.choice(ages, units)[:, None])
    return rk.LifeData.from_intervals(*between(rng.weibull(SHAPE, units), looks))


def missed_looks(rng: np.random.Generator, units: int, *, missed: float) -> rk.LifeData:
    """Schedule inspections where the reliability is 0.9, 0.7, 0.5 and 0.3. A unit misses each with some probability."""
    ages = (-np.log([0.9, 0.7, 0.5, 0.3])) ** (1 / SHAPE)
    looks = np.where(rng.random((units, len(ages))) < missed, 0, ages)
    return rk.LifeData.from_intervals(*between(rng.weibull(SHAPE, units), looks))


PLANS: list[tuple[str, int, Plan]] = [
    ("Random withdrawals", 10, withdrawn),
    ("Random withdrawals", 100, withdrawn),
    ("Half left-truncated", 30, partial(withdrawn, late=True)),
    ("Four shared inspections, withdrawals", 30, shared_looks),
    ("One inspection a unit", 10, partial(own_looks, looks=1)),
    ("One inspection a unit", 100, partial(own_looks, looks=1)),
    ("Four random inspections a unit", 30, partial(own_looks, looks=4)),
    ("Twelve random inspections a unit", 150, partial(own_looks, looks=12)),
    ("Four scheduled inspections, 15% missed", 25, partial(missed_looks, missed=0.15)),
    ("Four scheduled inspections, 15% missed", 200, partial(missed_looks, missed=0.15)),
    ("Four scheduled inspections, 40% missed", 12, partial(missed_looks, missed=0.4)),
    ("Four scheduled inspections, 40% missed", 50, partial(missed_looks, missed=0.4)),
]


def main() -> None:
    """Measure each plan at each true reliability."""
    options = command_line(__doc__, samples=2000).parse_args()
    times, rows = (-np.log(TRUTHS)) ** (1 / SHAPE), []
    for seed, (name, units, plan) in enumerate(PLANS):
        rng, ends = np.random.default_rng(seed), []
        for _ in range(options.samples):
            try:
                found = rk.turnbull(plan(rng, units)).at(times)
            except rk.NoEstimateError:
                continue
            ends.append([found.lower, found.upper])
        refused = f"{100 * (1 - len(ends) / options.samples):.1f}"
        for truth, (lower, upper) in zip(TRUTHS, np.transpose(ends), strict=True):
            held = [f"{100 * np.mean(holds):.1f}" for holds in (lower <= truth, upper >= truth)]
            widths = f"{np.median(lower) / truth:.2f}", f"{np.mean(upper - lower):.2f}"
            rows.append([name, units, truth, *held, *widths, refused])
    header = ["Test", "Units", "Reliability", "Lower, %", "Upper, %", "Lower / truth", "Mean width", "No estimate, %"]
    publish("coverage.md", "curves", markdown(header, rows), write=options.write)


if __name__ == "__main__":
    main()
