"""Sliders for a reader's own drawing."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from math import floor, isfinite, log10
from numbers import Integral, Real
from traceback import extract_tb
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from relkit.app.widgets.controls import Control, choice, ipywidgets, slider, text_box, toggle
from relkit.app.widgets.explorer import Explorer
from relkit.errors import DataError, NoEstimateError
from relkit.results import Result


def explore(draw: Callable[..., Any], /, **controls: Any) -> Explorer:
    """Put controls on a function `draw(ax, ...)`, and call it again whenever one moves.

    As in `ipywidgets.interact`, (low, high) or (low, high, step) makes a slider, a list or a dict a menu, True or False
    a tick box, a string a text box, and a number a slider around it. A control starts at the function's default, if it
    has one. What the function prints or returns is shown under the picture, and an error in place of the picture.
    A function that makes a figure of its own with pyplot, and leaves `ax` empty, has that figure shown.

    >>> import relkit as rk
    >>> def draw(ax, nu):
    ...     rk.plot.hazard(rk.DN(1, nu), ax=ax)
    ...     return f"B10 is {rk.DN(1, nu).ppf(0.1):.2f} of the mean life"
    >>> explore(draw, nu=(0.3, 1.5))
    B10 is 0.27 of the mean life
    """
    try:
        call = inspect.signature(draw).bind(None, **controls)
    except TypeError as error:
        wanted = ", ".join(["ax", *controls])
        raise DataError(f"draw must take an Axes and then each control, as in draw({wanted}), but: {error}.") from None
    defaults = {
        name: each.default for name, each in call.signature.parameters.items() if each.default is not each.empty
    }
    made = {name: _control(name, given, defaults.get(name)) for name, given in controls.items()}

    # Under other names, so that a control may be called `size`, which is an option of Explorer's.
    explorer = _OwnDrawing(
        lambda ax: draw(ax, **{name: control.value for name, control in made.items()}),
        **{f"own_{name}": control for name, control in made.items()},
    )
    explorer.controls = made
    return explorer


class _OwnDrawing(Explorer):
    """An explorer for a function that may do anything to its figure, and so gets a new one each time."""

    def _drawn(self, values: dict[str, object]) -> str:
        (ax,) = self._canvas.renew()
        try:
            with _pyplot_figures() as figures, redirect_stdout(StringIO()) as printed:
                returned = self._draw(ax)
        except (DataError, NoEstimateError):
            raise
        except Exception as error:  # Jupyter would show it only in its log
            frame = extract_tb(error.__traceback__)[:3][-1]  # the line of the reader's function, if it was entered
            raise DataError(
                f"{type(error).__name__}: {error}\nIn {frame.name}, line {frame.lineno}: {frame.line}"
            ) from error
        if len(figures) + ax.has_data() > 1:
            raise DataError("The function drew on more than one figure. Use ax.plot, and give ax=ax to rk.plot.")
        if figures:
            self._canvas.show(figures[0])
        return (printed.getvalue() + _as_text(returned)).rstrip("\n")


@contextmanager
def _pyplot_figures() -> Iterator[list[Figure]]:
    """Collect the figures that a block makes with pyplot, and keep them from being displayed or left open."""
    before, show = set(plt.get_fignums()), plt.show
    figures: list[Figure] = []

    def collect(*_arguments: Any, **_options: Any) -> None:
        for number in sorted(set(plt.get_fignums()) - before):
            figures.append(plt.figure(number))
            plt.close(number)

    plt.show = collect
    try:
        yield figures
    finally:
        plt.show = show
        collect()


def _as_text(returned: Any) -> str:
    """Write a returned value, or several, as `print` would. Matplotlib's own objects give no text."""
    parts = returned if isinstance(returned, tuple) else (returned,)
    return " ".join(str(part) for part in parts if isinstance(part, str | Real | Result | pd.DataFrame | pd.Series))


def _control(name: str, given: Any, default: Any) -> Control:
    """Make the control that a keyword of `explore` describes."""
    label = name.replace("_", " ")
    if isinstance(given, ipywidgets.ValueWidget):
        return given
    if isinstance(given, bool):
        return toggle(label, value=given)
    if isinstance(given, str):
        return text_box(label, given)
    if isinstance(given, int | float | np.integer):
        ends: list[Any] = sorted([-given, 3 * given]) if given else [given, given + 1]
        return _slider(name, ends, given)
    if isinstance(given, tuple) and all(isinstance(each, Real) for each in given):
        return _slider(name, list(given), default)
    options = _options(given)
    if not options:
        raise DataError(f"{name} is {given!r}, but a control needs a range such as (1, 10), or a list of choices.")
    return choice(label, options, value=default if default in options.values() else None)


def _options(given: Any) -> dict[str, Any]:
    """Return a menu's values by their labels, from a dict, from (label, value) pairs or from plain values."""
    if not isinstance(given, Iterable):
        return {}
    items = list(given.items() if isinstance(given, dict) else given)
    if all(isinstance(item, tuple) and len(item) == 2 for item in items):
        return {str(label): value for label, value in items}
    return {str(item): item for item in items}


def _is_range(numbers: list[Any]) -> bool:
    """Tell whether numbers are a valid (low, high) or (low, high, step)."""
    if len(numbers) not in (2, 3) or not all(map(isfinite, numbers)):
        return False
    return bool(numbers[0] < numbers[1]) and all(step > 0 for step in numbers[2:])


def _slider(name: str, numbers: list[Any], default: Any) -> Control:
    """Make a slider that starts at `default` if that is in its range, and otherwise at its middle step."""
    whole = all(isinstance(number, Integral) for number in numbers)
    convert = int if whole else float
    numbers = [convert(number) for number in numbers]
    if not _is_range(numbers):
        raise DataError(f"{name} must be (low, high) or (low, high, step), with low below high and a step above 0.")
    low, high = numbers[:2]
    if len(numbers) == 3:
        step = numbers[2]
    elif whole:
        step = 1
    else:
        step = 10.0 ** floor(log10((high - low) / 10))  # the power of ten that gives 10 to 100 steps
    middle = low + step * int((high - low) / 2 / step + 1e-9)
    value: Any = default if isinstance(default, Real) and low <= default <= high else middle
    return slider(name.replace("_", " "), low, high, value=convert(value), step=step)
