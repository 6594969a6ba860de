import json
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import relkit as rk
from relkit.app import widgets

AUDIT = Path(__file__).parents[2] / "notebooks" / "sources" / "diffusion.ipynb"


def explore(**settings):
    explorer = widgets.ten_samples()
    for name, value in settings.items():
        explorer.controls[name].value = value
    return explorer


def test_the_quantiles_are_those_of_scipy():
    lives = rk.datasets.load("lieblein_zelen_bearings").failures
    laws = [law(*law.fit(lives, floc=0)) for law in (stats.lognorm, stats.weibull_min)]
    truth = np.array([law.ppf([0.5, 0.01]) for law in laws])
    text = explore(
        laws=("lognormal", "weibull"), sample="lieblein_zelen_bearings", fraction=0.01, method="likelihood"
    ).text
    shown = [line.split() for line in text.splitlines()[2:]]
    assert [row[1:3] for row in shown[:2]] == [[f"{value:.3g}" for value in row] for row in truth]
    assert shown[2][-2:] == [f"{ratio:.2f}" for ratio in truth.max(axis=0) / truth.min(axis=0)]


def test_the_bofors_steel_is_fitted_as_classes():
    steel = rk.datasets.load("bofors_steel_strength")
    lower, upper = np.append(0, steel.upper[:-1]), np.append(steel.upper[:-1], np.inf)
    counts = steel.count.astype(int)
    logs = stats.CensoredData.interval_censored(*(np.repeat(np.log(np.maximum(x, 1)), counts) for x in (lower, upper)))
    truth = np.exp(stats.norm(*stats.norm.fit(logs, loc=3.8, scale=0.05)).ppf([0.5, 0.001]))
    explorer = explore(laws=("lognormal",), sample="bofors_steel_strength")
    assert explorer.text.splitlines()[2].split()[1:3] == [f"{value:.3g}" for value in truth]


def rates(explorer):
    """Return the percentages rejected by D, A^2 and chi-square, for each candidate."""
    rows = [line.split() for line in explorer.text.splitlines()[2:-1]]
    return {row[0]: np.array([float(cell.rstrip("%")) for cell in row[3:]]) for row in rows}


def test_a_printed_sample_is_fitted_to_its_printed_moments():
    lines = explore(laws=("dn",), sample="7", fraction=0.01).text.splitlines()
    truth = stats.invgauss(0.95**2, scale=543 / 0.95**2).ppf([0.5, 0.01])
    assert lines[0].startswith("n = 230, CV = 0.95.")
    assert lines[2].split()[1:3] == [f"{value:.3g}" for value in truth]


def test_the_rejection_rates_are_those_of_a_simulation_in_scipy():
    limit, sigma = 1.36 / np.sqrt(309), np.sqrt(np.log1p(1.49**2))
    rejected = []
    for row in np.random.default_rng(5).lognormal(0, sigma, (400, 309)):
        variance = np.log1p(stats.variation(row, ddof=1) ** 2)
        cdf = stats.lognorm.cdf(np.sort(row), np.sqrt(variance), scale=row.mean() * np.exp(-variance / 2))
        rejected.append(np.abs(cdf - (np.arange(309) + 0.5) / 309).max() + 0.5 / 309 > limit)
    shown = rates(explore(laws=("lognormal",), sample="10", truth="lognormal"))["Lognormal"][0]
    assert shown == pytest.approx(100 * np.mean(rejected), abs=10)  # three standard errors of the difference


@pytest.mark.parametrize("method", ["moments", "likelihood"])
def test_bootstrap_critical_values_reject_the_truth_at_the_nominal_rate(method):
    shown = rates(explore(laws=("dn", "weibull"), sample="5", truth="weibull", critical="bootstrap", method=method))
    assert shown["Weibull"] == pytest.approx(10, abs=1)
    assert shown["DN"][1] > 95


def test_every_complete_sample_is_offered():
    complete = rk.datasets.catalogue().query("kind == 'complete'").index
    assert set(dict(explore().controls["sample"].options).values()) == {*complete, *map(str, range(1, 11))}


def test_a_refused_distribution_leaves_the_others():
    lines = explore(laws=("dn", "alpha"), method="moments").text.splitlines()
    assert lines[2].startswith("DN")
    assert lines[-1].startswith("Alpha: ")


def test_a_negative_quantile_is_explained():
    assert "below zero" in explore(laws=("dn", "normal"), sample="proschan_aircon").text


def test_no_distribution_ticked():
    assert explore(laws=()).text == "Tick at least one distribution."


def test_the_audit_compares_a_series_that_a_reader_drops_in(tmp_path, monkeypatch):
    """The strips, passed off as sample 7, get that sample's rows, and are found not to be it."""
    lives = rk.datasets.load("bs_aluminium_21kpsi").failures
    (tmp_path / "sample-7.txt").write_text("\n".join(map(str, lives[::-1])), encoding="utf-8-sig")
    monkeypatch.chdir(tmp_path)
    shown = []
    names = {"display": shown.append}
    monkeypatch.setattr(plt, "show", lambda: None)
    cells = json.loads(AUDIT.read_text(encoding="utf-8"))["cells"]
    with mpl.rc_context(), pd.option_context("display.max_colwidth", 50):
        for code in ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"):
            exec(code, names)
            if "sample-{k}.txt" in code:
                break
    rows = shown[-1].to_frame()
    assert rows.loc["quantile.7.observed", ["printed", "recomputed", "verdict"]].tolist() == ["29", 716, "differs"]
    assert rows.recomputed["ad.7.normal"] == pytest.approx(0.21, abs=0.005)  # as printed for sample 3
