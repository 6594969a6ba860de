"""A figure that is quick to draw again: its axes, ticks and layout are kept from one picture to the next."""

import struct
import zlib
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import LogFormatterSciNotation, NullLocator

from relkit.app.widgets.stamps import StampingCanvas
from relkit.errors import DataError
from relkit.formatting import compact

_LETTERS_PER_INCH = 12.3  # of monospace at 9 points
_MOST_SQUEEZE = 1.2  # which leaves 7.5 points


class Canvas:
    """Panels side by side on one Agg figure, which is not registered with pyplot."""

    def __init__(self, panels: int, size: tuple[float, float]) -> None:
        self._figure = Figure(figsize=size, layout="constrained")
        self._figure.set_layout_engine("none")  # ready for a constrained layout, which `render` runs only at need
        self._agg: FigureCanvasAgg = StampingCanvas(self._figure)
        self._panels, self._size = panels, size
        self._axes: list[Axes] = []
        self._room: list[int] = []  # what the labels needed at the last layout, as `_room_needed` measures it

    def blank(self) -> list[Axes]:
        """Return the panels, emptied."""
        # Twin axes, colour bars and categories leave state that only clearing the figure removes.
        reusable = self._axes == self._figure.axes and not any(ax.have_units() for ax in self._axes)
        if self._axes and reusable:
            for ax in self._axes:
                _wipe(ax)
            self._figure.legends.clear()
        else:
            self._figure.clear()
            self._axes = list(self._figure.subplots(1, self._panels, squeeze=False)[0])
            self._room = []
        return self._axes

    def show(self, figure: Figure) -> None:
        """Take any figure in place of the present one. It keeps its own layout, and is drawn without stamps."""
        self._figure, self._axes = figure, figure.axes
        self._agg = FigureCanvasAgg(figure)

    def renew(self) -> list[Axes]:
        """Return the panels of a new figure. This is slower than `blank`, but no setting at all survives it."""
        figure = Figure(figsize=self._size, layout=ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.06))
        figure.subplots(1, self._panels)
        self.show(figure)
        return self._axes

    def render(self, *, lay_out: bool = True) -> bytes:
        """Return the picture as a PNG. The layout is redone only when a label needs more room than it was given."""
        try:
            for ax in self._figure.axes:
                _plain_log_ticks(ax)
            needed = [amount for ax in self._figure.axes for amount in _room_needed(ax)]
            if lay_out and isinstance(self._agg, StampingCanvas) and self._outgrows_layout(needed):
                ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.06).execute(self._figure)
                self._room = needed
            return _png(_pixels(self._agg))
        except ValueError as error:  # Matplotlib finds a bad formula in a label only now
            self._axes = []  # so that the next picture starts anew
            raise DataError(f"The picture cannot be drawn: {error}") from error

    def _outgrows_layout(self, needed: list[int]) -> bool:
        if len(needed) != len(self._room):
            return True
        return any(amount > room for amount, room in zip(needed, self._room, strict=True))

    def described(self) -> str:
        """Say what the panels plot, for a reader who cannot see them."""
        plots = (" against ".join(filter(None, [ax.get_ylabel(), ax.get_xlabel()])) for ax in self._axes)
        return f"Chart: {'; '.join(filter(None, plots)) or 'its key numbers follow'}."

    def captioned(self, text: str) -> bytes:
        """Return the last picture as a PNG, with the text set under it."""
        width = self._figure.get_figwidth()
        room = int((width - 0.3) * _LETTERS_PER_INCH)
        # Lines that are a little too long were broken by their writer. Breaking them again would strand single words.
        longest = max([room, *(len(line) for line in text.splitlines() if len(line) <= _MOST_SQUEEZE * room)])
        lines = "\n".join(fill(line, longest) for line in text.splitlines())
        size = 9 * room / longest
        strip = Figure(figsize=(width, 0.2 + 0.18 * (lines.count("\n") + 1)), dpi=self._figure.dpi)
        strip.text(
            0.15 / width, 0.5, lines, va="center", family="monospace", size=size, linespacing=1.3, parse_math=False
        )
        picture = np.asarray(self._agg.buffer_rgba())  # type: ignore[no-untyped-call]
        return _png(np.vstack([picture, _pixels(FigureCanvasAgg(strip))]))


def _wipe(ax: Axes) -> None:
    """Do what `Axes.clear` does, short of building the ticks anew, which is its slow part."""
    drawn = [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.images, *ax.tables, *ax.artists, *ax.child_axes]
    for artist in drawn:
        artist.remove()
    if legend := ax.get_legend():
        legend.remove()
    ax.containers.clear()
    ax.set_prop_cycle(None)
    ax.set(title="", xlabel="", ylabel="", xscale="linear", yscale="linear", aspect="auto")
    ax.set_axis_on()
    ax.relim()
    ax.set_xlim(0, 1, auto=True)
    ax.set_ylim(0, 1, auto=True)


class _PlainLogFormatter(LogFormatterSciNotation):
    """Label the same ticks as Matplotlib does, but without mathtext, which is slow to set."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return compact(x) if super().__call__(x, pos) else ""


def _plain_log_ticks(ax: Axes) -> None:
    for axis in (ax.xaxis, ax.yaxis):
        if type(axis.get_major_formatter()) is LogFormatterSciNotation:
            axis.set_major_formatter(_PlainLogFormatter())
        if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
            axis.set_minor_formatter(_PlainLogFormatter(labelOnlyBase=False))
            low, high = sorted(axis.get_view_interval())
            if high > 100 * low:  # dozens of minor ticks, none with a label
                axis.set_minor_locator(NullLocator())


def _room_needed(ax: Axes) -> list[int]:
    """Return the longest label on the vertical axis, that at the right edge, and the number of lines in each title."""
    labels = ax.yaxis.get_major_formatter().format_ticks(list(ax.yaxis.get_majorticklocs()))
    edge = ax.get_xlim()[1]
    overhang = len(f"{edge:g}") if edge in ax.xaxis.get_majorticklocs() else 0
    titles = (ax.get_title("left"), ax.get_xlabel(), ax.get_ylabel())
    return [max(map(len, labels), default=0), overhang, *(len(title.splitlines()) for title in titles)]


def _pixels(agg: FigureCanvasAgg) -> np.ndarray:
    agg.draw()  # type: ignore[no-untyped-call]
    return np.asarray(agg.buffer_rgba())  # type: ignore[no-untyped-call]


def _png(pixels: np.ndarray) -> bytes:
    """Write RGBA pixels as a PNG with unfiltered rows, which takes a third of Pillow's time."""
    height, width, _ = pixels.shape
    rows = np.hstack([np.zeros((height, 1), np.uint8), pixels.reshape(height, -1)])  # each starts with filter type 0
    header = struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0)  # 8 bits a channel, colour type 6 (RGBA), no interlace
    chunks = _chunk(b"IHDR", header), _chunk(b"IDAT", zlib.compress(rows.data, 1)), _chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


def _chunk(kind: bytes, data: bytes) -> bytes:
    """Write one chunk of a PNG file: its length, type, data and checksum."""
    body = kind + data
    return struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body))
