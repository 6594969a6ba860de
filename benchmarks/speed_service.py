"""Forecasts of failures and the mean cumulative count of repairs, against SurPyval."""

import time
import timeit
from collections.abc import Callable
from importlib import import_module

import numpy as np
import pandas as pd

import relkit as rk
from benchmarks.tables import command_line, markdown, publish

UNITS = 10_000
RUNS = 3


def clock(job: Callable[[], object]) -> str:
    """Return the median CPU time of a run, in ms."""
    return f"{1000 * np.median(timeit.repeat(job, timer=time.process_time, repeat=RUNS, number=1)):.0f}"


def main() -> None:
    """Time both libraries on each job."""
    options, rng, peer = command_line(__doc__).parse_args(), np.random.default_rng(0), import_module("surpyval")
    cages = rk.datasets.load("bearing_cage")
    assert isinstance(cages, rk.LifeData)
    alive, ages = cages.upper == np.inf, rng.uniform(1, 2000, UNITS)
    fits = [rk.fit(cages, "weibull") for _ in range(2 * RUNS)]  # a fresh one for each run, since a fit remembers
    model = peer.Weibull.from_params(list(fits[0].params.values()))
    ends = rng.uniform(500, 1000, UNITS)
    repaired = np.repeat(np.arange(UNITS), rng.poisson(ends / 250))
    system, times = np.r_[repaired, :UNITS], np.r_[ends[repaired] * rng.random(len(repaired)), ends]
    is_end = np.arange(len(system)) >= len(repaired)
    table = pd.DataFrame({"system": system, "time": times, "event": np.where(is_end, "end", "repair")})
    counting, grid = import_module("surpyval.recurrent").NonParametricCounting, np.linspace(10, 900, 100)
    jobs: dict[str, tuple[Callable[[], object], Callable[[], object]]] = {
        "Forecast for the bearing cages": (
            lambda: fits.pop().forecast(300),
            lambda: peer.forecast(model, age=cages.lower[alive], n=cages.count[alive], horizon=300),
        ),
        "Forecast for 10,000 distinct ages": (
            lambda: fits.pop().forecast(300, fleet=ages),
            lambda: peer.forecast(model, age=ages, horizon=300),
        ),
        "MCF of 10,000 systems": (
            lambda: rk.fit_repairs(table).mean_cumulative(grid),
            lambda: counting.fit(times, system, is_end.astype(int)).mcf_cb(grid),
        ),
    }
    rows = [[name, *map(clock, pair)] for name, pair in jobs.items()]
    publish("speed.md", "service", markdown(["Job", "relkit, ms", "SurPyval, ms"], rows), write=options.write)


if __name__ == "__main__":
    main()
