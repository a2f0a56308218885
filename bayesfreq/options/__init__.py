"""The options that subjects share, each declared once. A subject's own are in its `options.py`.

The flag, the study key, the default, the check and the Python documentation all come from here.
Nothing heavy is imported, so that the command line's help is instant.
"""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Literal, TypeAlias

from bayesfreq.errors import InputError
from bayesfreq.options import chances, spans
from bayesfreq.options.base import AnyOption, Option, by, either, real, whole

Tail: TypeAlias = Literal["upper", "lower"]
Statistic: TypeAlias = Literal["mean", "sum"]
Absent: TypeAlias = Literal["dry", "missing", "linear"]
Window: TypeAlias = Literal["sliding", "fixed"]
OptionGroup: TypeAlias = tuple[AnyOption, ...]


def _low_outliers(name: str, rule: object) -> None:
    if isinstance(rule, bool) or not isinstance(rule, str | Real):
        raise InputError(f"{name} must be a number, not {rule!r}.")
    if not (rule in ("mgbt", "none") if isinstance(rule, str) else math.isfinite(rule)):
        raise InputError(f'Low outliers must be "mgbt", "none" or a number, not {rule!r}.')


def _encoding(name: str, encoding: object) -> None:
    try:
        "a".encode(encoding if isinstance(encoding, str) else "?")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {encoding!r} is not known. Usual ones are utf-8, cp1252 and utf-16."
        ) from None


def _period(name: str, period: object) -> None:
    if not (isinstance(period, float) and 1 < period <= 1e12):
        raise InputError(
            f"A return period must be over 1 year and at most 1e12, not {period:g}. "
            'Give a yearly probability with --aep, or in Python as "1%".'
        )


def _units(name: str, units: object) -> None:
    if not (isinstance(units, str) and units.strip() and len(units) <= 40 and units.isprintable()):
        raise InputError(f"The units are a few letters, such as m3/s, not {units!r:.60}.")


def _years(text: str) -> list[int]:
    first, last = re.split(r"(?<=\d)[-:,]", text)
    return [int(first), int(last)]


def _rule(text: str) -> str | float:
    return text.lower() if text.lower() in ("mgbt", "none") else float(text)


def _or_text(kind: type[float], text: str) -> str | float:
    try:
        return kind(text)
    except ValueError:
        return text


def _separation(name: str, given: object) -> None:
    if spans.is_duration(given):
        spans.minutes_of(given, "--separation")
    else:
        whole(0, 366, "--separation")(name, given)


# fmt: off
DISTRIBUTIONS = Option[Sequence[str]](
    "distributions", (), "The families to fit, such as gev, gumbel or logpearson3.",
    flags=("-d", "--distribution"), usual="gev, or gev_min in the lower tail")
METHODS = Option[Sequence[str]](
    "methods", (), "Among moments, ml, pwm, lmoments, mps, ema and bayes.",
    flags=("-m", "--method"))
RETURN_PERIODS = Option[Sequence[float]](
    "return_periods", (2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0),
    "Return periods in years, each over 1.", metavar="2,10,100", flags=("-T", "--return-periods"),
    check=_period, usual="2 to 1000", python="float, str or list",
    details='Text such as "1%" is a yearly probability.')
AEP = Option[Sequence[object]](
    "aep", (), "Annual exceedance probabilities, as 1% or 0.01, in place of return periods or "
    "beside them. In the lower tail they are those of non-exceedance.", metavar="10%,1%",
    check=by(chances.period_of))
LEVEL = Option[float](
    "level", 0.95, "The probability that the limits hold.", metavar="P",
    check=real("The level must lie between 0 and 1, such as 0.95", lambda level: 0 < level < 1))
TAIL = Option[Tail | None](
    "tail", None, "Upper for floods and rains, lower for low flows.", choices=("upper", "lower"),
    usual="the record's own, or else upper")
INTERVAL = Option[Sequence[str]](
    "interval", (), "The kinds of classical limits; profile and rstar are for ml. The first gives "
    "lower and upper, and the others stand beside it.", usual="asymptotic",
    choices=("asymptotic", "profile", "rstar", "bootstrap", "bca"), python="str or list of str")
VALUES = Option[Sequence[float]](
    "values", (), "Give this value's return period.", metavar="X", flags=("--value",), parse=float)
