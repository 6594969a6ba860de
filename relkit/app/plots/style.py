"""The workbook's style of figures: colour-blind-safe, uncluttered, and small when stored."""

from contextlib import AbstractContextManager
from itertools import cycle
from typing import Any

import matplotlib as mpl
from cycler import cycler

from relkit.distributions import FAMILIES
from relkit.errors import DataError
from relkit.vocabulary import distribution_named

# Six colours of Okabe and Ito's set, then indigo and wine from Paul Tol's, then a grey.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255", "#777777")
# So that curves differ by more than their colour.
DASHES = ("-", "--", "-.", ":", (0, (7, 2)), (0, (4, 1.5, 1, 1.5, 1, 1.5)), (0, (1, 3)), (0, (7, 1.5, 2.5, 1.5)))
MARKERS = "os^Dv<>P"

# The distributions that take the colours of the palette, in its order.
_MAIN = ("dn", "weibull", "dm", "lognormal", "gamma", "alpha", "normal", "truncated_normal", "exponential")
# The other distributions take these in turn: olive and teal, from Paul Tol's set.
_SPARE = ("#999933", "#44AA99")
COLOURS = dict(zip(_MAIN, PALETTE, strict=True))
COLOURS |= zip([name for name in FAMILIES if name not in _MAIN], cycle(_SPARE))

_STYLE: dict[Any, Any] = {
    "figure.figsize": (7.0, 3.8),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.facecolor": "white",
    "axes.edgecolor": "#555555",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed height spares measuring every label on every draw
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "legend.fontsize": 9,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "image.cmap": "cividis",
}


def use_style() -> None:
    """Give every later Matplotlib figure the workbook's style. Nothing else in relkit changes `rcParams` lastingly.

    >>> with mpl.rc_context():
    ...     use_style()
    ...     mpl.rcParams["axes.spines.top"]
    False
    """
    mpl.rcParams.update(_STYLE)


def styled() -> AbstractContextManager[None]:
    """Apply the workbook's style inside a `with` block only."""
    return mpl.rc_context(_STYLE)


def colour(name: str) -> str:
    """Return the colour that a distribution has in every figure of the workbook.

    >>> colour("weibull")
    '#D55E00'
    """
    if name not in COLOURS:
        name = distribution_named(str(name), FAMILIES) or name
    if name not in COLOURS:
        raise DataError(f"No colour is kept for {name!r}. Choose from {', '.join(COLOURS)}.")
    return COLOURS[name]
