"""One gauge's curves, as its part of the JSON document."""

from dataclasses import asdict

import numpy as np

from bayesfreq.idf import answers
from bayesfreq.idf.answers import ALONE, Curves
from bayesfreq.idf.design import formula_minutes, time_unit
from bayesfreq.idf.fitted import Curve
from bayesfreq.idf.gauge import Gauge
from bayesfreq.idf.misses import misses
from bayesfreq.messages import Json
from bayesfreq.options.spans import in_days
from bayesfreq.results.fit import Failure
from bayesfreq.results.limits import Limits
from bayesfreq.results.uncertainty import Posterior
from bayesfreq.subject.entries import fit_entry, limit_rows, warnings_of
from bayesfreq.subject.view import View


def _count(gauge: Gauge, minutes: int) -> int:
    return int(gauge.measured[:, gauge.minutes == minutes].sum())


def _curve_entries(result: Curves, curve: Curve, view: View) -> list[Json]:
    """Each has the parameters of its own duration, in the quantity that was given."""
    gauge, form, minutes = result.gauge, curve.form, np.array(result.durations)
    found = answers.values(result, curve.method, minutes, view.periods, view.level)
    predictive = answers.predictive(result, curve.method, minutes, view.periods)
    loc, scale, *shapes = form.theta(curve.vector, minutes / gauge.unit)
    sizes, entries = np.array([loc, scale]) * gauge.per_rate(minutes), []
    for at, own in enumerate(result.durations):
        limits = Limits(
            found.estimate[at], found.lower[at], found.upper[at], found.standard_error[at]
        )
        extra = {"standard_error": limits.standard_error}
        extra = extra if predictive is None else {"predictive": predictive[at]}
        is_cut = gauge.tail == "lower" or (gauge.rates == 0).any()
        cut = {"cut_at_zero": (limits.lower == 0) | (limits.estimate == 0)} if is_cut else {}
        theta = [*sizes[:, at], *np.ravel(shapes)]
        entries.append(
            {
                "station": gauge.station,
                "n": _count(gauge, own),
                "distribution": form.distribution,
                "method": curve.method,
                "status": "ok",
                "parameters": dict(zip(form.family.parameters, theta, strict=True)),
                "log_likelihood": None,
                "quantiles": limit_rows(limits, view, **extra, **cut),
                "diagnostics": curve.diagnostics,
                "tail": gauge.tail,
                **({"units": gauge.units} if gauge.units else {}),
                "duration_min": own,
                "extrapolated": not gauge.minutes[0] <= own <= gauge.minutes[-1],
                "interval": curve.interval,
            }
        )
    return entries


def _other_entries(result: Curves, view: View) -> list[Json]:
    gauge, entries = result.gauge, []
    family = next((own.form.distribution for own in result.curves.values()), "")
    for minutes in result.durations:
        count = _count(gauge, minutes)
        fits = [Failure(gauge.station, count, family, m, why) for m, why in result.failed.items()]
        if result.alone:
            reason = answers.without_values(in_days(minutes))
            lacking = Failure(gauge.station, 0, result.alone[0].distribution, ALONE, reason)
            fits.append(answers.alone_at(result, minutes) or lacking)  # type: ignore[arg-type]
        entries += [{**fit_entry(fit, view), "duration_min": minutes} for fit in fits]
    return [{key: value for key, value in entry.items() if key != "days"} for entry in entries]


def _curve_facts(result: Curves, curve: Curve, view: View) -> Json:
    form, posterior, gauge = curve.form, curve.uncertainty, result.gauge
    minutes = formula_minutes(gauge)
    table = answers.values(result, curve.method, minutes, view.periods, 0.0, "mean").estimate
    plain = np.maximum(form.by_formula(curve.vector, minutes / gauge.unit, view.periods), 0.0)
    return {
        "distribution": form.distribution,
        "scaling": form.scaling,
        "parameters": curve.parameters,
        "knee": form.knee if form.scaling == "curved" else None,
        "largest_error": np.abs(plain[table > 0] / table[table > 0] - 1).max(initial=0.0),
        "log_likelihood": curve.log_likelihood,
        "interval": curve.interval,
        "diagnostics": curve.diagnostics,
        "settings": curve.settings,
        "checks": [asdict(own) for own in misses(gauge, curve)],
    } | ({"prior": posterior.prior} if isinstance(posterior, Posterior) else {})


def gauge_part(label: str, result: Curves, view: View) -> Json:
    gauge = result.gauge
    fits = [e for curve in result.curves.values() for e in _curve_entries(result, curve, view)]
    formulas = {own: answers.formulas(result, own, view.periods) for own in result.methods}
    rough = answers.formula_warnings(view.periods, formulas[result.methods[0]])
    curves = [
        {
            "method": method,
            **(_curve_facts(result, result.curves[method], view) if method != ALONE else {}),
            "formulas": [
                {"return_period": period, **asdict(own)}
                for period, own in zip(view.periods, formulas[method], strict=True)
            ],
        }
        for method in result.methods
    ]
    facts = {
        "station": gauge.station,
        "label": label,
        **{name: getattr(gauge, name) for name in ("statistic", "tail", "units")},
        "years": len(gauge.years),
        "fitted_min": gauge.minutes,
        "parameter_unit_min": gauge.unit,
        "formula_unit_min": time_unit(gauge),
        "curves": curves,
        **warnings_of([*result.warnings, *rough], gauge.station),
    }
    every = [{**entry, "label": label} for entry in (*fits, *_other_entries(result, view))]
    return {"fits": every, "idf": [facts]}
