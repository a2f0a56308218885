"""One line on how a file was read."""

from collections.abc import Iterable, Mapping

from bayesfreq.errors import InputError
from bayesfreq.messages import Message, say, shown, some
from bayesfreq.readers.stations import Found, Source, station_of
from bayesfreq.records.record import Record
from bayesfreq.records.series import span


def summary(file: str, found: Found, sources: Mapping[str, Source | InputError]) -> Message:
    read = [source for source in sources.values() if not isinstance(source, InputError)]
    ends = [end for source in read for end in _span(source)]
    return say(
        "file_read",
        "{file}: {format}. Stations: {stations}. Values: {columns}. Units: {units}. Step: {step}. "
        "Span: {span}. Unused columns: {unused}.",
        file=file,
        format=_format(found),
        stations=_listed(map(station_of, sources), 3),
        columns=_listed(found.columns, 3),
        units=_listed(source.units for source in read),
        step=_step(read),
        span=shown(f"{min(ends)} … {max(ends)}", [min(ends), max(ends)]) if ends else _listed(()),
        unused=_listed(found.unused),
    )


def _listed(names: Iterable[str | None], most: int = 6) -> str:
    """On one line, whatever the names hold."""
    every = [name for name in dict.fromkeys(names) if name]
    return shown(some((" ".join(name.split())[:40] for name in every), most) or "–", every)


def _format(found: Found) -> Message:
    if found.format is not None:
        return say("format_known", "the format {name}", name=found.format)
    return say(
        "format_inferred",
        "{shape}, in no known format, so its names and cells decided",
        shape=found.shape,
    )


def _span(source: Source) -> tuple[str, ...]:
    if not isinstance(source, Record):
        return span(source)
    years = () if source.years is None or not len(source) else source.years[[0, -1]]
    return tuple(f"{year:04}" for year in years)


def _step(sources: list[Source]) -> str:
    series = [source for source in sources if not isinstance(source, Record)]
    if any(isinstance(one, Record) and one.peaks for one in sources) or any(
        one.kind == "peaks" for one in series
    ):
        return say("step_peaks", "peaks")
    if any(one.kind in ("tips", "joined") for one in series):
        return say("step_irregular", "irregular")
    if series or not sources:
        return _listed(str(one.step) for one in series)
    return say("step_annual", "annual")
