"""The sections of each command's report, in the order in which they are read."""

from collections.abc import Iterator
from typing import Any

from bayesfreq.report.document import Json
from bayesfreq.report.omissions import MOST_IN_FULL
from bayesfreq.report.parts import MOST_PLOTTED, Page, Section
from bayesfreq.report.tables import at_site, joint, records, region
from bayesfreq.results.region import Region


def _station(page: Page, label: str, entries: list[Json], brief: bool) -> Iterator[Section]:
    words, view, result = page.view.words, page.view, page.outcome.results[label]
    good = [entry for entry in entries if entry["status"] == "ok"]
    if not good:
        yield page.warnings(result.warnings)
        return
    own = {
        key: [i for i in page.whole.get(key, ()) if i["label"] == label]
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
        if len(page.outcome.results) > MOST_PLOTTED
        else page.picture(result, None, caption, label, 90 if brief else 130)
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
    curves += page.picture(
        result,
        "qq",
        words("Observed against fitted quantiles."),
        f"{label} qq" if own["rankings"] else None,
    )
    if own["rankings"]:
        curves += page.picture(
            result, "lmoments", words("L-moment ratio diagram."), f"{label} lmoments"
        )
    yield Section(words("Plots"), curves)
    yield Section(words("Data and screening"), page.data(result.record, result))
    verdicts = [words.sentence(verdict["text"]) for verdict in own["verdicts"]]
    yield Section(
        words("Classical and Bayesian limits"),
        [
            *verdicts,
            page.reading_guide(),
            parameters,
            *at_site.stationarity_table(own["stationarity"], view),
        ],
    )
    if any("prior" in entry for entry in good):
        plot = (
            [] if own["rankings"] else page.picture(result, "prior", words("Prior and posterior."))
        )
        yield Section(words("Priors"), [*records.prior_table(good, view), *plot])
        yield Section(
            words("Diagnostics"), [*at_site.sampler_lines(good, view), page.health_guide()]
        )
    notes = [
        f"{e['distribution']}/{e['method']}: {w}"
        for e in entries
        for w in e.get("warnings") or [e.get("reason")]
        if w and own["rankings"]
    ]
    yield page.warnings(list(dict.fromkeys([*result.warnings, *notes])))


def station_sections(page: Page) -> Iterator[Section]:
    words, results = page.view.words, page.outcome.results
    groups = {
        label: own
        for label, own in at_site.grouped(page.whole["fits"], "label").items()
        if label in results
    }
    if len(groups) == 1 and not page.outcome.failed:
        yield from _station(page, *next(iter(groups.items())), brief=False)
        return
    overview: list[Any] = at_site.duration_tables(page.whole, page.view)
    for station in (
        dict.fromkeys(r.record.station for r in results.values())
        if overview and page.whole["command"] == "fit"
        else ()
    ):
        own = [r for r in results.values() if r.record.station == station and r.successes]
        overview += (
            page.picture(own, None, words("Design values by duration."), f"{station} durations")
            if len(own) > 1
            else []
        )
    yield Section(
        words("Design values"),
        [
            *overview,
            at_site.station_summary(page.whole, page.view),
            page.reading_guide(),
            page.failures(),
        ],
    )
    for label, entries in groups.items():
        yield Section(label, list(_station(page, label, entries, brief=len(groups) > MOST_IN_FULL)))


def joint_sections(page: Page) -> Iterator[Section]:
    words, view, whole, result = (
        page.view.words,
        page.view,
        page.whole,
        page.outcome.results["joint"],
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
        page.picture(
            result,
            None,
            words("Each station's joint margin, beside its at-site fit."),
            "frequency",
        ),
    )
    data: list[Any] = page.picture(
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
        [page.reading_guide(), *joint.model_tables(whole, view)],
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
            *page.picture(result, "pickands", caption, "pickands"),
            page.health_guide(),
        ],
    )
    yield page.warnings(result.warnings)


def region_sections(page: Page) -> Iterator[Section]:
    words, view, whole, result = (
        page.view.words,
        page.view,
        page.whole,
        page.outcome.results["region"],
    )
    if isinstance(result, Region):
        overview = page.picture(
            result, None, words("Recommended and at-site estimates."), "overview"
        )
        yield Section(
            words("Design values"),
            [region.recommended_table(whole, view), *overview, page.reading_guide()],
        )
    diagram = page.picture(result, "lmoments", words("L-moment ratio diagram."), "lmoments")
    yield Section(
        words("The region"),
        [
            *region.pooling_lines(whole, view),
            *region.triples_table(whole, view),
            *region.statistics_tables(whole, view),
            *diagram,
        ],
    )
    yield page.warnings(result.warnings)
    for own in whole["region"]["stations"]:
        name, caption = (
            own["station"],
            words("Frequency curves, with the observations on probability paper."),
        )
        plot = (
            []
            if len(result.stations) > MOST_PLOTTED
            else page.picture(result[name], None, caption, dpi=90)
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


def extracted_sections(page: Page) -> Iterator[Section]:
    results = page.outcome.results
    for label, record in results.items():
        parts = (
            page.data(record, record, label)
            if len(results) <= MOST_PLOTTED
            else records.screening_tables(record, page.view)
        )
        heading = at_site.record_line(
            label, record, record.tail or page.view.study.tail or "upper", page.view
        )
        yield Section(
            label, [heading, *parts, [page.view.words.sentence(note) for note in record.notes]]
        )
    if page.outcome.failed:
        yield Section(page.view.words("Warnings"), [page.failures()])


def calibration_sections(page: Page) -> Iterator[Section]:
    words, result = page.view.words, page.outcome.results["calibration"]
    plot = page.picture(
        result,
        None,
        words("The dashed line is the coverage that the limits claim."),
        "coverage",
    )
    yield Section(
        words("Coverage"),
        [records.calibration_table(page.whole["calibration"], page.view), *plot],
    )
    yield page.warnings(result.warnings)
