"""The chapters' widgets, one file a chapter. Each function returns an `Explorer`, which a notebook displays."""

from relkit.app.widgets.accelerated_test import accelerated_test
from relkit.app.widgets.censoring import censoring
from relkit.app.widgets.degradation import degradation
from relkit.app.widgets.estimators import estimators
from relkit.app.widgets.explore import explore
from relkit.app.widgets.failure_modes import failure_modes
from relkit.app.widgets.few_failures import few_failures
from relkit.app.widgets.first_fit import first_fit
from relkit.app.widgets.forecast import forecast
from relkit.app.widgets.honest_bounds import honest_bounds
from relkit.app.widgets.life_laws import life_laws
from relkit.app.widgets.published_numbers import published_numbers
from relkit.app.widgets.redundancy import redundancy
from relkit.app.widgets.repairs import repairs
from relkit.app.widgets.replacement import replacement
from relkit.app.widgets.rocket_growth import rocket_growth
from relkit.app.widgets.stress_strength import stress_strength
from relkit.app.widgets.ten_samples import ten_samples
from relkit.app.widgets.tractors import tractors
from relkit.app.widgets.two_designs import two_designs
from relkit.app.widgets.uncertain_shape import uncertain_shape
from relkit.app.widgets.wear import wear
from relkit.app.widgets.your_data import your_data
from relkit.app.widgets.zero_failures import zero_failures

__all__ = [
    "accelerated_test",
    "censoring",
    "degradation",
    "estimators",
    "explore",
    "failure_modes",
    "few_failures",
    "first_fit",
    "forecast",
    "honest_bounds",
    "life_laws",
    "published_numbers",
    "redundancy",
    "repairs",
    "replacement",
    "rocket_growth",
    "stress_strength",
    "ten_samples",
    "tractors",
    "two_designs",
    "uncertain_shape",
    "wear",
    "your_data",
    "zero_failures",
]


def __dir__() -> list[str]:
    return __all__