LIFE = Option[int | None](
    "life", None, "With --value, the risk of passing it in this design life.", metavar="YEARS",
    check=whole(1, 1000))

_group = "What else is known"
PRIOR = Option[object](
    "prior", "default", "default, flat, martins-stedinger, or a TOML file.", metavar="NAME|FILE",
    group=_group, is_file=True, python="str, path, dict or Prior",
    details="A dict is such a file's content.")
HISTORY = Option[object](
    "history", None, "Historical floods and perception thresholds, in TOML.", metavar="FILE",
    group=_group, is_file=True, python="path or dict", details="A dict is such a file's content.")
LOW_OUTLIERS = Option[object](
    "low_outliers", None, "Censor low outliers: by the Grubbs-Beck test, under a value, or not.",
    metavar="mgbt|X|none", group=_group, check=_low_outliers, parse=_rule,
    usual="mgbt for ema, else none", python='"mgbt", float or "none"')
REGIONAL_SKEW = Option[float | None](
    "regional_skew", None, "The regional skew of the logarithms, for logpearson3 by ema and bayes.",
    metavar="G", group=_group, python="(float, float)",
    details="Give the skew and its mean square error.")
REGIONAL_SKEW_MSE = Option[float | None](
    "regional_skew_mse", None, "The regional skew's mean square error.", metavar="MSE",
    group=_group)
SKEW_WEIGHTING = Option[str](
    "skew_weighting", "peakfq7", "Whose rule weights the regional skew in, for ema.", group=_group,
    choices=("peakfq7", "peakfq8"))
FIXED = Option[Mapping[str, float] | None](
    "fixed", None, "Parameters that are known, and so not fitted, such as xi=0.1.",
    metavar="NAME=X", flags=("--fix",), group=_group)
LOWER_BOUND = Option[float | None](
    "lower_bound", None, "A known lower bound, which is then not fitted.", metavar="X",
    group=_group, check=real("lower_bound must be a number", lambda bound: True))
COVARIATES = Option[Sequence[str]](
    "covariates", (), "Covariates that act on the location: year, or a column's name.",
    flags=("--covariate",), group=_group, parse=str, keyword="location")
SCALE_COVARIATES = Option[Sequence[str]](
    "scale_covariates", (), "Covariates that act on the logarithm of the scale.",
    flags=("--scale-covariate",), group=_group, parse=str, keyword="scale")
OCCURRENCE_COVARIATES = Option[Sequence[str]](
    "occurrence_covariates", (), "Covariates that act on the chance of a dry year or the rate of "
    "peaks.", flags=("--occurrence-covariate",), group=_group, parse=str, keyword="occurrence")
ALLOW_NEGATIVE = Option[bool](
    "allow_negative", False, "The variable can be negative: cut nothing at zero.", group=_group)
AT = Option[Mapping[str, float] | None](
    "at", None, "The covariates' values at which to answer.", metavar="NAME=X", group=_group,
    usual="the last year, and the others' means", keyword="covariates")

_group = "Reading"
STATIONS = Option[Sequence[str]](
    "stations", (), "The stations to read.", flags=("--station",), group=_group, parse=str,
    usual="all")
COLUMN = Option[str | None]("column", None, "The column of values.", group=_group)
UNITS = Option[str | None](
    "units", None, "The units of the values as they are given, for every axis and table. "
    "Nothing is converted.", metavar="m3/s", group=_group, check=_units,
    usual="those that the data state")
YEARS = Option[Sequence[int]](
    "years", (), "Use only these years.", metavar="FIRST-LAST", group=_group, parse=_years)
DECIMAL = Option[Literal[".", ","] | None](
    "decimal", None, "The decimal mark, if the file leaves it open.", group=_group,
    choices=(".", ","), check=either(".", ","))
DATE_ORDER = Option[Literal["dmy", "mdy"] | None](
    "date_order", None, "The order of a date's parts, if the file leaves it open.", group=_group,
    choices=("dmy", "mdy"), check=either("dmy", "mdy"))
ENCODING = Option[str | None](
    "encoding", None, "The text's encoding, such as cp1252.", group=_group, check=_encoding)
SHEET = Option[str | None]("sheet", None, "The workbook's sheet.", group=_group)
MISSING = Option[Sequence[str]](
    "missing", (), "More marks for a missing value.", metavar="MARK", group=_group, parse=str)
