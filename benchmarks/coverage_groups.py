"""Measure the coverage of the interval on a ratio of lifetimes, and how often the tests reject a true null hypothesis.

python -m benchmarks.coverage_groups [--samples 2000] [--only TABLE] [--write]
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

import relkit as rk
from benchmarks.tables import command_line, markdown, publish

Rows = Iterator[list[object]]
LAW, UNITS = rk.Weibull(1, 2), 12  # of each group that is compared


def grouped(scales: Sequence[float], rng: np.random.Generator) -> rk.LifeData:
    """Simulate a group for each scale, stopped at its fourth failure. The groups are numbered from 1."""
    lives = np.sort(LAW.rvs((len(scales), UNITS), rng=rng)) * np.c_[list(scales)]
    lower, upper = np.minimum(lives, lives[:, 3:4]), np.where(np.arange(UNITS) < 4, lives, np.inf)
    labels = np.repeat(np.arange(len(scales)) + 1, UNITS)
    return rk.LifeData.from_intervals(lower.ravel(), upper.ravel(), columns={"group": labels})


def ratios(trials: Iterable[int]) -> Rows:
    """Bound a true ratio of 2, under a common shape and with the shapes free."""
    rng = np.random.default_rng(3)
    fractions = {"Common shape": None, "B10, shapes free": 0.1}
    fits = (rk.fit_groups(grouped([2, 1], rng), "weibull") for _ in trials)
    found = [[fit.ratio(1, 2, fraction=fraction) for fraction in fractions.values()] for fit in fits]
    for name, column in zip(fractions, zip(*found, strict=True), strict=True):
        lower, upper = np.transpose([(x.lower, x.upper) for x in column]) / 2
        yield [name, f"{100 * np.mean(lower <= 1):.1f}", f"{100 * np.mean(upper >= 1):.1f}", f"{np.median(lower):.3f}"]


def sizes(trials: Iterable[int]) -> Rows:
    """Test true nulls at 10%: two like groups, and three loads that share a shape."""
    rng, p_values = np.random.default_rng(4), []
    for _ in trials:
        two = rk.fit_groups(grouped([1, 1], rng), "weibull")
        loads = rk.fit_accelerated(grouped([9, 3, 1], rng), "weibull", load="group", relation="log_linear").common_shape
        plain = np.exp(-loads.statistic / 2)  # the tail of chi-square with two degrees of freedom
        p_values.append([*(x.p_value for x in (two.same_law, two.common_shape, two.log_rank, loads)), plain])
    for name, share in zip(TESTS, np.mean(np.less(p_values, 0.1), axis=0), strict=True):
        yield [name, f"{100 * share:.1f}"]


TESTS = [
    "`same_law`",
    "`common_shape`",
    "`log_rank`",
    "Accelerated `common_shape`",
    "The same, by the uncorrected likelihood ratio",
]
TABLES = {
    "ratios": (ratios, ["Ratio", "Lower, %", "Upper, %", "Lower / truth"]),
    "sizes": (sizes, ["Test", "Rejected, %"]),
}

if __name__ == "__main__":
    parser = command_line(__doc__, samples=2000)
    parser.add_argument("--only", choices=TABLES)
    options = parser.parse_args()
    for table in [options.only] if options.only else TABLES:
        rows, header = TABLES[table]
        text = markdown(header, rows(range(options.samples)))
        publish("coverage.md", f"groups-{table}", text, write=options.write)
