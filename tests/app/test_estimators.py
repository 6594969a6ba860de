"""The widget of chapter 4 shows what the estimators give."""

import pytest

import relkit as rk


def test_the_rows_are_the_true_values_and_the_fits():
    explorer = rk.widgets.estimators()
    assert "none" in explorer.text.splitlines()[3], "Moments cannot fit a censored sample."
    explorer.controls["stop"].value = 100
    explorer.controls["known"].value = True
    means = {line[:18].strip(): float(line.split()[-1]) for line in explorer.text.splitlines()[1:]}
    assert list(means) == ["true value", "MLE", "moments", "quantiles", "rank regression", "weighted quantiles"]
    assert means["true value"] == 1000
    assert means["moments"] == pytest.approx(rk.DN(1000, 0.5).rvs(20, rng=1).mean(), abs=0.5)
