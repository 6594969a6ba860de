"""Measure how often each bound on a stress-strength failure probability holds, for docs/coverage.md.

python -m benchmarks.stress_strength [--samples 2000] [--write]
"""

import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import relkit as rk
from benchmarks.coverage import COLUMNS, shown, tally
from benchmarks.tables import command_line, markdown, publish
from relkit.methods.threshold.likelihood import Shifted


class Side(NamedTuple):
    """A true law, and how many units are measured: none if it is known. A test may stop after some `failures`."""

    law: Any
    units: int = 0
    failures: int = 0

    def draw(self, rng: np.random.Generator) -> Any:
        """Simulate a sample, and fit it."""
        if not self.units:
            return self.law
        values, seen = np.sort(self.law.rvs(self.units, rng=rng)), self.failures or self.units
        return rk.fit(rk.LifeData(values[:seen], [values[seen - 1]] * (self.units - seen)), type(self.law))

    def __str__(self) -> str:
        size = f"{self.failures} broken of {self.units}" if self.failures else self.units or "known"
        return f"`{self.law}`, {size}"


LOAD, FIBRE = rk.Lognormal(3, 0.2), rk.Weibull(60, 8)
CELLS = [
    (Side(rk.Normal(20, 4), 5), Side(rk.Normal(40, 5), 5)),
    (Side(LOAD, 10), Side(FIBRE, 10)),
    (Side(LOAD, 10), Side(FIBRE, 10, 3)),
    (Side(LOAD, 30), Side(rk.DM(50, 0.15), 10)),
]


def measure(cell: tuple[Side, Side], samples: int) -> list[str]:
    """Return a row."""
    rng = np.random.default_rng(zlib.crc32(repr(cell).encode()))
    stress, strength = cell
    truth = rk.stress_strength(stress=stress.law, strength=strength.law).failure_probability

    def trial() -> tuple[rk.Estimate, float]:
        return rk.stress_strength(stress=stress.draw(rng), strength=strength.draw(rng)).failure_bounds(), truth

    return [str(stress), str(strength), f"{truth:.1e}", *shown(tally(trial, samples))]


def _threshold(rng: np.random.Generator) -> tuple[Any, Any]:
    law = Shifted(rk.Weibull(30, 2.5), 20)
    return rk.fit_threshold(law.rvs(40, rng=rng), "weibull"), law


def _mixture(rng: np.random.Generator) -> tuple[Any, Any]:
    law = rk.Mixture([rk.Weibull(30, 6), FIBRE], [0.3, 0.7])
    return rk.fit_mixture(law.rvs(50, rng=rng), "weibull"), law


def _modes(rng: np.random.Generator) -> tuple[Any, Any]:
    laws = [FIBRE, rk.Weibull(70, 4)]
    values = np.array([law.rvs(30, rng=rng) for law in laws])
    data = rk.LifeData.from_intervals(values.min(0), values.min(0), columns={"mode": values.argmin(0) + 1})
    return rk.fit_modes(data, "weibull"), rk.Series(*laws)


def _group(rng: np.random.Generator) -> tuple[Any, Any]:
    values = FIBRE.rvs(20, rng=rng) * np.repeat([1, 1.3], 10)
    data = rk.LifeData.from_intervals(values, values, columns={"group": np.repeat(["A", "B"], 10)})
    return rk.fit_groups(data, "weibull").at("A"), FIBRE


def _chain(rng: np.random.Generator) -> tuple[Any, Any]:
    links = {name: Side(FIBRE, 10, 5).draw(rng) for name in "abcde"}
    return rk.system(lambda **laws: rk.Series(*laws.values()), **links), rk.Series(*[FIBRE] * 5)


# Each simulates a test of strength, and returns the fitted model and the true distribution.
MODELS = {
    "Three-parameter Weibull, 40 units": _threshold,
    "Mixture of two Weibulls, 50 units": _mixture,
    "Two competing modes, 30 units": _modes,
    "One of two groups of 10": _group,
    "Five parts in series, each 5 broken of 10": _chain,
}


def measure_model(name: str, samples: int) -> list[str]:
    """Return the row of a larger model of strength, against a sample of ten stresses."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))

    def trial() -> tuple[rk.Estimate, float]:
        model, law = MODELS[name](rng)
        found = rk.stress_strength(stress=Side(LOAD, 10).draw(rng), strength=model).failure_bounds()
        return found, rk.stress_strength(stress=LOAD, strength=law).failure_probability

    return [name, *shown(tally(trial, samples))]


def main() -> None:
    """Measure every cell."""
    options = command_line(__doc__, samples=2000).parse_args()
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(measure, samples=options.samples), CELLS))
        models = list(pool.map(partial(measure_model, samples=options.samples // 5), MODELS))
    header = ["Stress, units", "Strength, units", "True probability", *COLUMNS]
    publish("coverage.md", "stress", markdown(header, rows), write=options.write)
    publish("coverage.md", "stress models", markdown(["Strength", *COLUMNS], models), write=options.write)


if __name__ == "__main__":
    main()
