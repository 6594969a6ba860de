"""Turnbull's estimate for simulated units with their own inspection times, against SurPyval and lifelines."""

import multiprocessing
import signal
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

import relkit as rk
from benchmarks.coverage_curves import own_looks
from benchmarks.tables import command_line, markdown, publish
from relkit.numerics import Array

UNITS = 10_000
PATIENCE = 1  # seconds of CPU time, a run on average, after which a library is stopped
RUNS = 3


def _job(library: str, lower: Array, upper: Array) -> Callable[[], Any]:
    """Load a library, and return its call."""
    if library == "relkit":
        turnbull = rk.turnbull
        return lambda: turnbull(rk.LifeData.from_intervals(lower, upper))
    if library == "SurPyval":
        return partial(import_module("surpyval").Turnbull.fit, xl=lower, xr=upper)
    return partial(import_module("lifelines").KaplanMeierFitter().fit_interval_censoring, lower, upper)


def _run(library: str, data: rk.LifeData, seconds: Any) -> None:
    warnings.simplefilter("ignore")
    job = _job(library, data.lower.copy(), data.upper.copy())
    signal.setitimer(signal.ITIMER_PROF, PATIENCE * RUNS)
    seconds.value = float(np.median(timeit.repeat(job, timer=time.process_time, repeat=RUNS, number=1)))


def clock(library: str, data: rk.LifeData) -> str:
    """Return the median CPU time of a run, in a process of its own so that it can be stopped."""
    seconds = multiprocessing.Value("d", 0.0)
    process = multiprocessing.Process(target=_run, args=(library, data, seconds))
    process.start()
    process.join()
    if process.exitcode == -signal.SIGPROF:
        return f"over {PATIENCE}"
    return "failed" if process.exitcode else f"{seconds.value:.2g}"


def main() -> None:
    """Time each library on each plan of inspections."""
    options, libraries = command_line(__doc__).parse_args(), ("relkit", "SurPyval", "lifelines")
    samples = {looks: own_looks(np.random.default_rng(0), UNITS, looks=looks) for looks in (1, 4)}
    rows = [[looks, *(clock(library, data) for library in libraries)] for looks, data in samples.items()]
    header = ["Inspections per unit", *(f"{library}, s" for library in libraries)]
    publish("speed.md", "curves", markdown(header, rows), write=options.write)


if __name__ == "__main__":
    main()
