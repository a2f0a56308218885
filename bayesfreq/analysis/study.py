"""Carrying out a study: reading its files and running its command."""

import csv
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from bayesfreq.analysis import at_site
from bayesfreq.analysis.calibrate import calibration
from bayesfreq.analysis.describe import thresholds
from bayesfreq.analysis.group import JOINT_METHODS
from bayesfreq.analysis.joint import joint_analysis
from bayesfreq.analysis.rank import ranking, ranking_settings
from bayesfreq.analysis.region import REGION_METHODS, hosking_wallis, region_analysis
from bayesfreq.analysis.runner import Runner
from bayesfreq.analysis.settings import Options, Settings, method_names, names, settings_from
from bayesfreq.analysis.study_file import Study
from bayesfreq.errors import InputError, unknown
from bayesfreq.families import get_family
from bayesfreq.records.daily import DailySeries
from bayesfreq.records.readers import ReadOptions, read_sources, to_record
from bayesfreq.records.readers.text import decode, split
from bayesfreq.records.record import Record
from bayesfreq.results.base import Result
from bayesfreq.results.comparison import Comparison
from bayesfreq.results.fit import Failure

Source = Record | DailySeries | InputError


@dataclass(frozen=True)
class Outcome:
    """`results` and `failed` are by station, or by station and duration; a whole has one name."""

    study: Study
    results: Mapping[str, Any]
    failed: Mapping[str, str] = field(default_factory=dict)
    thresholds: Mapping[str, Result] = field(default_factory=dict)

    @property
    def succeeded(self) -> bool:
        return any(name not in self.failed for name in self.results)


def _options(study: Study) -> dict[str, Any]:
    options = study.given(
        *(Options.__optional_keys__ & set(Study.model_fields) - {"regional_skew"})
    )
    if study.regional_skew is not None:
        options["regional_skew"] = study.regional_skew, study.regional_skew_mse
    return {**options, "location": study.covariates or (), "scale": study.scale_covariates or ()}


def _read_options(study: Study, settings: Settings) -> ReadOptions:
    keys = {f.name for f in fields(ReadOptions)} - {"days", "covariates", "stations", "tail"}
    covariates = names([*settings.location, *settings.scale])
    return ReadOptions(**study.given(*keys), covariates=covariates, tail=settings.tail or "upper")


def _sources(study: Study, options: ReadOptions) -> dict[str, Source]:
    """Every file's stations, in the order asked for."""
    asked, found = study.stations or [], dict[str, Source]()
    if study.command == "joint" and len(set(asked)) < len(asked):
        raise InputError("A station is named twice. A duplicate adds nothing: name each once.")
    own = replace(options, stations=tuple(asked) if len(study.files) == 1 else ())
    files = [(path, read_sources(path, own)) for path in study.files]
    repeated = {
        name for name, count in Counter(n for _, held in files for n in held).items() if count > 1
    }
    for path, held in files:
        for name, source in held.items():
            # Files of one station each often share a column's name; the file then names the
            # station.
            key = Path(path).stem if name in repeated and len(held) == 1 else name
            if key in found:
                raise InputError(
                    f"{path}: station {key} is a duplicate of one already read. Leave one out."
                )
            found[key] = source if isinstance(source, InputError) else replace(source, station=key)
    lowered = {name.lower(): name for name in found}
    wanted = [name if name in found else lowered.get(name.strip().lower(), name) for name in asked]
    for name in (name for name in wanted if name not in found and len(study.files) > 1):
        raise unknown("station", name, found)
    return {
        name: found[name]
        for name in (*wanted, *(() if len(study.files) > 1 and wanted else found))
        if name in found
    }


def _records(
    study: Study, settings: Settings, sources: Mapping[str, Source]
) -> dict[str, Record | InputError]:
    """One for each station and duration."""
    durations, options = list(dict.fromkeys(study.days or [1])), _read_options(study, settings)
    if len(durations) > 1 and study.command not in ("fit", "rank", "extract"):
        raise InputError(f"{study.command} takes one duration at a time: give --days one number.")
    at_site.check_history(sources, settings, whole=not study.stations)
    records: dict[str, Record | InputError] = {}
    for (name, source), rule in (
        (item, replace(options, days=d)) for item in sources.items() for d in durations
    ):
        label = name if len(durations) == 1 else f"{name}, {rule.days} d"
        try:
            records[label] = at_site.with_history(
                _within(to_record(source, rule), study.years), settings
            )
        except InputError as error:
            records[label] = error
    if all(isinstance(record, InputError) for record in records.values()):
        raise next(record for record in records.values() if isinstance(record, InputError))
    return records


def _within(record: Record, years: list[int] | None) -> Record:
    if years is None:
        return record
    first, last = years
    if record.years is None or record.peaks is not None or first > last:
        raise InputError("--years takes FIRST-LAST, of annual values that have years.")
    for period in record.periods:
        if period.start < first <= period.end or period.start <= last < period.end:
            raise InputError(f"--years cuts through the {period}. Take all of it, or none.")
    inside = (record.years >= first) & (record.years <= last)
    if len(record) and not inside.any():
        raise InputError(
            f"{record.station}: --years {first}-{last} leaves no values of a record that runs from "
            f"{record.years.min()} to {record.years.max()}."
        )
    return replace(
        record.select(inside),
        intervals=tuple(item for item in record.intervals if first <= (item.year or first) <= last),
        periods=tuple(period for period in record.periods if first <= period.start <= last),
    )


