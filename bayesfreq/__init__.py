"""Hydrological frequency analysis: classical confidence limits beside the posterior.

The names in `__all__` are the public API. Each is imported when it is first used, so that
classical work and the command line's help never wait for PyMC.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesfreq.machine import redirect_caches as _redirect_caches

__version__ = "0.1.0"

_redirect_caches()

_HOMES = {
    "analysis.at_site": ("fit", "compare", "build_model"),
    "analysis.calibrate": ("calibrate",),
    "analysis.describe": ("describe", "plotting_positions", "thresholds"),
    "analysis.information": ("joint_information",),
    "analysis.joint": ("fit_joint",),
    "analysis.rank": ("rank",),
    "analysis.region": ("fit_region", "hosking_wallis"),
    "bayes.priors": ("Belief", "Prior"),
    "errors": ("AnalysisWarning", "FitError", "InputError"),
    "records.extraction": ("extract",),
    "records.readers": ("read", "read_all", "read_daily"),
    "records.record": ("Interval", "Peaks", "Period", "Record"),
    "results.files": ("load",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = ["distributions"]
__all__ += list(_HOME_OF)

if TYPE_CHECKING:
    from bayesfreq import distributions as distributions
    from bayesfreq.analysis.at_site import build_model as build_model
    from bayesfreq.analysis.at_site import compare as compare
    from bayesfreq.analysis.at_site import fit as fit
    from bayesfreq.analysis.calibrate import calibrate as calibrate
    from bayesfreq.analysis.describe import describe as describe
    from bayesfreq.analysis.describe import plotting_positions as plotting_positions
    from bayesfreq.analysis.describe import thresholds as thresholds
    from bayesfreq.analysis.information import joint_information as joint_information
    from bayesfreq.analysis.joint import fit_joint as fit_joint
    from bayesfreq.analysis.rank import rank as rank
    from bayesfreq.analysis.region import fit_region as fit_region
    from bayesfreq.analysis.region import hosking_wallis as hosking_wallis
    from bayesfreq.bayes.priors import Belief as Belief
    from bayesfreq.bayes.priors import Prior as Prior
    from bayesfreq.errors import AnalysisWarning as AnalysisWarning
    from bayesfreq.errors import FitError as FitError
    from bayesfreq.errors import InputError as InputError
    from bayesfreq.records.extraction import extract as extract
    from bayesfreq.records.readers import read as read
    from bayesfreq.records.readers import read_all as read_all
    from bayesfreq.records.readers import read_daily as read_daily
    from bayesfreq.records.record import Interval as Interval
    from bayesfreq.records.record import Peaks as Peaks
    from bayesfreq.records.record import Period as Period
    from bayesfreq.records.record import Record as Record
    from bayesfreq.results.files import load as load


def __getattr__(name: str) -> Any:
    if name == "distributions":
        return import_module("bayesfreq.distributions")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bayesfreq' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"bayesfreq.{_HOME_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