TIME_COLUMN = Option[Sequence[str]](
    "time_column", (), "The column of times; or those of the date and the hour; or of the year, "
    "month, day, hour and minute, in that order.", group=_group, parse=str)
STATION_COLUMN = Option[str | None](
    "station_column", None, "The column that names the stations, or none.", group=_group)
SKIP_ROWS = Option[int | None](
    "skip_rows", None, "The lines above the header, or above the values if there is none.",
    metavar="N", group=_group, check=whole(0, 1_000_000, "--skip-rows"))
TIMEZONE = Option[str | None](
    "timezone", None, "The zone whose clock the times follow, such as Europe/Berlin or UTC-6.",
    metavar="ZONE", group=_group, check=by(spans.zone_of),
    details="Times that state their offset are converted to it.")

_group = "Time series"
DAYS = Option[Sequence[int]](
    "days", (), "The calendar days to average or sum over.", metavar="1,7,30", group=_group,
    check=whole(1, 366, "--days"), usual="one time step", python="int")
DURATION = Option[Sequence[str]](
    "duration", (), "The time to average or sum over, in place of days.", metavar="10min,6h",
    group=_group, check=by(spans.minutes_of), python="str or timedelta",
    details='Such as "10min", "6h", "7d" or "3mo".')
STATISTIC = Option[Statistic](
    "statistic", "mean", "What to take over that time; sum for depths of rain.", group=_group,
    choices=("mean", "sum"), check=either("mean", "sum"))
WINDOW = Option[Window](
    "window", "sliding", "Whether a duration starts at any step, or where the last one ended: from "
    "midnight, or from the start of the year or season.",
    group=_group, choices=("sliding", "fixed"), check=either("sliding", "fixed"))
CORRECT = Option[bool](
    "correct", False, "Raise maxima of few steps by Weiss's factor, to those of any start.",
    group=_group)
SEASON = Option[object](
    "season", None, "Take only these months, which may cross the new year; or a table's rows of "
    "the season or cause of this name.", metavar="11-3", group=_group,
    check=by(spans.months_or_name), python="(int, int) or str",
    details="Give the first month and the last.")
YEAR_START = Option[int | None](
    "year_start", None, "The month in which the year begins; a year is named by its end.",
    metavar="MONTH", group=_group, check=whole(1, 12, "--year-start (a month)"), usual="1")
MIN_COVERAGE = Option[float](
    "min_coverage", 0.9, "The share of a year, or of its season, that needs values.",
    metavar="SHARE", group=_group,
    check=real("--min-coverage must be a share from 0 to 1", lambda share: 0 <= share <= 1))
ABSENT = Option[Absent | None](
    "absent", None, "What a time with no row was: dry, missing, or on a line between readings.",
    group=_group, choices=("dry", "missing", "linear"), usual="found from the values, and told")
THRESHOLD = Option[object](
    "threshold", None, "Take peaks over this value, in place of annual maxima; or so many a year, "
    "as 3/yr; or over a percentile, as 99%.", metavar="X", group=_group,
    check=by(spans.threshold_of), parse=partial(_or_text, float), python="float or str")
SEPARATION = Option[object](
    "separation", 1, "The quiet days that part two peaks, or a time such as 6h.", metavar="DAYS",
    group=_group, check=_separation, parse=partial(_or_text, int), python="int, str or timedelta")
OBSERVED = Option[object](
    "observed", None, "The values are a list of all peaks over the threshold in these years, or "
    "in this many.", metavar="FIRST-LAST|N", group=_group, check=by(spans.observed_of),
    parse=partial(_or_text, float), python="(int, int) or float")

_group = "Methods in detail"
SAMPLER = Option[str](
    "sampler", "nuts", "Importance sampling compiles nothing, and gives way to NUTS if it fails.",
    group=_group, choices=("nuts", "importance"))
DRAWS = Option[int](
    "draws", 1000, "Posterior draws in each of four chains.", metavar="N", group=_group,
    check=whole(20, 250_000))
SEED = Option[int](
    "seed", 0, "The same seed gives the same numbers.", metavar="N", group=_group,
    check=whole(0, 2**63 - 1))
INFORMATION = Option[str](
    "information", "observed", "The information behind the limits of ml and mps.", group=_group,
    choices=("observed", "expected"))
