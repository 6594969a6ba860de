"""Distributions are found under their usual names, and an error for another program's word names relkit's."""

import inspect

import pytest

import relkit as rk
from relkit import cli
from relkit.distributions import FAMILIES, family_of

TIMES = [100, 200, 350, 400, 520]
SPELLINGS = {
    rk.DN: [
        "inverse Gaussian",
        "inverse_gaussian",
        "Inverse-Gaussian distribution",
        "InverseGaussian",
        "invgauss",
        "Wald",
    ],
    rk.DM: ["Birnbaum-Saunders", "Birnbaum\N{EN DASH}Saunders", "birnbaum_saunders", "fatigue life", "fatiguelife"],
    rk.Lognormal: ["log-normal", "Log Normal", "lognorm"],
    rk.Loglogistic: ["log-logistic", "fisk"],
    rk.TruncatedNormal: ["truncated normal", "TruncatedNormal"],
    rk.Gumbel: ["smallest extreme value"],
}


@pytest.mark.parametrize(("family", "word"), [(family, word) for family in SPELLINGS for word in SPELLINGS[family]])
def test_usual_spellings(family, word):
    assert family_of(word) is family


def test_lists_and_the_command_take_them(tmp_path, capsys):
    assert sorted(rk.compare(TIMES, ["inverse Gaussian", "Birnbaum-Saunders", "dn"]).index) == ["dm", "dn"]
    (file := tmp_path / "times.csv").write_text("hours\n" + "\n".join(map(str, TIMES)))
    printed = []
    for word in ("inverse Gaussian", "dn"):
        cli.main(["fit", str(file), "--law", word])
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1] != ""


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: rk.Weibull(eta=1000, beta=2), "eta is scale"),
        (lambda: rk.Weibull(1000, beta=2), "beta is shape"),
        (lambda: rk.DM(alpha=0.5, mu=10), "alpha is nu"),
        (lambda: rk.Exponential(rate=2), "rate is 1 / scale"),
        (lambda: rk.fit(TIMES, "weibull", beta=2), "beta is shape"),
        (lambda: rk.fit(TIMES, "weibull", sigma=2), "sigma is 1 / shape"),
        (lambda: rk.fit(TIMES, "lognormal", shape=2), "shape is sigma"),
        (lambda: rk.fit(TIMES, "weibull", gamma=2), "fit_threshold"),
        (lambda: rk.zero_failure(rk.LifeData([], TIMES), "weibull", beta=2), "beta is shape"),
        (lambda: rk.fit(TIMES, "weibull").parameter("eta"), "word is 'scale'"),
        (lambda: rk.fit(TIMES, "weibull", method="MLE"), "word is 'likelihood'"),
        (lambda: rk.fit(TIMES, "weibull", method="rrx"), "word is 'rank'"),
        (lambda: rk.fit(TIMES, "weibull", method="RRY"), "no regression of rank on time"),
        (lambda: rk.fit(TIMES, "weibull", method="fisher"), "word is 'wald'"),
        (lambda: rk.fit(TIMES, "weibull", plan="Type II"), "word is 'failure-stopped'"),
        (lambda: rk.fit(TIMES, "weibull").quantile(0.1, method="Fisher matrix"), "word is 'wald'"),
        (lambda: rk.fit(TIMES, "weibull3"), "fit_threshold"),
        (lambda: rk.fit(TIMES, "three-parameter Weibull"), "fit_threshold"),
        (lambda: rk.fit(TIMES, "Weibull_2P"), "word is 'weibull'"),
        (lambda: rk.fit(TIMES, "Lognormal_2P"), "word is 'lognormal'"),
        (lambda: rk.fit(TIMES, "Weibull_CR"), "fit_modes"),
    ],
)
def test_an_error_names_relkits_word(call, advice):
    with pytest.raises(rk.DataError, match=advice):
        call()


@pytest.mark.parametrize("family", FAMILIES.values())
def test_a_constructor_still_shows_its_parameters(family):
    assert list(inspect.signature(family).parameters) == family.form.names
