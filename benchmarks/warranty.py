"""Measures, on simulated warranty charts, the bias of the half period and the question about returns that stop.

Run `python -m benchmarks.warranty`.
"""

import warnings

import numpy as np
import pandas as pd

import relkit as rk

SHIPPED = 1000
FAILED_IN_A_YEAR = 0.03
CHARTS = 200  # for each figure


def chart(returns: np.ndarray, shipped: int, lag: int) -> pd.DataFrame:
    """Lay out returns by shipment and period of service as a calendar chart, from `lag` months after shipment."""
    months = len(returns)
    labels = pd.period_range("2022-01", periods=months + lag, freq="M").astype(str)
    rows = [[labels[row], shipped, *[None] * row, *returns[row, : months - row]] for row in range(months)]
    return pd.DataFrame(rows, columns=["Month", "Shipped", *labels[lag:]])


def expected_chart(shape: float, months: int, limit: float | None) -> pd.DataFrame:
    """Return the expected returns of very large Weibull shipments that leave evenly through their months."""
    shipped = 10**9
    ages = np.arange(months)[:, None] + (np.arange(1000) + 0.5) / 1000  # at the end of each month, by day of shipment
    failed = 1 - (1 - FAILED_IN_A_YEAR) ** ((np.minimum(ages, limit or np.inf) / 12) ** shape)
    returns = np.round(shipped * np.diff(failed.mean(axis=1), prepend=0))
    return chart(np.tile(returns, (months, 1)), shipped, 0)


def simulated_chart(
    rng: np.random.Generator, shape: float, months: int, total: float, limit: float = np.inf
) -> pd.DataFrame:
    """Return a chart with a Weibull hazard, and about `total` returns in all."""
    rate = np.diff(np.minimum(np.arange(months + 1), limit) ** shape)
    means = rate * total / (rate @ np.arange(months, 0, -1))
    return chart(rng.poisson(means, (months, months)), SHIPPED, 1)


def asks_about_stop(frame: pd.DataFrame) -> bool:
    """Say whether the reader asks if the warranty has ended."""
    with warnings.catch_warnings(action="ignore", category=rk.DataWarning):
        return any({"warranty": "none"} in doubt.options for doubt in rk.read(frame, cumulative=False).doubts)


def main() -> None:
    """Print the fitted shapes, and the percentage of charts that are questioned."""
    for months, limit in ((6, None), (12, None), (24, None), (12, 6), (24, 12)):
        frames = [expected_chart(shape, months, limit) for shape in (0.5, 1, 1.5, 2, 3)]
        fits = [rk.fit(rk.read(frame, warranty=limit or "none", cumulative=False), "weibull") for frame in frames]
        print(
            f"{months} months, warranty {limit}: shapes 0.5, 1, 1.5, 2, 3 as", *(f"{fit.law.shape:.3f}" for fit in fits)
        )
    rng = np.random.default_rng(0)
    for shape, limit in ((0.3, np.inf), (0.5, np.inf), (1, np.inf), (2, np.inf), (1, 12), (2, 12)):
        rates = [
            np.mean([asks_about_stop(simulated_chart(rng, shape, 18, total, limit)) for _ in range(CHARTS)])
            for total in (10, 30, 100, 300)
        ]
        print(
            f"18 months, shape {shape}, warranty {limit}: 10, 30, 100, 300 returns", *(f"{rate:.1%}" for rate in rates)
        )


if __name__ == "__main__":
    main()
