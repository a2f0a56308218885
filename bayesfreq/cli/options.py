"""Each option once: its flags, type and help, and how its text becomes a study's setting."""

import inspect
import re
import sys
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from bayesfreq.errors import InputError

_MANY = list[str]
# By help panel: setting → (type, metavar, help, flags other than the setting's own name).
_OPTIONS: dict[str, dict[str, tuple[Any, ...]]] = {
    "Analysis": {
        "distributions": (
            _MANY,
            "NAME",
            "A family; repeatable. Default: gev, or gev_min in the lower tail.",
            "-d",
            "--distribution",
        ),
        "methods": (
            _MANY,
            "NAME",
            "moments, ml, pwm, lmoments, mps, ema or bayes; repeatable.",
            "-m",
            "--method",
        ),
        "return_periods": (
            _MANY,
            "2,10,100",
            "Return periods in years. Default: 2 to 1000.",
            "-T",
            "--return-periods",
        ),
        "level": (float, "P", "The probability that the limits hold. Default: 0.95."),
        "tail": (str, "upper|lower", "Floods and rains, or low flows. Default: upper."),
        "interval": (str, "KIND", "Classical limits: asymptotic (default), profile or bootstrap."),
        "values": (_MANY, "X", "Give this value's return period; repeatable.", "--value"),
        "life": (int, "YEARS", "With --value, the risk of passing it in this design life."),
        "variable": (str, "NAME", "Try only the usual families for flood, max_rain, min_flow, ..."),
        "criterion": (str, "NAME", "Rank by sef (default), aic, bic, anderson_darling or loo."),
        "association": (str, "shared|blocks", "One m (default), or m_t, m_b1 and m_b2."),
        "dependence": (str, "logistic|mixed", "The mixed model is for pairs. Default: logistic."),
        "missing_years": (
            bool,
            "",
            "Estimate each year that a station missed from its neighbours.",
        ),
        "parameters": (
            _MANY,
            "NAME=X,...",
            "The true parameters, such as loc=100,scale=30,xi=0.1.",
            "-p",
            "--parameters",
        ),
        "n": (int, "YEARS", "The length of each simulated record.", "-n", "--length"),
        "samples": (int, "N", "How many records to simulate. Default: 400."),
        "blocks": (_MANY, "N1,...,N5", "The blocks of years of a simulated joint model."),
    },
    "What else is known": {
        "prior": (str, "NAME|FILE", "default, flat, martins-stedinger, or a TOML file."),
        "history": (str, "FILE", "Historical floods and perception thresholds, in TOML."),
        "low_outliers": (
            str,
            "mgbt|X|none",
            "Censor low outliers. Default: mgbt for ema, else none.",
        ),
        "regional_skew": (float, "G", "For logpearson3 by ema and bayes."),
        "regional_skew_mse": (float, "MSE", "Its mean square error."),
        "lower_bound": (float, "X", "A known lower bound."),
        "covariates": (
            _MANY,
            "NAME",
            "year or a column, acting on the location; repeatable.",
            "--covariate",
        ),
        "scale_covariates": (_MANY, "NAME", "The same, on the log scale.", "--scale-covariate"),
        "occurrence_covariates": (
            _MANY,
            "NAME",
            "The same, on the chance of a dry year or the rate of peaks.",
            "--occurrence-covariate",
        ),
        "allow_negative": (bool, "", "The variable can be negative: cut nothing at zero."),
        "at": (
            _MANY,
            "NAME=X",
            "Answer at this covariate value. Default: the last year, others' means.",
        ),
    },
    "Reading": {
        "stations": (_MANY, "NAME", "A station; repeatable. Default: all.", "--station"),
        "column": (str, "NAME", "The column of values."),
        "years": (str, "FIRST-LAST", "Use only these years."),
        "decimal": (str, ".|,", "The decimal mark, if the file leaves it open."),
        "date_order": (str, "dmy|mdy", "The order of a date's parts, likewise."),
        "encoding": (str, "NAME", "The text's encoding, likewise."),
        "sheet": (str, "NAME", "The workbook's sheet."),
        "missing": (_MANY, "MARK", "One more mark for a missing value; repeatable."),
    },
    "Daily series": {
        "days": (_MANY, "1,7,30", "Durations to average or sum over. Default: 1."),
        "statistic": (str, "mean|sum", "Over those days. Default: mean."),
        "year_start": (int, "MONTH", "The month in which the year begins. Default: 1."),
        "min_coverage": (float, "SHARE", "The share of its days that a year needs. Default: 0.9."),
        "threshold": (float, "X", "Take peaks over this, in place of annual maxima."),
        "separation": (int, "DAYS", "Quiet days that part two peaks. Default: 1."),
    },
    "Methods in detail": {
        "sampler": (str, "nuts|importance", "Default: nuts; importance for rank."),
        "draws": (int, "N", "Draws in each of four chains. Default: 1000."),
        "seed": (int, "N", "The same seed gives the same numbers. Default: 0."),
        "information": (str, "KIND", "For ML's limits: observed (default) or expected."),
        "resamples": (int, "N", "For the bootstrap. Default: 1000."),
        "skew": (str, "KIND", "Sample skewness: adjusted (default), none or hazen."),
        "moments_of": (str, "logs|flows", "For lognormal and logpearson3. Default: logs."),
        "finite_sample": (bool, "", "Gumbel's finite-sample moments."),
    },
    "Output": {
        "format": (str, "table|json|csv", "What to print. Default: table; csv for extract."),
        "out": (str, "DIR", "Also write the tables, saved results, plots and HTML report here."),
        "overwrite": (bool, "", "Replace another study's results in that folder."),
        "lang": (str, "en|es", "The language of tables, plots and the report."),
        "paper": (str, "NAME", "gumbel, weibull, lognormal, pearson3, logpearson3, gev, ..."),
        "positions": (str, "NAME", "weibull, blom, cunnane, gringorten, hazen or hosking."),
        "workers": (int, "N", "Processes for many stations. Default: all cores."),
        "scheduler": (str, "ADDRESS", "Run on this Dask scheduler."),
    },
}
_PANEL_OF = {name: panel for panel, options in _OPTIONS.items() for name in options}


