"""Time relkit beside other libraries on the same simulated data, and write the table of docs/speed.md.

pip install ".[bench]"
python -m benchmarks.speed [--only JOB ...] [--write]
"""

import multiprocessing
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.metadata import version
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from scipy import stats

import relkit as rk
from benchmarks import peers
from benchmarks.tables import command_line, markdown, publish
from relkit.distributions import FAMILIES
from relkit.numerics import Array

Timer = Callable[[], float]

SAME = 1e-3  # log-likelihoods closer than this belong to the same maximum
PATIENCE = 30  # seconds allowed to a peer for a million rows


class Row(NamedTuple):
    """One job: relkit's time, the fastest peer's, and how many times faster relkit is meant to be.

    With no peer, `theirs` is the time that the job is allowed.
    """

    job: str
    ours: float
    peer: str
    theirs: float
    target: float
    remark: str = ""


def clock(work: Callable[[], Any], timer: Timer = time.perf_counter) -> tuple[float, Any]:
    """Return the median time of as many runs as fit in about half a second, after one to warm up, and the result."""
    times: list[float] = []
    while len(times) < 2 or sum(times[1:]) < 0.5:
        began = timer()
        result = work()
        times.append(timer() - began)
        if times[0] > 2:  # warming up is lost in a run this long
            return times[0], result
    return float(np.median(times[1:])), result


def race(
    ours: Callable[[], Any], theirs: Callable[[], Any], rounds: int, timer: Timer = time.perf_counter
) -> list[float]:
    """Time two close rivals in turn, so that the machine's slow spells fall on both."""
    return list(np.median([(clock(ours, timer)[0], clock(theirs, timer)[0]) for _ in range(rounds)], axis=0))


def simulated(law: str, shape: int | tuple[int, int]) -> tuple[Array, Any]:
    """Return times and failure flags, 40% of the units being censored at random."""
    truth, rng = FAMILIES[law].from_moments(1000, 0.5), np.random.default_rng(1)
    lives, stops = truth.rvs(shape, rng=rng), truth.isf(rng.random(shape) ** 1.5)
    return np.minimum(lives, stops), lives <= stops


def sample(law: str, units: int) -> tuple[Array, Array]:
    """Return one sample's failures and survivors."""
    times, failed = simulated(law, units)
    return times[failed], times[~failed]


def _clock_peer(law: str, name: str, units: int) -> tuple[float, rk.Law]:
    warnings.simplefilter("ignore")
    return clock(partial(peers.FITTERS[law][name], *sample(law, units)))


def _ours(law: str, failures: Array, survivors: Array) -> rk.Fit:
    return rk.fit(rk.LifeData(failures, survivors), law)


def _shortfall(best: rk.Fit, other: rk.Law) -> float:
    gap = best.loglik - other.logpdf(best.data.failures).sum() - other.logsf(best.data.censored).sum()
    if gap < -SAME:
        raise SystemExit(f"{other} is likelier than relkit's {best.law}.")
    return float(gap)


@cache
def one_fit(law: str, units: int, target: float) -> Row:
    """Time one fit from plain arrays, against every peer that has the law."""
    ours, best = clock(partial(_ours, law, *sample(law, units)))
    times, remarks = {}, []
    for name in peers.FITTERS[law]:
        with multiprocessing.Pool(1) as pool:  # so that a slow peer can be stopped
            try:
                times[name], found = pool.apply_async(_clock_peer, (law, name, units)).get(PATIENCE)
            except multiprocessing.TimeoutError:
                remarks.append(f"{name} stopped after {PATIENCE} s")
                continue
        if (gap := _shortfall(best, found)) > SAME:
            remarks.append(f"{name} ends {gap:.2g} below the maximum")
    if units >= 10**6 and law == "weibull":  # the other laws allocate the same
        data = sample(law, units)
        tracemalloc.start()
        _ours(law, *data)
        remarks.insert(0, f"relkit allocates {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB at most")
        tracemalloc.stop()
    fastest = min(times, key=times.__getitem__, default="none finished")
    return Row(
        f"One {law} fit, {units:,} units", ours, fastest, times.get(fastest, PATIENCE), target, "; ".join(remarks)
    )


def small() -> Iterator[Row]:
    """Single fits of 20 and of 1,000 units."""
    yield from (one_fit(law, units, 10 if law == "gamma" else 40) for law in peers.FITTERS for units in (20, 1000))
    data = sample("weibull", 20)
    rivals = partial(_ours, "weibull", *data), partial(peers.by_predictr, *data)
    (ours, theirs), gap = race(*rivals, rounds=9), _shortfall(rivals[0](), rivals[1]())
    yield Row(
        "One weibull fit, 20 units, against predictr alone",
        ours,
        "predictr",
        theirs,
        1,
        f"it ends {gap:.2g} below" * (gap > SAME),
    )


def large() -> Iterator[Row]:
    """Single fits of a million units."""
    yield from (one_fit(law, 10**6, 4 if law == "gamma" else 10) for law in peers.FITTERS)


def fleet() -> Iterator[Row]:
    """Single fits of 200,000 units, against SurPyval, in CPU time."""
    for law in ("weibull", "dn", "dm"):
        data = sample(law, 200_000)
        rivals = partial(_ours, law, *data), partial(peers.FITTERS[law]["SurPyval"], *data)
        (ours, theirs), gap = race(*rivals, rounds=3, timer=time.process_time), _shortfall(rivals[0](), rivals[1]())
        yield Row(
            f"One {law} fit, 200,000 units", ours, "SurPyval", theirs, 20, f"it ends {gap:.2g} below" * (gap > SAME)
        )


