"""Reliability statistics: lifetime distributions, fits to censored data, and confidence intervals."""

from importlib import import_module
from typing import TYPE_CHECKING

from relkit.storage import old_modules  # noqa: F401  (first, so that older pickles open)

# isort: split
from relkit.data import life_data as _life_data
from relkit.data.life_data import LifeData
from relkit.distributions import (
    DM,
    DN,
    Alpha,
    Exponential,
    Gamma,
    Gumbel,
    Law,
    Loglogistic,
    Lognormal,
    Mixture,
    Network,
    Normal,
    Parallel,
    Series,
    Standby,
    TruncatedNormal,
    Weibull,
)
from relkit.errors import DataError, DataWarning, NoEstimateError
from relkit.inference.estimate import Estimate
from relkit.inference.fit import Fit, fit
from relkit.inference.fit_many import fit_many

if TYPE_CHECKING:
    from relkit.app import plots as plot
    from relkit.app import widgets
    from relkit.app.course import exercises, published
    from relkit.app.reader import read
    from relkit.app.reports import report
    from relkit.app.reports.result import Report
    from relkit.data import datasets
    from relkit.inference.compare import compare
    from relkit.inference.estimate import Significance
    from relkit.inference.fit_many import Fits
    from relkit.inference.fitted_model import FittedModel
    from relkit.inference.model import Model
    from relkit.inference.nonparametric.curves import Curve, kaplan_meier, turnbull
    from relkit.methods.accelerated import fit_accelerated
    from relkit.methods.accelerated.result import AcceleratedFit, AtLoad, CommonShape
    from relkit.methods.crow_amsaa import crow_amsaa
    from relkit.methods.crow_amsaa.fit import CrowAmsaa
    from relkit.methods.degradation.fit import fit_degradation
    from relkit.methods.degradation.result import DegradationFit
    from relkit.methods.drift import Drift, drift
    from relkit.methods.forecasting import forecast
    from relkit.methods.groups import GroupModel, Groups, fit_groups
    from relkit.methods.growth.campaign import Campaign
    from relkit.methods.growth.estimates import Growth, fit_growth
    from relkit.methods.growth.failure import Failure
    from relkit.methods.growth.simulator import Simulation
    from relkit.methods.loads.monte_carlo import MonteCarlo, monte_carlo
    from relkit.methods.loads.sensitivity import LoadSensitivity, load_sensitivity
    from relkit.methods.loads.stress_strength import StressStrength, stress_strength
    from relkit.methods.mixture.fit import LimitedPopulation, fit_mixture
    from relkit.methods.modes.fit import Modes, fit_modes
    from relkit.methods.pass_fail import pass_fail
    from relkit.methods.planning import Demonstration, plan_test
    from relkit.methods.repairs.availability import availability
    from relkit.methods.repairs.fit import Repairs, fit_repairs
    from relkit.methods.repairs.mtbf import mtbf
    from relkit.methods.replacement import Replacement, replacement
    from relkit.methods.strelnikov import Strelnikov, strelnikov
    from relkit.methods.systems import System, system
    from relkit.methods.threshold.fit import Threshold, fit_threshold
    from relkit.methods.wear import Wear, simulate_wear
    from relkit.methods.zero_failure import ZeroFailure, zero_failure

__version__ = "0.1.0"

__all__ = [
    "DM",
    "DN",
    "AcceleratedFit",
    "Alpha",
    "AtLoad",
    "Campaign",
    "CommonShape",
    "CrowAmsaa",
    "Curve",
    "DataError",
    "DataWarning",
    "DegradationFit",
    "Demonstration",
    "Drift",
    "Estimate",
    "Exponential",
    "Failure",
    "Fit",
    "Fits",
    "FittedModel",
    "Gamma",
    "GroupModel",
    "Groups",
    "Growth",
    "Gumbel",
    "Law",
    "LifeData",
    "LimitedPopulation",
    "LoadSensitivity",
    "Loglogistic",
    "Lognormal",
    "Mixture",
    "Model",
    "Modes",
    "MonteCarlo",
    "Network",
    "NoEstimateError",
    "Normal",
    "Parallel",
    "Repairs",
    "Replacement",
    "Report",
    "Series",
    "Significance",
    "Simulation",
    "Standby",
    "Strelnikov",
    "StressStrength",
    "System",
    "Threshold",
    "TruncatedNormal",
    "Wear",
    "Weibull",
    "ZeroFailure",
    "availability",
    "compare",
    "crow_amsaa",
    "datasets",
    "drift",
    "exercises",
    "fit",
    "fit_accelerated",
    "fit_degradation",
    "fit_groups",
    "fit_growth",
    "fit_many",
    "fit_mixture",
    "fit_modes",
    "fit_repairs",
    "fit_threshold",
    "forecast",
    "kaplan_meier",
    "load_sensitivity",
    "monte_carlo",
    "mtbf",
    "pass_fail",
    "plan_test",
    "plot",
    "published",
    "read",
    "replacement",
    "report",
    "simulate_wear",
    "strelnikov",
    "stress_strength",
    "system",
    "turnbull",
    "widgets",
    "zero_failure",
]

