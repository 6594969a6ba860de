"""How numbers and lists are written in messages, reports, plots and widgets."""

from collections.abc import Iterable, Sequence

import numpy as np

_MOST_VALUES_SHOWN = 6


def brief(value: object) -> str:
    """Write a value for a repr: numbers to six digits, long arrays by their shape.

    >>> brief(1234.56789), brief(np.array([0.5, 2.0])), brief(np.zeros(100))
    ('1234.57', '[0.5, 2]', '<100 values>')
    """
    if isinstance(value, np.ndarray) and value.ndim:
        if value.ndim > 1 or value.size > _MOST_VALUES_SHOWN:
            return f"<{' x '.join(map(str, value.shape))} values>"
        return f"[{', '.join(map(brief, value.tolist()))}]"
    if isinstance(value, np.ndarray | np.generic):
        value = value.item()
    return f"{value:.6g}" if isinstance(value, float) else repr(value)


def significant(value: float, digits: int = 4) -> str:
    """Write a number to so many significant digits, without an exponent where that is short.

    >>> significant(26296.8), significant(0.00123456), significant(3.2e15), significant(float("inf"))
    ('26,300', '0.001235', '3.2e+15', 'infinite')
    """
    if np.isnan(value):
        return "-"
    if np.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.12g}" if 1e-4 <= abs(rounded) < 1e12 else f"{rounded:.{digits}g}"


def tick_label(value: float) -> str:
    """Write a number for an axis or a legend: whole from a thousand to ten million, and otherwise to four digits.

    >>> tick_label(26296.8), tick_label(493.217), tick_label(2e7)
    ('26,297', '493.2', '2e+07')
    """
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:.4g}"


def compact(value: float) -> str:
    """Write a number to six digits, with no plus sign or leading zero in its exponent.

    >>> compact(0.001), compact(1e-5), compact(2e6)
    ('0.001', '1e-5', '2e6')
    """
    mantissa, _, exponent = f"{value:g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def percent(fraction: float, digits: int = 10) -> str:
    """Write a confidence level or another fraction as a percentage, to at most so many significant digits.

    >>> percent(0.9), percent(0.975), percent(2 / 3, digits=3)
    ('90%', '97.5%', '66.7%')
    """
    return f"{100 * fraction:.{digits}g}%"


def counted(number: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "row"), counted(12, "row")
    ('1 row', '12 rows')
    """
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def table_row(widths: Sequence[int], label: str, *cells: str) -> str:
    """Write one row of a plain-text table, with its label aligned left and its cells right. Nothing is cut short.

    >>> table_row((8, 6, 6), "Weibull", "325", "886")
    'Weibull    325   886'
    """
    return label.ljust(widths[0]) + "".join(cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))


def listing(words: Iterable[str], conjunction: str = "and") -> str:
    """Write a list as it stands in a sentence.

    >>> listing(["Weibull", "gamma", "DN"]), listing(["a", "b"], "or"), listing(["a"])
    ('Weibull, gamma and DN', 'a or b', 'a')
    """
    *first, last = list(words) or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last