def _flags(name: str) -> tuple[str, ...]:
    return _OPTIONS[_PANEL_OF[name]][name][3:] or ("--" + name.replace("_", "-"),)


def parameter(name: str) -> inspect.Parameter:
    kind, metavar, text = _OPTIONS[_PANEL_OF[name]][name][:3]
    option = typer.Option(
        *_flags(name),
        help=text,
        metavar=metavar,
        show_default=False,
        rich_help_panel=_PANEL_OF[name],
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        # Every flag may be repeated, so that a second value is never dropped unseen.
        annotation=Annotated[kind if kind in (bool, _MANY) else list[kind], option],  # type: ignore[valid-type]
    )


def _setting(name: str, given: Any) -> Any:
    if name in ("distributions", "methods", "return_periods", "days", "blocks", "parameters", "at"):
        given = [part.strip() for text in given for part in text.split(",") if part.strip()] or [""]
    if name in ("return_periods", "values"):
        return [float(part) for part in given]
    if name in ("days", "blocks"):
        return [int(part) for part in given]
    if name in ("parameters", "at"):
        pairs = [part.rsplit("=", 1) for part in given]
        if len(found := {key.strip(): float(value) for key, value in pairs}) < len(pairs):
            raise InputError(f"{_flags(name)[0]} sets one name twice. Give each one value a run.")
        return found
    if name == "years":
        first, last = re.split(r"(?<=\d)[-:,]", given)
        return [int(first), int(last)]
    if name == "low_outliers":
        return given.lower() if given.lower() in ("mgbt", "none") else float(given)
    return given


def _last(name: str, values: list[Any]) -> Any:
    """The last of a flag's values stands, as is usual, unless the others are evidence."""
    flag = _flags(name)[0]
    if len(set(values)) > 1:
        if name in ("history", "prior"):
            raise InputError(f"{flag} is given twice. Put all its entries in one file.")
        print(f"warning: {flag} takes one value, so only the last was used.", file=sys.stderr)
    return values[-1]


def study_content(given: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, as a study's settings."""
    content = {}
    for name, value in given.items():
        if value is not None and value is not False and value != []:
            if name != "files" and _OPTIONS[_PANEL_OF[name]][name][0] not in (bool, _MANY):
                value = _last(name, value)
            try:
                content[name] = _setting(name, value)
            except InputError:
                raise
            except ValueError:
                text = ",".join(value) if isinstance(value, list) else value
                raise InputError(
                    f'{_flags(name)[0]} takes {_OPTIONS[_PANEL_OF[name]][name][1]}, not "{text}".'
                ) from None
    return content
