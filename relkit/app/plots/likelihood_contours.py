"""The contour plot: likelihood-ratio confidence regions for the two parameters of a distribution."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relkit import checks
from relkit.app.plots.axes import log_ticks, title_of
from relkit.app.plots.curves import add_shading
from relkit.app.plots.legends import KeyedLine, add_legend
from relkit.app.plots.panel import Panel, drawing
from relkit.app.plots.series import Colours, Labels, Look, checked_colours, labels_for, named, next_looks, numbered
from relkit.app.plots.user_text import typeset
from relkit.data.units import common_unit
from relkit.distributions import Family
from relkit.distributions.family import Role
from relkit.errors import DataError, NoEstimateError
from relkit.formatting import percent
from relkit.inference.fit import Fit
from relkit.inference.likelihood_region import LikelihoodRegion, likelihood_region
from relkit.methods.groups import Groups

_WIDEST_LINEAR = 20  # an axis is logarithmic if its greatest value is more than this multiple of its least
_OPEN_VIEW = 10  # an unbounded region is shown until its second parameter is this factor from the estimate
_TIME_ROLES = (Role.SCALE, Role.LOCATION, Role.REMOTE_LOCATION)


def _named_fits(fits: Any) -> list[tuple[str, Fit | None]]:
    """Return a name and a fit for each series. A group with too few failures has None."""
    if isinstance(fits, Groups):
        if not fits.groups:
            raise NoEstimateError("No group has enough failures for a fit of its own, so none has a likelihood region.")
        return named({name: fits.groups.get(name) for name in fits.samples})
    given = named(fits)
    for _, fit in given or [("", fits)]:
        if not isinstance(fit, Fit):
            raise DataError(
                "A contour plot shows the two parameters of one distribution, so it takes the result of rk.fit (one, a "
                f"list or a dict) or of rk.fit_groups, not a {type(fit).__name__}. For a model with more "
                "parameters, summary() gives an interval for each."
            )
    return given


def _require_comparable(panel: Panel, fits: list[Fit]) -> type[Family]:
    """Return the one family of the fits and of the regions already drawn, which must have one unit of time too."""
    if panel.n_series and not isinstance(panel.layout, type):
        raise DataError("ax holds another kind of plot. A contour plot has parameters on its axes, and needs its own.")
    family = panel.layout if isinstance(panel.layout, type) else type(fits[0].law)
    for fit in fits:
        if type(fit.law) is not family:
            raise DataError(
                f"The {family.__name__} and {type(fit.law).__name__} distributions have different parameters, so their "
                "regions cannot share axes. Fit one distribution to all the samples, or give each an Axes of its own."
            )
    units = [*panel.units, *(fit.data.unit for fit in fits)]
    common_unit({f"sample no. {place}": unit for place, unit in enumerate(units, 1)})
    panel.layout = family
    return family


def _add_regions(panel: Panel, regions: dict[float, LikelihoodRegion], look: Look, label: str) -> None:
    """Draw one fit's regions, and mark its maximum likelihood estimate."""
    ax = panel.ax
    levels = ", ".join(percent(confidence, digits=6) for confidence in regions)
    description = typeset(f"{levels} likelihood-ratio region{'s' if len(regions) > 1 else ''}")
    for confidence, region in regions.items():
        is_outermost = confidence == max(regions)
        name = f"{label} (unbounded)" if label and not region.is_bounded else label
        key = {"marker": look.marker}
        first, second = region.boundary.T
        ax.add_artist(KeyedLine(first, second, key, label=name if is_outermost else "", **look.line))
        add_shading(panel, look, description).set_verts([region.outline])
        factors = second / region.estimate[1]
        in_view = region.is_bounded | ((factors > 1 / _OPEN_VIEW) & (factors < _OPEN_VIEW))
        ax.update_datalim(region.boundary[in_view])
    ax.plot(*region.estimate, **look.points)


def _set_axes(panel: Panel, fits: list[Fit]) -> None:
    """Label the axes, and make one logarithmic if the regions span too wide a range for a linear scale."""
    ax, law = panel.ax, fits[0].law
    units = [fit.data.unit for fit in fits]
    for name, parameter, role in zip("xy", law.form.names, law.form.roles, strict=True):
        text = f"{title_of(law)} {parameter}"
        with_unit = panel.with_unit(text, *units)
        panel.label_axes(**{name: with_unit if role in _TIME_ROLES else text})
        low, high = getattr(ax.dataLim, f"interval{name}")
        is_free = getattr(ax, f"get_autoscale{name}_on")() and getattr(ax, f"get_{name}scale")() == "linear"
        if is_free and role.positive and 0 < _WIDEST_LINEAR * low < high:
            getattr(ax, f"set_{name}scale")("log")
            if low > 1e-4 and high < 1e9:  # other numbers are better written as powers of ten
                log_ticks(getattr(ax, f"{name}axis"))
    ax.autoscale_view()


def contour(
    fits: Any, *, confidence: Any = 0.9, color: Colours = None, label: Labels = None, ax: Axes | None = None
) -> Axes:
    """Plot the joint likelihood-ratio confidence region of each fit's two parameters, and mark their MLE.

    `fits` is the result of `rk.fit` (one, a list, or a dict from labels to them) or of `rk.fit_groups`, whose
    groups are each fitted alone. `confidence` is one level or a list. With l the log-likelihood, the region is

        2 (l(theta_hat) - l(theta)) <= chi2(confidence; 2)

    where the right side is a quantile of the chi-square distribution with 2 degrees of freedom. This is a large-sample
    approximation, which covers less than stated when failures are few. Regions that do not overlap are evidence of a
    difference, but regions that overlap do not show that there is none.

    >>> import relkit as rk
    >>> from matplotlib.figure import Figure
    >>> contour(rk.fit([12, 19, 25, 44], "weibull"), ax=Figure().subplots()).get_ylabel()
    'Weibull shape'
    """
    given = _named_fits(fits)
    levels = np.unique(checks.fractions(confidence, "confidence")).tolist()
    if not levels:
        raise DataError("confidence is an empty list. Give a level, such as 0.9.")
    fitted = [fit for _, fit in given if fit]
    regions = [{level: likelihood_region(fit, level) for level in levels} if fit else {} for _, fit in given]
    with drawing(ax) as panel:
        _require_comparable(panel, fitted)
        labels = labels_for(panel, label, numbered(given, title_of(fitted[0].law)))
        looks = next_looks(panel, checked_colours(color, len(given)))
        for of_fit, look, name in zip(regions, looks, labels, strict=True):
            if of_fit:
                _add_regions(panel, of_fit, look, name)
            elif name:
                panel.ax.plot([], [], linestyle="None", marker="None", color=look.color, label=f"{name} (no estimate)")
        _set_axes(panel, fitted)
        add_legend(panel.ax)
    return panel.ax
