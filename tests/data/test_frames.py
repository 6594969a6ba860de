"""A DataFrame is read as rk.read would read it, wherever life data goes."""

import pandas as pd
import pytest

import relkit as rk

FRAME = pd.DataFrame(
    {
        "hours": [112, 121, 127, 133, 138, 144, 150, 157, 165, 175, 188, 210],
        "failed": [1] * 11 + [0],
        "lot": [1, 2] * 6,
        "mode": ["wear", "wear", "crack"] * 3 + ["wear", "crack", ""],
    }
)


@pytest.mark.parametrize(
    "call",
    [
        lambda data: rk.fit(data, "auto"),
        lambda data: rk.compare(data, ["weibull", "dn"]),
        rk.kaplan_meier,
        rk.turnbull,
        lambda data: rk.fit_groups(data, "weibull", group="lot"),
        lambda data: rk.fit_modes(data, "weibull"),
        lambda data: rk.fit_threshold(data, "weibull"),
        lambda data: rk.fit(data, "weibull").forecast(20, fleet=data),
    ],
)
def test_a_frame_gives_what_reading_it_first_gives(call):
    assert repr(call(FRAME)) == repr(call(rk.read(FRAME)))


def test_the_suspensions_of_a_frame_count():
    fans = rk.datasets.load("diesel_fans").to_frame()
    assert rk.fit(fans, "weibull").params == pytest.approx({"scale": 26296.8, "shape": 1.05845}, rel=1e-5)


def test_an_open_question_is_a_warning_at_the_users_line_unless_the_call_answers_it():
    frame = FRAME[["hours", "failed"]].assign(x=[1, 1, 2, 1, 3, 1, 1, 2, 1, 3, 2, 3])
    (question,) = [str(each.message) for each in _warnings_of(lambda: rk.read(frame))]
    (warning,) = _warnings_of(lambda: rk.fit_groups(frame.assign(lot=["A", "B"] * 6), "auto", group="lot"))
    assert str(warning.message).startswith(question)
    assert warning.filename == __file__
    assert rk.fit_groups(frame, "weibull", group="x").data.doubts == ()


def _warnings_of(call):
    with pytest.warns(rk.DataWarning) as caught:
        call()
    return caught


def test_a_question_with_no_likely_answer_is_an_error_that_leads_to_read():
    with pytest.raises(rk.DataError, match=r"which units failed.*go to rk\.read") as caught:
        rk.fit(pd.DataFrame({"a": [10, 20, 30, 40, 50], "b": [1, 0, 1, 0, 1]}), "weibull")
    assert caught.value.doubts