def budgets() -> Iterator[Row]:
    """Questions that have no peer, each against the CPU time that it is allowed."""
    data = sample("weibull", 10**6)
    alone = partial(_ours, "weibull", *data)
    ours, fit = race(lambda: alone().quantile(0.1), alone, rounds=3, timer=time.process_time)
    yield Row(
        "Fit and default B10 bounds, 1,000,000 units",
        ours,
        "",
        3 * fit,
        1,
        f"that is {ours / fit:.1f} times the fit alone",
    )

    few = sample("weibull", 20)
    ours, _ = clock(lambda: _ours("auto", *few).quantile(0.1), time.process_time)
    yield Row('`"auto"` and default B10 bounds, 20 units', ours, "", 0.06, 1)

    ours, _ = clock(lambda: rk.fit(rk.LifeData([431, 459], [958] * 6), "dn").remaining_life(958), time.process_time)
    yield Row("DN mean remaining life with bounds, 2 failed of 8", ours, "", 1, 1)


def batch() -> Iterator[Row]:
    """Many small samples at once, for each fit."""
    for law in peers.FITTERS:
        ours, fits = clock(partial(rk.fit_many, *simulated(law, (10_000, 20)), law))
        peer, refused = one_fit(law, 20, 10 if law == "gamma" else 40), np.isnan(fits.loglik).sum()
        job = f"`fit_many`, 10,000 {law} samples of 20, a fit"
        yield Row(job, ours / 10_000, peer.peer, peer.theirs, 1000, f"{refused} have no maximum" * bool(refused))


def others() -> Iterator[Row]:
    """Bounds, the comparison, a test of fit, quantiles and the import."""
    data = sample("weibull", 20)
    ours, _ = clock(lambda: _ours("weibull", *data).quantile(0.1))
    theirs, _ = clock(lambda: peers.surpyval.Weibull.fit(*peers.flagged(*data)).quantile_cb(0.1, 0.1, method="lr"))
    yield Row("Fit and default B10 bounds, 20 units", ours, "SurPyval, likelihood ratio", theirs, 20)

    ours, _ = clock(lambda: rk.compare(rk.LifeData(*data)))
    plots = ("histogram_plot", "PP_plot", "probability_plot", "best_distribution_probability_plot")
    quiet = {"print_results": False, **{f"show_{name}": False for name in plots}}
    theirs, found = clock(lambda: peers.Fitters.Fit_Everything(*data, **quiet))
    laws = f"relkit fits its nine distributions, and `Fit_Everything` its {len(found.results)}"
    yield Row("`compare`, 20 units", ours, "reliability", theirs, 100, laws)

    lives = rk.Weibull(1000, 2).rvs(100, rng=1)
    ours, _ = clock(lambda: rk.compare(lives, "weibull", resamples=999))
    theirs, _ = clock(
        lambda: stats.goodness_of_fit(stats.weibull_min, lives, known_params={"loc": 0}, n_mc_samples=999)
    )
    yield Row(
        "Weibull test of fit, 999 resamples of 100", ours, "SciPy", theirs, 30, "complete data, as SciPy requires"
    )

    law, chances = rk.DN(1000, 0.5), np.random.default_rng(1).random(100_000)
    (ours, mine), (theirs, other) = (clock(partial(each.ppf, chances)) for each in (law, law.to_scipy()))
    np.testing.assert_allclose(mine, other, rtol=1e-9)
    yield Row("100,000 DN quantiles", ours, "SciPy", theirs, 5)

    ours, theirs = race(
        *(partial(subprocess.check_call, [sys.executable, "-c", f"import {name}"]) for name in ("relkit", "surpyval")),
        rounds=5,
    )
    yield Row("`import relkit`, in a new Python", ours, "SurPyval", theirs, 1, "neither loads pandas yet")


def duration(seconds: float) -> str:
    """Write a time to three digits."""
    unit, size = ("s", 1.0) if seconds >= 1 else ("ms", 1e-3) if seconds >= 1e-4 else ("µs", 1e-6)
    return f"{seconds / size:.3g}\N{NO-BREAK SPACE}{unit}"


JOBS = {job.__name__: job for job in (small, fleet, large, batch, others, budgets)}


def main() -> None:
    """Run the jobs asked for."""
    parser = command_line(__doc__)
    parser.add_argument("--only", nargs="+", choices=JOBS, default=list(JOBS))
    options = parser.parse_args()
    mpl.use("agg")
    warnings.simplefilter("ignore")
    rows, remarks = [], []
    for row in (row for name in options.only for row in JOBS[name]()):
        ratio = row.theirs / row.ours
        shown = f"{ratio:,.{int(ratio < 20)}f}"
        against = [f"{row.peer}, {duration(row.theirs)}", shown] if row.peer else ["none", ""]
        rows.append([row.job, duration(row.ours), *against])
        remarks += [f"- {row.job}: {row.remark}.\n"] * bool(row.remark)
        print(
            *rows[-1],
            *[f"below the aim of {row.target}"] * bool(ratio < row.target),
            sep=" | ",
            file=sys.stderr,
            flush=True,
        )
    table = markdown(["Job", "relkit", "Fastest peer", "Times faster"], rows)
    names = ("surpyval", "reliability", "lifelines", "predictr", "scipy", "numpy")
    versions = ", ".join(f"{name} {version(name)}" for name in names)
    publish("speed.md", "peers", f"{table}\n\n{''.join(remarks)}\nMeasured with {versions}.", write=options.write)


if __name__ == "__main__":
    main()
