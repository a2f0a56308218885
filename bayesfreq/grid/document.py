"""A grid as plain data: a summary, and an entry for each cell."""

import json

import numpy as np
import xarray as xr

from bayesfreq.families import get_family
from bayesfreq.grid.dataset import PERIOD, SPAN
from bayesfreq.grid.plan import CHANGES
from bayesfreq.grid.status import BITS, Status
from bayesfreq.grid.summary import cell_count, flag_counts, statuses
from bayesfreq.messages import Json
from bayesfreq.records.labels.names import role

SHARES = {"least": 0.0, "low": 0.05, "median": 0.5, "high": 0.95, "most": 1.0}
LIKELY = 0.9
_SLOPES = ("location_", "log_scale_", "logit_p_zero_", "log_rate_", "p_zero", "rate")


def _spread(values: xr.DataArray) -> Json:
    known = values.values[np.isfinite(values.values)]
    found = np.quantile(known, list(SHARES.values())) if len(known) else [np.nan] * len(SHARES)
    return dict(zip(SHARES, found, strict=True))


def _period(value: float) -> float:
    return int(value) if value % 1 == 0 else value


def summary(result: xr.Dataset) -> Json:
    """Over the cells that have a value."""
    spans = result[SPAN].values.tolist() if SPAN in result.dims else [None]
    periods, quantiles, changes = result[PERIOD].values.tolist(), [], []
    for period in periods:
        at = result.sel({PERIOD: period})
        for span in spans:
            own = at if span is None else at.sel({SPAN: span})
            quantiles.append(
                {"span": span, "return_period": _period(period), **_spread(own["estimate"])}
                | {"median_width": _spread(own["upper"] - own["lower"])["median"]}
            )
        if "change" in result:
            probability = at["probability_of_increase"]
            changes.append(
                {"return_period": _period(period), **_spread(at["change"])}
                | {"median_percent": _spread(at["relative_change"])["median"]}
                | {"increases": int((probability >= LIKELY).sum())}
                | {"decreases": int((probability <= 1 - LIKELY).sum())}
            )
    return {
        **{
            key: result.attrs[key]
            for key in ("variable", "distribution", "method", "interval", "tail")
        },
        "fixed": _fixed(result),
        "units": result["estimate"].attrs.get("units"),
        "sizes": {str(dim): size for dim, size in result["status"].sizes.items() if dim != SPAN},
        "cells": cell_count(result),
        "status": statuses(result),
        "flags": flag_counts(result),
        "quantiles": quantiles,
        "changes": changes,
        **{kind: _conditions(result, kind) for kind in ("at", "baseline")},
    }


def _fixed(result: xr.Dataset) -> Json:
    return json.loads(result.attrs.get("fixed", "{}"))


def _conditions(result: xr.Dataset, kind: str) -> Json:
    """Each covariate's value; its median, if it differs from cell to cell."""
    names = [str(name) for name in result.data_vars if str(name).startswith(f"{kind}_")]
    return {name.removeprefix(f"{kind}_"): _spread(result[name])["median"] for name in names}


def _label(value: object) -> object:
    plain = value.decode(errors="replace") if isinstance(value, bytes) else value
    return plain if isinstance(plain, str | int | float) else str(plain)


def _named(dim: str, label: object) -> str:
    return (
        label
        if isinstance(label, str)
        else f"{dim} {label:.7g}"
        if isinstance(label, float)
        else f"{dim} {label}"
    )


def entries(result: xr.Dataset) -> list[Json]:
    """In the form of a station's. With spans, the change stands beside the second."""
    status, periods = result["status"], result[PERIOD].values.tolist()
    dims = [*(dim for dim in status.dims if dim != SPAN), *[SPAN] * (SPAN in status.dims)]

    def flat(array: xr.DataArray) -> list:  # type: ignore[type-arg]
        laid = array.variable.set_dims({**status.sizes, **array.sizes}).transpose(*dims, ...)
        values = laid.values.reshape(status.size, *laid.shape[len(dims) :])
        return (values.astype(str) if values.dtype.kind in "Mm" else values).tolist()

    keys = [*dims, *(key for key, own in status.coords.items() if own.ndim and key not in dims)]
    places = {str(key): [*map(_label, flat(status[key]))] for key in keys}
    columns = {
        str(k): flat(own)
        for k, own in result.data_vars.items()
        if "long_name" in own.attrs and set(own.dims) <= {*dims, PERIOD}
    }
    by_period = [key for key in columns if PERIOD in result[key].dims]
    family, fixed = get_family(result.attrs["distribution"]), _fixed(result)
    parameters = [key for key in columns if key in family.parameters or key.startswith(_SLOPES)]
    identifying = {
        own.dims[0]: str(key)
        for key, own in status.coords.items()
        if own.ndim == 1 and ("cf_role" in own.attrs or role(str(key)) in ("station", "id"))
    }
    naming, found = [identifying.get(dim, str(dim)) for dim in dims if dim != SPAN], []
    for i in range(status.size):
        cell, state = {key: own[i] for key, own in places.items()}, Status(columns["status"][i])
        is_first = SPAN in dims and i % 2 == 0
        ends = [key for key in by_period if not (is_first and key in CHANGES)]
        names = [_named(key, cell[key]) for key in naming]
        found.append(
            {
                "station": ", ".join(names) or result.attrs["variable"],
                "cell": cell,
                "n": columns["peaks" if "peaks" in columns else "years"][i],
                **{key: result.attrs[key] for key in ("distribution", "method", "interval")},
                "status": "ok" if state <= Status.doubtful else "failed",
                **({"fixed": fixed} if fixed else {}),
                "cell_status": state.name,
                "flags": [name for name, bit in BITS.items() if columns["flags"][i] & bit],
                "parameters": {key: columns[key][i] for key in parameters},
                "covariates": {k[3:]: own[i] for k, own in columns.items() if k.startswith("at_")},
                "baseline": {
                    k[9:]: own[i] for k, own in columns.items() if k.startswith("baseline_")
                },
                "diagnostics": {
                    key: columns[key][i] for key in ("ess", "pareto_k") if key in columns
                },
                "quantiles": [
                    {"return_period": _period(period), **{key: columns[key][i][j] for key in ends}}
                    | {"aep": 1 / period}
                    for j, period in enumerate(periods if state <= Status.doubtful else ())
                ],
            }
        )
        found[-1]["n"] = int(np.nan_to_num(found[-1]["n"]))
    return found
