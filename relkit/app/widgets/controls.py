"""The controls of an `Explorer`: a slider, one choice, several choices, a tick box, a text box, an upload."""

from collections.abc import Iterable, Mapping
from math import floor, log10
from typing import Any

from relkit.errors import DataError

try:
    import ipywidgets
    import traitlets
except ImportError as error:
    raise ImportError(
        "The widgets need ipywidgets. Run `python -m pip install ipywidgets`, then restart Jupyter."
    ) from error

__all__ = ["Control", "choice", "choices", "ipywidgets", "slider", "text_box", "toggle", "upload_for"]

Control = Any  # an ipywidgets widget with a `value`; ipywidgets ships no types
Options = Iterable[Any] | Mapping[str, Any]  # the values, or a label for each value

_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)  # the stops of a logarithmic slider within each decade


def slider(label: str, low: float, high: float, *, value: float, step: float = 0, log: bool = False) -> Control:
    """Make a slider. It gives whole numbers if its ends, value and step are all `int`, unless `log` is set.

    The step is by default 1 for whole numbers, else about a hundredth of the range. With `log` the slider moves
    through round numbers instead, ten to a decade.

    >>> slider("Units", 2, 50, value=10).value, slider("Hours", 10, 1e4, value=500, log=True).value
    (10, 500.0)
    """
    if not low <= value <= high:
        raise DataError(f"The slider {label!r} starts at {value}, outside its range of {low} to {high}.")
    shared = {"value": value, **_look(label)}
    if log:
        decades = range(floor(log10(low)), floor(log10(high)) + 1)
        marks = {float(f"{digits}e{power}") for power in decades for digits in _ROUND} | {low, value, high}
        options = [(f"{mark:g}", float(mark)) for mark in sorted(marks) if low <= mark <= high]
        return ipywidgets.SelectionSlider(options=options, **shared)
    if all(isinstance(number, int) for number in (low, high, value, step)):
        return ipywidgets.IntSlider(min=low, max=high, step=step or 1, **shared)
    step = step or 10.0 ** round(log10((high - low) / 100))
    return _RoundSlider(min=low, max=high, step=step, **shared)


def choice(label: str, options: Options, *, value: object = None, slide: bool = False) -> Control:
    """Make a menu, or with `slide` a slider over the options. It starts at `value`, or else at the first option.

    >>> choice("Distribution", {"DN": "dn", "Weibull": "weibull"}).value
    'dn'
    """
    pairs = _labelled(options)
    kind = ipywidgets.SelectionSlider if slide else ipywidgets.Dropdown
    return kind(options=pairs, value=pairs[0][1] if value is None else value, **_look(label))


def choices(label: str, options: Options, *, value: Iterable[Any]) -> Control:
    """Make a row of tick boxes, whose value is the tuple of the ticked options. It may be empty.

    >>> choices("Distributions", ["dn", "dm", "weibull"], value=["dn", "weibull"]).value
    ('dn', 'weibull')
    """
    return _TickBoxes(label, _labelled(options), tuple(value))


def toggle(label: str, *, value: bool = False) -> Control:
    """Make one tick box."""
    return ipywidgets.Checkbox(value=value, **_look(label))


def text_box(label: str, text: str = "", *, rows: int = 1, hint: str = "") -> Control:
    """Make a box to type in. Its value changes when the reader leaves it, or presses Enter in a single row."""
    shared = {"placeholder": hint, "continuous_update": False, **_look(label, room=240 if rows == 1 else 370)}
    return ipywidgets.Text(text, **shared) if rows == 1 else ipywidgets.Textarea(text, rows=rows, **shared)


def upload_for(box: Control) -> Control:
    """Make a button that uploads a file in place of a text box's table. Whichever was given last is used."""
    kind = ipywidgets.FileUpload if int(ipywidgets.__version__.split(".")[0]) >= 8 else _OldUpload
    button = kind(description="Or upload a file", layout={"width": "232px", "margin": "2px 2px 2px 10px"})
    box.observe(lambda _: setattr(button, "value", ()), "value")
    return button


def _look(label: str, *, room: int = 240) -> dict[str, object]:
    """Return the keywords that give a control its label, and `room` pixels beside the label."""
    width = max(130, 8 * len(label))  # pixels, in the widest of the usual fonts
    layout = {"width": f"{width + room}px", "margin": "2px"}
    return {"description": label, "style": {"description_width": f"{width}px"}, "layout": layout}


def _labelled(options: Options) -> list[tuple[str, Any]]:
    return list(options.items()) if isinstance(options, Mapping) else [(str(option), option) for option in options]


class _RoundSlider(ipywidgets.FloatSlider):  # type: ignore[misc]
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.observe(self._show_in_full, "value")
        self._show_in_full()

    def _show_in_full(self, _change: object = None) -> None:
        """Give the readout the decimals of every stop, and of a typed value up to four more than the step has."""
        step, *others = (
            len(f"{number:.12f}".rstrip("0").partition(".")[2])
            for number in (self.step, self.min, self.max, self.value)
        )
        self.readout_format = f".{min(max(step, *others), step + 4)}f"

    @traitlets.validate("value")
    def _validate_value(self, proposal: Any) -> float:
        """Remove the floating-point error from adding up steps, as in 0.8999999999999999."""
        return float(min(max(round(proposal["value"], 11 - floor(log10(self.step))), self.min), self.max))


class _OldUpload(ipywidgets.HBox):  # type: ignore[misc]
    """The upload button of ipywidgets 7, with the `value` that version 8 gives it."""

    value = traitlets.Tuple()

    def __init__(self, **options: Any) -> None:
        button = ipywidgets.FileUpload(**options)
        super().__init__([button])
        button.observe(self._take, "value")

    def _take(self, change: Any) -> None:
        self.value = tuple({"name": name, "content": memoryview(file["content"])} for name, file in change.new.items())


class _TickBoxes(ipywidgets.HBox):  # type: ignore[misc]
    value = traitlets.Tuple()

    def __init__(self, label: str, pairs: list[tuple[str, Any]], value: tuple[Any, ...]) -> None:
        look = {"indent": False, "layout": {"width": "auto", "margin": "2px 12px 2px 0"}}
        self.boxes = {option: ipywidgets.Checkbox(description=text, **look) for text, option in pairs}
        title = ipywidgets.Label(label, layout={"min_width": "130px", "display": "flex", "justify_content": "flex-end"})
        row = ipywidgets.HBox(list(self.boxes.values()), layout={"flex_flow": "row wrap", "margin": "0 0 0 6px"})
        super().__init__([title, row], layout={"width": "100%"})
        self.observe(self._update_boxes, "value")
        self.value = value
        for box in self.boxes.values():
            box.observe(self._update_value, "value")

    def _update_boxes(self, _change: object) -> None:
        for option, box in self.boxes.items():
            box.value = option in self.value

    def _update_value(self, change: Any) -> None:
        """Follow a box that the user has changed. A box that `_update_boxes` changed agrees with the value."""
        if any(box is change.owner and box.value != (option in self.value) for option, box in self.boxes.items()):
            self.value = tuple(option for option, box in self.boxes.items() if box.value)
