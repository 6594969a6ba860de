"""From a file or a fitted model to a report that can be printed, saved and repeated.

`loading` reads the data, and `analysis` turns it into an `AnalysisResult`. A `Report` holds that result, and shows it
through `wording`, `pictures`, `notebook` and `page.html`.
"""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from relkit.app.reports.analysis import analyse
from relkit.app.reports.analysis.given import analysis_of
from relkit.app.reports.analysis.options import checked_options
from relkit.app.reports.analysis.result import doubts_of
from relkit.app.reports.calls import own_level
from relkit.app.reports.loading import load_data, was_read, with_columns_in_use
from relkit.app.reports.result import Report, report_path, versions
from relkit.errors import DataError, DataWarning, NoEstimateError
from relkit.inference.selection import Laws
from relkit.messages import Doubt

__all__ = ["Report", "report", "report_path", "versions"]


class _UsualConfidence(float):
    """The default level, which yields to one that a fitted model was given. Its type tells it from a stated 0.9."""


class _UsualSide(str):
    """The default side, likewise."""

    __slots__ = ()


def report(
    source: Any,
    *,
    law: Laws | None = None,
    nu: ArrayLike | None = None,
    shape: ArrayLike | None = None,
    confidence: float = _UsualConfidence(0.9),
    side: str = _UsualSide("both"),
    at: ArrayLike = (),
    plan: str | None = None,
    mode: str | None = None,
    load: str | Sequence[str] | None = None,
    use_load: float | Sequence[float] | None = None,
    relation: str | Sequence[str] | None = None,
    load_unit: str | None = None,
    group: str | None = None,
    forecast: float | None = None,
    renew: bool = False,
    costs: ArrayLike | None = None,
    limit: float | None = None,
    rates: str | None = None,
    measurement_error: bool | None = None,
    trials: int | None = None,
    subsystems: int | None = None,
    always_on: Sequence[int] = (),
    rng: int = 0,
    **reading: Any,
) -> Report:
    """Report on a file, LifeData or any fitted model: the B10 life, the mean life and the reliability `at` some ages.

    A model is reported as it was fitted, so it takes none of the options that say which model to fit. One that was
    given a `confidence` and a `side` keeps them, unless they are given here.

    `law` names one distribution. With a list, or "auto" (the default), it is selected as `rk.fit` selects it, and the
    confidence intervals span the distributions that fit about as well. A known `shape`, one number or a range (low,
    high), is the distribution's second parameter (the Weibull's by default); `nu` is the same for DN (the default), DM
    and alpha. Data with no failures, or one, needs either. `rng` seeds the goodness-of-fit test. Further keywords go
    to `rk.read`.

    `mode` names a column of failure modes, for competing risks. `load` names a column of stresses, or two in a list.
    The estimates are then for the stress `use_load`, by a `relation` of `rk.fit_accelerated`: one for all, or one for
    each. `load_unit` is "C", "K" or "F", for temperatures whose header does not say. Each question that the file or
    its stresses leave open gives a `DataWarning`.

    `forecast` is a horizon over which to forecast the survivors' failures, and with `renew` their replacements' too.
    `costs` are those of a planned replacement and of a failure, to find the best replacement age. With `renew`
    too, the forecast is of the parts used under the policy that the report advises. `group` names a
    column of groups to compare. A table of repair histories is recognised by its events, or by `kind="repairs"`.

    A `limit` marks a table of degradation readings, and goes with `rates` and `measurement_error` to
    `rk.fit_degradation`. `kind="growth"` marks a growth test, for `rk.crow_amsaa`. A table of failures by trial and
    subsystem is an `rk.Campaign` instead, and needs its `trials`, `subsystems` and any that are `always_on`.

    >>> from relkit import LifeData
    >>> report(LifeData([1200, 1900, 2300], [2300] * 7, unit="h"), nu=0.7, side="lower").answer
    'One unit in ten is expected to fail by 1,530 h; with 90% confidence that age is at least 1,120 h.'
    """
    keywords = dict(locals())
    reading = {name: value for name, value in reading.items() if value is not None}
    if analysis_of(source):
        return _report_of_model(source, keywords, reading)
    options = checked_options(keywords)
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the options may settle some questions
        as_read, file_name, sha256 = load_data(source, reading, options)
    data = with_columns_in_use(as_read, options)
    if not was_read(source):  # otherwise rk.read has warned already
        _warn_of(doubts_of(data))
    try:
        result = analyse(data, options)
    except (DataError, NoEstimateError) as error:  # a misread file may be the cause, so its questions go with the error
        error.doubts = (*doubts_of(data), *error.doubts)
        raise
    _warn_of(result.stress_doubts)
    return Report(result, options.stated(), reading, file_name, sha256)


def _report_of_model(model: Any, keywords: dict[str, Any], reading: dict[str, Any]) -> Report:
    if reading:
        raise DataError(f"{next(iter(reading))!r} is not an option for the report of a fitted model.")
    unstated = [name for name, value in keywords.items() if isinstance(value, _UsualConfidence | _UsualSide)]
    own = {name: value for name, value in own_level(model).items() if name in unstated}
    options = checked_options(keywords | own, is_fitted=True)
    return Report(analyse(model, options), options.stated(), {}, "", None, model)


def _warn_of(doubts: Iterable[Doubt]) -> None:
    for doubt in doubts:
        warnings.warn(str(doubt), DataWarning, stacklevel=3)
