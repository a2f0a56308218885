"""A joint analysis as its part of the JSON document."""

from dataclasses import asdict

import numpy as np

from bayesfreq.arrays import Floats
from bayesfreq.display.blocks import ENDS
from bayesfreq.joint.fit import JointFit, conditional_quantiles, exceedance_limits
from bayesfreq.joint.options import MISSING_YEARS
from bayesfreq.joint.result import JointAnalysis, relative_information
from bayesfreq.messages import Json
from bayesfreq.results.fit import Fit
from bayesfreq.subject.entries import fit_entry, limit_rows
from bayesfreq.subject.view import View


def _joint_model(fit: JointFit, view: View) -> Json:
    chances = exceedance_limits(fit, view.periods, view.level)
    return {
        "method": fit.method,
        "association": fit.association,
        "association_limits": fit.association_limits(view.level),
        "log_likelihood": fit.log_likelihood,
        "diagnostics": fit.diagnostics,
        "exceedance": {event: limit_rows(found, view) for event, found in chances.items()},
    }


def joint_part(result: JointAnalysis, view: View) -> Json:
    main, entries = result.main, []
    whole = len(result.at_site) + len(result.bivariate)
    for model, fit in result.estimates():
        columns: dict[str, Floats] = {}
        if isinstance(fit, Fit):
            gain = relative_information(result, model, fit, view.periods)
            columns = {"relative_information": gain, "years_gained": fit.n * (gain - 1)}
        entries.append({**fit_entry(fit, view, **columns), "model": model})
    models, network = [_joint_model(fit, view) for fit in result.fits], main.network
    joint = {
        "name": main.name,
        "dependence": main.dependence,
        "stations": main.stations,
        **{key: models[0][key] for key in ("association", "log_likelihood")},
        "blocks": result.blocks,
        "models": models,
        "at_site": entries[: len(result.at_site)],
        "bivariate": entries[len(result.at_site) : whole],
        "partners": result.partners,
        "checks": {**vars(result.checks), "pairs": [asdict(pair) for pair in result.checks.pairs]},
        "candidates": [asdict(candidate) for candidate in result.candidates],
    }
    if view.study[MISSING_YEARS]:
        shares = np.array([0.5, (1 - view.level) / 2, (1 + view.level) / 2])
        gaps = [
            (main.stations[j], int(network.years[i])) for j, i in np.argwhere(~network.measured.T)
        ]
        joint["missing_years"] = [
            {
                "station": name,
                "year": year,
                **dict(zip(ENDS, conditional_quantiles(main, name, year, shares), strict=True)),
            }
            for name, year in gaps
        ]
    return {"fits": entries[whole:], "joint": joint}
