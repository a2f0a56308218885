"""The table of the cells' numbers as a CF Dataset."""

import json

import numpy as np
import xarray as xr

from bayesfreq.errors import InputError
from bayesfreq.grid.plan import CHANGES, Plan
from bayesfreq.grid.source import Grid
from bayesfreq.grid.status import BITS, Status
from bayesfreq.grid.work import NUMBER
from bayesfreq.messages import Json, some
from bayesfreq.versions import __version__

PERIOD, SPAN = "return_period", "span"
_WHOLE = {"status": np.int8, "flags": np.int32}
_WITH_UNITS = ("loc", "scale", "mean", "sd")
_KEPT = ("title", "institution", "source", "references", "license")


def check_names(grid: Grid, plan: Plan) -> None:
    own = {PERIOD, *plan.shapes, *[SPAN] * (len(plan.spans) > 1)}
    if taken := sorted(own & {*map(str, _coords(grid)), *map(str, grid.dims)}):
        raise InputError(f"The result needs the names {some(taken)}. Rename those coordinates.")


def _coords(grid: Grid) -> dict[object, xr.Variable]:
    """All that does not run along the times: coordinates, their bounds and the map projection."""
    return {
        key: own
        for key, own in grid.whole.variables.items()
        if key != grid.array.name and grid.time not in own.dims
    }


def dataset_of(table: xr.DataArray, grid: Grid, plan: Plan) -> xr.Dataset:
    data, cells = table.transpose(NUMBER, *grid.dims).data, {}
    mapping = grid.array.attrs.get("grid_mapping") or grid.array.encoding.get("grid_mapping")
    projected = {"grid_mapping": mapping} if mapping in grid.whole.variables else {}
    described = _attributes(plan, grid.array)
    for name, shape in plan.shapes.items():
        by_period = name in CHANGES or len(shape) > (len(plan.spans) > 1)
        dims = [*[SPAN] * (len(shape) - by_period), *[PERIOD] * by_period, *grid.dims]
        values = data[plan.places[name]].reshape((*shape, *grid.shape))
        values = values.astype(_WHOLE[name]) if name in _WHOLE else values
        cells[name] = xr.Variable(dims, values, described[name] | projected)
    kept = _coords(grid)
    coords = {key: own for key, own in kept.items() if key in grid.whole.coords}
    coords[PERIOD] = xr.Variable(
        PERIOD, plan.periods, {"long_name": "return period", "units": "year"}
    )
    if len(plan.spans) > 1:
        labels = [f"{span[0]}-{span[1]}" for span in plan.spans if span]
        coords[SPAN] = xr.Variable(SPAN, labels, {"long_name": "years fitted"})
    beside = {key: own for key, own in kept.items() if key not in coords}
    result = xr.Dataset(cells | beside, coords, _heading(grid, plan)).copy()
    for own in result.variables.values():  # how the input was chunked and packed is its own affair
        own.encoding = {
            k: v for k, v in own.encoding.items() if k in ("units", "calendar", "bounds")
        }
    for key in result.coords:
        if result[key].dtype.kind == "f" and key in result.dims:
            result.variables[key].encoding["_FillValue"] = None
    return result


def _heading(grid: Grid, plan: Plan) -> Json:
    settings, given = plan.settings, grid.whole.attrs
    is_bayes, rule = plan.method == "bayes", plan.rule
    attrs: Json = {
        "Conventions": "CF-1.8",
        "title": f"Design values of {grid.array.attrs.get('long_name') or grid.array.name}",
        "source": f"bayesfreq {__version__}",
        "variable": str(grid.array.name),
        "distribution": plan.distribution,
        "method": plan.method,
        "tail": settings.tail or "upper",
        "level": plan.level,
        "interval": "posterior" if is_bayes else _interval(plan),
        "min_years": plan.min_years,
    }
    if is_bayes:
        attrs |= {**vars(settings.sampling), "prior": json.dumps(settings.prior.as_dict())}
    attrs |= {"fixed": json.dumps(dict(settings.fixed))} if settings.fixed else {}
    used = {name: value for name, value in vars(rule).items() if rule.given(name)[name]}
    attrs |= {"extraction": ", ".join(f"{k} = {v}" for k, v in used.items())} if used else {}
    return attrs | {f"input_{key}": str(given[key]) for key in _KEPT if key in given}


def _interval(plan: Plan) -> str:
    had = plan.settings.variants.intervals_for(plan.method)
    return "cohn" if plan.method == "ema" else next(iter(had), "asymptotic")


def _attributes(plan: Plan, array: xr.DataArray) -> dict[str, Json]:
    units, level = {"units": plan.units} if plan.units else {}, f"{100 * plan.level:.6g}%"
    plain, what = {"units": "1"}, str(array.attrs.get("long_name") or array.name)

    def named(text: str, own: Json) -> Json:
        return {"long_name": text, **own}

    found = {
        "estimate": named(f"T-year value of {what}", units)
        | {"ancillary_variables": "lower upper status flags"},
        "standard_error": named("standard error of the T-year value", units),
        "probability_of_increase": named("probability that the T-year value has increased", plain),
        "change": named("change in the T-year value", units),
        "relative_change": named("relative change in the T-year value", {"units": "%"}),
        "years": named("years used", {"units": "year"}),
        "first_year": named("first year used", {}),
        "last_year": named("last year used", {}),
        "threshold": named("threshold of the peaks", units),
        "peaks": named("number of peaks", plain),
        "ess": named("effective draws", plain),
        "pareto_k": named("Pareto k of the importance weights", plain),
        "p_zero": named("probability of a year of zero", plain),
        "rate": named("peaks a year", {"units": "year-1"}),
        "status": {
            "long_name": "outcome of the fit",
            "standard_name": "status_flag",
            "flag_values": np.array(list(Status), _WHOLE["status"]),
            "flag_meanings": " ".join(own.name for own in Status),
        },
        "flags": {
            "long_name": "warnings about the cell",
            "flag_masks": np.array(list(BITS.values()), _WHOLE["flags"]),
            "flag_meanings": " ".join(BITS),
        },
    }
    for end in ("lower", "upper"):
        found[end] = named(f"{end} {level} limit of the T-year value", units)
        for name in ("change", "relative_change"):
            found[f"{name}_{end}"] = found[name] | {
                "long_name": f"{end} {level} limit of the {found[name]['long_name']}"
            }
    for name in plan.settings.covariates:
        found[f"at_{name}"] = named(f"{name} at which the T-year value holds", {})
        found[f"baseline_{name}"] = named(f"{name} from which the change is measured", {})
        found[f"centre_{name}"] = named(f"{name} at which the parameters hold", {})
    family = plan.family
    for name in plan.model.names:
        is_own = name in family.parameters
        has_units = name in _WITH_UNITS and not family.logarithmic
        label = f"parameter {name} of {family.title}" if is_own else f"slope of {name}, per unit"
        found.setdefault(name, named(label, units if has_units else {}))
    return found