def _each_station(
    study: Study,
    records: Mapping[str, Record | InputError],
    runner: Runner,
    function: Callable[..., Result],
    *rest: Any,
) -> Outcome:
    jobs = {name: (record, *rest) for name, record in records.items() if isinstance(record, Record)}
    found = {**records, **runner.map(study.command, function, jobs)}
    failed = {name: str(result) for name, result in found.items() if isinstance(result, InputError)}
    for name, result in found.items():
        if isinstance(result, Comparison) and not result.successes:
            failed[name] = next(fit.reason for fit in result.fits if isinstance(fit, Failure))
    return Outcome(
        study,
        {n: result for n, result in found.items() if not isinstance(result, InputError)},
        failed,
    )


def _lmoment_table(path: str) -> Any:
    """The file as a table of stations' L-moment ratios, if that is what it is."""
    import pandas as pd

    try:
        if Path(path).stat().st_size > 1_000_000:
            return None
        (_, header), *rows = split(decode(Path(path).read_bytes(), None)[0])[0]
    except (OSError, ValueError, csv.Error):
        return None
    if not {"n", "mean", "t", "t_3", "t_4"} <= set(header):
        return None
    table = pd.DataFrame(
        [dict(zip(header, cells, strict=False)) for _, cells in rows], columns=list(header)
    )
    numbers = [name for name in header if name in ("n", "mean", "t", "t_3", "t_4", "t_5")]
    return table.assign(
        **{
            name: pd.to_numeric(table[name].str.replace(",", "."), errors="coerce")
            for name in numbers
        }
    )


def _calibrate(study: Study, settings: Settings, runner: Runner) -> Result:
    if len(study.distributions or []) > 1 or len(study.return_periods or []) > 1:
        raise InputError("calibrate takes one distribution and one return period at a time.")
    source: Any = (study.distributions or ["gev" if settings.tail != "lower" else "gev_min"])[0]
    if study.files:
        records = _records(study, settings, _sources(study, _read_options(study, settings)))
        (record, *others) = records.values()
        if others or isinstance(record, InputError):
            raise InputError("calibrate starts from one station: name it with --station.")
        source = at_site.fit_one(record, get_family(source), "bayes", settings)
    elif not study.parameters or not (study.n or study.blocks):
        raise InputError(
            "Give a FILE to fit, or --parameters such as loc=100,scale=30,xi=0.1 and -n."
        )
    period = (study.return_periods or [100.0])[0]
    return calibration(
        source,
        study.parameters,
        study.n,
        period,
        study.level,
        study.samples,
        method_names(study.methods),
        study.blocks,
        _options(study),
        runner,
    )


def carry_out(study: Study, runner: Runner) -> Outcome:
    options, command = _options(study), study.command
    settings = (
        ranking_settings(options, study.variable) if command == "rank" else settings_from(options)
    )
    if command == "calibrate":
        return Outcome(study, {"calibration": _calibrate(study, settings, runner)})
    if (
        command == "region"
        and len(study.files) == 1
        and (table := _lmoment_table(study.files[0])) is not None
    ):
        return Outcome(
            study,
            {
                "region": hosking_wallis(
                    table, tail=settings.tail or "upper", seed=settings.sampling.seed
                )
            },
        )
    allowed = {"joint": (JOINT_METHODS,), "region": (REGION_METHODS,)}.get(command, ())
    methods, given = method_names(study.methods, *allowed), study.distributions or []
    families = given if command == "joint" else names([get_family(name).name for name in given])
    sources = _sources(study, _read_options(study, settings))
    records = _records(study, settings, sources)
    good = {name: record for name, record in records.items() if isinstance(record, Record)}
    if command == "joint":
        for error in (record for record in records.values() if isinstance(record, InputError)):
            raise error
        return Outcome(
            study,
            {
                "joint": joint_analysis(
                    list(good.values()),
                    families,
                    methods,
                    settings,
                    study.association,
                    study.dependence,
                )
            },
        )
    if command == "region":
        if len(families) > 1:
            raise InputError("A region takes one distribution at a time.")
        region = region_analysis(
            records, families[0] if families else None, methods, settings, runner
        )
        return Outcome(study, {"region": region}, region.failed)
    if command == "rank":
        rest = (
            families,
            methods,
            settings,
            study.variable,
            study.criterion,
            study.positions or "weibull",
        )
        return _each_station(study, records, runner, ranking, *rest)
    if command == "fit":
        # Starting workers takes seconds, which only posteriors or very many stations repay.
        if methods and "bayes" not in methods and settings.variants.interval == "asymptotic":
            runner.spread_from = 2000
        outcome = _each_station(
            study, records, runner, at_site.comparison, families, methods, settings
        )
    else:
        outcome = Outcome(
            study, good, {name: str(error) for name, error in records.items() if name not in good}
        )
    return replace(outcome, thresholds=_thresholds(study, sources))


def _thresholds(study: Study, sources: Mapping[str, Source]) -> dict[str, Result]:
    """The threshold plots of a report on peaks."""
    found: dict[str, Result] = {}
    if study.threshold is not None and study.out is not None and len(study.days or [1]) == 1:
        for name, source in list(sources.items())[:20]:
            with suppress(
                InputError
            ):  # too short a series has no such plot, but may still be fitted
                found[name] = thresholds(
                    source, days=(study.days or [1])[0], **study.given("separation", "statistic")
                )
    return found
