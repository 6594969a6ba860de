"""Every formula on the formula sheet, evaluated as it is printed, equals what the library computes."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relkit as rk
from tests.latex import evaluate

PAGE = (Path(__file__).parents[1] / "docs" / "formulas.md").read_text(encoding="utf-8")
TIME, FRACTION, ALPHA = 0.7, 0.2, 0.05
ONE_SIDED = {"confidence": 1 - ALPHA, "side": "lower"}
PART = rk.Weibull(1.3, 2.4)
OF_PART = {"f": PART.pdf, "F": PART.cdf, "R": PART.sf, "t": TIME}


def distribution(law, **symbols):
    values = {"Reliability": law.sf(TIME), "CDF": law.cdf(TIME), "PDF": law.pdf(TIME), "Hazard": law.hazard(TIME)}
    values |= {"Quantile": law.ppf(FRACTION), "Mean": law.mean(), "Variance": law.var()}
    greek = {name if len(name) == 1 else "\\" + name.rstrip("_"): value for name, value in symbols.items()}
    return greek | {"t": TIME, "p": FRACTION}, values


def any_distribution():
    _, values = distribution(PART)
    values |= {"Cumulative": -PART.logsf(TIME), "Conditional": PART.residual(0.4).sf(TIME)}
    return OF_PART | {"a": 0.4}, values


def estimation():
    failures, suspensions = np.array([3.0, 5, 8, 13]), np.array([4.0, 9, 15])
    data = rk.LifeData(failures, suspensions)
    fit = rk.fit(data, "weibull")
    eta, beta = fit.params.values()
    symbols = {"t_i": np.r_[failures, suspensions], "t_j": failures, "t_s": suspensions, "n": 7, "r": 4, "k": 2}
    symbols |= {"d_j": 1, "n_j": np.array([7, 5, 4, 2]), "f": fit.law.pdf, "R": fit.law.sf, r"\ell": fit.loglik}
    symbols |= {r"\eta": eta, r"\beta": beta, r"\theta": beta, "s": fit.summary().std_error["shape"], r"\alpha": ALPHA}
    return symbols, {
        "Kaplan-Meier": rk.kaplan_meier(data).sf(13),
        "Log-likelihood": fit.loglik,
        "Weibull likelihood": 1 / beta,
        "Weibull scale": eta,
        "Its standard error": rk.fit(data, "weibull", shape=beta).summary().std_error["scale"],
        "Wald": fit.parameter("shape", method="wald", **ONE_SIDED).lower,
        "AIC": fit.aic,
        "AICc": fit.aicc,
        "BIC": fit.bic,
    }


def constant_rate():
    return {"T": 900, "r": 4, r"\alpha": ALPHA}, {
        "Estimate": rk.mtbf(900, 4).value,
        "Lower bound, Type II": rk.mtbf(900, 4, plan="failure-stopped", **ONE_SIDED).lower,
        "Lower bound, Type I": rk.mtbf(900, 4, **ONE_SIDED).lower,
        "Upper": rk.mtbf(900, 4, confidence=1 - ALPHA, side="upper").upper,
    }


def zero_failures():
    times, how = np.array([300.0, 500, 800]), {"shape": 1.8, "confidence": 1 - ALPHA}
    return {"t_i": times, "n": 3, "a": 200, "R_0": 0.9, r"\beta": 1.8, r"\alpha": ALPHA}, {
        "Lower bound on reliability": rk.pass_fail(3, **ONE_SIDED).lower,
        "Lower bound on the Weibull": rk.zero_failure(rk.LifeData(censored=times), "weibull", **how).law.scale,
        "Test time": rk.plan_test("weibull", reliability=0.9, age=200, units=3, **how).time,
    }


def stress():
    data = rk.datasets.load("motorettes")
    hot, power = (
        rk.fit_accelerated(data, "weibull", load="celsius", relation=r) for r in ("arrhenius", "inverse_power")
    )
    symbols = {"E_a": hot.params["activation_energy"], "k": 8.617333e-5, "T_u": 150 + 273.15, "T_a": 190 + 273.15}
    symbols |= {"S_u": 150, "S_a": 190, "m": power.params["exponent"]}
    return symbols | {r"\mu_x": 20, r"\sigma_x": 4, r"\mu_y": 28, r"\sigma_y": 3}, {
        "Arrhenius": hot.acceleration_factor(190, 150).value,
        "Inverse power": power.acceleration_factor(190, 150).value,
        "Stress-strength": rk.stress_strength(stress=rk.Normal(20, 4), strength=rk.Normal(28, 3)).reliability,
    }


def systems():
    parts, like = [PART, rk.Exponential(2), rk.Lognormal(0, 1)], rk.Exponential(2.5)
    return {"R_i": np.array([part.sf(TIME) for part in parts]), "n": 4, r"\lambda": 0.4, "t": TIME}, {
        "Series": rk.Series(*parts).sf(TIME),
        "Parallel": rk.Parallel(*parts).sf(TIME),
        "Mean life of $n$": rk.Series(*[like] * 4).mean(),
        "Mean life of a parallel": rk.Parallel(like, like).mean(),
        "Mean life of two": rk.Parallel(like, like, like, need=2).mean(),
        "Reliability with": rk.Standby(like, like).sf(TIME),
    }


def service():
    ages, times = np.array([0.1, 0.5, 0.9]), np.array([5.0, 40, 175, 712])
    log = pd.DataFrame({"system": 1, "time": [*times, 900], "event": ["repair"] * 4 + ["end"]})
    repairs = rk.fit_repairs(log)
    symbols = {"a_i": ages, "t_i": times, "T": 900, "n": 4, r"\beta": repairs.power_law.beta.value}
    return OF_PART | symbols | {"u": 30, "d": 2, "a": 0.6, "c_p": 1, "c_f": 7}, {
        "Expected failures": rk.forecast(PART, TIME, fleet=ages).value,
        "Laplace": repairs.trend.statistic,
        "Exponent": repairs.power_law.beta.value,
        "Its instantaneous": repairs.power_law.mtbf.value,
        "Availability": rk.availability(rk.Exponential(30), rk.Exponential(2)).value,
        "Cost rate": rk.replacement(PART, planned=1, unplanned=7).cost_rate_at(0.6),
    }


# For each section: the values of its symbols, and the library's answers by the first words of each row.
SECTIONS = {
    "Any distribution": any_distribution,
    "Exponential": lambda: distribution(rk.Exponential(2.5), lambda_=0.4),
    "Weibull": lambda: distribution(PART, eta=1.3, beta=2.4),
    "Lognormal": lambda: distribution(rk.Lognormal(0.3, 0.8), mu=0.3, sigma=0.8),
    "Gamma": lambda: distribution(rk.Gamma(scale=0.6, shape=2.7), theta=0.6, k=2.7),
    "DN (inverse Gaussian)": lambda: distribution(rk.DN(1.4, 0.8), mu=1.4, nu=0.8),
    "DM (Birnbaum-Saunders)": lambda: distribution(rk.DM(1.4, 0.8), mu=1.4, nu=0.8),
    "Estimation": estimation,
    "Constant failure rate": constant_rate,
    "Zero failures": zero_failures,
    "Stress": stress,
    "Systems": systems,
    "Service": service,
}
ROWS = [
    (section.partition("\n")[0], *row)
    for section in PAGE.split("\n## ")[1:]
    for row in re.findall(r"^\| (.+) \| \$[^=]+= (.+)\$ \|$", section, re.MULTILINE)
]


@cache
def answers(section):
    return SECTIONS[section]()


@pytest.mark.parametrize(("section", "quantity", "formula"), ROWS, ids=[f"{row[0]}: {row[1][:30]}" for row in ROWS])
def test_a_formula_gives_the_librarys_value(section, quantity, formula):
    symbols, values = answers(section)
    expected = values[max(filter(quantity.startswith, values), key=len)]
    assert evaluate(formula, symbols) == pytest.approx(expected, rel=1e-6)


def test_every_row_of_the_sheet_is_tested():
    assert len(ROWS) == len(re.findall(r"^\| (?!Quantity)", PAGE, re.MULTILINE))