# These load on first use, which keeps pandas and Matplotlib out of the import.
_HOMES = {
    "AcceleratedFit": "methods.accelerated.result",
    "AtLoad": "methods.accelerated.result",
    "Campaign": "methods.growth.campaign",
    "CommonShape": "methods.accelerated.result",
    "CrowAmsaa": "methods.crow_amsaa.fit",
    "Curve": "inference.nonparametric.curves",
    "DegradationFit": "methods.degradation.result",
    "Demonstration": "methods.planning",
    "Drift": "methods.drift",
    "Failure": "methods.growth.failure",
    "Fits": "inference.fit_many",
    "FittedModel": "inference.fitted_model",
    "GroupModel": "methods.groups",
    "Groups": "methods.groups",
    "Growth": "methods.growth.estimates",
    "LimitedPopulation": "methods.mixture.fit",
    "LoadSensitivity": "methods.loads.sensitivity",
    "Model": "inference.model",
    "Modes": "methods.modes.fit",
    "MonteCarlo": "methods.loads.monte_carlo",
    "Repairs": "methods.repairs.fit",
    "Replacement": "methods.replacement",
    "Report": "app.reports.result",
    "Significance": "inference.estimate",
    "Simulation": "methods.growth.simulator",
    "Strelnikov": "methods.strelnikov",
    "StressStrength": "methods.loads.stress_strength",
    "System": "methods.systems",
    "Threshold": "methods.threshold.fit",
    "Wear": "methods.wear",
    "ZeroFailure": "methods.zero_failure",
    "availability": "methods.repairs.availability",
    "compare": "inference.compare",
    "crow_amsaa": "methods.crow_amsaa",
    "datasets": "data.datasets",
    "drift": "methods.drift",
    "exercises": "app.course.exercises",
    "fit_accelerated": "methods.accelerated",
    "fit_degradation": "methods.degradation.fit",
    "fit_groups": "methods.groups",
    "fit_growth": "methods.growth.estimates",
    "fit_mixture": "methods.mixture.fit",
    "fit_modes": "methods.modes.fit",
    "fit_repairs": "methods.repairs.fit",
    "fit_threshold": "methods.threshold.fit",
    "forecast": "methods.forecasting",
    "kaplan_meier": "inference.nonparametric.curves",
    "load_sensitivity": "methods.loads.sensitivity",
    "monte_carlo": "methods.loads.monte_carlo",
    "mtbf": "methods.repairs.mtbf",
    "pass_fail": "methods.pass_fail",
    "plan_test": "methods.planning",
    "plot": "app.plots",
    "published": "app.course.published",
    "read": "app.reader",
    "replacement": "methods.replacement",
    "report": "app.reports",
    "simulate_wear": "methods.wear",
    "strelnikov": "methods.strelnikov",
    "stress_strength": "methods.loads.stress_strength",
    "system": "methods.systems",
    "turnbull": "inference.nonparametric.curves",
    "widgets": "app.widgets",
    "zero_failure": "methods.zero_failure",
}

# The one way from the core to the application: a DataFrame that is given as life data goes to the reader.
_life_data.read_frame = lambda frame, used: import_module("relkit.app.reader").read_frame(frame, used)

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'relkit' has no attribute {name!r}")
        home = import_module(f"relkit.{_HOMES[name]}")
        globals()[name] = (
            home if name in ("datasets", "exercises", "plot", "published", "widgets") else getattr(home, name)
        )
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
