"""A fit laid out in the groups that ArviZ reads."""

import numpy as np
import xarray as xr

from bayesfreq.likelihood.standardised import standardise
from bayesfreq.results.fitted import Fitted
from bayesfreq.results.uncertainty import Posterior


def posterior_groups(posterior: Posterior, names: tuple[str, ...]) -> dict[str, xr.Dataset]:
    """The draws and the sampler's statistics."""
    dims = ("chain", "draw")
    coords = {dim: np.arange(size) for dim, size in zip(dims, posterior.draws.shape, strict=False)}
    attrs = {"sampler": posterior.sampler, "seed": posterior.seed}
    # A slash, which a covariate's or a station's name may hold, would start a NetCDF group.
    draws = {
        name.replace("/", "_"): (dims, posterior.draws[..., j]) for j, name in enumerate(names)
    }
    groups = {"posterior": xr.Dataset(draws, coords, attrs)}
    if posterior.sample_stats:
        stats = {name: (dims, value) for name, value in posterior.sample_stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, coords)
    groups["log_prior"] = xr.Dataset({"prior": (dims, posterior.log_prior)}, coords)
    return groups


def trace_groups(
    fit: Fitted, posterior: Posterior | None, *, pointwise: bool
) -> dict[str, xr.Dataset]:
    """With `pointwise`, add the log-likelihood of each exact value, zero and censored year."""
    record = fit.record
    years = {} if record.years is None else {"year": ("value_index", record.years)}
    groups = {"observed_data": xr.Dataset({"value": ("value_index", record.values)}, years)}
    if posterior is not None:
        groups |= posterior_groups(posterior, fit.model.names)
    if posterior is not None and pointwise and len(record):
        terms, counts = standardise(record, fit.model, ties="extreme").pointwise(posterior.draws)
        every = np.repeat(terms, counts.astype(int), axis=-1)
        groups["log_likelihood"] = xr.Dataset(
            {"value": (("chain", "draw", "observation"), every)}, groups["posterior"].coords
        )
    return groups
