"""One station's seasons as its part of the JSON document, and their shares as flat columns."""

from dataclasses import replace

from bayesfreq import options as opt
from bayesfreq.display.blocks import ENDS
from bayesfreq.messages import Json
from bayesfreq.records.record import units_of, window_keys
from bayesfreq.results.fit import Failure
from bayesfreq.results.limits import conditions
from bayesfreq.station.comparison import Comparison
from bayesfreq.station.document import comparison_part
from bayesfreq.station.seasons.combined import SHARES, Combined, beside, fixed_in, year_of
from bayesfreq.station.seasons.comparison import SeasonalComparison
from bayesfreq.station.seasons.covariates import parts_at, stated
from bayesfreq.subject.entries import fit_entry, limit_rows, value_rows, warnings_of
from bayesfreq.subject.view import View


def seasons_part(label: str, result: SeasonalComparison, view: View) -> Json:
    """The combined entries come first. All are told apart by `model` and `season`."""
    record = next(iter(result.seasons.values())).record
    whose = {**window_keys(record), "label": label, "model": "combined", "season": None}
    fits = [{**_entry(own, view), **whose} for own in result.combined]
    found: Json = {"fits": fits, "verdicts": [], "stationarity": []}
    for season, own in ((None, result.annual), *result.seasons.items()):
        whose = {"model": "annual" if season is None else "season", "season": season}
        part = {} if own is None else comparison_part(label, own, _in_one_year(result, own, view))
        for key, items in part.items():
            found[key] += [{**item, **whose} for item in items]
    return found


def _in_one_year(result: SeasonalComparison, own: Comparison, view: View) -> View:
    """A trend is read in the same year for all, though one season's record may end sooner."""
    year = stated(parts_at(result.main.parts, view.at)).get("year")
    if year is None or all(conditions(fit, view.at)["year"] == year for fit in own.successes):
        return view
    values = {**view.study.values, opt.AT.name: {**(view.at or {}), "year": float(year)}}
    return replace(view, study=replace(view.study, values=values))


def _entry(result: Combined | Failure, view: View) -> Json:
    if isinstance(result, Failure):
        return fit_entry(result, view)
    at, fits = parts_at(result.parts, view.at), result.parts.values()
    year = year_of(result, at)
    found = year.design(view.periods, view.level)
    rows = limit_rows(found.values, view, **beside(year, found.values, view.periods))
    for i, row in enumerate(rows):
        row["shares"] = {
            name: {end: getattr(found.shares[name], end)[i] for end in ENDS}
            for name in result.parts
        }
    entry: Json = {
        "station": result.station,
        "n": min(fit.n for fit in fits),
        **{name: getattr(result, name) for name in ("distribution", "method", "status", "tail")},
        "seasons": list(result.parts),
        "parameters": {},
        "log_likelihood": sum(fit.log_likelihood for fit in fits),
        "quantiles": rows,
        "diagnostics": {},
        **units_of(next(iter(fits)).record),
        "interval": year.uncertainty.name,
        **warnings_of(result.warnings, result.station),
    }
    if any(fit.record.peaks for fit in fits):
        entry["threshold"] = year.law.threshold
    if given := fixed_in(result.parts):
        entry["fixed"] = given
    if held := stated(at):
        entry["covariates"] = held
    return entry | ({"values": value_rows(result, view)} if view.study[opt.VALUES] else {})


def with_flat_shares(row: Json) -> Json:
    shares = {
        f"{title}_{name}": own[end]
        for name, own in row.get("shares", {}).items()
        for title, end in SHARES.items()
    }
    return {key: value for key, value in row.items() if key != "shares"} | shares
