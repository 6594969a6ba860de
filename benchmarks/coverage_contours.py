"""How often the 90% likelihood region of `rk.plot.contour` covers the true parameters of a Weibull distribution."""

import numpy as np
from scipy import stats

import relkit as rk
from benchmarks.tables import command_line, markdown, publish

SIZES = (3, 5, 10, 30)
TRUTH = rk.Weibull(1000, 2)  # the coverage is the same for any parameters


def main() -> None:
    """Compare the deviance at the true parameters with its chi-square quantile, in complete samples."""
    options, rng = command_line(__doc__, samples=4000).parse_args(), np.random.default_rng(0)
    coverages = []
    for size in SIZES:
        samples = np.asarray(TRUTH.rvs((options.samples, size), rng=rng))
        deviances = [2 * (rk.fit(times, "weibull").loglik - np.sum(TRUTH.logpdf(times))) for times in samples]
        coverages.append(f"{100 * np.mean(np.less(deviances, stats.chi2.ppf(0.9, 2))):.1f}")
    table = markdown(["Units", *map(str, SIZES)], [["Coverage, %", *coverages]])
    publish("coverage.md", "contours", table, write=options.write)


if __name__ == "__main__":
    main()
