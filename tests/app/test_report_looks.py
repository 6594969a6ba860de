import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import relkit as rk
from relkit.app.plots import user_text
from relkit.app.plots.style import styled
from relkit.app.reports import pictures
from relkit.errors import Doubt


def drawn(result):
    """Draw a report's figure. A letter that its fonts lack gives a warning, which fails the test."""
    with styled():
        figure = Figure(figsize=pictures.SIZE)
        pictures.draw(figure, result._analysis)
    FigureCanvasAgg(figure).draw()
    return figure


def with_modes(names, unit=""):
    """Return simulated lives, three for each mode."""
    lives = 100 * np.random.default_rng(1).weibull(2, 3 * len(names))
    return rk.LifeData.from_intervals(lives, lives, columns={"cause": names * 3}, unit=unit)


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (rk.datasets.load("diesel_fans"), {}),
        (rk.LifeData(censored=[1000] * 10), {"shape": 2}),
        (with_modes([f"Worn seal at the drive end, kind {i}" for i in range(9)]), {"mode": "cause"}),
        (rk.datasets.load("glass_capacitors"), {"load": ["volts", "celsius"], "use_load": [20, 40]}),
    ],
)
def test_legends_lie_in_the_figure_and_clear_of_every_plot(data, options):
    figure = drawn(rk.report(data, law="weibull", **options))
    legends = [ax.get_legend().get_window_extent() for ax in figure.axes]
    taken = [box for ax in figure.axes for box in (ax.bbox, ax.xaxis.label.get_window_extent())]
    for legend in legends:
        assert not any(legend.overlaps(box) for box in taken + legends if box is not legend)
        assert all(figure.bbox.contains(*corner) for corner in legend.corners())
    assert all(ax.bbox.height > 2.5 * figure.dpi for ax in figure.axes)


@pytest.fixture
def few_fonts(monkeypatch):
    """Leave only Matplotlib's own fonts, none of which has Chinese."""
    own = [font for font in font_manager.fontManager.ttflist if font.fname.startswith(mpl.get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    user_text._family_with.cache_clear()
    yield
    user_text._family_with.cache_clear()


def test_a_label_takes_another_font_or_a_number_with_a_key(few_fonts):
    other = "seal \N{POSITION INDICATOR}"  # in STIX, but not in DejaVu Sans
    result = rk.report(with_modes(["轴承", other], "小时"), mode="cause", law="weibull")
    ax, place = drawn(result).axes[0], list(result._analysis.model.modes).index("轴承") + 1
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {"All modes", f"Mode no. {place}", other}
    assert ax.get_xlabel() == "Time (time unit)"
    assert f"the time unit is 小时; Mode no. {place} is 轴承." in result.to_html()


def test_doubts_stand_above_the_answer_and_warnings_right_under_it(tmp_path):
    doubt = Doubt("Is <b> a count?", [{"count": "<i>"}, {"count": "none"}], ["it is", "it is not"])
    lives = [3900, 4400, 1500, 2100, 600, 850]
    data = rk.LifeData.from_intervals(lives, lives, columns={"轴": np.repeat([393, 408, 423], 2)}, doubts=[doubt])
    with pytest.warns(rk.DataWarning):
        result = rk.report(data, load="轴", use_load=300, relation="arrhenius")
    rest = ("One unit in ten", "far outside", "Units: 6", "Estimates under")
    in_text = ("a count?", "they are in kelvins", *rest)
    on_the_page = ("a count?", "Are they kelvins?", *rest, "they are in kelvins")  # the options go at its end
    for text, order in ((result.text, in_text), (result.to_html(), on_the_page)):
        places = [text.index(words) for words in order]
        assert places == sorted(places)
    assert "<b>" not in result.to_html()
    assert "<i>" not in result.to_html()
    result.save(tmp_path / "report.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "report.ipynb"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout
