"""Reports of fitted models, of degradation readings and of growth tests."""

import json
import pickle
import warnings
from functools import cache
from pathlib import Path

import matplotlib as mpl
import nbformat
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import relkit as rk
from relkit.app.reports import pictures
from relkit.cli import main

DATASETS = Path(__file__).parents[2] / "datasets"
load = cache(rk.datasets.load)
THREE = rk.LifeData([1200, 1900, 2300], [2300] * 7, unit="h")
LATE = [112, 121, 127, 133, 138, 144, 150, 157, 165, 175, 188, 210]
TWO_KINDS = [11, 19, 26, 34, 47, 610, 740, 820, 880, 950, 1010, 1130]


def capacitors(law="weibull"):
    data = load("glass_capacitors")
    return rk.fit_groups(data.select(data.columns["volts"] == 200), law, group="celsius")


def motors(law="lognormal", **fixed):
    return rk.fit_accelerated(load("motorettes"), law, load="celsius", relation="arrhenius", **fixed)


def lasers():
    return rk.fit_degradation(load("gaas_laser"), limit=10, rates="same", measurement_error=False)


def system():
    test = motors()
    return rk.system(
        lambda hot, cool, seal: rk.Series(rk.Parallel(hot, hot), cool, seal),
        hot=test.at(190),
        cool=test.at(170),
        seal=rk.Weibull(9000.123456789, 2),
    )


MODELS = {
    "held": lambda: rk.fit(THREE, "weibull", shape=1.23456789, plan="time-stopped"),
    "range": lambda: rk.fit(THREE, "dn", nu=(0.5, 1.0)),
    "prior": lambda: rk.fit(THREE, "weibull", shape=stats.uniform(1, 2)),
    "selected": lambda: rk.fit(LATE, ["lognormal", "weibull", "exponential"]),
    "rank": lambda: rk.fit(LATE, "weibull", method="rank"),
    "groups": capacitors,
    "one group": lambda: capacitors(["weibull", "lognormal"]).at(180),
    "accelerated": motors,
    "at a stress": lambda: motors(["weibull", "lognormal"]).at(130),
    "held slope": lambda: motors(activation_energy=0.7).at(150),
    "modes": lambda: rk.fit_modes(load("shock_absorbers"), {"mode1": "weibull", "mode2": "exponential"}),
    "mixture": lambda: rk.fit_mixture(TWO_KINDS, "weibull"),
    "limited": lambda: rk.fit_mixture(load("ic_limited_failure"), "weibull", limited=True),
    "threshold": lambda: rk.fit_threshold(LATE, ["weibull", "gamma"]),
    "one laser": lambda: lasers().from_last_reading(102),
    "repairs": lambda: rk.fit_repairs(load("valve_seats"), confidence=0.8),
    "power law": lambda: rk.fit_repairs(load("valve_seats")).power_law,
    "unbiased": lambda: rk.crow_amsaa(load("growth_nist"), unbiased=True, side="lower"),
    "grouped": lambda: rk.crow_amsaa([4, 3, 1], end=[100, 200, 300]),
    "discrete": lambda: rk.crow_amsaa(load("growth_milhdbk189c_discrete")),
    "staged": lambda: rk.fit_growth(rk.Campaign.from_frame(load("falcon1_flights"), trials=5, subsystems=3)),
    "zero failures": lambda: rk.zero_failure(rk.LifeData(censored=[9] * 4), "dn", nu=(0.3, 1), confidence=0.95),
    "system": system,
}


@cache
def reported(name):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = MODELS[name]()
    return model, rk.report(model)


def numbers(estimate):
    found = estimate if isinstance(estimate, dict) else vars(estimate)
    return [
        found[key] if found[key] is not None and np.isfinite(found[key]) else None
        for key in ("value", "lower", "upper")
    ]


