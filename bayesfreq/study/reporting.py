"""`Result.report`: the page that a command would write, for a result that is already made."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from bayesfreq import options as opt
from bayesfreq.calibration.imitate import is_at_site
from bayesfreq.calibration.output import CalibrationOutput
from bayesfreq.calibration.result import Calibration
from bayesfreq.display.blocks import Block, Table, number
from bayesfreq.display.page import Part, Section
from bayesfreq.errors import AnalysisWarning, InputError, unknown, warn
from bayesfreq.idf.output import CurveOutput
from bayesfreq.idf.result import IDF
from bayesfreq.joint.fit import JointFit
from bayesfreq.joint.output import JointOutput
from bayesfreq.joint.result import JointAnalysis
from bayesfreq.messages import Json, Message, of_station, say
from bayesfreq.region.output import RegionOutput, StatisticsOutput
from bayesfreq.region.result import Region
from bayesfreq.region.station_result import StationAnalysis
from bayesfreq.region.statistics import HoskingWallis
from bayesfreq.region.wording import estimate_name
from bayesfreq.results.base import ReportOptions, Result, checked_periods
from bayesfreq.results.doubts import doubts
from bayesfreq.results.files import write_report
from bayesfreq.results.fit import Fit
from bayesfreq.results.uncertainty import DryYears
from bayesfreq.station.cautions import record_warnings
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.output import ComparisonOutput, RankingOutput
from bayesfreq.station.ranking import Ranking
from bayesfreq.station.run import of_answers
from bayesfreq.station.seasons.combined import Combined
from bayesfreq.station.seasons.comparison import SeasonalComparison
from bayesfreq.station.seasons.output import SeasonsOutput
from bayesfreq.study.file import checked_study
from bayesfreq.study.running import as_keys
from bayesfreq.subject.answer import answer_table, method_of
from bayesfreq.subject.entries import fit_entry
from bayesfreq.subject.inputs import Inputs
from bayesfreq.subject.output import AnyOutput, Output
from bayesfreq.subject.settings import Options, settings_from
from bayesfreq.subject.study import Outcome, Study
from bayesfreq.subject.tables import side_by_side

_QUESTION = {"return_periods", "level"}
_CURVES = {*_QUESTION, "paper", "positions"}
_AT_SITE = {*_CURVES, "covariates", "values", "life"}
# The options that act on each kind of result's page, besides its title and language.
_TAKES: dict[type, set[str]] = {
    **dict.fromkeys((Fit, Comparison, Combined, SeasonalComparison), _AT_SITE),
    **dict.fromkeys((JointAnalysis, JointFit, Region, StationAnalysis), _CURVES),
    Ranking: _AT_SITE,
    IDF: _QUESTION,
    HoskingWallis: {"return_periods"},
}


class _PlainOutput(Output[Result]):
    """For a result that no command ends with: its fits or its table, and all its plots."""

    @property
    def result(self) -> Result:
        return next(iter(self.outcome.results.values()))

    def _named(self) -> list[tuple[str, Fit]]:
        if isinstance(result := self.result, StationAnalysis):
            return [(estimate_name(result.recommended, self.words), result.fit)]
        return (
            [(result.name, own) for own in result.margins] if isinstance(result, JointFit) else []
        )

    def part(self, label: str, result: Result) -> Json:
        return {"fits": [{**fit_entry(fit, self.view), "model": n} for n, fit in self._named()]}

    def result_warnings(self) -> list[Message]:
        return list(self.result.warnings)

    def title(self) -> str:
        return self.words("Frequency analysis")

    def terminal(self) -> list[Block]:
        if entries := self.document["fits"]:
            title = self.words("Estimates and {level} limits", level=self.view.percent)
            return [side_by_side(title, [(e["station"], e) for e in entries], self.view, False)]
        return [_table_of(self.result._heading(), self.result._summary())]

    def answer(self) -> Section | None:
        entries, view = self.document["fits"], self.view
        named = [(f"{entry['model']}: {method_of(entry, view)}", entry) for entry in entries]
        return Section(self.words("Design values"), [answer_table(named, view)]) if named else None

    def sections(self) -> Iterator[Section]:
        parts: list[Part] = [*self.terminal()]
        for plot in self.result._plots().values():
            parts += self.picture(plot, "")
        yield Section(self.words("Results"), parts)
        yield self.warning_section(self.result.warnings)


def _table_of(title: str, frame: pd.DataFrame) -> Table:
    rows = [
        [number(cell) if isinstance(cell, float) else str(cell) for cell in row]
        for row in frame.itertuples(index=False)
    ]
    labels = sum(column.dtype.kind not in "biuf" for _, column in frame.items())
    return Table(title, list(map(str, frame)), rows, labels=labels)


def _alone(fit: Fit) -> Comparison:
    return Comparison(fit.record, (fit,), warnings=fit.warnings)


def _part_of_analysis() -> Message:
    return say(
        "part_of_analysis",
        "This is one part of a joint or regional analysis, and rests on other stations too. The "
        "analysis's own checks and warnings bear on it, and are in its own report.",
    )


def _lacking(result: Result) -> list[Message]:
    """The warnings of a part, which are kept with the comparison or analysis that it came from."""
    if isinstance(result, JointFit):
        told = (of_station(own.station, _about_fit(own)) for own in result.margins)
        return [_part_of_analysis(), *(warning for own in told for warning in own)]
    if isinstance(result, Fit):
        return [_part_of_analysis()] * (not is_at_site(result)) + _about_fit(result)
    return [_part_of_analysis()] * isinstance(result, StationAnalysis)


def _about_fit(fit: Fit) -> list[Message]:
    model = fit.model
    given: Options = {"tail": model.tail, "allow_negative": model.allow_negative}
    given |= {"location": model.location, "scale": model.scale}
    settings = settings_from(given | {"occurrence": model.occurrence_covariates})
    is_curve = fit.n and not isinstance(fit.uncertainty, DryYears)
    return [*record_warnings(fit.record, settings), *doubts(fit)] if is_curve else []


def _outcome(study: Study, label: str, result: Result, fits: Sequence[Fit]) -> Outcome:  # type: ignore[type-arg]
    """With the warnings that come of what is asked of these fits."""
    named = {str(place): fit for place, fit in enumerate(fits)}
    return Outcome(
        {label: result}, warnings=of_answers(study, {label: named}, Inputs({}, {}, [], []))
    )


def _output(result: Result, study: Study, label: str) -> AnyOutput:
    def whole(name: str) -> Outcome:  # type: ignore[type-arg]
        return Outcome({name: result}, getattr(result, "failed", {}), whole=True)

    if lacking := _lacking(result):
        result = replace(result, warnings=tuple(dict.fromkeys([*lacking, *result.warnings])))
    match result:
        case Fit():
            return _output(_alone(result), study, label)
        case Combined():
            seasons = {name: _alone(fit) for name, fit in result.parts.items()}
            year = SeasonalComparison((result,), None, seasons, warnings=result.warnings)
            return _output(year, study, label)
        case Comparison() if result.successes:
            return ComparisonOutput(study, _outcome(study, label, result, result.successes), {})
        case Ranking():
            return RankingOutput(study, _outcome(study, label, result, [result.best]), {})
        case SeasonalComparison():
            return SeasonsOutput(study, Outcome({label: result}))
        case IDF():
            return CurveOutput(study, Outcome({label: result}))
        case JointAnalysis():
            return JointOutput(study, whole("joint"))
        case Region():
            return RegionOutput(study, whole("region"))
        case HoskingWallis():
            return StatisticsOutput(study, whole("region"))
        case Calibration():
            return CalibrationOutput(study, whole("calibration"))
    return _PlainOutput(study, Outcome({label: result}))


def _station_of(result: Result) -> str | None:
    for holder in (result, getattr(result, "record", None), getattr(result, "main", None)):
        with suppress(AttributeError):
            return holder.station  # type: ignore[union-attr]
    return None


def _study(result: Result, options: Mapping[str, object], path: Path) -> Study:
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - ReportOptions.__optional_keys__:
        raise unknown("option", name, sorted(ReportOptions.__optional_keys__))
    for name in sorted(given.keys() - {"title", "lang", *_TAKES.get(type(result), ())}):
        raise InputError(f"The report of a {type(result).__name__} has no use for {name}.")
    if "return_periods" in given:
        given["return_periods"] = checked_periods(given["return_periods"])  # type: ignore[arg-type]
    if "covariates" in given:
        given[opt.AT.name] = given.pop("covariates")
    if "life" in given and "values" not in given:
        raise InputError("A design life needs the values whose risk is wanted.")
    own = {"level": getattr(result, "level", None), "stations": _station_of(result), "out": path}
    return checked_study(as_keys({**own, **given}), "The report")


def report(result: Result, path: str | PathLike[str], options: Mapping[str, object]) -> None:
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give the path of the report, such as report.html, not {path!r:.60}.")
    study = _study(result, options, Path(path))
    label = next(iter(study[opt.STATIONS]), None) or Path(path).stem
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AnalysisWarning)  # the page has them
        output = _output(result, study, label)
        page = output.page(result)
    write_report(path, page)
    warn(output.study_warnings)
