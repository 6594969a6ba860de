"""A forecast from a distribution or from a fitted model. inference/forecast/ states the method."""

from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from relkit.errors import DataError
from relkit.inference.combined import law_of
from relkit.inference.estimate import Estimate
from relkit.inference.fitted_model import FittedModel
from relkit.inference.forecast import forecast as forecast_under


def forecast(
    life: Any,
    horizon: ArrayLike,
    *,
    fleet: Any = None,
    limit: float | None = None,
    renew: bool = False,
    replace_at: float | None = None,
    confidence: float = 0.9,
    side: str = "both",
    method: str = "auto",
) -> Estimate:
    """Forecast the number of failures in a fleet within a further `horizon`, from a distribution or a fitted model.

    For a fitted model this is its own `forecast`, which describes the options. A distribution is taken as known, so
    the prediction interval includes only the randomness of the failures. It needs `fleet`: the units' ages, or a dict
    from age to units.

    With `renew` each failed unit is replaced. With `replace_at` too, so is each unit that reaches that age, and the
    count is of the parts used.

    >>> from relkit import Weibull
    >>> parts = forecast(Weibull(1000, 2.5), 2200, fleet={0: 20}, renew=True, replace_at=493)
    >>> round(parts.value, 3), parts.lower, parts.upper
    (83.395, 81.0, 86.0)
    """
    if isinstance(life, FittedModel):
        count = partial(life.forecast, horizon, fleet=fleet)
    else:
        count = partial(forecast_under, law_of(life, "life"), None, horizon, fleet)
        if fleet is None:
            raise DataError("A distribution has no units of its own. Give fleet, such as {0: 20} for 20 new units.")
    return count(limit=limit, renew=renew, replace_at=replace_at, confidence=confidence, side=side, method=method)
