"""Sliders on a reader's own function."""

import ipywidgets
import pytest
from matplotlib import pyplot as plt

import relkit as rk


def echo(ax, **values):
    ax.set(xlabel="Age", ylabel="Hazard")
    return repr(values)


def test_the_controls_are_those_that_interact_makes():
    given = {
        "nu": (0.3, 1.5),
        "size": (5, 50),
        "step": (0, 10, 2),
        "law": ["dn", "dm"],
        "log": True,
        "name": "a",
        "n": 4,
    }
    ours, theirs = rk.widgets.explore(echo, **given), ipywidgets.interactive(lambda **_: None, **given)
    for control, other in zip(ours.controls.values(), theirs.children, strict=False):
        assert isinstance(control, type(other))
        assert control.value == pytest.approx(other.value)
        assert [getattr(control, end, 0) for end in ("min", "max")] == [
            getattr(other, end, 0) for end in ("min", "max")
        ]
    ours.controls["size"].value = 7
    assert "'size': 7" in ours.text
    assert "Chart: Hazard against Age." in ours.caption.value


def test_a_control_starts_at_the_default_of_the_function():
    widget = rk.widgets.explore(lambda ax, nu=0.4, law=2: f"{nu} {law}", nu=(0.3, 1.5), law={"one": 1, "two": 2})
    assert widget.text == "0.4 2"


def test_a_slider_gives_round_numbers():
    widget = rk.widgets.explore(echo, nu=(0.3, 1.5))
    widget.controls["nu"].set_state({"value": 0.8999999999999999})
    assert widget.text == "{'nu': 0.9}"


def test_an_error_is_shown_until_it_passes():
    widget = rk.widgets.explore(lambda ax, units: f"{6 // units}", units=(0, 4))
    widget.controls["units"].value = 0
    assert "ZeroDivisionError" in widget.caption.value
    widget.controls["units"].value = 3
    assert (widget.text, widget.problem) == ("2", None)


@pytest.mark.parametrize("given", [{"nu": (2, 1)}, {"nu": (1, 2, 0)}, {"nu": []}, {"nu": None}, {"other": (1, 2)}, {}])
def test_a_bad_control_is_refused(given):
    with pytest.raises(rk.DataError, match="nu"):
        rk.widgets.explore(lambda ax, nu: None, **given)


def test_a_label_that_cannot_be_set_is_shown_as_an_error():
    widget = rk.widgets.explore(lambda ax, title: ax.set_title(title), title="fine")
    good = widget.png
    widget.controls["title"].value = r"$\nosuch$"
    assert "nosuch" in str(widget.problem)
    widget.controls["title"].value = "fine"
    assert (widget.problem, widget.png) == (None, good)


def test_drawing_on_two_figures_is_pointed_out_and_leaves_none_open():
    before = plt.get_fignums()
    widget = rk.widgets.explore(lambda ax, shape: (ax.plot([1]), rk.plot.hazard(rk.Weibull(9, shape))), shape=(1, 3))
    assert "ax=ax" in widget.text
    assert plt.get_fignums() == before


@pytest.mark.parametrize("finish", [lambda: None, lambda: plt.show(), lambda: (plt.show(), plt.close())])  # noqa: PLW0108
def test_a_figure_of_the_functions_own_is_shown_and_follows_the_controls(finish):
    def draw(ax, top):
        _, own = plt.subplots(figsize=(4, 3), dpi=72)
        own.plot([0, top, 1])
        own.set(xlabel="Time", ylabel="Wear")
        finish()

    show = plt.show
    widget = rk.widgets.explore(draw, top=(1, 9))
    first = widget.png
    widget.controls["top"].value = 9
    assert widget.png != first
    assert "Wear against Time" in widget.caption.value
    assert widget._repr_mimebundle_()["image/png"]
    assert (widget.problem, plt.get_fignums(), plt.show) == (None, [], show)


def test_what_is_printed_or_returned_is_shown_afresh(capsys):
    def draw(ax, n):
        print("units:", n)
        return "B10", n / 2

    widget = rk.widgets.explore(draw, n=(1, 9))
    widget.controls["n"].value = 7
    assert widget.text == "units: 7\nB10 3.5"
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    "setting",
    [
        lambda ax: ax.grid(visible=False),
        lambda ax: ax.set_facecolor("pink"),
        lambda ax: ax.margins(0.4),
        lambda ax: ax.tick_params(labelsize=15),
        lambda ax: ax.figure.suptitle("Fans"),
        lambda ax: ax.figure.text(0.5, 0.5, "Draft"),
        lambda ax: ax.xaxis.label.set_color("red"),
        lambda ax: ax.set_title("Fans", loc="center"),
    ],
)
def test_a_setting_appears_and_goes_again(setting):
    def draw(ax, on):
        ax.plot([1, 2])
        ax.set_xlabel("Time")
        if on:
            setting(ax)

    widget = rk.widgets.explore(draw, on=False)
    plain = widget.png
    widget.controls["on"].value = True
    assert widget.png != plain
    widget.controls["on"].value = False
    assert widget.png == plain


@pytest.mark.parametrize("ends", [(0.25, 4.0), (0.5, 0.999)])
def test_a_slider_shows_the_value_that_it_passes(ends):
    widget = rk.widgets.explore(lambda ax, x: x, x=ends)
    control = widget.controls["x"]
    for value in (control.value, *ends, 0.6125):
        control.value = value
        assert float(format(value, control.readout_format)) == float(widget.text) == value


def test_an_error_names_the_line_of_the_function():
    def draw(ax, n):
        return rk.Weibull(1, n).no_such_method()

    assert "In draw, line" in rk.widgets.explore(draw, n=(1, 3)).text


def test_a_widget_is_shown_without_the_method_that_ipywidgets_7_lacks(monkeypatch):
    widget = rk.widgets.explore(echo, n=3)
    (kind,) = set(theirs := widget.widget._repr_mimebundle_()) - {"text/plain"}
    monkeypatch.delattr(ipywidgets.Widget, "_repr_mimebundle_")
    assert widget._repr_mimebundle_()[kind] == theirs[kind]


def test_a_reopened_widget_says_to_run_all_cells(monkeypatch):
    shown = []
    monkeypatch.setenv("JPY_SESSION_NAME", "chapter.ipynb")
    monkeypatch.setattr("IPython.display.publish_display_data", shown.append)
    rk.widgets.explore(echo, n=3)._ipython_display_()
    assert "Run All Cells" in shown[1]["text/html"]


def test_a_result_is_shown():
    assert rk.widgets.explore(lambda ax, r: rk.mtbf(1000, r), r=(1, 7)).text.startswith("Estimate(value=250,")