def rerun(report, folder, monkeypatch):
    """Save a notebook without its figure, and run it as far as the report."""
    monkeypatch.setattr(pictures, "png", lambda *_: ("", ""))
    report.save(folder / "report.ipynb")
    names = {}
    with warnings.catch_warnings():
        for cell in nbformat.read(folder / "report.ipynb", as_version=4).cells:
            if cell.cell_type == "code" and "report" not in names:
                exec(cell.source, names)
    return names["report"]


@pytest.mark.parametrize("name", MODELS)
def test_the_numbers_are_the_models_own_and_the_notebook_repeats_them(name, tmp_path, monkeypatch):
    model, report = reported(name)
    found = json.loads(json.dumps(report.to_dict(), allow_nan=False))
    if hasattr(model, "quantile") and name != "limited":
        assert numbers(found["b10"]) == numbers(model.quantile(0.1))
    if hasattr(model, "covariance"):
        shown = np.array([[row["value"], row["std_error"]] for row in found["parameters"].values()], float)
        assert shown == pytest.approx(np.c_[[*model.params.values()], np.diag(model.covariance) ** 0.5], nan_ok=True)
        assert found["aic"] == pytest.approx(model.aic)
    assert all(len(sentence.split()) > 2 for each in found["assumptions"] for sentence in each.split(". "))
    assert rerun(report, tmp_path, monkeypatch).to_dict() == report.to_dict()


@pytest.mark.parametrize("name", ["limited", "one laser", "power law", "discrete", "staged", "system"])
def test_each_kind_of_plot_is_drawn(name):
    figure = Figure()
    pictures.draw(figure, reported(name)[1]._analysis)
    assert all(ax.lines and ax.get_xlabel() for ax in figure.axes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("held", "shape is known to be 1.23457"),
        ("range", "from 0.5 to 1"),
        ("prior", "prior distribution uniform"),
        ("rank", "by median rank regression"),
        ("one group", "in the group '180'"),
        ("accelerated", "at celsius = 150"),
        ("limited", "no B10 life"),
        ("unbiased", "corrected for bias"),
        ("zero failures", "with 95% confidence"),
    ],
)
def test_the_text_says_how_the_model_was_fitted(name, words):
    assert words in " ".join(reported(name)[1].text.split())


def test_a_stated_level_replaces_the_models_own():
    report = rk.report(reported("zero failures")[0], confidence=0.9)
    expected = rk.zero_failure(rk.LifeData(censored=[9] * 4), "dn", nu=(0.3, 1)).quantile(0.1)
    assert report.to_dict()["b10"]["lower"] == expected.lower
    assert pickle.loads(pickle.dumps(report)).to_dict() == report.to_dict()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("held", {"law": "dn"}),
        ("held", {"shape": 2}),
        ("held", {"use_load": 130}),
        ("held", {"sheet": 1}),
        ("groups", {"group": "volts"}),
        ("at a stress", {"use_load": 150}),
        ("one laser", {"limit": 8}),
        ("one laser", {"measurement_error": False}),
        ("discrete", {"at": 5}),
    ],
)
def test_an_option_that_contradicts_the_model_is_refused_by_name(name, options):
    with pytest.raises(rk.DataError, match=next(iter(options))):
        rk.report(reported(name)[0], **options)


def test_what_is_not_a_model_or_cannot_be_written_is_refused(tmp_path, monkeypatch):
    with pytest.raises(rk.DataError, match="a Weibull is neither"):
        rk.report(rk.Weibull(1000, 2))
    derated = rk.system(lambda a: rk.Exponential(a.mean() / 2), a=rk.fit(THREE, "exponential"))
    with pytest.raises(rk.DataError, match="more than arrange its parts"):
        rerun(rk.report(derated), tmp_path, monkeypatch)


