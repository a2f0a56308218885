"""The options of `idf`, and the names of its files."""

from collections.abc import Sequence

from bayesfreq import options as opt
from bayesfreq.options import spans
from bayesfreq.options.base import Option, by

STORMS, FORMULAS = "design_storm.csv", "formulas.csv"

# fmt: off
DURATION = opt.DURATION.but(
    help="The durations to answer for. Those of a time series are extracted and fitted too.",
    usual="those that were fitted", group="Analysis", keyword="durations",
    python="list of str or timedelta")
DAYS = opt.DAYS.but(help="The same in calendar days.", usual="", group="Analysis")
FIT_DURATION = Option[Sequence[str]](
    "fit_duration", (), "The durations to fit, where they are not those to answer for.",
    metavar="5min,1h", check=by(lambda given: spans.minutes_of(given, "--fit-duration")),
    usual="all of a table's; a usual set for a time series", keyword="fit_durations",
    python="list of str or timedelta")
SCALING = Option[str | None](
    "scaling", None, "A power of duration, one with an offset, or a curve that bends further.",
    choices=("simple", "offset", "curved"),
    usual="curved for bayes, the best for ml, and offset for the pooled methods")
STORM_DURATION = Option[str | None](
    "storm_duration", None, "The design storm's length.", metavar="6h", group="Output",
    check=by(lambda given: spans.minutes_of(given, "--storm-duration")),
    usual="the longest duration, up to a day")
STORM_STEP = Option[str | None](
    "storm_step", None, "The length of its blocks.", metavar="10min", group="Output",
    check=by(lambda given: spans.minutes_of(given, "--storm-step")), usual="the shortest duration")
DISTRIBUTION = opt.DISTRIBUTIONS.but(
    help="The margins: gev or gumbel.", usual="gev", is_single=True)
METHODS = opt.METHODS.but(
    help="Among bayes, ml, lmoments (pooled), dwa (the German standard) and moments (each duration "
    "alone).", usual="all but dwa")
PRIOR = opt.PRIOR.but(
    help="default, rain, general, martins-stedinger, or a TOML file with a belief about xi.")
STATISTIC = opt.STATISTIC.but(
    default="sum", help="Whether values are totals such as depths, or intensities or mean flows.",
    usual="sum")
SAMPLER = opt.SAMPLER.but(default="importance")
# fmt: on
EXTRACTION: opt.OptionGroup = (
    opt.WINDOW,
    opt.CORRECT,
    opt.SEASON,
    opt.YEAR_START,
    opt.MIN_COVERAGE,
    opt.ABSENT,
)
