"""The widget that takes a user's own table to a report.

`preview` shows how the table was read and collects the user's corrections, and `options` turns the controls into
keywords. The controls are named in `relkit.app.options`, and messages are worded by `relkit.app.voices.WIDGET`.
"""

import io
import warnings
from base64 import b64encode
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes

from relkit.app.options import ANALYSIS, OPTIONS
from relkit.app.reports import Report, pictures, report, wording
from relkit.app.reports.analysis.lifetimes import spanning
from relkit.app.reports.analysis.result import AnalysisResult
from relkit.app.voices import WIDGET, control_of
from relkit.app.widgets.controls import Control, ipywidgets, text_box, upload_for
from relkit.app.widgets.explorer import Explorer, choice, slider, toggle
from relkit.app.widgets.your_data.options import analysis_keywords, typed_keywords
from relkit.app.widgets.your_data.preview import TablePreview
from relkit.data.folders import folder
from relkit.distributions import FAMILIES
from relkit.errors import DataError, DataWarning, NoEstimateError
from relkit.messages import message_of

_WIDTH = 86  # characters that fit under the picture
_LINK_STYLE = "color: var(--jp-content-link-color, #0072B2); text-decoration: underline; margin-left: 1em"


def your_data() -> Explorer:
    """Upload or paste a table, check how it is read, choose a distribution and a confidence level, and get a report.

    >>> print(your_data().text.splitlines()[0][:38])
    One unit in ten is expected to fail by
    """
    example = (folder("datasets") / "diesel_fans.csv").read_text(encoding="utf-8").replace("time", "time (h)", 1)
    table = text_box("Paste a table", example, rows=6)
    sources = {"table": table, "upload": upload_for(table)}
    settings = {name: _control(name) for name in ANALYSIS if OPTIONS[name].control}
    reading = text_box("Reading options", hint="see “Reading files” in the manual")
    preview = TablePreview(reading)
    download = _Download()
    fresh_start = _FreshStart(list(sources.values()), [*settings.values(), reading], preview)
    for control in sources.values():
        control.observe(fresh_start, "value")  # before the Explorer's own observer, which redraws

    def draw(ax: Axes, table: str, upload: tuple[Any, ...], reading: str, **values: Any) -> str:
        download.offer(None)
        if fresh_start.is_under_way:
            return ""
        try:
            finished = _report(preview, table, upload, reading, values)
        except (DataError, NoEstimateError) as error:
            raise _for_the_widget(error) from None
        download.offer(finished)
        pictures.leading(ax, finished._analysis)
        files = [f"From {wording.printable(file['name'])}, not from the pasted table." for file in upload]
        return "\n".join([*files, _text(finished._analysis)])

    explorer = Explorer(draw, on_release=True, **sources, **settings, reading=reading)
    preview.on_change = explorer._redraw
    panel, *answer = explorer.widget.children
    panel.children = tuple(sources.values())
    settings_panel = ipywidgets.HBox(list(settings.values()), layout=panel.layout)
    explorer.widget.children = (panel, preview.widget, settings_panel, *answer, download.widget)
    return explorer


def _control(name: str) -> Control:
    """Make the control for an option of the analysis."""
    control, row = control_of(name), OPTIONS[name]
    match control.kind:
        case "menu":
            entries = FAMILIES if row.value == "laws" else row.choices
            return choice(control.label, {"chosen from the data": "", **{entry: entry for entry in entries}})
        case "slider":  # of the confidence level
            return slider(control.label, 0.6, 0.99, value=0.9, step=0.01)
        case "tick":
            return toggle(control.label)
    return text_box(control.label, hint=control.hint)


class _FreshStart:
    """Puts back every setting when a table is replaced, so that nothing said of one table applies to the next.

    What is set while there is no table is meant for the next one, and is kept.
    """

    def __init__(self, sources: list[Control], controls: list[Control], preview: TablePreview) -> None:
        self._sources = sources
        self._opening_values = [(control, control.value) for control in controls]
        self._preview = preview
        self._has_table = True
        self.is_under_way = False  # each control that changes asks for a redraw, which need not analyse anything

    def __call__(self, _change: object) -> None:
        self.is_under_way = True
        for control, value in self._opening_values if self._has_table else []:
            control.value = value
        self.is_under_way = False
        self._has_table = any(source.value for source in self._sources)
        self._preview.forget()


class _Download:
    """The button that makes the page of the latest report, and the link that downloads it."""

    def __init__(self) -> None:
        self._report: Report | None = None
        self._button = ipywidgets.Button(description="Make the report", button_style="primary")
        self._button.on_click(self._make_link)
        self._link = ipywidgets.HTML()
        self.widget = ipywidgets.HBox([self._button, self._link], layout={"margin": "8px 1em"})

    def offer(self, finished: Report | None) -> None:
        """Offer another report, or none."""
        self._report = finished
        self._link.value = ""
        self._button.disabled = finished is None

    def _make_link(self, _button: object) -> None:
        if self._report is not None:
            page = b64encode(self._report.to_html().encode("utf-8", "replace")).decode()
            address = f"data:text/html;base64,{page}"
            self._link.value = (
                f'<a download="report.html" href="{address}" style="{_LINK_STYLE}">Download report.html</a>'
            )


def _source(table: str, upload: tuple[Any, ...]) -> Any:
    """Open the uploaded file, or else the pasted table."""
    if not upload:
        return io.StringIO(table)
    source = io.BytesIO(upload[0]["content"])
    source.name = upload[0]["name"]
    return source


def _report(preview: TablePreview, table: str, upload: tuple[Any, ...], reading: str, values: dict[str, Any]) -> Report:
    """Show how the table is read, and analyse it as the controls' `values` ask."""
    try:
        keywords = typed_keywords(reading)
    except DataError as error:
        preview.show_no_table(error)
        raise
    preview.show(_source(table, upload), keywords)
    if preview.seen.error:
        raise preview.seen.error
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the preview shows the questions
        return report(_source(table, upload), **analysis_keywords(values), **preview.keywords)


def _for_the_widget(error: DataError | NoEstimateError) -> DataError | NoEstimateError:
    """Return an error of the same class whose message names the widget's controls."""
    has_buttons = isinstance(error, DataError) and any(doubt.options for doubt in error.doubts)
    return type(error)(WIDGET.words(message_of(error)), "Answer above." if has_buttons else "", doubts=error.doubts)


def _text(result: AnalysisResult) -> str:
    """Write what stands under the picture: the questions, the answer, the estimates and the warnings."""
    questions = [f"Open question: {WIDGET.words(doubt)}" for doubt in result.doubts]
    answer = [wording.headline(result), *wording.leads(result), WIDGET.words(wording.data_note(result))]
    estimates, *parameters = wording.leading_tables(result, WIDGET)
    warned = [f"Warning: {text}" for text in wording.worded(result.warnings, WIDGET)]
    lines = [
        *_wrapped(*questions, *answer),
        "",
        estimates.title,
        estimates.frame.drop(columns="method").to_string(),
        *_wrapped(spanning(result.spanned)),
        *(f"\n{table.title}\n{table.frame.drop(columns='method').to_string()}" for table in parameters),
        "",
        *_wrapped(*warned),
    ]
    return "\n".join(lines).strip()


def _wrapped(*paragraphs: str) -> list[str]:
    return [fill(wording.printable(paragraph), _WIDTH) for paragraph in paragraphs if paragraph]
