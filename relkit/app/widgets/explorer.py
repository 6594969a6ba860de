"""The class on which every widget is built."""

import os
from base64 import b64encode
from collections.abc import Callable
from html import escape
from pathlib import Path

from relkit.app.plots.style import PALETTE, styled
from relkit.app.widgets.canvas import Canvas
from relkit.app.widgets.controls import Control, choice, choices, ipywidgets, slider, toggle
from relkit.errors import DataError, NoEstimateError

__all__ = ["Explorer", "choice", "choices", "slider", "toggle"]

# MathJax leaves <pre> alone, so a user's dollar signs stay dollar signs.
_PRE = "white-space: pre-wrap; word-break: normal; line-height: 1.4; margin: 0 1em; font-family: monospace"
# A "still" is the static copy of a widget, for a notebook without a kernel. This hides the output before a still,
# unless it holds a live widget. All that it can hold otherwise is the error "model not found".
_HIDE_DEAD = ".jp-OutputArea-child:has(+ * .relkit-still):not(:has(.relkit-live)) {display: none}"
_LABELS = Path(__file__).with_name("labels.js")


def _view(widget: Control) -> dict[str, object]:
    """Return the output that shows a live widget. ipywidgets 7 has no method that returns it."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


class Explorer:
    """Controls above a picture and its key numbers, redrawn whenever a control moves.

    A widget is one function, `draw`, and one keyword for each control. `draw` gets an empty Axes for each of the
    `panels`, then each control's value by name. It draws, and returns the key numbers as a few lines of rounded
    plain text, which the notebook tests compare.

    >>> import numpy as np
    >>> def draw(ax, shape):
    ...     age = np.linspace(0, 3, 200)
    ...     ax.plot(age, np.exp(-(age**shape)))
    ...     ax.set(xlabel="Age / scale", ylabel="Reliability")
    ...     return f"Median life: {np.log(2) ** (1 / shape):.3f} of the scale"
    >>> explorer = Explorer(draw, shape=slider("Shape", 0.5, 5, value=1, step=0.1))
    >>> explorer.controls["shape"].value = 2
    >>> explorer
    Median life: 0.833 of the scale

    A control is a `slider`, `choice`, `choices`, `toggle`, or any ipywidgets widget with a `value`. A `DataError`
    or `NoEstimateError` from `draw` is shown in place of the picture; any other exception propagates. `size` is
    in inches. With `on_release`, a slow widget waits until a slider is let go.

    For speed, give a legend its `loc`, write Greek letters as they are and not as mathtext, and avoid twin axes,
    colour bars and strings as coordinates, which make the figure start anew on every redraw.
    """

    def __init__(
        self,
        draw: Callable[..., str],
        /,
        *,
        panels: int = 1,
        size: tuple[float, float] | None = None,
        on_release: bool = False,
        **controls: Control,
    ) -> None:
        self.controls = controls
        self.text = ""
        self.problem: DataError | NoEstimateError | None = None
        self._draw = draw
        default_size = (7.0, 3.8) if panels == 1 else (8.6, 3.6)
        with styled():
            self._canvas = Canvas(panels, size or default_size)
        self.picture = ipywidgets.Image(format="url", layout={"max_width": "100%", "align_self": "flex-start"})
        self.caption = ipywidgets.HTML()
        rows = {"flex_flow": "row wrap", "max_width": "860px", "margin": "0 0 8px 0"}
        panel = ipywidgets.HBox(list(controls.values()), layout=rows)
        self.widget = ipywidgets.VBox([panel, self.picture, self.caption])
        self._redraw()
        for control in controls.values():
            if on_release and control.has_trait("continuous_update"):
                control.continuous_update = False
            control.observe(self._redraw, "value")

    def _drawn(self, values: dict[str, object]) -> str:
        """Draw the picture for the controls' values, and return its text."""
        return self._draw(*self._canvas.blank(), **values)

    def _redraw(self, _change: object = None) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        with styled():
            try:
                self.text = self._drawn(values)
                self.problem = None
                self.png = self._canvas.render()
            except (DataError, NoEstimateError) as problem:
                self.text = str(problem)
                self.problem = problem
                self._canvas.blank()
                self.png = self._canvas.render(lay_out=False)
        self._alt = escape(self._canvas.described())  # the caption carries it, as a tooltip breaks an Image
        self.picture.value = b"data:image/png;base64," + b64encode(self.png)  # a browser shows it sooner than raw bytes
        self.picture.layout.display = "none" if self.problem else None
        look = _PRE
        if self.problem:
            look += f"; margin: 1em; padding: 0.5em 1em; max-width: 700px; border-left: 4px solid {PALETTE[1]}"
        self.caption.value = f'<pre style="{look}" data-alt="{self._alt}">{escape(self.text)}</pre>'

    def __repr__(self) -> str:
        return self.text

    def _repr_mimebundle_(self, **_options: object) -> dict[str, object]:
        """Offer the live widget, and for a reader without a kernel the picture with the key numbers under it."""
        with styled():
            still = self._canvas.captioned(self.text)
        return {**_view(self.widget), "image/png": b64encode(still).decode(), "text/plain": self.text}

    def _ipython_display_(self) -> None:
        """Under a Jupyter server, show the widget and a still as two outputs, each of which can hide the other.

        JupyterLab saves no widget, and on reopening does not fall back on a picture that is in the widget's bundle.
        """
        if "JPY_SESSION_NAME" not in os.environ:
            raise NotImplementedError  # IPython then asks for the one bundle
        from IPython.display import publish_display_data

        own = f"relkit-{self.widget.model_id}"
        hider = ipywidgets.HTML(f"<style>.{own} {{display: none}}</style>", layout={"display": "none"})
        live = _view(ipywidgets.VBox([self.widget, hider]).add_class("relkit-live"))
        picture = "" if self.problem else f'<img src="{bytes(self.picture.value).decode()}" alt="{self._alt}">'
        page = (
            f'<style>{_HIDE_DEAD}</style><div class="relkit-still {own}">'
            f"<p><i>To use the controls, choose Run All Cells in the Run menu.</i></p>"
            f"{picture}{self.caption.value}</div>"
            f"<script>{_LABELS.read_text(encoding='utf-8')}</script>"
        )
        still = {"text/html": page, "image/png": b64encode(self.png).decode(), "text/plain": self.text}
        for bundle in (live, still):
            publish_display_data(bundle)  # type: ignore[no-untyped-call]
