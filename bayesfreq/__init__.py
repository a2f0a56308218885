"""Hydrological frequency analysis: classical confidence limits beside the posterior.

The names in `__all__` are the public API. Each is imported when it is first used, so that
classical work and the command line's help never wait for PyMC.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from bayesfreq.machine import redirect_caches as _redirect_caches
from bayesfreq.versions import __version__ as __version__

_redirect_caches()

_HOMES = {
    "bayes.priors": "Prior",
    "calibration.analysis": "calibrate",
    "calibration.result": "Calibration",
    "errors": "AnalysisWarning FitError InputError",
    "families.beliefs": "Belief",
    "grid.analysis": "fit_grid",
    "idf.analysis": "fit_idf",
    "idf.result": "IDF",
    "joint.analysis": "fit_joint",
    "joint.fit": "JointFit",
    "joint.information": "joint_information",
    "joint.result": "JointAnalysis",
    "messages": "Message",
    "readers.api": "extract read read_all read_daily read_series",
    "records.daily": "DailySeries",
    "records.entries": "Interval Peaks Period",
    "records.record": "Record",
    "records.series": "TimeSeries",
    "region.analysis": "fit_region hosking_wallis",
    "region.building": "build_model",
    "region.result": "Region",
    "region.station_result": "StationAnalysis",
    "region.statistics": "HoskingWallis",
    "region.validation_result": "Validation",
    "results.base": "Result",
    "results.fit": "Failure Fit",
    "station.analysis": "fit compare",
    "station.comparison": "Comparison",
    "station.describe": "describe plotting_positions thresholds",
    "station.rank": "rank",
    "station.ranking": "Ranking",
    "station.seasons.combine": "combine",
    "station.seasons.combined": "Combined",
    "station.seasons.comparison": "SeasonalComparison",
    "station.thresholds": "Thresholds",
    "study.loading": "load",
    "study.running": "Run run",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = ["distributions"]
__all__ += list(_HOME_OF)

if TYPE_CHECKING:
    from bayesfreq import distributions as distributions
    from bayesfreq.bayes.priors import Prior as Prior
    from bayesfreq.calibration.analysis import calibrate as calibrate
    from bayesfreq.calibration.result import Calibration as Calibration
    from bayesfreq.errors import AnalysisWarning as AnalysisWarning
    from bayesfreq.errors import FitError as FitError
    from bayesfreq.errors import InputError as InputError
    from bayesfreq.families.beliefs import Belief as Belief
    from bayesfreq.grid.analysis import fit_grid as fit_grid
    from bayesfreq.idf.analysis import fit_idf as fit_idf
    from bayesfreq.idf.result import IDF as IDF
    from bayesfreq.joint.analysis import fit_joint as fit_joint
    from bayesfreq.joint.fit import JointFit as JointFit
    from bayesfreq.joint.information import joint_information as joint_information
    from bayesfreq.joint.result import JointAnalysis as JointAnalysis
    from bayesfreq.messages import Message as Message
    from bayesfreq.readers.api import extract as extract
    from bayesfreq.readers.api import read as read
    from bayesfreq.readers.api import read_all as read_all
    from bayesfreq.readers.api import read_daily as read_daily
    from bayesfreq.readers.api import read_series as read_series
    from bayesfreq.records.daily import DailySeries as DailySeries
    from bayesfreq.records.entries import Interval as Interval
    from bayesfreq.records.entries import Peaks as Peaks
    from bayesfreq.records.entries import Period as Period
    from bayesfreq.records.record import Record as Record
    from bayesfreq.records.series import TimeSeries as TimeSeries
    from bayesfreq.region.analysis import fit_region as fit_region
    from bayesfreq.region.analysis import hosking_wallis as hosking_wallis
    from bayesfreq.region.building import build_model as build_model
    from bayesfreq.region.result import Region as Region
    from bayesfreq.region.station_result import StationAnalysis as StationAnalysis
    from bayesfreq.region.statistics import HoskingWallis as HoskingWallis
    from bayesfreq.region.validation_result import Validation as Validation
    from bayesfreq.results.base import Result as Result
    from bayesfreq.results.fit import Failure as Failure
    from bayesfreq.results.fit import Fit as Fit
    from bayesfreq.station.analysis import compare as compare
    from bayesfreq.station.analysis import fit as fit
    from bayesfreq.station.comparison import Comparison as Comparison
    from bayesfreq.station.describe import describe as describe
    from bayesfreq.station.describe import plotting_positions as plotting_positions
    from bayesfreq.station.describe import thresholds as thresholds
    from bayesfreq.station.rank import rank as rank
    from bayesfreq.station.ranking import Ranking as Ranking
    from bayesfreq.station.seasons.combine import combine as combine
    from bayesfreq.station.seasons.combined import Combined as Combined
    from bayesfreq.station.seasons.comparison import SeasonalComparison as SeasonalComparison
    from bayesfreq.station.thresholds import Thresholds as Thresholds
    from bayesfreq.study.loading import load as load
    from bayesfreq.study.running import Run as Run
    from bayesfreq.study.running import run as run


def _load(name: str) -> object:
    if name == "distributions":
        return import_module("bayesfreq.distributions")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'bayesfreq' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"bayesfreq.{_HOME_OF[name]}"), name)
    return globals()[name]


if not TYPE_CHECKING:  # a type checker would let any misspelt name pass
    __getattr__ = _load


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