RESAMPLES = Option[int](
    "resamples", 1000, "The records that a bootstrap simulates.", metavar="N", group=_group,
    check=whole(50, 100_000))
SKEW = Option[str](
    "skew", "adjusted", "The correction of the sample skewness, for moments.", group=_group,
    choices=("adjusted", "none", "hazen"))
MOMENTS_OF = Option[str](
    "moments_of", "logs", "Whose moments lognormal and logpearson3 match.", group=_group,
    choices=("logs", "flows"))
FINITE_SAMPLE = Option[bool](
    "finite_sample", False, "Use Gumbel's finite-sample moments.", group=_group)

_group = "Output"
FORMAT = Option[str](
    "format", "table", "What to print.", group=_group, choices=("table", "json", "csv"))
OUT = Option[str | None](
    "out", None, "Also write the tables, saved results, plots and HTML report here.", metavar="DIR",
    group=_group)
OVERWRITE = Option[bool](
    "overwrite", False, "Replace another study's results in that folder.", group=_group)
LANG = Option[str](
    "lang", "en", "The language of tables, plots and the report.", group=_group,
    choices=("en", "es"), called="language")
PAPER = Option[str | None](
    "paper", None, "The probability paper.", group=_group, usual="Gumbel's, or the lognormal",
    choices=("gumbel", "gumbel_min", "weibull", "frechet", "normal", "lognormal", "pearson3",
             "logpearson3", "gev"))
POSITIONS = Option[str | None](
    "positions", None, "The formula of the plotting positions.", group=_group, usual="the paper's",
    choices=("weibull", "blom", "cunnane", "gringorten", "hazen", "hosking"),
    called="plotting position")

_group = "Spreading the work"
WORKERS = Option[int | None](
    "workers", None, "The processes that share many stations or samples.", metavar="N",
    group=_group, check=whole(1, 1024), usual="all cores")
SCHEDULER = Option[str | None](
    "scheduler", None, "Run on the Dask scheduler at this address.", metavar="ADDRESS",
    group=_group)
# fmt: on

SHARED = {item.name: item for item in list(globals().values()) if isinstance(item, Option)}

# fmt: off
READING: OptionGroup = (
    STATIONS, COLUMN, TIME_COLUMN, STATION_COLUMN, SKIP_ROWS, DECIMAL, DATE_ORDER, TIMEZONE,
    ENCODING, SHEET, MISSING, UNITS, YEARS)
EXTRACTION: OptionGroup = (
    TAIL, DAYS, DURATION, STATISTIC, WINDOW, CORRECT, SEASON, YEAR_START, MIN_COVERAGE, ABSENT,
    THRESHOLD, SEPARATION, OBSERVED)
# fmt: on
OUTPUT, PLOTTING, WORK = (FORMAT, OUT, OVERWRITE, LANG), (POSITIONS, PAPER), (WORKERS, SCHEDULER)
FITTING: OptionGroup = (
    *(DISTRIBUTIONS, METHODS, RETURN_PERIODS, AEP, LEVEL, INTERVAL, PRIOR, ALLOW_NEGATIVE),
    *(SAMPLER, DRAWS, SEED, INFORMATION),
    *READING,
    *EXTRACTION,
    *OUTPUT,
)
ONE_DURATION = (DAYS.but(is_single=True, metavar="N"), DURATION.but(is_single=True, metavar="6h"))
ONE_INTERVAL = INTERVAL.but(
    help="The kind of classical limits; profile and rstar are for ml.", is_single=True, python=""
)
VARIANTS = (RESAMPLES, SKEW, SKEW_WEIGHTING, MOMENTS_OF, FINITE_SAMPLE, LOWER_BOUND, FIXED)
TRENDS = (COVARIATES, SCALE_COVARIATES, OCCURRENCE_COVARIATES)
AT_SITE: OptionGroup = (HISTORY, LOW_OUTLIERS, REGIONAL_SKEW, REGIONAL_SKEW_MSE, *TRENDS, AT)


def varied(options: OptionGroup, *variants: AnyOption) -> OptionGroup:
    """These options, with a command's own variants in place of the shared ones."""
    return tuple({option.name: option for option in (*options, *variants)}.values())


def check_fields(owner: object) -> None:
    """Check each attribute that is named for a shared option."""
    for name, value in vars(owner).items():
        if name in SHARED:
            SHARED[name].checked(value)
