"""The time that a notebook takes to display the summary of a fit to 20 simulated units."""

import time

import numpy as np

import relkit as rk
from benchmarks.tables import command_line, markdown, publish

UNITS = 20
SAMPLES = 30
DISTRIBUTIONS = ("weibull", "lognormal", "gamma", "dn", "dm", "auto")
TRUTH = rk.Weibull(1000, 2)


def simulated(plan: str, rng: np.random.Generator) -> rk.LifeData:
    """Simulate a test. Under each kind of censoring about half of the units fail."""
    times = np.asarray(TRUTH.rvs(UNITS, rng=rng))
    if plan == "Inspections":
        last_seen = np.floor(times / 250) * 250
        return rk.LifeData.from_intervals(last_seen, last_seen + 250)
    ends = {
        "Complete": np.full(UNITS, np.inf),
        "Type II": np.full(UNITS, np.sort(times)[UNITS // 2 - 1]),
        "Type I": np.full(UNITS, TRUTH.median()),
        "Random": np.asarray(TRUTH.rvs(UNITS, rng=rng)),
    }[plan]
    return rk.LifeData(times[times <= ends], ends[times > ends])


def milliseconds(data: rk.LifeData, distribution: str) -> float:
    """Return the CPU time of the fit and of its display, or NaN for a sample that has no estimate."""
    start = time.process_time()
    try:
        rk.fit(data, distribution)._repr_html_()
    except rk.NoEstimateError:
        return np.nan
    return 1000 * (time.process_time() - start)


def main() -> None:
    """Time each distribution under each kind of censoring."""
    options, rng = command_line(__doc__).parse_args(), np.random.default_rng(0)
    milliseconds(simulated("Complete", rng), "auto")  # which loads pandas
    rows = []
    for plan in ("Complete", "Type II", "Type I", "Random", "Inspections"):
        samples = [simulated(plan, rng) for _ in range(SAMPLES)]
        times = [[milliseconds(data, distribution) for data in samples] for distribution in DISTRIBUTIONS]
        rows.append([plan, *(f"{np.nanmedian(each):.0f} ({np.nanmax(each):.0f})" for each in times)])
    publish("speed.md", "summary", markdown(["Censoring", *DISTRIBUTIONS], rows), write=options.write)


if __name__ == "__main__":
    main()
