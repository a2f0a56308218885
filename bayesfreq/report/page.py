"""The report: one HTML page that needs no other file."""

import base64
import datetime
import hashlib
import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from bayesfreq.analysis.study import Outcome
from bayesfreq.errors import InputError
from bayesfreq.records.record import Record
from bayesfreq.report import plots
from bayesfreq.report.document import Json
from bayesfreq.report.tables import at_site, joint, records, region
from bayesfreq.report.tables.blocks import Table
from bayesfreq.report.terminal import MOST_IN_FULL
from bayesfreq.report.view import View
from bayesfreq.results.base import library_versions
from bayesfreq.results.region import Region

MOST_PLOTTED = 250  # stations; with more, a page has tables alone


@dataclass(frozen=True)
class Picture:
    caption: str
    image: bytes

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.image).decode()


@dataclass(frozen=True)
class Section:
    """`parts` are tables, pictures, paragraphs, lists of warnings, and other sections."""

    title: str
    parts: Sequence[Any]


@dataclass
class Page:
    """`pictures` gathers the main plot of each result, to be saved as files too."""

    outcome: Outcome
    whole: Json
    view: View
    pictures: dict[str, bytes] = field(default_factory=dict)

    def picture(
        self, result: Any, kind: str | None, caption: str, name: str | None = None, dpi: int = 130
    ) -> list[Picture]:
        study, view = self.view.study, self.view
        options = {
            "level": view.level,
            "lang": study.lang,
            "paper": study.paper,
            "positions": study.positions,
        }
        try:
            image = plots.png(
                result,
                kind,
                dpi,
                covariates=study.at,
                longest=max(view.periods.max(), 100.0),
                **options,
            )
        except InputError:  # the plot does not apply to this result
            return []
        if name is not None:
            self.pictures[name] = image
        return [Picture(caption, image)]

    def warnings(self, texts: Sequence[str]) -> Section:
        words = self.view.words
        return Section(
            words("Warnings"),
            [[words.sentence(text) for text in texts] or words("There are none.")],
        )

    def data(self, record: Record, shown: Any, name: str | None = None) -> list[Any]:
        words, view = self.view.words, self.view
        parts = self.picture(shown, "record", words("The record in time."), name)
        if record.station in self.outcome.thresholds:
            caption = words(
                "Above a good threshold the mean excess is straight, and the other two are level."
            )
            parts += self.picture(
                self.outcome.thresholds[str(record.station)],
                None,
                caption,
                f"{record.station} thresholds",
            )
        return [
            *parts,
            *records.history_table(record, view),
            *records.screening_tables(record, view),
            records.values_table(record, view, 5),
        ]

    def station(self, label: str, entries: list[Json], brief: bool) -> Iterator[Section]:
        words, view, result = self.view.words, self.view, self.outcome.results[label]
        good = [entry for entry in entries if entry["status"] == "ok"]
        if not good:
            yield self.warnings(result.warnings)
            return
        own = {
            key: [i for i in self.whole.get(key, ()) if i["label"] == label]
            for key in ("rankings", "stationarity", "verdicts")
        }
        design = (
            at_site.ranking_tables(entries, own["rankings"][0], view, 10 if brief else 1000)
            if own["rankings"]
            else at_site.design_tables(good, view)
        )
        heading = at_site.record_line(label, result.record, good[0]["tail"], view)
        alerts = [
            words(
                "Read the warnings below ({count}) before using these values.",
                count=len(result.warnings),
            )
        ] * (len(result.warnings) > 0 and not brief)
        yield Section(
            words("Design values"), [heading, *design, *at_site.value_table(good, view), *alerts]
        )
        caption = words("Frequency curves, with the observations on probability paper.")
        curves = (
            []
            if len(self.outcome.results) > MOST_PLOTTED
            else self.picture(result, None, caption, label, 90 if brief else 130)
        )
        parameters = at_site.parameter_table(
            at_site.named(good, view)[: 10 if own["rankings"] else None], view
        )
        if brief:
            yield Section(
                "",
                [
                    *curves,
                    parameters,
                    *at_site.sampler_lines(good[:5], view),
                    [words.sentence(w) for w in result.warnings],
                ],
            )
            return
        curves += self.picture(
            result,
            "qq",
            words("Observed against fitted quantiles."),
            f"{label} qq" if own["rankings"] else None,
        )
        if own["rankings"]:
            curves += self.picture(
                result, "lmoments", words("L-moment ratio diagram."), f"{label} lmoments"
            )
        yield Section(words("Plots"), curves)
        yield Section(words("Data and screening"), self.data(result.record, result))
        verdicts = [words.sentence(verdict["text"]) for verdict in own["verdicts"]]
        yield Section(
            words("Classical and Bayesian limits"),
            [
                *verdicts,
                self.reading_guide(),
                parameters,
                *at_site.stationarity_table(own["stationarity"], view),
            ],
        )
        if any("prior" in entry for entry in good):
            plot = (
                []
                if own["rankings"]
                else self.picture(result, "prior", words("Prior and posterior."))
            )
            yield Section(words("Priors"), [*records.prior_table(good, view), *plot])
            yield Section(
                words("Diagnostics"), [*at_site.sampler_lines(good, view), self.health_guide()]
            )
        notes = [
            f"{e['distribution']}/{e['method']}: {w}"
            for e in entries
            for w in e.get("warnings") or [e.get("reason")]
            if w and own["rankings"]
        ]
        yield self.warnings(list(dict.fromkeys([*result.warnings, *notes])))

    def reading_guide(self) -> str:
        return self.view.words(
            "Asymptotic limits assume a long record, and on a short one they tend to miss on the "
            "unsafe side. The posterior's estimate is its median, and its limits hold the true "
            "value "
            "with the stated probability, given the family and the prior. The predictive value is "
            "passed "
            "once in T years on average, with that uncertainty counted in."
        )

    def health_guide(self) -> str:
        return self.view.words(
            "A sound sample has no divergences, R-hat of at most 1.01 or Pareto k of at most 0.7, "
            "and 400 effective draws or more."
        )

    def stations(self) -> Iterator[Section]:
        words, results = self.view.words, self.outcome.results
        groups = {
            label: own
            for label, own in at_site.grouped(self.whole["fits"], "label").items()
            if label in results
        }
        if len(groups) == 1 and not self.outcome.failed:
            yield from self.station(*next(iter(groups.items())), brief=False)
            return
        overview: list[Any] = at_site.duration_tables(self.whole, self.view)
        for station in (
            dict.fromkeys(r.record.station for r in results.values())
            if overview and self.whole["command"] == "fit"
            else ()
        ):
            own = [r for r in results.values() if r.record.station == station and r.successes]
            overview += (
                self.picture(own, None, words("Design values by duration."), f"{station} durations")
                if len(own) > 1
                else []
            )
        yield Section(
            words("Design values"),
            [
                *overview,
                at_site.station_summary(self.whole, self.view),
                self.reading_guide(),
                self.failures(),
            ],
        )
        for label, entries in groups.items():
            yield Section(
                label, list(self.station(label, entries, brief=len(groups) > MOST_IN_FULL))
            )

    def failures(self) -> list[str]:
        return [
            f"{name}: {self.view.words.sentence(reason)}"
            for name, reason in self.outcome.failed.items()
        ]

    def joint(self) -> Iterator[Section]:
        words, view, whole, result = (
            self.view.words,
            self.view,
            self.whole,
            self.outcome.results["joint"],
        )
        alerts = [
            words(
                "Read the warnings below ({count}) before using these values.",
                count=len(result.warnings),
            )
        ] * bool(result.warnings)
        yield Section(
            words("Design values"),
            [*alerts, *joint.design_tables(whole, view), *joint.question_tables(whole, view)],
        )
        yield Section(
            words("Plots"),
            self.picture(
                result,
                None,
                words("Each station's joint margin, beside its at-site fit."),
                "frequency",
            ),
        )
        data: list[Any] = self.picture(
            result, "timeline", words("The years of each station, by block."), "timeline"
        )
        for margin in result.main.margins:
            data.append(
                Section(
                    str(margin.station),
                    [
                        *records.screening_tables(margin.record, view),
                        records.values_table(margin.record, view, 5),
                    ],
                )
            )
        yield Section(words("Data and screening"), data)
        yield Section(
            words("Classical and Bayesian limits"),
            [self.reading_guide(), *joint.model_tables(whole, view)],
        )
        if priors := records.prior_table(
            list({e["distribution"]: e for e in whole["fits"] if "prior" in e}.values()), view
        ):
            yield Section(
                words("Priors"),
                [*priors, words("The association's prior is uniform on 1/m, or on a.")],
            )
        caption = words("The fitted dependence against each pair's own.")
        yield Section(
            words("Diagnostics"),
            [
                joint.check_table(whole, view),
                *self.picture(result, "pickands", caption, "pickands"),
                self.health_guide(),
            ],
        )
        yield self.warnings(result.warnings)

    def region(self) -> Iterator[Section]:
        words, view, whole, result = (
            self.view.words,
            self.view,
            self.whole,
            self.outcome.results["region"],
        )
        if isinstance(result, Region):
            overview = self.picture(
                result, None, words("Recommended and at-site estimates."), "overview"
            )
            yield Section(
                words("Design values"),
                [region.recommended_table(whole, view), *overview, self.reading_guide()],
            )
        diagram = self.picture(result, "lmoments", words("L-moment ratio diagram."), "lmoments")
        yield Section(
            words("The region"),
            [
                *region.pooling_lines(whole, view),
                *region.triples_table(whole, view),
                *region.statistics_tables(whole, view),
                *diagram,
            ],
        )
        yield self.warnings(result.warnings)
        for own in whole["region"]["stations"]:
            name, caption = (
                own["station"],
                words("Frequency curves, with the observations on probability paper."),
            )
            plot = (
                []
                if len(result.stations) > MOST_PLOTTED
                else self.picture(result[name], None, caption, dpi=90)
            )
            health = at_site.sampler_lines(
                [e for e in own["estimates"] if e["model"] == own["recommended"]], view
            )
            yield Section(
                name,
                [
                    *region.station_tables(own, view),
                    *plot,
                    *health,
                    [words.sentence(w) for w in own["warnings"]],
                ],
            )

    def extracted(self) -> Iterator[Section]:
        results = self.outcome.results
        for label, record in results.items():
            parts = (
                self.data(record, record, label)
                if len(results) <= MOST_PLOTTED
                else records.screening_tables(record, self.view)
            )
            heading = at_site.record_line(
                label, record, record.tail or self.view.study.tail or "upper", self.view
            )
            yield Section(
                label, [heading, *parts, [self.view.words.sentence(note) for note in record.notes]]
            )
        if self.outcome.failed:
            yield Section(self.view.words("Warnings"), [self.failures()])

    def calibration(self) -> Iterator[Section]:
        words, result = self.view.words, self.outcome.results["calibration"]
        plot = self.picture(
            result,
            None,
            words("The dashed line is the coverage that the limits claim."),
            "coverage",
        )
        yield Section(
            words("Coverage"),
            [records.calibration_table(self.whole["calibration"], self.view), *plot],
        )
        yield self.warnings(result.warnings)

    def reproduction(self) -> Section:
        """File names alone: a report travels, and its author's folders are nobody's business."""
        words, study = self.view.words, self.view.study
        given = study.model_dump(
            exclude_defaults=True,
            exclude={"files", "out", "overwrite", "scheduler", "workers", "format", "title"},
        )
        inputs = [
            *study.files,
            *(
                name
                for key in ("prior", "history")
                if isinstance(name := given.get(key), str) and Path(name).is_file()
            ),
        ]
        settings = {"command": study.command, "level": study.level, "seed": 0} | {
            k: Path(v).name if v in inputs else v for k, v in given.items()
        }
        rows = [
            [key, ", ".join(map(str, value)) if isinstance(value, list) else str(value)]
            for key, value in settings.items()
        ]
        rows += [[Path(name).name, "SHA-256 " + _digest(Path(name))] for name in inputs]
        rows.append(
            [
                words("Software"),
                ", ".join(
                    f"{k} {v}"
                    for k, v in {**library_versions(), "Python": platform.python_version()}.items()
                ),
            ]
        )
        note = words(
            "The settings are a study file's keys. The same files, settings and software give the "
            "same numbers."
        )
        return Section(
            words("How to reproduce this"),
            [Table("", [words("Setting"), words("Value")], rows, note, 2)],
        )

    def html(self) -> str:
        words, study = self.view.words, self.view.study
        kinds = {
            "fit": (words("Frequency analysis"), self.stations),
            "rank": (words("Ranking of distributions"), self.stations),
            "joint": (words("Joint frequency analysis"), self.joint),
            "region": (words("Regional frequency analysis"), self.region),
            "extract": (words("Extracted records"), self.extracted),
            "calibrate": (words("Calibration of limits"), self.calibration),
        }
        kind, build = kinds[study.command]
        sections, stations = [*build(), self.reproduction()], self.station_names()
        subject = ", ".join(study.stations or [Path(name).name for name in study.files])
        environment = jinja2.Environment(
            autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
        )
        environment.tests["a"] = lambda part, name: type(part).__name__ == name
        template = environment.from_string(
            files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        )
        return template.render(
            lang=study.lang,
            title=study.title or (f"{kind}: {subject}" if 0 < len(subject) < 60 else kind),
            byline=f"bayesfreq {library_versions().get('bayesfreq', '')} · {datetime.date.today()}",
            contents=words("Contents"),
            sections=sections,
            anchors={
                section.title: f"s{i}"
                for i, section in enumerate(sections, 1)
                if section.title in stations
            },
        )

    def station_names(self) -> set[str]:
        return {
            *self.outcome.results,
            *(own["station"] for own in self.whole.get("region", {}).get("stations", ())),
        }


def _digest(path: Path) -> str:
    if not path.expanduser().is_file():  # a pipe cannot be read twice
        return "–"
    with path.expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