def test_standard_errors_and_the_distribution_that_set_each_limit():
    report = rk.report(load("diesel_fans"))
    found = report.to_dict()
    errors = [row["std_error"] for row in found["parameters"].values()]
    assert [*errors, found["aic"]] == pytest.approx([12251.4, 0.268251, 274.305], rel=1e-5)  # R's survreg
    alone = {law: rk.fit(report.data, law).mean_life() for law in found["laws_spanned"]}
    lower, upper = min(alone, key=lambda law: alone[law].lower), max(alone, key=lambda law: alone[law].upper)
    assert found["limits_set_by"][1] == {"quantity": "Mean life (h)", "lower": lower, "upper": upper}
    assert lower != upper
    assert all(words in report.text for words in ("standard error", "12,250", "upper from"))


def test_groups_are_drawn_with_their_common_shape():
    groups, report = reported("groups")
    pictures.leading(ax := Figure().subplots(), report._analysis)
    for line, law in zip(ax.lines, groups.laws.values(), strict=False):
        assert line.get_ydata() == pytest.approx(law.cdf(line.get_xdata()))


def test_the_page_ignores_the_users_matplotlibrc(tmp_path):
    settings = ["font.family: serif", "text.usetex: True", "savefig.bbox: tight", "savefig.transparent: True"]
    settings += ["lines.antialiased: False", "axes.xmargin: 0.4", "text.color: red", "legend.frameon: False"]
    (tmp_path / "matplotlibrc").write_text("\n".join(settings))
    report = reported("grouped")[1]
    with mpl.rc_context(fname=tmp_path / "matplotlibrc"):
        page = report.to_html()
        assert mpl.rcParams["text.usetex"]
    assert page == report.to_html()
    assert f"matplotlib {mpl.__version__}, python-calamine " in page
    assert ", openpyxl 3." in page
    assert ", xlrd 2." in page


def as_json(capsys, file, *flags):
    assert main(["fit", str(DATASETS / file), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_command_takes_readings_and_growth_tests(capsys):
    wear = as_json(capsys, "gaas_laser.csv", "--limit", "10", "--rates", "same", "--no-measurement-error")
    last = load("gaas_laser").query("time == 4000").value.mean()
    assert (wear["mean_life"]["value"], wear["mean_life"]["exact"]) == (pytest.approx(10 * 4000 / last), True)
    assert "different rates" in wear["warnings"][0]
    growth = as_json(capsys, "growth_nist.csv", "--kind", "growth")
    times = load("growth_nist").query("event == 'failure'").time
    assert growth["mtbf"]["value"] == pytest.approx(1500 * np.log(1500 / times).sum() / 10**2)
    staged = as_json(capsys, "falcon1_flights.csv", "--trials", "5", "--subsystems", "3")
    assert numbers(staged["final_reliability"]) == numbers(reported("staged")[0].reliability())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gaas_laser.csv", "--kind degradation"),
        ("gaas_laser.csv --kind degradation", "--limit"),
        ("gaas_laser.csv --limit 10 --law weibull", "dn or dm"),
        ("gaas_laser.csv --limit 10 --forecast 5", "cannot use --forecast"),
        ("falcon1_flights.csv --kind growth", "--trials and --subsystems"),
        ("growth_nist.csv --trials 5", "can use --trials"),
    ],
)
def test_the_command_says_what_such_a_file_needs(words, message, capsys):
    file, *flags = words.split()
    assert main(["fit", str(DATASETS / file), *flags]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("gaas_laser.csv", {"limit": 10, "rates": "same", "measurement_error": False}),
        ("growth_nist.csv", {"kind": "growth", "unit": "h"}),
        ("falcon1_flights.csv", {"trials": 5, "subsystems": 3, "always_on": [3]}),
    ],
)
def test_the_notebook_and_the_pickle_of_such_a_file_repeat_it(file, options, tmp_path, monkeypatch):
    report = rk.report(DATASETS / file, **options)
    assert rerun(report, tmp_path, monkeypatch).text == report.text == pickle.loads(pickle.dumps(report)).text
